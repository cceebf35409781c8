"""The Weibull family with a threshold: S = exp(−rate · (x − location)^shape)."""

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
from .parameters import Rate, Spread, Threshold
from .rate import RateFamily
from .survey import average
from .two_parameter_exponential import log_excess


class ThreeParameterWeibull(RateFamily):
    name, kind, lowest, smooth = "three-parameter-weibull", "survival", -np.inf, False
    # The default prior is flat on the location, the log of the life and 1/shape. That shape has no units.
    parameters = (
        Rate(alternative="characteristic_life"),
        Spread("shape", power=-1, extra=1.0, in_units=False),
        Threshold(),
    )

    def log_h(self, x: Operand, baseline: Theta, xp: Namespace = NUMPY) -> Operand:
        shape, location = baseline
        return xp.where(x > location, shape * xp.log(xp.where(x > location, x - location, 1.0)), -np.inf)

    def log_slope(self, x: Operand, baseline: Theta, xp: Namespace = NUMPY) -> Operand:
        shape, location = baseline
        return xp.where(x > location, xp.log(shape) + (shape - 1) * log_excess(x, location, xp), -np.inf)

    def inverse(self, log_h: Array, baseline: Theta) -> Array:
        shape, location = baseline
        return location + np.exp(log_h / shape)

    def rate_power(self, baseline: Theta) -> Operand:
        return -baseline[0]

    def centre(self, x: Array, share: Array, floor: Numbers, spread: Numbers) -> Array:
        return np.maximum(average(x, share), floor + spread / 2)

    def is_centred(self, index: int) -> bool:
        return index < 2

    def centring(self, later: Theta, centre: Operand, xp: Namespace = NUMPY) -> tuple[Operand, Operand]:
        """As the location recedes, the shape grows in proportion. Centring it too straightens that ridge."""
        log_reach = xp.log(xp.maximum(centre - later[-1], 1e-300))
        return (log_reach if len(later) == 1 else -later[0] * log_reach), 1.0
