import numpy as np
import pytest
from cases import (
    FAMILIES,
    MIXED,
    RAYLEIGH,
    assert_draws_match,
    assert_share,
    cases_with,
    censored_data,
    every_family,
    independent,
    log_likelihood,
    reference,
    unwarned,
)
from scipy import integrate, special, stats

import bayes_ss as ss
from bayes_ss.bayes.exact import integration, mixture

# These tests are of the integration, often under priors or families that sit badly with the data.
pytestmark = pytest.mark.doubts(
    "prior-conflict", "prior-decides", "common-baseline", "no-failures", "poor-fit", "outlier", "margin", "counts"
)


@cases_with("mean")
@pytest.mark.parametrize("route", ["mixture where it applies", "lines"])
def test_reference_answers(name, route, monkeypatch):
    if route == "lines":
        monkeypatch.setattr(mixture, "applies", lambda problem: False)
    model, want = reference(name)
    post = ss.fit(model)
    assert post.method == "exact"
    got = [post.mean(), post.sd(), post.median(), post.interval(side="lower")[0], post.estimate(ss.Linex(2))]
    assert got == pytest.approx([want[key] for key in ("mean", "sd", "median", "lower95", "linex2")], abs=1e-6)
    assert post.interval() == pytest.approx(want["eti95"], abs=1e-6)
    assert post.interval(kind="hdi") == pytest.approx(want["hdi95"], abs=1e-6)
    assert post.failure.interval(side="upper") == pytest.approx((0, want["failure_upper95"]), rel=1e-6)
    assert post.prob_above(want["lower95"]) == pytest.approx(0.95, abs=1e-6)


@every_family
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_each_family_against_importance_sampling_on_an_independent_likelihood(family):
    own, baseline, make = FAMILIES[family]
    data, rng, size = censored_data(family), np.random.default_rng(2), 200_000
    laws = {f"{role}_{own}": (4.0, 1.6) for role in ("strength", "stress")} | {
        k: (8.0, 8 / v) for k, v in baseline.items()
    }
    priors = {name: (ss.Normal if name.endswith("mu") else ss.Gamma)(*pair) for name, pair in laws.items()}
    draws = [
        rng.normal(a, b, (size, 1)) if n.endswith("mu") else rng.gamma(a, 1 / b, (size, 1))
        for n, (a, b) in laws.items()
    ]
    b = draws[2:]
    weight = special.softmax(
        log_likelihood(data.strength, make(draws[0], *b)) + log_likelihood(data.stress, make(draws[1], *b))
    )
    post = ss.fit(ss.Model(data, family, priors=priors))
    summary = post._rows(0.9)
    for name, x in zip(laws, draws, strict=True):
        assert_share([weight @ (x[:, 0] < summary[name]["lower"])], 0.05, 1 / (weight @ weight))
        assert weight @ x[:, 0] == pytest.approx(
            summary[name]["mean"], abs=4.5 * summary[name]["sd"] * np.sqrt(weight @ weight)
        )
    # R at a resample of the draws, as a sum of P(strength > x) over the steps of the stress's distribution.
    kept, grid = rng.choice(size, 2000, p=weight), np.sinh(np.linspace(-4, 12, 800))
    grid = grid[grid > 0] if family.startswith("exponentiated-inverted") else grid
    strength, stress = (make(x[kept], *(one[kept] for one in b)).cdf(grid) for x in draws[:2])
    holds = 1 - np.trapezoid(
        np.pad(strength, [(0, 0), (1, 1)], constant_values=(0, 1)),
        np.pad(stress, [(0, 0), (1, 1)], constant_values=(0, 1)),
    )
    effective = 1 / (weight @ weight + 1 / len(kept))
    assert post.mean() == pytest.approx(holds.mean(), abs=4.5 * holds.std() / np.sqrt(effective))
    for q in (0.05, 0.5, 0.95):
        assert_share(holds < post.quantile(q), q, effective)


def test_the_mixed_pair_against_nested_quadrature():
    data = reference("mixed-pair")[0].data
    priors = {"strength_rate": ss.Gamma(1, 0.1), "stress_rate": ss.Gamma(1, 0.1), "stress_location": ss.Gamma(1, 1)}
    x, y = data.strength.values, data.stress.values
    shape, rate, m = 1 + len(x), 0.1 + (1 / x).sum(), 1 + len(y)

    def weight(location):
        return np.exp(-location) * ((0.1 + (y - location).sum()) / 40) ** -m

    def failure(excess, location):  # both rates integrate out: a Laplace transform against a Lomax density
        lomax = stats.lomax.pdf(excess, m, scale=0.1 + (y - location).sum())
        return (1 + 1 / (rate * (location + excess))) ** -shape * lomax * weight(location)

    nodes, weights = special.roots_sh_legendre(24)
    inner = integrate.quad_vec(lambda e: np.array([failure(e, t * y.min()) for t in nodes]), 0, np.inf, epsrel=1e-9)[0]
    expected = weights @ inner / (weights @ [weight(t * y.min()) for t in nodes])
    assert ss.fit(ss.Model(data, MIXED, priors=priors)).failure.mean() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("shape", [0.001, 0.05, 1.0])
