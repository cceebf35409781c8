"""Known distributions whose far tail SciPy takes as 1 − cdf."""

import mpmath
import numpy as np
import pytest
from scipy import integrate, special, stats

import bayes_ss as ss
from bayes_ss.families.known import Known

LINKS = np.array([46.8, 52.4, 56.1, 57.0, 57.9, 60.1, 61.6, 63.2])
UPPER = [
    (stats.fisk(20), 10.0, 1e-20),
    (stats.fisk(2, 5, 3), 5 + 3e19, 1e-38),
    (stats.rice(2, scale=3), 36.0, stats.ncx2.sf(144, 2, 4)),
    (stats.burr(4, 3), 1e6, 3e-24),
    (stats.mielke(2, 5), 1e5, 0.4e-25),
    (stats.foldcauchy(0), 1e20, 2e-20 / np.pi),
    (stats.alpha(1), 1e18, 1e-18 * stats.norm.pdf(1) / special.ndtr(1)),
    (stats.triang(0.5), 1 - 2.0**-20, 2.0**-39),
    (stats.kappa4(0, 0), 60.0, np.exp(-60)),
]


@pytest.mark.parametrize(("load", "level", "wanted"), UPPER)
def test_against_a_fixed_level(load, level, wanted):
    assert ss.failure_probability(level, load) == pytest.approx(wanted, rel=1e-8, abs=0)
    assert ss.reliability(load, level) == pytest.approx(wanted, rel=1e-8, abs=0)
    assert Known(load).quantile(np.array([-wanted]), np.log([wanted]), ()) == pytest.approx(level, rel=1e-8)


def test_a_lower_tail():
    wanted = mpmath.erf(1e-20 / mpmath.sqrt(2)) * mpmath.exp(-2)
    assert ss.failure_probability(stats.foldnorm(2), 1e-20) == pytest.approx(float(wanted), rel=1e-8, abs=0)


def test_both_tails_lost():
    # The difference of two standard logistic variables exceeds d with probability (d − 1)·exp(−d), far out.
    found = ss.failure_probability(stats.fisk(20, scale=np.exp(3)), stats.fisk(20))
    assert found == pytest.approx(59 * np.exp(-60), rel=1e-8, abs=0)


def test_a_known_side_of_a_model():
    model = ss.Model(ss.Data(LINKS, stats.fisk(20, scale=5)), "lognormal")
    mu, sigma = np.log(LINKS / 5).mean(), np.log(LINKS).std()
    assert ss.mle(model).failure_probability == pytest.approx(np.exp(-20 * mu + 200 * sigma**2), rel=1e-5, abs=0)
    # The same load, by a formula that SciPy keeps precise.
    twin = ss.Model(ss.Data(LINKS, stats.burr12(20, 1, scale=5)), "lognormal")
    assert ss.fit(model).failure.median() == pytest.approx(ss.fit(twin).failure.median(), rel=1e-3, abs=0)


def test_a_known_strength():
    loads = np.log([0.9, 1.0, 1.1, 1.2]) + 12
    found = ss.mle(ss.Model(ss.Data(stats.rice(2), loads), "normal")).R
    density = stats.norm(loads.mean(), loads.std()).pdf
    wanted = integrate.quad(lambda y: density(y) * stats.ncx2.sf(y * y, 2, 4), 10, 14, epsabs=0)[0]
    assert found == pytest.approx(wanted, rel=1e-5, abs=0)


class NoDensity(stats.rv_continuous):
    def _cdf(self, x):
        return -np.expm1(-x)

    def _ppf(self, q):
        return -np.log1p(-q)


@pytest.mark.doubts("margin")
def test_a_tail_beyond_repair_warns_where_it_matters():
    load = NoDensity(a=0)()
    assert ss.failure_probability(8.0, load) == pytest.approx(np.exp(-8), rel=1e-8)
    for strength in (60.0, stats.norm(60, 1)):
        with pytest.warns(ss.UnreliableResultWarning, match="not precise enough"):
            ss.failure_probability(strength, load)
    with pytest.warns(ss.UnreliableResultWarning, match="not precise enough"):
        ss.mle(ss.Model(ss.Data(LINKS, load), "normal"))


@pytest.mark.parametrize("load", [stats.norm(1e9), stats.weibull_min(0.3), stats.gumbel_r(), stats.uniform()])
def test_precise_tails_are_left_to_scipy(load):
    assert all(tail.is_precise for tail in Known(load).tails)
