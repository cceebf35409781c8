"""Profile-likelihood limits: the extremes of R over the parameters whose likelihood is high enough.

The limit at the normal score s is the least or the greatest log odds of R over the region 2 (l(θ̂) − l(θ)) ≤ s², where
l is the log-likelihood (Wilks, 1938). It is found by constrained optimisation, starting towards Wald's limit.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from ..numerics.arrays import Array, quiet
from .confidence import Confidence, Options
from .experiment import Experiment
from .information import Information

MAX_SCORE = 8.0
CERTAIN = 750.0  # log odds beyond which R or 1 − R is 0 in floats


@quiet
def _limit(information: Information, score: float) -> float:
    """Return one data set's limit on the log odds at this normal score, or NaN if the search fails."""
    from scipy.optimize import minimize

    experiment = information.experiment
    error, direction = information.delta(information.log_odds)
    centre, greatest, sign = experiment.log_odds[0], experiment.best.log_likelihood[0], np.sign(score)
    if abs(score) < 1e-3 or not error[0] > 0 or np.linalg.eigvalsh(information.covariance[0])[0] <= 0:
        return centre + score * error[0] if error[0] > 0 else np.nan
    ends = min(2 * centre, 0) - CERTAIN, max(2 * centre, 0) + CERTAIN
    root = np.linalg.cholesky(information.covariance[0])

    def point(x: Array) -> Array:  # in coordinates where the region is about the unit ball
        return information.point + abs(score) * root @ x[:, None]

    def gain(at: Array) -> Array:
        return -sign * (np.clip(information.log_odds(at), *ends) - centre) / (abs(score) * error)

    def slack(at: Array) -> Array:
        return np.arcsinh(1 + 2 * np.fmax(experiment.target.log_density(at) - greatest, -1e300) / score**2)

    def problem(function: Callable[[Array], Array]) -> dict[str, Any]:
        return {
            "fun": lambda x: float(function(point(x))[0]),
            "jac": lambda x: abs(score) * root.T @ information.gradient(function, point(x))[:, 0],
        }

    wald = sign * np.linalg.solve(root, direction[:, 0])
    for share in (0.7, 0.2):  # the offset moves a location off its bound, where it has no slope
        start, constraint = share * (wald + 0.05), {"type": "ineq", **problem(slack)}
        optimum = minimize(x0=start, method="SLSQP", constraints=constraint, tol=1e-10, **problem(gain))
        limit = information.log_odds(point(optimum.x))[0]
        if optimum.success and (abs(constraint["fun"](optimum.x)) < 1e-6 or abs(limit) >= CERTAIN):
            return limit
    return np.nan


class Profile(Confidence):
    """The confidence distribution from the profile likelihood. It takes the replicates one at a time."""

    def __init__(self, experiment: Experiment, options: Options) -> None:
        self.fits = [Information(experiment.part(np.array([i]))) for i in range(experiment.target.replicates)]

    def limits(self, scores: Array) -> Array:
        return np.array([[_limit(fit, score) for fit in self.fits] for score in scores.tolist()])

    def tails(self, z: Array) -> tuple[Array, Array]:
        from scipy.optimize import brentq

        def score_at(fit: Information, level: float) -> float:
            def miss(score: float) -> float:
                return _limit(fit, score) - level

            sign, inner = np.sign(-miss(0.0)), 0.0
            for outer in (2.0, 4.0, MAX_SCORE):
                if not (beyond := sign * miss(sign * outer)) < 0:
                    try:
                        return brentq(miss, sign * inner, sign * outer, xtol=1e-7) if beyond > 0 else beyond
                    except ValueError:  # the search met a limit that could not be found
                        return np.nan
                inner = outer
            return sign * MAX_SCORE

        levels = np.broadcast_to(z, len(self.fits))
        scores = np.array([score_at(fit, level) for fit, level in zip(self.fits, levels, strict=True)])
        return special.ndtr(scores), special.ndtr(-scores)
