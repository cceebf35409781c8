import numpy as np
import pytest
from cases import RAYLEIGH, assert_share, cases_with, censored_data, log_likelihood, reference, truth, unwarned
from scipy import optimize, special, stats

import bayes_ss as ss

METHODS = ("exact", "generalized", "profile", "logit", "asymptotic", "bootstrap-p", "bootstrap-t", "bootstrap-bca")
KNOWN = ss.Model(censored_data("weibull"), "weibull", (2, 3), {"shape": 2.5})


@cases_with("exact95")
def test_reference_answers(name):
    model, want = reference(name)
    with unwarned():
        for method in ("exact", "asymptotic"):
            assert ss.confidence_interval(model, method=method) == pytest.approx(want[f"{method}95"], abs=1e-6)


def test_kazemi_and_nicknams_pivots():
    model, want = reference("mixed-pair")
    found = ss.confidence_interval(model, side="lower", random_seed=1)
    assert (found.method, found.draws, found[1]) == ("generalized", 100_000, 1)
    assert found[0] == pytest.approx(want["generalized_lower95"], abs=3e-3)


@pytest.mark.parametrize("family", ["weibull", "inverse-weibull"])
def test_exact_generalized_and_vague_bayes_coincide(family):
    data = censored_data(family) if family == "weibull" else ss.simulate(family, truth(family), 7, 12, random_seed=1)
    vague = dict.fromkeys(("strength_rate", "stress_rate"), ss.Gamma(1e-10, 1e-10))
    model = ss.Model(data, family, (2, 4), {"shape": 2.5}, vague)
    exact, post = ss.confidence_interval(model), ss.fit(model)
    assert exact.method == "exact"
    assert exact == pytest.approx(post.interval(), abs=1e-8)
    for limit, share in zip(
        ss.confidence_interval(model, method="generalized", random_seed=1), (0.975, 0.025), strict=True
    ):
        assert post.prob_above(limit) == pytest.approx(share, abs=4.5 * np.sqrt(0.025 / 100_000))


def test_refitted_pivots_give_the_noncentral_t_bound():
    data = ss.simulate("normal", {"strength_mu": 53, "stress_mu": 50, "sigma": 0.7}, 6, 9, random_seed=1)
    x, y = data.strength.values, data.stress.values
    bound = ss.confidence_interval(ss.Model(data, "normal"), side="lower", draws=50_000, random_seed=1)
    shift = -special.ndtri(bound.failure[1]) * np.sqrt(2 / (1 / 6 + 1 / 9))
    assert stats.nct.sf(stats.ttest_ind(x, y).statistic, 13, shift) == pytest.approx(0.05, abs=4.5 * 1e-3)


@pytest.mark.parametrize("side", ["two-sided", "lower", "upper"])
@pytest.mark.parametrize("method", METHODS)
def test_each_test_agrees_with_its_interval(method, side):
    found = ss.confidence_interval(KNOWN, 0.9, method, side, random_seed=1)
    alternative = {"two-sided": "two-sided", "lower": "greater", "upper": "less"}[side]
    for limit in (x for x in found if 0 < x < 1):
        pvalue = ss.hypothesis_test(KNOWN, limit, method, alternative, random_seed=1).pvalue
        assert pvalue == pytest.approx(0.1, abs=3 / found.draws if found.draws else 1e-6)
    assert found.failure == pytest.approx((1 - found[1], 1 - found[0]))


@pytest.mark.slow
def test_the_exact_test_has_its_size():
    rng, family = np.random.default_rng(1), "exponentiated-gumbel"
    models = (
        ss.Model(ss.simulate(family, truth(family), 10, 20, random_seed=rng), family, fixed={"scale": 1.5})
        for _ in range(4000)
    )
    assert_share([ss.hypothesis_test(model, 0.4, "exact").pvalue < 0.05 for model in models], 0.05)


def test_the_profile_limits_lie_where_the_likelihood_has_dropped():
    data = censored_data("weibull")
    model = ss.Model(data, "weibull")
    for limit in ss.confidence_interval(model, method="profile"):

        def cost(p, rho=limit / (1 - limit)):
            rate, shape = np.exp(p)
            laws = [stats.weibull_min(shape, scale=r ** (-1 / shape)) for r in (rate, rate * rho)]
            return -log_likelihood(data.strength, laws[0]) - log_likelihood(data.stress, laws[1])

        drop = ss.mle(model).log_likelihood + optimize.minimize(cost, [0.5, 1]).fun
        assert 2 * drop == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-5)


