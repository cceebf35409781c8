"""Unlike parts under one stress. The assembly's strength is the s-th largest of theirs."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

import numpy as np

from ...numerics.arrays import Array
from ..base import Distribution, Theta
from .numerical import Derived


class Assembly(Derived):
    """Its parameters are those of each part in turn."""

    def __init__(self, parts: Sequence[Distribution], s: int) -> None:
        self.outline, self.s, self.name = [(part.family, len(part.theta)) for part in parts], s, "assembly"
        self.lowest = 0.0 if all(part.family.lowest >= 0 for part in parts) else -np.inf
        self.smooth = all(part.family.smooth for part in parts)

    def _parts(self, theta: Theta) -> list[Distribution]:
        given = iter(theta)
        return [Distribution(family, tuple(islice(given, size))) for family, size in self.outline]

    def log_odds_below(self, x: Array, theta: Theta) -> Array:
        """The number of parts that fail at x is Poisson-binomial. It is counted part by part, in logs."""
        spare = len(self.outline) - self.s
        with_failed: list[Array | float] = [0.0, *[-np.inf] * spare]  # the log probability of 0, 1, … failures so far
        too_many: Array | float = -np.inf
        for part in self._parts(theta):
            fails, holds = part.log_tail(x, False), part.log_tail(x, True)
            too_many = np.logaddexp(too_many, with_failed[-1] + fails)
            more = zip(with_failed[1:], with_failed, strict=False)
            with_failed = [with_failed[0] + holds, *(np.logaddexp(same + holds, fewer + fails) for same, fewer in more)]
        return too_many - np.logaddexp.reduce(np.broadcast_arrays(*with_failed))

    def rough_quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        each = [part.family.rough_quantile(log_cdf, log_sf, part.theta) for part in self._parts(theta)]
        return np.sort(np.broadcast_arrays(*each), 0)[-self.s]


def assembly(parts: Sequence[Distribution], s: int) -> Distribution:
    return Distribution(Assembly(parts, s), tuple(value for part in parts for value in part.theta))
