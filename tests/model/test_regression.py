"""Covariates and batches, against least squares, SciPy's quadrature and plain simulation."""

import pickle

import numpy as np
import pytest
from cases import FAMILIES, unwarned
from scipy import optimize, special, stats

import bayes_ss as ss

RNG = np.random.default_rng(2)
HEAT, BATCH = np.resize([290.0, 350.0, 410.0], 30), np.repeat(list("ABCDE"), 6)
CONDITIONS = {"heat": HEAT, "batch": BATCH}
EFFECT = np.repeat([-0.11, 0.02, 0.09, -0.03, 0.05], 6)
PLAIN = 100 * RNG.weibull(12, 30) * np.exp(-0.002 * (HEAT - 350))
BATCHED = PLAIN * np.exp(EFFECT)
AT = {"heat": 400.0}


def regression(x=PLAIN, family="weibull", stress=60.0, formula="heat", **options):
    sample = x if isinstance(x, ss.Sample) else ss.Sample(x, conditions={"heat": HEAT})
    return ss.Model(ss.Data(sample, stress), family, formula=formula, at=AT, **options)


def batches(family="weibull", stress=60.0, x=BATCHED, **options):
    return regression(ss.Sample(x, conditions=CONDITIONS), family, stress, "heat + (1|batch)", **options)


def test_a_normal_regression_gives_the_classical_basis_value():
    terms, row = np.column_stack([np.ones(30), HEAT]), np.array([1, 400.0])
    beta, (squares,), *_ = np.linalg.lstsq(terms, PLAIN)
    leverage = (row @ np.linalg.solve(terms.T @ terms, row)) ** 0.5
    wanted = row @ beta - (squares / 28) ** 0.5 * leverage * stats.nct.ppf(0.95, 28, stats.norm.ppf(0.9) / leverage)
    model = regression(family="normal", stress=None)
    assert ss.fit(model).strength_quantile(0.1).quantile(0.05) == pytest.approx(wanted, rel=1e-4)
    assert [ss.mle(model).params[x] for x in ("strength_mu", "strength_beta_heat")] == pytest.approx(beta, rel=1e-5)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_likelihood_in_every_family(family):
    """With intervals, survivors and truncation, at the posterior's mode."""
    from bayes_ss.model.maxima import posterior_mode

    _, baseline, law = FAMILIES[family]
    z, x = np.resize([0.0, 1.0, 2.0], 24), np.random.default_rng(1).gamma(9, 0.2, 24) + 1
    upper, floor = x + np.resize([0, 0, 0.3, 0, np.inf], 24), np.resize([-np.inf, 1.05], 24)
    sample = ss.Sample.between(x, upper, truncated_below=floor, conditions={"z": z})
    target = ss.Model(ss.Data(sample, 1.5), family, formula="z", at={"z": 1})._target
    at = target.distributions(posterior_mode(target)[0])
    first, *rest, beta = (np.ravel(value)[0] for value in at["strength"].theta)
    fitted, is_positive = (
        law(np.exp(first) if target.samples[0].family.parameters[0].as_log else first, *rest),
        target.samples[0].family.lowest == 0,
    )
    effect = beta * (z - target.samples[0].family.origin[0])

    def back(values):
        return values * np.exp(-effect) if is_positive else values - effect

    def cdf(values):
        return np.where(np.isinf(values), values > 0, fitted.cdf(back(np.where(np.isinf(values), 2, values))))

    with np.errstate(divide="ignore"):
        rows = np.where(x == upper, fitted.logpdf(back(x)) - effect * is_positive, np.log(cdf(upper) - cdf(x)))
    assert target.log_likelihood(at).item() == pytest.approx(np.sum(rows - np.log1p(-cdf(floor))), abs=1e-7)
    assert len(baseline) == len(rest)


