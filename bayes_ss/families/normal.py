"""The normal family: X ~ Normal(mu, sigma)."""

from __future__ import annotations

import numpy as np
from scipy import special

from ..numerics.arrays import (
    Array,
    Namespace,
    Operand,
    log_odds_from,
)
from .base import Theta
from .location_scale import LocationScale, mu_and_sigma
from .survey import average


class NormalFamily(LocationScale):
    name, is_gaussian = "normal", True
    parameters = mu_and_sigma(1.0)

    def standard_log_pdf(self, z: Operand, xp: Namespace) -> Operand:
        return -0.5 * z * z - 0.5 * np.log(2 * np.pi)

    def standard_log_cdf(self, z: Operand, xp: Namespace) -> Operand:
        return xp.log_ndtr(z)

    def standard_log_sf(self, z: Operand, xp: Namespace) -> Operand:
        return xp.log_ndtr(-z)

    def standard_quantile(self, log_cdf: Array, log_sf: Array) -> Array:
        return special.ndtri_exp(np.minimum(log_cdf, log_sf)) * np.where(log_cdf < log_sf, 1, -1)

    def two_for_all(self, x: Array, share: Array) -> Array:
        """Return two values with the same mean and variance."""
        y = self.straighten(x)
        mean = average(y, share)[..., None]
        two = mean + np.array([-1.0, 1.0]) * np.sqrt(average((y - mean) ** 2, share))[..., None]
        return self.link.from_line(two)

    def pair_log_odds(self, strength: Theta, stress: Theta) -> Array:
        """R = Φ(margin), where the margin is the difference of the means over the root of the summed variances."""
        margin = (strength[0] - stress[0]) / np.hypot(strength[1], stress[1])
        return -np.sign(margin) * log_odds_from(special.log_ndtr(-np.abs(margin)))
