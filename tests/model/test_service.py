"""Repeated loads, proof loads and unlike parts, against SciPy's quadrature and plain simulation."""

from itertools import product

import numpy as np
import pytest
from cases import unwarned
from scipy import integrate, stats

import bayes_ss as ss

RNG = np.random.default_rng(1)
LINK, PIN, LOAD = 58 * RNG.weibull(9, 14), RNG.lognormal(4.05, 0.12, 12), RNG.gumbel(28, 3, 15)
GUMBEL = stats.gumbel_r(28, 3)
WEIBULL = stats.weibull_min(*stats.weibull_min.fit(LINK, floc=0))
LOGNORMAL = stats.lognorm(*stats.lognorm.fit(PIN, floc=0))
PARTS = ss.Data({"link": LINK, "pin": PIN}, GUMBEL)
FAMILIES = {"link": "weibull", "pin": "lognormal"}


def by_quadrature(fails_at, loads=1, start=0.0):
    def integrand(y):
        return fails_at(y) * loads * np.exp((loads - 1) * GUMBEL.logcdf(y) + GUMBEL.logpdf(y))

    return integrate.quad(integrand, start, 200, points=[45, 55, 70, 90], epsabs=0, epsrel=1e-9)[0]


def proven(law, level):
    return lambda y: max(law.cdf(y) - law.cdf(level), 0) / law.sf(level)


@pytest.mark.parametrize(("loads", "proof", "system"), list(product([1, 10_000], [None, 44.0], [(1, 1), (2, 3)])))
def test_like_parts(loads, proof, system):
    model = ss.Model(ss.Data(LINK, GUMBEL), "weibull", system, loads=loads, proof_load=proof)
    (s, k), part = system, proven(WEIBULL, proof or 0)
    wanted = by_quadrature(lambda y: stats.binom.sf(k - s, k, part(y)), loads, proof or 0)
    assert ss.mle(model).failure_probability == pytest.approx(wanted, rel=2e-3)


@pytest.mark.parametrize(("loads", "proof", "s"), [(1, None, 1), (1, None, 2), (1, None, 3), (100, 44.0, 2)])
def test_unlike_parts(loads, proof, s):
    weld = stats.norm(60, 7)
    data, laws = ss.Data({"link": LINK, "pin": PIN, "weld": weld}, GUMBEL), (WEIBULL, LOGNORMAL, weld)

    def fails_at(y):
        p = np.array([proven(law, proof or -50)(y) for law in laws])
        return sum(np.prod(np.where(failed, p, 1 - p)) for failed in product([0, 1], repeat=3) if sum(failed) > 3 - s)

    best = ss.mle(ss.Model(data, FAMILIES, (s, 3), loads=loads, proof_load=proof))
    assert best.failure_probability == pytest.approx(by_quadrature(fails_at, loads, proof or 0), rel=2e-3)


def test_a_tiny_probability_grows_with_the_loads_in_proportion():
    one, many = (ss.mle(ss.Model(ss.Data(900.0, LOAD), "gumbel", loads=n)).failure_probability for n in (1, 10**6))
    assert one < 1e-100
    assert many == pytest.approx(1e6 * one, rel=1e-9, abs=0)


def test_a_fixed_load_is_the_same_every_time_and_harmless_below_the_proof_load():
    def bound(**options):
        return ss.fit(ss.Model(ss.Data(LINK, 35.0), "weibull", **options)).failure.quantile(0.95)

    assert bound(loads=1000) == bound() > bound(proof_load=30) > bound(proof_load=35) == 0


def test_the_share_destroyed_is_the_failure_probability_at_the_proof_load():
    post = ss.fit(ss.Model(ss.Data(LINK, LOAD), ("weibull", "gumbel"), proof_load=44))
    assert post.proof_loss().interval() == pytest.approx(
        ss.fit(ss.Model(ss.Data(LINK, 44.0), "weibull")).failure.interval(), rel=1e-3
    )
    assert "destroys" in repr(post)
    assert "one application" in repr(post)


def test_three_samples_agree_with_a_sampler():
    model = ss.Model(ss.Data({"link": LINK, "pin": PIN}, LOAD), FAMILIES | {"stress": "gumbel"})
    assert model.system == (2, 2)
    assert ss.crosscheck(model, methods=["gibbs"], draws=1500, random_seed=1).passed


def test_the_weaker_part_governs():
    post = ss.fit(ss.Model(ss.Data({"link": LINK, "pin": 1.6 * PIN}, GUMBEL), FAMILIES), random_seed=1)
    table = ss.compare_parts(post)
    assert table.governs["link"] > 0.98
    assert table.failure_bound["link"] == pytest.approx(
        ss.fit(ss.Model(ss.Data(LINK, GUMBEL), "weibull")).failure.quantile(0.95), rel=5e-3
    )


def test_along_the_loads_is_a_fit_at_each():
    data, family = ss.Data(LINK, LOAD), ("weibull", "gumbel")
    table = ss.along(ss.fit(ss.Model(data, family)), "loads", [1, 1000])
    for loads in table.index:
        assert table.failure_bound[loads] == pytest.approx(
            ss.fit(ss.Model(data, family, loads=loads)).failure.quantile(0.95)
        )
    assert ss.plot_along(table).get_xscale() == "log"


