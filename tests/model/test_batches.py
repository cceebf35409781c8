"""The integrals over a batch's effect, and what repeated loads mean with batches. All the data are simulated."""

import json
import pickle
import tracemalloc

import numpy as np
import pytest
from cases import ROOT
from scipy import integrate, interpolate, optimize, special, stats

import bayes_ss as ss
from bayes_ss.cli import main
from bayes_ss.doubts.counts import failures_counted
from bayes_ss.families import get_family
from bayes_ss.families.base import Distribution
from bayes_ss.families.derived.batches import NewBatch, new_batch, new_batch_error
from bayes_ss.model.regression.batch_effects import log_exponential_mean
from bayes_ss.numerics.normal_mean import Bell, log_mean
from bayes_ss.numerics.tiles import Tiles

SCORES = np.linspace(-12, 12, 12_001)
WEIGHTS = stats.norm.pdf(SCORES) * (SCORES[1] - SCORES[0])


@pytest.fixture(autouse=True)
def _infinities_are_ordinary():
    with np.errstate(all="ignore"):
        yield


def test_tiles_meet_their_tolerance_beside_a_kink_and_a_hole():
    def surface(x, y):
        return np.sin(3 * x * y) + np.abs(x - 0.3) + np.log(y + 1.2)

    x, y = np.random.default_rng(0).uniform(-2, 2, (2, 5000))
    x[:2] = 1e9, np.nan
    assert Tiles(surface, 1e-8)(x, y) == pytest.approx(surface(x, y), abs=1e-8, nan_ok=True)


def test_the_normal_mean_of_a_cliff_is_right_however_steep():
    """The mean of Φ(s (c − v)) is Φ(s c / √(1 + s²))."""
    s, c = (x.ravel() for x in np.meshgrid(np.geomspace(0.01, 1e5, 15), [-9.0, -2, 0, 1, 3.5]))
    mean = log_mean(lambda i: lambda v: special.log_ndtr(s[i] * (c[i] - v)), Bell(0 * s, 1 + 0 * s))
    missed = np.abs(mean.log - special.log_ndtr(s * c / np.hypot(1, s)))
    assert missed.max() < 1e-5
    assert (missed < mean.error + 1e-7).mean() > 0.95


def test_the_table_for_weibull_batches_is_the_integral():
    rng = np.random.default_rng(0)
    failures, s = rng.choice([0, 0, 1, 6, 50.0], 60), np.exp(rng.uniform(-5, 3, 60))
    log_hazard = rng.normal(0, 2, 60) * np.hypot(1, s)
    v = np.arange(-30, 30, 0.002)
    u = log_hazard[:, None] + s[:, None] * v
    expected = special.logsumexp(failures[:, None] * u - np.exp(u) + stats.norm.logpdf(v), 1) + np.log(0.002)
    assert log_exponential_mean(failures, log_hazard, s) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("name", "theta", "law"),
    [
        ("weibull", (-9 * np.log(50), 9.0), stats.weibull_min(9, scale=50)),
        ("inverse-weibull", (7 * np.log(50), 7.0), stats.invweibull(7, scale=50)),
        ("exponentiated-gumbel", (5.0, 0.1), stats.gumbel_r(0.5, 0.1)),
        ("logistic", (3.0, 0.1), stats.logistic(3, 0.1)),
        ("gamma", (0.0, 80.0), stats.gamma(80)),
    ],
)
def test_a_new_batch_has_the_right_quantiles_and_tails(name, theta, law):
    batch_sd, shares = np.array([0.0, 0.003, 0.1, 0.2, 4.0]), np.array([0.1, 1e-8, 0.01, 1 - 1e-6, 0.3])
    value = pickle.loads(pickle.dumps(new_batch(Distribution(get_family(name), theta), batch_sd)))
    x = value.quantile(np.log(shares), np.log1p(-shares))
    within = value.family.link.act(x[:, None], -batch_sd[:, None] * SCORES)
    expected = np.log(law.cdf(within) @ WEIGHTS) - np.log(law.sf(within) @ WEIGHTS)
    tolerance = 5e-5 if name == "gamma" else 2e-6  # the gamma has no table
    assert special.logit(shares) == pytest.approx(expected, abs=tolerance)
    assert value.log_tail(x, False) - value.log_tail(x, True) == pytest.approx(expected, abs=tolerance)


