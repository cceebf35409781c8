"""The exponential family: S = exp(−rate · x)."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import (
    NUMPY,
    Array,
    Namespace,
    Operand,
)
from .base import Theta
from .parameters import Rate
from .rate import RateFamily


class Exponential(RateFamily):
    name, kind = "exponential", "survival"
    parameters = (Rate(),)
    is_closed = True

    def log_h(self, x: Operand, baseline: Theta, xp: Namespace = NUMPY) -> Operand:
        return xp.log(x)

    def log_slope(self, x: Operand, baseline: Theta, xp: Namespace = NUMPY) -> Operand:
        return 0.0 * x

    def inverse(self, log_h: Array, baseline: Theta) -> Array:
        return np.exp(log_h)
