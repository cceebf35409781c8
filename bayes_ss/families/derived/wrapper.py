"""A family that is another with its probabilities or its values changed."""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import Array
from ..base import BaseFamily, Theta


class Wrapper(BaseFamily):
    """A family whose quantile is `outer_value` of the `inner` family's quantile at `inner_tails`."""

    def __init__(self, inner: BaseFamily) -> None:
        self.inner, self.name, self.lowest = inner, inner.name, inner.lowest
        self.smooth, self.is_slow = inner.smooth, inner.is_slow

    @property
    def fixed_at(self) -> float | None:  # type: ignore[override]
        value = self.inner.fixed_at
        return None if value is None else float(self.outer_value(np.asarray(value)))

    def inner_tails(self, log_cdf: Array, log_sf: Array, theta: Theta) -> tuple[Array, Array]:
        """Return the inner family's log tails at the value where this family has these."""
        return log_cdf, log_sf

    def outer_value(self, x: Array) -> Array:
        """Return this family's value for the inner family's value x."""
        return x

    def quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        tails = np.broadcast_arrays(*self.inner_tails(log_cdf, log_sf, theta))
        return self.outer_value(self.inner.quantile(tails[0], tails[1], theta))

    def rough_quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        tails = np.broadcast_arrays(*self.inner_tails(log_cdf, log_sf, theta))
        return self.outer_value(self.inner.rough_quantile(tails[0], tails[1], theta))
