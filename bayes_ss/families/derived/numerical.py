"""Families that are made of others, and known only by their distribution function.

With z(x) = log(F(x) / S(x)), the density is F · S · dz/dx, by a central difference. A quantile solves z(x) = log(q / (1
− q)) by Newton's method, from a rough quantile.
"""

from __future__ import annotations

from abc import abstractmethod

import numpy as np
from scipy import special

from ...numerics.arrays import NUMPY, Array, Namespace
from ...numerics.search import solve
from ..base import BaseFamily, Theta

_LOW, _HIGH = special.log_ndtr(np.array([[-1.0], [1.0]]))  # the tails at one standard deviation
_STEP = 1e-3  # of the difference that gives a slope, in standard deviations


class Derived(BaseFamily):
    """A family whose subclass gives the log odds of lying below x, and a rough quantile. The rest is numerical."""

    is_slow = True
    tolerance = 1e-4  # on the miss at which the search for a quantile takes its last step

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

        shape = np.broadcast_shapes(np.shape(start), np.shape(width), np.shape(goal))
        start, width, goal, *flat = (np.broadcast_to(value, shape).ravel() for value in (start, width, goal, *theta))
        last, misses = np.full(len(start), np.nan), np.full((2, len(start)), np.nan)

        def miss(t: Array) -> tuple[Array, Array]:
            """Return the miss and its slope. They are found anew only where t has moved, as few do for long."""
            moved = np.flatnonzero((t != last) & np.isfinite(start + width * t))
            y = start[moved] + width[moved] * (t[moved] + np.array([[0.0], [_STEP]]))
            z = self.log_odds_below(self.link.from_line(y), tuple(value[moved] for value in flat))
            misses[:, moved], last[:] = np.arcsinh(np.clip(z, -1e6, 1e6) / 4) - goal[moved], t
            return misses[0].copy(), (misses[1] - misses[0]) / _STEP

        t = solve(miss, np.zeros(len(start)), 1.0, self.tolerance)
        return self.link.from_line(np.where(np.isinf(start), start, start + width * t)).reshape(shape)
