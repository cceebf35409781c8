"""The generalized extreme-value family: F = exp(−(1 + xi · (x − mu) / sigma)^(−1/xi)). At xi = 0 it is the Gumbel."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import (
    NUMPY,
    Array,
    Namespace,
    Operand,
    log_exponential_cdf,
)
from .base import BaseFamily, Theta
from .location_scale import mu_and_sigma
from .parameters import GUMBEL_SCALE_PER_SD, Exponent
from .rate import log_exposure_at


class GeneralizedExtremeValue(BaseFamily):
    name, lowest, smooth = "generalized-extreme-value", -np.inf, False
    parameters = (*mu_and_sigma(GUMBEL_SCALE_PER_SD), Exponent("xi", sd=0.25))
    is_closed = True

    def _as_gumbel(self, x: Operand, theta: Theta, xp: Namespace) -> tuple[Operand, Operand]:
        """Return log(1 + xi · z) / xi, which is a standard Gumbel variable, and whether x is within the support."""
        mu, sigma, xi = theta
        z = (x - mu) / sigma
        bend = xi * z
        inside, slight = bend > -1, bend * bend < 1e-10
        safe = xp.where(inside, xp.where(slight, 1.0, bend), 1.0)
        return z * xp.where(slight, 1 - bend / 2 + bend * bend / 3, xp.log1p(safe) / safe), inside

    def log_pdf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        (y, inside), (_, sigma, xi) = self._as_gumbel(x, theta, xp), theta
        return xp.where(inside, -(1 + xi) * y - xp.exp(-y) - xp.log(sigma), -np.inf)

    def log_cdf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        y, inside = self._as_gumbel(x, theta, xp)
        return xp.where(inside, -xp.exp(-y), xp.where(x < theta[0], -np.inf, 0.0))

    def log_sf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        y, inside = self._as_gumbel(x, theta, xp)
        return xp.where(inside, log_exponential_cdf(-y, xp), xp.where(x < theta[0], 0.0, -np.inf))

    def quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        mu, sigma, xi = theta
        y = -log_exposure_at(log_cdf, log_sf)
        return mu + sigma * np.where(xi == 0, y, np.expm1(xi * y) / xi)
