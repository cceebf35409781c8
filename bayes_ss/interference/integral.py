"""The one integral for R: the log odds that one variable exceeds another, for whole arrays of parameters at once.

With F and G the distribution functions of the strength and the stress, and u a normal score,

    1 − R = ∫ F(G⁻¹(Φ(u))) φ(u) du = ∫ (1 − G(F⁻¹(Φ(u)))) φ(u) du,

and R is the same with the opposite tails. The smaller of the two is integrated. Over the score of the narrower
variable, the integrand is close to a bell. A coarse scan finds its peak, and about that the trapezoid rule converges
geometrically (Trefethen and Weideman, 2014). Where it has not, the other variable and finer steps are tried. The log
odds are infinite where the two cannot overlap.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import product

import numpy as np
from scipy import special

from ..errors import warn
from ..families.base import Distribution
from ..messages.message import Doubt
from ..numerics.arrays import Array, log_odds_from, pick, quiet

_SCAN = np.array([0.0, 2, 4, 6, 8, 10, 12, 14, 17, 20, 23, 26, 29, 32, 35, 38])
_RULES = ((0.6, 8), (0.4, 16), (0.2, 40), (0.05, 180), (0.0125, 720))  # step, and nodes on each side of the centre
# Tolerances are on the rule of twice the step; a smooth integrand's own relative error is about their square.
TIGHT, LOOSE = 1e-6, 3e-2
Scores = tuple[Array, Array, Array]


def with_tails(score: Array) -> Scores:
    """Return normal scores with the logs of their lower and upper tails."""
    return score, special.log_ndtr(score), special.log_ndtr(-score)


def log_integrand(over: Distribution, other: Distribution, upper: bool, scores: Scores) -> Array:
    """Return the log of: the other's upper or lower tail where `over` has these scores u, times exp(−u² / 2)."""
    score, log_cdf, log_sf = scores
    points = over.family.quadrature_points(score, over.theta)  # a family may offer cheaper ones than its quantiles
    if not points:
        points = over.quantile(log_cdf, log_sf), -(score**2) / 2
    x, log_weight = points
    return np.fmax(log_weight + other.log_tail(x, upper), -np.inf)


@lru_cache(maxsize=256)
def _nodes(sign: float, rule: int | None, centre: int = 0) -> Scores:
    """Return the scores of the scan if `rule` is None, and otherwise that rule's nodes about one of those scores."""
    if rule is None:
        return with_tails(sign * _SCAN)
    step, half = _RULES[rule]
    return with_tails(sign * (_SCAN[centre] + step * np.arange(-half, half + 1)))


def _mean_tail(over: Distribution, other: Distribution, size: int, upper: bool, rule: int) -> tuple[Array, Array]:
    """Return the log of the mean, over one variable, of the other's tail, and a bound on its relative error."""
    sign = -1.0 if upper else 1.0

    def integrand(rows: Array, scores: Scores, part: slice = slice(None)) -> Array:
        some = scores[0][part], scores[1][part], scores[2][part]
        return np.broadcast_to(log_integrand(over.take(rows), other.take(rows), upper, some), (len(rows), len(some[0])))

    # The tail is at most 1, so the scan can stop where the normal density falls below the best value so far.
    near = integrand(np.arange(size), _nodes(sign, None), slice(4))
    centre, far = near.argmax(1), np.flatnonzero(near.max(1) < -(_SCAN[4] ** 2) / 2)
    if len(far):
        centre[far] = np.hstack([near[far], integrand(far, _nodes(sign, None), slice(4, None))]).argmax(1)
    total, error = np.empty(size), np.empty(size)
    for middle in np.unique(centre).tolist():
        rows = np.flatnonzero(centre == middle)
        values = integrand(rows, _nodes(sign, rule, middle))
        top = values.max(1)
        terms = np.exp(values - top[:, None])
        even, odd = terms[:, ::2].sum(1), terms[:, 1::2].sum(1)
        total[rows] = np.fmax(top + np.log((even + odd) * _RULES[rule][0] / np.sqrt(2 * np.pi)), -np.inf)
        error[rows] = (np.abs(even - odd) + terms[:, 0] + terms[:, -1]) / (even + odd)
    return total, np.where(total < -650, 0.0, error)


def bulk(distribution: Distribution) -> Array:
    """Return about the median and a standard deviation to each side, along a last axis left free by the parameters."""
    score, log_cdf, log_sf = _ONE_SD
    cheap = distribution.family.quadrature_points(score, distribution.theta)
    return cheap[0] if cheap else distribution.family.rough_quantile(log_cdf, log_sf, distribution.theta)


_ONE_SD = with_tails(np.array([-1.0, 0.0, 1.0]))


