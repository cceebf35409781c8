"""A strength made greater by a factor or an amount."""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import NUMPY, Array, Namespace
from ..base import BaseFamily, Distribution, Theta
from .wrapper import Wrapper


class Stretched(Wrapper):
    """The family of factor · X + shift."""

    def __init__(self, inner: BaseFamily, factor: float, shift: float) -> None:
        super().__init__(inner)
        self.factor, self.shift = factor, shift
        self.lowest = factor * inner.lowest + shift
        self.smooth = inner.smooth and self.lowest in (0, -np.inf)

    def _inner_value(self, x: Array) -> Array:
        """Return (x − shift) / factor, kept within the inner family's support: the inverse of `outer_value`."""
        return np.maximum((x - self.shift) / self.factor, self.inner.lowest)

    def log_pdf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        return self.inner.log_pdf(self._inner_value(x), theta) - np.log(self.factor)

    def log_cdf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        return self.inner.log_cdf(self._inner_value(x), theta)

    def log_sf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        return self.inner.log_sf(self._inner_value(x), theta)

    def outer_value(self, x: Array) -> Array:
        return self.factor * x + self.shift


def stretched(distribution: Distribution, factor: float, shift: float) -> Distribution:
    """Return the distribution of factor · X + shift."""
    if (factor, shift) == (1, 0):
        return distribution
    return Distribution(Stretched(distribution.family, factor, shift), distribution.theta)
