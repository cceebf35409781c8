"""Families in which (X − mu) / sigma, or (log X − mu) / sigma, has one standard distribution."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from ..numerics.arrays import NUMPY, Array, Namespace, Operand
from .base import BaseFamily, Theta
from .parameters import Location, Parameter, Spread


def mu_and_sigma(sigma_per_sd: float) -> tuple[Parameter, ...]:
    # The prior is weak enough that the posterior reproduces the classical bounds that engineers check against.
    return Location(), Spread("sigma", factor=sigma_per_sd, weakness=1e-6)


class LocationScale(BaseFamily):
    """A location-scale family, whose subclass gives the standard distribution: of log X if `lowest` is 0."""

    lowest, location_power, is_closed = -np.inf, 0.0, True

    @abstractmethod
    def standard_log_pdf(self, z: Operand, xp: Namespace) -> Operand: ...

    @abstractmethod
    def standard_log_cdf(self, z: Operand, xp: Namespace) -> Operand: ...

    @abstractmethod
    def standard_log_sf(self, z: Operand, xp: Namespace) -> Operand: ...

    @abstractmethod
    def standard_quantile(self, log_cdf: Array, log_sf: Array) -> Array: ...

    def _standardised(self, x: Operand, theta: Theta, xp: Namespace) -> Operand:
        mu, sigma = theta
        return (self.link.to_line(x, xp) - mu) / sigma

    def log_pdf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        log_pdf = self.standard_log_pdf(self._standardised(x, theta, xp), xp) - xp.log(theta[1])
        return log_pdf - self.link.log_slope(self.link.to_line(x, xp))

    def log_cdf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        return self.standard_log_cdf(self._standardised(x, theta, xp), xp)

    def log_sf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        return self.standard_log_sf(self._standardised(x, theta, xp), xp)

    def quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        mu, sigma = theta
        y = mu + sigma * self.standard_quantile(log_cdf, log_sf)
        return self.link.from_line(y)
