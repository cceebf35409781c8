"""What every interval method yields: limits at any level, and the p-values that agree with them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import special

from ..errors import NotApplicableError, warn
from ..messages.advice import USE_FIT
from ..messages.message import Doubt
from ..messages.remedy import Remedy
from ..numerics.arrays import Array, logistic, quiet


class Options(NamedTuple):
    """The settings of a method that simulates."""

    rng: np.random.Generator
    draws: int | None = None  # pivots or resamples
    parametric: bool = True


class Confidence(ABC):
    """A confidence distribution of the log odds of R. Arrays end with the replicates, and are NaN on failure."""

    draws = 0
    failed: Array = np.zeros(1, dtype=int)

    @abstractmethod
    def limits(self, scores: Array) -> Array:
        """Return the limits below which the truth lies with the probabilities of these finite normal scores."""

    @abstractmethod
    def tails(self, z: Array) -> tuple[Array, Array]:
        """Return the p-values of the hypotheses "the log odds are at most z" and "they are at least z"."""

    def errors(self, scores: Array) -> Array:
        """Return the Monte Carlo standard errors of a single data set's limits."""
        return np.zeros(len(scores))

    def check(self, scores: Array) -> None:  # noqa: B027
        """Warn if a single data set's answer at these scores should be doubted."""


class Simulated(Confidence):
    """A confidence distribution given by draws of shape (draw, replicate). Those that failed are NaN."""

    noun = "pivots"

    def __init__(self, values: Array) -> None:
        self.values, self.draws = np.sort(values, 0), len(values)
        self.failed = np.isnan(values).sum(0)
        self.kept = np.where(self.failed > self.draws / 2, np.nan, self.draws - self.failed)

    @quiet
    def mean(self) -> Array:
        """Return the mean of the values of R that were drawn."""
        return np.nansum(logistic(self.values), 0) / self.kept

    def levels(self, scores: Array) -> Array:
        """Return the share of the draws that lies below each limit."""
        return special.ndtr(scores[:, None])

    @quiet
    def limits(self, scores: Array) -> Array:
        return self._quantiles(self.levels(scores))

    @quiet
    def errors(self, scores: Array) -> Array:
        """Return the Monte Carlo standard errors of the limits.

        The share p of B draws below a true limit is binomial, with the standard error √(p (1 − p) / B).
        """
        share = self.levels(scores)
        step = np.sqrt(share * (1 - share) / self.kept)
        return np.nan_to_num(self._quantiles(share + step) - self._quantiles(share - step), posinf=np.inf)[:, 0] / 2

    def _quantiles(self, shares: Array) -> Array:
        # The (B + 1)·p-th in order, which is exact for a pivot and agrees with the p-value below.
        rank = np.clip(shares * (self.kept + 1) - 1, 0, self.kept - 1)
        below = np.nan_to_num(rank).astype(int)
        low, high = (np.take_along_axis(self.values, i, 0) for i in (below, np.ceil(np.nan_to_num(rank)).astype(int)))
        between = low + (rank - below) * (high - low)
        return np.where(np.isinf(low) | np.isinf(high), np.where(rank - below < 0.5, low, high) + 0 * rank, between)

    def tails(self, z: Array) -> tuple[Array, Array]:
        return (1 + (self.values <= z).sum(0)) / (self.kept + 1), (1 + (self.values >= z).sum(0)) / (self.kept + 1)

    def check(self, scores: Array) -> None:
        failed, text = int(self.failed[0]), f"{int(self.failed[0]):,} of {self.draws:,} {self.noun} could not be fitted"
        if failed > self.draws / 2:
            raise NotApplicableError(f"{text}: the data are too few for this method.", USE_FIT)
        if failed > self.draws / 200:
            warn(Doubt("failed-refits", f"{text} and are left out, which may bias the result."))
        elif failed:
            warn(Doubt("rough", f"{text} and are left out."))
        levels = self.levels(scores)
        if (tail := np.minimum(levels, 1 - levels).min(initial=1)) * self.draws < 5:
            finding = f"{self.draws:,} {self.noun} are too few for a tail of {tail:.2g}."
            # The command's --draws is only for the samplers.
            warn(Doubt("few-draws", finding, Remedy(python="more `draws`")))
