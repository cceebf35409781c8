"""Find local maxima in several variables by Newton's method, for many problems at once.

Each iteration takes the gradient and the Hessian by central differences. The Hessian's eigenvalues are replaced by
their absolute values, kept away from zero, so that the step leads uphill. A line search then takes the best of a few
multiples of that step (Nocedal and Wright, 2006, chapter 3).

A point has the shape (variable, replicate). A function takes points with one more axis between those two.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from .arrays import Array, pick
from .search import difference_step

_STEP_LENGTHS = np.array([1.0, 2.5, 0.4, 0.15, 0.04, 0.01, 1e-3, 0.0])


@cache
def stencil(size: int) -> Array:
    """Return the offsets at which central differences need a function, one to a column.

    They are the centre, a step up each axis, a step down each, and the four corners for each pair of axes.
    """
    unit = np.eye(size)
    corners = [a * unit[i] + b * unit[j] for i, j in combinations(range(size), 2) for a in (1, -1) for b in (1, -1)]
    return np.array([np.zeros(size), *unit, *-unit, *corners]).T


def differences(values: Array, size: int) -> tuple[Array, Array]:
    """Return the gradient and the Hessian, in units of the steps, from values on `stencil(size)` (first axis)."""
    ahead, behind = values[1 : size + 1], values[size + 1 : 2 * size + 1]
    hessian = np.zeros((size, *ahead.shape))
    hessian[range(size), range(size)] = ahead + behind - 2 * values[0]
    corners = values[2 * size + 1 :].reshape(-1, 4, *values.shape[1:])
    for (i, j), (both, first, second, neither) in zip(combinations(range(size), 2), corners, strict=True):
        hessian[i, j] = hessian[j, i] = (both + neither - first - second) / 4
    return (ahead - behind) / 2, hessian


class LocalMaximum(NamedTuple):
    """A search ended at `x`, where the function has `value`. `found` says whether that is a true maximum."""

    x: Array
    value: Array
    axes: Array  # (variable, axis, replicate): a square root of the inverse curvature
    found: Array


def newton_maximum(f: Callable[[Array], Array], start: Array, width: Array) -> LocalMaximum:
    """Return the local maximum uphill from `start`. `found` is false where there is only a ridge or an edge.

    Differences are taken along the axes of the latest curvature, so a narrow ridge costs no precision.
    """
    x, size = np.array(start, dtype=float), len(start)
    axes = np.eye(size)[..., None] * (np.zeros(x.shape) + width)
    value, converged = np.zeros(x.shape[1]), np.zeros(x.shape[1], dtype=bool)
    stalled = np.zeros(x.shape[1], dtype=int)  # iterations since the value last rose
    for _ in range(80):
        h = difference_step(2e-3, value)
        values = f(x[:, None] + h * np.einsum("ijr,js->isr", axes, stencil(size)))
        undefined, value = ~np.isfinite(values).all(0), values[0]
        gradient, hessian = differences(np.where(undefined, 0.0, values), size)
        curvature, eigenvectors = np.linalg.eigh(-hessian.transpose(2, 0, 1) / h[:, None, None] ** 2)
        whitening = eigenvectors / np.sqrt(np.clip(np.abs(curvature), 0.05, None))[:, None]
        step = np.einsum("rjk,jr->kr", whitening, gradient / h)
        axes = np.where(undefined, axes / 8, np.einsum("ijr,rjk->ikr", axes, whitening))
        length = np.sqrt((step**2).sum(0))
        move = np.einsum("ikr,kr->ir", axes, step)
        move /= np.maximum(np.abs(move / (20 * width)).max(0), 1)
        trials = x[:, None] + move[:, None] * _STEP_LENGTHS[:, None]
        heights = f(trials)
        heights = np.where(np.isfinite(heights), heights, -np.inf)
        best = heights.argmax(0)
        stalled = np.where(pick(heights, best) > value + 1e-9, 0, stalled + 1)
        x, value = np.array([pick(trial, best) for trial in trials]), pick(heights, best)
        # On a ridge that only levels off, the curvature fades and the axes grow without end.
        converged = ~undefined & (length < 1e-4) & (curvature[:, 0] > 0.7) & (curvature[:, -1] < 1.4)
        if (converged | (stalled > 5)).all():
            break
    return LocalMaximum(x, value, axes, converged)