@pytest.mark.parametrize(
    ("family", "stop"), [("weibull", 999), ("weibull", 100), ("lognormal", 999), ("lognormal", 100)]
)
def test_the_batch_likelihood_is_the_integral_over_each_effect(family, stop):
    x, v = np.minimum(BATCHED, stop), np.linspace(-8, 8, 801)[:, None]

    def log_likelihood(p):
        scale = np.exp(p[0] + p[1] * (HEAT - 350) / 100 + p[2] * v)
        law = (
            stats.weibull_min(np.exp(-p[3]), scale=scale)
            if family == "weibull"
            else stats.lognorm(np.exp(p[3]), scale=scale)
        )
        rows = np.where(x < stop, law.logpdf(x), law.logsf(x)).reshape(-1, 5, 6).sum(-1)
        return special.logsumexp(rows + stats.norm.logpdf(v) + np.log(0.02), 0).sum()

    peer = optimize.minimize(lambda p: -log_likelihood(p), [4.6, -0.2, 0.07, -2.4])
    sample = ss.Sample(x, censored=x >= stop, conditions=CONDITIONS)
    best = ss.mle(regression(sample, family, formula="heat + (1|batch)"))
    assert best.log_likelihood == pytest.approx(-peer.fun, abs=1e-5)
    assert best.params["strength_batch_sd"] == pytest.approx(abs(peer.x[2]), rel=1e-3)


def test_batches_that_do_not_differ_have_the_pooled_maximum():
    x = np.tile(PLAIN[:6], 5)
    assert ss.mle(batches(x=x)).log_likelihood == pytest.approx(ss.mle(regression(x)).log_likelihood, abs=1e-6)


@pytest.mark.parametrize(("system", "proof"), [((1, 1), None), ((2, 3), None), ((1, 1), 65.0), ((2, 3), 65.0)])
def test_a_system_shares_one_new_batch(system, proof):
    stress, rng, size = stats.norm(62, 6), np.random.default_rng(1), 400_000
    best = ss.mle(batches(stress=stress, system=system, proof_load=proof, loads=3))
    p, (s, k) = best.params, system
    scale = p["strength_characteristic_life"] * np.exp(
        400 * p["strength_beta_heat"] + p["strength_batch_sd"] * rng.normal(size=size)
    )
    held = np.exp(-(((proof or 0) / scale) ** p["shape"]))  # a batch yields systems in proportion to its survivors
    parts = scale * (rng.standard_exponential((k, size)) - np.log(held)) ** (1 / p["shape"])
    failed = (parts > stress.rvs((3, size), random_state=rng).max(0)).sum(0) < s
    assert best.failure_probability == pytest.approx(np.average(failed, weights=held), abs=4 * stats.sem(failed))


def test_the_default_prior_is_box_and_tiaos():
    """For balanced normal data their posterior is two inverse chi-squared variables, cut where they cross."""
    rng, cells = np.random.default_rng(1), BATCHED.reshape(5, 6)
    within = 5 * 5 * cells.var(1, ddof=1).mean() / rng.chisquare(25, 400_000)
    between = 6 * 4 * cells.mean(1).var(ddof=1) / rng.chisquare(4, 400_000)
    within, between = within[between > within], between[between > within]
    tenth = rng.normal(cells.mean(), np.sqrt(between / 30)) + stats.norm.ppf(0.1) * np.sqrt(
        within + (between - within) / 6
    )
    model = ss.Model(ss.Data(ss.Sample(BATCHED, conditions={"batch": BATCH})), "normal", formula="(1|batch)")
    assert np.mean(tenth < ss.fit(model).strength_quantile(0.1).quantile(0.05)) == pytest.approx(0.05, abs=0.002)


def test_counts_and_listed_rows_give_one_answer():
    x, counts = np.minimum(PLAIN, 105), np.resize([1, 2, 0, 3], 30)
    grouped = ss.Sample(x, censored=x == 105, counts=counts, conditions={"heat": HEAT})
    listed = ss.Sample(x.repeat(counts), censored=(x == 105).repeat(counts), conditions={"heat": HEAT.repeat(counts)})
    assert ss.fit(regression(grouped)).interval() == pytest.approx(ss.fit(regression(listed)).interval(), rel=1e-5)


@pytest.mark.slow
def test_a_common_shape_and_a_formula_on_the_stress():
    wind = np.linspace(1, 3, 20)
    load = ss.Sample(30 * wind**0.5 * np.random.default_rng(3).weibull(12, 20), conditions={"wind": wind})
    data = ss.Data(ss.Sample(PLAIN, conditions={"heat": HEAT}), load)
    model = ss.Model(data, "weibull", formula={"strength": "heat", "stress": "log(wind)"}, at=AT | {"wind": 3})
    p = (best := ss.mle(model)).params
    lives = (
        p["strength_characteristic_life"] * np.exp(400 * p["strength_beta_heat"]),
        p["stress_characteristic_life"] * 3 ** p["stress_beta_log(wind)"],
    )
    assert best.failure_probability == pytest.approx(1 / (1 + (lives[0] / lives[1]) ** p["shape"]), rel=1e-5)
    assert ss.crosscheck(model, methods=["gibbs"], draws=1000, random_seed=1).passed


