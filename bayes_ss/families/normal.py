"""The normal and lognormal families."""

from __future__ import annotations

import numpy as np
from scipy import special

from ..numerics.arrays import NUMPY, Array, Namespace
from .base import BaseFamily, Scaling


class Normal(BaseFamily):
    own, parameter, location_power = "mu", "sigma", 0.0
    # Weak enough that the posterior reproduces the noncentral t bounds that engineers check against.
    scaling = Scaling(1, weakness=1e-6)

    def __init__(self, name: str, logarithmic: bool) -> None:
        self.name, self.logarithmic = name, logarithmic
        self.support = (0.0 if logarithmic else -np.inf, np.inf)

    def _scale(self, x: Array, xp: Namespace) -> Array:
        return xp.log(x) if self.logarithmic else x

    def log_pdf(self, x: Array, a: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        y = self._scale(x, xp)
        return -0.5 * ((y - a) / b) ** 2 - (xp.log(b) + 0.5 * np.log(2 * np.pi)) - (y if self.logarithmic else 0.0)

    def log_cdf(self, x: Array, a: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        return xp.log_ndtr((self._scale(x, xp) - a) / b)

    def log_sf(self, x: Array, a: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        return xp.log_ndtr((a - self._scale(x, xp)) / b)

    def quantile(self, log_cdf: Array, log_sf: Array, a: Array, b: Array) -> Array:
        y = a + b * special.ndtri_exp(np.minimum(log_cdf, log_sf)) * np.where(log_cdf < log_sf, 1, -1)
        return np.exp(y) if self.logarithmic else y

    def centring(self, b: Array, centre: Array, xp: Namespace = NUMPY) -> tuple[Array, Array]:
        return self._scale(centre, xp), b

    def pair_log_odds(self, a1: Array, b1: Array, a2: Array, b2: Array) -> Array:
        index = (a1 - a2) / np.hypot(b1, b2)
        return special.log_ndtr(index) - special.log_ndtr(-index)