def _integrate(strength: Distribution, stress: Distribution, tolerance: Array) -> Array:
    """Return the log odds for parameters of shape (row, 1), trying finer rules until each row meets its tolerance."""
    pair, size = (strength, stress), len(tolerance)
    low, middle, high = np.array([np.broadcast_to(bulk(side), (size, 3)) for side in pair]).transpose(2, 0, 1)
    holds = middle[0] > middle[1]  # then 1 − R is taken to be the smaller
    # The variable to integrate over is given by its place in `pair`. As a rule the narrower is best.
    preferred = np.where(high[1] - low[1] < high[0] - low[0], 1, 0)
    first_rule_for_both = 0  # before this rule, only the preferred variable is tried
    if strength.family.smooth != stress.family.smooth:  # over its own score, the end of a support is no corner
        preferred[:] = 1 if strength.family.smooth else 0
        first_rule_for_both = 2
    if strength.family.is_slow != stress.family.is_slow:  # a slow family's quantiles cost far more than its tails
        preferred[:] = 1 if strength.family.is_slow else 0
        first_rule_for_both = 4
    results, errors = np.full((2, size), np.nan), np.full((2, size), np.inf)
    for rule in range(len(_RULES)):
        choices = [preferred] if rule < first_rule_for_both else [preferred, 1 - preferred]
        for variable in choices:
            # The coarsest rule is not worth trying for a tight tolerance.
            unsettled = ~(errors.min(0) < tolerance) & ((rule > 0) | (tolerance > 1e-3))
            if not unsettled.any():
                break
            for i, failure in ((0, True), (0, False), (1, True), (1, False)):
                rows = np.flatnonzero(unsettled & (variable == i) & (holds == failure))
                if len(rows):
                    over, other = pair[i].take(rows), pair[1 - i].take(rows)
                    upper = failure if i == 0 else not failure  # over the strength, failure is the stress's upper tail
                    results[i, rows], errors[i, rows] = _mean_tail(over, other, len(rows), upper, rule)
    small = np.minimum(pick(results, errors.argmin(0)), -1e-300)
    if ((errors.min(0) > 1e-2) & (small > -100) & (tolerance < 1e-2)).any():
        finding = "The integral for R did not converge at some parameter values, so R may be off by over 1% there."
        warn(Doubt("integration", finding))
    return np.where(holds, -1, 1) * log_odds_from(small)


def closed_form(strength: Distribution, stress: Distribution) -> Array | None:
    """Return the log odds if no integral is needed, as against a fixed level or within some families; else None."""
    level = stress.family.fixed_at
    if level is not None:
        return strength.log_tail(level, True) - strength.log_tail(level, False)
    level = strength.family.fixed_at
    if level is not None:
        return stress.log_tail(level, False) - stress.log_tail(level, True)
    if strength.family is stress.family:
        return strength.family.pair_log_odds(strength.theta, stress.theta)
    return None


def _by_subpopulations(strength: Distribution, stress: Distribution, tolerance: Array | float) -> Array:
    """Return the log odds where a side is a mixture. R and 1 − R are weighted sums over the pairs of groups.

    Taken whole, a mixture would give the integrand two bells.
    """
    log_holds = log_fails = np.array(-np.inf)
    for (log_share, part), (log_weight, load) in product(
        *(x.family.subpopulations(x.theta) for x in (strength, stress))
    ):
        z = log_odds(part, load, tolerance)
        log_holds = np.logaddexp(log_holds, log_share + log_weight + special.log_expit(z))
        log_fails = np.logaddexp(log_fails, log_share + log_weight + special.log_expit(-z))
    return log_holds - log_fails


@quiet
def log_odds(strength: Distribution, stress: Distribution, tolerance: Array | float = TIGHT) -> Array:
    """Return log(R / (1 − R)), where R = P(strength > stress)."""
    z = closed_form(strength, stress)
    if z is not None:
        return z
    if strength.family.is_mixture or stress.family.is_mixture:
        return _by_subpopulations(strength, stress, tolerance)
    shape = np.broadcast_shapes(strength.shape, stress.shape)
    flat = [side.map(lambda value: np.broadcast_to(value, shape).reshape(-1, 1)) for side in (strength, stress)]
    z, tolerance = np.full(int(np.prod(shape)), np.nan), np.broadcast_to(tolerance, shape).ravel()
    valid = np.flatnonzero(np.isfinite(sum(value for side in flat for value in side.theta)))
    for start in range(0, len(valid), 4096):  # pieces that stay in the processor's cache
        rows = valid[start : start + 4096]
        z[rows] = _integrate(flat[0].take(rows), flat[1].take(rows), tolerance[rows])
    return z.reshape(shape)
