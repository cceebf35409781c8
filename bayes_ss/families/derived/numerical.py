"""Families that are made of others, and known only by their distribution function.

With z(x) = log(F(x) / S(x)), the density is F · S · dz/dx, by a central difference. A quantile solves z(x) = log(q / (1
− q)) by Newton's method, from a rough quantile.
"""

from __future__ import annotations

from abc import abstractmethod

import numpy as np
from scipy import special

from ...numerics.arrays import NUMPY, Array, Namespace
from ...numerics.search import solve, with_slope
from ..base import BaseFamily, Theta

_LOW, _HIGH = special.log_ndtr(np.array([[-1.0], [1.0]]))  # the tails at one standard deviation


class Derived(BaseFamily):
    """A family whose subclass gives the log odds of lying below x, and a rough quantile. The rest is numerical."""

    is_slow = True

    @abstractmethod
    def log_odds_below(self, x: Array, theta: Theta) -> Array: ...

    def log_cdf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        return -NUMPY.softplus(-self.log_odds_below(x, theta))

    def log_sf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        return -NUMPY.softplus(self.log_odds_below(x, theta))

    def _width(self, theta: Theta) -> Array:
        """Return about one standard deviation, of log x in a positive family. It sets the size of steps."""
        low, high = (self.link.to_line(self.rough_quantile(p, q, theta)) for p, q in ((_LOW, _HIGH), (_HIGH, _LOW)))
        return np.fmax(high - low, 1e-9 * np.abs(high)) / 2

    def log_pdf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        """Return log f(x), from f = F · S · d(log odds)/dx."""
        y, step = self.link.to_line(x), 1e-2 * self._width(theta)
        low, high = (self.log_odds_below(self.link.from_line(y + sign * step), theta) for sign in (-1, 1))
        z = (low + high) / 2
        log_slope = np.log((high - low) / (2 * step)) - self.link.log_slope(y)
        return np.fmax(log_slope - NUMPY.softplus(z) - NUMPY.softplus(-z), -np.inf)

    def quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        start, width = self.link.to_line(self.rough_quantile(log_cdf, log_sf, theta)), self._width(theta)
        goal = np.arcsinh((log_cdf - log_sf) / 4)  # arcsinh keeps the equation mild far out in the tails

        def miss(t: Array) -> Array:
            z = self.log_odds_below(self.link.from_line(start + width * t), theta)
            return np.arcsinh(np.clip(z, -1e6, 1e6) / 4) - goal

        return self.link.from_line(start + width * solve(with_slope(miss, 1e-3), np.zeros(np.shape(start)), 1.0, 1e-4))
