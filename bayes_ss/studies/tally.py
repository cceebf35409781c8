"""Running totals of a method's performance, in constant memory.

Sums are kept as exact fractions, so they do not depend on the order in which pieces of work come back.
"""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from typing import Any

import numpy as np

from ..frequentist.inference import pvalue_of
from ..numerics.arrays import Array, logistic
from ..numerics.intervals import interval_length
from .methods import Answers, Question

# Size-adjusted power needs the whole distribution of the p-value, so that is counted in bins of log(1 − log p).
BINS_PER_UNIT, MAX_BIN = 200, 1310  # the last holds what underflows
Sums = dict[str, Any]


def summed(answers: Answers, truth: Array, question: Question, significance: float, **extra: Array) -> Sums:
    """Return a piece of work as plain numbers: counts, and each measure's sum and sum of squares.

    The limits are the interval's two ends, and then the lower bound.
    """
    error = answers.estimate - logistic(truth)
    measures, good = {"bias": error, "mse": error**2, **extra}, ~np.isnan(error)
    if answers.limits is not None:
        low, high, bound = answers.limits
        good &= ~np.isnan(answers.limits).any(0)
        measures |= {"coverage": (low <= truth) & (truth <= high), "length": interval_length(low, high)}
        measures |= {"bound_coverage": bound <= truth, "bound": logistic(bound)}
    bins: dict[str, int] = {}
    if answers.tails is not None:
        pvalue = np.maximum(pvalue_of((answers.tails[0], answers.tails[1]), question.alternative), 0)
        good &= ~np.isnan(pvalue)
        measures["power"] = pvalue <= significance * (1 + 1e-12)
        index = np.minimum(BINS_PER_UNIT * np.log1p(-np.log(np.minimum(pvalue[good], 1))), MAX_BIN).astype(int)
        bins = dict(Counter(map(str, index.tolist())))
    sums = {name: [float(x[good].sum()), float((x[good] * 1.0) @ x[good])] for name, x in measures.items()}
    counts = {
        "fitted": int(good.sum()),
        "failed": int((~good).sum()),
        "failed_draws": int(np.sum(answers.failed_draws)),
    }
    return {"counts": counts, "sums": sums, "bins": bins}


class Performance:
    """The totals of one method in one cell, over the pieces that have come back."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.bins: Counter[str] = Counter()
        self.sums: dict[str, list[Any]] = {}
        self.notes: set[str] = set()

    def add(self, piece: Sums) -> None:
        self.counts.update(piece["counts"])
        self.bins.update(piece.get("bins", {}))
        self.notes.update(piece.get("notes", ()))
        for name, pair in piece.get("sums", {}).items():
            self.sums[name] = [old + Fraction(x) for old, x in zip(self.sums.get(name, [0, 0]), pair, strict=True)]

    def mean(self, name: str) -> tuple[float, float]:
        """Return the mean of a measure over the replications, and its Monte Carlo standard error."""
        n = self.counts["fitted"]
        if name not in self.sums or n < 2:
            return np.nan, np.nan
        total, squares = self.sums[name]
        return float(total / n), float(max(squares / n - (total / n) ** 2, 0) / (n - 1)) ** 0.5

    def _rejections(self) -> Array:
        """Return the share rejected at each threshold, from the strictest."""
        counts = [0, *(self.bins[str(i)] for i in range(MAX_BIN, -1, -1))]
        return np.cumsum(counts) / sum(counts)

    def adjusted_power(self, null: Performance, significance: float) -> tuple[float, float]:
        """Return the power at the threshold that gives `null` the nominal size, and its standard error.

        The error includes that of the threshold.
        """
        if not (self.bins and null.bins) or null._rejections()[1] > significance:
            return np.nan, np.nan
        sizes = significance * np.array([0.6, 1.0, 1.4])
        low, power, high = np.interp(sizes, null._rejections(), self._rejections())
        slope = (high - low) / (sizes[2] - sizes[0])
        threshold = slope**2 * significance * (1 - significance) / null.counts["fitted"]
        return power, np.sqrt(power * (1 - power) / self.counts["fitted"] + threshold)
