"""Families in which rate · H(X) is a unit exponential, for some baseline H."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from ..numerics.arrays import NUMPY, Array, Namespace, log_exponential_cdf, log_exponential_quantile
from ..numerics.dual import slope_in_x
from .base import BaseFamily


class RateFamily(BaseFamily):
    """S = exp(−rate · H) for the survival kind, F = exp(−rate · H) for the cdf kind.

    A subclass needs only `log_h`. `log_slope` and `inverse` are found numerically unless it gives them.
    """

    kind: str

    @abstractmethod
    def log_h(self, x: Array, b: Array, xp: Namespace = NUMPY) -> Array: ...

    def log_slope(self, x: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        """log |dH/dx|."""
        sign = 1.0 if self.kind == "survival" else -1.0
        return self.log_h(x, b, xp) + xp.log(sign * slope_in_x(self.log_h, x, b, xp))

    def inverse(self, log_h: Array, b: Array) -> Array:
        """The x at which the baseline has this logarithm, by bisection over every float."""
        log_h = np.broadcast_arrays(log_h, 0.0 if b is None else b)[0]
        low = self.support[0]
        to_x = (lambda t: low + np.exp(t)) if np.isfinite(low) else np.sinh
        t, step = np.zeros(log_h.shape), 354.0
        while step > 1e-13:
            above = self.log_h(to_x(t), b) > log_h
            t, step = t + np.where(above == (self.kind == "survival"), -step, step), step / 2
        return to_x(t)

    def log_pdf(self, x: Array, a: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        return a + self.log_slope(x, b, xp) - xp.exp(a + self.log_h(x, b, xp))

    def log_cdf(self, x: Array, a: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        log_e = a + self.log_h(x, b, xp)
        return -xp.exp(log_e) if self.kind == "cdf" else log_exponential_cdf(log_e, xp)

    def log_sf(self, x: Array, a: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        log_e = a + self.log_h(x, b, xp)
        return -xp.exp(log_e) if self.kind == "survival" else log_exponential_cdf(log_e, xp)

    def quantile(self, log_cdf: Array, log_sf: Array, a: Array, b: Array) -> Array:
        direct, other = (log_sf, log_cdf) if self.kind == "survival" else (log_cdf, log_sf)
        return self.inverse(np.where(other < -1, log_exponential_quantile(-other), np.log(-direct)) - a, b)

    def at_hazard(self, hazard: Array, a: Array, b: Array) -> Array:
        return self.inverse(np.log(hazard if self.kind == "survival" else -NUMPY.log1mexp(-hazard)) - a, b)

    def centring(self, b: Array, centre: Array, xp: Namespace = NUMPY) -> tuple[Array, Array]:
        return -self.log_h(centre, b, xp), 1.0
