"""The exponential and extreme-value families, each the same law under a change of variable."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import NUMPY, Array, Namespace
from .base import Scaling
from .rate import RateFamily

GUMBEL_SCALE_PER_SD = 6**0.5 / np.pi


class Power(RateFamily):
    """H = x**shape for the survival kind and x**−shape for the cdf kind. With no parameter, the shape is 1."""

    scaling, location_power = Scaling(-1, GUMBEL_SCALE_PER_SD), -1.0

    def __init__(self, name: str, kind: str, parameter: str | None) -> None:
        self.name, self.kind, self.parameter = name, kind, parameter
        self.sign = 1.0 if kind == "survival" else -1.0

    def _power(self, shape: Array) -> Array:
        return self.sign if shape is None else self.sign * shape

    def log_h(self, x: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        return self._power(b) * xp.log(x)

    def log_slope(self, x: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        return (0.0 if b is None else xp.log(b)) + (self._power(b) - 1) * xp.log(x)

    def inverse(self, log_h: Array, b: Array) -> Array:
        return np.exp(log_h / self._power(b))

    def derived(self, a: Array, b: Array, xp: Namespace = NUMPY) -> dict[str, Array]:
        return {"characteristic_life": -a / b} if self.kind == "survival" and b is not None else {}


class ExponentiatedGumbel(RateFamily):
    name, kind, parameter, support = "exponentiated-gumbel", "cdf", "scale", (-np.inf, np.inf)
    scaling, location_power = Scaling(1, GUMBEL_SCALE_PER_SD), 1.0

    def log_h(self, x: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        return x * (-1 / b)

    def log_slope(self, x: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        return x * (-1 / b) - xp.log(b)

    def inverse(self, log_h: Array, b: Array) -> Array:
        return -b * log_h


class TwoParameterExponential(RateFamily):
    name, kind, parameter, support = "two-parameter-exponential", "survival", "location", (-np.inf, np.inf)
    shifts_support = True

    def log_h(self, x: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        return xp.where(x > b, xp.log(xp.where(x > b, x - b, 1.0)), -np.inf)

    def log_slope(self, x: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        return xp.where(x < b, -np.inf, 0.0)

    def inverse(self, log_h: Array, b: Array) -> Array:
        return b + np.exp(log_h)

    def centring(self, b: Array, centre: Array, xp: Namespace = NUMPY) -> tuple[Array, Array]:
        # Here the centre is a length, the mean excess over the lowest value: a free location may pass any point.
        return -xp.log(centre), 1.0
