"""Randomised quasi-Monte Carlo, for models with too many parameters for a lattice.

Sobol points are turned into normal scores, and each group's map takes those to its coordinates. A group with too many
shared coordinates for a `Transport` gets a `Proposal`, which is only close to its posterior. Its points then carry
importance weights, posterior density / proposal density.

Several independently scrambled Sobol sequences each give the whole answer, and their scatter gives its error.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Protocol

import numpy as np
from scipy import special

from ...families.parameters import Coefficient
from ...model.maxima import joint_maximum
from ...model.target import Group
from ...numerics.arrays import Array, quiet
from ...numerics.marginal import Draws

SCRAMBLES = 8
LEVELS = np.array([-1.96, -1.0, 0.0, 1.0, 1.96])  # the normal scores of the quantiles at which scrambles are compared
LEADING = 5  # coordinates of a proposal, on which all later ones may depend
MEAN_BEND, SKEWNESS_PER_BEND = 2.22, 1.15  # for normal u: the mean of √(u² + 4), and the skewness that it adds to u
PIECE = 2048  # points that are mapped at once, so that they stay in the processor's cache


def normal_scores(dimension: int, power: int, seed: int) -> Array:
    """Return 2**power scrambled Sobol points as normal scores, with the shape (dimension, point, 1)."""
    from scipy.stats import qmc

    uniform = qmc.Sobol(dimension, seed=seed).random_base2(power)
    return special.ndtri(uniform.T + 2.0**-31)[..., None]


def scatter(shares: Array) -> float:
    """Return three standard errors of a probability, from each scramble's share below the quantiles at `LEVELS`.

    Each is scaled by the normal density to what it would be at the end of a 95% interval, and the largest is taken.
    """
    standard_errors = shares.std(0, ddof=1) / np.sqrt(len(shares))
    return 3 * float(np.max(standard_errors * np.exp((LEVELS**2 - 1.96**2) / 2)))


class Proposal:
    """A heavy-tailed map from normal scores, fitted to a group's posterior by adaptive importance sampling.

    The scores are stretched and skewed. Each is then shifted and scaled by the `LEADING` coordinates before it, and a
    linear map does the rest. A formula's coefficients come last, since it is they that depend on the spreads. The map
    starts from the normal approximation at the mode, and is refitted to its own weighted points until that stops
    helping.
    """

    error = 0.0  # it shows in the weights instead

    @quiet
    def __init__(self, group: Group) -> None:
        self.group, self.dimension, maximum = group, len(group.coordinates), joint_maximum(group)
        is_coefficient = [isinstance(coordinate.parameter, Coefficient) for coordinate in group.coordinates]
        self.order = np.argsort(is_coefficient, kind="stable")
        axes = maximum.axes[self.order, :, 0]
        covariance = axes @ axes.T
        self.mean = maximum.x[self.order, 0]
        self.root = _root(np.where(np.isfinite(covariance), covariance, np.eye(self.dimension)))
        self.root /= np.maximum(np.abs(self.root).max(1) / np.maximum(5, np.abs(self.mean)), 1)[:, None]
        # The coordinates of a block depend on the same earlier ones.
        starts = range(min(self.dimension, LEADING + 1))
        self.blocks = [slice(start, stop) for start, stop in pairwise([*starts, self.dimension])]
        self.shifts, self.spreads = np.zeros((2, self.dimension, 2 * LEADING + 1))
        self.skew = np.zeros((self.dimension, 1))
        if self.dimension > 2 * LEADING:
            self._leave_the_mode()
        self._adapt()

    def _leave_the_mode(self) -> None:
        """Move the linear map towards the bulk of the posterior, which in many dimensions lies far from the mode.

        Weights are useless until it is near. So the log density is regressed on each score and its square, and the
        map moves to the normal distribution that has that log density.
        """
        scores = normal_scores(self.dimension, max(10, int(np.log2(30 * self.dimension))), SCRAMBLES)[..., 0]
        features = np.vstack([scores, -(scores**2) / 2, np.ones(scores.shape[1])])
        fit = np.linalg.inv(features @ features.T) @ features
        for _ in range(3):
            point = np.empty(scores.shape)
            point[self.order] = self.mean[:, None] + self.root @ scores
            log_density = self.group.log_density(point[..., None])[:, 0]
            if not np.isfinite(log_density).all():
                return
            slope, precision = (fit @ log_density)[:-1].reshape(2, -1)
            precision = np.maximum(precision, 0.5)
            self.mean = self.mean + self.root @ np.clip(slope / precision, -2, 2)
            self.root = self.root / np.sqrt(np.minimum(precision, 2))

    def _adapt(self) -> None:
        """Refit the map up to eight times, with more points for the last fits."""
        power, best = 11, 0.0
        for turn in range(8):
            point, log_weight = self.weighted(normal_scores(self.dimension, power, SCRAMBLES + turn))
            weight = special.softmax(log_weight)
            efficiency = 1 / (weight @ weight) / len(weight)
            self._refit(point[self.order], log_weight)
            is_good = efficiency > 0.3
            if power == 13 and is_good and efficiency < 1.25 * best:
                return
            best = max(best, efficiency)
            power = 13 if is_good or turn > 3 else 12

    @staticmethod
    def _features(earlier: Array) -> Array:
        """Return what a coordinate may depend on: a constant, and two bounded-slope functions of each earlier one."""
        return np.vstack([np.ones(earlier.shape[1]), 3 * np.tanh(earlier / 3), np.sqrt(earlier**2 + 4) - 2])

    def _standardised(self, scores: Array) -> tuple[Array, Array]:
        """Return the point before the linear map, and the log of the Jacobian so far, up to a constant."""
        # Far out in one coordinate the others may lie anywhere, so all are stretched together, as in Student's t.
        freedom = 4 * self.dimension * max(1, self.dimension / 8)
        stretch = (scores**2).sum(0) / freedom
        standard = scores * ((1 + stretch) / (1 + self.dimension / freedom))
        log_jacobian = (self.dimension - 1) * np.log1p(stretch) + np.log1p(3 * stretch)
        bend = np.sqrt(standard**2 + 4)
        log_jacobian += np.log(1 + self.skew * standard / bend).sum(0)
        standard += self.skew * (bend - MEAN_BEND)
        for block in self.blocks:
            features = self._features(standard[: block.start])
            log_spread = np.clip(self.spreads[block, : len(features)] @ features, -2, 2)
            standard[block] = self.shifts[block, : len(features)] @ features + np.exp(log_spread) * standard[block]
            log_jacobian += log_spread.sum(0)
        return standard, log_jacobian

    def _refit(self, point: Array, log_weight: Array) -> None:
        """Fit the map to weighted points: the linear part and the skew by moments, and the rest by ridge regression."""
        for power in 0.7 ** np.arange(30):  # flatten the weights until enough points count
            weight = special.softmax(power * log_weight)
            if 1 / (weight @ weight) > min(40 * self.dimension, len(weight) / 4):
                break
        if not np.isfinite(weight).all():
            return
        self.mean = point @ weight
        self.root = self.root @ _root(_shrunk(np.linalg.inv(self.root) @ point, weight))
        standard = np.linalg.inv(self.root) @ (point - self.mean[:, None])
        for block in self.blocks:
            features = self._features(standard[: block.start])
            weighted = features * weight
            fit = np.linalg.inv(weighted @ features.T + 0.005 * np.eye(len(features))) @ weighted
            shifts = standard[block] @ fit.T
            residuals = standard[block] - shifts @ features
            squares = residuals**2
            spreads = np.log(squares + 0.1 * (squares @ weight)[:, None]) @ fit.T / 2
            residuals *= np.exp(-spreads @ features)
            variance = residuals**2 @ weight
            spreads[:, 0] += np.log(variance) / 2
            self.shifts[block, : len(features)], self.spreads[block, : len(features)] = shifts, spreads
            skewness = (residuals**2 * residuals) @ weight / variance**1.5
            self.skew[block, 0] = np.clip(skewness / SKEWNESS_PER_BEND, -0.5, 0.5)

    def weighted(self, scores: Array) -> tuple[Array, Array]:
        """Return the coordinates at these scores, and log(posterior density / proposal density) up to a constant."""
        point, log_weight = np.empty(scores.shape[:2]), np.empty(scores.shape[1])
        for start in range(0, len(log_weight), PIECE):
            piece = slice(start, start + PIECE)
            standard, log_jacobian = self._standardised(scores[:, piece, 0])
            point[self.order, piece] = self.mean[:, None] + self.root @ standard
            log_density = self.group.log_density(point[:, piece, None])[:, 0]
            log_weight[piece] = log_density + log_jacobian + (scores[:, piece, 0] ** 2).sum(0) / 2
        return point, log_weight


def _shrunk(whitened: Array, weight: Array) -> Array:
    """Return the covariance of points that were expected to be uncorrelated, less the correlation that is only noise.

    With many coordinates that noise would spoil the proposal. The shrinkage is that of James and Stein (1961).
    """
    covariance = np.atleast_2d(np.cov(whitened, aweights=weight))
    variances = np.diag(np.diag(covariance))
    sd = np.sqrt(np.diag(covariance))
    observed = (((covariance - variances) / np.outer(sd, sd)) ** 2).sum()
    noise = len(sd) * (len(sd) - 1) * (weight @ weight)
    return variances + np.fmax(1 - noise / observed, 0) * (covariance - variances)


def _root(covariance: Array) -> Array:
    """Return the Cholesky factor of a covariance, whose diagonal is raised slightly in case it is singular."""
    return np.linalg.cholesky(covariance + 1e-10 * np.diag(np.diag(covariance)))


class WeightedMap(Protocol):
    """A map from this many normal scores to a group's coordinates, and their log weights."""

    dimension: int

    def weighted(self, scores: Array) -> tuple[Array, Array]: ...