def test_categories_are_separate_fits_with_a_common_shape():
    kind = np.resize(["cast", "forged"], 30)
    model = ss.Model(
        ss.Data(ss.Sample(PLAIN, conditions={"kind": kind}), 60.0), "weibull", formula="kind", at={"kind": "forged"}
    )
    two = ss.mle(ss.Model(ss.Data(PLAIN[1::2], PLAIN[::2]), "weibull"))
    assert ss.mle(model).failure_probability == pytest.approx(
        -np.expm1(-two.params["strength_rate"] * 60 ** two.params["shape"]), rel=1e-4
    )
    assert list(ss.along(ss.fit(model), "kind").index) == ["cast", "forged"]


def test_along_a_covariate_is_a_fit_at_each_value():
    post = ss.fit(regression())
    table = ss.along(post, "heat", [300.0, 400.0])
    assert table.failure_bound[400] == pytest.approx(post.failure.quantile(0.95))
    cool = ss.fit(ss.Model(post.model.data, "weibull", formula="heat", at={"heat": 300}))
    assert table.strength_bound[300] == pytest.approx(cool.strength_quantile(0.1).quantile(0.05))
    assert "90% of parts" in ss.plot_along(table, "strength").get_ylabel()


def test_the_default_confidence_interval_is_near_the_posteriors():
    model = regression()
    wanted = np.log(ss.fit(model).failure.interval())
    assert np.log(ss.confidence_interval(model, random_seed=1).failure) == pytest.approx(wanted, abs=0.15)


def test_the_profile_interval_ends_where_the_likelihood_has_fallen_by_chi_squared():
    def deviance(log_hazard, shape, slope):
        """Return −2 log L, where exp(log_hazard) is the cumulative hazard of the load at the heat asked about."""
        scale = 60 * np.exp(slope * (HEAT - 400) / 100 - log_hazard / shape)
        return -2 * stats.weibull_min.logpdf(PLAIN, shape, scale=scale).sum()

    least = optimize.minimize(lambda point: deviance(*point), [-6, 12, -0.2]).fun
    for failure in ss.confidence_interval(regression(), method="profile").failure:
        log_hazard = np.log(-np.log1p(-failure))
        held = optimize.minimize(lambda point, fixed: deviance(fixed, *point), [12, -0.2], args=(log_hazard,)).fun
        assert held - least == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


def test_a_batch_fit_is_checked_plotted_saved_and_labelled(tmp_path):
    post = ss.fit(batches("lognormal"), draws=100, random_seed=1)
    effects = post.idata.posterior["strength_batch_effect"].mean(("chain", "draw"))
    assert effects.sel(strength_batch="A") < 0 < effects.sel(strength_batch="C")
    ss.save_fit(post, tmp_path / "fit.nc")
    for back in (ss.load_fit(tmp_path / "fit.nc"), pickle.loads(pickle.dumps(post))):
        assert repr(back) == repr(post)
    assert ss.goodness_of_fit(post.model, resamples=49, random_seed=1).pvalue.notna().all()
    for plot in (ss.plot_densities, ss.plot_probability, ss.plot_predictive):
        assert "moved to the conditions" in plot(post).get_xlabel()


def test_the_envelope_takes_a_formula():
    data = ss.Data(ss.Sample(PLAIN, conditions={"heat": HEAT}), 60.0)
    each = [ss.fit(regression(family=family)).failure.quantile(0.95) for family in ("weibull", "normal")]
    assert ss.envelope(data, ["weibull", "normal"], formula="heat", at=AT).failure_bound() == pytest.approx(max(each))


def test_simulated_batches_give_their_parameters_back():
    scheme = ss.Scheme(900, stop=110, conditions={"heat": [0, 1, 2, 3], "batch": np.arange(45)})
    truth = {"strength_mu": 100, "sigma": 5, "strength_beta_heat": 3, "strength_batch_sd": 4}
    data = ss.simulate("normal", truth, scheme, formula="heat + (1|batch)", random_seed=1)
    best = ss.mle(ss.Model(data, "normal", formula="heat + (1|batch)", at={"heat": 1}))
    assert all(abs(best.params[name] - value) < 4 * best.params_se[name] for name, value in truth.items())


