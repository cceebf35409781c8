"""A side that is known rather than sampled."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..numerics.arrays import NUMPY, Array, Namespace
from .base import BaseFamily, Distribution


class Known(BaseFamily):
    """A frozen SciPy distribution, as a family with no parameters."""

    support = (-np.inf, np.inf)

    def __init__(self, frozen: Any) -> None:
        self.frozen, self.name = frozen, frozen.dist.name

    def log_pdf(self, x: Array, a: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        return self.frozen.logpdf(x)

    def log_cdf(self, x: Array, a: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        return np.log(self.frozen.cdf(x))

    def log_sf(self, x: Array, a: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        return np.log(self.frozen.sf(x))

    def quantile(self, log_cdf: Array, log_sf: Array, a: Array, b: Array) -> Array:
        x, lower = np.empty(np.shape(log_cdf)), log_cdf < log_sf
        x[lower], x[~lower] = self.frozen.ppf(np.exp(log_cdf[lower])), self.frozen.isf(np.exp(log_sf[~lower]))
        return x

    def centring(self, b: Array, centre: Array, xp: Namespace = NUMPY) -> tuple[Array, Array]:
        return 0.0, 1.0


def known_side(given: Any) -> Distribution | float:
    """A fixed level as it is, or a frozen distribution wrapped."""
    return given if isinstance(given, float) else Distribution(Known(given), 0.0, None)
