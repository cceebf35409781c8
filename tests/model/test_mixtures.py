"""Mixtures of two groups, against SciPy's densities and brute force. All the data are simulated."""

import pickle

import numpy as np
import pytest
from scipy import integrate, special, stats
from scipy.stats import qmc

import bayes_ss as ss
from bayes_ss.bayes.fit import from_chains
from bayes_ss.bayes.mcmc.chains import Chains, Settings
from bayes_ss.families import get_family
from bayes_ss.families.base import Distribution
from bayes_ss.interference.integral import log_odds

# Each family's first parameter and spread, and its SciPy twin when moved down by a gap.
TWINS = {
    "weibull": ("characteristic_life", "shape", lambda a, b, gap: stats.weibull_min(b, scale=a * np.exp(-gap))),
    "normal": ("mu", "sigma", lambda a, b, gap: stats.norm(a - gap, b)),
    "lognormal": ("mu", "sigma", lambda a, b, gap: stats.lognorm(b, scale=np.exp(a - gap))),
    "gumbel": ("mu", "sigma", lambda a, b, gap: stats.gumbel_r(a - gap, b)),
}
MEMBERS = {"weibull": (10, 12, 0.5), "normal": (10, 1, 6), "lognormal": (2.3, 0.1, 0.7), "gumbel": (10, 1, 5)}


def mixed(name, function, x, first, spread, gap, share):
    lower, upper = (getattr(TWINS[name][2](first, spread, shift), function)(x) for shift in (gap, 0))
    return share * lower + (1 - share) * upper


def member(name, share):
    first, spread, gap = MEMBERS[name]
    first = -spread * np.log(first) if name == "weibull" else first
    return Distribution(get_family(f"{name}-mixture"), tuple(np.array([x]) for x in (first, spread, gap, share)))


def simulated(name, units, lower, seed=1):
    first, spread, gap = MEMBERS[name]
    return TWINS[name][2](first, spread, np.where(np.arange(units) < lower, gap, 0)).rvs(random_state=seed)


def codes(result):
    return [doubt.code for doubt in result.warnings]


@pytest.mark.parametrize("name", TWINS)
@pytest.mark.parametrize("share", [1e-6, 0.1, 0.999])
@np.errstate(all="ignore")
def test_the_formulas_are_scipys_and_the_quantile_inverts_them(name, share):
    distribution, x = member(name, share), np.linspace(3, 12, 19)
    family, theta = distribution
    for function in ("pdf", "cdf", "sf"):
        expected = mixed(name, function, x, *MEMBERS[name], share)
        assert np.exp(getattr(family, f"log_{function}")(x, theta)) == pytest.approx(expected, rel=1e-9, abs=0)
    between = np.diff(mixed(name, "cdf", x, *MEMBERS[name], share))
    assert np.exp(family.log_between(x[:-1], x[1:], theta)) == pytest.approx(between, rel=1e-6, abs=1e-15)
    z = np.append(np.linspace(-60, 60, 41), special.logit(share))
    quantiles = distribution.quantile(special.log_expit(z), special.log_expit(-z))
    assert family.log_odds_below(quantiles, theta) == pytest.approx(z, abs=1e-5)
    assert pickle.loads(pickle.dumps(family)) is family


def test_r_of_two_mixtures_is_the_integral():
    strength = Distribution(get_family("normal-mixture"), tuple(np.array([[40.0], [1], [22], [1e-3]])))

    def integrand(x):
        return mixed("normal", "cdf", x, 40, 1, 22, 1e-3) * mixed("gumbel", "pdf", x, *MEMBERS["gumbel"], 0.97)

    expected = integrate.quad(integrand, 0, 70, points=[18, 40], epsabs=0, epsrel=1e-9)[0]
    assert special.expit(-log_odds(strength, member("gumbel", 0.97))) == pytest.approx(expected, rel=1e-6, abs=0)


# The family, the units, those of the lower group, any censoring, the uniform priors, and the known side.
CASES = {
    "no group seen": ("normal", 10, 0, np.inf, [(8, 13), (0.3, 3), (0, 8), (0, 0.4)], 6.0),
    "censored": ("weibull", 14, 3, 9.8, [(8.5, 12), (3, 30), (0, 1), (0, 0.6)], 5.0),
    "overloads": ("gumbel", 14, 12, np.inf, [(5, 14), (0.3, 2.5), (0, 9), (0.5, 1)], 13.0),
}