def test_a_fault_in_the_integral_for_a_new_batch_is_stated(monkeypatch):
    single, batch_sd = Distribution(get_family("gamma"), (np.linspace(-0.1, 0.1, 6), 80.0)), np.linspace(0.05, 0.2, 6)
    assert new_batch_error(single, batch_sd) < 1e-5
    right = NewBatch.log_odds_below
    monkeypatch.setattr(NewBatch, "log_odds_below", lambda *arguments: right(*arguments) + 0.1)
    assert new_batch_error(single, batch_sd) > 1e-3


def lots(failed, tested=500):
    return ss.Sample.pass_fail([1000.0] * len(failed), failed, tested, conditions={"batch": np.arange(len(failed))})


@pytest.mark.parametrize(
    ("family", "fixed", "failed", "share"),
    [
        ("weibull", {"shape": 5.0}, [0] * 10 + [6, 25], lambda z: -np.expm1(-np.exp(z))),
        ("lognormal", {"sigma": 0.2}, [0] * 6 + [1, 40, 300], special.ndtr),
        ("loglogistic", {"sigma": 0.2}, [0, 0, 0, 500, 12, 250], special.expit),
    ],
)
def test_lots_with_no_failures_have_a_maximum_likelihood(family, fixed, failed, share):
    counts = np.array(failed)[:, None]

    def deviance(p):
        failing = share(p[0] + p[1] * SCORES[::4])
        return -np.log(stats.binom.pmf(counts, 500, failing.clip(1e-200)) @ (4 * WEIGHTS[::4])).sum()

    middle, spread = optimize.minimize(deviance, [-4.0, 3.0], method="Nelder-Mead").x
    best = ss.mle(ss.Model(ss.Data(lots(failed), 500.0), family, fixed=fixed, formula="(1|batch)"))
    assert best.params["strength_batch_sd"] == pytest.approx(0.2 * abs(spread), rel=1e-3)
    assert best.failure_probability == pytest.approx(share(middle - 5 * np.log(2) + spread * SCORES) @ WEIGHTS, 1e-3)


def test_lots_that_all_hold_or_all_fail_have_no_maximum():
    model = ss.Model(ss.Data(lots([0, 0, 500, 0, 500]), 500.0), "weibull", fixed={"shape": 5.0}, formula="(1|batch)")
    with pytest.raises(ss.NotApplicableError, match="No finite"):
        ss.mle(model)


def test_the_effects_of_lots_with_no_failures_are_drawn_from_their_posterior():
    model = ss.Model(ss.Data(lots([0, 25]), 500.0), "weibull", fixed={"shape": 5.0}, formula="(1|batch)")
    theta = np.full((2000, 1), -5 * np.log(1000) - 6), np.array([3.0]), 5.0
    drawn = model._target.samples[0].draw_effects(theta, np.random.default_rng(0))[:, 0, 0]
    mass = np.cumsum(WEIGHTS * np.exp(-500 * np.exp(-6 - 15 * SCORES)))
    assert stats.kstest(drawn / 3, lambda v: np.interp(v, SCORES, mass / mass[-1])).pvalue > 0.01


# Each family with its spread fixed at 0.1 on the scale of logs: the standard law, what is fixed, and the first's name.
ON_LOGS = {
    "weibull": (stats.gumbel_l, {"shape": 10.0}, "strength_characteristic_life", ss.LogNormal(4, 0.3)),
    "lognormal": (stats.norm, {"sigma": 0.1}, "strength_mu", ss.Normal(4, 0.3)),
    "loglogistic": (stats.logistic, {"sigma": 0.1}, "strength_mu", ss.Normal(4, 0.3)),
}


