"""Tests that are stopped by time, inspected or pass/fail, and estimates from them that need no model."""

import numpy as np
import pytest
from scipy import optimize, stats

import bayes_ss as ss
from bayes_ss.data.terms import terms_of
from bayes_ss.empirical.turnbull import turnbull

PARAMS = {"strength_characteristic_life": 10, "stress_characteristic_life": 4, "shape": 2}
TRUE = stats.weibull_min(2, scale=10)


def strength(scheme, seed=1):
    return ss.simulate("weibull", PARAMS, scheme, 5, random_seed=seed).strength


def binomial(count, units, chance):
    return abs(count - units * chance) < 4 * np.sqrt(units * chance * (1 - chance))


def test_a_test_stopped_by_time_fails_the_right_share():
    sample = strength(ss.Scheme(20_000, stop=6))
    assert sample.units == 20_000
    assert sample.values.max() == 6
    assert binomial(sample.failures, 20_000, TRUE.cdf(6))


@pytest.mark.parametrize(("until", "choose"), [("sooner", np.minimum), ("later", np.maximum)])
def test_a_hybrid_test_has_the_right_number_of_failures(until, choose):
    failures = [strength(ss.Scheme(20, 6, stop=6, until=until), seed).failures for seed in range(400)]
    k = np.arange(21)
    expected = stats.binom(20, TRUE.cdf(6)).pmf(k) @ choose(k, 6)
    assert np.mean(failures) == pytest.approx(expected, abs=4 * stats.sem(failures))


def test_inspections_give_the_multinomial():
    sample = strength(ss.Scheme(20_000, inspections=[3, 8, 12]))
    assert list(sample.upper) == [3, 8, 12, np.inf]
    assert stats.chisquare(sample.counts, 20_000 * np.diff(TRUE.cdf([0, 3, 8, 12, np.inf]))).pvalue > 1e-3


def test_pass_fail_units_take_the_loads_in_turn():
    sample = strength(ss.Scheme(20_000, pass_fail=[5, 12]))
    for load in (5, 12):
        assert sample.counts[sample.values == load].sum() == 10_000
        assert binomial(sample.counts[sample.upper == load].sum(), 10_000, TRUE.cdf(load))


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ({"stop": 3, "inspections": [1]}, "Keep one"),
        ({"until": "later"}, "hybrid"),
        ({"failures": 3, "pass_fail": [1]}, "Leave out"),
        ({"inspections": []}, "at least one"),
        ({"stop": np.nan}, "stop"),
    ],
)
def test_an_impossible_scheme_is_refused(options, word):
    with pytest.raises(ss.InputError, match=word):
        ss.Scheme(10, **options)


@pytest.mark.parametrize(
    "scheme",
    [
        ss.Scheme(40, stop=8),
        ss.Scheme(40, 15, stop=6, until="later"),
        ss.Scheme(40, inspections=[3, 6, 9, 12]),
        ss.Scheme(60, pass_fail=[3, 6, 9, 12, 15]),
    ],
    ids=str,
)
@pytest.mark.slow
def test_a_study_of_each_kind_covers(scheme):
    options = {"known": {"stress": 2.0}, "replications": 300, "random_seed": 1, "workers": 1, "progressbar": False}
    truth = {"strength_characteristic_life": 10, "shape": 2}
    table = ss.study("weibull", truth, [scheme], methods=["posterior", "profile"], **options)
    assert (table.failed == 0).all()
    assert (table.bound_coverage > 0.95 - 4 * 0.0126).all()


def test_pass_fail_needs_more_units_than_exact_values():
    truth, schemes = {"strength_characteristic_life": 10, "shape": 2}, [ss.Scheme(1), ss.Scheme(1, pass_fail=[8])]
    options = {"known": {"stress": 1.0}, "fixed": ["shape"], "replications": 300, "random_seed": 1}
    plan = ss.plan_test(truth, target=0.98, family="weibull", schemes=schemes, **options)
    exact, pass_fail = plan.table.units
    assert 1.5 * exact < pass_fail < 3 * exact  # each has half of an exact value's information, or a little less


def test_turnbull_is_kaplan_meier_for_right_censored_data():
    rng = np.random.default_rng(1)
    x, censored = rng.weibull(2, 40), rng.random(40) < 0.3
    limits, survival, _ = turnbull(terms_of(ss.Sample(x, censored=censored)))
    assert survival == pytest.approx(
        stats.ecdf(stats.CensoredData.right_censored(x, censored)).sf.evaluate(limits), abs=1e-5
    )


def test_turnbull_is_isotonic_regression_for_pass_fail_data():
    loads, failed = np.arange(1.0, 8), np.array([1, 3, 2, 5, 8, 6, 9])
    _, survival, _ = turnbull(terms_of(ss.Sample.pass_fail(loads, failed=failed, tested=10)))
    assert 1 - survival == pytest.approx(optimize.isotonic_regression(failed / 10).x, abs=1e-4)


def test_turnbull_is_the_product_limit_with_late_entry():
    rng = np.random.default_rng(2)
    entry = rng.uniform(0, 0.5, 60)
    x = np.sqrt(entry**2 + rng.standard_exponential(60))
    limits, survival, _ = turnbull(terms_of(ss.Sample(x, truncated_below=entry)))
    at_risk = np.array([((entry < value) & (x >= value)).sum() for value in np.sort(x)])
    assert survival[np.isin(limits, x)] == pytest.approx(np.cumprod(1 - 1 / at_risk), abs=1e-3)
