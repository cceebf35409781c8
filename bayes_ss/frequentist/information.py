"""The likelihood around its maximum: the observed information, and the delta method.

Coordinates are the target's. An exponential's free location has its maximum at the smallest failure, and is written
as that bound less a square. That makes the peak smooth and leaves it out of the delta method, as its error of order
1/n deserves.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..numerics.arrays import Array, quiet
from ..numerics.newton import differences, stencil
from ..numerics.search import difference_step
from .experiment import Experiment

STEP = 1e-3  # of differences, in standard errors


class Information:
    """The observed information at the maximum of the likelihood, by finite differences.

    `point` has the shape (coordinate, replicate), and `covariance` (replicate, coordinate, coordinate).
    """

    @quiet
    def __init__(self, experiment: Experiment) -> None:
        self.experiment, self.target, self.point = experiment, experiment.target, experiment.best.point
        self.widths = np.array(
            [coordinate.width + np.zeros(self.target.replicates) for coordinate in self.target.coordinates]
        )
        # Along a ridge the curvature is slight, and needs longer steps to stand out from rounding.
        least = STEP * (10 if any(len(group.shared) > 1 for group in self.target.groups) else 1)
        self.step = difference_step(least, experiment.best.log_likelihood)
        self.steps = self.step * self.widths

    def log_odds(self, point: Array) -> Array:
        return self.target.log_odds(point, self.experiment.tolerance)

    def _matrix(self) -> Array:
        """Return minus the Hessian of the log-likelihood, in units of the steps. Each group has a block of its own."""
        size, replicates = self.point.shape
        hessian = np.zeros((size, size, replicates))
        for group, places in self.target.split(np.arange(size)):
            points = self.point[places, None] + self.steps[places, None] * stencil(len(places))[..., None]
            hessian[np.ix_(places, places)] = differences(group.log_density(points), len(places))[1]
        return -hessian.transpose(2, 0, 1)

    @cached_property
    @quiet
    def covariance(self) -> Array:
        """The inverse of the observed information, or NaN where that is not positive definite."""
        matrix = self._matrix() / self.step[:, None, None] ** 2
        usable = self.experiment.best.found & np.isfinite(matrix).all((1, 2))
        matrix[~usable] = np.eye(len(self.point))
        usable &= np.linalg.eigvalsh(matrix)[:, 0] > 0
        matrix[~usable] = np.eye(len(self.point))
        widths = np.where(usable, self.widths, np.nan).T
        return np.linalg.inv(matrix) * widths[:, None] * widths[..., None]

    @quiet
    def gradient(self, function: Callable[[Array], Array], at: Array | None = None) -> Array:
        """Return a function's gradient by central differences, at the maximum unless `at` is given."""
        shifts = np.eye(len(self.point))[..., None] * self.steps
        values = function((self.point if at is None else at)[:, None] + np.hstack([shifts, -shifts]))
        ahead, behind = np.split(np.broadcast_to(values, (2 * len(shifts), self.target.replicates)), 2)
        return (ahead - behind) / (2 * self.steps)

    @quiet
    def delta(self, function: Callable[[Array], Array]) -> tuple[Array, Array]:
        """Return a function's standard error √(gᵀ C g), and the likeliest move that changes it by that much.

        g is the function's gradient, and C the covariance. The move is C g over the standard error.
        """
        gradient = self.gradient(function)
        direction = np.einsum("bij,jb->ib", self.covariance, gradient)
        error = np.sqrt((direction * gradient).sum(0))
        return error, direction / error
