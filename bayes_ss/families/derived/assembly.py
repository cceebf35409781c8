"""Unlike parts under one stress. The assembly's strength is the s-th largest of theirs."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

import numpy as np

from ...numerics.arrays import NUMPY, Array, Namespace
from ..base import Distribution, Theta
from .numerical import Derived


class Assembly(Derived):
    """The family of the s-th largest of independent, unlike strengths. Its parameters are each part's in turn."""

    def __init__(self, parts: Sequence[Distribution], s: int) -> None:
        self.s, self.name = s, "assembly"
        self.families_and_sizes = [(part.family, len(part.theta)) for part in parts]
        self.lowest = 0.0 if all(part.family.lowest >= 0 for part in parts) else -np.inf
        self.smooth = all(part.family.smooth for part in parts)

    def _parts(self, theta: Theta) -> list[Distribution]:
        """Return each part's distribution, with its own share of the parameters."""
        given = iter(theta)
        return [Distribution(family, tuple(islice(given, size))) for family, size in self.families_and_sizes]

    def _log_tail(self, x: Array, theta: Theta, upper: bool) -> Array:
        """Return the log probability that enough parts hold at x if `upper`, and otherwise that too many fail.

        Plain probabilities are several times quicker than logs, which are used only where those underflow.
        """
        parts = self._parts(theta)
        enough = self.s if upper else len(parts) - self.s + 1
        with_count: dict[int, Array | float] = {0: 1.0}  # the probability of each count that may yet reach enough
        reached: Array | float = 0.0
        for seen, part in enumerate(parts, 1):
            chance = np.exp(part.log_tail(x, upper))
            reached = reached + with_count.get(enough - 1, 0.0) * chance
            counts = range(max(enough - (len(parts) - seen), 0), min(seen + 1, enough))
            with_count = {
                n: with_count.get(n, 0.0) * (1 - chance) + with_count.get(n - 1, 0.0) * chance for n in counts
            }
        log_tail = np.array(np.log(np.minimum(reached, 1.0)))
        tiny = log_tail < -650
        if tiny.any():
            x, *values = (np.broadcast_to(value, tiny.shape)[tiny] for value in (x, *theta))
            log_odds = self.log_odds_below(x, tuple(values))
            log_tail[tiny] = -log_odds if upper else log_odds
        return log_tail

    def log_cdf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        return self._log_tail(x, theta, False)

    def log_sf(self, x: Array, theta: Theta, xp: Namespace = NUMPY) -> Array:
        return self._log_tail(x, theta, True)

    def log_odds_below(self, x: Array, theta: Theta) -> Array:
        """Return the log odds that fewer than s parts hold at x.

        The number of parts that fail is Poisson-binomial. Its distribution is built up part by part, in logs.
        """
        spare = len(self.families_and_sizes) - self.s
        with_failed: list[Array | float] = [0.0, *[-np.inf] * spare]  # the log probability of 0, 1, … failures so far
        too_many: Array | float = -np.inf
        for part in self._parts(theta):
            fails, holds = part.log_tail(x, False), part.log_tail(x, True)
            too_many = np.logaddexp(too_many, with_failed[-1] + fails)
            neighbours = zip(with_failed[1:], with_failed, strict=False)
            with_failed = [
                with_failed[0] + holds,
                *(np.logaddexp(same + holds, fewer + fails) for same, fewer in neighbours),
            ]
        return too_many - np.logaddexp.reduce(np.broadcast_arrays(*with_failed))

    def rough_quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        """Return the s-th largest of the parts' own rough quantiles."""
        each = [part.family.rough_quantile(log_cdf, log_sf, part.theta) for part in self._parts(theta)]
        return np.sort(np.broadcast_arrays(*each), 0)[-self.s]


def assembly(parts: Sequence[Distribution], s: int) -> Distribution:
    """Return the strength of an assembly that holds while at least s of these parts do."""
    return Distribution(Assembly(parts, s), tuple(value for part in parts for value in part.theta))
