"""The integral for R for every pairing of some strengths with some stresses, as one matrix product.

On a grid of loads y that all share, 1 − R[i, j] = Σ F_i(y) · g_j(y) · dy. Each entry is checked against the rule on
every second load, and one that fails is left to the general integral.
"""

from __future__ import annotations

import numpy as np

from ..families.base import Distribution
from ..numerics.arrays import Array, quiet
from .integral import bulk, closed_form, log_odds

LOADS = (64, 144, 288)
REACH = 60.0  # of the grid beyond the two medians, in the wider standard deviation


def _grid(strength: Distribution, stress: Distribution, loads: int) -> tuple[Array, Array, Array]:
    """Return loads of shape (replicate, 1, load), the log of each one's width, and whether R is typically above a half.

    The loads lie evenly between the two medians, where the overlap is, and spread out beyond like sinh.
    """
    logarithmic = max(strength.family.lowest, stress.family.lowest) == 0
    quantiles = np.array([bulk(side.map(lambda value: value[:, :1])) for side in (strength, stress)])
    if logarithmic:
        quantiles = np.log(np.maximum(quantiles, 1e-3 * quantiles[..., 2:].max(0)))
    strength_median, stress_median = quantiles[..., 1:2]
    sds = (quantiles[..., 2:] - quantiles[..., :1]) / 2
    half_gap = np.abs(strength_median - stress_median) / 2
    scale = half_gap + 1.5 * sds.min(0) + 0.5 * sds.max(0)
    reach = np.arcsinh((half_gap + REACH * sds.max(0)) / scale)
    position = np.linspace(-1, 1, loads)
    # The cubic term spends fewer loads in the far tails, which only very wide distributions reach.
    angle = reach * (0.5 * position + 0.5 * position**3)
    slope = reach * (0.5 + 1.5 * position**2) * 2 / (loads - 1)
    y = (strength_median + stress_median) / 2 + scale * np.sinh(angle)
    log_width = np.log(scale * np.cosh(angle) * slope)
    if logarithmic:
        y, log_width = np.exp(y), log_width + y
    return y, log_width, (strength_median > stress_median).ravel()


def _product(
    strength: Distribution, stress: Distribution, pairs: tuple[Array, Array], loads: int
) -> tuple[Array, Array]:
    """Return the log odds for these pairs and a bound on their error, each of shape (pair, replicate)."""
    strength, stress = (side.map(lambda value: value.T[..., None]) for side in (strength, stress))
    y, log_width, holds = _grid(strength, stress, loads)
    failure_is_smaller = holds.mean() >= 0.5  # the smaller of R and 1 − R is the one to sum
    tail = np.exp(np.fmax(strength.log_tail(y, not failure_is_smaller), -350.0))
    mass = np.exp(np.fmax(stress.log_pdf(y) + log_width, -350.0)).transpose(0, 2, 1)
    index = pairs[0] * mass.shape[-1] + pairs[1]

    def half_sum(first: int) -> Array:
        """Return the sum over every second load, from this one on."""
        products = np.ascontiguousarray(tail[..., first::2]) @ np.ascontiguousarray(mass[:, first::2])
        return products.reshape(len(y), -1).take(index, 1)

    even, odd = half_sum(0), half_sum(1)
    # What the ends of the grid leave out: the stress's mass beyond each, times the most that the tail can be there.
    low, high = (np.exp(stress.log_tail(y[..., end, None], upper))[..., 0] for end, upper in ((0, False), (-1, True)))
    slight, whole, end = (low, high, 0) if failure_is_smaller else (high, low, -1)
    missing = whole.take(pairs[1], 1) + tail[..., end].take(pairs[0], 1) * slight.take(pairs[1], 1)
    small = even + odd
    nearer_end = np.minimum(small, 1 - small)
    error = np.where(nearer_end > 1e-140, np.abs(even - odd) / nearer_end + np.sqrt(missing / nearer_end), np.inf)
    return (-1 if failure_is_smaller else 1) * np.log(small / (1 - small)).T, error.T


def _entries(distribution: Distribution, member: Array, replicate: Array) -> Distribution:
    """Return the distributions at these pairs of a member and a replicate."""
    return distribution.map(lambda value: value[member, replicate])


@quiet
def log_odds_of_pairs(
    strength: Distribution, stress: Distribution, pairs: tuple[Array, Array], tolerance: Array
) -> Array:
    """Return the log odds of R for each strength i and stress j in `pairs`, with the shape (pair, replicate).

    Every parameter has the shape (member, replicate), and the first member is a typical one. `tolerance` has an entry
    for each pair, and applies to the difference from the rule of twice the step.
    """
    typical = [side.map(lambda value: value[0]) for side in (strength, stress)]
    if closed_form(*typical) is not None or not (strength.family.smooth and stress.family.smooth):
        return log_odds(strength.take(pairs[0]), stress.take(pairs[1]), tolerance[:, None] ** 1.5)
    for loads in LOADS:
        z, error = _product(strength, stress, pairs, loads)
        unsettled = ~(error < tolerance[:, None])
        if unsettled.mean() < 0.03:
            break
    pair, replicate = np.divmod(np.flatnonzero(unsettled), unsettled.shape[1])
    if len(pair):
        strengths = _entries(strength, pairs[0][pair], replicate)
        stresses = _entries(stress, pairs[1][pair], replicate)
        z[pair, replicate] = log_odds(strengths, stresses, tolerance[pair])
    return z
