"""Local polynomial interpolation on even grids, along the first axis.

A value between two nodes comes from the Lagrange polynomial through the eight nearest nodes, which are called the
stencil. A kink or a clipped value far out in a tail then spoils only its neighbours, whereas a spline would spread it.
"""

from __future__ import annotations

import math
from functools import cache, lru_cache

import numpy as np

from .arrays import Array

POINTS = 8


@cache
def _bases() -> Array:
    """Return an array whose [k, p, j] is node j's share in the coefficient of fraction**p, in the k-th interval."""
    nodes = np.arange(POINTS, dtype=float)
    return np.array([np.linalg.inv(np.vander(nodes - k, increasing=True)) for k in range(POINTS - 1)])


def _stencil(interval: Array, size: int) -> Array:
    """Return the first node of the stencil around each interval, shifted where needed to stay on the grid."""
    return np.clip(interval - (POINTS // 2 - 1), 0, size - POINTS)


@cache
def _centred_basis() -> Array:
    """Return a matrix whose [j, p] is node j's share in the coefficient of (offset from the stencil's middle)**p."""
    return np.linalg.inv(np.vander(np.arange(POINTS) - (POINTS - 1) / 2, increasing=True)).T.copy()


def weights(position: Array, size: int) -> tuple[Array, Array]:
    """Return the nodes of the stencil around each of a vector of positions (in grid steps), and their weights."""
    position = np.fmin(np.fmax(position, 0), size - 1)
    first = _stencil(position.astype(int), size)
    offset = position - first - (POINTS - 1) / 2
    powers = np.ones((POINTS, len(position)))
    for p in range(1, POINTS):
        np.multiply(powers[p - 1], offset, out=powers[p])
    return first + np.arange(POINTS)[:, None], _centred_basis() @ powers


@lru_cache(maxsize=64)
def subdivision(size: int, parts: int) -> Array:
    """Return the matrix that takes values on `size` nodes to values at every 1/`parts` of a step."""
    nodes, share = weights(np.arange((size - 1) * parts + 1) / parts, size)
    matrix = np.zeros((nodes.shape[1], size))
    matrix[np.arange(len(matrix)), nodes] = share
    return matrix


def subdivide(values: Array, parts: int) -> Array:
    """Interpolate finite values at every 1/`parts` of a step."""
    return (subdivision(len(values), parts) @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])


def lookup(table: Array, *positions: Array) -> Array:
    """Interpolate a table at positions in grid steps, given as one array for each axis but the last.

    The last axis of the table, and of each array of positions, is the replicates.
    """
    shape, replicates = positions[0].shape, table.shape[-1]
    flat, interpolated = [position.ravel() for position in positions], np.empty(positions[0].size)
    strides = [math.prod(table.shape[axis + 1 :]) for axis in range(len(positions))]
    piece, cells = 200_000 // POINTS ** len(positions), table.ravel()
    for start in range(0, len(interpolated), piece):
        stencils = [weights(x[start : start + piece], size) for x, size in zip(flat, table.shape, strict=False)]
        index = np.arange(start, min(start + piece, len(interpolated))) % replicates
        for (nodes, _), stride in zip(stencils, strides, strict=True):
            index = index[..., None, :] + nodes * stride
        values = cells.take(index)
        for _, share in reversed(stencils):
            values = np.einsum("...jn,jn->...n", values, share)
        interpolated[start : start + piece] = values
    return interpolated.reshape(shape)


def cross(values: Array, interval: Array, column: Array, level: Array, bound: float) -> tuple[Array, Array]:
    """Return where a column's interpolant meets `level` within a bracketing interval, and its slope there.

    A value of ±`bound` stands for infinity. Near one, the curve is taken as straight.
    """
    first, columns = _stencil(interval, len(values)), values.shape[1]
    stencil_values = values.take((first + np.arange(POINTS)[:, None]) * columns + column)
    inner, each = interval - first, np.arange(len(level))
    start, end = stencil_values[inner, each] - level, stencil_values[inner + 1, each] - level
    coefficients = _bases()[POINTS // 2 - 1] @ stencil_values
    off_centre = np.flatnonzero(inner != POINTS // 2 - 1)  # at either end of the grid
    if len(off_centre):
        coefficients[:, off_centre] = np.einsum(
            "npj,jn->pn", _bases()[inner[off_centre]], stencil_values[:, off_centre]
        )
    coefficients[0] = start
    infinite = np.flatnonzero(np.abs(stencil_values).max(0, initial=0) >= bound)
    if len(infinite):
        coefficients[1, infinite], coefficients[2:, infinite] = (end - start)[infinite], 0.0
    # A parabola through the ends gives a start from which one of Newton's steps is usually enough.
    rise = end - start
    x = -start / rise
    x = np.clip(-start / (coefficients[1] + (rise - coefficients[1]) * x), 0, 1)
    x, slope = _polynomial_roots(
        coefficients, rise, np.where(np.isnan(x), 0.5, x), np.zeros(len(x)), np.ones(len(x)), 30
    )
    return interval + x, slope


def _polynomial_roots(
    coefficients: Array, rise: Array, x: Array, below: Array, above: Array, retries: int
) -> tuple[Array, Array]:
    """Return the roots of polynomials within brackets, by Newton's method or else bisection, and the slopes there."""
    for _ in range(2):
        value, slope = coefficients[-1] * x + coefficients[-2], coefficients[-1]
        for coefficient in coefficients[-3::-1]:
            value, slope = value * x + coefficient, slope * x + value
        passed = value * rise > 0
        below, above = np.where(passed, below, x), np.where(passed, x, above)
        step = value / slope
        new = x - step
        x = np.where((new >= below - 1e-9) & (new <= above + 1e-9), new, (below + above) / 2)
    rest = np.flatnonzero(~(np.abs(step) < 5e-4) & (above - below > 1e-7))  # those yet to converge
    if retries > 0 and len(rest):
        x[rest], slope[rest] = _polynomial_roots(
            coefficients[:, rest], rise[rest], x[rest], below[rest], above[rest], retries - 1
        )
    return x, slope


def invert(x: Array, y: Array, slope: Array, at: Array) -> Array:
    """Return y at the points `at` by cubic Hermite interpolation, for each column of increasing `x`.

    All columns share `y`, and `slope` is dy/dx. The slopes are limited as by Fritsch and Carlson (1980).
    """
    rows, columns = x.shape
    # Shifting the columns apart lets one sorted search serve them all.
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
