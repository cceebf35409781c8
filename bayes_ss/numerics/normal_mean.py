"""The mean of a positive function of a standard normal variable, ∫ f(v) φ(v) dv, with its relative error.

The integrand has one peak. As a rule it is close to a bell, and a Gauss–Hermite rule laid about the peak converges fast
(Liu and Pierce, 1994). A rule of fewer nodes checks it. The two disagree if the integrand ends in a cliff, as the
likelihood of a batch with no failures does. Then its two ends are found, and the tanh-sinh rule is used between them
(Takahasi and Mori, 1974). Its nodes crowd towards the ends, where a cliff must be, and are doubled until it settles.

Functions are given as their logs. They take v with a leading axis of nodes, and then the axes of the problems.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from .arrays import Array, Operand, leading
from .search import Curve

Selection = Callable[[Array], Curve]  # gives log f for some of the problems, by their index along the first axis
NEWTON_STEPS = 4  # always this many, so that the integral is a smooth function of any parameters
DEPTH = 25.0  # the integrand ends where its log has dropped by this
AGREEMENT = 1e-5  # of two rules in a row; the finer, which is the one used, is far closer than that
_HERMITE = special.roots_hermitenorm(21), special.roots_hermitenorm(14)
_NEAREST, _FARTHEST = 1e-14, 100.0  # that an end may be from the peak
_REACH, _FIRST_NODES, _DOUBLINGS = 3.0, 32, 6  # of the tanh-sinh rule


class Bell(NamedTuple):
    """A normal approximation to the integrand."""

    mean: Operand
    sd: Operand


class Mean(NamedTuple):
    """The log of a mean, and the difference of that from the result of a coarser rule."""

    log: Array
    error: Array


def _times_normal(log_function: Curve) -> Curve:
    """Return the log of the integrand, which is −∞ where the function has no value."""
    return lambda v: np.fmax(log_function(v) - (v * v + np.log(2 * np.pi)) / 2, -np.inf)


def _log_sum(logs: Array) -> Array:
    top = np.maximum(logs.max(0), -1e300)
    return top + np.log(np.exp(logs - top).sum(0))


def _any(flags: Array) -> Array:
    """Return, for each index along the first axis, whether any of its flags is set."""
    return np.asarray(flags.reshape(len(flags), -1).any(1))


def _difference(coarse: Array, fine: Array) -> Array:
    """Return how far two logs differ, beyond what rounding explains."""
    return np.where(coarse == fine, 0.0, np.fmin(np.abs(fine - coarse) / (1 + 1e-6 * np.abs(fine)), 1.0))


def _about_peak(log_density: Curve, guess: Bell) -> Bell:
    """Return the bell at the integrand's peak, by a few limited Newton steps from a guess."""
    mean, sd = guess
    for turn in range(NEWTON_STEPS):
        left, middle, right = log_density(mean + sd * leading([-0.5, 0.0, 0.5], mean))
        curvature = np.fmax((2 * middle - left - right) * 4 / sd**2, 1.0)  # φ alone gives 1
        step = np.nan_to_num((right - left) / sd / curvature, posinf=0.0, neginf=0.0)
        mean = mean + np.clip(step, -(2.0 ** (turn + 1)) * guess.sd, 2.0 ** (turn + 1) * guess.sd)
        sd = np.where(np.isfinite(curvature), np.maximum(curvature**-0.5, sd / 4), sd)
    return Bell(mean, sd)


def _by_hermite(log_density: Curve, guess: Bell) -> Mean:
    mean, sd = _about_peak(log_density, guess)
    fine, coarse = (
        _log_sum(log_density(mean + sd * leading(nodes, mean)) + leading(nodes**2 / 2 + np.log(weights), mean))
        for nodes, weights in _HERMITE
    )
    return Mean(fine + np.log(sd), np.where(np.isfinite(fine), _difference(coarse, fine), 1.0))


