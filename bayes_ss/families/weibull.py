"""The Weibull family: S = exp(−rate · x^shape) = exp(−(x / characteristic_life)^shape)."""

from __future__ import annotations

from types import MappingProxyType

import numpy as np

from ..numerics.arrays import (
    NUMPY,
    Array,
    Namespace,
    Operand,
)
from .base import Theta
from .parameters import GUMBEL_SCALE_PER_SD, Rate, Spread
from .rate import RateFamily

SHAPE = Spread("shape", power=-1, factor=GUMBEL_SCALE_PER_SD)


class Weibull(RateFamily):
    name, kind, location_power = "weibull", "survival", -1.0
    parameters = (Rate(alternative="characteristic_life"), SHAPE)
    is_closed = True
    engineers_words = MappingProxyType({"shape": "Weibull modulus (shape)"})

    def log_h(self, x: Operand, baseline: Theta, xp: Namespace = NUMPY) -> Operand:
        (shape,) = baseline
        return shape * xp.log(x)

    def log_slope(self, x: Operand, baseline: Theta, xp: Namespace = NUMPY) -> Operand:
        (shape,) = baseline
        return xp.log(shape) + (shape - 1) * xp.log(x)

    def inverse(self, log_h: Array, baseline: Theta) -> Array:
        (shape,) = baseline
        return np.exp(log_h / shape)

    def rate_power(self, baseline: Theta) -> Operand:
        return -baseline[0]
