"""The tuning of a random walk's steps (Haario and others, 2001).

A walk mixes best when its steps have the posterior's shape, and a moderate share of them is accepted. So the steps'
length follows the acceptance rate, and their covariance is estimated a few times from the path so far. Both stop
after warm-up, since steps that depend on the past would break the Markov property.
"""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import Array


def adapted(scale: Array | float, accepted: Array | float, wanted: float, iteration: int) -> Array:
    """Return a longer scale if too many steps were accepted, and a shorter one if too few. The changes die away."""
    return scale * np.exp((accepted - wanted) / (1 + iteration / 10) ** 0.6)


class Steps:
    """The steps are normal, in all coordinates at once, with the covariance scale² · shape · shapeᵀ."""

    ACCEPTANCE = 0.3

    def __init__(self, width: Array, fixed_scale: float | None, tune: int) -> None:
        """`width` is a rough posterior standard deviation of each coordinate. With a `fixed_scale` nothing is tuned."""
        self.best = 2.38 / np.sqrt(len(width))  # for a normal posterior of the same shape (Roberts and others, 1997)
        self.shape = np.eye(len(width)) if fixed_scale else np.diag(width)
        self.scale: Array | float = fixed_scale or self.best
        self.tune = 0 if fixed_scale else tune
        self.refits = {int(share * tune) for share in (0.2, 0.4, 0.6, 0.8)} if tune >= 50 else set()

    def propose(self, rng: np.random.Generator, position: Array) -> Array:
        return position + self.scale * (self.shape @ rng.standard_normal(position.shape))

    def learn(self, iteration: int, accepted: Array, path: Array) -> None:
        """Tune the steps after an iteration. `path` has the shape (iteration, coordinate, chain)."""
        if iteration >= self.tune:
            return
        self.scale = adapted(self.scale, accepted.mean(), self.ACCEPTANCE, iteration)
        if iteration in self.refits:
            recent = path[iteration // 2 : iteration]
            gaps = (recent - recent.mean(0)).transpose(1, 0, 2).reshape(path.shape[1], -1)
            covariance = (gaps @ gaps.T + 5 * self.shape @ self.shape.T) / (gaps.shape[1] + 5)  # shrunk to the last one
            self.shape, self.scale = np.linalg.cholesky(covariance), self.best
