"""What a test writes down of each unit's true value: the value itself, or only limits on it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..data.terms import Term, by_kind, filled
from ..numerics.arrays import Array, Numbers

Limits = tuple[Array, Array]


def on_grid(values: Array, edges: Array) -> Limits:
    """Return the limits of the cell around each value. Beyond the edges, cells go on at the outermost width."""
    if len(edges) < 2:
        return values, values
    cell = np.clip(np.searchsorted(edges, values) - 1, 0, len(edges) - 2)
    inside = (edges[0] < values) & (values <= edges[-1])
    low, high = in_steps(values, edges[cell], np.diff(edges)[cell])
    return np.where(inside, edges[cell], low), np.where(inside, edges[cell + 1], high)


def in_steps(values: Array, origin: Array, width: Array) -> Limits:
    """Return the limits of the cell around each value, among equal cells from an origin.

    A width of 0 leaves the value exact.
    """
    steps = np.ceil((values - origin) / width)
    low = np.where(width > 0, origin + (steps - 1) * width, values)
    high = np.where(width > 0, origin + steps * width, values)
    return low, high


def watched(values: Array, cell: Limits, first: Numbers, last: Numbers) -> Limits:
    """Return the limits on units that are first inspected at `first`, and last at `last`.

    A value before the first is left-censored, one after the last is right-censored, and any other keeps its cell.
    """
    early, late = values <= first, values > last
    low = np.where(late, last, np.where(early, -np.inf, np.maximum(cell[0], first)))
    return low, np.where(late, np.inf, np.where(early, first, np.minimum(cell[1], last)))


def as_terms(limits: Limits, lowest: float) -> Iterator[Term]:
    """Yield the likelihood's terms from limits of shape (replicate, unit).

    Where few of the limits differ, the replicates share them and hold counts.
    """
    replicates, units = limits[0].shape
    for term in by_kind(*limits, np.ones((replicates, units)), lowest):
        if term.kind == "at":
            yield filled(term)
            continue
        replicate, unit = np.nonzero(term.weight)
        ends = [x[replicate, unit] for x in term.limits]
        # As one complex number, a pair of limits can be sorted and compared whole.
        distinct, index = np.unique(ends[0] + 1j * ends[-1], return_inverse=True)
        if len(distinct) > units:
            yield filled(term)
            continue
        counts = np.bincount(replicate * len(distinct) + index, minlength=replicates * len(distinct))
        yield Term(term.kind, (distinct.real, distinct.imag)[: len(ends)], counts.reshape(replicates, -1).astype(float))
