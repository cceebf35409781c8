"""Families in which rate · H(X) is a unit exponential, for some function H."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from ..numerics.arrays import (
    NUMPY,
    Array,
    Namespace,
    Operand,
    joint_shape,
    log_exponential_cdf,
    log_exponential_quantile,
)
from ..numerics.dual import slope_in_x
from .base import BaseFamily, Theta


class RateFamily(BaseFamily):
    """S = exp(−rate · H) for the survival kind, F = exp(−rate · H) for the cdf kind.

    A subclass needs only `log_h`. `log_slope` and `inverse` are found numerically unless it gives them.
    """

    kind: str

    @abstractmethod
    def log_h(self, x: Operand, baseline: Theta, xp: Namespace = NUMPY) -> Operand: ...

    def log_slope(self, x: Operand, baseline: Theta, xp: Namespace = NUMPY) -> Operand:
        """Return log |dH/dx|."""
        sign = 1.0 if self.kind == "survival" else -1.0
        return self.log_h(x, baseline, xp) + xp.log(sign * slope_in_x(self.log_h, x, baseline, xp))

    def inverse(self, log_h: Array, baseline: Theta) -> Array:
        """Return the x at which H has this logarithm, by bisection over every float."""
        to_x = np.exp if self.lowest == 0 else np.sinh
        t, step = np.zeros(joint_shape(log_h, *baseline)), 354.0
        while step > 1e-13:
            above = self.log_h(to_x(t), baseline) > log_h
            t, step = t + np.where(above == (self.kind == "survival"), -step, step), step / 2
        return to_x(t)

    def log_pdf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        log_rate, baseline = theta[0], theta[1:]
        return log_rate + self.log_slope(x, baseline, xp) - xp.exp(log_rate + self.log_h(x, baseline, xp))

    def log_cdf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        log_exposure = theta[0] + self.log_h(x, theta[1:], xp)
        return -xp.exp(log_exposure) if self.kind == "cdf" else log_exponential_cdf(log_exposure, xp)

    def log_sf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        log_exposure = theta[0] + self.log_h(x, theta[1:], xp)
        return -xp.exp(log_exposure) if self.kind == "survival" else log_exponential_cdf(log_exposure, xp)

    def quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        tails = (log_sf, log_cdf) if self.kind == "survival" else (log_cdf, log_sf)
        return self.inverse(log_exposure_at(*tails) - theta[0], theta[1:])

    def at_hazard(self, hazard: Array, theta: Theta) -> Array:
        exposure = hazard if self.kind == "survival" else -NUMPY.log1mexp(-hazard)
        return self.inverse(np.log(exposure) - theta[0], theta[1:])

    def centring(self, later: Theta, centre: Operand, xp: Namespace = NUMPY) -> tuple[Operand, Operand]:
        return -self.log_h(centre, later, xp), 1.0


def log_exposure_at(log_p: Array, log_rest: Array) -> Array:
    """Return log(−log p), from whichever of log p and log(1 − p) has the digits."""
    return np.where(log_rest < -1, log_exponential_quantile(-log_rest), np.log(-log_p))
