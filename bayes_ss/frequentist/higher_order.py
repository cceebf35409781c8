"""Barndorff-Nielsen's r*: the signed root of the likelihood ratio, corrected to be normal in small samples.

With ψ the log odds of R, and θ̃ the best parameters that give a stated ψ,

    r = ±√(2 (l(θ̂) − l(θ̃)))   and   r* = r + log(u / r) / r.

The exact u needs derivatives over the sample space. Skovgaard (1996) replaces them with covariances of the score U,
which are found here by running the test again in simulation, so any censoring will do and nothing is refitted:

    S = cov(U(θ̂), U(θ̃)),   q = cov(U(θ̂), l(θ̂) − l(θ̃)),   i = cov(U(θ̂)),
    u = (∇ψ · S⁻¹q) |S| |ĵ|^½ / (|i| √(|J| ∇ψ · J⁻¹∇ψ)).

ĵ is the observed information, and J that of the Lagrangian at θ̃.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from ..errors import NotApplicableError
from ..messages.advice import BEST_METHOD, USE_FIT
from ..model.regression.likelihood import with_batches
from ..numerics.arrays import Array, quiet
from ..numerics.newton import LocalMaximum, newton_maximum
from .confidence import Confidence, Options
from .experiment import Experiment
from .information import Information

ROOTS = np.array([-6.0, -4.0, -2.8, -2.0, -1.3, -0.6, 0.6, 1.3, 2.0, 2.8, 4.0, 6.0])  # roughly where r* is tabulated
RERUNS, PARTS = 2000, 8  # the scatter between the parts gives the Monte Carlo error
TOLERANCE = 1e-3  # of the integral for R
STEP = 1e-3  # of differences, in standard errors


def _compressed(z: Array) -> Array:
    """Return asinh(z / 2), which is nearly linear in r. Far out, the log odds z grow like a power of r, or faster."""
    return np.arcsinh(z / 2)


def _constrained_maxima(information: Information) -> LocalMaximum:
    """Return a constrained maximum θ̃ near each value of r in `ROOTS`.

    Wherever a · ψ − (l(θ̂) − l(θ))² is greatest, so is the likelihood given ψ; and a decides how far out that is.
    """
    experiment, roots = information.experiment, ROOTS
    error, direction = information.delta(lambda point: _compressed(information.log_odds(point)))

    def objective(point: Array) -> Array:
        drop = experiment.best.log_likelihood - experiment.target.log_density(point)
        gain = (_compressed(experiment.target.log_odds(point, TOLERANCE)) - _compressed(experiment.log_odds)) / error
        return roots * gain - (drop / roots) ** 2

    widths = np.sqrt(np.diag(information.covariance[0]))[:, None]
    return newton_maximum(objective, information.point + direction * np.arcsinh(roots), widths)


def _rerun_likelihoods(experiment: Experiment, points: Array, options: Options) -> Array:
    """Return the log-likelihood of each simulated data set at these points, along a new last axis."""
    entries = sum(terms.entries for terms in experiment.data.values())
    reruns = options.draws or int(np.clip(200_000 // entries, 200, RERUNS))
    at = experiment.target.distributions(points[..., None])
    likelihoods = np.concatenate(
        [piece.target.log_likelihood(at) for piece in experiment.resamples(reruns, options.rng, 1.0)], -1
    )
    for coordinate, c in zip(experiment.target.coordinates, points, strict=True):
        if coordinate.is_fixed:  # its auxiliary coordinate acts as the mean of one more normal observation
            likelihoods = likelihoods - (options.rng.standard_normal(likelihoods.shape[-1]) - c[..., None]) ** 2 / 2
    return likelihoods


def _skovgaard(likelihoods: Array, slope: Array) -> Array:
    """Return (∇ψ · S⁻¹q) |S| / |i|, from log-likelihoods of shape (offset, point, rerun). The first point is θ̂."""
    likelihoods = likelihoods - likelihoods.mean(-1, keepdims=True)
    ahead, behind = np.split(likelihoods[1:], 2)
    scores = (ahead - behind) / (2 * STEP)
    s = np.einsum("ib,jpb->pij", scores[:, 0], scores)
    q = np.einsum("ib,pb->pi", scores[:, 0], likelihoods[0, 0] - likelihoods[0, 1:])
    # A bordered determinant gives |S| ∇ψ · S⁻¹q even where S is singular.
    bordered = np.block([[s[1:], q[..., None]], [slope.T[:, None], np.zeros((len(q), 1, 1))]])
    return -np.linalg.det(np.nan_to_num(bordered)) / np.linalg.det(s[0])


class _Curve:
    """A table of r* against the log odds, for one data set. Both rise together."""

    def __init__(self, experiment: Experiment, options: Options) -> None:
        self.roots, self.z, self.errors, self.reruns = np.zeros(0), np.zeros(0), np.zeros(0), 0
        information = Information(experiment)
        if not (np.isfinite(information.covariance).all() and np.isfinite(experiment.log_odds).all()):
            return
        constrained, target = _constrained_maxima(information), experiment.target
        # In these coordinates the observed information is the identity.
        root, size = np.linalg.cholesky(information.covariance[0]), len(constrained.x)
        offsets = STEP * np.hstack([np.zeros((size, 1)), root, -root])
        points = np.hstack([information.point, constrained.x])[:, None] + offsets[..., None]
        z = target.log_odds(points[..., 1:], TOLERANCE)
        slope = (z[1 : size + 1] - z[size + 1 :]) / (2 * STEP)
        r = np.sign(ROOTS) * np.sqrt(2 * (experiment.best.log_likelihood - target.log_density(constrained.x)))
        # Across ∇ψ the objective's curvature is J · (r / root)², and what lies along it cancels.
        axes = np.einsum("ij,jkp->pik", np.linalg.inv(root), np.nan_to_num(constrained.axes) * r / ROOTS)
        across = np.linalg.norm(np.einsum("pik,ip->pk", axes, slope), axis=1) / np.abs(np.linalg.det(axes))
        likelihoods = _rerun_likelihoods(experiment, points, options)

        def corrected(part: Array) -> Array:
            return r + np.log(-_skovgaard(part, slope) / across / r) / r

        r_star = corrected(likelihoods)
        errors = np.std([corrected(part) for part in np.array_split(likelihoods, PARTS, -1)], 0, ddof=1) / PARTS**0.5
        kept = _rising(np.where(constrained.found, r_star, np.nan), z[0])
        self.roots, self.z, self.errors, self.reruns = r_star[kept], z[0, kept], errors[kept], likelihoods.shape[-1]

    def at(self, scores: Array) -> Array:
        """Return the log odds at which r* equals these normal scores, or NaN beyond the table."""
        from scipy.interpolate import PchipInterpolator

        if len(self.roots) < 4:
            return scores * np.nan
        return 2 * np.sinh(PchipInterpolator(self.roots, _compressed(self.z), extrapolate=False)(scores))

    def score(self, z: float) -> float:
        """Return r* at the log odds z.

        Beyond the table its end is given, which understates the evidence. If that is still slight, the result is NaN.
        """
        if len(self.roots) < 4:
            return np.nan
        scores = np.linspace(self.roots[0], self.roots[-1], 4001)
        r_star = np.interp(z, self.at(scores), scores)
        return r_star if self.z[0] <= z <= self.z[-1] or abs(r_star) > 2.6 else np.nan


def _rising(roots: Array, z: Array) -> list[int]:
    """Return the indices of the entries that go on rising, outward from the middle on either side."""
    usable, middle = np.isfinite(roots) & np.isfinite(z), len(roots) // 2
    kept = [i for i in range(middle, len(roots)) if usable[i]][:1]
    if not kept:
        return []
    for order, end, sign in ((range(middle, len(roots)), -1, 1), (range(middle - 1, -1, -1), 0, -1)):
        for i in order:
            if usable[i] and min(sign * (roots[i] - roots[kept[end]]), sign * (z[i] - z[kept[end]])) > 0:
                kept = sorted([*kept, i])
    return kept


class HigherOrder(Confidence):
    """The confidence distribution that takes r* as standard normal."""

    @quiet
    def __init__(self, experiment: Experiment, options: Options) -> None:
        if with_batches(experiment.target):
            raise NotApplicableError("The higher-order method does not hold where a batch_sd may be 0.", USE_FIT)
        for group in experiment.target.groups:
            if group.shared and not group.family.smooth and (group.has_threshold or len(group.of_family) > 1):
                raise NotApplicableError(
                    f"The higher-order method needs a support that does not move with the parameters, and that of "
                    f"{group.family.name} does.",
                    USE_FIT,
                    BEST_METHOD,
                )
        self.curves = [_Curve(experiment.part(np.array([i])), options) for i in range(experiment.target.replicates)]
        self.draws = max(curve.reruns for curve in self.curves)

    def limits(self, scores: Array) -> Array:
        return np.array([curve.at(scores) for curve in self.curves]).T

    def errors(self, scores: Array) -> Array:
        curve = self.curves[0]
        shift = np.interp(scores, curve.roots, np.nan_to_num(curve.errors, nan=0.1))
        return np.abs(curve.at(scores - np.sign(scores) * shift) - curve.at(scores))

    def tails(self, z: Array) -> tuple[Array, Array]:
        levels = np.broadcast_to(z, len(self.curves))
        scores = np.array([curve.score(level) for curve, level in zip(self.curves, levels, strict=True)])
        return special.ndtr(scores), special.ndtr(-scores)