@pytest.mark.slow
def test_a_study_of_a_regression_covers():
    truth = {"strength_characteristic_life": 100, "shape": 8, "strength_beta_z": -0.1}
    options = {"formula": "z", "at": {"z": 2}, "known": {"stress": 50.0}, "workers": 1, "random_seed": 1}
    schemes = [ss.Scheme(12, 9, conditions={"z": [0, 1, 2]})]
    assert ss.study("weibull", truth, schemes, ["logit"], replications=60, **options).failed.sum() == 0
    table = ss.study("weibull", truth, schemes, ["posterior"], replications=300, **options)
    assert table.R[0] == pytest.approx(np.exp(-((50 / 100 / np.exp(-0.2)) ** 8)))
    assert table.bound_coverage[0] > 0.95 - 2.5 * np.sqrt(0.95 * 0.05 / 300)
    assert table.failed.sum() == 0


def test_ignored_batches_and_far_conditions_warn():
    with pytest.warns(ss.UnreliableResultWarning, match=r"differs with 'batch'.*\(1\|batch\)"):
        ss.fit(regression(ss.Sample(PLAIN * np.exp(2 * EFFECT), conditions=CONDITIONS)))
    assert not ss.fit(regression(ss.Sample(PLAIN, conditions=CONDITIONS))).warnings
    with pytest.warns(ss.UnreliableResultWarning, match="heat = 500 lies beyond"):
        ss.mle(ss.Model(regression().data, "weibull", formula="heat", at={"heat": 500}))


@pytest.mark.parametrize(
    ("formula", "at", "words"),
    [
        ("haet", {"haet": 1}, "Did you mean 'heat'"),
        ("heat", None, "say at which value"),
        ("batch", {"batch": "Z"}, "Unknown category.*Choose from: A, B"),
        ("C(heat)", {"heat": 300}, "Unknown category"),
        ("heat + I(2 * heat)", AT, "collinear"),
        ("(1|one)", None, "single batch"),
        ("gap", {"gap": 1}, "row 2: 'gap' is missing"),
        ("log(heat - 300)", AT, "row 1"),
        ("log(heat)", {"heat": -1}, "no value"),
        ("(1|batch)", {"batch": "A"}, "new batch"),
        ("batch + (1|batch)", {"batch": "A"}, "already tell"),
        ("(heat|batch)", AT, "only random effect"),
        ("0 + heat", AT, "intercept"),
        ("heat +", AT, "cannot be used"),
    ],
)
def test_mistakes_are_named(formula, at, words):
    conditions = CONDITIONS | {"one": ["x"] * 30, "gap": np.where(np.arange(30) == 1, np.nan, HEAT)}
    with pytest.raises(ss.InputError, match=words):
        ss.Model(ss.Data(ss.Sample(PLAIN, conditions=conditions), 60.0), "weibull", formula=formula, at=at)


@pytest.mark.parametrize(
    "formula",
    ["np.savetxt('{}', heat)", "open('{}', 'w')", "{{open('{}', 'w')}}", "log(open('{}', 'w'))", "I(9**9**9) + heat{}"],
)
def test_a_formula_never_runs_as_code(formula, tmp_path):
    with pytest.raises(ss.InputError, match="cannot be used"):
        regression(formula=formula.format(tmp_path / "made"))
    assert not (tmp_path / "made").exists()


@pytest.mark.slow
@pytest.mark.parametrize(("family", "scale"), [("weibull", 0), ("normal", 6)])
def test_nuts_has_no_divergences_whether_or_not_the_batches_differ(family, scale):
    sample = ss.Sample(
        (PLAIN * np.exp(scale * EFFECT))[:18], conditions={name: x[:18] for name, x in CONDITIONS.items()}
    )
    model = regression(sample, family, 40.0, "heat + (1|batch)")
    with unwarned():
        post, exact = ss.fit(model, "nuts", random_seed=1, progressbar=False), ss.fit(model, "exact")
    assert post.diagnostics["divergences"] == 0
    assert post.prob_above(exact.quantile(0.1)) == pytest.approx(0.9, abs=4 * 0.3 / post.diagnostics["ess_tail"] ** 0.5)
    assert list(post.idata.posterior["strength_batch"]) == ["A", "B", "C"]
