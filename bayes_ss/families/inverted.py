"""The exponentiated inverted class: S = (1 − exp(−scale · Q(x))) ** rate, with Q falling from ∞ to 0."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..numerics.arrays import NUMPY, Array, Namespace, log_exponential_cdf, log_exponential_quantile
from ..numerics.dual import slope_in_x
from .base import Scaling
from .rate import RateFamily

Formula = Callable[[Array, Namespace], Array]


class ExponentiatedInverted(RateFamily):
    kind, parameter = "survival", "scale"
    # Not a location-scale family, so no prior is exact; this one covered best in simulation (docs/priors.md).
    scaling = Scaling(-1, each=0.5, extra=0.6)

    def __init__(self, name: str, q: Formula, log_fall: Formula | None = None, q_inverse: Array = None) -> None:
        """`log_fall` is log(−Q′). It and Q's inverse are found numerically unless given."""
        self.name, self.q, self.log_fall, self.q_inverse = name, q, log_fall or self._log_fall, q_inverse

    def _log_fall(self, x: Array, xp: Namespace) -> Array:
        # Differentiating in log x keeps Q′ within the floats wherever Q is.
        return xp.log(-slope_in_x(lambda t, _, xp: self.q(xp.exp(t), xp), xp.log(x), None, xp)) - xp.log(x)

    def log_h(self, x: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        return log_exponential_quantile(b * self.q(x, xp), xp)

    def log_slope(self, x: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        y = b * self.q(x, xp)
        return xp.log(b) + self.log_fall(x, xp) - y - xp.log(-xp.expm1(-y))

    def inverse(self, log_h: Array, b: Array) -> Array:
        if self.q_inverse is None:
            return super().inverse(log_h, b)
        return self.q_inverse(-log_exponential_cdf(log_h) / b)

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
