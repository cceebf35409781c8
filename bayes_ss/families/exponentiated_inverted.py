"""The exponentiated inverted class: S = (1 − exp(−scale · Q(x)))^rate, with Q falling from ∞ to 0."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..numerics.arrays import (
    NUMPY,
    Array,
    Namespace,
    Operand,
    log_exponential_cdf,
    log_exponential_quantile,
)
from ..numerics.dual import slope_in_x
from .base import Theta
from .parameters import Rate, Spread
from .rate import RateFamily
from .survey import Survey

FunctionOfX = Callable[[Operand, Namespace], Operand]


class InvertedScale(Spread):
    def constants(self, samples: int, survey: Survey) -> tuple[Operand, Operand]:
        """The scatter of log Q shows the rate: narrow if that is large, and wide if it is near 0."""
        if samples > 1:
            # At a large rate Q is nearly a Gumbel variable, whose exact prior has a weight of 1 for each sample.
            nearness = 1 / (1 + (2 * survey.log_spread) ** 2)
            return nearness * samples + (1 - nearness) * self.weight(samples), self.weakness
        # At a rate near 0, 1/scale is no longer a spread but the upper end of Q, where a lone sample's failures lie.
        # The prior must then be nearly flat on its log, and reach as far beyond the largest Q as that end may be.
        weight = self.weight(samples) / np.hypot(1, survey.log_spread)
        reach = np.minimum(8 * survey.log_spread / np.maximum(survey.failures, 5), 100)
        return weight, np.minimum(self.weakness, np.exp(-reach))


class ExponentiatedInverted(RateFamily):
    kind = "survival"
    # Not a location-scale family, so no prior is exact; this one covered best in simulation (docs/priors.md).
    parameters = (Rate(), InvertedScale("scale", power=-1, each=0.5, extra=0.6))

    def __init__(
        self,
        name: str,
        q: FunctionOfX,
        log_fall: FunctionOfX | None = None,
        q_inverse: Callable[[Array], Array] | None = None,
    ) -> None:
        """`log_fall` is log(−Q′). It and Q's inverse are found numerically unless given."""
        self.name, self.q, self.log_fall, self.q_inverse = name, q, log_fall or self._log_fall, q_inverse

    def _log_fall(self, x: Operand, xp: Namespace) -> Operand:
        # Differentiating in log x keeps Q′ within the floats wherever Q is.
        return xp.log(-slope_in_x(lambda t, _, xp: self.q(xp.exp(t), xp), xp.log(x), (), xp)) - xp.log(x)

    def log_h(self, x: Operand, baseline: Theta, xp: Namespace = NUMPY) -> Operand:
        (scale,) = baseline
        return log_exponential_quantile(scale * self.q(x, xp), xp)

    def log_slope(self, x: Operand, baseline: Theta, xp: Namespace = NUMPY) -> Operand:
        (scale,) = baseline
        y = scale * self.q(x, xp)
        return xp.log(scale) + self.log_fall(x, xp) - y - xp.log(-xp.expm1(-y))

    def inverse(self, log_h: Array, baseline: Theta) -> Array:
        if self.q_inverse is None:
            return super().inverse(log_h, baseline)
        return self.q_inverse(-log_exponential_cdf(log_h) / baseline[0])

    def straighten(self, x: Array) -> Array:
        return self.q(x, NUMPY)


MEMBERS = (
    ExponentiatedInverted(
        "exponentiated-inverted-exponential", lambda x, xp: 1 / x, lambda x, xp: -2 * xp.log(x), lambda q: 1 / q
    ),
    ExponentiatedInverted(
        "exponentiated-inverted-rayleigh",
        lambda x, xp: 1 / (x * x),
        lambda x, xp: xp.log(2.0) - 3 * xp.log(x),
        lambda q: 1 / np.sqrt(q),
    ),
    ExponentiatedInverted(
        "exponentiated-inverted-pareto",
        lambda x, xp: xp.log1p(1 / x),
        lambda x, xp: -xp.log(x) - xp.log1p(x),
        lambda q: 1 / np.expm1(q),
    ),
)
