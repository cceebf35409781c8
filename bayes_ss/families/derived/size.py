"""A part that is m specimens in size, which breaks at the weakest of them (Weibull, 1939)."""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import NUMPY, Array, Namespace, log_exponential_cdf
from ..base import BaseFamily, Distribution, Theta
from ..rate import log_exposure_at
from .wrapper import Wrapper


class Sized(Wrapper):
    """The family with the survival function S^m. The size m need not be whole, and may be below 1."""

    def __init__(self, inner: BaseFamily, size: float) -> None:
        super().__init__(inner)
        self.size = size

    def _log_hazard(self, x: Array, theta: Theta) -> Array:
        """Return log(−m log S(x)), which keeps its digits where S rounds to 1."""
        return np.log(self.size) + log_exposure_at(self.inner.log_sf(x, theta), self.inner.log_cdf(x, theta))

    def log_sf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        return -np.exp(self._log_hazard(x, theta))

    def log_cdf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        return log_exponential_cdf(self._log_hazard(x, theta))

    def log_pdf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        """Return the log of m · f(x) · S(x)^(m − 1)."""
        log_density = np.log(self.size) + self.inner.log_pdf(x, theta) + (self.size - 1) * self.inner.log_sf(x, theta)
        return np.fmax(log_density, -np.inf)  # beyond the support's end it would be ∞ − ∞

    def inner_tails(self, log_cdf: Array, log_sf: Array, theta: Theta) -> tuple[Array, Array]:
        each = log_exposure_at(log_sf, log_cdf) - np.log(self.size)
        return log_exponential_cdf(each), -np.exp(each)


def sized(specimen: Distribution, size: float) -> Distribution:
    """Return the strength of a part that is this many specimens in series."""
    family, theta = specimen
    if size == 1 or family.fixed_at is not None:
        return specimen
    if family.kind == "survival":  # S = exp(−rate · H), so the size multiplies the rate
        return Distribution(family, (theta[0] + np.log(size), *theta[1:]))
    return Distribution(Sized(family, size), theta)
