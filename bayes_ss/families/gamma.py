"""The gamma family: f ∝ x^(shape − 1) · exp(−rate · x)."""

from __future__ import annotations

import numpy as np
from scipy import special

from ..numerics.arrays import (
    NUMPY,
    Array,
    Namespace,
    Operand,
    log_beta_tail,
    log_odds_from,
)
from .base import BaseFamily, Theta
from .parameters import Rate, Spread
from .survey import Survey, average

UNDERFLOW = 1e-290


def log_gamma_quantile(shape: Array, log_cdf: Array, log_sf: Array) -> Array:
    """Return the log of a unit gamma's quantile, which stays finite for a shape near 0."""
    shape, log_cdf, log_sf = np.broadcast_arrays(shape, log_cdf, log_sf)
    near_zero = (log_cdf + special.gammaln(shape + 1)) / shape
    x, lower = np.empty(shape.shape), log_cdf < log_sf
    x[lower] = special.gammaincinv(shape[lower], np.exp(log_cdf[lower]))
    x[~lower] = special.gammainccinv(shape[~lower], np.exp(log_sf[~lower]))
    return np.where(near_zero < -40, near_zero, np.log(x))


class GammaShape(Spread):
    def constants(self, samples: int, survey: Survey) -> tuple[Operand, Operand]:
        """As the shape falls, 1/shape turns from the variance of log x into its scale, and needs twice the weight."""
        skew = survey.spread**2 / (0.25 + survey.spread**2)
        return self.weight(samples) + 0.5 * samples * skew, self.weakness


class GammaFamily(BaseFamily):
    name = "gamma"
    # A weight of 0.5 for each sample would match the normal, but covers too little (docs/priors.md).
    parameters = (Rate(), GammaShape("shape", power=-2, each=0.6))
    is_closed = True

    def _kernel(self, x: Operand, theta: Theta, xp: Namespace) -> tuple[Operand, Operand]:
        """Return y = rate · x, and the log of y^shape · exp(−y) / Γ(shape)."""
        log_rate, shape = theta
        log_y = xp.minimum(log_rate + xp.log(x), 700.0)
        y = xp.exp(log_y)
        return y, shape * log_y - y - xp.gammaln(shape)

    def log_pdf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        return self._kernel(x, theta, xp)[1] - xp.log(x)

    def log_cdf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        (y, kernel), shape = self._kernel(x, theta, xp), theta[1]
        p = xp.gammainc(shape, y)
        # Past underflow, the first convergent of the continued fraction.
        far = kernel - xp.log(shape * xp.maximum(1 - y / (shape + 1), 1e-300))
        return xp.where(p > UNDERFLOW, xp.log(xp.maximum(p, UNDERFLOW)), far)

    def log_sf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        (y, kernel), shape = self._kernel(x, theta, xp), theta[1]
        q, gap = xp.gammaincc(shape, y), xp.maximum(y + 1 - shape, 1.0)
        far = kernel - xp.log(gap + (shape - 1) / (gap + 2))
        return xp.where(q > UNDERFLOW, xp.log(xp.maximum(q, UNDERFLOW)), far)

    def quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        log_rate, shape = theta
        return np.exp(log_gamma_quantile(shape, log_cdf, log_sf) - log_rate)

    def centring(self, later: Theta, centre: Operand, xp: Namespace = NUMPY) -> tuple[Operand, Operand]:
        # About the mean and standard deviation of the log of a unit gamma, for small and large shapes alike.
        (shape,) = later
        return xp.log(shape + 0.5) - 1 / shape - xp.log(centre), xp.sqrt(shape + 1) / shape

    def two_for_all(self, x: Array, share: Array) -> Array:
        """Return two values with the same arithmetic and geometric means."""
        log_mean = average(np.log(x), share)[..., None]
        excess = np.maximum(average(np.expm1(np.log(x) - log_mean), share), 0)[..., None]
        return np.exp(log_mean + np.array([-2.0, 2.0]) * np.arcsinh(np.sqrt(excess / 2)))

    def quadrature_points(self, score: Array, theta: Theta) -> tuple[Array, Array]:
        # log(x / mean) as a smooth function of the score, with the gamma's own growth in both tails.
        log_rate, shape = theta
        t = score / (4 * np.sqrt(shape))
        log_v = np.arcsinh(t)
        inverse_square = np.exp(-2 * log_v)
        log_ratio, slope = 2 * log_v - inverse_square + 1, (1 + inverse_square) / (2 * np.sqrt(shape * (1 + t * t)))
        ratio, constant = np.exp(log_ratio), shape * np.log(shape) - special.gammaln(shape) + 0.5 * np.log(2 * np.pi)
        return ratio * (shape * np.exp(-log_rate)), constant + shape * (log_ratio - ratio) + np.log(slope)

    def pair_log_odds(self, strength: Theta, stress: Theta) -> Array:
        """R is the distribution function of a beta variable at the stress's share of the two rates."""
        log_ratio, shapes = stress[0] - strength[0], (strength[1], stress[1])
        holds = log_ratio > np.log(shapes[1] / shapes[0])
        log_share = special.log_expit(np.where(holds, -log_ratio, log_ratio))
        first, second = (np.asarray(np.where(holds, *pair)) for pair in (shapes, shapes[::-1]))
        small = log_beta_tail(log_share, first, second)
        return np.where(holds, -1, 1) * log_odds_from(small)
