"""Statistics that are large, or far from their usual value, when a sample does not follow its fit.

If the fit is right, the cumulative hazards of the values are a sample from the standard exponential. The Gini statistic
(Gail and Gastwirth, 1978) and that of Anderson and Darling (1954) test this for exact and right-censored values. Other
data get the smooth tests of Neyman (1937).
"""

from __future__ import annotations

import numpy as np
from scipy import special

from ..data.terms import Term, Terms
from ..empirical.life_table import in_order
from ..families.base import Distribution
from ..numerics.arrays import NUMPY, Array, added, quiet
from ..numerics.marginal import ROOT_TWO_PI, score_of

MIN_FAILURES = 3
SHAPES = {"spread": 2, "skewness": 3, "tails": 4}  # the degree of the Hermite polynomial for each


def _gini(hazard: Array, failed: Array, at_risk: Array) -> Array:
    """Return the Gini statistic of the normalized spacings of the cumulative hazard.

    If the hazard is known, the statistic of n failures is distributed as the mean of n − 1 uniforms.
    """
    on_test = np.cumsum(at_risk * np.diff(hazard, prepend=0.0), -1) * failed
    return 1 - (on_test.sum(-1) / on_test.max(-1) - 1) / (failed.sum(-1) - 1)


def _anderson_darling(hazard: Array, failed: Array, at_risk: Array) -> Array:
    """Return n ∫ (Kaplan–Meier − F)² / (F (1 − F)) dF, as far as the data reach.

    For a complete sample this is the usual A².
    """
    log_cdf, survival = NUMPY.log1mexp(-hazard), np.cumprod(1 - failed / at_risk, -1)
    level = survival[..., :-1]
    between = (1 - level) ** 2 * np.diff(log_cdf) + level**2 * np.diff(hazard)
    end = np.where(survival[..., -1] > 0, np.expm1(-hazard[..., -1]), -log_cdf[..., -1] - 1)
    return at_risk[..., 0] * (hazard[..., 0] + between.sum(-1) + end)


@quiet
def life_test_statistics(data: Terms, fitted: Distribution, free_location: bool) -> dict[str, Array]:
    """Return the Gini and Anderson–Darling statistics of exact and right-censored values, for each replicate."""
    x, failed, at_risk = (np.atleast_2d(part) for part in in_order(data))
    # A fitted location leaves the first failure no hazard at all; give it what it has on average.
    hazard = np.maximum(-fitted.by_row().log_tail(x, True) + free_location / at_risk[:, :1], 1e-300)
    tests = {"gini": _gini, "anderson-darling": _anderson_darling}
    return {
        name: np.where(failed.sum(-1) >= MIN_FAILURES, test(hazard, failed, at_risk), np.nan)
        for name, test in tests.items()
    }


def _mean_hermite(term: Term, fitted: Distribution, degree: int) -> Array:
    """Return the mean of the Hermite polynomial Heₖ(z) over each entry's range of the normal score z = Φ⁻¹(F(x)).

    The degree is k, and ∫ Heₖ(z) φ(z) dz = −Heₖ₋₁(z) φ(z).
    """
    scores = [
        np.clip(score_of(*(np.exp(fitted.log_tail(x, upper)) for upper in (False, True))), -6, 6) for x in term.limits
    ]
    if term.kind == "at":
        return special.eval_hermitenorm(degree, np.clip(scores[0], -4, 4))
    low, high = -9.0 if term.kind == "below" else scores[0], 9.0 if term.kind == "above" else scores[-1]
    high = np.maximum(high, low + 1e-4)
    at_low, at_high = (special.eval_hermitenorm(degree - 1, z) * np.exp(-z * z / 2) / ROOT_TWO_PI for z in (low, high))
    return (at_low - at_high) / np.where(
        low > 0, special.ndtr(-low) - special.ndtr(-high), special.ndtr(high) - special.ndtr(low)
    )


@quiet
def smooth_statistics(data: Terms, fitted: Distribution, own_spread: bool) -> dict[str, Array]:
    """Return Neyman's smooth statistics, Σ Heₖ(z) / √(n k!), for data of any kind.

    Each is the score for bending the fit by a Hermite polynomial Heₖ of the normal score z.

    The test of the spread is left out where the sample's own spread was fitted.
    """

    def score(degree: int) -> Array:
        parts = (
            np.where(term.weight != 0, term.weight * _mean_hermite(term, fitted.by_row(), degree), 0.0) for term in data
        )
        return added(part.sum(-1) for part in parts) / np.sqrt(data.units * special.factorial(degree))

    tests = [name for name in SHAPES if not (own_spread and name == "spread")]
    return {name: np.where(data.failures >= MIN_FAILURES, score(SHAPES[name]), np.nan) for name in tests}
