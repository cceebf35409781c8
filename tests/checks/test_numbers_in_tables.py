"""The figures that the checks report, each worked out again by hand. All data here are simulated."""

import numpy as np
import pytest
from cases import unwarned
from matplotlib.figure import Figure
from scipy import special, stats

import bayes_ss as ss
from bayes_ss.errors import collecting


def even(law, units):
    return law.ppf((np.arange(units) + 0.5) / units)


LIVES = even(stats.expon(scale=10), 8)
CONJUGATE = ss.Model(ss.Data(LIVES, 0.1), "exponential", priors={"strength_rate": ss.Gamma(4, 40)})


def log_odds_at(score, shape=4.0, rate=40.0):
    """Return that quantile of logit R, where R = exp(−0.1 λ), and λ has a gamma posterior."""
    return special.logit(np.exp(-0.1 * stats.gamma.isf(special.ndtr(score), shape + 8, scale=1 / (rate + LIVES.sum()))))


def test_a_shift_is_counted_in_standard_deviations_at_the_bound():
    score, table = stats.norm.ppf(0.05), ss.prior_sensitivity(CONJUGATE)
    deviation = 2 * (log_odds_at(score - 0.5) - log_odds_at(score - 1))
    for power in (0.5, 2):
        bound, row = log_odds_at(score, 4 * power, 40 * power), table.loc[f"all priors × {power:g}"]
        assert row["shift"] == pytest.approx((bound - log_odds_at(score)) / deviation, rel=1e-3)
        assert row["failure_bound"] == pytest.approx(special.expit(-bound), rel=1e-4)


def test_each_method_reports_both_r_and_its_complement():
    table = ss.compare_methods(CONJUGATE, methods=["posterior-mean", "posterior-linex", "profile"], random_seed=1)
    posterior = stats.gamma(12, scale=1 / (40 + LIVES.sum()))
    assert table.estimate["posterior-mean"] == pytest.approx((1 + 0.1 / (40 + LIVES.sum())) ** -12)
    linex = -np.log(posterior.expect(lambda rate: np.exp(-2 * np.exp(-0.1 * rate)))) / 2
    assert table.estimate["posterior-linex"] == pytest.approx(linex)
    for method in ("posterior-mean", "profile"):
        row = table.loc[method]
        complements = [1 - row["estimate"], 1 - row["upper"], 1 - row["lower"]]
        assert row[["failure", "failure_lower", "failure_upper"]].tolist() == pytest.approx(complements)


def test_the_ratio_of_two_small_chances_of_failure_follows_f():
    fits = {
        name: ss.fit(ss.Model(ss.Data(values, 1e-4), "exponential"))
        for name, values in (("A", LIVES), ("B", 3 * even(stats.expon(scale=10), 20)))
    }
    row = ss.compare_designs(fits, level=0.8, random_seed=1).loc["B"]
    law = stats.f(40, 16, scale=LIVES.mean() / (3 * even(stats.expon(scale=10), 20).mean()))
    shares = law.cdf(row[["ratio_lower", "ratio", "ratio_upper"]].to_numpy(float))
    assert shares == pytest.approx([0.1, 0.5, 0.9], abs=4 * 0.5 / 20_000**0.5)


def test_the_gap_between_two_families_has_the_error_of_its_units():
    """With a known shape k, x^k is exponential, so each unit's density given the others is Lomax."""
    values = even(stats.weibull_min(1.5, scale=10), 30)
    rayleigh = ss.Family("rayleigh", "survival", lambda x: x**2)
    lomax = [stats.lomax.logpdf(values**k, 29, scale=(values**k).sum() - values**k) for k in (1, 2)]
    gaps = lomax[0] - lomax[1] - np.log(2 * values)
    with unwarned():
        table = ss.compare_families(ss.Data(values, 1.0), ["exponential", rayleigh], random_seed=1)
    assert table.elpd_diff.tolist() == pytest.approx([0, -abs(gaps.sum())], abs=0.1)
    assert table.diff_se.tolist() == pytest.approx([0, gaps.std() * 30**0.5], rel=0.03)


@pytest.mark.parametrize("shift", [-0.3, 0.25])
def test_a_samplers_bias_is_counted_in_monte_carlo_errors(shift):
    scores = np.random.default_rng(1).normal(shift, 1, (4, 1000))
    draws, exact = special.expit(log_odds_at(scores)), ss.fit(CONJUGATE)
    row = ss.crosscheck(CONJUGATE, methods=[], extra={"mine": draws}).table.loc["mine"]
    assert row["verdict"] == "disagrees"
    assert row["difference"] == pytest.approx(draws.mean() - exact.mean())
    # The draws are independent, and the estimate of their effective number is good to about a tenth.
    spread = np.std(special.expit(log_odds_at(even(stats.norm, 4000))))
    assert row["z"] == pytest.approx(row["difference"] / spread * 4000**0.5, rel=0.1)
    assert row["quantile_z"] == pytest.approx(((scores < 0).mean() - 0.5) / 0.5 * 4000**0.5, rel=0.1)
    assert [row["lower"], row["upper"]] == pytest.approx(np.quantile(draws, [0.025, 0.975]), abs=1e-4)


