"""A check of chains on a posterior with several ridges.

Chains that all miss a ridge agree with each other, so R-hat cannot show it. Their draws are therefore compared with
weighted points that cover every ridge, in each coordinate and in the number by which the fit is judged.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...messages.message import Doubt
from ...messages.remedy import Remedy
from ...numerics.arrays import Array
from ...numerics.marginal import Draws
from .convergence import convergence

SHARES = np.array([0.01, 0.05, 0.5, 0.95, 0.99])  # of the posterior, below the values at which the two are compared
MOST_ERRORS = 4.0  # standard errors
FEWEST_POINTS = 2000  # effective ones, with which the weighted points can serve as a witness


def _errors_apart(draws: Array, reference: Draws) -> float:
    """Return by how many standard errors, at most, the draws miss the reference's probabilities."""
    levels = reference.sorted[np.searchsorted(reference.cumulative[1:], SHARES)]
    expected = reference.tails(levels)[0]
    observed = (draws.reshape(-1, 1) <= levels).mean(0)
    ranks = draws.ravel().argsort().argsort().reshape(draws.shape).astype(float)
    sizes = convergence(ranks, tail=True)
    effective = min(sizes["ess_bulk"], sizes["ess_tail"], draws.size)
    variance = np.maximum(expected * (1 - expected), SHARES[0] / 2) * (
        1 / effective + reference.weight @ reference.weight
    )
    return float(np.max(np.abs(observed - expected) / np.sqrt(variance)))


def ridge_doubts(
    draws: Array, headline: Array, points: Array, weight: Array, headline_at: Callable[[Array], Array]
) -> list[Doubt]:
    """Return a doubt unless the draws and their `headline` agree with the weighted points."""
    if not len(weight) or weight.sum() ** 2 / (weight @ weight) < FEWEST_POINTS:
        finding = "A mixture's posterior has several ridges, and nothing could confirm that the chains found them all."
        return [Doubt("convergence", finding, "Give firmer priors on the share and the gap, or fix one of them")]
    pairs = zip([headline, *draws], [headline_at(points), *points], strict=True)
    worst = np.max([_errors_apart(drawn, Draws(values, weight)) for drawn, values in pairs])
    if worst < MOST_ERRORS:
        return []
    finding = "The chains disagree with importance sampling: they may have missed a ridge of the mixture's posterior."
    return [Doubt("convergence", finding, Remedy("Fit exactly", {"method": "exact"}))]
