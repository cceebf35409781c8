"""Each batch's effect, integrated out of the likelihood or drawn given the other parameters.

An effect is batch_sd · v, with v standard normal. Batches lie along the last axis. In general the integral over v is
that of `numerics/normal_mean.py`.

A batch of exact or right-censored Weibull units speaks only through its n failures and its cumulative hazard exp(a):
its likelihood is exp(n u − exp(u)), with u = a + s v. The peak of that times φ(v) has a closed form, by Wright's omega
function. With m = exp(u) there, and t the distance of v from there, the integral is the height of the peak times

    ∫ exp(−m (exp(s t) − 1 − s t)) φ(t) dt.

That depends on m and s alone, so one table serves every batch of every model, with failures or without.
"""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import NUMPY, Array, Namespace, Operand, leading
from ...numerics.normal_mean import Bell, Selection, between_ends, ends
from ...numerics.search import Curve
from ...numerics.tiles import Tiles

TABLE_ERROR = 1e-7  # at most, in the log-likelihood of one batch
_CELLS = 64  # of the grid from which an effect is drawn


def first_guess(gap: Operand, error: Operand, failures: Array, batch_sd: Operand, xp: Namespace = NUMPY) -> Bell:
    """Return each v's posterior as if the data were normal. One failure measures a batch's `gap` with `error`."""
    evidence = failures * (batch_sd / error) ** 2
    return Bell(failures * batch_sd * gap / error**2 / (1 + evidence), 1 / xp.sqrt(1 + evidence))


def _laplace_correction(x: Array, y: Array) -> Array:
    """Return the log of the integral over t, divided by Laplace's approximation to it, 1 / √(1 + m s²).

    The arguments are x = arcsinh(log(m s² / (1 + s²)) / 3) and y = arcsinh(s), in which it varies slowly.
    """
    s = np.sinh(y)
    log_m = 3 * np.sinh(x) + np.log1p(s**-2)
    m = np.exp(log_m)

    def select(some: Array) -> Curve:
        def log_function(t: Array) -> Array:
            u = s[some] * t
            return np.where(u < 30, m[some] * (u - np.expm1(u)), -np.exp(log_m[some] + u))

        return log_function

    sd = (1 + m * s**2) ** -0.5
    integral = between_ends(select, Bell(np.zeros(len(s)), sd), TABLE_ERROR)
    return np.where(integral.error <= TABLE_ERROR, integral.log - np.log(sd), np.nan)


_CORRECTION = Tiles(_laplace_correction, TABLE_ERROR)


def _log_omega(c: Array) -> Array:
    """Return the y with y + exp(y) = c, the log of Wright's omega function. This is several times SciPy's speed."""
    near = np.maximum(c, -30.0)  # below this, y is c
    softplus = np.maximum(near, 0) + np.log1p(np.exp(-np.minimum(np.abs(near), 30)))
    y = np.log(softplus * (1 - np.log1p(softplus) / (2 + softplus)))  # within 0.02 (Winitzki, 2003)
    for _ in range(2):  # Halley's method triples the digits
        omega = np.exp(y)
        step = (y + omega - near) / (1 + omega)
        y = y - step / (1 - step * omega / (2 + 2 * omega))
    return y + (c - near)


def log_exponential_mean(failures: Array, log_hazard: Array, s: Array) -> Array:
    """Return log ∫ exp(failures · u − exp(u)) φ(v) dv, where u = log_hazard + s v."""
    s = np.clip(np.abs(s), 1e-10, 1e50)
    log_variance = 2 * np.log(s)
    log_omega = _log_omega(log_hazard + (failures * s**2 + log_variance))
    omega, log_m = np.exp(log_omega), log_omega - log_variance  # omega is m s²
    m = np.exp(log_m)
    peak = np.where(s > 1, (log_m - log_hazard) / s, s * (failures - m))
    # Beyond these limits the correction no longer changes.
    place = np.fmin(np.fmax(log_m - np.log1p(s**-2), -1e12), 25.0)
    correction = _CORRECTION(np.arcsinh(place / 3), np.arcsinh(np.fmin(s, 1e9)))
    return failures * log_m - m - (peak**2 + np.log1p(omega)) / 2 + correction


def draw(select: Selection, guess: Bell, rng: np.random.Generator) -> Array:
    """Return a draw of v for each batch: a point of a fine grid, shifted at random, by its probability."""
    low, high = ends(select, Bell(*np.broadcast_arrays(*guess)))
    v = low + (high - low) * (leading(np.arange(_CELLS), low) + rng.random(low.shape)) / _CELLS
    log_likelihood = select(np.arange(len(low)))
    chosen = np.fmax(log_likelihood(v) - v * v / 2 + rng.gumbel(size=v.shape), -np.inf).argmax(0)
    return np.take_along_axis(v, chosen[None], 0)[0]