def test_a_rank_is_spread_evenly_among_the_places_that_the_draws_leave():
    """The truth lies above both draws and below the third, so it has the third place of four."""
    result = ss.calibrate(CONJUGATE, lambda model, rng: [0.0, 0.0, 1.0], simulations=40, random_seed=1)
    assert stats.kstest(result.ranks, stats.uniform(0.5, 0.25).cdf).pvalue > 0.01
    assert (result.pvalue, result.failed, result.passed) == (1 / 10_000, 0, False)


def test_the_band_of_a_calibration_holds_99_uniform_samples_in_100():
    rng = np.random.default_rng(1)
    result = ss.calibrate(CONJUGATE, lambda model, rng: [0.0], simulations=40, random_seed=rng)
    x, y = result.plot(Figure().add_subplot()).collections[0].get_paths()[0].vertices.T
    grid = np.unique(x)
    low, high = np.array([(y[x == point].min(), y[x == point].max()) for point in grid]).T
    departures = (rng.random((5000, 40, 1)) <= grid).mean(1) - grid
    outside = ((departures < low - 1e-9) | (departures > high + 1e-9)).any(1).mean()
    assert outside == pytest.approx(0.01, abs=3.5 * np.sqrt(0.01 * (1 / 5000 + 1 / 9999)))


@pytest.mark.parametrize(("units", "least", "most", "is_doubted"), [(40, 2, 3.5, True), (74, 4.5, 7, False)])
def test_only_a_family_within_four_of_the_best_is_a_rival(units, least, most, is_doubted):
    data = ss.Data(even(stats.lognorm(0.1, scale=100), units), 55.0)
    with collecting() as doubts:
        table = ss.compare_families(data, ["lognormal", "weibull"], random_seed=1)
    assert least < -table.elpd_diff["weibull"] < most
    assert table.failure_bound["weibull"] > 10 * table.failure_bound["lognormal"]
    assert any(doubt.code == "family-choice" for doubt in doubts) == is_doubted


def test_an_interval_far_beyond_the_fit_fails_the_smooth_tests():
    lower = np.floor(np.append(even(stats.norm(50), 30), 60.0))
    model = ss.Model(ss.Data(ss.Sample.between(lower, lower + 1), 45.0), "normal", fixed={"sigma": 1.0})
    with unwarned():
        table = ss.goodness_of_fit(model, resamples=99, random_seed=1)
    assert table.pvalue.tolist() == pytest.approx([2 / 100] * 3)


def test_a_statistic_in_the_very_middle_has_a_pvalue_of_one():
    lower = np.floor(even(stats.norm(50), 30))
    model = ss.Model(ss.Data(ss.Sample.between(lower, lower + 1), 45.0), "normal", fixed={"sigma": 1.0})
    assert max(ss.goodness_of_fit(model, resamples=20, random_seed=seed).pvalue.max() for seed in range(12)) == 1


def test_ties_from_rounding_are_not_taken_for_a_poor_fit():
    """Against unrounded resamples, these six distinct values would have the least p-value possible."""
    model = ss.Model(ss.Data(even(stats.norm(50.3), 100).round(), 45.0), "normal")
    assert ss.goodness_of_fit(model, resamples=99, random_seed=1).pvalue["strength", "anderson-darling"] > 0.2


@pytest.mark.parametrize("draws", [[0.5, 1.01], [-0.01, 0.5], []])
def test_a_sampler_that_does_not_give_values_of_r_is_refused(draws):
    with pytest.raises(ss.InputError, match="from 0 to 1"):
        ss.calibrate(CONJUGATE, lambda model, rng: draws, simulations=20, random_seed=1)


@pytest.mark.parametrize(
    ("values", "family", "fixed", "name", "kind", "centre"),
    [
        (LIVES, "exponential", {}, "strength_rate", ss.LogNormal, -2),
        (even(stats.norm(3), 8), "normal", {"sigma": 1.0}, "strength_mu", ss.Normal, 2),
    ],
)
def test_four_times_the_evidence_halves_the_width_of_a_prior(values, family, fixed, name, kind, centre):
    wide, narrow = (
        ss.Model(ss.Data(values, 0.5), family, fixed=fixed, priors={name: kind(centre, sd)}) for sd in (2, 1)
    )
    row = ss.prior_sensitivity(wide, [4]).loc["all priors × 4"]
    assert row["failure_bound"] == pytest.approx(ss.fit(narrow).failure.quantile(0.95), rel=1e-5)
