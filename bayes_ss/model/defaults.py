"""The parts of the default priors that need more than one parameter's kind. docs/priors.md gives the reasons."""

from __future__ import annotations

import numpy as np

from ..data.terms import Terms
from ..families.base import BaseFamily, Theta
from ..families.parameters import CENTRED_LOCATION, CENTRED_RATE
from ..families.priors import Prior
from ..numerics.arrays import Array, leading
from ..numerics.domains import REAL, Between, Domain
from .coordinates import Coordinate
from .likelihood import EXPONENTIAL_TAIL
from .maxima import joint_maximum, profile
from .target import Group

SEEN_POWER = 1.0  # of the share seen, in the prior of a truncated sample


def own_prior(family: BaseFamily) -> Prior:
    """Return the default prior of a sample's own parameter.

    It is on the centred coordinate. A pure number cannot be centred, so its prior is on the parameter itself.
    """
    first = family.parameters[0]
    if not first.places_the_sample:
        return first.wide_prior(0.0)
    return CENTRED_RATE if family.kind else CENTRED_LOCATION


def seen_power(family: BaseFamily, terms: Terms, is_alone: bool) -> float:
    """Return the power of the share seen that multiplies a truncated sample's default prior.

    Truncated data are also explained by a distribution that lies far outside the window and shows only its tail. The
    likelihood levels off there, so a vague prior would put nearly all the posterior there. The factor says that the
    window is unlikely to hide almost every unit. `is_alone` says that only the sample's own parameter is unknown.
    """
    is_gamma_in_rate = family.kind and all(term.kind in ("at", EXPONENTIAL_TAIL[family.kind]) for term in terms)
    if is_gamma_in_rate and (is_alone or not terms.failures.any()):
        return 0.0  # rate^failures · exp(−rate · total) does not level off, and the plain prior gives the exact bound
    return SEEN_POWER


def unit_power(own: Coordinate, centre: Array, baseline: Theta, place: int) -> Array:
    """Return k, where the unit of a sample's centred coordinate grows as the k-th power of a baseline parameter.

    The default on that coordinate is nearly flat, so as a density of the parameter itself it carries a factor of
    1 / unit. For `mu` the unit is `sigma`, and k = 1. For the log of a characteristic life it is 1 / shape, and k = −1.
    For the log of a Weibull's rate k = 0. Where the unit is no pure power, k is its slope in logs at this baseline.
    """

    def log_unit(step: float) -> Array:
        moved = tuple(value * np.exp(step) if i == place else value for i, value in enumerate(baseline))
        gain = own.family.centring(moved, centre)[1]
        return np.log(np.abs(gain / own.family.rate_power(moved) if own.alternative else gain))

    return np.round(log_unit(0.5) - log_unit(-0.5), 9)


def _grid(domain: Domain, steps: Array) -> Array:
    """Return coordinates that span many powers of ten of a parameter in this domain."""
    if domain is REAL:
        return np.sinh(steps / 3)
    return steps / 10 if isinstance(domain, Between) else steps


def start_near_maximum(group: Group, unknown: list[int]) -> None:
    """Move the starts of a user's parameters to near the peak of the likelihood, for a group without priors.

    Nothing says how they follow the units, so each is scanned in turn over many powers of ten.
    """
    steps = leading(np.arange(-60.0, 60.1, 1.0), np.zeros(group.replicates))
    for i in unknown * min(len(unknown), 3):
        coordinate = group.shared[i]
        grid = _grid(coordinate.domain, steps)
        values = profile(group, [grid if j == i else other.start for j, other in enumerate(group.shared)])
        values = np.where(np.isfinite(values), values, -np.inf)
        # A plateau has no single best point: take its end nearest to the middle.
        near, best = np.where(values > values.max(0) - 0.5, np.abs(steps), np.inf).argmin(0), values.argmax(0)
        coordinate.start = grid.ravel()[np.where(np.abs(best - near) < 3, best, near)]
    if len(group.shared) > 1:
        top = joint_maximum(group)
        for i in unknown:
            group.shared[i].start = np.where(top.found, top.x[i], group.shared[i].start)
