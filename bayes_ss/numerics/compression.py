"""Replace many weighted points by a few that give nearly the same sum of any smooth function.

The sorted points are cut into groups of neighbours. Each group is replaced by the `NODES` nodes of its own Gaussian
quadrature rule (Golub and Welsch, 1969), which sums any polynomial of degree below 2 · `NODES` exactly. The groups
shrink towards both ends, in count and in width, since a log likelihood bends most there and may be singular just
beyond. The extreme points are kept as they are.
"""

from __future__ import annotations

import numpy as np

from .arrays import Array, quiet

NODES = 5


def _group_starts(size: int, groups: int, growth: float) -> Array:
    """Return the index at which each group begins.

    A group holds at most `growth` times as many points as lie further out, and at most size / `groups`.
    """
    half = [0]
    while half[-1] < size // 2:
        half.append(half[-1] + max(1, min(int(growth * half[-1]), size // groups)))
    return np.union1d(half[:-1], size - np.array(half[1:-1]))


def _gauss_rules(y: Array, weight: Array, sizes: Array) -> tuple[Array, Array]:
    """Return the nodes and weights, each of shape (group, node), for consecutive groups of these sizes.

    Stieltjes's recurrence gives the polynomials that are orthonormal over a group. The eigenvalues of the matrix of
    its coefficients are the nodes, and the squared first entries of the eigenvectors are their shares of the weight.
    """
    starts = sizes.cumsum() - sizes
    low, width, total = y[starts], y[starts + sizes - 1] - y[starts], np.add.reduceat(weight, starts)
    t = (y - np.repeat(low, sizes)) / np.repeat(np.maximum(width, 1e-300), sizes)
    matrix, norm = np.zeros((len(sizes), NODES + 1, NODES + 1)), np.zeros(len(sizes))
    previous, current = np.zeros(len(y)), np.sqrt(weight / np.repeat(total, sizes))
    for k in range(NODES):
        matrix[:, k, k] = np.add.reduceat(t * current * current, starts)
        following = (t - np.repeat(matrix[:, k, k], sizes)) * current - np.repeat(norm, sizes) * previous
        matrix[:, k + 1, k] = norm = np.sqrt(np.add.reduceat(following * following, starts))
        previous, current = current, following / np.repeat(np.maximum(norm, 1e-100), sizes)
    nodes, vectors = np.linalg.eigh(matrix[:, :NODES, :NODES])
    return low[:, None] + width[:, None] * np.clip(nodes, 0, 1), total[:, None] * vectors[:, 0] ** 2


@quiet
def compress(x: Array, weight: Array, groups: int) -> tuple[Array, Array]:
    """Return nodes and weights for sorted x, in at least this many groups. Positive values are treated in logs."""
    y = np.log(x) if x[0] > 0 else x
    distances = (y[-1] - y[0]) / 2.0 ** np.arange(1, 50)
    cuts = np.searchsorted(y, np.concatenate([y[0] + distances, y[-1] - distances]))
    starts = _group_starts(len(x), groups, 2.0)
    # A cut by width is needed only where the cuts by count leave a group wider than its distance from the ends.
    stops = np.append(starts[1:], len(x))
    is_wide = y[stops - 1] - y[starts] > np.minimum(y[starts] - y[0], y[-1] - y[stops - 1])
    starts = np.union1d(starts, cuts[is_wide[np.searchsorted(starts, cuts, "right") - 1] & (cuts < len(x))])
    sizes = np.diff(starts, append=len(x))
    replaced = np.repeat(sizes > NODES, sizes)
    nodes, shares = _gauss_rules(y[replaced], weight[replaced], sizes[sizes > NODES])
    nodes = np.clip(np.exp(nodes) if x[0] > 0 else nodes, x[0], x[-1])
    used = shares > 0
    return np.append(x[~replaced], nodes[used]), np.append(weight[~replaced], shares[used])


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
