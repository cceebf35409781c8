"""The inverse Weibull family: F = exp(−rate · x^−shape)."""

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
from .weibull import SHAPE


class InverseWeibull(RateFamily):
    name, kind, location_power = "inverse-weibull", "cdf", -1.0
    parameters = (Rate(), SHAPE)
    is_closed = True

    def log_h(self, x: Operand, baseline: Theta, xp: Namespace = NUMPY) -> Operand:
        (shape,) = baseline
        return -shape * xp.log(x)

    def log_slope(self, x: Operand, baseline: Theta, xp: Namespace = NUMPY) -> Operand:
        (shape,) = baseline
        return xp.log(shape) - (shape + 1) * xp.log(x)

    def inverse(self, log_h: Array, baseline: Theta) -> Array:
        (shape,) = baseline
        return np.exp(-log_h / shape)
