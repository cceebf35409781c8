"""How an effect η acts on a variable: X₀ · exp(η) in a positive family, and X₀ + η in one on the whole line."""

from __future__ import annotations

from functools import cache

import numpy as np

from ...numerics.arrays import NUMPY, Array, Namespace, Operand, quiet
from ..base import BaseFamily, Distribution, Theta


def to_line(family: BaseFamily, x: Operand) -> Operand:
    """The scale on which effects add."""
    return np.log(x) if family.lowest == 0 else x


def from_line(family: BaseFamily, y: Operand) -> Operand:
    return np.exp(y) if family.lowest == 0 else y


def act(family: BaseFamily, x: Operand, effect: Operand, xp: Namespace = NUMPY) -> Operand:
    return x * xp.exp(effect) if family.lowest == 0 else x + effect


def first_per_effect(family: BaseFamily, baseline: Theta, xp: Namespace = NUMPY) -> Operand:
    """How far the first parameter must move for a unit effect, in a family that `is_closed`."""
    at_one, at_zero = (family.centring(baseline, float(from_line(family, y)), xp)[0] for y in (1.0, 0.0))
    return at_one - at_zero


@cache
@quiet
def _built_in_is_closed(family: BaseFamily) -> bool:
    baseline, x = (0.3,) * (len(family.parameters) - 1), np.array([0.9, 1.7])
    moved_first = 0.1 + 0.4 * first_per_effect(family, baseline)
    tails = family.log_cdf(act(family, x, 0.4), (moved_first, *baseline)), family.log_cdf(x, (0.1, *baseline))
    return bool(np.allclose(*tails, rtol=1e-9, atol=0))


def is_closed(family: BaseFamily) -> bool:
    """Whether an effect only changes the first parameter, as it does a Weibull's rate or a normal's mean."""
    return family.is_built_in and _built_in_is_closed(family)


class Moved(BaseFamily):
    """Any family, with the effect as a last parameter."""

    def __init__(self, inner: BaseFamily) -> None:
        self.inner, self.name, self.lowest, self.smooth = inner, inner.name, inner.lowest, inner.smooth

    def log_pdf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        log_pdf = self.inner.log_pdf(act(self, x, -theta[-1], xp), theta[:-1], xp)
        return log_pdf - theta[-1] if self.lowest == 0 else log_pdf

    def log_cdf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        return self.inner.log_cdf(act(self, x, -theta[-1], xp), theta[:-1], xp)

    def log_sf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        return self.inner.log_sf(act(self, x, -theta[-1], xp), theta[:-1], xp)

    def quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        return act(self, self.inner.quantile(log_cdf, log_sf, theta[:-1]), theta[-1])


def moved(distribution: Distribution, effect: Operand, xp: Namespace = NUMPY) -> Distribution:
    family, (first, *baseline) = distribution
    if is_closed(family):
        return Distribution(family, (first + first_per_effect(family, (*baseline,), xp) * effect, *baseline))
    return Distribution(Moved(family), (first, *baseline, effect))