def test_the_bootstraps_against_their_limits_with_a_known_baseline():
    def shares(method):  # where its ends fall in the exact confidence distribution
        ends = ss.confidence_interval(KNOWN, 0.9, method, draws=100_000, random_seed=1)
        return [ss.hypothesis_test(KNOWN, end, "exact").pvalue for end in ends]

    assert shares("bootstrap-bca") == pytest.approx([0.05, 0.95], abs=0.005)
    single = ss.Model(KNOWN.data, "weibull", fixed=KNOWN.fixed)  # the log odds are then an exact pivot
    low = ss.confidence_interval(single, 0.9, "bootstrap-t", draws=100_000, random_seed=1)[0]
    assert ss.hypothesis_test(single, low, "exact").pvalue == pytest.approx(0.05, abs=4.5 * 7e-4)
    ends = ss.confidence_interval(KNOWN, 0.9, "bootstrap-p", draws=100_000, random_seed=1)
    assert ss.mle_distribution(KNOWN).cdf(ends) == pytest.approx([0.05, 0.95], abs=4.5 * 7e-4)


@pytest.mark.parametrize(("method", "name"), [("bootstrap-p", "percentile"), ("bootstrap-bca", "BCa")])
def test_nonparametric_resampling_against_scipy(method, name):
    data = ss.simulate("exponential", truth("exponential"), 40, 30, random_seed=2)

    def estimate(x, y, axis=-1):
        return 1 / (1 + y.mean(axis) / x.mean(axis))

    theirs = stats.bootstrap(
        (data.strength.values, data.stress.values), estimate, n_resamples=40_000, method=name, random_state=1
    )
    options = {"draws": 40_000, "resampling": "nonparametric", "random_seed": 1}
    ours = ss.confidence_interval(ss.Model(data, "exponential"), method=method, **options)
    assert ours == pytest.approx(tuple(theirs.confidence_interval), abs=4.5 * 4 * theirs.standard_error / 200)


def test_failed_resamples_are_counted():
    model = ss.Model(ss.Data(ss.Sample([1, 2, 3, 4, 4, 4], censored=[0, 0, 1, 1, 1, 1]), [1, 2, 0.5]), "exponential")
    with pytest.warns(ss.UnreliableResultWarning, match="could not be fitted"):
        found = ss.confidence_interval(model, method="bootstrap-p", resampling="nonparametric", random_seed=1)
    assert_share(np.arange(2000) < found.failed, (4 / 6) ** 6)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "asymptotic"])
@pytest.mark.doubts("margin")
def test_tiny_failure_probabilities_keep_their_precision(method):
    def bound(unit):
        data = ss.Data(KNOWN.data.strength.values * unit, KNOWN.data.stress.values)
        return ss.confidence_interval(
            ss.Model(data, "exponential"), method=method, side="lower", random_seed=1
        ).failure[1]

    assert bound(1e30) == pytest.approx(bound(1e10) * 1e-20, rel=1e-5, abs=0)


def test_the_default_is_the_best_that_applies():
    right = ss.Data(ss.Sample(np.arange(1.0, 16), censored=np.arange(15) % 5 == 1), np.arange(1.0, 9))
    for model, name in [
        (ss.Model(KNOWN.data, "weibull"), "generalized"),
        (ss.Model(KNOWN.data, RAYLEIGH), "higher-order"),
        (ss.Model(right, "exponential"), "higher-order"),
    ]:
        assert ss.confidence_interval(model, random_seed=1).method == name
        with pytest.raises(ss.NotApplicableError, match="The exact method needs"):
            ss.confidence_interval(model, method="exact")
    with pytest.raises(ss.InputError, match="for the bootstrap"):
        ss.confidence_interval(KNOWN, resampling="nonparametric")
    with pytest.warns(ss.UnreliableResultWarning, match="too few"):
        ss.confidence_interval(KNOWN, 0.999, "bootstrap-p", random_seed=1)


@pytest.mark.filterwarnings("ignore:The prior .* overwhelms")  # as Fisher's does
def test_compare_methods():
    model, want = reference("shasta-known-scale")
    table = ss.compare_methods(model, random_seed=1)
    assert table.loc[["posterior-mean", "hypergeometric", "umvue"], "estimate"].tolist() == pytest.approx(
        [want["mean"], want["mean"], want["umvue"]], abs=1e-6
    )
    assert table.loc["exact", ["lower", "upper"]].tolist() == pytest.approx(want["exact95"], abs=1e-6)
    assert "one component" in table.loc["mann-whitney", "note"]
    assert [text.get_text() for text in ss.plot_comparison(table).get_yticklabels()] == list(table.index[:-1])
