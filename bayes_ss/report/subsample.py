"""A random part of each large sample, for the checks that simulate or refit the data hundreds of times."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..data.data import data_from, modes_of, samples_as_given, sides_as_given
from ..data.samples import Sample, rows_of
from ..doubts.residuals import Units
from ..errors import BayesSSError, collecting
from ..model.model import Model, options_of
from ..numerics.arrays import Array

SLACK = 1.25  # a sample that is hardly too large is left whole
Chances = Callable[[Units, int], Array]


class Subsample(NamedTuple):
    """The model to check, and a sentence for the page that says what was left out, if anything was."""

    model: Model
    remark: str = ""


def _share(number: float, most: int) -> float:
    return most / number if number > SLACK * most else 1.0


def evenly(units: Units, most: int) -> Array:
    """Return one chance of being kept for all units, so that those kept are a fair sample with about `most` failures.

    A sample with few failures stays whole, however many survived, for the failures are what shows its shape.
    """
    return np.full(len(units.row), _share(units.counts[np.isfinite(units.upper)].sum(), most))


def by_outcome(units: Units, most: int) -> Array:
    """Return chances that keep about `most` rows of failures and as many of survivors. This is no fair sample."""
    has_failed = np.isfinite(units.upper)
    return np.where(has_failed, _share(has_failed.sum(), most), _share((~has_failed).sum(), most))


def _part_of(sample: Sample, chances: Chances, most: int, rng: np.random.Generator) -> Sample:
    """Return the units that are kept, each independently with its chance."""
    units = Units.of(sample)
    chance = chances(units, most)
    if sample._is_summary or (chance == 1).all():
        return sample
    counts = rng.binomial(units.counts, chance)
    kept = units._replace(counts=counts).take(np.flatnonzero(counts))
    return rows_of(sample, kept.row, lower=kept.lower, upper=kept.upper, counts=kept.counts, removed=None, test=None)


def subsample(model: Model, chances: Chances, most: int, seed: int) -> Subsample:
    """Return the same model of fewer units. It stays whole if it is small, or if a part would not support it."""
    whole, rng = samples_as_given(model.data), np.random.default_rng(seed)
    try:
        parts = {role: _part_of(sample, chances, most, rng) for role, sample in whole.items()}
    except BayesSSError:  # no failure of a known mode was kept
        return Subsample(model)
    sizes = [
        f"{part.units:,} of the {whole[role].units:,} {role} values"
        for role, part in parts.items()
        if part is not whole[role]
    ]
    if not sizes:
        return Subsample(model)
    try:
        with collecting():
            smaller = Model(data_from(sides_as_given(model.data) | parts), model.family, **options_of(model))
    except BayesSSError:  # as when a rare category has lost all its units
        return Subsample(model)
    if modes_of(smaller.data) != modes_of(model.data):
        return Subsample(model)
    return Subsample(smaller, f"To save time, the simulation used {' and '.join(sizes)}, chosen at random.")
