"""A sample's own test, run again in simulation. How it was run is inferred from its rows.

A progressive test is run again with the same removals. In any other test each unit gets a new value within its limits
of truncation, and is then inspected and censored as it was. When a failed unit would have been censored is not known,
so that is drawn by the conditional bootstrap (Davison and Hinkley, 1997).
"""

from __future__ import annotations

import numpy as np

from ..data.samples import Sample, rows_of, sample_between
from ..data.terms import Terms, distinct_units, life_test, terms_of, unit_by_unit
from ..families.base import Distribution
from ..methods.requirements import require_few_units
from ..numerics.arrays import Array, quiet
from .recording import Limits, as_terms, in_steps, on_grid, watched
from .rows import aligned_terms, in_new_batches
from .scheme import progressive_hazards


def progressive_tests(sample: Sample) -> list[tuple[Array, Array, Array]] | None:
    """Return each test's rows, the rank of the failure that each belongs to, and the removals at each failure.

    A unit censored at the very value of a failure was withdrawn there. If some unit was censored elsewhere,
    the result is None.
    """
    tests = []
    for label in range(sample.test.max() + 1):
        rows = np.flatnonzero(sample.test == label)
        rows = rows[np.lexsort((sample.removed[rows], sample.censored[rows], sample.values[rows]))]
        failed = ~sample.censored[rows]
        rank = np.cumsum(failed) - 1
        if rank[0] < 0 or (sample.values[rows] != sample.values[rows][failed][rank]).any():
            return None
        tests.append((rows, rank, np.bincount(rank, sample.removed[rows] + ~failed)))
    return tests


def is_progressive(sample: Sample) -> bool:
    """Return whether every unit failed at a known value, or was withdrawn at such a failure."""
    if not terms_of(sample).is_right_censored:
        return False
    # One failure of each row shows where units were withdrawn as well as all would.
    return progressive_tests(unit_by_unit(rows_of(sample, counts=np.minimum(sample.counts, 1)))) is not None


def _replicated_hazards(sample: Sample, rng: np.random.Generator, replicates: int) -> Array:
    """Draw cumulative hazards for the rows of a progressive sample without counts."""
    if not (sample.removed.any() or sample.censored.any()):
        return rng.standard_exponential((replicates, len(sample)))
    hazard = np.empty((replicates, len(sample)))
    for rows, rank, removed in progressive_tests(sample) or ():
        hazard[:, rows] = progressive_hazards(removed, rng, replicates)[:, rank]
    return hazard


def _draw_within(distribution: Distribution, sample: Sample, uniform: Array) -> Array:
    """Draw a value for each row, within its limits of truncation."""
    floor, ceiling = sample.truncated_below, sample.truncated_above
    start = np.where(
        floor > distribution.family.lowest, -distribution.log_tail(np.nan_to_num(floor, neginf=0), True), 0.0
    )
    stop = np.where(ceiling < np.inf, -distribution.log_tail(np.nan_to_num(ceiling, posinf=1), True), np.inf)
    return np.clip(distribution.at_hazard(start - np.log1p(uniform * np.expm1(start - stop))), floor, ceiling)


def can_be_rerun(sample: Sample, by_row: Distribution) -> bool:
    """Return whether the sample is a progressive test whose failures are the order statistics of one distribution."""
    if not ((sample.counts == 1).all() and is_progressive(sample)):
        return False
    if not (sample.removed.any() or sample.censored.any()):  # no unit leaves, so each is simply drawn afresh
        return True
    varying = [value for value in by_row.theta if np.shape(value)[-1:] == (len(sample),)]
    first_of_its_test = np.unique(sample.test, return_index=True)[1][sample.test]
    return all((value == value[..., first_of_its_test]).all() for value in varying)


@quiet
def predicted_values(
    sample: Sample, distribution: Distribution, rng: np.random.Generator, size: tuple[int, ...]
) -> Array:
    """Draw a value for each row, along the last axis. A progressive test is run again, and any other is uncensored."""
    if can_be_rerun(sample, distribution):
        return distribution.at_hazard(_replicated_hazards(sample, rng, int(np.prod(size[:-1]))).reshape(size))
    return _draw_within(distribution, sample, rng.random(size))


def _last_looks(units: Sample, rng: np.random.Generator, replicates: int) -> Array:
    """Return when each unit was, or would have been, censored, by Davison and Hinkley's conditional bootstrap."""
    failures, censored = units.upper[~units.censored], np.sort(units.lower[units.censored])
    # The Kaplan–Meier estimate of the censoring distribution, as a cumulative hazard.
    at_risk = np.arange(len(censored), 0, -1) + len(failures) - np.searchsorted(np.sort(failures), censored, "right")
    hazard = np.append(0.0, np.cumsum(-np.log1p(-1 / at_risk)))
    reached = hazard[np.searchsorted(censored, failures)] + rng.standard_exponential((replicates, len(failures)))
    last = np.tile(units.lower, (replicates, 1))
    last[:, ~units.censored] = np.append(censored, np.inf)[np.searchsorted(hazard[1:], reached)]
    return last


def _first_looks(units: Sample) -> Array:
    """Return when each unit was first inspected.

    A unit that had failed already keeps its own time. Another gets the latest of those times that it outlived.
    """
    unseen = units.lower == -np.inf
    looks = np.append(-np.inf, np.unique(units.upper[unseen]))
    outlived = np.where(units.lower == units.upper, np.nextafter(units.lower, -np.inf), units.lower)
    return np.where(unseen, units.upper, looks[np.searchsorted(looks, outlived, "right") - 1])


