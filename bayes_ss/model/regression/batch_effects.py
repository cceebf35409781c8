"""Each batch's effect, integrated out of the likelihood or drawn given the other parameters.

An effect is batch_sd · v, with v standard normal. Given the rest, v is nearly normal again, so a Gauss–Hermite rule
laid about its peak converges fast: adaptive quadrature (Liu and Pierce, 1994). Batches lie along the last axis.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from ...numerics.arrays import NUMPY, Array, Namespace, Operand, leading
from ...numerics.search import Curve

NEWTON_STEPS = 5  # always this many, so that the integral is a smooth function of the parameters
_GRID = np.linspace(-8, 8, 65)
_NODES, _WEIGHTS = special.roots_hermitenorm(21)


class Bell(NamedTuple):
    """A normal approximation to each batch's v."""

    mean: Operand
    sd: Operand


def first_guess(gap: Operand, error: Operand, failures: Array, batch_sd: Operand, xp: Namespace = NUMPY) -> Bell:
    """Return each v's posterior as if the data were normal. One failure measures a batch's `gap` with `error`."""
    evidence = failures * (batch_sd / error) ** 2
    return Bell(failures * batch_sd * gap / error**2 / (1 + evidence), 1 / xp.sqrt(1 + evidence))


def _about_peak(log_density: Curve, bell: Bell) -> Bell:
    mean, sd = np.broadcast_arrays(*bell)
    for turn in range(NEWTON_STEPS):
        left, middle, right = log_density(mean + sd * leading([-0.5, 0.0, 0.5], mean))
        curvature = np.fmax((2 * middle - left - right) * 4 / sd**2, 1.0)  # the prior alone gives 1
        step = np.nan_to_num((right - left) / sd / curvature, posinf=0.0, neginf=0.0)
        mean = mean + np.clip(step, -(2.0 ** (turn + 1)) * bell.sd, 2.0 ** (turn + 1) * bell.sd)
        sd = np.where(np.isfinite(curvature), np.maximum(curvature**-0.5, sd / 4), sd)
    return Bell(mean, sd)


def log_integral(log_likelihood: Curve, guess: Bell, is_exact: bool) -> Array:
    """Return log ∫ likelihood(v) · φ(v) dv for each batch. The guess `is_exact` for normal data."""

    def log_density(v: Array) -> Array:
        return np.fmax(log_likelihood(v) - v * v / 2, -np.inf)

    if is_exact:
        return log_density(guess.mean) + np.log(guess.sd)
    mean, sd = _about_peak(log_density, guess)
    heights = log_density(mean + sd * leading(_NODES, mean)) + leading(_NODES**2 / 2 + np.log(_WEIGHTS), mean)
    top = np.maximum(heights.max(0), -1e300)
    return top + np.log(np.exp(heights - top).sum(0) * sd / _WEIGHTS.sum())


def draw(log_likelihood: Curve, guess: Bell, rng: np.random.Generator) -> Array:
    """Return a draw of v for each batch: a cell of a fine grid by its probability, and a place within that."""
    mean, sd = _about_peak(lambda v: log_likelihood(v) - v * v / 2, guess)
    v = mean + sd * (leading(_GRID, mean) + (rng.random(mean.shape) - 0.5) * (_GRID[1] - _GRID[0]))
    chosen = np.fmax(log_likelihood(v) - v * v / 2 + rng.gumbel(size=v.shape), -np.inf).argmax(0)
    return np.take_along_axis(v, chosen[None], 0)[0]
