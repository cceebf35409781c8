"""Finer and finer lattices for one number, until two in a row agree."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...families.base import Distributions
from ...interference.all_pairs import log_odds_of_pairs
from ...interference.integral import LOOSE
from ...model.target import Target
from ...numerics.arrays import Array
from ...numerics.marginal import score_of
from .lattice import across, diagonal, frames, straight
from .lines import Lines
from .transport import Transport

Level = tuple[int, float]  # the order of the rule across the lines, and the step along them
Span = tuple[float, float]
BEYOND_INTEREST = 200.0  # log odds: no accuracy is sought where 1 − R is below 1e-87


@dataclass(eq=False)
class OneRole:
    """A function of one role's distribution, such as a parameter or a percentile, in terms of normal scores."""

    transport: Transport
    role: str
    function: Callable[[Distributions], Array]
    limit = np.inf

    def __post_init__(self) -> None:
        self.transports, self.sizes = [self.transport], [len(self.transport.group.shared) + 1]

    def __call__(self, scores: Array) -> Array:
        return self.function(self.transport.one_role(self.role, scores)) + 0 * scores[0]

    roughly = __call__

    def nodes(self, level: Level, span: Span) -> float:
        return len(across(self.sizes[0], level[0])[1]) * (span[1] - span[0]) / level[1]

    def lines(self, axes: list[Array], level: Level, span: Span) -> Lines:
        lattice = straight(axes[0], *level, span)
        return Lines(self, lattice, lattice.evaluate(self))


@dataclass(eq=False)
class LogOdds:
    """The log odds of R in terms of normal scores. `care` is the tolerance of its integral where that matters most."""

    target: Target
    transports: list[Transport]
    care: float = 2e-3
    limit = BEYOND_INTEREST

    def __post_init__(self) -> None:
        self.sizes = [transport.dimension for transport in self.transports]

    def _distributions(self, scores: Sequence[Array]) -> Distributions:
        parts = (one.group.distributions(one(own)) for one, own in zip(self.transports, scores, strict=True))
        return {role: distribution for part in parts for role, distribution in part.items()}

    def __call__(self, scores: Array, tolerance: Array | float | None = None) -> Array:
        # R needs less care at parameters that the posterior hardly reaches.
        tolerance = tolerance or np.minimum(self.care**1.5 * np.exp((scores**2).sum(0) / 4), LOOSE)
        return self.target.reliability.log_odds(
            self._distributions(np.split(scores, np.cumsum(self.sizes)[:-1])), tolerance
        )

    def roughly(self, scores: Array) -> Array:
        return self(scores, 0.5)

    def nodes(self, level: Level, span: Span) -> float:
        lines = np.prod([len(across(size, level[0])[1]) for size in self.sizes]) * (6 / level[1]) ** (
            len(self.sizes) - 1
        )
        return float(lines * (span[1] - span[0]) / level[1])

    def lines(self, axes: list[Array], level: Level, span: Span) -> Lines:
        if len(axes) == 1:
            lattice = straight(axes[0], *level, span)
            return Lines(self, lattice, lattice.evaluate(self))
        lattice, members, pairs = diagonal(axes, *level, span)
        sampled, reliability = self._distributions(members), self.target.reliability
        sampled = {role: one.map(partial(np.broadcast_to, shape=one.shape)) for role, one in sampled.items()}
        if not reliability.is_one_integral:
            taken = {role: one.take(index) for (role, one), index in zip(sampled.items(), pairs, strict=True)}
            return Lines(self, lattice, reliability.log_odds(taken, self.care))
        strength, stress = reliability.strength_and_stress(sampled)
        rarity = (np.maximum(np.abs(lattice.along) - 2, 0) ** 2 / 2)[:, None] - np.log(
            lattice.weight / lattice.weight.max()
        )
        tolerance = np.minimum(self.care * np.exp(rarity / 2), 0.5).ravel()
        values = log_odds_of_pairs(strength, stress, (pairs[0].ravel(), pairs[1].ravel()), tolerance)
        return Lines(self, lattice, values.reshape(*pairs[0].shape, -1))


def _change(coarse: Lines, fine: Lines, limit: float) -> Array:
    """How far their distribution functions differ, scaled to the end of a 95% interval."""
    levels = np.clip(coarse.rungs[[1, 4, 7]], -limit, limit)
    (before, _, _), (below, above, _) = coarse.tails(levels), fine.tails(levels)
    score = np.clip(score_of(below, above), -2.5, 2.5)
    return (np.abs(below - before) * np.exp((score**2 - 1.96**2) / 2)).max(0)


def refinements(number: OneRole | LogOdds, levels: Sequence[Level], span: Span) -> Iterator[Lines]:
    """The number's distribution at each level from the second on, with its error."""
    axes, coarse = frames(number.roughly, number.sizes, number.transports[0].group.replicates), None
    for level in levels:
        fine = number.lines(axes, level, span)
        if coarse is not None:
            error = _change(coarse, fine, number.limit) + fine.lost + sum(one.error for one in number.transports)
            fine.error, fine.coarser, coarse.coarser = np.nan_to_num(error, nan=1.0), coarse, None
            yield fine
        coarse = fine
