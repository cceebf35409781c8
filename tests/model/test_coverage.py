"""The default bound away from comfortable shapes, and the warnings where it falls short."""

import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
from bayes_ss.doubts.reach import few_verdicts, short_coverage

INVERTED = "exponentiated-inverted-exponential"


def assert_covers(family, params, replications, **options):
    found = ss.study(family, params, [5], replications=replications, random_seed=1, workers=1, **options)
    assert found["bound_coverage"].item() > 0.95 - 2.5 * np.sqrt(0.95 * 0.05 / replications)


@pytest.mark.slow
def test_a_skewed_gamma_covers():
    assert_covers("gamma", {"strength_rate": 1, "stress_rate": 1e4, "shape": 0.5}, 1000)


@pytest.mark.slow
def test_an_inverted_family_with_a_small_rate_covers_against_a_fixed_load():
    load = -1 / np.log1p(-(0.7**10))  # R = 0.7
    assert_covers(INVERTED, {"strength_rate": 0.1, "scale": 1}, 1000, known={"stress": load})


@pytest.mark.parametrize("family", ["gamma", INVERTED])
def test_priors_that_follow_the_skew_are_free_of_units(family):
    values = np.array([0.02, 0.3, 1.1, 9.0, 140.0])
    bounds = [ss.fit(ss.Model(ss.Data(values * unit, 0.01 * unit), family)).failure.quantile(0.95) for unit in (1, 1e6)]
    assert bounds[0] == pytest.approx(bounds[1], rel=1e-4)


def doubts(strength, stress, family, **options):
    return " ".join(short_coverage(ss.Model(ss.Data(strength, stress), family, **options)._target))


def lives(units):
    return stats.weibull_min(3, loc=2).ppf((np.arange(units) + 0.5) / units)


def test_a_free_location_from_few_units_is_doubted():
    family = "three-parameter-weibull"
    assert "three free parameters" in doubts(lives(6), 2.1, family)
    assert "three free parameters" in doubts(lives(12), 2.1, family)
    assert doubts(lives(6), 2.1, family, priors={"strength_characteristic_life": ss.LogNormal(0, 30)})
    assert not doubts(lives(30), 2.1, family)
    assert not doubts(lives(6), lives(6) - 0.1, family)
    assert not doubts(lives(6), 2.1, family, fixed={"location": 2})
    assert not doubts(lives(6), 2.1, family, priors={"location": ss.Uniform(1, 2)})


def test_few_failures_warn_only_if_time_stopped_the_test():
    timed = ss.Sample([1.0, 2.0, 3.0, 4.0], removed=[0, 0, 0, 6], censored=[False, False, False, True])
    with pytest.warns(ss.UnreliableResultWarning, match="stopped by time"):
        ss.fit(ss.Model(ss.Data(timed, 0.01), "exponential"))
    assert not doubts(ss.Sample([1.0, 2.0, 3.0], removed=[0, 0, 7]), 0.01, "exponential")
    assert not doubts([1.0, 2.0, 3.0], 0.01, "exponential")
    assert not doubts(timed, 0.01, "weibull")
    assert not doubts(timed, 0.01, "exponential", priors={"strength_rate": ss.Gamma(1, 1)})


def test_a_vague_prior_on_mu_does_not_hide_a_load_beyond_the_stop():
    stopped = ss.Sample([1.0, 2.0, 2.5, 3.0, 4.0], censored=[False] * 4 + [True], counts=[1, 1, 1, 1, 40])
    assert "beyond the end" in doubts(stopped, 8.0, "lognormal")
    assert "beyond the end" in doubts(stopped, 8.0, "lognormal", priors={"strength_mu": ss.Normal(0, 100)})
    assert not doubts(stopped, 8.0, "lognormal", priors={"sigma": ss.Gamma(20, 20)})
    assert not doubts(stopped, 3.0, "lognormal")


@pytest.mark.parametrize("family", ["normal", "weibull", INVERTED, "exponentiated-inverted-pareto"])
def test_pass_fail_data_need_a_clear_trend_with_the_load(family):
    loads = np.array([98.0, 99, 100, 101, 102])

    def found(failed):
        return few_verdicts(ss.Model(ss.Data(ss.Sample.pass_fail(loads, failed, 10), 70.0), family)._target)

    weak = [3, 4, 5, 6, 7]
    verdicts = np.arange(10) < np.array(weak)[:, None]
    (doubt,) = found(weak)
    assert doubt.undermines
    score = stats.pearsonr(np.repeat(loads, 10), verdicts.ravel()).statistic * np.sqrt(50)
    assert doubt.check.statistic == pytest.approx(score, rel=0.01)
    assert not found([1, 3, 5, 7, 9])
