"""Maxima of the likelihood and of the posterior.

Given the baseline, the samples are independent and each has one free parameter. So each is maximised alone, in closed
form if it is conjugate, and the baseline is searched on the resulting profile. For the posterior, the inner parameters
are integrated out by Laplace's method (Tierney and Kadane, 1986). Many baseline parameters take Newton's method.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..families.base import Distributions, Theta
from ..numerics.arrays import Array, added, joint_shape, quiet
from ..numerics.domains import REAL
from ..numerics.memory import once_for_each
from ..numerics.newton import LocalMaximum, newton_maximum
from ..numerics.search import LOG_LIMIT, Curve, Peak, highest, maximise
from .conjugacy import gamma_update, gaussian_peak, is_conjugate, is_gaussian
from .coordinates import Coordinate
from .likelihood import Likelihood
from .target import Group, Point, Target

MAX_NESTED = 2  # shared coordinates that are searched or integrated one within another
ROUGHLY = 0.3  # widths: near enough to a posterior's peak to lay nodes or start a chain there


def is_nested(group: Group) -> bool:
    """Return whether the shared coordinates can be taken one within another: they must be few, and have one peak."""
    return len(group.shared) <= MAX_NESTED and not group.has_ridges


def _start(coordinate: Coordinate, f: Curve, guess: Array, later: Theta) -> Array:
    """Return the data's guess, unless the user's prior would leave that on a steep flank."""
    if coordinate.prior is None or coordinate.default:
        return guess
    return highest(f, np.array(np.broadcast_arrays(guess, coordinate.at_prior(later))))


def search_limit(coordinate: Coordinate) -> float:
    """A logarithm must stay within the floats; a parameter on the whole line has no such limit."""
    return 1e100 if coordinate.domain is REAL else LOG_LIMIT


def own_density(sample: Likelihood, baseline: Theta) -> Curve:
    """Return the log density of a sample's own coordinate, given the baseline."""
    log_likelihood, own = sample.given(baseline), sample.own
    return lambda c: log_likelihood(own.value(c, baseline)) + own.log_prior(c, baseline)


def own_peak(sample: Likelihood, baseline: Theta, tolerance: float = 1e-4) -> Peak:
    """Return the peak in a sample's own coordinate, given the baseline."""
    own = sample.own
    if sample.is_gamma_in_rate and own.prior is None:
        log_total, log_slopes = sample.sufficient(baseline)
        log_rate = np.log(sample.exact_failures) - log_total
        height = log_slopes + sample.exact_failures * (log_rate - 1)
        return Peak(own.at(log_rate, baseline), height, sample.exact_failures**-0.5, np.isfinite(log_rate))
    if is_conjugate(sample):
        shape, log_rate, log_evidence = gamma_update(sample, baseline)  # the peak's height, up to a constant
        return Peak(own.at(np.log(shape) - log_rate, baseline), log_evidence, shape**-0.5, np.isfinite(log_rate))
    density = own_density(sample, baseline)
    if is_gaussian(sample):
        return gaussian_peak(density, joint_shape(np.zeros(sample.terms.replicates), *baseline))
    return maximise(density, _start(own, density, sample.guess(baseline), baseline), own.width, tolerance=tolerance)


def profile(group: Group, shared: Point) -> Array:
    """Return the greatest log density at these shared coordinates."""
    baseline = group.baseline(shared)
    return sum((own_peak(sample, baseline).value for sample in group.samples), group.log_prior(shared, baseline))


def laplace(group: Group, leading: list[Array]) -> Array:
    """Return Laplace's approximation to the marginal log posterior of the first few shared coordinates."""
    if len(leading) < len(group.shared):
        peaks, total = [next_peak(group, leading)], 0.0
    else:
        baseline = group.baseline(leading)
        peaks, total = (
            [own_peak(sample, baseline, ROUGHLY) for sample in group.samples],
            group.log_prior(leading, baseline),
        )
    return total + added(peak.value + np.log(peak.width) for peak in peaks)


