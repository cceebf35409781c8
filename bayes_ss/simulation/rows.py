"""Simulated units that each have their own conditions and batch."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..data.samples import Sample
from ..data.terms import Terms, by_kind, filled
from ..families.base import Distribution
from ..families.derived.regressed import Regressed
from ..numerics.arrays import Array
from .recording import Limits


def in_new_batches(distribution: Distribution, rows: Array, rng: np.random.Generator, replicates: int) -> Distribution:
    """Return the distribution of these rows of the design, with parameters of shape (replicate, row).

    Each replicate has new batch effects.
    """
    family, theta = distribution.by_row()
    assert isinstance(family, Regressed)
    assert family.design
    effect = family.effect(theta, family.design.matrix[rows])
    if (batch_sd := family.batch_sd(theta)) is not None:
        effect = (
            effect
            + batch_sd * rng.standard_normal((replicates, len(family.design.batches)))[:, family.design.batch[rows]]
        )
    return family.with_effect(theta, effect)


def aligned_terms(limits: Limits, windows: Limits | None, lowest: float, rows: Array | None = None) -> Terms:
    """Return the likelihood's terms, each with an entry for every unit, so that they line up with the design."""
    seen = tuple(map(filled, by_kind(*limits, np.ones(limits[0].shape), lowest)))
    if windows is None or (windows[0].max() <= lowest and windows[1].min() == np.inf):
        return Terms(seen, (), rows)
    return Terms(seen, tuple(map(filled, by_kind(*windows, -np.ones(len(windows[0])), lowest))), rows)


def aligned_sample(terms: Terms, conditions: Mapping[str, Array]) -> Sample:
    """Return the sample of one untruncated data set: the inverse of `aligned_terms`."""
    low, high = (np.full(terms.seen[0].weight.shape, end) for end in (-np.inf, np.inf))
    for kind, limits, weight in terms.seen:
        low = np.where((weight > 0) & (kind != "below"), limits[0], low)
        high = np.where((weight > 0) & (kind != "above"), limits[-1], high)
    return Sample.between(low, high, conditions=conditions)
