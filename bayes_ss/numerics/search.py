"""Maxima and roots in one variable, for a whole array of problems at once.

Both searches are Newton's method with a safeguard. Until the answer is bracketed, the length of a step is limited, and
the limit doubles at each iteration. Afterwards, a step that leaves the bracket or gains too little is replaced by
bisection. A peak's width is 1/sqrt(−f″), which is the standard deviation if f is a normal log density.

A function here takes points with any number of extra leading axes, and broadcasts over them.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Array, Numbers, leading, pick

Curve = Callable[[Array], Array]
LOG_LIMIT = 700.0  # a logarithm beyond this leaves the floats
_RESTART_OFFSETS = np.array([0.0, *(sign * 2.0**power for power in range(-1, 24, 2) for sign in (1, -1))])


class Peak(NamedTuple):
    """A search ended at `x`, where the function has `value`. `found` says whether that is a true maximum."""

    x: Array
    value: Array
    width: Array  # 1/sqrt(curvature)
    found: Array


def _next_point(x: Array, step: Array, below: Array, above: Array, max_step: Numbers, slow: Array) -> Array:
    """Return x after Newton's step, which is limited until there is a bracket, and then gives way to bisection."""
    bracketed = np.isfinite(above - below)
    new = x + np.where(bracketed, step, np.clip(step, -max_step, max_step))
    return np.where(bracketed & (slow | ~((new >= below) & (new <= above))), (below + above) / 2, new)


def difference_step(least: float, value: Array) -> Array:
    """Return the step for finite differences, in widths of the peak.

    It is `least`, or more where rounding in so large a value would swamp a second difference.
    """
    return np.fmax(least, np.fmin(np.sqrt(2e-12 * np.abs(value)), 0.1))


def highest(f: Curve, candidates: Array) -> Array:
    """Return the candidate, along the first axis, at which f is greatest. The first wins a tie."""
    values = f(candidates)
    return pick(np.broadcast_to(candidates, values.shape), np.where(np.isfinite(values), values, -np.inf).argmax(0))


def maximise(
    f: Curve,
    start: Array,
    width: Array | float = 1.0,
    limit: float = np.inf,
    tolerance: float = 1e-4,
    spacing: float = 2e-3,
) -> Peak:
    """Climb to a maximum by safeguarded Newton steps, with derivatives by differences `spacing` widths apart.

    `width` is a guess at the peak's. The search ends after a step of under `tolerance` widths, so the error is about
    its square. `found` is false where the function has no peak within ±`limit`, or rises until it cannot be evaluated.
    """
    x = np.array(start, dtype=float)
    stencil = leading([-1.0, 0.0, 1.0], x)
    below, above = np.full(x.shape, -np.inf), np.full(x.shape, np.inf)
    width = np.zeros(x.shape) + width
    max_step, widest = 4 * width, np.maximum(40 * width, 5.0)
    last, last_step, edge, converged = x, above, above, np.zeros(x.shape, dtype=bool)
    value = np.zeros(x.shape)
    for iteration in range(100):
        h = np.maximum(difference_step(spacing, value) * width, 1e-10 * np.abs(x))
        left, value, right = f(x + h * stencil)
        slope, curvature = (right - left) / (2 * h), (2 * value - left - right) / h**2
        undefined = ~np.isfinite(slope + value)
        if undefined.any():
            if iteration == 0:  # the start lies where the function has no value, so look around
                last = x = np.where(undefined, highest(f, x + width * leading(_RESTART_OFFSETS, x)), x)
                width, value = np.where(undefined, width / 8, width), np.zeros(x.shape)
                continue
            slope, edge = (
                np.where(undefined, last - x, slope),
                np.where(undefined, x, edge),
            )  # fell off an edge: turn back
        # A curvature within rounding error of zero is a plateau, not a peak.
        concave = ~undefined & (curvature * h**2 > 4e-15 * np.abs(value))
        step = np.where(concave, slope / curvature, np.sign(slope) * np.inf)
        step = np.where(np.isnan(step), 0.0, step)
        size = np.abs(step)
        below, above = np.where(slope > 0, x, below), np.where(slope < 0, x, above)
        width = np.where(concave, np.minimum(1 / np.sqrt(curvature), widest), width)
        slow = size > 0.7 * last_step
        # On a steep exponential flank Newton's steps stay the same size, so take the longest step allowed.
        stalling = slow & ~np.isfinite(above - below)
        close = concave & (size < tolerance * width) & ~stalling
        if (close | converged).all():  # the usual end needs no safeguard
            step = np.where(converged, 0.0, step)
            x, value, converged = x + step, np.where(converged, value, value + slope * step / 2), close | converged
            break
        new = _next_point(x, step, below, above, max_step, slow)
        new = np.where(converged, x, np.clip(np.where(stalling, x + np.sign(step) * max_step, new), -limit, limit))
        value = np.where(concave & ~converged, value + slope * (new - x) - curvature * (new - x) ** 2 / 2, value)
        converged |= close | (~undefined & (above - below < np.minimum(tolerance, 1e-4) * width))
        last, last_step, max_step = np.where(undefined, last, x), size, 2 * max_step
        stuck, x = new == x, new
        if (converged | stuck).all():
            break
    return Peak(x, value, width, converged & (np.abs(x) < limit) & (np.abs(x - edge) > 0.01 * width))


