"""How each kind of parameter follows the data: a first guess at it, and its default prior.

The defaults are proper, and scaled to the data so that a change of units changes nothing. docs/priors.md has the
reasons for each, and their coverage.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, reduce

import numpy as np

from ..data.terms import Terms
from ..families.base import BaseFamily, Theta, average
from ..families.parameters import Exponent, Parameter, Scale, Spread, Threshold
from ..numerics.arrays import Array, Operand, added, leading
from ..numerics.domains import REAL, Between
from .coordinates import Coordinate
from .likelihood import EXPONENTIAL_TAIL
from .maxima import joint_maximum, profile
from .priors import BoxTiao, Gamma, InverseGamma, LogNormal, Normal, Prior, Uniform
from .target import Group

CENTRED_RATE = Gamma(0.01, 0.01)
CENTRED_LOCATION = Normal(0.0, 1000.0)
BATCH_RATIO = BoxTiao(0.01)
# The weakness of the prior on a spread, where the likelihood levels off as that grows.
PASS_FAIL_WEAKNESS = 0.3
TRUNCATED_WEAKNESS = 0.1
SEEN_POWER = 1.0  # of the share seen, in the prior of a truncated sample
LEAST_WEIGHT = 0.01  # of the prior on a spread: nearly flat on its log, and still proper


class Survey:
    """What the samples of one group show before any fitting."""

    def __init__(self, family: BaseFamily, samples: list[Terms], threshold: float | None) -> None:
        """`threshold` is the family's, if it has one and that is fixed."""
        self.family, self.samples, self.threshold = family, samples, threshold
        self.marks = [
            (x, weight / weight.sum(-1, keepdims=True), weight.sum(-1))
            for x, weight in (terms.landmarks for terms in samples)
        ]
        self.failures = added(terms.failures for terms in samples)

    @cached_property
    def first_failure(self) -> Array:
        return reduce(np.minimum, (terms.first_failure for terms in self.samples))

    @cached_property
    def reliance_on_truncated(self) -> Array:
        """It is 1 if every unit is truncated, and falls quickly with each that is not, as those show the spread."""
        units = added(terms.units for terms in self.samples)
        truncated = added(terms.truncated_units for terms in self.samples)
        return truncated / units / (1 + units - truncated)

    @cached_property
    def overlaps(self) -> Array:
        """Whether some unit failed below a value that another of its sample reached, which rules out a spread of 0."""
        return reduce(np.logical_or, (terms.first_failure < terms.last_survival for terms in self.samples))

    @cached_property
    def spread(self) -> Array:
        """The pooled standard deviation within the samples, on the family's own scale."""
        return self._pooled(self.family.straighten)

    @cached_property
    def log_spread(self) -> Array:
        """The same in logs, where that scale is positive."""
        return self._pooled(lambda x: np.log(self.family.straighten(x)))

    def _pooled(self, scale: Callable[[Array], Array]) -> Array:
        squares, freedom = np.float64(0), np.float64(0)
        for x, share, size in self.marks:
            y = scale(x)
            squares = squares + size * average((y - average(y, share)[..., None]) ** 2, share)
            freedom = freedom + size - 1
        pooled = np.sqrt(squares / np.maximum(freedom, 1))
        return np.where(pooled > 0, pooled, 1.0)  # no spread is refused unless the user gave a prior

    @cached_property
    def centres(self) -> list[Array]:
        if not any(isinstance(parameter, Threshold) for parameter in self.family.parameters):
            return [self.family.centre(x, share, np.nan, np.nan) for x, share, _ in self.marks]
        lowest = reduce(np.minimum, (x.min(-1) for x, _, _ in self.marks))
        floor = np.where(self.failures > 0, self.first_failure, lowest) if self.threshold is None else self.threshold
        return [self.family.centre(x, share, floor, self.spread) for x, share, _ in self.marks]

    @cached_property
    def first_wait(self) -> Array:
        """How far the first failure typically lies above the threshold of an exponential."""
        return 1 / added(
            np.maximum(terms.failures, 1) / length for terms, length in zip(self.samples, self.centres, strict=True)
        )

    @cached_property
    def typical(self) -> Array:
        """The geometric mean of the samples' centres."""
        return np.exp(sum(np.log(centre) for centre in self.centres) / len(self.centres))


def guess(parameter: Parameter, survey: Survey) -> Operand:
    """A value from which a search can start."""
    if isinstance(parameter, Spread):
        return (parameter.factor * survey.spread) ** parameter.power if parameter.in_units else 2.0
    if isinstance(parameter, Threshold):
        gap = survey.first_wait if parameter.attained else survey.spread / 2
        return np.where(survey.failures > 0, survey.first_failure - gap, 0.0)
    return survey.typical if isinstance(parameter, Scale) else parameter.domain.value(0.0)


