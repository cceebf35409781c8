"""What service does to a distribution: the largest of many loads, and the strengths that survive a proof test."""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import NUMPY, Array, Namespace, log_exponential_cdf
from ..base import BaseFamily, Distribution, Theta
from ..rate import log_exposure_at
from .wrapper import Wrapper


class Largest(Wrapper):
    """The largest of N independent loads has the distribution function G^N."""

    def __init__(self, inner: BaseFamily, loads: float) -> None:
        super().__init__(inner)
        self.loads = loads

    def _log_exposure(self, x: Array, theta: Theta) -> Array:
        """Return log(−N log G(x)), which keeps its digits where G rounds to 1."""
        return np.log(self.loads) + log_exposure_at(self.inner.log_cdf(x, theta), self.inner.log_sf(x, theta))

    def log_cdf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        return -np.exp(self._log_exposure(x, theta))

    def log_sf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        return log_exponential_cdf(self._log_exposure(x, theta))

    def log_pdf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        """Return the log of N · g(x) · G(x)^(N − 1)."""
        return np.log(self.loads) + self.inner.log_pdf(x, theta) + (1 - 1 / self.loads) * self.log_cdf(x, theta)

    def inner_tails(self, log_cdf: Array, log_sf: Array, theta: Theta) -> tuple[Array, Array]:
        each = log_exposure_at(log_cdf, log_sf) - np.log(self.loads)
        return -np.exp(each), log_exponential_cdf(each)


def largest(stress: Distribution, loads: float) -> Distribution:
    """Return the distribution of the largest of this many independent loads."""
    return stress if loads == 1 else Distribution(Largest(stress.family, loads), stress.theta)


class Survivors(Wrapper):
    """The values above a level p have the distribution function max(F(x) − F(p), 0) / S(p)."""

    def __init__(self, inner: BaseFamily, level: float) -> None:
        super().__init__(inner)
        self.level, self.smooth = np.float64(level), False

    def _log_share(self, theta: Theta) -> Array:
        """Return log S(p), the log of the share that survives the level."""
        return self.inner.log_sf(self.level, theta)

    def log_cdf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        between = self.inner.log_between(self.level, np.maximum(x, self.level), theta)
        return np.where(x > self.level, np.minimum(between - self._log_share(theta), 0.0), -np.inf)

    def log_sf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        return np.minimum(self.inner.log_sf(np.maximum(x, self.level), theta) - self._log_share(theta), 0.0)

    def log_pdf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        return np.where(x > self.level, self.inner.log_pdf(x, theta) - self._log_share(theta), -np.inf)

    def inner_tails(self, log_cdf: Array, log_sf: Array, theta: Theta) -> tuple[Array, Array]:
        log_share = self._log_share(theta)
        return np.minimum(
            np.logaddexp(self.inner.log_cdf(self.level, theta), log_cdf + log_share), 0.0
        ), log_sf + log_share


def survivors(distribution: Distribution, level: float | None) -> Distribution:
    """Return the distribution of the values above a level. With no level, that is the distribution itself."""
    if level is None or level <= distribution.family.lowest:
        return distribution
    return Distribution(Survivors(distribution.family, level), distribution.theta)