def test_strengths_alone_give_the_classical_basis_value_and_no_r(tmp_path):
    post = ss.fit(ss.Model(ss.Data(LINK), "normal"), draws=50)
    factor = stats.nct.ppf(0.95, 13, stats.norm.ppf(0.9) * 14**0.5) / 14**0.5
    ss.save_fit(post, tmp_path / "x.nc")
    for one in (post, ss.load_fit(tmp_path / "x.nc")):
        assert one.strength_quantile(0.1).quantile(0.05) == pytest.approx(
            LINK.mean() - factor * LINK.std(ddof=1), rel=1e-5
        )
    assert "B-basis" in repr(post)
    assert list(post.summary().index) == ["strength_mu", "sigma"]
    for refused in (post.mean, post.failure.median, lambda: ss.confidence_interval(post.model)):
        with pytest.raises(ss.NotApplicableError, match="no stress"):
            refused()
    assert ss.envelope(ss.Data(LINK)).strength_bound() <= post.strength_quantile(0.1).quantile(0.05)


@pytest.mark.doubts("poor-fit")
def test_designs_fitted_with_one_seed_are_independent():
    a, b = (ss.fit(ss.Model(ss.Data(x, 30.0), "exponential"), random_seed=1) for x in (LINK, 1.15 * PIN))
    ratio = (1.15 * PIN.mean()) / LINK.mean()  # the ratio of the rates is this times an F variable
    table = ss.compare_designs({"A": a, "B": b}, random_seed=1)
    assert table.most_reliable["B"] == pytest.approx(stats.f.sf(1 / ratio, 28, 24), abs=4 * 0.0036)


@pytest.mark.doubts("poor-fit", "outlier")
def test_designs_share_the_uncertainty_of_one_stress_sample():
    stress = [20.0, 45.0]  # so few that independent draws of it would swamp the comparison
    fits = [ss.fit(ss.Model(ss.Data(x, stress), "exponential")) for x in (np.tile(LINK, 10), np.tile(1.15 * LINK, 10))]
    table = ss.compare_designs(dict(zip("AB", fits, strict=True)), random_seed=1)
    assert table.most_reliable["B"] == pytest.approx(stats.f.sf(1 / 1.15, 280, 280), abs=4 * 0.0024)


def test_the_envelope_of_unlike_parts_is_no_better_than_its_families():
    found = ss.envelope(PARTS, ["weibull", "lognormal"], loads=10)
    assert found.failure_bound() >= ss.fit(ss.Model(PARTS, FAMILIES, loads=10)).failure.quantile(0.95)
    assert found.strength_bound(part="pin") < np.quantile(PIN, 0.1)


def test_a_study_and_a_plan_take_the_service():
    truth = {"strength_characteristic_life": 58, "shape": 9}
    options = {"known": {"stress": GUMBEL}, "loads": 30, "proof_load": 40, "replications": 800, "random_seed": 1}
    table = ss.study("weibull", truth, [15], ["posterior", "mle"], workers=1, **options)
    assert 1 - table.R[0] == pytest.approx(by_quadrature(proven(stats.weibull_min(9, scale=58), 40), 30, 40), rel=1e-5)
    assert table.bound_coverage[0] == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / 800))


def test_the_required_strength_meets_the_target():
    options = {"loads": 100, "proof_load": 40}
    factor = ss.required_strength(ss.fit(ss.Model(ss.Data(LINK, GUMBEL), "weibull", **options), random_seed=1), 0.99)
    assert ss.fit(ss.Model(ss.Data(factor * LINK, GUMBEL), "weibull", **options)).quantile(0.05) == pytest.approx(
        0.99, abs=1e-4
    )


@pytest.mark.parametrize(
    ("kind", "law"),
    [
        (ss.Gamma, lambda p: stats.gamma(p.shape, scale=1 / p.rate)),
        (ss.LogNormal, lambda p: stats.lognorm(p.sigma, scale=np.exp(p.mu))),
        (ss.Normal, lambda p: stats.norm(p.mu, p.sigma)),
    ],
)
@pytest.mark.parametrize("ends", [(400, 600), (1e-9, 1e-2), (99.99, 100.01)])
def test_a_prior_from_a_range(kind, law, ends):
    assert law(kind.between(*ends, mass=0.9)).cdf(ends) == pytest.approx([0.05, 0.95], abs=1e-7)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: ss.Model(ss.Data(LINK, 30.0), "weibull", proof_load=400), "no strength would survive.*Lower"),
        (lambda: ss.Model(ss.Data(LINK, 30.0), "weibull", loads=0.5), "loads is 0.5"),
        (lambda: ss.Model(PARTS, FAMILIES, (2, 3)), "2 unlike parts"),
        (lambda: ss.Model(PARTS, {"link": "weibull"}), "pin is sampled, but has no family"),
        (lambda: ss.Model(PARTS, FAMILIES | {"weld": "normal"}), "No sampled part is called 'weld'"),
        (lambda: ss.Data({"stress": LINK}), "cannot be called"),
        (lambda: ss.Gamma.between(5, 2), "lower limit first"),
    ],
)
def test_mistakes_are_named(make, words):
    with unwarned(), pytest.raises(ss.InputError, match=words):
        make()
