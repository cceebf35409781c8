"""Wald's intervals: the estimate ± a normal score times its standard error, which the delta method gives."""

from __future__ import annotations

import numpy as np
from scipy import special

from ..errors import warn
from ..messages.advice import BEST_METHOD
from ..messages.message import Doubt
from ..numerics.arrays import Array, logistic, quiet
from .confidence import Confidence, Options
from .experiment import Experiment
from .information import Information


class Logit(Confidence):
    """The confidence distribution that takes the estimate of the log odds as normal."""

    def __init__(self, experiment: Experiment, options: Options) -> None:
        information = Information(experiment)
        self.centre, error = experiment.log_odds, information.delta(information.log_odds)[0]
        self.error = np.where(error > 0, error, np.nan)

    def limits(self, scores: Array) -> Array:
        return self.centre + scores[:, None] * self.error

    def _score(self, z: Array) -> Array:
        return (z - self.centre) / self.error

    @quiet
    def tails(self, z: Array) -> tuple[Array, Array]:
        return special.ndtr(self._score(z)), special.ndtr(-self._score(z))


class Asymptotic(Logit):
    """The confidence distribution that takes the estimate of R itself as normal.

    It works with the smaller of R and 1 − R, which keeps its precision.
    """

    def __init__(self, experiment: Experiment, options: Options) -> None:
        super().__init__(experiment, options)
        self.sign = np.where(self.centre > 0, -1.0, 1.0)
        self.small = logistic(self.sign * self.centre)
        self.slope = self.sign * self.error * self.small * (1 - self.small)

    @quiet
    def limits(self, scores: Array) -> Array:
        return self.sign * special.logit(np.clip(self.small + scores[:, None] * self.slope, 0, 1))

    def _score(self, z: Array) -> Array:
        return (logistic(self.sign * z) - self.small) / self.slope

    def check(self, scores: Array) -> None:
        if np.isinf(self.limits(np.concatenate([scores, -scores]))).any():
            warn(
                Doubt(
                    "short-coverage",
                    "The normal approximation to R reaches past 0 or 1, so the asymptotic interval covers less often "
                    "than it says.",
                    BEST_METHOD,
                )
            )
