"""A user's two log tails, with the density and the quantiles that follow from them.

The density is f = F · d(log F)/dx = −S · d(log S)/dx. It is taken from the smaller tail, which has the digits, by
automatic differentiation. A quantile is found by bisection over every float.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from ..numerics.arrays import NUMPY, Array, Namespace, Operand, joint_shape, quiet
from ..numerics.dual import Dual, DualNamespace
from .links import IDENTITY_LINK, LOG_LINK, Link
from .user_input import UserFunction

Values = Mapping[str, Operand]  # of the parameters, by name


class TailFormulas:
    """The functions take their parameters in the order of `names`, or by name if they have those very names."""

    def __init__(self, log_cdf: Callable[..., Operand], log_sf: Callable[..., Operand], names: list[str]) -> None:
        self.names, self.is_positive = names, True
        self.functions = UserFunction(log_cdf, ["x", *names]), UserFunction(log_sf, ["x", *names])

    @property
    def link(self) -> Link:
        return LOG_LINK if self.is_positive else IDENTITY_LINK

    def log_tail(self, x: Operand, values: Values, upper: bool, xp: Namespace = NUMPY) -> Operand:
        """Return log P(X > x) if `upper`, and else log P(X ≤ x)."""
        function = self.functions[1] if upper else self.functions[0]
        taken = function.taken[1 : len(self.names) + 1]
        order = taken if set(taken) == set(self.names) else self.names
        return function(x, *(values[name] for name in order), xp)

    def log_pdf(self, x: Operand, values: Values, xp: Namespace = NUMPY) -> Operand:
        # Differentiating in log x keeps the slope within the floats, whatever the units.
        moving = Dual(x, x if self.is_positive else 1.0, xp)
        held = {name: Dual(value, 0.0, xp) for name, value in values.items()}
        lower, upper = (self.log_tail(moving, held, side, DualNamespace(xp)) for side in (False, True))
        is_lower = lower.value < upper.value
        log_tail, slope = xp.where(is_lower, lower.value, upper.value), xp.where(is_lower, lower.slope, -upper.slope)
        log_pdf = log_tail + xp.log(slope) - self.link.log_slope(self.link.to_line(x, xp))
        return xp.where(log_pdf < np.inf, log_pdf, -np.inf)  # a tail that underflows has no slope

    @quiet
    def quantile(self, log_cdf: Array, log_sf: Array, values: Values) -> Array:
        """Return the x with these log tail probabilities."""
        to_x = np.exp if self.is_positive else np.sinh
        is_lower = log_cdf < log_sf
        t, step = np.zeros(joint_shape(log_cdf, log_sf, *values.values())), 354.0
        while step > 1e-13:
            x = to_x(t)
            lower, upper = self.log_tail(x, values, False), self.log_tail(x, values, True)
            is_beyond = np.where(is_lower, lower > log_cdf, upper < log_sf)
            # A formula that overflows is far out, on one side or the other.
            is_beyond = np.where(np.isnan(np.where(is_lower, lower, upper)), t > 0, is_beyond)
            t, step = t + np.where(is_beyond, -step, step), step / 2
        return to_x(t)
