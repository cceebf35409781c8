from itertools import pairwise

import mpmath
import numpy as np
import pytest
from cases import FAMILIES, RAYLEIGH, censored_data, every_family, independent
from scipy import integrate, special, stats

import bayes_ss as ss
from bayes_ss.families import get_family
from bayes_ss.families.base import BUILT_IN, Distribution
from bayes_ss.families.derived.order_statistic import order_statistic
from bayes_ss.families.normal import NormalFamily
from bayes_ss.families.parameters import Location, Scale
from bayes_ss.interference.integral import log_odds
from bayes_ss.interference.system import RatioCurve, System
from bayes_ss.numerics.dual import partial

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def ours(family, own):
    _, baseline, _ = FAMILIES[family]
    return Distribution(
        get_family(family), (np.log(own) if get_family(family).parameters[0].as_log else own, *baseline.values())
    )


@every_family
def test_a_family_matches_scipy_or_its_formula(family):
    (one, theta), theirs = ours(family, 2.0), independent(family, 2.0)
    p = np.array([1e-6, 0.01, 0.4, 0.9, 1 - 1e-6])
    x = one.quantile(np.log(p), np.log1p(-p), theta)
    np.testing.assert_allclose(theirs.cdf(x), p, rtol=1e-8)
    np.testing.assert_allclose(one.log_cdf(x, theta), np.log(p), atol=1e-8)
    np.testing.assert_allclose(one.log_sf(x, theta), theirs.logsf(x), rtol=1e-8)
    np.testing.assert_allclose(one.log_pdf(x, theta), theirs.logpdf(x), atol=1e-8)


def test_every_family_has_a_twin():
    assert set(FAMILIES) == {name for name, family in BUILT_IN.items() if not family.is_mixture}


def test_far_tails_stay_finite_and_right():
    assert get_family("inverse-weibull").log_sf(1e200, (0.0, 3.0)) == pytest.approx(-600 * np.log(10))
    assert get_family(RAYLEIGH).log_cdf(0.01, (0.0, 1.0)) == pytest.approx(-1e4)
    far = mpmath.log(mpmath.gammainc(5, 2000, mpmath.inf, regularized=True))
    assert get_family("gamma").log_sf(2000.0, (0.0, 5.0)) == pytest.approx(float(far), rel=1e-10)


@pytest.mark.parametrize("kind", ["survival", "cdf"])
@pytest.mark.parametrize("system", [(1, 1), (3, 5), (25, 50), (1, 1000), (990, 1000)])
def test_the_closed_form_keeps_both_tails(kind, system):
    s, k = system
    curve = RatioCurve(kind, System(s, k))
    for rho in (1e-30, 1e-3, 0.7, 9.0):
        with mpmath.workdps(50):  # the number of components on one side of the stress is beta-binomial
            power = mpmath.mpf(rho)
            cut = s if kind == "survival" else k - s + 1
            terms = [mpmath.binomial(k, j) * mpmath.beta(j + power, k - j + 1) for j in range(k + 1)]
            expected = float(mpmath.log(sum(terms[cut:]) / sum(terms[:cut]))) * (1 if kind == "survival" else -1)
        assert curve(np.log(np.array([rho])))[0] == pytest.approx(expected, abs=1e-10)
        assert curve.inverse(np.array([expected]))[0] == pytest.approx(np.log(rho), abs=1e-9)


@pytest.mark.parametrize("system", [(1, 1), (3, 5), (2, 40)])
@pytest.mark.parametrize(
    "pair",
    [
        ("weibull", "lognormal"),
        ("normal", "gamma"),
        ("gamma", "exponentiated-gumbel"),
        ("inverted-exponential", "two-parameter-exponential"),
        ("lognormal", "lognormal"),
        ("gamma", "gamma"),
    ],
)
def test_the_integral_for_a_pair_matches_quadrature(pair, system):
    x, y, (s, k) = independent(pair[0], 2.0), independent(pair[1], 3.0), system
    points = y.ppf([1e-30, 1e-12, 1e-6, 0.01, 0.5, 0.99, 1 - 1e-6, 1 - 1e-15])
    holds = sum(
        integrate.quad(lambda t: stats.binom.sf(s - 1, k, x.sf(t)) * y.pdf(t), *ends, epsabs=0, epsrel=1e-10)[0]
        for ends in pairwise(points)
    )
    z = log_odds(order_statistic(ours(pair[0], 2.0), s, k), ours(pair[1], 3.0))
    assert special.expit(z) == pytest.approx(holds, rel=1e-7)


@pytest.mark.parametrize("rho", [1e-40, 1e-5, 3.0, 1e30])
def test_the_integral_agrees_with_the_closed_form_far_out(rho):
    weibull, exponential, system = get_family("weibull"), get_family("exponential"), System(2, 3)
    z = log_odds(order_statistic(Distribution(weibull, (0.0, 1.0)), *system), Distribution(exponential, (np.log(rho),)))
    assert z == pytest.approx(RatioCurve("survival", system)(np.log([rho]))[0], abs=1e-7)


def test_dual_numbers_give_third_derivatives():
    def function(v, xp):
        return xp.log1p(v[0] ** v[1]) / xp.sqrt(v[1]) - xp.log1mexp(-v[0] * v[1]) + 2 ** xp.softplus(1 - v[0])

    def precise(a, b):
        mp = mpmath
        return mp.log1p(a**b) / mp.sqrt(b) - mp.log(1 - mp.exp(-a * b)) + 2 ** mp.log1p(mp.exp(1 - a))

    for indices in ([0], [0, 1], [0, 1, 1], [0, 0, 0]):
        expected = mpmath.diff(precise, (1.3, 0.8), (indices.count(0), indices.count(1)))
        assert partial(function, [1.3, 0.8], indices) == pytest.approx(float(expected), rel=1e-10)


def test_a_users_q_reproduces_the_built_in_member():
    data = censored_data(RAYLEIGH)
    own, built_in = (ss.fit(ss.Model(data, f)) for f in (ss.exponentiated_inverted(lambda x: x**-2), RAYLEIGH))
    assert own.interval() == pytest.approx(built_in.interval(), abs=1e-9)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ss.exponentiated_inverted(lambda x: x**2), "fall from infinity"),
        (lambda: ss.exponentiated_inverted(lambda x, xp: xp.exp(-x)), "would not sum to 1"),
        (lambda: ss.Family("f", "cdf", lambda x, b, xp: x**b, "b"), "fall from infinity"),
        (lambda: ss.Family("f", "survival", lambda x, xp: np.log1p(x)), "`xp` argument"),
        (lambda: ss.Family("f", "survival", lambda x, b, xp: x**b), r"function of \(x, xp\)"),
        (lambda: ss.Family("f", "survival", lambda x, b, xp: x**b, "rate"), "cannot be called"),
        (lambda: ss.Family("f", "survival", lambda x, a, b: x**a, ["a", "a"]), "Two parameters"),
        (lambda: ss.Family("f", "survival", lambda x, a: x**a, {"a": (2, 1)}), "range of a"),
        (lambda: ss.Family("f", "survival", lambda x, a: x**a, ["a", "b"]), r"function of \(x, a, b, xp\)"),
    ],
)
def test_a_wrong_formula_is_refused(make, message):
    with pytest.raises(ss.InputError, match=message):
        make()


def test_a_scale_cannot_pass_for_the_spread_of_a_family_on_the_whole_line():
    class Mistaken(NormalFamily):
        parameters = (Location(), Scale("sigma"))

    with pytest.raises(ss.InputError, match="make it a Spread"):
        ss.Model(ss.Data([52.0, 55, 57, 61], 40.0), Mistaken())