@quiet
def weighted_points(maps: Sequence[WeightedMap], power: int, seed: int) -> tuple[Array, Array]:
    """Return points of shape (coordinate, point), and weights that add to 1. Those of no weight are left out."""
    sizes = np.cumsum([group_map.dimension for group_map in maps])
    scores = np.split(normal_scores(int(sizes[-1]), power, seed), sizes[:-1])
    parts = [group_map.weighted(own) for group_map, own in zip(maps, scores, strict=True)]
    points, log_weights = zip(*parts, strict=True)
    weight = np.nan_to_num(special.softmax(sum(log_weights)))
    return np.concatenate(points)[:, weight > 1e-12], weight[weight > 1e-12]


class Cloud(Draws):
    """The distribution of a function over several weighted sets of points."""

    @quiet
    def __init__(self, function: Callable[[Array], Array], sets: list[tuple[Array, Array]]) -> None:
        parts = [Draws(function(point), weight) for point, weight in sets]
        super().__init__(*(np.concatenate([getattr(part, name) for part in parts]) for name in ("sorted", "weight")))
        levels = self.at_score(LEVELS)[:, 0]
        shares = np.array([part.cumulative[np.searchsorted(part.sorted, levels, "right")] for part in parts])
        # A heavy point stands for a region that the proposal hardly reaches, where more may lie unseen.
        self.error = scatter(shares) + self.weight.max() + self.weight @ np.isnan(self.sorted)
