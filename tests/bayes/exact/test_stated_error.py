"""The stated error must cover the true one, also where an inner rule is at fault. All data are simulated."""

import numpy as np
import pytest
from brute_force import errors, random_model
from scipy import special, stats

import bayes_ss as ss
from bayes_ss.bayes.exact import refinement
from bayes_ss.numerics import compression

LEVELS = np.array([0.025, 0.975])


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        ("truncated", 3),
        ("truncated", 7),
        *(pytest.param(kind, 0, marks=pytest.mark.slow) for kind in ("truncated pair", "system", "proof load")),
    ],
)
def test_the_stated_error_covers_that_found_by_brute_force(kind, seed):
    found = errors(kind, seed)
    assert found["of_brute_force"] < found["stated"] < 1e-3
    assert max(found["true"], found["true_of_mean"]) < found["stated"]


def true_error(good, spoiled):
    return max(abs(good.prob_above(x) - (1 - level)) for x, level in zip(spoiled.quantile(LEVELS), LEVELS, strict=True))


def test_a_bias_in_the_integral_for_r_shows_in_the_error(monkeypatch):
    """Every lattice has the same bias, so they agree with each other."""
    model = random_model("pair", 0)[0]
    good, of_pairs = ss.fit(model), refinement.log_odds_of_pairs
    monkeypatch.setattr(refinement, "log_odds_of_pairs", lambda *arguments: of_pairs(*arguments) + 0.005)
    spoiled = ss.fit(model)
    assert 3 * good.error < true_error(good, spoiled) < spoiled.error


@pytest.mark.parametrize(
    ("family", "source"),
    [("weibull", lambda x: stats.weibull_min(8, scale=x)), ("logistic", lambda x: stats.logistic(x, 3))],
)
def test_a_crude_compression_shows_in_the_error(family, source, monkeypatch):
    rng = np.random.default_rng(1)
    data = ss.Data(*(source(middle).rvs(1000, random_state=rng) for middle in (60, 45)))
    good = ss.fit(ss.Model(data, family))
    monkeypatch.setattr(compression, "NODES", 2)
    spoiled = ss.fit(ss.Model(data, family))
    assert 3 * good.error < true_error(good, spoiled) < spoiled.error


@pytest.mark.parametrize("digits", [1, 12])
def test_compression_sums_a_function_that_is_singular_just_beyond_the_data(digits):
    rng = np.random.default_rng(0)
    x, weight = np.sort(rng.gumbel(-3, 2, 3000).round(digits)), rng.integers(1, 4, 3000)
    nodes, shares = compression.compress(x, weight, 6)
    assert len(nodes) < 200
    for function in (lambda y: np.log(y - x[0] + 0.01), np.exp, special.log_ndtr):
        assert shares @ function(nodes) == pytest.approx(weight @ function(x), rel=1e-8)


def test_with_no_stress_the_error_is_that_of_the_tenth_percentile():
    post = ss.fit(ss.Model(ss.Data(60 * np.random.default_rng(1).weibull(9, 14)), "weibull"))
    assert 0 < post.error == post.strength_quantile(0.10).error == post.diagnostics["integration_error"]


@pytest.mark.parametrize("needed", [1, 2, 3])
def test_three_unlike_parts_agree_with_their_conjugate_posteriors(needed):
    """Each exponential rate has a gamma posterior, from which a million independent draws give the answer."""
    rng = np.random.default_rng(2)
    parts = {name: rng.exponential(mean, 12) for name, mean in {"a": 50, "b": 80, "c": 200}.items()}
    priors = {f"{name}_rate": ss.Gamma(1, 1) for name in parts}
    post = ss.fit(ss.Model(ss.Data(parts, 4.0), dict.fromkeys(parts, "exponential"), (needed, 3), priors=priors))
    a, b, c = (-np.expm1(-4 * rng.gamma(13, 1 / (1 + x.sum()), 10**6)) for x in parts.values())
    failure = {1: a * b * c, 2: a * b + b * c + a * c - 2 * a * b * c, 3: 1 - (1 - a) * (1 - b) * (1 - c)}[needed]
    below = (failure < post.failure.quantile(LEVELS)[:, None]).mean(1)
    assert below == pytest.approx(LEVELS, abs=post.error + 5e-4)  # that is three standard errors of the draws