@pytest.mark.slow
@pytest.mark.doubts("prior-decides", "outlier")
@pytest.mark.parametrize("case", CASES)
def test_the_exact_fit_is_within_its_stated_error_of_brute_force(case):
    name, units, lower, stop, limits, level = CASES[case]
    x, is_load = simulated(name, units, lower), case == "overloads"
    role = "stress" if is_load else "strength"
    names = [f"{role}_{parameter}" for parameter in (*TWINS[name][:2], "gap", "share")]
    sample = ss.Sample(np.minimum(x, stop), censored=x > stop)
    priors = {parameter: ss.Uniform(*ends) for parameter, ends in zip(names, limits, strict=True)}
    data = ss.Data(level, sample) if is_load else ss.Data(sample, level)
    posterior = ss.fit(ss.Model(data, f"{name}-mixture", priors=priors), "exact")

    theta = qmc.scale(qmc.Sobol(4, seed=1).random_base2(19), *np.transpose(limits)).T
    weight = mixed(name, "sf", stop, *theta) ** np.sum(x > stop)
    for value in x[x <= stop]:
        weight = weight * mixed(name, "pdf", value, *theta)
    weight /= weight.sum()
    failure = mixed(name, "sf" if is_load else "cdf", level, *theta)
    for share in (0.025, 0.975):
        brute_error = 2 * np.sqrt(share * (1 - share) * weight @ weight)
        error = posterior.diagnostics["integration_error"] + brute_error
        assert error < 0.006
        assert weight @ (failure <= posterior.failure.quantile(share)) == pytest.approx(share, abs=error)


@pytest.fixture(scope="module")
def seen():
    return ss.fit(ss.Model(ss.Data(simulated("weibull", 40, 6), 5.0), "weibull-mixture"))


@pytest.mark.slow
def test_the_default_priors_are_those_of_the_manual(seen):
    x = simulated("weibull", 40, 6)
    life, shape, gap, _ = theta = qmc.scale(qmc.Sobol(4, seed=1).random_base2(19), [9, 3, 0, 0], [11, 18, 2, 0.6]).T
    weight = gap * np.exp(-gap / (3 * np.log(x).std(ddof=1))) / (life * shape)
    for value in x:
        weight = weight * mixed("weibull", "pdf", value, *theta)
    below = mixed("weibull", "cdf", 5.0, *theta) <= seen.failure.quantile(0.95)
    assert np.average(below, weights=weight) == pytest.approx(0.95, abs=0.005)


def test_a_group_that_is_seen_raises_no_doubt_and_the_fit_is_saved(seen, tmp_path):
    assert seen.method == "exact"
    assert not seen.warnings
    ss.save_fit(seen, tmp_path / "fit.nc")
    assert ss.load_fit(tmp_path / "fit.nc").failure.quantile(0.95) == pytest.approx(seen.failure.quantile(0.95))


@pytest.mark.doubts("prior-decides")
@pytest.mark.parametrize(
    ("fixed", "expected"),
    [({}, ["prior-decides"]), ({"share": 0.01}, ["prior-decides"]), ({"share": 0.01, "gap": 4.0}, [])],
)
def test_the_prior_decides_where_no_group_is_seen_or_stated(fixed, expected):
    assert codes(ss.fit(ss.Model(ss.Data(simulated("normal", 20, 0), 6.0), "normal-mixture", fixed=fixed))) == expected


def test_a_stated_group_far_below_the_load_fails_in_its_share():
    model = ss.Model(ss.Data(simulated("normal", 20, 0), 0.0), "normal-mixture", fixed={"share": 0.01, "gap": 50})
    assert ss.mle(model).failure_probability == pytest.approx(0.01)