def solve(f: Callable[[Array], tuple[Array, Array]], start: Array, scale: Numbers, tolerance: float = 1e-9) -> Array:
    """Return the root of an increasing function, which returns its value and slope. Ends when |value| < `tolerance`."""
    x = np.array(start, dtype=float)
    below, above = np.full(x.shape, -np.inf), np.full(x.shape, np.inf)
    last_size = above
    for iteration in range(200):
        value, slope = f(x)
        step, size = -value / slope, np.abs(value)
        # The usual case needs no safeguard. Later it does: across a jump, Newton's steps would cycle.
        if iteration < 12 and (size < last_size / 2).all() and (np.abs(step) < scale).all():
            if size.max(initial=0) < tolerance:
                return x + step
            below, above = np.where(value < 0, x, below), np.where(value > 0, x, above)
            x, last_size = x + step, np.maximum(size, 4 * tolerance)
            continue
        below, above = np.where(value < 0, x, below), np.where(value > 0, x, above)
        step = np.where(np.isfinite(step) & (slope > 0), step, -np.sign(value) * np.inf)
        done = ~(size >= tolerance) | (above - below <= 1e-13 * np.maximum(np.abs(x), 1e-3 * scale))
        if done.all():
            return np.where(np.isnan(value), np.nan, np.where((size < tolerance) & (np.abs(step) < scale), x + step, x))
        x = np.where(done, x, _next_point(x, step, below, above, scale * 2.0**iteration, size > last_size / 2))
        last_size = np.maximum(size, 4 * tolerance)
    return np.where(np.abs(value) < tolerance, x, np.nan)


def with_slope(f: Curve, step: Numbers) -> Callable[[Array], tuple[Array, Array]]:
    """Return a function that gives f and its slope by a forward difference, as `solve` needs."""

    def both(x: Array) -> tuple[Array, Array]:
        value, ahead = f(x + step * leading([0.0, 1.0], x))
        return value, (ahead - value) / step

    return both


def reach_down(f: Curve, peak: Peak, depth: float, limit: float = np.inf) -> Array:
    """Return how far to the left and to the right of a peak f has dropped by about `depth`, or ends.

    Any drop from 0.9 to 1.8 times `depth` is accepted.
    """
    sign = leading([-1.0, 1.0], peak.x)
    max_distance = limit - sign * peak.x
    distance = np.minimum(np.sqrt(2.4 * depth) * peak.width, max_distance)
    near, far = np.zeros_like(distance), np.full_like(distance, np.inf)
    last_distance, last_drop = peak.width, np.full(distance.shape, 0.5)
    for _ in range(60):
        drop = peak.value - f(peak.x + sign * distance)
        too_near, too_far = (drop < 0.9 * depth) & (distance < max_distance), ~(drop < 1.8 * depth)
        near, far = np.where(too_near, distance, near), np.where(too_far, distance, far)
        moving = (too_near | too_far) & (far > 1.0001 * near) & np.isfinite(peak.value)
        if not moving.any():
            break
        # The drop is taken as a power of the distance, through the last two points.
        power = np.fmin(np.fmax(np.log(drop / last_drop) / np.log(distance / last_distance), 0.8), 8)
        guess = distance * np.fmin(np.fmax(np.abs(1.2 * depth / drop) ** (1 / power), 0.25), 5)
        margin, last_distance, last_drop = np.where(far < np.inf, 0.15 * (far - near), 0.0), distance, drop
        distance = np.where(moving, np.minimum(np.clip(guess, near + margin, far - margin), max_distance), distance)
    return np.where(too_far & (near > 0), near, distance)  # where f falls in a jump, stop short of it


def enclose(f: Curve, low: Array, high: Array, depth: float, nodes: int) -> tuple[Array, Array, Array]:
    """Return an even grid over the region where f is within `depth` of its maximum, f on it, and if that worked.

    The range is widened while the region touches an end, and narrowed until the region fills over half of it.
    """
    fractions = leading(np.arange(nodes) / (nodes - 1), low)
    for _ in range(30):
        span = high - low
        grid = low + span * fractions
        values = np.fmax(f(grid), -np.inf)
        inside = values >= values.max(0) - depth
        at_low, at_high = inside[0], inside[-1]
        good = ~(at_low | at_high) & (inside.sum(0) > 0.5 * nodes)
        if good.all():
            break
        first, last = inside.argmax(0), nodes - 1 - inside[::-1].argmax(0)
        new_low = np.where(at_low, low - span / 2, pick(grid, np.maximum(first - 1, 0)))
        new_high = np.where(at_high, high + span / 2, pick(grid, np.minimum(last + 1, nodes - 1)))
        low = np.where(good, low, np.maximum(new_low, -LOG_LIMIT))
        high = np.where(good, high, np.minimum(new_high, LOG_LIMIT))
    return grid, values, good
