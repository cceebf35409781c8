"""A map from independent standard normal scores u to the posterior of one group's coordinates.

Each coordinate is a quantile of its distribution given those before it (Rosenblatt, 1952):

    θ₁ = F₁⁻¹(Φ(u₁)),   θ₂ = F₂⁻¹(Φ(u₂) | θ₁),   …

The shared coordinates come first. Given those, the samples' own coordinates are independent of each other. Each F needs
the later coordinates integrated out, so the integrals of `axis.py` are nested. A conjugate rate or a normal mean needs
no integral. The quantiles are tabulated once, and the map interpolates in the tables.

Normal draws then give independent posterior draws, and rules for the normal distribution apply however skewed or bent
the posterior is.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from ...families.base import Distributions, Theta
from ...families.gamma import log_gamma_quantile
from ...model.conjugacy import gamma_update, is_conjugate, is_gaussian
from ...model.likelihood import Likelihood
from ...model.maxima import ROUGHLY, laplace, next_peak, own_density, own_peak, search_limit
from ...model.target import Group
from ...numerics.arrays import Array, leading, quiet
from ...numerics.interpolate import lookup
from ...numerics.search import Peak
from .axis import Axis, Resolution

FINE = Resolution(7.5, 0.3, 49, 3, 3e-7)
PAIRED = Resolution(7.2, 0.4, 37, 2, 2e-6)  # for each of two groups, whose lattice is the limit
DEEP = Resolution(12.6, 0.35, 65, 2, 1e-6)  # for the mean of a tiny probability
NESTED = Resolution(6.0, 0.4, 33, 2, 1e-5, 2)  # for two shared coordinates, whose tables have three axes
ROUGH = Resolution(4.5, 0.75, 17, 2, 3e-4, 1)  # for replicates


class Conditional(NamedTuple):
    """The posterior of a sample's own coordinate, given the baseline."""

    log_evidence: Array  # of the sample, with that coordinate integrated out
    error: Array | float
    quantiles: Callable[[], Array]  # at the resolution's scores, along a new first axis


def _relevance(log_density: Array) -> Array:
    """Return each node's density over the greatest in its replicate, from the log densities."""
    log_density = np.where(np.isfinite(log_density), log_density, -np.inf)
    return np.nan_to_num(np.exp(log_density - log_density.reshape(-1, log_density.shape[-1]).max(0)))


def _conjugate(sample: Likelihood, baseline: Theta, resolution: Resolution) -> Conditional:
    """Return the gamma posterior of a conjugate rate, on the scale of its coordinate."""
    shape, log_rate, log_evidence = gamma_update(sample, baseline)
    log_rate = log_rate + np.zeros(sample.terms.replicates)

    def quantiles() -> Array:
        score = leading(resolution.scores, log_rate)
        log_gamma = log_gamma_quantile(shape, special.log_ndtr(score), special.log_ndtr(-score))
        return sample.own.at(log_gamma - log_rate, baseline)

    return Conditional(log_evidence, 0.0, quantiles)


def _about_peak(
    sample: Likelihood, baseline: Theta, peak: Peak, relevance: Array, resolution: Resolution
) -> Conditional:
    """Return the posterior of a sample's own coordinate: in closed form if it is normal, and otherwise as a table."""
    if is_gaussian(sample):
        return Conditional(
            peak.value + np.log(peak.width), 0.0, lambda: peak.x + peak.width * leading(resolution.scores, peak.x)
        )
    density = own_density(sample, baseline)
    axis = Axis(lambda c: (density(c), 0.0), density, peak, relevance, resolution)
    return Conditional(axis.log_total, axis.error, lambda: axis.at(axis.positions()))