def test_a_proof_test_is_a_scaled_beta(shape):
    data = ss.Data(ss.Sample([5.0] * 6, censored=[True] * 6), [1.0, 2.0, 0.5])
    post = ss.fit(
        ss.Model(data, "exponential", priors={"strength_rate": ss.Gamma(shape, 1), "stress_rate": ss.Gamma(1, 1)})
    )
    share, c = stats.beta(shape, 4), 4.5 / 31
    bound = share.ppf(0.95)
    assert post.failure.quantile(0.95) == pytest.approx(c * bound / (1 - bound + c * bound), rel=1e-6, abs=0)
    mean = integrate.quad(lambda f: share.sf(f / (c + f - c * f)), 0, 1, epsabs=1e-12)[0]
    assert post.failure.mean() == pytest.approx(mean, rel=1e-6, abs=0)
    assert post.interval(kind="hdi") == pytest.approx(post.interval(side="lower"), abs=1e-6)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_proof_test_that_is_not_conjugate():
    data = ss.Data(ss.Sample([5.0] * 6, censored=[True] * 6), [1.0, 2.0, 0.5])
    priors = {"strength_rate": ss.Gamma(0.5, 0.01), "stress_rate": ss.Gamma(1, 1)}
    post = ss.fit(ss.Model(data, "inverted-exponential", priors=priors))
    rate = np.exp(np.linspace(-10, 10, 4001))
    log_weight = log_likelihood(data.strength, independent("inverted-exponential", rate[:, None]))
    weight = special.softmax(log_weight + 0.5 * np.log(rate) - 0.01 * rate)
    assert post.prob_above(0.9) == pytest.approx(weight @ stats.gamma.cdf(rate / 9, 4, scale=1 / 4.5), abs=1e-6)


@pytest.mark.parametrize("n", [5, 40])
def test_a_tiny_failure_probability_keeps_its_precision(n):
    data = ss.simulate("weibull", {"strength_rate": 1e-30, "stress_rate": 1, "shape": 3}, n, n, random_seed=4)
    priors = {"strength_rate": ss.Gamma(1, 1), "stress_rate": ss.Gamma(1, 1), "shape": ss.Gamma(30, 10)}
    post = ss.fit(ss.Model(data, "weibull", priors=priors))
    shape = np.exp(np.linspace(-4, 2.5, 40_001))
    totals = [np.log1p((s.values ** shape[:, None]).sum(1)) for s in (data.strength, data.stress)]
    logs = np.log(data.strength.values).sum() + np.log(data.stress.values).sum()
    weight = special.softmax((2 * n + 30) * np.log(shape) + shape * (logs - 10) - (n + 1) * sum(totals))
    ratio = np.exp(totals[1] - totals[0])
    for q in (0.05, 0.95):
        p = post.failure.quantile(q)
        assert weight @ stats.f.cdf(p / (1 - p) / ratio, 2 * n + 2, 2 * n + 2) == pytest.approx(q, abs=1e-6)
    known = ss.fit(ss.Model(data, "weibull", fixed={"shape": 3}, priors={k: priors[k] for k in list(priors)[:2]}))
    ratio = (1 + (data.stress.values**3).sum()) / (1 + (data.strength.values**3).sum())
    assert ratio < 1e-29
    assert known.failure.mean() == pytest.approx(ratio * (n + 1) / n, rel=1e-6, abs=0)
    assert known.failure.sd() == pytest.approx(ratio * stats.f.std(2 * n + 2, 2 * n + 2), rel=1e-6, abs=0)
    assert "1 − " in repr(known).partition("\n  R ")[2].splitlines()[0]


@pytest.mark.parametrize("family", [name for name in FAMILIES if "pareto" not in name] + [MIXED])
def test_default_priors_do_not_depend_on_units(family):
    data = censored_data("weibull")

    def answer(unit):
        scaled = ss.Data(*(ss.Sample(s.values * unit, s.removed) for s in (data.strength, data.stress)))
        post = ss.fit(ss.Model(scaled, family, (2, 3)))
        return post.mean(), *post.interval()

    assert answer(1e9) == pytest.approx(answer(1e-3), abs=1e-6)


def test_a_thousand_components():
    data = ss.load_example("shasta")
    post = ss.fit(ss.Model(data, RAYLEIGH, (600, 1000), {"scale": 1.4}))
    rho = post.idata.posterior["stress_rate"].to_numpy() / post.idata.posterior["strength_rate"].to_numpy()
    by_gamma = special.gammaln(1001) - special.gammaln(600) - special.gammaln(1001 + rho) + special.gammaln(600 + rho)
    assert_share(np.exp(by_gamma) < post.failure.median(), 0.5)


