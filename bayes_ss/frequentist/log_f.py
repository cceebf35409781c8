"""The logarithm of an F variable."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from ..numerics.arrays import Array, logistic


class LogF(NamedTuple):
    """The log of an F variable with 2m and 2n degrees of freedom, from n strength and m stress failures."""

    n: Array
    m: Array

    def at_score(self, scores: Array) -> Array:
        """Return the quantiles at these normal scores."""
        low = scores < 0
        share = special.betaincinv(
            np.where(low, self.m, self.n), np.where(low, self.n, self.m), special.ndtr(-np.abs(scores))
        )
        return np.log(self.n / self.m) + np.where(low, 1, -1) * special.logit(share)

    def tails(self, log_f: Array) -> tuple[Array, Array]:
        """Return the probabilities below and above `log_f`."""
        x = log_f - np.log(self.n / self.m)
        return special.betainc(self.m, self.n, logistic(x)), special.betainc(self.n, self.m, logistic(-x))
