"""A table of a smooth function of two variables, which is built as it is used and checks itself.

The plane is cut into square tiles. On the first visit to a tile, the function is interpolated there by Chebyshev
polynomials in both variables. Their coefficients fall geometrically, so the last ones measure the error (Trefethen,
2013). A tile whose error is above the tolerance is cut into four. Where that does not help, the function itself is
called. So a value never depends on what was asked before.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .arrays import Array

Surface = Callable[[Array, Array], Array]  # of two vectors of one length
ORDER = 14  # the number of polynomials in each variable
_ANGLES = np.pi * (np.arange(ORDER) + 0.5) / ORDER
_NODES = (1 + np.cos(_ANGLES)) / 2  # as fractions of a tile's side
_TO_COEFFICIENTS = np.linalg.inv(np.cos(np.outer(_ANGLES, np.arange(ORDER))))
_FARTHEST = 100  # in tiles from the origin; this lets a tile's number fit in 16 bits, which sort quickly
_PIECE = 4096  # points that stay in the processor's cache


def _polynomials(t: Array) -> Array:
    """Return the Chebyshev polynomials at t, along a new first axis, by Tₖ = 2 t Tₖ₋₁ − Tₖ₋₂."""
    values, twice = np.empty((ORDER, *t.shape)), 2 * t
    values[0], values[1] = 1.0, t
    for k in range(2, ORDER):
        np.multiply(twice, values[k - 1], out=values[k])
        values[k] -= values[k - 2]
    return values


class Tiles:
    """A quick stand-in for `function`, to within an absolute `tolerance`. A tile may be cut `cuts` times over."""

    def __init__(self, function: Surface, tolerance: float, side: float = 1.0, cuts: int = 2) -> None:
        self.function, self.tolerance, self.side = function, tolerance, side
        self._finer: Surface = Tiles(function, tolerance, side / 2, cuts - 1) if cuts else function
        self._tiles: dict[int, Surface] = {}

    def _built(self, column: float, row: float) -> Surface:
        """Return what serves one tile: its polynomial, or else finer tiles, or else the function."""
        x, y = np.meshgrid(self.side * (column + _NODES), self.side * (row + _NODES), indexing="ij")
        values = self.function(x.ravel(), y.ravel()).reshape(x.shape)
        if not np.isfinite(values).any():
            return self.function
        coefficients = _TO_COEFFICIENTS @ values @ _TO_COEFFICIENTS.T
        error = np.abs(coefficients[-2:]).sum() + np.abs(coefficients[:, -2:]).sum()
        if not error < self.tolerance:
            return self._finer

        def polynomial(x: Array, y: Array) -> Array:
            both = _polynomials(2 * np.array([x / self.side - column, y / self.side - row]) - 1)
            return np.einsum("kn,kn->n", both[:, 0], coefficients @ both[:, 1])

        return polynomial

    def __call__(self, x: Array, y: Array) -> Array:
        shape = np.broadcast_shapes(np.shape(x), np.shape(y))
        x, y = np.broadcast_to(x, shape).ravel(), np.broadcast_to(y, shape).ravel()
        column, row = np.floor(x / self.side), np.floor(y / self.side)
        is_near = (np.abs(column) < _FARTHEST) & (np.abs(row) < _FARTHEST)
        beyond = np.iinfo(np.int16).max  # the number of all the rest of the plane, and of NaN
        number = np.where(is_near, 2 * _FARTHEST * column + row, beyond).astype(np.int16)
        order = np.argsort(number, kind="stable")
        values = np.empty(len(x))
        for points in np.split(order, np.flatnonzero(np.diff(number[order])) + 1) if len(x) else ():
            first = points[0]
            key = int(number[first])
            if key not in self._tiles:
                self._tiles[key] = self.function if key == beyond else self._built(column[first], row[first])
            for start in range(0, len(points), _PIECE):
                piece = points[start : start + _PIECE]
                values[piece] = self._tiles[key](x[piece], y[piece])
        return values.reshape(shape)
