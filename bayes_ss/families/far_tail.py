"""The far tail of a known distribution, where SciPy takes it as 1 − cdf and so loses its digits.

SciPy's tail is first checked against its quantiles and its density. If they disagree, the density is integrated from
the far end inward, by Gauss–Legendre rules on panels that are halved as needed. A cubic spline joins the results.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from ..numerics.arrays import Array

Function = Callable[[Any], Array]
START = 1e-3  # the probability at which a tail begins
_PROBES = np.array([1e-6, 1e-10, 1e-14, 1e-20, 1e-40])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_EPS = np.finfo(float).eps
MAX_KNOTS = 20_000


@contextmanager
def _probing() -> Iterator[None]:
    """SciPy complains of the very tails that are being checked."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


def _mass(density: Function, low: Array, high: Array) -> Array:
    half = (high - low) / 2
    return np.abs(half) * (density((low + half)[:, None] + half[:, None] * _NODES) @ _WEIGHTS)


class FarTail:
    """One tail, with SciPy's functions for it. `sign` is 1 for the upper tail, and −1 for the lower.

    The table holds the log of the tail against a *depth*, which grows as the log of the distance from the start, or
    from a finite end. A power law is then a straight line.
    """

    def __init__(self, tail: Function, inverse: Function, pdf: Function, end: float, sign: int) -> None:
        self.tail, self.inverse, self.pdf, self.end, self.sign = tail, inverse, pdf, end, sign
        with _probing():
            inner, self.start = inverse(np.array([10 * START, START]))
        self.scale = abs(self.start - (end if np.isfinite(end) else inner))

    @cached_property
    @_probing()
    def is_precise(self) -> bool:
        """Whether SciPy's tail, its inverse and the density agree far out, as nearly as the rounding of x allows."""
        wanted = np.array([_PROBES, 0.99 * _PROBES])
        try:
            x = self.inverse(wanted)
            tails, mass = self.tail(x), _mass(self.pdf, *x)
            rounding = 16 * _EPS * (np.abs(x) * self.pdf(x)).max(0)
        except (ArithmeticError, RuntimeError, TypeError, ValueError):  # its search for a quantile gave up
            return False
        inverts = np.abs(tails - wanted).max(0) <= 1e-9 * _PROBES + rounding
        integrates = np.abs(tails[0] - tails[1] - mass) <= 1e-8 * _PROBES + rounding
        at_end = np.isclose(x[1], self.end, rtol=16 * _EPS, atol=1e-300) & np.isfinite(self.end)
        return bool((inverts & integrates | at_end).all())

    def _value(self, depth: Array) -> Array:
        if np.isfinite(self.end):
            return self.end - self.sign * self.scale * np.exp(-depth)
        return self.start + self.sign * self.scale * np.expm1(depth)

    def _depth(self, x: Array) -> Array:
        if np.isfinite(self.end):
            return -np.log(np.maximum(self.sign * (self.end - x), 0) / self.scale)
        return np.log1p(self.sign * (x - self.start) / self.scale)

    def _stretch(self, depth: Array) -> Array:
        """Return |dx / d depth|."""
        return self.scale * np.exp(-depth if np.isfinite(self.end) else depth)

    def _density(self, depth: Array) -> Array:
        return np.nan_to_num(self.pdf(self._value(depth)) * self._stretch(depth), posinf=0.0)

    def _reach(self) -> tuple[Array, float]:
        """Return depths as far as the floats can follow the density, and the mass beyond them."""

        def last_usable(depth: Array) -> int:
            stretch = self._stretch(depth)
            resolved = stretch > 1e-12 * np.abs(self._value(depth))
            return int(np.flatnonzero(resolved & (self._density(depth) > 1e-290 * np.maximum(stretch, 1)))[-1])

        depths = np.append(np.arange(0, 8, 0.25), np.geomspace(8, 600, 40))
        last = min(last_usable(depths), len(depths) - 2)
        finer = np.linspace(depths[last], depths[last + 1], 33)
        reach, step = finer[last_usable(finer)], finer[1] - finer[0]
        before, final = self._density(np.array([reach - step, reach]))
        return np.append(depths[depths < reach], reach), final * step / np.log(before / final)

    def _knots(self) -> tuple[Array, Array, bool]:
        """Return depths, the tail at each, and whether cubics in its log fill the gaps once panels are halved."""
        depth, beyond = self._reach()
        mass, rough = _mass(self._density, depth[:-1], depth[1:]), np.arange(len(depth) - 1)

        def tails() -> Array:
            return np.cumsum(np.append(mass, beyond)[::-1])[::-1]

        for _ in range(36):
            low, high = depth[rough], depth[rough + 1]
            middle = (low + high) / 2
            left, right = _mass(self._density, low, middle), _mass(self._density, middle, high)
            change, mass[rough] = np.abs(left + right - mass[rough]), left + right
            near, far = tails()[[rough, rough + 1]]
            slopes = self._density(np.array([low, high])) / [near, far]
            cubic = (np.log(near) + np.log(far)) / 2 + (high - low) * (slopes[1] - slopes[0]) / 8
            error = np.abs(cubic - np.log(far + right)) + change / far
            rounding = 100 * _EPS * np.abs(self._value(high)) * slopes[1] / self._stretch(high)
            again = (error > np.where(near > 1e-45, 1e-9, 1e-4) + rounding) & (near > max(1e6 * beyond, 1e-250))
            mass[rough] = left
            depth, mass = np.insert(depth, rough + 1, middle), np.insert(mass, rough + 1, right)
            halves = (rough + np.arange(len(rough)))[again]
            rough = np.sort(np.append(halves, halves + 1))
            if not len(rough) or len(depth) > MAX_KNOTS:
                break
        return depth, tails(), not (again & (near > 1e-45) & (error > 1e-7)).any()

    @cached_property
    @_probing()
    def table(self) -> Any:
        """The spline of the log tail against depth, or None if the density is no better than SciPy's tail."""
        from scipy.interpolate import CubicHermiteSpline

        try:
            depth, tail, settled = self._knots()
            if not (settled and tail[-1] > 0 and abs(tail[0] / self.tail(self.start) - 1) < 1e-5):
                return None
            return CubicHermiteSpline(depth, np.log(tail), -self._density(depth) / tail)
        except (ArithmeticError, IndexError, ValueError):  # no usable density at all
            return None

    @np.errstate(all="ignore")
    def at(self, x: Array) -> Array:
        """Return the tail at values beyond the start."""
        depth, reach = self._depth(x), self.table.x[-1]
        within = np.minimum(depth, reach)
        return np.exp(self.table(within) + (depth - within) * self.table(reach, 1))

    @np.errstate(all="ignore")
    def quantile(self, log_tail: Array) -> Array:
        knots, reach = self.table.x, self.table.x[-1]
        heights = -self.table(knots)
        panel = np.clip(np.searchsorted(heights, -log_tail), 1, len(knots) - 1)
        depth = np.interp(-log_tail, heights, knots)
        for _ in range(3):  # Newton's method, from a start that is nearly right
            step = np.nan_to_num((self.table(depth) - log_tail) / self.table(depth, 1))
            depth = np.clip(depth - step, knots[panel - 1], knots[panel])
        return self._value(depth + np.minimum(log_tail + heights[-1], 0) / self.table(reach, 1))
