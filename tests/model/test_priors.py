import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss

X = np.array([46.8, 52.4, 56.1, 57.0, 57.9, 60.1, 61.6, 63.2])
AGAINST_A_LOAD = ss.Data(X, 40.0)


def interval(**options):
    return ss.fit(ss.Model(AGAINST_A_LOAD, "weibull", **options)).failure.interval()


@pytest.mark.parametrize(("option", "value"), [("fixed", 9.0), ("priors", ss.Gamma(20, 2))])
def test_a_role_may_prefix_a_parameter_that_is_not_shared(option, value):
    assert interval(**{option: {"strength_shape": value}}) == interval(**{option: {"shape": value}}) != interval()
    with pytest.raises(ss.InputError, match="same parameter"):
        interval(**{option: {"shape": value, "strength_shape": value}})
    with pytest.raises(ss.InputError, match="strength_shape"):
        ss.Model(ss.Data(X, X / 2), "weibull", **{option: {"strength_shape": value}})


def test_a_lognormal_life_is_a_lognormal_rate_when_the_shape_is_known():
    life, rate = {"strength_characteristic_life": ss.LogNormal(4, 0.05)}, {"strength_rate": ss.LogNormal(-36, 0.45)}
    assert interval(fixed={"shape": 9}, priors=life) == pytest.approx(
        interval(fixed={"shape": 9}, priors=rate), rel=1e-6
    )


@pytest.mark.doubts("poor-fit", "prior-decides")
def test_a_uniform_prior_on_a_rate_is_not_taken_for_conjugate():
    post = ss.fit(ss.Model(AGAINST_A_LOAD, "exponential", priors={"strength_rate": ss.Uniform(0.01, 0.02)}))
    law = stats.gamma(len(X) + 1, scale=1 / X.sum())
    rates = law.ppf(law.cdf(0.01) + np.array([0.975, 0.025]) * (law.cdf(0.02) - law.cdf(0.01)))
    assert post.interval() == pytest.approx(np.exp(-40 * rates), abs=1e-6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ss.Uniform(3, 2), "lower|upper"),
        (lambda: ss.Uniform(0, np.inf), "upper"),
        (lambda: ss.LogNormal(0, -1), "sigma"),
        (lambda: interval(priors={"shape": ss.Uniform(-3, -1)}), "shape"),
        (
            lambda: interval(priors={"strength_rate": ss.Gamma(1, 1), "strength_characteristic_life": ss.Gamma(1, 1)}),
            "characteristic_life",
        ),
        (
            lambda: ss.Model(AGAINST_A_LOAD, "two-parameter-exponential", priors={"location": ss.Uniform(50, 60)}),
            "location",
        ),
    ],
)
def test_a_prior_that_cannot_be_is_refused(make, message):
    with pytest.raises(ss.InputError, match=message):
        make()
