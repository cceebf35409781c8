"""Weighted sums Σ w f(x; θ) over many points x, for whole arrays of the parameters θ.

Many points are first replaced by fewer (see `compression.py`). A large array of parameters is then taken a piece
at a time, which bounds the memory.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Array, joint_shape
from .compression import compress, compress_intervals

MANY = 20_000  # points, above which a sum is taken over a compressed copy
MANY_IF_SMOOTH = 400  # the same for a function with no kink, which a hundred or so points can sum
PIECE = 100_000  # terms evaluated at once: bounds memory and stays in the processor's cache


class Points(NamedTuple):
    """Weighted points lie along a last axis. Each has one coordinate in `limits`, or the two ends of an interval."""

    limits: tuple[Array, ...]
    weight: Array
    constant: float = 0.0  # added to every sum
    is_compressed: bool = False

    @classmethod
    def of(cls, limits: tuple[Array, ...], weight: Array, smooth: bool = False, compressed: bool = True) -> Points:
        """Return as few points as give the same sums: those without weight are dropped, and many are `compressed`.

        The weights must have one sign. `smooth` promises that the function to be summed has no kink between the
        points.
        """
        if weight.ndim == 1 and not weight.all():
            limits, weight = tuple(x[..., weight != 0] for x in limits), weight[weight != 0]
        if compressed and limits[0].ndim == weight.ndim == 1:
            if len(limits) == 1 and len(weight) > (MANY_IF_SMOOTH if smooth else MANY):
                order = np.argsort(limits[0], kind="stable")
                x, size = compress(limits[0][order], np.abs(weight[order]), 6 if smooth else 500)
                return cls((x,), np.sign(weight[0]) * size, is_compressed=True)
            if len(weight) > MANY:
                ends, size, constant = compress_intervals(limits[0], limits[1], np.abs(weight))
                return cls(ends, np.sign(weight[0]) * size, np.sign(weight[0]) * constant, True)
        if weight.ndim == 2 and (most := np.count_nonzero(weight, -1).max()) < weight.shape[-1]:
            kept = np.argsort(weight == 0, -1, kind="stable")[:, : max(most, 1)]
            limits = tuple(np.take_along_axis(np.broadcast_to(x, weight.shape), kept, -1) for x in limits)
            weight = np.take_along_axis(weight, kept, -1)
        return cls(limits, weight)

    def total(self, terms: Array) -> Array:
        """Return the weighted sum of terms that have been evaluated at the points."""
        if self.weight.ndim == 1:
            return terms @ self.weight + self.constant
        return np.where(self.weight != 0, terms * self.weight, 0.0).sum(-1)

    def sum_of(self, term: Callable[..., Array], parameters: tuple[Array, ...]) -> Array:
        """Return the weighted sum of term(*limits, parameters), a piece at a time if it is large."""
        shape, points = joint_shape(*parameters), self.weight.shape[-1]
        size = math.prod(shape) * points
        if size <= PIECE or len(shape) < max(self.limits[0].ndim, self.weight.ndim):
            return self.total(term(*self.limits, tuple([np.asarray(p)[..., None] for p in parameters])))
        # This many rows of the parameters fit in a piece. If none does, each row is split in its turn.
        rows = PIECE * shape[0] // size

        def part(p: Array, i: int) -> Array:
            if np.ndim(p) < len(shape):
                return p
            if len(p) == 1:
                return p if rows else p[0]
            return p[i : i + rows] if rows else p[i]

        starts = range(0, shape[0], rows or 1)
        pieces = [self.sum_of(term, tuple(part(p, i) for p in parameters)) for i in starts]
        return np.concatenate(pieces) if rows else np.array(pieces)
