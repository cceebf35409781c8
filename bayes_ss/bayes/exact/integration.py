"""The posterior of any number of a model, by the best rule that applies.

Conjugate rates on one baseline give a mixture in closed form. Otherwise each group is mapped from normal scores, and
a lattice of lines is refined until it stops changing. Where neither serves, Sobol points take over.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...errors import NotApplicableError
from ...families.base import Distributions
from ...interference.reliability import Reliability
from ...messages.remedy import Remedy
from ...model.maxima import MAX_NESTED
from ...model.target import Group, Target
from ...numerics.arrays import Array, quiet
from ...numerics.marginal import Marginal
from . import mixture
from .axis import Resolution
from .lines import Lines
from .refinement import Level, LogOdds, OneRole, Span, refinements
from .sobol import SCRAMBLES, Cloud, Proposal, weighted_points
from .transport import DEEP, FINE, NESTED, PAIRED, Transport

TRUSTED = 2.5e-3  # an estimated error above this, a tenth of that tail, gets a warning
USELESS = 1e-2
ONE_GROUP: tuple[Level, ...] = (
    (6, 0.7),
    (9, 0.55),
    (13, 0.45),
    (19, 0.35),
    (28, 0.25),
    (42, 0.18),
    (64, 0.12),
    (96, 0.08),
)
TWO_GROUPS: tuple[Level, ...] = ((3, 1.05), (5, 0.8), (7, 0.62), (10, 0.5), (14, 0.4), (20, 0.3), (30, 0.2))
MANY_AXES: tuple[Level, ...] = ((2, 1.0), (3, 0.9), (4, 0.8), (6, 0.7), (9, 0.55))
SOBOL_POWERS = (13, 15)  # of two: the points in each scramble, at first and if those are too few
SPAN = (-6.0, 6.0)
Maps = dict[Resolution, Transport | Proposal]


def _tolerance(dimension: int) -> float:
    """On the change between two levels, which is the error of the coarser. That of the finer is far smaller."""
    return 3e-7 if dimension < 3 else 1e-6 if dimension == 3 else 4e-5 if dimension == 4 else 2e-4


def _refined(number: OneRole | LogOdds, levels: tuple[Level, ...], span: Span, budget: float) -> Lines:
    """`budget` is in nodes. Past it, refinement goes on only to escape a warning."""
    found = refinements(number, levels, span)
    lines = next(found)
    for level in levels[2:]:
        error = float(np.max(lines.error))
        floor = 2 * sum(float(one.error[0]) for one in number.transports)  # no lattice can mend the tables' own error
        if error < max(_tolerance(sum(number.sizes)), floor) or number.nodes(level, span) > budget * (
            4 if error > TRUSTED else 1
        ):
            break
        lines = next(found)
    return lines


def _needs_depth(lines: Lines) -> bool:
    """Whether the variance of a tiny R or 1 − R still gains from the far end of the lines, towards even odds."""
    if not 4 < abs(lines.centre[0]) < 200 or lines.edges:
        return False
    z = lines.masses(steep=False)[0].reshape(len(lines.along), -1)[:, lines.weight.argmax()]
    height = -2 * np.logaddexp(0, np.sign(lines.centre[0]) * z) - lines.along**2 / 2
    return bool(max(height[0], height[-1]) > height.max() - 5)


class Integrator:
    """Holds what the numbers of one posterior share."""

    def __init__(self, target: Target, maps: list[Maps] | None = None) -> None:
        """`maps` has a store for each group, which another posterior with that same group may have filled."""
        self.target, self._maps = target, maps or [{} for _ in target.groups]
        self._points: dict[int, list[tuple[Array, Array]]] = {}

    def asking(self, reliability: Reliability) -> Integrator:
        """Another question of the same posterior, which shares all that is already worked out."""
        other = Integrator(replace(self.target, reliability=reliability), self._maps)
        other._points = self._points
        return other

    def _map(self, group: Group, resolution: Resolution = FINE) -> Transport | Proposal:
        resolution = resolution if len(group.shared) < 2 else NESTED
        if resolution not in (maps := self._maps[self.target.groups.index(group)]):
            maps[resolution] = Transport(group, resolution) if len(group.shared) <= MAX_NESTED else Proposal(group)
        return maps[resolution]

    def _sobol_points(self, power: int = SOBOL_POWERS[0]) -> list[tuple[Array, Array]]:
        if power not in self._points:
            maps = [self._map(group) for group in self.target.groups]
            self._points[power] = [weighted_points(maps, power, seed) for seed in range(SCRAMBLES)]
        return self._points[power]

    def _best(self, lines: Lines | None, function: Callable[[Distributions], Array]) -> Marginal:
        found: Marginal | None = lines
        floor = (
            sum(float(np.max(self._map(group).error)) for group in self.target.groups)
            if lines is None or np.max(lines.error) > TRUSTED
            else np.inf
        )
        for power in SOBOL_POWERS:
            error = np.inf if found is None else np.max(found.error)
            if error > max(TRUSTED, 1.5 * floor) and all(len(weight) for _, weight in self._sobol_points(power)):
                cloud = Cloud(lambda point: function(self.target.distributions(point)), self._sobol_points(power))
                cloud.error += floor
                found = cloud if cloud.error < error else found
        if found is None or not np.max(found.error) < USELESS:
            raise NotApplicableError(
                "The exact posterior did not converge: it is too wide or too irregular to integrate.",
                "Give firmer priors, or fix a baseline parameter",
                Remedy("Or use a sampler", {"method": "nuts"}),
            )
        return found

    def _log_odds_lines(self, resolution: Resolution, span: Span) -> Lines | None:
        if len((target := self.target).groups) > 2:
            return None
        maps = [self._map(group, resolution) for group in target.groups]
        if len(transports := [one for one in maps if isinstance(one, Transport)]) < len(maps):
            return None
        levels = MANY_AXES if target.dimension > 4 else ONE_GROUP if len(maps) == 1 else TWO_GROUPS
        return _refined(LogOdds(target, transports), levels, span, 1.5e5 if target.dimension < 5 else 6e4)

    @quiet
    def log_odds(self) -> Marginal:
        """Of R."""
        if mixture.applies(self.target) and (quick := mixture.Mixture(self.target)).settled.all():
            return quick
        lines = self._log_odds_lines(
            PAIRED if self.target.dimension > 3 and len(self.target.groups) > 1 else FINE, SPAN
        )
        if lines and _needs_depth(lines) and all(len(group.shared) < 2 for group in self.target.groups):
            lines = self._log_odds_lines(DEEP, (-12, SPAN[1]) if lines.centre[0] > 0 else (SPAN[0], 12))
        return self._best(lines, partial(self.target.reliability.log_odds, tolerance=1e-2))

    @quiet
    def of_role(self, role: str, function: Callable[[Distributions], Array]) -> Marginal:
        """Of a function of that role's distribution."""
        group = next(group for group in self.target.groups if any(sample.role == role for sample in group.samples))
        if not isinstance(transport := self._map(group), Transport):
            return self._best(None, function)
        # A moment needs the far tails, and so more lines than a quantile does.
        levels, reach = ONE_GROUP[3:] if len(group.shared) < 2 else ONE_GROUP[1:], transport.resolution.reach - 0.4
        return self._best(_refined(OneRole(transport, role, function), levels, (-reach, reach), 2e4), function)

    @quiet
    def draws(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        """Independent points from the posterior, with the coordinates along a new first axis."""
        maps = [self._map(group) for group in self.target.groups]
        if all(isinstance(one, Transport) for one in maps):
            scores = rng.standard_normal((self.target.dimension, *shape, 1))
            return np.array(
                [c for one, (_, own) in zip(maps, self.target.split(scores), strict=True) for c in one(own)]
            )[..., 0]
        points, weight = (np.concatenate(parts, -1) for parts in zip(*self._sobol_points(), strict=True))
        return points[:, rng.choice(len(weight), shape, p=weight / weight.sum())]
