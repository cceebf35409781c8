"""Leave-one-out prediction by Pareto-smoothed importance sampling (Vehtari and others, 2024).

To leave an observation out, weight each draw by one over its likelihood. The largest weights are noisy, so they are
replaced by the quantiles of a generalized Pareto distribution fitted to them. Its shape k says how far to trust that.
It is tested to agree with ArviZ's, which is slow to import and takes the observations one at a time.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from ...numerics.arrays import Array, quiet

AT_ONCE = 16  # observations, whose work then stays in the processor's cache


def _pareto_fit(excess: Array) -> tuple[Array, Array]:
    """Return the shape and the scale of a generalized Pareto distribution for each row, which must ascend.

    They follow from the posterior mean of their ratio (Zhang and Stephens, 2009).
    """
    size = excess.shape[1]
    nodes = 30 + int(np.sqrt(size))
    quartile, largest = excess[:, [int(size / 4 + 0.5) - 1]], excess[:, -1:]
    ratios = (np.sqrt(nodes / (np.arange(nodes) + 0.5)) - 1) / (3 * quartile) - 1 / largest
    shapes = np.log1p(ratios[:, :, None] * excess[:, None]).mean(2)
    profile = size * (np.log(ratios / shapes) - shapes - 1)
    ratio = (special.softmax(profile, axis=1) * ratios).sum(1, keepdims=True)
    shape = np.log1p(ratio * excess).mean(1, keepdims=True)
    return (size * shape + 5) / (size + 10), shape / ratio  # the shape is drawn towards 1/2, as by ten more values


def _loo_of_rows(log_likelihood: Array) -> tuple[Array, Array]:
    """Return what `loo` does for a few observations, each of which is a row of draws."""
    draws = log_likelihood.shape[1]
    size = int(min(draws / 5, 3 * np.sqrt(draws)))
    ordered = np.partition(log_likelihood, size, axis=1)
    tail = np.sort(ordered[:, :size], axis=1)[:, ::-1]
    least = tail[:, -1:]
    log_raw, body = least - tail, np.exp(least - ordered[:, size:])  # the largest weight is 1
    cutoff = body[:, :1]

    k, scale = _pareto_fit(np.exp(log_raw) - cutoff)
    exponential = -np.log1p(-(np.arange(size) + 0.5) / size)
    smoothed = np.minimum(cutoff + scale * exponential * special.exprel(k * exponential), 1.0)
    fitted = np.isfinite(k) & (scale > 0)
    log_weights = np.where(fitted, np.log(smoothed), log_raw)

    # A raw weight times its likelihood is the same for every draw.
    log_sum = np.logaddexp(np.log(draws - size), np.logaddexp.reduce(log_weights - log_raw, axis=1))
    elpd = least[:, 0] + log_sum - np.log(body.sum(1) + np.exp(log_weights).sum(1))
    return np.where(least[:, 0] == -np.inf, -np.inf, elpd), np.where(fitted, k, np.inf)[:, 0]


@quiet
def loo(log_likelihood: Array) -> tuple[Array, Array]:
    """Return each observation's expected log predictive density, and its Pareto k.

    The log-likelihood has the shape (draw, observation), and the draws must be independent.
    """
    starts = range(0, log_likelihood.shape[1], AT_ONCE)
    pieces = (np.ascontiguousarray(log_likelihood[:, i : i + AT_ONCE].T) for i in starts)
    elpd, k = zip(*map(_loo_of_rows, pieces), strict=True)
    return np.concatenate(elpd), np.concatenate(k)
