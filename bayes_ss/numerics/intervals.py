"""What credible and confidence intervals have in common."""

from __future__ import annotations

import numpy as np
from scipy import special

from ..errors import one_of, probability
from .arrays import Array, logistic

SIDES = ("two-sided", "lower", "upper")


def tail_scores(level: float, side: str) -> Array:
    """Return the normal scores Φ⁻¹(p) of an interval's two ends. An open end is infinite."""
    outside = 1 - probability("level", level)
    if one_of("side", side, SIDES) == "two-sided":
        score = special.ndtri(outside / 2)
        return np.array([score, -score])
    score = special.ndtri(outside)
    return np.array([score, np.inf] if side == "lower" else [-np.inf, -score])


def interval_length(low: Array, high: Array) -> Array:
    """Return the length in probability of an interval whose ends are log odds.

    Above ½ it is taken from the complements, since floats are dense near 0 and sparse near 1.
    """
    return np.where(low > 0, logistic(-low) - logistic(-high), logistic(high) - logistic(low))
