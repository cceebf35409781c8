"""Randomised quasi-Monte Carlo, for models with too many parameters for a lattice.

Sobol points are turned into normal scores, and each group's map takes those to its coordinates. A group with too many
shared coordinates for a `Transport` gets a `Proposal`, which is only close to its posterior. Its points then carry
importance weights, posterior density / proposal density.

Several independently scrambled Sobol sequences each give the whole answer, and their scatter gives its error.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from ...model.maxima import joint_maximum
from ...model.target import Group
from ...numerics.arrays import Array, quiet
from ...numerics.marginal import Draws
from .transport import Transport

SCRAMBLES = 8
_LEVELS = np.array(
    [-1.96, -1.0, 0.0, 1.0, 1.96]
)  # the normal scores of the quantiles at which the scrambles are compared


def normal_scores(dimension: int, power: int, seed: int) -> Array:
    """Return 2**power scrambled Sobol points as normal scores, with the shape (dimension, point, 1)."""
    from scipy.stats import qmc

    uniform = qmc.Sobol(dimension, seed=seed).random_base2(power)
    return special.ndtri(uniform.T + 2.0**-31)[..., None]


class Proposal:
    """A heavy-tailed map from normal scores, fitted to a group's posterior by adaptive importance sampling.

    The scores are stretched, each is shifted and scaled by those before it, and a linear map does the rest. The map
    starts from the normal approximation at the mode, and is refitted eight times to its own weighted points.
    """

    error = 0.0  # it shows in the weights instead

    @quiet
    def __init__(self, group: Group) -> None:
        self.group, self.dimension, maximum = group, len(group.coordinates), joint_maximum(group)
        covariance = maximum.axes[..., 0] @ maximum.axes[..., 0].T
        self.mean, self.root = (
            maximum.x[:, 0],
            _root(np.where(np.isfinite(covariance), covariance, np.eye(self.dimension))),
        )
        self.root /= np.maximum(np.abs(self.root).max(1) / np.maximum(5, np.abs(self.mean)), 1)[:, None]
        self.shift_coefficients, self.spread_coefficients = np.zeros((2, self.dimension, 2 * self.dimension + 1))
        for turn in range(8):
            power = 13 if turn > 4 else 12
            scores = normal_scores(self.dimension, power, SCRAMBLES + turn)
            point = self(scores)
            self._refit(np.array(point)[..., 0], self.log_weight(scores, point)[:, 0])

    @staticmethod
    def _features(standard: Array, i: int) -> Array:
        """Return what coordinate i may depend on: a constant, and two bounded-slope functions of each earlier one."""
        earlier = np.where(np.arange(len(standard)).reshape(-1, *[1] * (standard.ndim - 1)) < i, standard, 0.0)
        return np.concatenate([np.ones_like(earlier[:1]), 3 * np.tanh(earlier / 3), np.hypot(earlier, 2) - 2])

    def _standardised(self, scores: Array) -> tuple[Array, Array]:
        """Return the point before the linear map, and the log of the Jacobian so far, up to a constant."""
        # Far out in one coordinate the others may lie anywhere, so all are stretched together, as in Student's t.
        stretch = (scores**2).sum(0) / (4 * self.dimension)
        standard = scores * (1 + stretch) / 1.25
        log_jacobian = (self.dimension - 1) * np.log1p(stretch) + np.log1p(3 * stretch)
        for i in range(self.dimension):
            features = self._features(standard, i)
            log_spread = np.clip(np.tensordot(self.spread_coefficients[i], features, 1), -2, 2)
            standard[i] = np.tensordot(self.shift_coefficients[i], features, 1) + np.exp(log_spread) * standard[i]
            log_jacobian += log_spread
        return standard, log_jacobian

    def _refit(self, point: Array, log_weight: Array) -> None:
        """Fit the map to weighted points: the linear part by their moments, and the rest by ridge regression."""
        for power in 0.7 ** np.arange(30):  # flatten the weights until enough points count
            weight = special.softmax(power * log_weight)
            if 1 / (weight @ weight) > 40 * self.dimension:
                break
        if not np.isfinite(weight).all():
            return
        self.mean = point @ weight
        self.root = _root(np.cov(point, aweights=weight))
        standard = np.linalg.solve(self.root, point - self.mean[:, None])
        for i in range(self.dimension):
            features = self._features(standard, i)
            fit = np.linalg.solve((features * weight) @ features.T + 0.005 * np.eye(len(features)), features * weight)
            self.shift_coefficients[i] = fit @ standard[i]
            squares = (standard[i] - self.shift_coefficients[i] @ features) ** 2
            self.spread_coefficients[i] = fit @ np.log(squares + 0.1 * (weight @ squares)) / 2
            self.spread_coefficients[i, 0] += (
                np.log(weight @ (squares * np.exp(-2 * self.spread_coefficients[i] @ features))) / 2
            )

    def __call__(self, scores: Array) -> list[Array]:
        """Return the group's coordinates at these scores."""
        turned = np.tensordot(self.root, self._standardised(scores)[0], 1)
        return [mean + x for mean, x in zip(self.mean, turned, strict=True)]

    def log_weight(self, scores: Array, point: list[Array]) -> Array:
        """Return log(posterior density / proposal density) at the point of these scores, up to a constant."""
        return self.group.log_density(point) + self._standardised(scores)[1] + (scores**2).sum(0) / 2


def _root(covariance: Array) -> Array:
    """Return the Cholesky factor of a covariance, whose diagonal is raised slightly in case it is singular."""
    return np.linalg.cholesky(covariance + 1e-10 * np.diag(np.diag(covariance)))


@quiet
def weighted_points(maps: Sequence[Transport | Proposal], power: int, seed: int) -> tuple[Array, Array]:
    """Return points of shape (coordinate, point), and weights that add to 1. Those of no weight are left out."""
    sizes = np.cumsum([group_map.dimension for group_map in maps])
    point, log_weight = [], np.zeros((2**power, 1))
    for group_map, scores in zip(maps, np.split(normal_scores(sizes[-1], power, seed), sizes[:-1]), strict=True):
        part = group_map(scores)
        point += part
        log_weight += group_map.log_weight(scores, part)
    weight = np.nan_to_num(special.softmax(log_weight[:, 0]))
    return np.array(point)[:, weight > 1e-12, 0], weight[weight > 1e-12]


class Cloud(Draws):
    """The distribution of a function over several weighted sets of points."""

    @quiet
    def __init__(self, function: Callable[[Array], Array], sets: list[tuple[Array, Array]]) -> None:
        parts = [Draws(function(point), weight) for point, weight in sets]
        super().__init__(*(np.concatenate([getattr(part, name) for part in parts]) for name in ("sorted", "weight")))
        levels = self.at_score(_LEVELS)[:, 0]
        shares = np.array([part.cumulative[np.searchsorted(part.sorted, levels, "right")] for part in parts])
        scatter = shares.std(0, ddof=1) / np.sqrt(len(parts)) * np.exp((_LEVELS**2 - 1.96**2) / 2)
        # A heavy point stands for a region that the proposal hardly reaches, where more may lie unseen.
        self.error = 3 * scatter.max() + self.weight.max() + self.weight @ np.isnan(self.sorted)