def _conditionals(group: Group, shared: list[Array], resolution: Resolution) -> tuple[Array, list[Conditional]]:
    """Return the log marginal posterior of the shared coordinates, and each sample's `Conditional` given them."""
    baseline = group.baseline(shared)
    log_prior = group.log_prior(shared, baseline)
    by_role = {
        sample.role: _conjugate(sample, baseline, resolution) for sample in group.samples if is_conjugate(sample)
    }
    peaks = {sample: own_peak(sample, baseline, ROUGHLY) for sample in group.samples if sample.role not in by_role}
    if peaks:
        conjugate_evidence = sum(conditional.log_evidence for conditional in by_role.values())
        relevance = _relevance(log_prior + conjugate_evidence + sum(peak.value for peak in peaks.values()))
        for sample, peak in peaks.items():
            by_role[sample.role] = _about_peak(sample, baseline, peak, relevance, resolution)
    log_evidence = sum(conditional.log_evidence for conditional in by_role.values())
    return log_prior + log_evidence, [by_role[sample.role] for sample in group.samples]


class Transport:
    """The map for a group with two shared coordinates at most. Scores have the shape (coordinate, ..., replicate).

    `first` is the `Axis` of the first shared coordinate, and `positions` places its quantiles among that axis's nodes.
    `second` has the quantiles of the second at each of those nodes. `tables` has the quantiles of each role's own
    coordinate, given the shared ones.
    """

    @quiet
    def __init__(self, group: Group, resolution: Resolution) -> None:
        self.group, self.resolution, self.dimension = group, resolution, len(group.coordinates)
        axes: dict[int, Axis] = {}
        conditionals: list[Conditional] = []

        def marginal(earlier: list[Array], latest: Array | None = None) -> tuple[Array, Array | float]:
            """Return the log posterior of the first few shared coordinates, and its error.

            The rest are integrated out by recursion, which leaves its tables in `axes` and `conditionals`.
            """
            given = earlier if latest is None else [*earlier, latest]
            if len(given) == len(group.shared):
                log_density, conditionals[:] = _conditionals(group, given, resolution)
                return log_density, sum(conditional.error for conditional in conditionals)

            def guide(following: Array) -> Array:
                return laplace(group, [*given, following])

            peak, limit = next_peak(group, given), search_limit(group.shared[len(given)])
            relevance = _relevance(peak.value) if given else 1.0
            axes[len(given)] = axis = Axis(partial(marginal, given), guide, peak, relevance, resolution, limit)
            return axis.log_total, axis.error

        self.error = marginal([])[1] + np.zeros(group.replicates)
        self.first, self.second = axes.get(0), None
        if self.first:
            self.positions = self.first.positions()
        if self.first and 1 in axes:
            # The second axis has other nodes at each node of the first, so tabulate what follows by its scores.
            self.second = np.nan_to_num(axes[1].at(axes[1].positions()))
            nodes = self.first.at(leading(np.arange(self.first.nodes), self.first.mode))
            conditionals = _conditionals(group, [nodes, self.second], resolution)[1]
        self.tables = {
            sample.role: np.nan_to_num(conditional.quantiles())
            for sample, conditional in zip(group.samples, conditionals, strict=True)
        }

    def _coordinates(self, scores: Array, roles: Collection[str]) -> list[Array]:
        """Return the shared coordinates and then these roles' own, by interpolation in the tables."""
        index = (scores + self.resolution.reach) / self.resolution.step
        shared: list[Array] = []
        place: list[Array] = []  # where the shared coordinates lie in the later tables
        if self.first:
            place = [np.clip(lookup(self.positions, index[0]), 0, self.first.nodes - 1)]
            shared = [self.first.at(place[0])]
        if self.second is not None:
            place = [index[1], *place]
            shared.append(lookup(self.second, *place))
        own_indices = zip(roles, index[len(shared) :], strict=True)
        return shared + [lookup(self.tables[role], own, *place) for role, own in own_indices]

    @quiet
    def __call__(self, scores: Array) -> list[Array]:
        """Return the group's coordinates at these scores."""
        return self._coordinates(scores, self.tables)

    def weighted(self, scores: Array) -> tuple[Array, Array]:
        """Return the coordinates for one data set, and log weights of 0: this map gives the posterior itself."""
        return np.array(self(scores))[..., 0], np.zeros(scores.shape[1])

    def one_role(self, role: str, scores: Array) -> Distributions:
        """Return one role's distribution, from the scores of the shared coordinates and of that role's own."""
        *shared, own = self._coordinates(scores, [role])
        sample = next(sample for sample in self.group.samples if sample.role == role)
        return {role: sample.distribution(own, self.group.baseline(shared))}