def random_batches(seed):
    """Return a model of a few batches that are stopped early, and P(1 − R ≤ p | data) by brute force."""
    rng, family = np.random.default_rng(seed), list(ON_LOGS)[seed % 3]
    law, fixed, first, prior = ON_LOGS[family]
    batch = np.arange(rng.integers(3, 7)).repeat(rng.integers(2, 7))
    y = (
        4
        + rng.normal(0, rng.choice([0.03, 0.2, 0.6]), batch.max() + 1)[batch]
        + 0.1 * law.rvs(size=len(batch), random_state=rng)
    )
    stop, load = np.quantile(y, rng.choice([0.3, 0.6, 0.9])), y.mean() - rng.uniform(0.2, 0.8)
    held, y = y > stop, np.minimum(y, stop)
    sample = ss.Sample(np.exp(y), censored=held, conditions={"lot": batch})
    priors = {first: prior, "strength_batch_sd": ss.LogNormal(-1.5, 0.5)}
    model = ss.Model(ss.Data(sample, np.exp(load)), family, fixed=fixed, priors=priors, formula="(1|lot)")

    mu, centre = np.linspace(1.5, 6.5, 501), np.arange(-14, 22, 0.01)
    z = (y[:, None] - centre) / 0.1
    by_row = np.where(held[:, None], law.logsf(z), law.logpdf(z))
    given_centre = np.exp([by_row[batch == lot].sum(0) for lot in np.unique(batch)])
    lines = []
    for log_sd in np.linspace(-4.3, 1.3, 57):
        # The kernel depends on the difference of the two grids alone, so the sums are convolutions.
        kernel = stats.norm.pdf(np.arange(mu[0] - centre[-1], mu[-1] - centre[0] + 0.005, 0.01), 0, np.exp(log_sd))
        *each, failure = (
            np.convolve(kernel, f, "valid") / 100 for f in (*given_centre, law.cdf((load - centre) / 0.1))
        )
        density = np.prod(each, 0) * stats.norm.pdf(mu, 4, 0.3) * stats.norm.pdf(log_sd, -1.5, 0.5)
        lines.append((np.log(failure), interpolate.CubicSpline(mu, density).antiderivative()))

    def below(p):
        beyond = 0.0
        for log_failure, mass in lines:
            usable = np.isfinite(log_failure)
            roots = interpolate.CubicSpline(mu[usable], log_failure[usable]).solve(np.log(p), extrapolate=False)
            beyond += mass(roots[0] if len(roots) else mu[-1] if log_failure[-1] > np.log(p) else mu[0])
        return 1 - beyond / sum(mass(mu[-1]) for _, mass in lines)

    return model, below


@pytest.mark.filterwarnings("ignore::bayes_ss.UnreliableResultWarning")  # the priors are firm on purpose
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))])
def test_the_stated_error_covers_the_true_one_on_random_batches(seed):
    model, below = random_batches(seed)
    post = ss.fit(model, "exact")
    assert post.error < 1e-4
    for level in (0.025, 0.975):
        assert abs(below(post.failure.quantile(level)) - level) < post.error + 1e-7  # the brute force's own error


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayes_ss.UnreliableResultWarning")  # the priors are firm on purpose
def test_the_posterior_of_lots_with_no_failures():
    priors = {"strength_characteristic_life": ss.LogNormal(9, 2), "strength_batch_sd": ss.LogNormal(-0.5, 1)}
    data = ss.Data(lots([0] * 10 + [6, 25]), 500.0)
    post = ss.fit(ss.Model(data, "weibull", fixed={"shape": 5.0}, formula="(1|batch)", priors=priors), "exact")
    assert post.failure.median() == pytest.approx(0.00488, rel=0.02)


