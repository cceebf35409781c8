"""How an effect η acts on a variable: X₀ · exp(η) in a positive family, and X₀ + η in one on the whole line."""

from __future__ import annotations

from ...numerics.arrays import NUMPY, Array, Namespace, Operand
from ..base import BaseFamily, Distribution, Theta


def first_per_effect(family: BaseFamily, baseline: Theta, xp: Namespace = NUMPY) -> Operand:
    """Return how far the first parameter must move for a unit effect, in a family that `is_closed`."""
    at_one, at_zero = (family.centring(baseline, float(family.link.from_line(y)), xp)[0] for y in (1.0, 0.0))
    return at_one - at_zero


def location_and_scale(family: BaseFamily, theta: Theta, xp: Namespace = NUMPY) -> tuple[Operand, Operand]:
    """Return where a member of a closed family is centred on the scale of effects, and about how wide it is there."""
    at_zero, gain = family.centring(theta[1:], float(family.link.from_line(0.0)), xp)
    per_effect = first_per_effect(family, theta[1:], xp)
    return (theta[0] - at_zero) / per_effect, xp.sqrt((gain / per_effect) ** 2)


class Moved(BaseFamily):
    """Any family, with the effect as a last parameter."""

    def __init__(self, inner: BaseFamily) -> None:
        self.inner, self.name, self.lowest, self.smooth = inner, inner.name, inner.lowest, inner.smooth

    def log_pdf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        log_pdf = self.inner.log_pdf(self.link.act(x, -theta[-1], xp), theta[:-1], xp)
        return log_pdf - self.link.log_slope(theta[-1])

    def log_cdf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        return self.inner.log_cdf(self.link.act(x, -theta[-1], xp), theta[:-1], xp)

    def log_sf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        return self.inner.log_sf(self.link.act(x, -theta[-1], xp), theta[:-1], xp)

    def quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        return self.link.act(self.inner.quantile(log_cdf, log_sf, theta[:-1]), theta[-1])


def moved(distribution: Distribution, effect: Operand, xp: Namespace = NUMPY) -> Distribution:
    family, (first, *baseline) = distribution
    if family.is_closed:
        return Distribution(family, (first + first_per_effect(family, (*baseline,), xp) * effect, *baseline))
    return Distribution(Moved(family), (first, *baseline, effect))
