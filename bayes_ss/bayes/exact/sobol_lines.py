"""Lines through Sobol points, for a number that depends on more than two groups, as R does for unlike parts.

A product rule across the lines would need too many of them, so they pass through scrambled Sobol points instead. Each
line gives a smooth probability where a single point gives only 0 or 1, so a few hundred lines do the work of tens of
thousands of points. The scatter between the scrambles gives the error, and the lines are doubled while it is large.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy import special

from ...numerics.arrays import Array
from .lattice import scattered
from .lines import Lines
from .refinement import LogOddsIntegrand, Span
from .sobol import LEVELS, SCRAMBLES, normal_scores, scatter

STEP = 1.0  # between the nodes of a line
POWERS = range(6, 11)  # of two: the lines in each scramble


def _direction(number: LogOddsIntegrand) -> Array:
    """Return the direction in which the number rises over the whole posterior, by regressing its ranks on the scores.

    The gradient at the centre would overlook a part that governs only in a tail.
    """
    dimension = sum(number.sizes)
    scores = normal_scores(dimension, max(9, int(np.log2(24 * dimension))), 0)
    values = number.roughly(scores)[:, 0]
    ordered = np.sort(values)
    ranks = (np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")) / 2
    return np.linalg.lstsq(scores[..., 0].T, special.ndtri(ranks / len(values)))[0]


@lru_cache(maxsize=len(POWERS))
def _across(axes: int, power: int) -> tuple[Array, Array]:
    """Return points of shape (axis, line), in which the scrambles take turns, and their importance weights.

    The points are spread more widely than normal scores, since a bound hangs on the few lines that lie far out.
    """
    variance = 1 + 3.3 / axes  # the weights then vary about equally, however many axes there are
    scores = np.concatenate([normal_scores(axes, power, seed) for seed in range(SCRAMBLES)], -1).reshape(axes, -1)
    return np.sqrt(variance) * scores, special.softmax(-(variance - 1) * (scores**2).sum(0) / 2)


def _noise(lines: Lines) -> float:
    """Return the error that the scatter between the scrambles shows."""
    below = lines.below_by_line(lines.at_score(LEVELS)).reshape(len(LEVELS), -1, SCRAMBLES)
    weight = lines.weight.reshape(-1, SCRAMBLES)
    return scatter(((below * weight).sum(1) / weight.sum(0)).T)


def sobol_lines(number: LogOddsIntegrand, span: Span, tolerance: float) -> Lines:
    """Return the number's distribution on the fewest lines that meet the tolerance, or on the most that are allowed."""
    direction = _direction(number)
    blocks: list[Array] = []
    for power in POWERS:
        points, weight = _across(len(direction) - 1, power)
        # A longer Sobol sequence begins with the shorter, so only the new lines are evaluated.
        new = slice(sum(block.shape[1] for block in blocks), None)
        blocks.append(scattered(direction, points[:, new], weight[new], STEP, span).evaluate(number))
        values = np.concatenate(blocks, 1)
        lines = Lines(number, scattered(direction, points, weight, STEP, span), values)
        noise = _noise(lines)
        if noise < tolerance:
            break
    lines.error = np.nan_to_num(noise + lines.lost + sum(transport.error for transport in number.transports), nan=1.0)
    # Half of the scrambles serve as the rougher rule, against which a mean is checked.
    lines.coarser = Lines(number, scattered(direction, points[:, ::2], weight[::2], STEP, span), values[:, ::2])
    return lines
