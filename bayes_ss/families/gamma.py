"""The gamma family."""

from __future__ import annotations

import numpy as np
from scipy import special

from ..numerics.arrays import NUMPY, Array, Namespace, log_beta_tail
from .base import BaseFamily, Scaling

UNDERFLOW = 1e-290


def log_gamma_quantile(shape: Array, log_cdf: Array, log_sf: Array) -> Array:
    """The log of a unit gamma's quantile, which stays finite for a shape near 0."""
    shape, log_cdf, log_sf = np.broadcast_arrays(shape, log_cdf, log_sf)
    near_zero = (log_cdf + special.gammaln(shape + 1)) / shape
    x, lower = np.empty(shape.shape), log_cdf < log_sf
    x[lower] = special.gammaincinv(shape[lower], np.exp(log_cdf[lower]))
    x[~lower] = special.gammainccinv(shape[~lower], np.exp(log_sf[~lower]))
    return np.where(near_zero < -40, near_zero, np.log(x))


class GammaFamily(BaseFamily):
    name, parameter = "gamma", "shape"
    scaling = Scaling(-2, each=0.6)  # 0.5 would match the normal, but covers too little (docs/priors.md)

    def _kernel(self, x: Array, a: Array, b: Array, xp: Namespace) -> tuple[Array, Array]:
        log_y = a + xp.log(x)
        y = xp.exp(xp.minimum(log_y, 700.0))
        return y, b * xp.minimum(log_y, 700.0) - y - xp.gammaln(b)

    def log_pdf(self, x: Array, a: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        return self._kernel(x, a, b, xp)[1] - xp.log(x)

    def log_cdf(self, x: Array, a: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        y, kernel = self._kernel(x, a, b, xp)
        p = xp.gammainc(b, y)
        # Past underflow, the first convergent of the continued fraction.
        far = kernel - xp.log(b * xp.maximum(1 - y / (b + 1), 1e-300))
        return xp.where(p > UNDERFLOW, xp.log(xp.maximum(p, UNDERFLOW)), far)

    def log_sf(self, x: Array, a: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        y, kernel = self._kernel(x, a, b, xp)
        q = xp.gammaincc(b, y)
        gap = xp.maximum(y + 1 - b, 1.0)
        return xp.where(q > UNDERFLOW, xp.log(xp.maximum(q, UNDERFLOW)), kernel - xp.log(gap + (b - 1) / (gap + 2)))

    def quantile(self, log_cdf: Array, log_sf: Array, a: Array, b: Array) -> Array:
        return np.exp(log_gamma_quantile(b, log_cdf, log_sf) - a)

    def centring(self, b: Array, centre: Array, xp: Namespace = NUMPY) -> tuple[Array, Array]:
        # About the mean and standard deviation of the log of a unit gamma, for small and large shapes alike.
        return xp.log(b + 0.5) - 1 / b - xp.log(centre), xp.sqrt(b + 1) / b

    def quadrature_points(self, score: Array, a: Array, b: Array) -> tuple[Array, Array]:
        # log(x / mean) as a smooth function of the score, with the gamma's own growth in both tails.
        t = score / (4 * np.sqrt(b))
        log_v = np.arcsinh(t)
        inverse_square = np.exp(-2 * log_v)
        log_ratio, slope = 2 * log_v - inverse_square + 1, (1 + inverse_square) / (2 * np.sqrt(b * (1 + t * t)))
        ratio, constant = np.exp(log_ratio), b * np.log(b) - special.gammaln(b) + 0.5 * np.log(2 * np.pi)
        return ratio * (b * np.exp(-a)), constant + b * (log_ratio - ratio) + np.log(slope)

    def pair_log_odds(self, a1: Array, b1: Array, a2: Array, b2: Array) -> Array:
        log_share, log_rest = special.log_expit(a2 - a1), special.log_expit(a1 - a2)
        holds = a2 - a1 > np.log(b2 / b1)
        small = log_beta_tail(np.where(holds, log_rest, log_share), np.where(holds, b1, b2), np.where(holds, b2, b1))
        return np.where(holds, 1, -1) * (NUMPY.log1mexp(small) - small)
