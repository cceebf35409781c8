"""Models with more parameters than `np.broadcast` takes arrays. All data are simulated."""

import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
from bayes_ss.numerics.arrays import joint_shape


def test_any_number_of_arrays_have_a_joint_shape():
    assert joint_shape() == ()
    assert joint_shape(*[0.0] * 100, np.zeros((3, 1)), *[np.zeros(2)] * 100) == (3, 2)


def test_forty_unlike_parts_in_series_fail_as_scipy_says():
    rng = np.random.default_rng(0)
    parts = {f"p{i}": rng.normal(60, 8, 10) for i in range(40)}
    best = ss.mle(ss.Model(ss.Data(parts, stats.norm(35, 2)), dict.fromkeys(parts, "normal")))
    expected = stats.norm(35, 2).expect(
        lambda y: 1 - stats.norm.sf(y, [x.mean() for x in parts.values()], [x.std() for x in parts.values()]).prod()
    )
    assert best.failure_probability == pytest.approx(expected, rel=1e-6)
    assert "p39" in repr(best)


@pytest.mark.slow
@pytest.mark.doubts("poor-fit")  # one sample in forty looks odd by chance
def test_forty_unlike_parts_are_fitted_and_printed():
    """Against a fixed load the parts fail independently, and each one's posterior is known in closed form."""
    rng = np.random.default_rng(0)
    parts = {f"p{i}": rng.normal(60, 8, 12) for i in range(40)}
    post = ss.fit(ss.Model(ss.Data(parts, 30.0), dict.fromkeys(parts, "normal")))
    holds = [stats.t(11, x.mean(), x.std(ddof=1) * np.sqrt(1 + 1 / 12)).sf(30) for x in parts.values()]
    assert post.mean() == pytest.approx(np.prod(holds), abs=post.error)
    assert "exact" in repr(post).lower()


@pytest.mark.slow
def test_seventy_coefficients_give_the_classical_interval():
    rng = np.random.default_rng(0)
    x = rng.normal(60, 3, (70, 6))
    sample = ss.Sample(x.ravel(), conditions={"heat": np.repeat([f"h{i}" for i in range(70)], 6)})
    model = ss.Model(ss.Data(sample, 50.0), "normal", formula="heat", at={"heat": "h3"})
    assert ss.mle(model).failure_probability == pytest.approx(
        stats.norm.cdf(50, x[3].mean(), np.sqrt(x.var(1).mean())), rel=1e-4
    )
    post = ss.fit(model, "exact")
    median = post.strength_quantile(0.5)
    limit = stats.t(350, x[3].mean(), np.sqrt(x.var(1, ddof=1).mean() / 6)).ppf(0.025)
    assert median.prob_above(limit) == pytest.approx(0.975, abs=median.error)
    assert "heat" in repr(post)