def test_the_maximum_is_the_highest_peak():
    x = np.append(simulated("normal", 40, 0), [-20.0, -21.0])
    rest, low = x[:-2], x[-2:]
    sigma = np.sqrt((40 * rest.var() + 2 * low.var()) / 42)
    expected = {"strength_mu": rest.mean(), "sigma": sigma, "gap": rest.mean() - low.mean(), "share": 2 / 42}
    assert ss.mle(ss.Model(ss.Data(x, 5.0), "normal-mixture")).params == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
@pytest.mark.doubts("convergence")
def test_chains_that_miss_a_ridge_are_doubted():
    model = ss.Model(ss.Data(simulated("normal", 20, 0), 6.0), "normal-mixture")
    with pytest.warns(ss.UnreliableResultWarning, match="do not show a second group"):
        integrator = ss.fit(model)._integrator
    points = integrator.draws(np.random.default_rng(1), (12_000,))
    one_ridge = points[:, points[0] < 2]  # without the shares near 1
    settings = Settings(1000, 0, 4, 0)
    whole, part = (
        from_chains(model, "nuts", settings, Chains(x[:, :4000].reshape(4, 4, -1))) for x in (points, one_ridge)
    )
    assert not whole.warnings
    assert "missed a ridge" in part.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["weibull", "normal"])
def test_pymc_has_the_censored_likelihood_and_its_gradient(name):
    import pymc as pm

    x, (first, spread, gap) = simulated(name, 14, 3), MEMBERS[name]
    stated = dict(zip(TWINS[name][:2], (first, spread), strict=True))
    with pm.Model() as model:
        sample = ss.Sample(np.minimum(x, 10), censored=x > 10)
        ss.censored("strength", f"{name}-mixture", sample, gap=pm.Flat("gap"), share=0.2, **stated)

    def log_likelihood(gap):
        theta = first, spread, gap, 0.2
        failed, intact = mixed(name, "pdf", x[x <= 10], *theta), mixed(name, "sf", 10, *theta)
        return np.log(failed).sum() + np.sum(x > 10) * np.log(intact)

    value, slope = model.compile_fn([model.logp(), model.dlogp()], mode="FAST_COMPILE")({"gap": gap})
    assert value == pytest.approx(log_likelihood(gap))
    assert slope == pytest.approx((log_likelihood(gap + 1e-6) - log_likelihood(gap - 1e-6)) / 2e-6, rel=1e-5)


@pytest.mark.doubts("short-coverage")
def test_classical_intervals_warn(seen):
    assert codes(ss.confidence_interval(seen.model, method="logit")) == ["short-coverage"]
    with pytest.raises(ss.NotApplicableError, match="needs a pivot"):
        ss.confidence_interval(seen.model, parameter="gap")


@pytest.mark.doubts("outlier", "poor-fit")
@pytest.mark.parametrize(
    ("role", "value", "is_advised"), [("strength", 1, True), ("stress", 19, True), ("stress", 1, False)]
)
def test_an_outlier_on_the_harmful_side_points_to_the_mixture(role, value, is_advised):
    x = np.append(simulated("normal", 30, 0), value)
    data = ss.Data(x, 0.0) if role == "strength" else ss.Data(25.0, x)
    (doubt,) = (doubt for doubt in ss.fit(ss.Model(data, "normal")).warnings if doubt.code == "outlier")
    assert (f"family={{'{role}': 'normal-mixture'}}" in doubt) == is_advised


def test_a_formula_is_refused():
    sample = ss.Sample(simulated("normal", 20, 3), conditions={"heat": np.arange(20.0)})
    with pytest.raises(ss.InputError, match="normal-mixture takes no formula"):
        ss.Model(ss.Data(sample, 5.0), "normal-mixture", formula="heat", at={"heat": 3})


@pytest.mark.slow
@pytest.mark.doubts("common-baseline", "poor-fit", "outlier")
def test_a_weak_group_that_the_loads_lack_contradicts_one_name_for_both():
    data = ss.Data(simulated("normal", 40, 10), simulated("normal", 60, 0, seed=2) - 8)
    assert "common-baseline" in codes(ss.fit(ss.Model(data, "normal-mixture")))


def test_two_values_are_refused_at_once():
    with pytest.raises(ss.InputError, match="only two values"):
        ss.Model(ss.Data([300] * 3 + [500] * 10, 250.0), "weibull-mixture")
