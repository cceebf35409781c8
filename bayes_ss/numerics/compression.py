"""Replace millions of weighted points by a few thousand that give nearly the same sum of any smooth function.

The sorted points are cut into groups of neighbours. Each group is replaced by the two nodes of its own Gaussian
quadrature rule, which have the group's weight, mean, variance and skewness, and so sum any cubic exactly. The groups
shrink towards both ends, where a log likelihood bends most, and the extreme points are kept as they are.
"""

from __future__ import annotations

import numpy as np

from .arrays import Array, quiet

GROUPS = 1000
GROWTH = 0.03  # a group holds at most this share of the points that lie further out


def _group_starts(size: int, groups: int = GROUPS, growth: float = GROWTH) -> Array:
    """Return the index at which each group begins. The groups grow from either end to size / `groups` points."""
    half = [0]
    while half[-1] < size // 2:
        half.append(half[-1] + max(1, min(int(growth * half[-1]), size // groups)))
    return np.union1d(half[:-1], size - np.array(half[1:-1]))


@quiet
def compress(x: Array, weight: Array) -> tuple[Array, Array]:
    """Return two nodes and their weights for each group of neighbours in sorted x.

    With skewness g, the nodes lie z = g/2 ± sqrt(1 + g²/4) standard deviations from the group's mean, and each takes
    the share 1/(1 + z²) of its weight. Positive values are treated in logs.
    """
    starts = _group_starts(len(x))
    sizes = np.diff(starts, append=len(x))
    y = np.log(x) if x[0] > 0 else x
    total = np.add.reduceat(weight, starts)
    mean = np.add.reduceat(weight * y, starts) / total
    deviation = y - np.repeat(mean, sizes)
    sd = np.sqrt(np.add.reduceat(weight * deviation * deviation, starts) / total)
    skew = np.nan_to_num(
        np.add.reduceat(weight * deviation * deviation * deviation, starts) / total / sd**3, posinf=0, neginf=0
    )
    scores = skew / 2 + np.array([[-1.0], [1.0]]) * np.sqrt(1 + skew**2 / 4)
    nodes = np.exp(mean + sd * scores) if x[0] > 0 else mean + sd * scores
    return np.clip(nodes, x[starts], x[starts + sizes - 1]).ravel(), (total / (1 + scores**2)).ravel()


@quiet
def compress_intervals(low: Array, high: Array, weight: Array) -> tuple[tuple[Array, Array], Array, float]:
    """Return the ends and weights of a few intervals that stand for many, and a constant to add to their sum.

    Intervals of similar middle and width form a cell. Four intervals replace each cell, with the same means and
    covariance of middle and width. The log of an interval's probability is smooth only once the log of its width is
    taken off, so the constant is Σ weight · log(width) over the many, less that over the few.
    """
    logged = low.min() > 0
    left, right = (np.log(low), np.log(high)) if logged else (low, high)
    order = np.argsort(left + right)
    starts = _group_starts(len(order), 100, 0.15)
    group = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(order)))
    middle, width, weight = (left + right)[order] / 2, (right - left)[order], weight[order]
    width_class = np.minimum(np.log(width.max() / width) * 3, 63).astype(int)
    cell = np.unique(group * 64 + width_class, return_inverse=True)[1]
    total = np.bincount(cell, weight)

    def mean(x: Array) -> Array:
        return np.bincount(cell, weight * x) / total

    mean_middle, mean_width = mean(middle), mean(width)
    middle_deviation, width_deviation = middle - mean_middle[cell], width - mean_width[cell]
    # These three are the Cholesky factor of each cell's covariance matrix.
    sd = np.sqrt(mean(middle_deviation**2))
    explained_sd = np.nan_to_num(mean(middle_deviation * width_deviation) / sd, posinf=0, neginf=0)
    residual_sd = np.sqrt(np.maximum(mean(width_deviation**2) - explained_sd**2, 0))
    first, second = np.array([[1.0], [1], [-1], [-1]]), np.array([[1.0], [-1], [1], [-1]])
    middles = (mean_middle + first * sd).ravel()
    widths = np.maximum(mean_width + first * explained_sd + second * residual_sd, mean_width / 4).ravel()
    ends, shares = (middles - widths / 2, middles + widths / 2), np.tile(total / 4, 4)
    return (
        (np.exp(ends[0]), np.exp(ends[1])) if logged else ends,
        shares,
        weight @ np.log(width) - shares @ np.log(widths),
    )
