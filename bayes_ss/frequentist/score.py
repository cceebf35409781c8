"""The test that takes the estimate of R as normal, with the variance that it has under the null.

The limits are the values of R at which (R − its estimate) / (the standard error at R) equals a normal score. They are
found by root-finding in the log ratio of the rates, so the baseline must be known.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from ..methods.requirements import require_known_baseline
from ..numerics.arrays import Array, quiet
from ..numerics.search import solve, with_slope
from .confidence import Confidence, Options
from .experiment import Experiment


class Score(Confidence):
    """Test (3.2) of Kakade, Shirke and Kundu (2008), for any null and system. Its interval is like Wilson's."""

    @quiet
    def __init__(self, experiment: Experiment, options: Options) -> None:
        self.curve = require_known_baseline(experiment.target, "The score method", "'higher-order' or 'profile'")
        self.centre = experiment.log_odds
        # This is the standard error of the log ratio of the rates, whatever its true value.
        self.error = np.sqrt(sum(1 / np.asarray(sample.failures, dtype=float) for sample in experiment.target.samples))

    def _score(self, log_ratio: Array) -> Array:
        """Return (R − its estimate) / its standard error at R.

        R (1 − R) is divided out, which keeps a tiny 1 − R precise.
        """
        z = self.curve(log_ratio)
        holds, fails = (np.expm1(special.log_expit(s * self.centre) - special.log_expit(s * z)) for s in (1, -1))
        return (fails - holds) / (self.curve.slope(log_ratio) * self.error)

    @quiet
    def limits(self, scores: Array) -> Array:
        sign, estimate = self.curve.sign, self.curve.inverse(np.nan_to_num(self.centre))
        wanted = np.arcsinh(scores[:, None])  # the score grows exponentially, and this straightens it
        miss = with_slope(lambda step: np.arcsinh(self._score(estimate + sign * step)) - wanted, 1e-6)
        return self.curve(estimate + sign * solve(miss, wanted * self.error + 0 * estimate, 1.0))

    @quiet
    def tails(self, z: Array) -> tuple[Array, Array]:
        score = self._score(self.curve.inverse(np.asarray(z)))
        return special.ndtr(score), special.ndtr(-score)
