"""Tests in which no unit failed.

The classical 95% bound is the reliability at which so many successes would have had a chance of 5%. Where the
survival is exp(−rate · H), that is 1 − 0.05^(H(load) / ΣH), and a flat prior on the rate gives the very same.
"""

from __future__ import annotations

import numpy as np

from ..data.terms import Terms
from ..families.base import BaseFamily
from ..families.priors import Gamma, Prior
from ..numerics.arrays import Array
from ..numerics.search import solve, with_slope
from .likelihood import Likelihood
from .maxima import at_mode
from .target import Target

FLAT = Gamma(1.0, 1e-6)  # on the centred rate


def flat_without_failures(usual: Prior, family: BaseFamily, terms: Terms) -> Prior:
    """Return the default prior on a sample's own parameter: the usual one, or a flat one if no unit failed."""
    if family.kind != "survival" or terms.failures.all():
        return usual
    pairs = zip(usual._numbers, FLAT._numbers, strict=True)
    return Gamma._unchecked(*(np.where(terms.failures > 0, *pair) for pair in pairs))


def classical_bound(target: Target, sample: Likelihood) -> float:
    """Return the log odds of R where the sample had a 5% chance of no failures, with all else at the mode."""
    at = at_mode(target)
    baseline = at[sample.role].theta[1:]
    offset, gain = sample.family.centring(baseline, sample.centre)

    def excess(c: Array) -> Array:
        """Return log(total hazard / log 20), which is 0 where no failures have a chance of 5%."""
        return np.log(np.clip(-sample.given(baseline)(offset + gain * c), 1e-300, 1e300) / np.log(20))

    sign = np.sign(excess(np.ones(1)) - excess(-np.ones(1)))
    c = solve(with_slope(lambda c: sign * excess(c), 1e-5), np.zeros(1), 1.0, 1e-6)
    moved = at[sample.role]._replace(theta=(offset + gain * c, *baseline))
    return target.reliability.log_odds(at | {sample.role: moved}).item()
