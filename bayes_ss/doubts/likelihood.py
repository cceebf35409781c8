"""The likelihood as a witness: the data, and not the prior, must be what rules out values beyond the bound.

Let ℓ̂ be the greatest log-likelihood, and ℓ(b) the greatest among the parameters at which the number equals its bound b.
The signed root r = ±√(2(ℓ̂ − ℓ(b))) is about 1.645 at a 95% bound that the data support, and down to 1.2 in very small
samples. It is negative if the likelihood prefers values beyond the bound. Below 1, the prior has decided.

ℓ(b) comes from Newton's method, with a quadratic penalty on the distance from b. Neither search needs a peak: on a
ridge that only levels off, the height that it reaches will do.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import special

from ..families.base import Distributions
from ..messages.message import Check, Doubt
from ..model.maxima import at_mode, group_mode
from ..model.model import Model
from ..model.target import Group, Target
from ..numerics.arrays import Array, added, quiet
from ..numerics.marginal import Marginal
from ..numerics.newton import newton_maximum
from .second_group import unseen_group_doubts

LEAST_ROOT = 1.0
SLACK = 0.2  # of the penalty, in posterior standard deviations
PLENTY = 4  # failures at known values for each parameter, beside which a default prior is flat
LEVEL_WITHIN = 1.5  # in the log prior, over four standard deviations: that moves r by under 0.4
SCORES = np.array([-1.645, -2.645])  # of the bound, and of a value one standard deviation beyond it

Number = Callable[[Distributions], Array]


def _stated_priors_are_level(group: Group) -> bool:
    """Return whether the user's priors hardly change within two standard deviations of the posterior's mode."""
    if all(coordinate.default for coordinate in group.free):
        return True
    mode, width = group_mode(group)
    steps = np.eye(len(mode))
    points = mode + 2 * width * np.hstack([steps, -steps])
    baseline = group.baseline(points[: len(group.shared)])
    stated = (pair for pair in zip(group.coordinates, points, strict=True) if not pair[0].default)
    log_prior = added(coordinate.log_prior(c, baseline[coordinate.index :]) for coordinate, c in stated)
    return bool(np.ptp(log_prior) < LEVEL_WITHIN and np.all(width < 1))


def _has_harmless_prior(group: Group) -> bool:
    """Return whether the priors are nearly flat, and the likelihood falls away on every side. It saves a search."""
    if group.has_ridges:
        return False
    if len(group.of_family) > 1 or not group.family.plain.is_built_in or any(x.terms.windows for x in group.samples):
        return False
    for sample in group.samples:
        located = [term.weight for term in sample.terms.seen if term.kind in ("at", "between")]
        if all(term.kind == "at" for term in sample.terms):
            continue
        if added(weight.sum() for weight in located) < PLENTY * (1 + len(group.shared)):
            return False
        if (design := sample.family.design) and design.dependent_term(added(located) > 0):
            return False
    return _stated_priors_are_level(group)


def _point(target: Target, distributions: Distributions) -> Array:
    """Return the coordinates at which the target has these distributions."""
    point: list[Array] = []
    for group in target.groups:
        baseline = distributions[group.samples[0].role].theta[1:]
        point += group.shared_at(baseline)
        point += [sample.own.at(distributions[sample.role].theta[0], baseline) for sample in group.samples]
    return np.reshape(np.broadcast_arrays(*point), (-1, 1))


@quiet
def signed_root(model: Model, number: Number, bound: float, deviation: float) -> float:
    """Return r at a lower bound on a number, whose posterior has about that standard deviation there."""
    likelihood = model._likelihood
    start = _point(likelihood, at_mode(model._target))
    width = np.reshape([np.ravel(coordinate.width)[0] for coordinate in likelihood.coordinates], (-1, 1))

    def distance(point: Array) -> Array:
        # The arcsinh keeps the penalty mild where the number grows by powers of ten.
        return np.arcsinh(np.clip((number(likelihood.distributions(point)) - bound) / deviation, -1e30, 1e30)) / SLACK

    best = newton_maximum(likelihood.log_density, start, width)
    held = newton_maximum(lambda point: likelihood.log_density(point) - distance(point) ** 2 / 2, start, width)
    # The penalty stops short of the bound. To first order, going the rest of the way costs as much again.
    at_bound = held.value - distance(held.x) ** 2 / 2
    return float(np.copysign(np.sqrt(2 * np.maximum(best.value - at_bound, 0)), distance(best.x)).item())


@quiet
def prior_decides(
    model: Model, subject: str, number: Number, posterior: Marginal, sign: int, most: float
) -> list[Doubt]:
    """Return a doubt if the likelihood does not support the 95% bound on a number.

    The bound is a lower one, or an upper one if `sign` is −1. One that is beyond `most` is tried at that value instead.
    """
    if unseen := unseen_group_doubts(model, subject):  # a ridge of the likelihood then runs out to any bound
        return unseen
    if all(map(_has_harmless_prior, model._target.groups)):
        return []
    bound, further = np.minimum(sign * posterior.at_score(sign * SCORES)[:, 0], most)
    if not np.isfinite(bound):
        return []
    deviation = bound - further if 0 < bound - further < np.inf else abs(bound) / 10
    root = signed_root(model, lambda distributions: sign * number(distributions), bound, deviation)
    if not root < LEAST_ROOT:
        return []
    finding = f"For {subject}, the prior decides the bound: the data alone do not rule out worse values."
    if model.priors:
        remedy = f"Be sure that the prior on {', '.join(model.priors)} says only what you know, or test more units"
    else:
        remedy = "Test more units, under conditions in which some fail and some hold, and record their exact values"
    return [Doubt("prior-decides", finding, remedy, check=Check("signed likelihood root", root, special.ndtr(-root)))]