def _shared_start(group: Group, leading: list[Array], f: Curve) -> Array:
    coordinate = group.shared[len(leading)]
    guess = coordinate.start + np.zeros(joint_shape(np.zeros(group.replicates), *leading))
    if coordinate.prior is None or coordinate.default:
        return guess
    rest = [coordinate.start for coordinate in group.shared[len(leading) :]]
    return _start(coordinate, f, guess, group.baseline([*leading, *rest])[coordinate.index :])


def next_peak(group: Group, leading: list[Array]) -> Peak:
    """Return where the next shared coordinate's marginal posterior is about greatest, given those before it."""

    def density(c: Array) -> Array:
        return laplace(group, [*leading, c])

    # Wide differences, because the inner searches leave noise in the function.
    coordinate = group.shared[len(leading)]
    return maximise(
        density, _shared_start(group, leading, density), coordinate.width, search_limit(coordinate), ROUGHLY, 0.7
    )


def restarts(group: Group) -> Array:
    """Return the points from which a group with ridges is searched, with the shape (coordinate, start, replicate)."""
    shared = [coordinate.restarts + np.zeros((1, group.replicates)) for coordinate in group.shared]
    baseline = group.baseline(shared)
    owns = [own_peak(sample, baseline, ROUGHLY).x + np.zeros((1, group.replicates)) for sample in group.samples]
    return np.array(np.broadcast_arrays(*shared, *owns))


@once_for_each
@quiet
def local_maxima(group: Group) -> LocalMaximum:
    """Return the maximum uphill from each of the `restarts`. Each field has an axis of starts before the replicates."""
    starts = restarts(group)
    size, *shape = starts.shape
    widths = np.array([coordinate.width + np.zeros(shape) for coordinate in group.coordinates])

    def log_density(points: Array) -> Array:
        """The search takes each start as one more replicate."""
        return group.log_density(points.reshape(size, -1, *shape)).reshape(points.shape[1:])

    maxima = newton_maximum(log_density, starts.reshape(size, -1), widths.reshape(size, -1))
    return LocalMaximum(*(field.reshape(*field.shape[:-1], *shape) for field in maxima))


def _highest_maximum(group: Group) -> LocalMaximum:
    """Return the highest of the local maxima. A true peak is preferred to a search that stalled at the same height."""
    maxima = local_maxima(group)
    best = (maxima.value + np.where(maxima.found, 1e-6, 0.0)).argmax(0)
    return LocalMaximum(*(field[..., best, np.arange(group.replicates)] for field in maxima))


def joint_maximum(group: Group, shared: list[Array] | None = None) -> LocalMaximum:
    """Return the maximum over all of a group's coordinates at once. The search starts at `shared`, if that is given."""
    if group.has_ridges and shared is None:
        return _highest_maximum(group)
    start = [c + np.zeros(group.replicates) for c in shared or [coordinate.start for coordinate in group.shared]]
    start += [own_peak(sample, group.baseline(start), ROUGHLY).x for sample in group.samples]
    width = [coordinate.width + np.zeros(group.replicates) for coordinate in group.coordinates]
    return newton_maximum(group.log_density, np.array(np.broadcast_arrays(*start)), np.array(width))


@quiet
def group_mode(group: Group) -> tuple[Array, Array]:
    """Return a point near the posterior mode and rough widths, each of shape (coordinate, replicate)."""
    if not is_nested(group):
        top = joint_maximum(group)
        return top.x, 1 / np.sqrt((np.linalg.pinv(top.axes.transpose(2, 0, 1)) ** 2).sum(1)).T
    peaks: list[Peak] = []
    for _ in group.shared:
        peaks.append(next_peak(group, [peak.x for peak in peaks]))
    baseline = group.baseline([peak.x for peak in peaks])
    peaks += [own_peak(sample, baseline, 1e-2) for sample in group.samples]
    zeros = np.zeros(group.replicates)
    return np.array([peak.x + zeros for peak in peaks]), np.array([peak.width + zeros for peak in peaks])


