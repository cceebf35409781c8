"""What a model gives every method: a log density over unbounded coordinates, and functions of them.

Samples that share a baseline form a group, and groups are independent. A point lists, group by group, the free
baseline coordinates (the family's last parameter first) and then each sample's own.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..families.base import BaseFamily, Distributions, Theta
from ..interference.integral import TIGHT
from ..interference.reliability import Reliability
from ..numerics.arrays import NUMPY, Array, Namespace, Operand, added
from .coordinates import Coordinate
from .likelihood import Likelihood

Point = Sequence[Operand] | Array  # its coordinates, along the first axis


@dataclass(eq=False)
class Group:
    """Samples that share a baseline. `settings` has a coordinate or a fixed value for each baseline parameter."""

    samples: tuple[Likelihood, ...]
    settings: tuple[Coordinate | float, ...]

    def __post_init__(self) -> None:
        self.family: BaseFamily = self.samples[0].family
        self.shared = [setting for setting in self.settings[::-1] if isinstance(setting, Coordinate)]
        self.coordinates = self.shared + [sample.own for sample in self.samples]
        self.replicates = max(sample.terms.replicates for sample in self.samples)

    @property
    def failures(self) -> Array:
        return added(sample.failures for sample in self.samples)

    @property
    def free(self) -> list[Coordinate]:
        """The coordinates that stand for free parameters, which is all but those of fixed first parameters."""
        return [coordinate for coordinate in self.coordinates if not coordinate.is_fixed]

    @property
    def of_family(self) -> list[Coordinate]:
        """The shared coordinates without those of a formula."""
        return [coordinate for coordinate in self.shared if not coordinate.parameter.is_effect]

    @property
    def has_threshold(self) -> bool:
        """Whether the lower end of the support is free."""
        return any(coordinate.parameter.is_threshold for coordinate in self.shared)

    @property
    def has_ridges(self) -> bool:
        """Whether the density may have several peaks and ridges, as that of any mixture may."""
        return self.family.is_mixture

    def baseline(self, shared: Point, xp: Namespace = NUMPY) -> Theta:
        """Return the values of the baseline parameters at these shared coordinates."""
        values: Theta = ()
        free = iter(shared)
        for setting in self.settings[::-1]:
            values = (setting.value(next(free), values, xp) if isinstance(setting, Coordinate) else setting, *values)
        return values

    def shared_at(self, baseline: Theta) -> list[Array]:
        """Return the shared coordinates of these baseline values: the inverse of `baseline`."""
        return [
            coordinate.at(baseline[coordinate.index - 1], baseline[coordinate.index :]) for coordinate in self.shared
        ]

    def log_prior(self, shared: Point, baseline: Theta, xp: Namespace = NUMPY) -> Operand:
        """Return the log prior density of the shared coordinates."""
        return sum(
            coordinate.log_prior(c, baseline[coordinate.index :], xp)
            for coordinate, c in zip(self.shared, shared, strict=True)
        )

    def split(self, point: Point) -> tuple[Point, Iterable[tuple[Likelihood, Operand]]]:
        """Return the shared coordinates, and each sample with its own."""
        return point[: len(self.shared)], zip(self.samples, point[len(self.shared) :], strict=True)

    def distributions(self, point: Point, xp: Namespace = NUMPY) -> Distributions:
        shared, owns = self.split(point)
        baseline = self.baseline(shared, xp)
        return {sample.role: sample.distribution(c, baseline, xp) for sample, c in owns}

    def log_density(self, point: Point) -> Array:
        """Return the log posterior up to a constant, or with no priors the log-likelihood. It is never NaN."""
        shared, owns = self.split(point)
        baseline = self.baseline(shared)
        total = self.log_prior(shared, baseline)
        for sample, c in owns:
            total = total + sample.given(baseline)(sample.own.value(c, baseline)) + sample.own.log_prior(c, baseline)
        return np.where(np.isfinite(total), total, -np.inf)


@dataclass(eq=False)
class Target:
    groups: tuple[Group, ...]
    reliability: Reliability

    def __post_init__(self) -> None:
        self.samples = [sample for group in self.groups for sample in group.samples]
        self.coordinates = [coordinate for group in self.groups for coordinate in group.coordinates]
        self.dimension, self.replicates = len(self.coordinates), max(group.replicates for group in self.groups)

    @property
    def free(self) -> list[Coordinate]:
        """The coordinates that stand for free parameters, in every group."""
        return [coordinate for group in self.groups for coordinate in group.free]

    def split(self, point: Any) -> Iterator[tuple[Group, Any]]:
        """Yield each group with its part of a point, or of anything else that has an entry for each coordinate."""
        start = 0
        for group in self.groups:
            stop = start + len(group.coordinates)
            yield group, point[start:stop]
            start = stop

    def distributions(self, point: Point, xp: Namespace = NUMPY) -> Distributions:
        return {role: side for group, part in self.split(point) for role, side in group.distributions(part, xp).items()}

    def log_density(self, point: Point) -> Array:
        return added(group.log_density(part) for group, part in self.split(point))

    def log_odds(self, point: Point, tolerance: Array | float = TIGHT) -> Array:
        """Return log(R / (1 − R)) at a point."""
        return self.reliability.log_odds(self.distributions(point), tolerance)

    def log_likelihood(self, at: Distributions) -> Array:
        """Return the log-likelihood of the data at these distributions, with no part of any prior."""
        samples = (replace(sample, seen_power=0.0) if sample.seen_power else sample for sample in self.samples)
        return added(sample.given(at[sample.role].theta[1:])(at[sample.role].theta[0]) for sample in samples)
