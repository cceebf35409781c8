"""A part, or a system of parts, from a new batch, whose effect is Normal(0, batch_sd).

The effect e adds to a value X₀ from an average batch, or to its log in a positive family. On that scale,

    P(X₀ + e ≤ x) = P(X₀ ≤ x − e),

which is 1 − R for the strength X₀ against a normal stress about x. So the integral for R gives it.

In a location-scale family, the distribution of (X₀ + e − location) / scale depends on batch_sd / scale alone. So its
log odds and its quantiles are functions of two numbers, which are tabulated once and then serve every fit.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ...errors import collecting
from ...interference.integral import bulk, log_odds
from ...numerics.arrays import NUMPY, Array, Operand, log_odds_from
from ...numerics.marginal import score_of
from ...numerics.normal_mean import Bell, log_mean
from ...numerics.search import Curve, highest
from ...numerics.tiles import Tiles
from ..base import BaseFamily, Distribution, Theta
from ..lognormal import Lognormal
from ..normal import NormalFamily
from ..parameters import Spread
from .effects import location_and_scale, moved
from .numerical import Derived
from .order_statistic import order_statistic
from .service import largest, survivors

HALF = np.log([0.5])
TABLE_ERROR = 1e-6  # at most, in a log odds; or in a quantile, as a share of the spread
_UNIT = 0.01  # the spread of a standard member; it is small, so that exp(y) stays within the floats


class NewBatch(Derived):
    """The family of a value from a batch not yet seen. Its parameters are the inner family's, and then `batch_sd`."""

    def __init__(self, inner: BaseFamily, agreement: float = 3e-3) -> None:
        """The integral is refined until two rules agree to within `agreement`. Its error is about the square."""
        self.inner, self.name, self.lowest, self.agreement = inner, inner.name, inner.lowest, agreement

    def log_odds_below(self, x: Array, theta: Theta) -> Array:
        """Return the log odds that a value from an average batch lies below x less the effect."""
        y = self.link.to_line(x)
        effect_family = Lognormal() if self.link.is_log else NormalFamily()
        x_less_effect = Distribution(effect_family, (y, np.maximum(theta[-1], 1e-100)))
        with collecting():  # parameters that the posterior never reaches must raise no doubt
            z = -log_odds(Distribution(self.inner, theta[:-1]), x_less_effect, self.agreement)
        return np.where(np.isinf(y), y, z)

    def rough_quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        """Return the quantile as if the spreads within and between batches added like those of normal variables."""
        y = self.link.to_line(self.inner.quantile(log_cdf, log_sf, theta[:-1]))
        median = self.link.to_line(self.inner.quantile(HALF, HALF, theta[:-1]))
        score = score_of(np.exp(log_cdf), np.exp(log_sf)).clip(-38, 38)
        return self.link.from_line(median + np.sign(score) * np.hypot(y - median, score * theta[-1]))


class TabulatedBatch(NewBatch):
    """The same for a location-scale family, `single`, or for a system or the largest load within one of its batches.

    With r = batch_sd / scale, a value is standardised to t = (y − location) / √(scale² + batch_sd²). The tables take
    and give r, t and the log odds through arcsinh, which keeps them smooth far out in the tails.
    """

    is_slow, tolerance = False, 1e-7

    def __init__(self, single: BaseFamily, inner: BaseFamily) -> None:
        super().__init__(inner, 1e-5)
        self.single = single
        self._log_odds = Tiles(self._standard_log_odds, TABLE_ERROR / 10)
        self._quantiles = Tiles(self._standard_quantile, TABLE_ERROR)

    def __reduce_ex__(self, protocol: Any) -> Any:
        """The tables are not pickled."""
        return TabulatedBatch, (self.single, self.inner)

    def _standard(self, ratio: Array) -> Theta:
        """Return the parameters with a location of 0, a whole spread of `_UNIT`, and this arcsinh(r)."""
        scale = _UNIT / np.cosh(ratio)
        spread = self.single.parameters[1]
        assert isinstance(spread, Spread)
        return np.zeros(len(ratio)), scale**spread.power, _UNIT * np.tanh(ratio)

    def _standard_log_odds(self, value: Array, ratio: Array) -> Array:
        x = self.link.from_line(_UNIT * 3 * np.sinh(value))
        return np.arcsinh(super().log_odds_below(x, self._standard(ratio)) / 10)

    def _standard_quantile(self, odds: Array, ratio: Array) -> Array:
        z = 4 * np.sinh(odds)
        x = super().quantile(-NUMPY.softplus(-z), -NUMPY.softplus(z), self._standard(ratio))
        return self.link.to_line(x) / _UNIT

    def _standardising(self, theta: Theta) -> tuple[Array, Array, Array]:
        """Return the location, the whole spread, and arcsinh(r)."""
        location, scale = location_and_scale(self.single, theta[:-1])
        return location, np.hypot(scale, theta[-1]), np.arcsinh(np.minimum(np.abs(theta[-1]) / scale, 1e9))

    def log_odds_below(self, x: Array, theta: Theta) -> Array:
        location, spread, ratio = self._standardising(theta)
        t = (self.link.to_line(x) - location) / spread
        return 10 * np.sinh(self._log_odds(np.arcsinh(t / 3), ratio))

    def quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        location, spread, ratio = self._standardising(theta)
        return self.link.from_line(location + spread * self._quantiles(np.arcsinh((log_cdf - log_sf) / 4), ratio))


