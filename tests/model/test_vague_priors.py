"""A prior of one's own on a sample's location leaves what the defaults say of the spread. The data are simulated."""

import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
from bayes_ss.errors import collecting

STRENGTHS = np.array([61.7, 64.1, 61.6, 53.5, 64.5, 62.2])
STRESSES = np.array([35.8, 32.9, 33.3, 25.2, 42.2, 39.6])


def bound(strength, stress, family, **options):
    with collecting():
        return ss.fit(ss.Model(ss.Data(strength, stress), family, **options)).failure.quantile(0.95)


@pytest.mark.parametrize("stress", [45.0, STRESSES], ids=["load", "sample"])
@pytest.mark.parametrize(
    ("family", "priors"),
    [
        ("normal", {"strength_mu": ss.Normal(50, 1e4)}),
        ("gumbel", {"strength_mu": ss.Uniform(-1e3, 1e3)}),
        ("weibull", {"strength_characteristic_life": ss.LogNormal(4, 30)}),
        ("weibull", {"strength_rate": ss.LogNormal(0, 1e4)}),
        ("gamma", {"strength_rate": ss.LogNormal(0, 100)}),
    ],
)
def test_a_vague_prior_gives_the_default_bound(family, priors, stress):
    expected = bound(STRENGTHS, stress, family)
    assert bound(STRENGTHS, stress, family, priors=priors) == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize("name", ["strength_mu", "strength_beta_heat"])
def test_so_it_does_with_a_formula(name):
    sample, options = ss.Sample(STRENGTHS, conditions={"heat": np.arange(6.0)}), {"formula": "heat", "at": {"heat": 2}}
    found = bound(sample, 45.0, "normal", priors={name: ss.Normal(0, 1e4)}, **options)
    assert found == pytest.approx(bound(sample, 45.0, "normal", **options), rel=0.015)


def test_a_firm_prior_on_mu_gives_the_chi_squared_bound():
    sigma = np.sqrt(np.sum((STRENGTHS - 60) ** 2) / stats.chi2.ppf(0.05, len(STRENGTHS)))
    found = bound(STRENGTHS, 45.0, "normal", priors={"strength_mu": ss.Normal(60, 1e-4)})
    assert found == pytest.approx(stats.norm.cdf(45, 60, sigma), rel=0.015)


def test_data_that_allow_a_spread_of_zero_do_not_end_there():
    tests = ss.Sample.pass_fail([50.0, 55, 60, 65], [0, 0, 4, 4], 4)
    assert bound(tests, 50.0, "normal", priors={"strength_mu": ss.Normal(50, 1e3)}) > 1e-3
