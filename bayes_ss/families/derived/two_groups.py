"""A mixture: one family at two places, for a weak group of parts or for rare overloads.

A `share` of the units comes from X₀ · exp(−gap) in a positive family, and from X₀ − gap on the whole line. The rest
come from X₀. On the scale y of the shift,

    F(y) = share · F₀(y + gap) + (1 − share) · F₀(y).

Both groups have one spread, which keeps the likelihood bounded. The gap is positive, which says which group is which.
So a weak group is a small share, and rare overloads are a share near 1.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...numerics.arrays import NUMPY, Array, Namespace, Operand
from ..base import BaseFamily, Distribution, Theta
from ..parameters import Gap, Share, Spread
from .effects import first_per_effect, location_and_scale, moved
from .numerical import Derived


class TwoGroups(Derived):
    """The mixture of a closed family. Its parameters are those of the upper group, and then `gap` and `share`."""

    tolerance = 1e-6

    def __init__(self, inner: BaseFamily) -> None:
        self.inner, self.name, self.lowest = inner, f"{inner.name}-mixture", inner.lowest
        self.engineers_words = inner.engineers_words
        first, spread = inner.parameters
        assert isinstance(spread, Spread)
        # A search starts with each group half as wide as the whole sample.
        self.parameters = (first, replace(spread, factor=spread.factor / 2), Gap(), Share())

    def subpopulations(self, theta: Theta, xp: Namespace = NUMPY) -> list[tuple[Operand, Distribution]]:
        """Return the log share and the distribution of the lower group, and then those of the upper."""
        *own, gap, share = theta
        upper = Distribution(self.inner, (*own,))
        return [(xp.log(share), moved(upper, -gap, xp)), (xp.log1p(-share), upper)]

    def _mixed(self, formula: Callable[..., Operand], limits: Theta, theta: Theta, xp: Namespace) -> Operand:
        """Return log(share · p of the lower group + (1 − share) · p of the upper), from the formula for log p."""
        lower, upper = (weight + formula(*limits, group.theta, xp) for weight, group in self.subpopulations(theta, xp))
        larger = xp.maximum(lower, upper)
        return larger + xp.log1p(xp.exp(xp.minimum(lower, upper) - xp.maximum(larger, -1e300)))

    def log_pdf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        return self._mixed(self.inner.log_pdf, (x,), theta, xp)

    def log_cdf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        return xp.minimum(self._mixed(self.inner.log_cdf, (x,), theta, xp), 0.0)

    def log_sf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        return xp.minimum(self._mixed(self.inner.log_sf, (x,), theta, xp), 0.0)

    def log_between(self, low: Operand, high: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        return self._mixed(self.inner.log_between, (low, high), theta, xp)

    def log_odds_below(self, x: Array, theta: Theta) -> Array:
        return self.log_cdf(x, theta) - self.log_sf(x, theta)

    def rough_quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        """Return the quantile as if the groups did not overlap. The true one lies between the groups' own."""
        (log_lower, lower), (log_upper, upper) = self.subpopulations(theta)
        below, above = np.minimum(log_cdf - log_lower, -1e-12), np.minimum(log_sf - log_upper, -1e-12)
        in_lower, in_upper = lower.quantile(below, NUMPY.log1mexp(below)), upper.quantile(NUMPY.log1mexp(above), above)
        apart = np.where(log_cdf < log_lower, in_lower, in_upper)
        return np.clip(apart, lower.quantile(log_cdf, log_sf), upper.quantile(log_cdf, log_sf))

    def _width(self, theta: Theta) -> Array:
        """Return the width of one group, which may be far less than that of the whole."""
        return location_and_scale(self.inner, theta[:-2])[1]

    def centring(self, later: Theta, centre: Operand, xp: Namespace = NUMPY) -> tuple[Operand, Operand]:
        """The upper group lies share · gap above the centre of the whole sample."""
        baseline, (gap, share) = later[:-2], later[-2:]
        offset, gain = self.inner.centring(baseline, centre, xp)
        return offset + first_per_effect(self.inner, baseline, xp) * share * gap, gain

    def rate_power(self, baseline: Theta) -> Operand:
        return self.inner.rate_power(baseline[:-2])
