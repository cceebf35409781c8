"""The exact distribution of the MLE of R, as SciPy's kind of object. Import this on first use."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special, stats

from ..interference.system import RatioCurve
from ..numerics.arrays import Array, logistic, quiet
from .log_f import LogF


class EstimateOfR(stats.rv_continuous):
    """The distribution of the MLE of R when the baseline is known.

    The true log ratio of the rates, less its estimate, is the log of an F variable.
    """

    def __init__(self, ratio: LogF, curve: RatioCurve, truth: Array, **options: Any) -> None:
        super().__init__(**{"a": 0.0, "b": 1.0, "name": "mle"} | options)
        self.ratio, self.curve, self.truth = ratio, curve, truth

    def _updated_ctor_param(self) -> dict[str, Any]:
        """SciPy makes a new instance from these when it freezes one."""
        return super()._updated_ctor_param() | {"ratio": self.ratio, "curve": self.curve, "truth": self.truth}

    def _log_f(self, r: Array) -> Array:
        return self.truth - self.curve.inverse(special.logit(r))

    def _cdf(self, r: Array) -> Array:
        below, above = self.ratio.tails(self._log_f(r))
        return above if self.curve.sign > 0 else below

    def _sf(self, r: Array) -> Array:
        below, above = self.ratio.tails(self._log_f(r))
        return above if self.curve.sign < 0 else below

    @quiet
    def _pdf(self, r: Array) -> Array:
        f = np.exp(self._log_f(r))
        slope = self.curve.slope(self.truth - np.log(f)) * r * (1 - r)
        return np.nan_to_num(stats.f.pdf(f, 2 * self.ratio.m, 2 * self.ratio.n) * f / slope)

    @quiet
    def _ppf(self, q: Array) -> Array:
        return logistic(self.curve(self.truth - self.ratio.at_score(-self.curve.sign * special.ndtri(q))))
