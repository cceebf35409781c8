"""A part, or a system of parts, from a new batch, whose effect is Normal(0, batch_sd)."""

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
    """Its last parameter is the batches' standard deviation."""

    def __init__(self, inner: BaseFamily) -> None:
        self.inner, self.name, self.lowest = inner, inner.name, inner.lowest

    def log_odds_below(self, x: Array, theta: Theta) -> Array:
        """X₀ with the effect is below x when X₀ is below x with the opposite effect: the usual integral for R."""
        blur = Lognormal() if self.link.is_log else NormalFamily()
        blurred = Distribution(blur, (y := self.link.to_line(x), np.maximum(theta[-1], 1e-100)))
        return np.where(np.isinf(y), y, -log_odds(Distribution(self.inner, theta[:-1]), blurred, 1e-2))

    def rough_quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        """As if the two spreads added like those of normal variables."""
        y, median = (
            self.link.to_line(self.inner.quantile(*tails, theta[:-1])) for tails in ((log_cdf, log_sf), (HALF, HALF))
        )
        score = score_of(np.exp(log_cdf), np.exp(log_sf)).clip(-38, 38)
        return self.link.from_line(median + np.sign(score) * np.hypot(y - median, score * theta[-1]))


def new_batch(distribution: Distribution, batch_sd: Operand | None) -> Distribution:
    if batch_sd is None:
        return distribution
    if distribution.family.is_gaussian:
        return Distribution(distribution.family, (distribution.theta[0], np.hypot(distribution.theta[1], batch_sd)))
    return Distribution(NewBatch(distribution.family), (*distribution.theta, batch_sd))


class ProvenSystems(NewBatch):
    """Systems built within a batch from the parts that held a proof load. A weak batch yields fewer of them."""

    def __init__(
        self, inner: BaseFamily, change: Callable[[Distribution], Distribution], level: float, system: tuple[int, int]
    ):
        super().__init__(inner)
        self.change, self.level, self.system, self.smooth, self.lowest = change, level, system, False, -np.inf

    def log_odds_below(self, x: Array, theta: Theta) -> Array:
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
