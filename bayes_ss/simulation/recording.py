"""What a test writes down of each unit's true value: the value itself, or only limits on it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..data.terms import Term, by_kind, filled
from ..numerics.arrays import Array, Numbers

Limits = tuple[Array, Array]


def on_grid(values: Array, edges: Array) -> Limits:
    """The cell around each value. Beyond the edges the cells go on at the width of the outermost."""
    if len(edges) < 2:
        return values, values
    cell = np.clip(np.searchsorted(edges, values) - 1, 0, len(edges) - 2)
    inside, (low, high) = (
        (edges[0] < values) & (values <= edges[-1]),
        in_steps(values, edges[cell], np.diff(edges)[cell]),
    )
    return np.where(inside, edges[cell], low), np.where(inside, edges[cell + 1], high)


def in_steps(values: Array, origin: Array, width: Array) -> Limits:
    """The cell around each value, of equal ones from an origin. A width of 0 leaves the value exact."""
    steps = np.ceil((values - origin) / width)
    return np.where(width > 0, origin + (steps - 1) * width, values), np.where(
        width > 0, origin + steps * width, values
    )


def watched(values: Array, cell: Limits, first: Numbers, last: Numbers) -> Limits:
    """With the units first looked at and last looked at there, so that all beyond is seen from one side."""
    early, late = values <= first, values > last
    low = np.where(late, last, np.where(early, -np.inf, np.maximum(cell[0], first)))
    return low, np.where(late, np.inf, np.where(early, first, np.minimum(cell[1], last)))


def as_terms(limits: Limits, lowest: float) -> Iterator[Term]:
    """From limits of shape (replicate, unit). Where few of them differ, the replicates share them and hold counts."""
    replicates, units = limits[0].shape
    for term in by_kind(*limits, np.ones((replicates, units)), lowest):
        replicate, unit = np.nonzero(term.weight)
        ends = [x[replicate, unit] for x in term.limits]
        distinct, index = np.unique(ends[0] + 1j * ends[-1], return_inverse=True) if term.kind != "at" else (None, None)
        if distinct is None or index is None or len(distinct) > units:
            yield filled(term)
            continue
        counts = np.bincount(replicate * len(distinct) + index, minlength=replicates * len(distinct))
        yield Term(term.kind, (distinct.real, distinct.imag)[: len(ends)], counts.reshape(replicates, -1).astype(float))
