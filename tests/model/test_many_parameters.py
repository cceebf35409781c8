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
