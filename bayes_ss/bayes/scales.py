"""The scales on which posteriors are found: a positive number as its log, and a probability as its log odds.

A scale maps z, which may lie anywhere on the line, to the value that the user sees.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from ..numerics.arrays import Array, logistic
from ..numerics.intervals import interval_length


class NumberScale:
    """The scale of a number that is unbounded already: value = z. The other scales derive from it."""

    ends = (-np.inf, np.inf)

    def value(self, z: Array) -> Array:
        return z

    def unbounded(self, value: float) -> float:
        """Return the z of a value: the inverse of `value`."""
        return value

    def log_slope(self, z: Array) -> Array | float:
        """Return log(d value / dz)."""
        return 0.0

    def length(self, low: Array, high: Array) -> Array:
        """Return the length, in values, of the interval between two z."""
        return self.value(high) - self.value(low)


class LogScale(NumberScale):
    """The scale of a positive number: value = exp(z)."""

    ends = (0.0, np.inf)

    def value(self, z: Array) -> Array:
        return np.exp(z)

    def unbounded(self, value: float) -> float:
        return np.log(max(value, 0.0))

    def log_slope(self, z: Array) -> Array:
        return z


class LogOddsScale(NumberScale):
    """The scale of a probability: value = 1 / (1 + exp(−z))."""

    ends = (0.0, 1.0)

    def value(self, z: Array) -> Array:
        return logistic(z)

    def unbounded(self, value: float) -> float:
        return special.logit(value)

    def log_slope(self, z: Array) -> Array:
        return special.log_expit(z) + special.log_expit(-z)

    def length(self, low: Array, high: Array) -> Array:
        return interval_length(low, high)


IDENTITY, LOGARITHM, LOG_ODDS = NumberScale(), LogScale(), LogOddsScale()
