"""Lines through Sobol points, for a number that depends on more than two groups, as R does for unlike parts.

A product rule across the lines would need too many of them, so they pass through scrambled Sobol points instead. Each
line gives a smooth probability where a single point gives only 0 or 1, so a few hundred lines do the work of tens of
thousands of points. The scatter between the scrambles gives the error, and the lines are doubled while it is large.
"""

from __future__ import annotations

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


def sobol_lines(number: LogOddsIntegrand, span: Span, tolerance: float) -> Lines:
    """Return the number's distribution on the fewest lines that meet the tolerance, or on the most that are allowed."""
    direction, values = _direction(number), []
    others = np.zeros((len(direction) - 1, 0))
    for power in POWERS:
        # A longer Sobol sequence begins with the shorter, so only the new lines are evaluated.
        known = others.shape[1]
        points = [normal_scores(len(others), power, seed) for seed in range(SCRAMBLES)]
        others = np.concatenate(points, -1).reshape(len(others), -1)  # the scrambles take turns
        values.append(scattered(direction, others[:, known:], STEP, span).evaluate(number))
        lines = Lines(number, scattered(direction, others, STEP, span), np.concatenate(values, 1))
        below = lines.below_by_line(lines.at_score(LEVELS))
        noise = scatter(below.reshape(len(LEVELS), -1, SCRAMBLES).mean(1).T)
        if noise < tolerance:
            break
    lines.error = np.nan_to_num(noise + lines.lost + sum(transport.error for transport in number.transports), nan=1.0)
    # Half of the scrambles serve as the rougher rule, against which a mean is checked.
    half = np.arange(others.shape[1]) % 2 == 0
    lines.coarser = Lines(number, scattered(direction, others[:, half], STEP, span), np.concatenate(values, 1)[:, half])
    return lines
