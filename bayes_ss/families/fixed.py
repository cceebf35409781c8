"""A fixed load or strength, as the distribution that takes one value only."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import NUMPY, Array, Namespace
from .base import BaseFamily, Theta


class Fixed(BaseFamily):
    """Both tails include the value itself, because a strength that equals the stress does not hold."""

    name, lowest = "fixed", -np.inf
    fixed_at: float

    def __init__(self, value: float) -> None:
        self.fixed_at = value

    def log_pdf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        return np.where(x == self.fixed_at, np.inf, -np.inf)

    def log_cdf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        return np.where(x >= self.fixed_at, 0.0, -np.inf)

    def log_sf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        return np.where(x <= self.fixed_at, 0.0, -np.inf)

    def quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        return np.full(np.shape(log_cdf), self.fixed_at)
