"""The variables that stand in for the parameters in a fit's draws. All data here are simulated."""

import numpy as np
import pytest
from cases import unwarned
from scipy import stats

import bayes_ss as ss

SCORES = stats.norm.ppf((np.arange(6) + 0.5) / 6)


def draws_of(model):
    return ss.fit(model, draws=250, random_seed=1).idata.posterior


def test_a_rate_with_a_prior_of_its_own_is_centred_and_a_mean_is_not():
    data = ss.Data(np.exp(0.2 * SCORES), 0.5)
    assert "strength_centred_rate" in draws_of(ss.Model(data, "weibull", priors={"strength_rate": ss.Gamma(1, 1)}))
    names = draws_of(ss.Model(data, "lognormal", priors={"strength_mu": ss.Normal(0, 10)}))
    assert not [name for name in names if "centred" in name]


def test_a_rate_too_small_for_a_float_is_given_by_its_logarithm():
    values = np.exp(8 + 0.01 * SCORES)
    best = ss.mle(ss.Model(ss.Data(values, 2800.0), "weibull", fixed={"shape": 100}))
    assert best.params["strength_log_rate"] == pytest.approx(-800 - np.log(np.exp(SCORES).mean()))


def test_the_scores_of_normal_batches_are_standard_normal():
    values = 50 + np.add.outer([-3.1, -1.05, 0.9, 3.3], SCORES).ravel()
    sample = ss.Sample(values, conditions={"batch": np.repeat(list("ABCD"), 6)})
    scores = draws_of(ss.Model(ss.Data(sample, 35.0), "normal", formula="(1|batch)"))["strength_batch_score"]
    assert stats.kstest(np.ravel(scores), "norm").pvalue > 0.001


def test_the_scatter_that_scales_the_default_priors_is_that_of_least_squares():
    heat = np.arange(6.0)
    values = np.exp(4 - 0.1 * heat + 0.2 * SCORES[[2, 5, 0, 3, 1, 4]])
    model = ss.Model(
        ss.Data(ss.Sample(values, conditions={"heat": heat}), 20.0), "burr-xii", formula="heat", at={"heat": 2}
    )
    residuals = np.log(values) - np.polyval(np.polyfit(heat, np.log(values), 1), heat)
    assert model._target.samples[0].rows.scatter == pytest.approx(residuals.std())


def test_a_threshold_stays_below_every_value_as_the_coefficient_moves_them():
    heat = np.resize([0.0, 1.0, 2.0], 12)
    values = 40 - 3 * heat + np.random.default_rng(1).exponential(2, 12)
    data = ss.Data(ss.Sample(values, conditions={"heat": heat}), 38.0)
    with unwarned():
        draws = draws_of(ss.Model(data, "two-parameter-exponential", formula="heat", at={"heat": 1}))
    location, slope = (np.ravel(draws[name])[:, None] for name in ("location", "strength_beta_heat"))
    gaps = (values - location - slope * (heat - heat.mean())).min(1)
    # Given the rest, the gap is exponential with twelve times the rate.
    assert stats.kstest(12 * gaps * np.ravel(draws["strength_rate"]), "expon").pvalue > 0.001