def _near_peak(select: Selection, guess: Bell) -> tuple[Array, Array]:
    """Return a point near the integrand's peak, and the log of the integrand there.

    A pattern search needs no derivative, so a cliff cannot mislead it. It moves to a higher neighbour and doubles its
    step, or else shortens the step, until neither neighbour is much lower.
    """
    peak, step, active = np.array(guess.mean), np.array(guess.sd), np.arange(len(guess.mean))
    top = _times_normal(select(active))(peak[None])[0]
    for _ in range(80):
        here, height, length = peak[active], top[active], step[active]
        left, right = _times_normal(select(active))(here + length * leading([-1.0, 1.0], here))
        higher, is_level = np.maximum(left, right), np.minimum(left, right) > height - 2
        moves, is_lost = higher > height, (higher == -np.inf) & (height == -np.inf)
        peak[active] = np.where(moves, here + np.where(left > right, -length, length), here)
        top[active] = np.maximum(height, higher)
        step[active] = np.where(moves | is_lost, 2 * length, np.where(is_level, length, length / 3))
        active = active[_any(np.where(is_lost, length < _FARTHEST, moves | ~is_level) & (length > _NEAREST))]
        if not len(active):
            break
    return peak, top


def ends(select: Selection, guess: Bell) -> Array:
    """Return, along a new first axis, where the integrand ends to the left and to the right of its peak.

    Each end is found by bisection of the log of its distance, until the drop there is from one to two times `DEPTH`.
    """
    peak, top = _near_peak(select, guess)
    side, active = leading([-1.0, 1.0], peak), np.arange(len(peak))
    near, far = np.full((2, *peak.shape), _NEAREST), np.full((2, *peak.shape), _FARTHEST)
    distance = np.clip(8 * guess.sd, near, far)
    for _ in range(40):
        drop = top[active] - _times_normal(select(active))(peak[active] + side * distance)
        near[:, active] = low = np.where(drop >= 2 * DEPTH, near[:, active], distance)
        far[:, active] = high = np.where(drop < DEPTH, far[:, active], distance)
        # The next try is where a bell would end, if that is well inside the bracket.
        of_bell = distance * np.sqrt(1.4 * DEPTH / drop)
        is_inside = (of_bell > 1.1 * low) & (1.1 * of_bell < high) & (drop < 100 * DEPTH)
        is_open = _any(np.asarray((high > low * (1 + 1e-9)).any(0)))
        active, distance = active[is_open], np.where(is_inside, of_bell, np.sqrt(low * high))[:, is_open]
        if not len(active):
            break
    return peak + side * far


def _tanh_sinh_sum(log_density: Curve, low: Array, high: Array, t: Array) -> Array:
    """Return the log of Σ density(v) · dv/dt at these t, where v = middle + half · tanh(sinh t)."""
    middle, half = (low + high) / 2, (high - low) / 2
    sums = [
        _log_sum(
            log_density(middle + half * leading(np.tanh(np.sinh(some)), low))
            + leading(np.log(np.cosh(some) / np.cosh(np.sinh(some)) ** 2), low)
        )
        for some in t.reshape(-1, _FIRST_NODES)  # a few at a time, to bound the memory
    ]
    return _log_sum(np.array(sums)) + np.log(half)


def between_ends(select: Selection, guess: Bell, agreement: float = AGREEMENT) -> Mean:
    """Return the mean by the tanh-sinh rule, which suits an integrand with a cliff as well as a bell."""
    unsettled, step = np.arange(len(guess.mean)), 2 * _REACH / _FIRST_NODES
    low, high = ends(select, guess)
    t = np.arange(_FIRST_NODES) * step - _REACH
    total = _tanh_sinh_sum(_times_normal(select(unsettled)), low, high, t) + np.log(step)
    error = np.ones(total.shape)
    for _ in range(_DOUBLINGS):
        between = _tanh_sinh_sum(_times_normal(select(unsettled)), low[unsettled], high[unsettled], t + step / 2)
        finer = np.logaddexp(total[unsettled], between + np.log(step)) - np.log(2)
        error[unsettled] = _difference(total[unsettled], finer)
        total[unsettled] = finer
        t, step = np.concatenate([t, t + step / 2]), step / 2
        unsettled = np.flatnonzero(_any(error > agreement))
        if not len(unsettled):
            break
    return Mean(total, error)


def log_mean(select: Selection, guess: Bell) -> Mean:
    """Return log ∫ f(v) φ(v) dv for each problem, by the quick rule where that passes its check."""
    guess = Bell(*np.broadcast_arrays(*guess))
    total, error = _by_hermite(_times_normal(select(np.arange(len(guess.mean)))), guess)
    hard = np.flatnonzero(_any(error > AGREEMENT))
    if len(hard):
        total[hard], error[hard] = between_ends(lambda some: select(hard[some]), Bell(guess.mean[hard], guess.sd[hard]))
    return Mean(total, error)
