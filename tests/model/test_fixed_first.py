"""A sample's own parameter, fixed: against closed forms and sums over a grid. All data are simulated."""

import numpy as np
import pytest
from scipy import special, stats

import bayes_ss as ss

pytestmark = pytest.mark.filterwarnings("ignore::bayes_ss.UnreliableResultWarning")

RNG = np.random.default_rng(1)
X, Y = 60 * RNG.weibull(9, 14), 35 * RNG.weibull(9, 12)
KNOWN_MEAN = ss.Model(ss.Data(X, 42.0), "normal", fixed={"strength_mu": 58})
SQUARES = ((X - 58) ** 2).sum()
CLASSICAL = special.ndtr(16 * np.sqrt(stats.chi2(14).ppf([0.025, 0.975]) / SQUARES))  # the exact interval for R


def test_a_known_mean_gives_the_chi_squared_interval():
    assert "strength_mu = 58 (fixed)" in repr(KNOWN_MEAN)
    assert 1 - np.array(ss.fit(KNOWN_MEAN).interval()) == pytest.approx(1 - CLASSICAL, rel=5e-3)


def test_the_maximum_has_one_parameter_fewer():
    estimates, sigma = ss.mle(KNOWN_MEAN), np.sqrt(SQUARES / 14)
    assert estimates.params == pytest.approx({"sigma": sigma}, rel=1e-4)
    assert estimates.aic == pytest.approx(2 - 2 * stats.norm(58, sigma).logpdf(X).sum())


def test_the_higher_order_interval_is_nearly_exact():
    interval = ss.confidence_interval(KNOWN_MEAN, method="higher-order", random_seed=1)
    assert 1 - np.array(tuple(interval)) == pytest.approx(1 - CLASSICAL, rel=0.05)


@pytest.mark.parametrize("name", ["strength_characteristic_life", "strength_rate"])
def test_a_weibull_agrees_with_a_grid(name):
    shape, stress_life = np.linspace(3, 20, 3000)[:, None], np.linspace(25, 45, 300)
    value = 60.0 if name.endswith("life") else 60.0**-9
    life = value if name.endswith("life") else value ** (-1 / shape)
    log_density = sum(stats.weibull_min.logpdf(x, shape, scale=life) for x in X)
    log_density = log_density + sum(stats.weibull_min.logpdf(y, shape, scale=stress_life) for y in Y)
    weights = np.exp(log_density - log_density.max())
    priors = {"shape": ss.Uniform(3, 20), "stress_characteristic_life": ss.Uniform(25, 45)}
    posterior = ss.fit(ss.Model(ss.Data(X, Y), "weibull", fixed={name: value}, priors=priors))
    expected = np.average(1 / (1 + (life / stress_life) ** shape), weights=weights)
    assert 1 - posterior.mean() == pytest.approx(expected, rel=1e-4)


def test_a_known_intercept_gives_regression_through_it():
    heat = np.resize([20.0, 60, 100], 14)
    data = ss.Data(ss.Sample(X - 0.1 * heat, conditions={"heat": heat}), 35.0)
    model = ss.Model(data, "normal", fixed={"strength_mu": 58}, formula="heat", at={"heat": 50})
    (slope,), (squares,), *_ = np.linalg.lstsq(heat[:, None], X - 0.1 * heat - 58)
    scale = np.sqrt(squares / 13 * (1 + 50**2 / (heat @ heat)))
    assert 1 - ss.fit(model).mean() == pytest.approx(stats.t(13, 58 + 50 * slope, scale).cdf(35), rel=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["gibbs", "metropolis", "nuts"])
def test_samplers_agree_and_their_fits_are_saved(method, tmp_path):
    exact, posterior = ss.fit(KNOWN_MEAN), ss.fit(KNOWN_MEAN, method, random_seed=1)
    assert posterior.mean() == pytest.approx(exact.mean(), abs=4 * exact.sd() / np.sqrt(1000))
    ss.save_fit(posterior, tmp_path / "fit.nc")
    assert ss.load_fit(tmp_path / "fit.nc").model.fixed == {"strength_mu": 58}


@pytest.mark.parametrize("method", [ss.umvue, ss.lindley, ss.generalized_estimate, ss.hypergeometric_mean])
def test_a_method_that_needs_it_free_says_so(method):
    with pytest.raises(ss.NotApplicableError, match="strength_rate to be free"):
        method(ss.Model(ss.Data(X, Y), "exponential", fixed={"strength_rate": 0.02}))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": {"strength_rate": 1e-9, "shape": 5}}, "nothing to estimate"),
        ({"fixed": {"strength_rate": 1e-9, "strength_characteristic_life": 60}}, "two forms"),
        ({"fixed": {"strength_characteristic_life": 60}, "priors": {"strength_rate": ss.Gamma(1, 1)}}, "two forms"),
        ({"fixed": {"strength_characteristic_life": -1}}, "strength_characteristic_life"),
    ],
)
def test_a_contradiction_is_refused(options, message):
    with pytest.raises(ss.InputError, match=message):
        ss.Model(ss.Data(X, 42.0), "weibull", **options)