def _cells(units: Sample, life: Array, rng: np.random.Generator) -> Limits:
    """Return the interval in which each new value would be recorded.

    It is on the grid that the sample's intervals share, or else in steps of each unit's own interval.
    """
    located = np.flatnonzero(np.isfinite(units.upper - units.lower))
    if not len(located):
        return life, life
    # A unit seen from one side only is watched as some other unit was.
    like = np.where(np.isfinite(units.upper - units.lower), np.arange(len(units)), rng.choice(located, life.shape))
    lower, width = units.lower[located], (units.upper - units.lower)[located]
    edges = np.union1d(lower[width > 0], units.upper[located][width > 0])
    spans = np.searchsorted(edges, units.upper[located]) - np.searchsorted(edges, lower)
    own = in_steps(life, units.lower[like], (units.upper - units.lower)[like])
    if (spans > 1).any() or np.ptp(width[width > 0] if edges.size else 0) <= 1e-9 * width.max():
        return own
    shared = on_grid(life, edges)
    return np.where(own[0] < own[1], shared[0], life), np.where(own[0] < own[1], shared[1], life)


def _watch(units: Sample, by_row: Distribution, rng: np.random.Generator, replicates: int) -> Limits:
    """Draw a new value for each unit, and return the limits that its test would have recorded."""
    life = _draw_within(by_row, units, rng.random((replicates, len(units))))
    if terms_of(units).is_pass_fail:
        return watched(life, (life, life), units.values, units.values)
    return watched(life, _cells(units, life, rng), _first_looks(units), _last_looks(units, rng, replicates))


def _watched_again(
    sample: Sample, distribution: Distribution, rng: np.random.Generator, replicates: int
) -> tuple[Sample, Limits]:
    """Return the sample with a row for each unit, and new limits for each of shape (replicate, unit)."""
    require_few_units(sample.units)
    kinds = distinct_units(sample)
    units = rows_of(kinds, np.repeat(np.arange(len(kinds)), kinds.counts), counts=None)
    return units, _watch(units, distribution.by_row(), rng, replicates)


def _rows_again(
    sample: Sample, distribution: Distribution, rng: np.random.Generator, replicates: int
) -> tuple[Array, Sample, Limits]:
    """Run a sample with a formula again. Return the row that each unit came from, the units, and their new limits."""
    require_few_units(sample.units)
    rows = np.repeat(np.tile(np.arange(len(sample)), 2), np.append(sample.counts, sample.removed))
    is_removed = np.arange(len(rows)) >= sample.counts.sum()
    limits = {"lower": np.where(is_removed, sample.values[rows], sample.lower[rows])}
    limits["upper"] = np.where(is_removed, np.inf, sample.upper[rows])
    units = rows_of(sample, rows, counts=None, removed=None, **limits)
    return rows, units, _watch(units, in_new_batches(distribution, rows, rng, replicates), rng, replicates)


def _progressive_again(
    sample: Sample, distribution: Distribution, rng: np.random.Generator, replicates: int
) -> tuple[Sample, Array]:
    """Return a progressive sample with a row for each unit, and new values of shape (replicate, row)."""
    require_few_units(sample.failures if sample.counts.max() > 1 else 0)
    rows = unit_by_unit(sample)
    return rows, distribution.by_row().at_hazard(_replicated_hazards(rows, rng, replicates))


@quiet
def replicate(sample: Sample, distribution: Distribution, rng: np.random.Generator, replicates: int) -> Terms:
    """Draw data sets from a distribution, each inspected, censored and truncated as the sample was."""
    if distribution.family.design:
        origins, units, (low, high) = _rows_again(sample, distribution, rng, replicates)
        floor, ceiling = units.truncated_below, units.truncated_above
        limits = np.maximum(low, floor), np.minimum(high, ceiling)
        return aligned_terms(limits, (floor, ceiling), distribution.family.lowest, origins)
    if is_progressive(sample):
        rows, values = _progressive_again(sample, distribution, rng, replicates)
        return life_test(values, ~rows.censored, rows.removed + rows.censored)
    units, (low, high) = _watched_again(sample, distribution, rng, replicates)
    terms = terms_of(sample, distribution.family.lowest)
    if terms.is_right_censored:
        return life_test(low, high < np.inf, high == np.inf)
    limits = np.maximum(low, units.truncated_below), np.minimum(high, units.truncated_above)
    return Terms(tuple(as_terms(limits, distribution.family.lowest)), terms.windows)


@quiet
def sample_again(sample: Sample, distribution: Distribution, rng: np.random.Generator) -> Sample:
    """Draw one sample from a distribution, inspected, censored and truncated as this sample was."""
    if distribution.family.design:
        _, units, (low, high) = _rows_again(sample, distribution, rng, 1)
        return rows_of(units, lower=low[0], upper=high[0])
    if is_progressive(sample):
        rows, (values,) = _progressive_again(sample, distribution, rng, 1)
        return Sample(values, rows.removed, rows.censored, rows.test)
    units, (low, high) = _watched_again(sample, distribution, rng, 1)
    return sample_between(
        "Sample", low[0], high[0], truncated_below=units.truncated_below, truncated_above=units.truncated_above
    )
