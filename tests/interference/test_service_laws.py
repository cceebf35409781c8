"""The distributions of systems, assemblies and repeated loads, against closed forms. The data are simulated."""

import numpy as np
import pytest
from scipy import integrate, stats

import bayes_ss as ss
from bayes_ss.families import get_family
from bayes_ss.families.base import Distribution
from bayes_ss.families.derived.assembly import assembly
from bayes_ss.families.derived.order_statistic import order_statistic
from bayes_ss.families.derived.service import largest


@pytest.mark.parametrize("loads", [2, 7, 1e6])
def test_the_largest_of_many_gumbel_loads_is_a_gumbel_further_up(loads):
    family, theta = largest(Distribution(get_family("gumbel"), (28.0, 3.0)), loads)
    law = stats.gumbel_r(28 + 3 * np.log(loads), 3)
    x = law.ppf([1e-9, 0.1, 0.5, 0.9, 1 - 1e-9])
    assert family.log_pdf(x, theta) == pytest.approx(law.logpdf(x))
    assert family.log_cdf(x, theta) == pytest.approx(law.logcdf(x))
    assert family.log_sf(x, theta) == pytest.approx(law.logsf(x))


@pytest.mark.parametrize("loads", [1, 20])
def test_the_loads_at_one_site_share_its_effect(loads):
    rng = np.random.default_rng(3)
    values = 30 + np.repeat([-4.0, 1.0, 3.5, -1.5, 2.0, -0.5], 5) + rng.normal(0, 2, 30)
    stress = ss.Sample(values, conditions={"batch": np.repeat(list("ABCDEF"), 5)})
    best = ss.mle(
        ss.Model(ss.Data(42.0, stress), "normal", formula={"stress": "(1|batch)"}, loads=loads, same_site=True)
    )
    mu, sigma, batch_sd = (best.params[name] for name in ("stress_mu", "sigma", "stress_batch_sd"))

    def fails_in_batch(score):
        return -np.expm1(loads * stats.norm.logcdf(42, mu + batch_sd * score, sigma)) * stats.norm.pdf(score)

    assert batch_sd > 1
    assert best.failure_probability == pytest.approx(integrate.quad(fails_in_batch, -9, 9, epsabs=0)[0], rel=1e-4)


def test_the_density_of_an_order_statistic_is_a_beta_of_the_distribution_function():
    family, theta = order_statistic(Distribution(get_family("normal"), (50.0, 2.0)), 3, 7)
    x, part = np.array([44.0, 50, 53]), stats.norm(50, 2)
    assert family.log_pdf(x, theta) == pytest.approx(stats.beta.logpdf(part.cdf(x), 5, 3) + part.logpdf(x))


def test_the_quantiles_and_the_density_of_two_unlike_parts_in_series():
    numbers, shares = [(50.0, 2.0), (51.0, 3.0)], np.array([1e-6, 0.1, 0.5, 0.99])
    first, second = (stats.norm(*theta) for theta in numbers)
    family, theta = assembly([Distribution(get_family("normal"), theta) for theta in numbers], 2)
    x = family.quantile(np.log(shares), np.log1p(-shares), theta)
    assert 1 - first.sf(x) * second.sf(x) == pytest.approx(shares, rel=1e-4)
    density = first.pdf(x) * second.sf(x) + second.pdf(x) * first.sf(x)
    assert np.exp(family.log_pdf(x, theta)) == pytest.approx(density, rel=1e-3)


@pytest.mark.parametrize(("system", "failure"), [((1, 2), 1 / 3), ((2, 2), 2 / 3)])
def test_a_pair_of_parts_like_their_load_fails_by_the_order_of_three_draws(system, failure):
    assert ss.failure_probability(stats.norm(), stats.norm(), system) == pytest.approx(failure)


@pytest.mark.parametrize("mean", [28.0, 34.0])
def test_the_mean_of_r_for_unlike_families_is_that_of_their_predictive_distributions(mean):
    scores = stats.norm.ppf((np.arange(12) + 0.5) / 12)
    strength, stress = mean + 3 * scores, 31 * np.exp(0.1 * scores)
    part, log_load = (stats.t(11, x.mean(), x.std(ddof=1) * (13 / 12) ** 0.5) for x in (strength, np.log(stress)))
    wanted = part.sf(np.exp(log_load.ppf((np.arange(4000) + 0.5) / 4000))).mean()
    assert ss.fit(ss.Model(ss.Data(strength, stress), ("normal", "lognormal"))).mean() == pytest.approx(
        wanted, abs=1e-4
    )


@pytest.mark.parametrize("loads", [1, 2, 3])
def test_the_closed_form_for_a_common_shape_counts_every_load(loads):
    """With a strength rate 1/4 of the stress's, P(X > the largest of N) is the product of i / (i + 1/4)."""
    lives = stats.expon.ppf((np.arange(8) + 0.5) / 8)
    best = ss.mle(ss.Model(ss.Data(4 * lives, lives), "exponential", loads=loads))
    assert 1 - best.failure_probability == pytest.approx(np.prod([i / (i + 0.25) for i in range(1, loads + 1)]))
