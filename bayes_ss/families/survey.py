"""Rough statistics of some samples, from which each kind of parameter takes its start and its default prior."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, reduce
from typing import Any

import numpy as np

from ..data.terms import Terms
from ..numerics.arrays import Array, added


def average(x: Array, share: Array) -> Array:
    """Return the weighted mean over the last axis, for shares that add to 1."""
    return x @ share if share.ndim == 1 else (x * share).sum(-1)


class Survey:
    """What the samples of one group show before any fitting."""

    def __init__(self, family: Any, samples: list[Terms], threshold: float | None) -> None:
        """`family` is a `BaseFamily`, and `threshold` is the value of its threshold if that is fixed."""
        self.family, self.samples, self.threshold = family, samples, threshold
        self.landmarks = [
            (x, weight / weight.sum(-1, keepdims=True), weight.sum(-1))
            for x, weight in (terms.landmarks for terms in samples)
        ]
        self.failures = added(terms.failures for terms in samples)

    @cached_property
    def first_failure(self) -> Array:
        return reduce(np.minimum, (terms.first_failure for terms in self.samples))

    @cached_property
    def reliance_on_truncated(self) -> Array:
        """It is 1 if every unit is truncated, and falls quickly with each that is not, as those show the spread."""
        units = added(terms.units for terms in self.samples)
        truncated = added(terms.truncated_units for terms in self.samples)
        return truncated / units / (1 + units - truncated)

    @cached_property
    def overlaps(self) -> Array:
        """Whether some unit failed below a value that another of its sample reached, which rules out a spread of 0."""
        return reduce(np.logical_or, (terms.first_failure < terms.last_survival for terms in self.samples))

    @cached_property
    def spread(self) -> Array:
        """The pooled standard deviation within the samples, on the family's own scale."""
        return self._pooled(self.family.straighten)

    @cached_property
    def log_spread(self) -> Array:
        """The pooled standard deviation of the log of that scale, where the scale is positive."""
        return self._pooled(lambda x: np.log(self.family.straighten(x)))

    def _pooled(self, scale: Callable[[Array], Array]) -> Array:
        squares, freedom = np.float64(0), np.float64(0)
        for x, share, size in self.landmarks:
            y = scale(x)
            squares = squares + size * average((y - average(y, share)[..., None]) ** 2, share)
            freedom = freedom + size - 1
        pooled = np.sqrt(squares / np.maximum(freedom, 1))
        return np.where(pooled > 0, pooled, 1.0)  # no spread is refused unless the user gave a prior

    @cached_property
    def centres(self) -> list[Array]:
        if not any(parameter.is_threshold for parameter in self.family.parameters):
            return [self.family.centre(x, share, np.nan, np.nan) for x, share, _ in self.landmarks]
        lowest = reduce(np.minimum, (x.min(-1) for x, _, _ in self.landmarks))
        floor = np.where(self.failures > 0, self.first_failure, lowest) if self.threshold is None else self.threshold
        return [self.family.centre(x, share, floor, self.spread) for x, share, _ in self.landmarks]

    @cached_property
    def first_wait(self) -> Array:
        """How far the first failure typically lies above the threshold of an exponential."""
        return 1 / added(
            np.maximum(terms.failures, 1) / length for terms, length in zip(self.samples, self.centres, strict=True)
        )

    @cached_property
    def typical(self) -> Array:
        """The geometric mean of the samples' centres."""
        return np.exp(sum(np.log(centre) for centre in self.centres) / len(self.centres))

    @property
    def levels_off(self) -> bool:
        """Whether an ever wider distribution still explains the data, so that a barely proper prior would decide."""
        return all(terms.is_pass_fail or terms.is_wholly_truncated for terms in self.samples)
