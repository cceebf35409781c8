"""Turnbull's (1976) estimate of a distribution from censored, grouped and truncated data.

The limits in the data cut the line into cells. The likelihood is ∏ P(a unit's cells) / P(its window), and it is
greatest where each cell's mass times Σ weight / P(term), over the terms that cover it, balances between the units
and their windows. Iterating that balance finds it. With truncation the estimate is of the part that could be seen.
"""

from __future__ import annotations

import numpy as np

from ..data.terms import Term, Terms
from ..numerics.arrays import Array, quiet

MAX_LIMITS = 5000  # beyond this many, each is moved to the nearest of as many quantiles
MAX_WORK = 3e7  # entries times iterations


def _cells(terms: list[Term], limits: Array, closed: bool) -> tuple[Array, Array, Array]:
    """Return each entry's first and last cell, and its weight.

    Cell 2k + 1 is the k-th limit, and cell 2k the gap below it. `closed` says that an entry includes its lower limit.
    """
    parts = [np.zeros((3, 0))]
    for kind, ends, weight in terms:
        low, high = (2 * np.minimum(np.searchsorted(limits, x), len(limits) - 1) + 1 for x in (ends[0], ends[-1]))
        if kind != "at" and not closed:
            low = low + 1
        first = 0 * low if kind == "below" else low
        last = 0 * high + 2 * len(limits) if kind == "above" else high
        parts.append(np.array([np.minimum(first, last), last, np.abs(weight)])[:, weight != 0])
    first, last, weight = np.hstack(parts)
    return first.astype(int), last.astype(int), weight


def _innermost(starts: Array, ends: Array) -> Array:
    """Return the cells that can have mass.

    Only a run of cells from a start to the very next end can have any. Its last cell stands for it.
    """
    starts, ends = np.unique(starts), np.unique(ends)
    return np.unique(ends[np.searchsorted(ends, starts[starts <= ends[-1]])])


@quiet
def turnbull(data: Terms, tolerance: float = 1e-7) -> tuple[Array, Array, Array]:
    """Return the distinct limits of one data set, the survival just after each, and the mass exactly at each."""
    limits = np.unique(np.concatenate([x[term.weight != 0] for term in data for x in term.limits]))
    if len(limits) > MAX_LIMITS:
        limits = limits[np.linspace(0, len(limits) - 1, MAX_LIMITS).astype(int)]
    units, windows = _cells(list(data.seen), limits, False), _cells(list(data.windows), limits, True)
    support = _innermost(np.append(units[0], windows[1] + 1), np.append(units[1], windows[0] - 1))
    spans = [
        (np.searchsorted(support, first), np.searchsorted(support, last, "right"), w)
        for first, last, w in (units, windows)
    ]
    untruncated = max(units[2].sum() - windows[2].sum(), 0.0)

    def covering_sum(mass: Array, start: Array, stop: Array, weight: Array) -> Array:
        """Return, for each cell, Σ weight / P(term) over the terms that cover it."""
        below = np.append(0.0, mass.cumsum())
        share = weight / np.maximum(below[stop] - below[start], 1e-14)
        return (np.bincount(start, share, len(below)) - np.bincount(stop, share, len(below))).cumsum()[:-1]

    mass = np.full(len(support), 1 / len(support))
    for _ in range(int(np.clip(MAX_WORK / len(units[2]), 30, 5000))):
        new = (
            mass
            * np.maximum(covering_sum(mass, *spans[0]), 0)
            / np.maximum(untruncated + covering_sum(mass, *spans[1]), 1e-9)
        )
        change, mass = np.abs(new / new.sum() - mass).sum(), new / new.sum()
        if change < tolerance:
            break
    by_cell = np.bincount(support.clip(0), mass, 2 * len(limits) + 1)
    is_exact = np.zeros(len(by_cell), dtype=bool)
    is_exact[units[1][units[0] == units[1]]] = True
    return limits, np.maximum(1 - by_cell.cumsum()[1::2], 0), (by_cell * is_exact)[1::2]