def posterior_mode(target: Target) -> tuple[Array, Array]:
    points, widths = zip(*map(group_mode, target.groups), strict=True)
    return np.concatenate(points), np.concatenate(widths)


@once_for_each
def at_mode(target: Target) -> Distributions:
    """Return each sampled role's distribution at the posterior's mode, which many checks and plots ask for."""
    return target.distributions(posterior_mode(target)[0])


class Maximum(NamedTuple):
    """The maximum of the likelihood. Where `found` is false there is none, and the rest means nothing."""

    point: Array
    distributions: Distributions
    log_likelihood: Array
    found: Array


def _group_maximum(group: Group, start: list[Array] | None) -> tuple[list[Array], Array, Array]:
    shared, found = start or [coordinate.start for coordinate in group.shared], np.ones(group.replicates, dtype=bool)
    if group.has_ridges:
        top = joint_maximum(group, start or None)
        return list(top.x), top.value, top.found
    if len(shared) > 1:
        top = joint_maximum(group, shared)
        shared, found = list(top.x[: len(shared)]), top.found
    elif shared:
        first, width = shared[0] + np.zeros(group.replicates), group.shared[0].width
        peak = maximise(lambda c: profile(group, [c]), first, width, search_limit(group.shared[0]), 1e-3)
        shared, found = [peak.x], peak.found
    peaks = [own_peak(sample, group.baseline(shared)) for sample in group.samples]
    for sample, peak in zip(group.samples, peaks, strict=True):
        found = found & peak.found & is_located(sample)
    if group.of_family:  # a formula's parameters can have a maximum though every unit was tested at one value
        found = found & has_spread(group)
    return [*shared, *(peak.x for peak in peaks)], added(peak.value for peak in peaks), found


@quiet
def maximum_likelihood(target: Target, near: Distributions | None = None) -> Maximum:
    """Return the maximum of a target without priors. The search starts `near` these distributions, if given."""
    point: list[Array] = []
    total, found = np.zeros(target.replicates), np.ones(target.replicates, dtype=bool)
    for group in target.groups:
        # A threshold's bound moves with the data, so another data set's estimate is no start for it.
        start = group.shared_at(near[group.samples[0].role].theta[1:]) if near and not group.has_threshold else None
        part, value, exists = _group_maximum(group, start)
        point, total, found = point + part, total + value, found & exists
    whole = np.array([c + np.zeros(target.replicates) for c in point])
    return Maximum(whole, target.distributions(whole), total, found & np.isfinite(total))


def is_located(sample: Likelihood) -> Array:
    """Whether the data bound the distribution both ways: some unit failed, and some unit reached a known value."""
    return (sample.failures > 0) & (sample.terms.last_survival > -np.inf)


def is_success_run(sample: Likelihood) -> Array:
    """Whether no unit failed, in a family where a flat prior on the rate then gives the classical bound."""
    return (sample.failures == 0) & (sample.family.kind == "survival" and sample.is_gamma_in_rate)


def has_spread(group: Group) -> Array:
    """Whether some unit failed below a value that another of its sample reached. Else the spread could be zero."""
    overlaps = np.asarray(False)
    for sample in group.samples:
        overlaps = overlaps | (sample.terms.first_failure < sample.terms.last_survival)
    return overlaps


def is_identified(group: Group) -> Array:
    """Whether the data speak to every parameter that has a default prior."""
    identified = np.ones(group.replicates, dtype=bool)
    for sample in group.samples:
        identified &= is_located(sample) | is_success_run(sample) | (not sample.own.default)
    if any(coordinate.default for coordinate in group.shared):
        identified &= has_spread(group) | is_bracketed(group)
    return identified


def is_bracketed(group: Group) -> Array:
    """Whether limits alone bound the spread from above. Without exact values, no likelihood grows as it shrinks."""
    varies, exact = np.asarray(False), added(sample.exact_failures for sample in group.samples)
    for sample in group.samples:
        varies = varies | (np.ptp(sample.terms.landmarks[0], axis=-1) > 0)
    return varies & (exact == 0) & (group.failures > 0)
