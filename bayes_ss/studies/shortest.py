"""Highest-density intervals for R, for many posteriors at once.

An interval leaves out a given probability, split between the two tails. Its length is found on a grid of splits, and
the least is refined by a parabola. It is then compared with the two intervals that reach 0 or 1.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from ..numerics.arrays import Array, quiet
from ..numerics.intervals import interval_length
from ..numerics.marginal import Marginal

# The log odds that what an interval leaves out lies below it rather than above.
SPLITS = np.linspace(-6, 6, 21)


def _around(values: Array, middle: Array) -> tuple[Array, Array, Array]:
    """Return each column's value, slope and curvature at that row."""
    before, at, after = (np.take_along_axis(values, middle[None] + step, 0)[0] for step in (-1, 0, 1))
    return at, (after - before) / 2, after + before - 2 * at


@quiet
def shortest(marginal: Marginal, outside: float) -> Array:
    """Return the ends, in log odds, of the shortest intervals for R that leave out this probability."""
    tails = special.ndtri(outside * np.append(special.expit(SPLITS), 1.0))
    low, high = np.split(marginal.at_score(np.concatenate([tails, -tails])), 2)
    (low, lower_bound), (high, upper_bound) = (low[:-1], low[-1]), (high[-2::-1], high[-1])

    # A parabola through the best split and its neighbours finds the least length between them.
    lengths = interval_length(low, high)
    best = np.nan_to_num(lengths, nan=np.inf).argmin(0)
    middle = np.clip(best, 1, len(SPLITS) - 2)
    _, slope, curvature = _around(lengths, middle)
    step = np.where(curvature > 0, np.clip(-slope / curvature, -1, 1), best - middle)
    between = [at + step * b + step**2 * c / 2 for at, b, c in (_around(end, middle) for end in (low, high))]
    on_grid = [np.take_along_axis(end, best[None], 0)[0] for end in (low, high)]
    inner = np.where(np.isfinite(between).all(0), between, on_grid)  # an end within an atom is infinite

    # Where the density is greatest at 0 or 1, the interval reaches it.
    endless = np.full(len(best), np.inf)
    options = np.array([inner, [-endless, upper_bound], [lower_bound, endless]])
    choice = np.nan_to_num(interval_length(options[:, 0], options[:, 1]), nan=np.inf).argmin(0)
    return np.take_along_axis(options, choice[None, None], 0)[0]