@pytest.mark.filterwarnings("ignore::bayes_ss.UnreliableResultWarning")  # of so few batches
@pytest.mark.parametrize(
    ("family", "system", "load", "within"),
    [("normal", (2, 3), 80.4, 0.5), ("gumbel", (1, 4), 95.0, 0.2), ("weibull", (5, 5), 80.05, 0.1)],
)
def test_proof_tested_systems_from_very_unlike_batches(family, system, load, within):
    rng, batch = np.random.default_rng(2), np.repeat(range(6), 4)
    values = 100 + 20 * rng.normal(size=6)[batch] + within * rng.normal(size=24)
    data = ss.Data(ss.Sample(values, conditions={"batch": batch}), load)
    best = ss.mle(ss.Model(data, family, system, formula="(1|batch)", proof_load=80.0))
    p, (s, k), scores = best.params, system, np.linspace(-9, 9, 50_001)
    effect = p["strength_batch_sd"] * scores
    if family == "weibull":
        part = stats.weibull_min(p["shape"], scale=p["strength_characteristic_life"] * np.exp(effect))
    else:
        part = (stats.norm if family == "normal" else stats.gumbel_r)(p["strength_mu"] + effect, p["sigma"])
    fails = np.nan_to_num(-np.expm1(part.logsf(load) - part.logsf(80)))
    expected = np.average(stats.binom.sf(k - s, k, fails.clip(1e-100, 1)), weights=part.sf(80) * stats.norm.pdf(scores))
    assert best.failure_probability == pytest.approx(expected, rel=1e-5)


def days(seed=0, between=3.0):
    rng, day = np.random.default_rng(seed), np.repeat(range(10), 5)
    return ss.Sample(35 + between * rng.normal(size=10)[day] + rng.normal(size=50), conditions={"day": day})


@pytest.mark.filterwarnings("ignore::bayes_ss.UnreliableResultWarning")  # of so few batches
@pytest.mark.parametrize("same_site", [False, True])
@pytest.mark.parametrize(("family", "strength"), [("normal", 46.0), ("gumbel", 48.0), ("normal", stats.norm(47, 1))])
def test_loads_come_from_new_batches_or_from_one_site(family, strength, same_site):
    model = ss.Model(ss.Data(strength, days()), family, formula="(1|day)", loads=10_000, same_site=same_site)
    best = ss.mle(model)
    mu, sigma, batch_sd = (best.params[name] for name in ("stress_mu", "sigma", "stress_batch_sd"))
    load = (stats.norm if family == "normal" else stats.gumbel_r)(mu + batch_sd * SCORES[::10], sigma)

    def fails(x):
        if same_site:
            return -np.expm1(1e4 * load.logcdf(x)) @ (10 * WEIGHTS[::10])
        return -np.expm1(1e4 * np.log1p(-load.sf(x) @ (10 * WEIGHTS[::10])))

    if isinstance(strength, float):
        expected = fails(strength)
    else:
        expected = integrate.quad(lambda x: fails(x) * strength.pdf(x), 39, 55)[0]
    assert best.failure_probability == pytest.approx(expected, rel=1e-5)
    assert ("the same site for life" if same_site else "each from a new batch") in repr(model)


def test_one_site_needs_a_batch_effect_on_the_stress():
    with pytest.raises(ss.InputError, match="no batch effect"):
        ss.Model(ss.Data(46.0, days()), "normal", loads=10, same_site=True)
    with pytest.raises(ss.InputError, match="same_site is 'no'"):
        ss.Model(ss.Data(46.0, days()), "normal", formula="(1|day)", same_site="no")