@pytest.mark.parametrize("name", ["gumbel-progressive-2-of-4", "shasta-known-scale", "mixed-pair"])
def test_an_exact_fit_draws_from_its_posterior(name):
    post = ss.fit(reference(name)[0], random_seed=5, draws=5000)
    assert_draws_match(post.idata, post)
    assert post.idata.posterior["R"].equals(ss.fit(post.model, random_seed=5, draws=5000).idata.posterior["R"])


def test_a_rate_beyond_the_floats_is_reported_by_its_logarithm():
    rng = np.random.default_rng(0)
    post = ss.fit(ss.Model(ss.Data(3e9 * rng.weibull(60, 30), 2.8e9 * rng.weibull(60, 30)), "weibull"))
    summary = post.summary()
    assert summary.loc["strength_log_rate", "median"] < -1000
    assert summary.loc["strength_characteristic_life", "median"] == pytest.approx(3e9, rel=0.02)


def test_poor_convergence_is_reported(monkeypatch):
    """With random points for Sobol's and no lattice, the error is real, and the noncentral t says how large."""
    x = np.array([10.2, 11, 13, 15.5, 12])
    model = ss.Model(ss.Data(x, 4.0), "normal")
    monkeypatch.setattr("bayes_ss.bayes.exact.integration.Integrator._log_odds_lines", lambda *_: None)
    monkeypatch.setattr(integration, "SOBOL_POWERS", (11,))
    monkeypatch.setattr(
        "bayes_ss.bayes.exact.sobol.normal_scores",
        lambda d, power, seed: np.random.default_rng(seed).normal(size=(d, 2**power, 1)),
    )
    with pytest.warns(ss.UnreliableResultWarning, match="converged only"):
        post = ss.fit(model, "exact")
    assert "Warning" in repr(post)
    assert post.error > integration.TRUSTED
    level = stats.nct.cdf((x.mean() - 4) / stats.sem(x), 4, stats.norm.isf(post.failure.median()) * 5**0.5)
    assert level == pytest.approx(0.5, abs=4.5 * post.error)
    monkeypatch.setattr("bayes_ss.bayes.exact.integration.USELESS", post.error / 2)
    with pytest.raises(ss.NotApplicableError, match="did not converge"):
        ss.fit(model, "exact")


def test_too_few_failures_for_the_default_prior():
    data = ss.Data(ss.Sample([3, 5], censored=[0, 1]), ss.Sample([1, 2], censored=[0, 1]))
    with pytest.warns(ss.UnreliableResultWarning, match="depends on its default prior"):
        ss.fit(ss.Model(data, "weibull"))


def test_bad_arguments():
    post = ss.fit(reference("shasta-known-scale")[0])
    for call, message in [
        (lambda: post.interval(95), "such as 0.95"),
        (lambda: post.interval(kind="hdi", side="lower"), "two sides"),
        (lambda: post.interval(side="left"), "two-sided, lower, upper"),
        (lambda: post.prob_above(90), "from 0 to 1"),
        (lambda: post.estimate("linex"), "Linex"),
        (lambda: ss.fit(post.model, "hmc"), "exact, nuts"),
        (lambda: ss.fit(post.model, target_accept=0.9), "no option 'target_accept'"),
        (lambda: ss.fit(post.model, random_seed=-1), "random_seed"),
        (lambda: ss.fit(post.model.data), "Expected a Model"),
    ]:
        with pytest.raises(ss.InputError, match=message):
            call()


def test_the_display_can_be_quoted():
    model, want = reference("shasta-known-scale")
    post = ss.fit(model)
    for text in (repr(post), post._repr_html_()):
        assert "{:.4f} to {:.4f}".format(*want["eti95"]) in text
    with unwarned():
        row = post.summary().loc["strength_rate"]
    law = stats.gamma(21, scale=1 / (1 + 20 / want["mle"]["strength_rate"]))
    assert list(row) == pytest.approx([law.mean(), law.std(), *law.ppf([0.5, 0.025, 0.975])], rel=1e-6)


@pytest.mark.parametrize(
    ("source", "shape", "family"),
    [("weibull", 0.2, "weibull"), ("weibull", 3, "inverse-weibull"), ("inverse-weibull", 1.5, "exponentiated-gumbel")],
)
def test_compressing_a_large_sample_changes_nothing(source, shape, family, monkeypatch):
    params = {"strength_rate": 1, "stress_rate": 3, "shape": shape}
    data = ss.simulate(source, params, ss.Scheme(50_000, 45_000), 40_000, random_seed=1)
    compressed = ss.fit(ss.Model(data, family)).interval()
    monkeypatch.setattr("bayes_ss.numerics.sums.MANY", 10**9)
    assert compressed == pytest.approx(ss.fit(ss.Model(data, family)).interval(), abs=1e-6)
