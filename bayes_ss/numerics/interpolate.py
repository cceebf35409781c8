"""Local polynomial interpolation on even grids, along the first axis.

Local, because a kink or a clipped value far out in a tail then spoils only its neighbours, which a spline would not.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from .arrays import Array

POINTS = 8


@cache
def _bases() -> Array:
    """[k, p, j]: the coefficient of fraction**p that node j contributes in the stencil's k-th interval."""
    nodes = np.arange(POINTS, dtype=float)
    return np.array([np.linalg.inv(np.vander(nodes - k, increasing=True)) for k in range(POINTS - 1)])


def _stencil(interval: Array, size: int) -> Array:
    return np.clip(interval - (POINTS // 2 - 1), 0, size - POINTS)


def weights(position: Array, size: int) -> tuple[Array, Array]:
    """The first node of the stencil around each position (in grid steps), and the weights of its nodes."""
    position = np.clip(position, 0, size - 1)
    first = _stencil(position.astype(int), size)
    offsets = [position - first - j for j in range(POINTS)]
    before, after = [1.0], [1.0]
    for j in range(POINTS - 1):
        before.append(before[-1] * offsets[j] / (j + 1))
        after.append(-after[-1] * offsets[-1 - j] / (j + 1))
    return first, np.array([b * a for b, a in zip(before, reversed(after), strict=True)])


def resample(values: Array, position: Array) -> Array:
    """Every column of `values` at the same positions."""
    first, share = weights(position, len(values))
    flat = values.reshape(len(values), -1)
    result = sum(share[j][:, None] * flat[first + j] for j in range(POINTS))
    return np.reshape(result, (len(position), *values.shape[1:]))


def lookup(table: Array, *positions: Array) -> Array:
    """Interpolate a table of one or two axes plus a batch axis, at positions whose last axis is that batch."""
    batch = np.arange(table.shape[-1])
    first, share = weights(positions[0], len(table))
    if len(positions) == 1:
        return sum(share[i] * table[first + i, batch] for i in range(POINTS))
    across, part = weights(positions[1], table.shape[1])
    flat, stride = table.ravel(), len(batch)
    corner = (first * table.shape[1] + across) * stride + batch
    return sum(
        share[i] * sum(part[j] * flat[corner + (i * table.shape[1] + j) * stride] for j in range(POINTS))
        for i in range(POINTS)
    )


def cross(values: Array, interval: Array, column: Array, level: Array) -> tuple[Array, Array]:
    """Where, within a bracketing interval, a column's curve meets `level`, and its slope there."""
    first = _stencil(interval, len(values))
    near = values[first[:, None] + np.arange(POINTS), column[:, None]] - level[:, None]
    coefficients = np.einsum("npj,nj->pn", _bases()[interval - first], near)
    start, end = values[interval, column] - level, values[interval + 1, column] - level
    x, below, above = start / (start - end), np.zeros(len(level)), np.ones(len(level))
    for _ in range(40):
        value, slope = coefficients[-1], np.zeros_like(x)
        for coefficient in coefficients[-2::-1]:
            value, slope = value * x + coefficient, slope * x + value
        passed = value * (end - start) > 0
        below, above = np.where(passed, below, x), np.where(passed, x, above)
        new = x - value / slope
        new = np.where((new >= below - 1e-9) & (new <= above + 1e-9), new, (below + above) / 2)
        moved, x = np.abs(new - x).max(initial=0), new
        if moved < 1e-6:
            break
    return interval + x, slope


def invert(x: Array, y: Array, slope: Array, at: Array) -> Array:
    """Cubic Hermite interpolation of each column at the same points, where the increasing `x` differs by column."""
    rows, columns = x.shape
    shift = np.arange(columns) * (x.max() - x.min() + 1)
    at = np.clip(at[:, None], x[0], x[-1])
    flat = np.searchsorted((x + shift).T.ravel(), at + shift, side="right") - 1
    column = np.arange(columns)
    i = np.clip(flat - column * rows, 0, rows - 2)
    gap, rise = x[i + 1, column] - x[i, column], y[i + 1] - y[i]
    t = np.where(gap > 0, (at - x[i, column]) / gap, 0.0)
    # Slopes held within three times the secant keep the curve monotone.
    left, right = (np.fmin(slope[j, column] * gap, 3 * rise) - rise for j in (i, i + 1))
    return y[i] + t * (rise + (1 - t) * ((1 - t) * left - t * right))