@pytest.mark.filterwarnings("ignore::bayes_ss.UnreliableResultWarning")  # of its few draws
def test_a_saved_fit_keeps_the_meaning_of_its_loads(tmp_path):
    old = ss.load_fit(ROOT / "tests/data/fit-format-2-one-site.nc")
    assert old.model.same_site
    assert old.failure.quantile(0.95) == pytest.approx(0.328565, rel=1e-3)  # as the release that wrote it gave
    ss.save_fit(old, tmp_path / "again.nc")
    assert ss.load_fit(tmp_path / "again.nc").model.same_site


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayes_ss.UnreliableResultWarning")  # of the far tail
def test_the_command_the_envelope_and_the_report_take_one_site(tmp_path, capsys):
    rows = (f"{35 + day % 4 + 0.3 * i * (-1) ** day},{day}" for day in range(8) for i in range(4))
    (tmp_path / "loads.csv").write_text("\n".join(["stress,day", *rows]))
    (tmp_path / "parts.csv").write_text("\n".join(["strength", "45", "46.5", "44.2", "47", "45.8", "46.1"]))
    line = [str(tmp_path / "parts.csv"), str(tmp_path / "loads.csv"), "--loads", "1000"]
    line += ["--formula", "stress ~ (1|day)", "--family", "normal,normal"]
    bounds = []
    for flags in ([], ["--same-site"]):
        main(["fit", *line, *flags, "--json"])
        bounds.append(json.loads(capsys.readouterr().out)["failure_probability"]["upper_bound"])
    assert bounds[1] < bounds[0] / 1.1
    envelope = ss.envelope(ss.Data(46.0, days()), ["normal"], formula="(1|day)", loads=100, same_site=True)
    assert "the same site for life" in repr(envelope)
    model = ss.Model(ss.Data(46.0, days()), "normal", formula="(1|day)", loads=100, same_site=True)
    ss.write_report(model, tmp_path / "page.html")
    assert "are independent within it" in (tmp_path / "page.html").read_text()


@pytest.mark.filterwarnings("ignore::bayes_ss.UnreliableResultWarning")  # only the counts are in question
@pytest.mark.parametrize(
    "kind", ["one site", *(pytest.param(kind, marks=pytest.mark.slow) for kind in ("new batches", "series"))]
)
def test_the_counts_raise_no_false_alarm_about_batches(kind):
    """Two of ten batches lie beyond the level, so many units from one batch fail about as often as one does."""
    sample = days(between=20.0)
    ordered = np.sort(sample.values)
    if kind == "series":
        model = ss.Model(ss.Data(sample, ordered[9] + 0.1), "normal", (50, 50), formula="(1|day)")
    else:
        data = ss.Data(ordered[-10] - 0.1, sample)
        model = ss.Model(data, "normal", formula="(1|day)", loads=50, same_site=kind == "one site")
    post = ss.fit(model, "exact")
    assert not failures_counted(model, model._target.reliability, post._marginal)


@pytest.mark.filterwarnings("ignore::bayes_ss.UnreliableResultWarning")  # only the memory is in question
@pytest.mark.parametrize(
    ("family", "batches", "call", "most"),
    [
        pytest.param("weibull", 100, lambda model: ss.fit(model, "exact").idata, 100e6, marks=pytest.mark.slow),
        pytest.param(
            "normal", 2000, lambda model: ss.fit(model, "exact", draws=50).idata, 200e6, marks=pytest.mark.slow
        ),
        ("weibull", 1500, ss.mle, 30e6),
    ],
)
def test_many_batches_take_little_memory(family, batches, call, most):
    rng, lot = np.random.default_rng(0), np.arange(batches).repeat(2)
    values = 60 * rng.weibull(12, len(lot)) * np.exp(rng.normal(0, 0.05, batches))[lot]
    tracemalloc.start()
    try:
        call(ss.Model(ss.Data(ss.Sample(values, conditions={"lot": lot}), 30.0), family, formula="(1|lot)"))
        assert tracemalloc.get_traced_memory()[1] < most
    finally:
        tracemalloc.stop()