def width(parameter: Parameter, survey: Survey) -> Operand:
    """The rough uncertainty of its coordinate."""
    if isinstance(parameter, Threshold):
        return 0.5
    size = np.minimum(np.maximum(survey.failures, 1) ** -0.5, 0.5)
    return size * np.minimum(survey.spread, 1) if isinstance(parameter, Scale) else size


def levels_off(samples: list[Terms]) -> bool:
    """Whether an ever wider distribution still explains the data, so that a barely proper prior would decide."""
    return all(terms.is_pass_fail or terms.is_wholly_truncated for terms in samples)


def own_prior(family: BaseFamily) -> Prior:
    """On a sample's centred coordinate."""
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


def spread_prior(parameter: Spread, survey: Survey, lost_power: Operand = 0.0) -> Prior:
    """Return the default prior on a spread: a gamma on parameter ** sign(power).

    A user's prior on a sample's own parameter lacks the default's factor of parameter ** −`lost_power` (see
    `unit_power`). That factor moves here, so that a vague prior gives the default's bound. It is also right for a firm
    prior: with `mu` known, 1 / sigma is the prior that gives exact bounds.
    """
    samples, power = len(survey.samples), abs(parameter.power)
    if parameter.in_units and levels_off(survey.samples):
        is_truncated = all(terms.is_wholly_truncated and not terms.is_pass_fail for terms in survey.samples)
        weight: Operand = parameter.weight(samples)
        weakness: Operand = (TRUNCATED_WEAKNESS if is_truncated else PASS_FAIL_WEAKNESS) ** power
    else:
        weight, weakness = parameter.constants(samples, survey)
    if any(terms.windows for terms in survey.samples):
        # The share seen favours a narrow distribution, which would make the bound hopeful. A factor of sd offsets that.
        weight = weight + survey.reliance_on_truncated / power
    if np.any(lost_power):
        # Unless the data rule out a spread of 0, a prior that is flat on its log would put the posterior there.
        lighter = np.maximum(weight - np.sign(parameter.power) * lost_power, LEAST_WEIGHT)
        weight = np.where(survey.overlaps, lighter, weight)
    unit = survey.spread**power if parameter.in_units else 1.0
    return (Gamma if parameter.power > 0 else InverseGamma)._unchecked(weight, weakness / unit)


def shared_prior(parameter: Parameter, survey: Survey) -> Prior | None:
    """None if nothing is known of the parameter. A threshold's is on its gap below the first failure."""
    if isinstance(parameter, Spread):
        return spread_prior(parameter, survey)
    if isinstance(parameter, Threshold):
        return Gamma._unchecked(1.0, 0.01 / survey.spread)
    if isinstance(parameter, Scale):
        return LogNormal._unchecked(np.log(survey.typical), 3 * survey.spread)
    return Normal._unchecked(0.0, parameter.sd) if isinstance(parameter, Exponent) else None


def scout(group: Group, unknown: list[int]) -> None:
    """Move the starts of a user's parameters to near the peak of the likelihood, for a group without priors.

    Nothing says how they follow the units, so each is scanned in turn over many powers of ten.
    """
    steps = leading(np.arange(-60.0, 60.1, 1.0), np.zeros(group.replicates))
    for i in unknown * min(len(unknown), 3):
        coordinate = group.shared[i]
        grid = (
            np.sinh(steps / 3)
            if coordinate.domain is REAL
            else steps / 10
            if isinstance(coordinate.domain, Between)
            else steps
        )
        values = profile(group, [grid if j == i else one.start for j, one in enumerate(group.shared)])
        values = np.where(np.isfinite(values), values, -np.inf)
        # A plateau has no single best point: take its end nearest to the middle.
        near, best = np.where(values > values.max(0) - 0.5, np.abs(steps), np.inf).argmin(0), values.argmax(0)
        coordinate.start = grid.ravel()[np.where(np.abs(best - near) < 3, best, near)]
    if len(group.shared) > 1:
        top = joint_maximum(group)
        for i in unknown:
            group.shared[i].start = np.where(top.found, top.x[i], group.shared[i].start)


def scouted_prior(parameter: Parameter, start: Array) -> Prior:
    """A wide prior about where the likelihood put a user's parameter."""
    domain = parameter.domain
    if isinstance(domain, Between):
        return Uniform(float(domain.low), float(domain.high))
    if domain is REAL:
        return Normal._unchecked(start, 3 * np.maximum(np.abs(start), 1))
    return LogNormal._unchecked(start, 3.0)
