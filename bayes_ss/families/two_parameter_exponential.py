"""The exponential family with a threshold: S = exp(−rate · (x − location))."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import (
    NUMPY,
    Array,
    Namespace,
    Numbers,
    Operand,
)
from .base import Theta
from .parameters import Rate, Threshold
from .rate import RateFamily
from .survey import average


def log_excess(x: Operand, location: Operand, xp: Namespace) -> Operand:
    """Return log(x − location), and −∞ at or below the location, with a finite gradient there."""
    return xp.where(x > location, xp.log(xp.where(x > location, x - location, 1.0)), -np.inf)


class TwoParameterExponential(RateFamily):
    name, kind, lowest, smooth = "two-parameter-exponential", "survival", -np.inf, False
    parameters = (Rate(), Threshold(attained=True))

    def log_h(self, x: Operand, baseline: Theta, xp: Namespace = NUMPY) -> Operand:
        return log_excess(x, baseline[0], xp)

    def log_slope(self, x: Operand, baseline: Theta, xp: Namespace = NUMPY) -> Operand:
        return xp.where(x < baseline[0], -np.inf, 0.0)

    def inverse(self, log_h: Array, baseline: Theta) -> Array:
        return baseline[0] + np.exp(log_h)

    def centre(self, x: Array, share: Array, floor: Numbers, spread: Numbers) -> Array:
        """Return the mean excess, a length, so that the rate's coordinate does not move with the location."""
        excess = average(x, share) - floor
        return np.where(excess > 1e-9 * spread, excess, spread)

    def centring(self, later: Theta, centre: Operand, xp: Namespace = NUMPY) -> tuple[Operand, Operand]:
        return -xp.log(centre), 1.0
