"""The distribution of one number on the line, whether it comes from integration or from draws.

It may have an atom at either infinity. Probabilities are passed as normal scores Φ⁻¹(p), so that both tails keep their
precision, and a quantile is found by Newton's method on that scale.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from scipy import special

from .arrays import Array, quiet
from .search import solve

ROOT_TWO_PI = np.sqrt(2 * np.pi)
DENSITY_AT_END = 0.0584  # φ(1.96): the probability beyond an end of a 95% interval, per unit of normal score
Tails = tuple[Array, Array, Array]


class Marginal(ABC):
    """A marginal is the distribution of one number. Its arrays have the axes (point asked for, replicate)."""

    centre: Array  # about the median
    error: Array | float = 0.0  # of integration, in the probability beyond an end of a 95% interval
    coarser: Marginal | None = None  # the same by a rougher rule, against which a moment can be checked
    draws: int | None = None  # how many, if it is known by a sample

    @abstractmethod
    def tails(self, z: Array) -> Tails:
        """Return the probabilities up to z and above it, and the density there."""

    @abstractmethod
    def at_score(self, score: Array) -> Array:
        """Return the quantiles with these normal scores. One that lies within an atom is infinite."""

    @abstractmethod
    def masses(self, fine: bool = False, steep: bool = True) -> tuple[Array, Array]:
        """Return points and their probabilities, from which an expectation is a weighted sum.

        By default they are close enough for the mean of R, and with `fine` for a sharper function of R. If `steep` is
        false, they need serve only for functions as smooth as the number itself.
        """

    def atoms(self) -> tuple[Array | float, Array | float]:
        """Return the probabilities of −∞ and of +∞."""
        return 0.0, 0.0


def score_of(below: Array, above: Array) -> Array:
    """Return the normal score that has these two tails, taken from the smaller."""
    return np.copysign(special.ndtri(np.maximum(np.minimum(below, above), 0)), below - above)


def find_quantile(tails: Callable[[Array], Tails], score: Array, start: Array, width: Array, tolerance: float) -> Array:
    """Return the z at which Φ⁻¹(F(z)) equals `score`. `width` is a guess at the distribution's spread."""

    def residual(z: Array) -> tuple[Array, Array]:
        # On the scale of normal scores a distribution is nearly a line, and both tails keep their precision.
        below, above, density = tails(z)
        reached = score_of(below, above)
        return reached - score, density * ROOT_TWO_PI * np.exp(reached * reached / 2)

    return solve(residual, start, width, tolerance)


class Draws(Marginal):
    """This is the empirical distribution of a sample of draws, which may have weights."""

    @quiet
    def __init__(self, values: Array, weight: Array | None = None) -> None:
        order = np.argsort(values, axis=None)
        self.sorted = np.ravel(values)[order]
        self.weight = np.full(len(order), 1 / len(order)) if weight is None else weight.ravel()[order] / weight.sum()
        self.cumulative = np.append(0.0, self.weight.cumsum())
        self.draws = round(1 / (self.weight @ self.weight))
        self.centre = self.at_score(np.zeros(1))[0]

    def tails(self, z: Array) -> Tails:
        below = self.cumulative[np.searchsorted(self.sorted, z, side="right")]
        return below, self.cumulative[-1] - below, self._density(z)

    @quiet
    def _density(self, z: Array) -> Array:
        """Return a Gaussian kernel estimate, whose bandwidth shrinks as n^(−1/7), the rate that suits a mode."""
        finite = np.isfinite(self.sorted)
        if not finite.any():
            return np.zeros(np.shape(z))
        x, weight = self.sorted[finite], self.weight[finite]
        low, high = np.interp(np.array([0.16, 0.84]) * weight.sum(), weight.cumsum(), x)
        bandwidth = max((high - low) / 2, 1e-12 * abs(low), 1e-300) * (self.draws or 1) ** (-1 / 7)
        kernels = [np.exp(-0.5 * ((point - x) / bandwidth) ** 2) @ weight for point in np.ravel(z)]
        return np.reshape(kernels, np.shape(z)) / (bandwidth * ROOT_TWO_PI)

    def masses(self, fine: bool = False, steep: bool = True) -> tuple[Array, Array]:
        return self.sorted[:, None], self.weight[:, None]

    @quiet
    def at_score(self, score: Array) -> Array:
        rank = np.interp(special.ndtr(score) * self.cumulative[-2], self.cumulative[:-1], np.arange(len(self.sorted)))
        low, high = self.sorted[np.floor(rank).astype(int)], self.sorted[np.ceil(rank).astype(int)]
        between = low + (rank % 1) * (high - low)
        return np.where(np.isfinite(between), between, np.where(rank % 1 < 0.5, low, high))[:, None]

    def atoms(self) -> tuple[float, float]:
        return float(self.weight @ (self.sorted == -np.inf)), float(self.weight @ (self.sorted == np.inf))
