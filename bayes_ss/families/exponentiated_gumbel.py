"""The exponentiated Gumbel family: F = exp(−rate · exp(−x / scale)), a Gumbel with mu = scale · log rate."""

from __future__ import annotations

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


class ExponentiatedGumbel(RateFamily):
    name, kind, lowest, location_power = "exponentiated-gumbel", "cdf", -np.inf, 1.0
    parameters = (Rate(), Spread("scale", factor=GUMBEL_SCALE_PER_SD))
    is_closed = True

    def log_h(self, x: Operand, baseline: Theta, xp: Namespace = NUMPY) -> Operand:
        (scale,) = baseline
        return x * (-1 / scale)

    def log_slope(self, x: Operand, baseline: Theta, xp: Namespace = NUMPY) -> Operand:
        (scale,) = baseline
        return x * (-1 / scale) - xp.log(scale)

    def inverse(self, log_h: Array, baseline: Theta) -> Array:
        (scale,) = baseline
        return -scale * log_h