def _of_many(part: Distribution, system: tuple[int, int], loads: float) -> Distribution:
    return largest(order_statistic(part, *system), loads)


@lru_cache(maxsize=64)
def _tabulated(single: BaseFamily, system: tuple[int, int], loads: float) -> TabulatedBatch:
    return TabulatedBatch(single, _of_many(Distribution(single, ()), system, loads).family)


def new_batch(
    single: Distribution, batch_sd: Operand | None, system: tuple[int, int] = (1, 1), loads: float = 1
) -> Distribution:
    """Return the distribution of a value from a new batch, or of a system or the largest of `loads` from one."""
    family, theta = within = _of_many(single, system, loads)
    if batch_sd is None:
        return within
    if family.is_gaussian:  # the two variances simply add
        return Distribution(family, (theta[0], np.hypot(theta[1], batch_sd)))
    if single.family.is_closed and single.family.location_power is not None:
        return Distribution(_tabulated(single.family, system, loads), (*theta, batch_sd))
    return Distribution(NewBatch(family), (*theta, batch_sd))


def new_batch_error(single: Distribution, batch_sd: Operand) -> float:
    """Return the error in a posterior probability that comes from the integral or the table for a new batch.

    The parameters are points spread over the posterior. At each, the log odds z of lying below one low value and one
    high value are found again by another rule. A miss δ moves the end of a 95% interval by about φ(1.96) δ / sd(z).
    """
    *own, batch_sd = (np.ravel(value) for value in np.broadcast_arrays(*single.theta, batch_sd))
    single, errors = Distribution(single.family, (*own,)), [0.0]
    value = new_batch(single, batch_sd)
    if not isinstance(value.family, NewBatch):
        return 0.0

    def log_tail(upper: bool, x: Array, points: Array) -> Curve:
        return lambda v: single.take(points).log_tail(single.family.link.act(x, -batch_sd[points] * v), upper)

    guess = Bell(np.zeros(len(batch_sd)), np.ones(len(batch_sd)))
    for share in (0.01, 0.99):
        x = np.median(value.family.rough_quantile(np.log([share]), np.log1p([-share]), value.theta))
        z = value.family.log_odds_below(x, value.theta)
        below, above = (log_mean(partial(log_tail, upper, x), guess).log for upper in (False, True))
        matters = np.abs(z) < 200
        if matters.sum() > 1 and z[matters].std() > 0:
            errors.append(0.058 * float(np.abs(z - below + above)[matters].mean() / z[matters].std()))
    return max(errors)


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

    def _log_share(self, upper: bool, x: Array, theta: Theta, points: Array) -> Curve:
        """Return log P(a part survives the test, and a system holds or fails at x), given the batch's score."""
        *own, batch_sd = (value[points] for value in theta)

        def log_share(score: Array) -> Array:
            part = self.change(moved(Distribution(self.inner, (*own,)), batch_sd * score))
            whole = order_statistic(survivors(part, self.level), *self.system)
            return part.log_tail(self.level, True) + whole.log_tail(x[points], upper)

        return log_share

    def _log_tail(self, upper: bool, x: Array, theta: Theta) -> Array:
        """Return the log of the mean of that share over the batches, or NaN where the integral fails its check."""
        select, link = partial(self._log_share, upper, x, theta), self.inner.link
        low, _, high = link.to_line(bulk(Distribution(self.inner, theta[:-1]).by_row()).T)
        # The integrand peaks at the average batch, or near one whose median is the proof load or x.
        made = self.change(Distribution(self.inner, theta[:-1])).median()
        scores = [np.nan_to_num((link.to_line(at) - link.to_line(made)) / theta[-1]) for at in (self.level, x)]
        everywhere = select(np.arange(len(x)))
        start = highest(lambda v: everywhere(v) - v * v / 2, np.clip([np.zeros(len(x)), *scores], -40, 40))
        mean = log_mean(select, Bell(start, 1 / np.hypot(1, 2 * theta[-1] / (high - low))))
        return np.where((mean.error < 1e-3) | (mean.log < -700), mean.log, np.nan)

    def _log_odds_above_level(self, x: Array, theta: Theta) -> Array:
        """Return the log odds of failing. The two tails add up to the share that survives, so one often will do."""
        made = self.change(new_batch(Distribution(self.inner, theta[:-1]), theta[-1]))
        fails = self._log_tail(False, x, theta)
        z = log_odds_from(fails - made.log_tail(self.level, True))
        likely = np.flatnonzero(~(z < 0))
        if len(likely):
            z[likely] = fails[likely] - self._log_tail(True, x[likely], tuple(value[likely] for value in theta))
        return z

    def log_odds_below(self, x: Array, theta: Theta) -> Array:
        """Return the log odds that a system fails at x, which it cannot do at or below the proof load."""
        shape = np.broadcast_shapes(np.shape(x), *(np.shape(value) for value in theta))
        x, *flat = (np.broadcast_to(value, shape).ravel() for value in (x, *theta))
        z = np.where(x <= self.level, -np.inf, x * np.inf)
        harmful = np.flatnonzero((x > self.level) & (x < np.inf))
        for start in range(0, len(harmful), 2048):  # pieces that stay in the processor's cache
            points = harmful[start : start + 2048]
            z[points] = self._log_odds_above_level(x[points], tuple(value[points] for value in flat))
        return z.reshape(shape)

    def rough_quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        part = self.change(Distribution(NewBatch(self.inner), theta))
        return order_statistic(survivors(part, self.level), *self.system).family.rough_quantile(log_cdf, log_sf, theta)
