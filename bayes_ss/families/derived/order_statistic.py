"""The s-th largest of k draws. A system fails when the stress exceeds that one of its strengths."""

from __future__ import annotations

import numpy as np
from scipy import special

from ...numerics.arrays import NUMPY, Array, Namespace, log_beta_tail
from ..base import BaseFamily, Distribution, Theta
from .wrapper import Wrapper


class OrderStatistic(Wrapper):
    """The s-th largest of k draws. Its distribution function is I(F(x); k − s + 1, s), the incomplete beta function."""

    def __init__(self, inner: BaseFamily, s: int, k: int) -> None:
        super().__init__(inner)
        self.below, self.above = k - s + 1, s

    def log_cdf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        return log_beta_tail(self.inner.log_cdf(x, theta), self.below, self.above)

    def log_sf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        return log_beta_tail(self.inner.log_sf(x, theta), self.above, self.below)

    def log_pdf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        total = self.inner.log_pdf(x, theta) - special.betaln(self.below, self.above)
        for others, tail in ((self.below - 1, self.inner.log_cdf), (self.above - 1, self.inner.log_sf)):
            if others:  # else 0 · log 0 would give NaN
                total = total + others * tail(x, theta)
        return total

    def inner_tails(self, log_cdf: Array, log_sf: Array, theta: Theta) -> tuple[Array, Array]:
        """Return the log tails of one draw, by inverting the beta distribution in its smaller tail."""
        low, log_p = log_cdf < log_sf, np.minimum(log_cdf, log_sf)
        near, far = np.where(low, self.below, self.above), np.where(low, self.above, self.below)
        small = np.log(special.betaincinv(near, far, np.exp(np.maximum(log_p, -690.0))))
        other = NUMPY.log1mexp(small)
        return np.where(low, small, other), np.where(low, other, small)


def order_statistic(distribution: Distribution, s: int, k: int) -> Distribution:
    """Return the distribution of the s-th largest of k independent draws."""
    if k == 1:
        return distribution
    return Distribution(OrderStatistic(distribution.family, s, k), distribution.theta)
