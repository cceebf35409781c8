"""A part, or a system of parts, from a new batch, whose effect is Normal(0, batch_sd).

The effect e adds to a value X₀ from an average batch, or to its log in a positive family. On that scale,

    P(X₀ + e ≤ x) = P(X₀ ≤ x − e),

which is 1 − R for the strength X₀ against a normal stress about x. So the integral for R gives it.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import special

from ...interference.integral import log_odds
from ...numerics.arrays import Array, Operand
from ...numerics.marginal import score_of
from ..base import BaseFamily, Distribution, Theta
from ..lognormal import Lognormal
from ..normal import NormalFamily
from .effects import moved
from .numerical import Derived
from .order_statistic import order_statistic
from .service import survivors

HALF = np.log([0.5])
SCORES = np.linspace(-9, 9, 121)  # of the batches over which a proof test is averaged


class NewBatch(Derived):
    """The family of a value from a batch not yet seen. Its parameters are the inner family's, and then `batch_sd`."""

    def __init__(self, inner: BaseFamily) -> None:
        self.inner, self.name, self.lowest = inner, inner.name, inner.lowest

    def log_odds_below(self, x: Array, theta: Theta) -> Array:
        """Return the log odds that a value from an average batch lies below x less the effect."""
        y = self.link.to_line(x)
        effect_family = Lognormal() if self.link.is_log else NormalFamily()
        x_less_effect = Distribution(effect_family, (y, np.maximum(theta[-1], 1e-100)))
        return np.where(np.isinf(y), y, -log_odds(Distribution(self.inner, theta[:-1]), x_less_effect, 1e-2))

    def rough_quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        """Return the quantile as if the spreads within and between batches added like those of normal variables."""
        y = self.link.to_line(self.inner.quantile(log_cdf, log_sf, theta[:-1]))
        median = self.link.to_line(self.inner.quantile(HALF, HALF, theta[:-1]))
        score = score_of(np.exp(log_cdf), np.exp(log_sf)).clip(-38, 38)
        return self.link.from_line(median + np.sign(score) * np.hypot(y - median, score * theta[-1]))


def new_batch(distribution: Distribution, batch_sd: Operand | None) -> Distribution:
    """Return the distribution of a value from a new batch. In a normal family the two variances simply add."""
    if batch_sd is None:
        return distribution
    if distribution.family.is_gaussian:
        return Distribution(distribution.family, (distribution.theta[0], np.hypot(distribution.theta[1], batch_sd)))
    return Distribution(NewBatch(distribution.family), (*distribution.theta, batch_sd))


class ProvenSystems(NewBatch):
    """The strength of systems built within a batch from the parts that held the proof load, `level`.

    A weak batch yields fewer systems, so each batch is weighted by its share of survivors. `change` is applied to a
    part's strength before the test, as when it is made stronger.
    """

    def __init__(
        self, inner: BaseFamily, change: Callable[[Distribution], Distribution], level: float, system: tuple[int, int]
    ):
        super().__init__(inner)
        self.change, self.level, self.system, self.smooth, self.lowest = change, level, system, False, -np.inf

    def log_odds_below(self, x: Array, theta: Theta) -> Array:
        """Return the log odds that a system fails at x, by the trapezoid rule over the batch's effect."""
        *own, batch_sd = (np.asarray(value)[..., None] for value in theta)
        part = self.change(moved(Distribution(self.inner, (*own,)), batch_sd * SCORES))
        whole = order_statistic(survivors(part, self.level), *self.system)
        log_weight = part.log_tail(self.level, True) - SCORES**2 / 2
        below, above = (
            special.logsumexp(np.fmax(log_weight + whole.log_tail(np.asarray(x)[..., None], upper), -np.inf), -1)
            for upper in (False, True)
        )
        return below - above

    def rough_quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        part = self.change(Distribution(NewBatch(self.inner), theta))
        return order_statistic(survivors(part, self.level), *self.system).family.rough_quantile(log_cdf, log_sf, theta)
