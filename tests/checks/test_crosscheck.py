import numpy as np
import pytest
from cases import reference

import bayes_ss as ss
from bayes_ss.bayes.mcmc import conditionals

PRIORS = {"strength_rate": ss.Gamma(3, 2), "stress_rate": ss.Gamma(3, 6), "shape": ss.Gamma(8, 4)}
TRUTH = {"strength_rate": 1.5, "stress_rate": 0.5, "shape": 2}


def inverse_weibull(strength, **options):
    priors = {name: prior for name, prior in PRIORS.items() if name not in options.get("fixed", {})}
    return ss.Model(
        ss.simulate("inverse-weibull", TRUTH, strength, 12, random_seed=3), "inverse-weibull", priors=priors, **options
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The prior .* overwhelms")  # as Fisher's does
def test_every_route_agrees_on_shasta():
    check = ss.crosscheck(reference("shasta-known-scale")[0], chains=2, random_seed=1)
    assert check.passed
    assert list(check.table["verdict"]) == ["reference", "agrees", "approximation", "agrees", "agrees", "agrees"]
    assert check.table.loc["lindley", "difference"] == pytest.approx(0.53033152 - 0.52541042, abs=1e-6)
    assert "passed" in check._repr_html_()
    assert len(check.plot().get_yticklabels()) == 6


def test_li_and_haos_printed_conditional_is_caught(monkeypatch):
    def printed(group, point, collapsed):
        logs, log_shape = sum(np.log(sample.terms.get("at").limits[0]).sum() for sample in group.samples), point[0]
        return (
            group.log_prior(point[:1], group.baseline(point[:1]))
            + group.failures * log_shape
            - np.exp(log_shape) * logs
        )

    model = inverse_weibull(12)
    assert ss.crosscheck(model, methods=["gibbs"], random_seed=1).passed
    monkeypatch.setattr(conditionals, "baseline_conditional", printed)
    check = ss.crosscheck(model, methods=["gibbs", "hypergeometric"], random_seed=1)
    assert not check.passed
    assert list(check.table["verdict"]) == ["reference", "does not apply", "disagrees"]


@pytest.mark.slow
def test_a_conjugate_update_on_a_censored_inverse_weibull_is_caught(monkeypatch):
    model = inverse_weibull(ss.Scheme(20, 8), fixed={"shape": 2})
    options = {"draws": 400, "tune": 100, "chains": 1, "simulations": 100, "random_seed": 1, "progressbar": False}
    assert ss.crosscheck(model, methods=["gibbs"], random_seed=1).passed
    assert ss.calibrate(model, "gibbs", **options).passed
    monkeypatch.setattr(conditionals, "is_conjugate", lambda side: True)
    assert ss.crosscheck(model, methods=["gibbs"], random_seed=1).table.loc["gibbs", "verdict"] == "disagrees"
    assert not ss.calibrate(model, "gibbs", **options).passed


@pytest.mark.slow
def test_a_right_sampler_passes_99_seeds_in_100():
    model = reference("gumbel-free-scale")[0]
    assert sum(ss.crosscheck(model, methods=["gibbs"], draws=500, random_seed=seed).passed for seed in range(100)) >= 99


def test_your_own_draws_are_judged_on_tails_and_mixing():
    model = reference("gumbel-known-scale")[0]
    right = ss.fit(model, random_seed=1).idata.posterior["R"].to_numpy()
    narrow, sticky = right.mean() + 0.8 * (right - right.mean()), np.repeat(right[:, :25], 40, 1)
    table = ss.crosscheck(model, methods=[], extra={"right": right, "narrow": narrow, "sticky": sticky}).table
    assert list(table["verdict"][1:]) == ["agrees", "disagrees", "unreliable"]
    assert abs(table.loc["narrow", "z"]) < 4.5  # its mean alone would have passed
    assert not ss.crosscheck(model, methods=["lindley"]).passed  # nothing was compared


def test_a_tiny_failure_probability_raises_no_false_alarm():
    data = ss.simulate("weibull", {"strength_rate": 1e-25, "stress_rate": 1, "shape": 3}, 8, 8, random_seed=1)
    assert ss.crosscheck(ss.Model(data, "weibull"), methods=["gibbs"], random_seed=1).passed


@pytest.mark.slow
def test_calibration_of_the_exact_fit_and_of_a_sampler_that_is_too_sure():
    data = ss.Data(ss.Sample([1, 2, 3, 4, 2.5], censored=[0, 1, 0, 1, 0]), [1, 2, 3])
    model = ss.Model(data, "weibull", (2, 3), priors=PRIORS)
    result = ss.calibrate(model, simulations=400, random_seed=1)
    assert result.passed
    assert result.plot().get_title().startswith("Calibration passed")

    def too_sure(simulated, rng):
        return ss.fit(simulated).quantile(rng.uniform(0.15, 0.85, 20))

    assert not ss.calibrate(model, too_sure, random_seed=1).passed
    with pytest.raises(ss.NotApplicableError, match="default"):
        ss.calibrate(ss.Model(data, "weibull"))
