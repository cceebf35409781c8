"""The kinds of parameter that a family can have.

A kind knows how it follows the data. So it gives its own starting value and default prior, and checks a value of its
own. The defaults are proper, and scaled to the data so that a change of units changes nothing. docs/priors.md has the
reasons for each, and their coverage.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..errors import InputError, finite, positive
from ..numerics.arrays import Array, Operand
from ..numerics.domains import POSITIVE, REAL, Between, Domain
from .priors import BoxTiao, Gamma, InverseGamma, LogNormal, Normal, Prior, Uniform

if TYPE_CHECKING:
    from .survey import Survey

GUMBEL_SCALE_PER_SD = 6**0.5 / np.pi
CENTRED_RATE = Gamma(0.01, 0.01)
CENTRED_LOCATION = Normal(0.0, 1000.0)
UNIT_INTERVAL = Between(0.0, 1.0)
BATCH_RATIO = BoxTiao(0.01)
# The weakness of the prior on a spread, where the likelihood levels off as that grows.
PASS_FAIL_WEAKNESS = 0.3
TRUNCATED_WEAKNESS = 0.1
LEAST_WEIGHT = 0.01  # of the prior on a spread: nearly flat on its log, and still proper
GAP_IN_SPREADS = 6.0  # the prior mean of a mixture's gap, in standard deviations of the whole sample
# The shares from which the searches for a mixture's peaks start, as a column.
TRIAL_SHARES = np.array([0.005, 0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97, 0.995])[:, None]


class StandIn(NamedTuple):
    """The variable that PyMC samples in place of a parameter: its coordinate c, or exp(c)."""

    name: str
    exponentiated: bool


@dataclass(frozen=True)
class Parameter:
    """A name and a domain. Nothing more is known of such a parameter, so the likelihood must say where it lies."""

    name: str
    domain: Domain = POSITIVE
    as_log = False  # whether formulas take its logarithm
    attained = False  # whether the likelihood is greatest at the very end of its domain
    is_threshold = False  # whether it is the lower end of the support
    is_effect = False  # whether it belongs to a formula, and not to the family
    splits_the_sample = False  # whether it belongs to a mixture, whose likelihood has several peaks and ridges
    places_the_sample = False  # whether, as a family's first parameter, it moves the distribution to the data
    prior_is_on_coordinate = False  # whether, in the baseline, its default prior is on its coordinate

    @property
    def other_form(self) -> str | None:
        """The name of another way to state the parameter, if there is one."""
        return None

    def checked(self, what: str, value: Any) -> float:
        """Return a user's value as a float, or raise an error that calls it `what`."""
        number = (positive if self.domain is POSITIVE else finite)(what, value)
        low, high = self.domain.low, self.domain.high
        if not low < number < high:
            raise InputError(f"{what} is {value!r}; give a number between {low:g} and {high:g}.")
        return number

    def start(self, survey: Survey) -> Operand:
        """Return a value from which a search can start."""
        return self.domain.value(0.0)

    def restarts(self, survey: Survey) -> Operand:
        """Return the values from which several searches start, along a first axis, where there may be several peaks."""
        return self.start(survey)

    def width(self, survey: Survey) -> Operand:
        """Return the rough standard error of the parameter's coordinate."""
        return np.minimum(np.maximum(survey.failures, 1) ** -0.5, 0.5)

    def default_prior(self, survey: Survey, lost_power: Operand = 0.0) -> Prior | None:
        """Return the default prior of a baseline parameter, or None if `wide_prior` must serve.

        Only a `Spread` uses `lost_power`.
        """
        return None

    def wide_prior(self, middle: Operand) -> Prior:
        """Return a wide prior about the value whose unbounded form is `middle`."""
        if isinstance(self.domain, Between):
            return Uniform(float(self.domain.low), float(self.domain.high))
        if self.domain is REAL:
            return Normal._unchecked(middle, 3 * np.maximum(np.abs(middle), 1))
        return LogNormal._unchecked(middle, 3.0)

    def unit(self, value: Operand) -> Operand | None:
        """Return the width that this value gives to the distribution, or None if the parameter sets no width."""
        return None

    def describe_coordinate(self, name: str, domain: Domain) -> str:
        """Return the words for the coordinate of a baseline parameter, where the prior is on that."""
        return f"{name}, centred and standardised,"

    def stand_in(self, name: str, prefix: str, prior: Prior | None) -> StandIn:
        """Return the variable that PyMC samples where the prior is on the coordinate."""
        return StandIn(f"{prefix}centred_{self.name}", isinstance(prior, Gamma))


@dataclass(frozen=True)
class Rate(Parameter):
    """A multiplier, which formulas take in logs: a Weibull's in pascals can be far below the smallest float.

    `alternative` names another way to state it, as rate = alternative ** `family.rate_power`.
    """

    name: str = "rate"
    alternative: str | None = None
    as_log, places_the_sample = True, True

    @property
    def other_form(self) -> str | None:
        return self.alternative


@dataclass(frozen=True)
class Location(Parameter):
    """A first parameter that shifts the distribution: along x on the whole line, and along log x if x is positive."""

    name: str = "mu"
    domain: Domain = REAL
    places_the_sample = True


@dataclass(frozen=True)
class LogLocation(Location):
    """A first parameter that multiplies x, such as a median. Formulas take its logarithm, which shifts log x."""

    name: str = "scale"
    domain: Domain = POSITIVE
    as_log = True


@dataclass(frozen=True)
class Spread(Parameter):
    """A parameter that is about (factor · sd) ** power, where sd is the standard deviation on the family's own scale.

    Its default prior is on parameter ** sign(power): a gamma whose shape is `each` for each sample that shares it,
    plus `extra`, and whose rate is `weakness` on the scale of the data. One that is not `in_units` does not follow sd.
    """

    power: float = 1.0
    factor: float = 1.0
    each: float = 1.0
    extra: float = 0.0
    weakness: float = 0.01
    in_units: bool = True

    def weight(self, samples: int) -> float:
        """Return the shape of the gamma prior, where this many samples share the parameter."""
        return self.each * samples + self.extra

    def constants(self, samples: int, survey: Survey) -> tuple[Operand, Operand]:
        """Return the prior's weight and weakness. Outside the location-scale families, they depend on the skew."""
        return self.weight(samples), self.weakness

    def start(self, survey: Survey) -> Operand:
        return (self.factor * survey.spread) ** self.power if self.in_units else 2.0

    def unit(self, value: Operand) -> Operand | None:
        if not self.in_units:
            return None
        return value if self.power == 1 else value ** (1 / self.power)

    def default_prior(self, survey: Survey, lost_power: Operand = 0.0) -> Prior:
        """Return a gamma prior on parameter ** sign(power).

        A user's prior on a sample's own parameter lacks the default's factor of parameter ** −`lost_power`. That factor
        moves here, so that a vague prior gives the default's bound. It is also right for a firm prior or a fixed value:
        with `mu` known, 1 / sigma is the prior that gives exact bounds.
        """
        samples, power = len(survey.samples), abs(self.power)
        if self.in_units and survey.levels_off:
            is_truncated = all(terms.is_wholly_truncated and not terms.is_pass_fail for terms in survey.samples)
            weight: Operand = self.weight(samples)
            weakness: Operand = (TRUNCATED_WEAKNESS if is_truncated else PASS_FAIL_WEAKNESS) ** power
        else:
            weight, weakness = self.constants(samples, survey)
        if any(terms.windows for terms in survey.samples):
            # The share seen favours a narrow distribution, which makes the bound hopeful. A factor of sd offsets that.
            weight = weight + survey.reliance_on_truncated / power
        if np.any(lost_power):
            # Unless the data rule out a spread of 0, a prior that is flat on its log would put the posterior there.
            lighter = np.maximum(weight - np.sign(self.power) * lost_power, LEAST_WEIGHT)
            weight = np.where(survey.overlaps, lighter, weight)
        unit = survey.spread**power if self.in_units else 1.0
        return (Gamma if self.power > 0 else InverseGamma)._unchecked(weight, weakness / unit)


@dataclass(frozen=True)
class Threshold(Parameter):
    """The lower end of the support. Its coordinate is the log of its gap below the first failure."""

    name: str = "location"
    domain: Domain = REAL
    attained: bool = False
    is_threshold, prior_is_on_coordinate = True, True

    def start(self, survey: Survey) -> Array:
        gap = survey.first_wait if self.attained else survey.spread / 2
        return np.where(survey.failures > 0, survey.first_failure - gap, 0.0)

    def width(self, survey: Survey) -> Operand:
        return 0.5

    def default_prior(self, survey: Survey, lost_power: Operand = 0.0) -> Prior:
        return Gamma._unchecked(1.0, 0.01 / survey.spread)

    def describe_coordinate(self, name: str, domain: Domain) -> str:
        return f"{float(domain.high):g} − {name}"

    def stand_in(self, name: str, prefix: str, prior: Prior | None) -> StandIn:
        return StandIn(f"{name}_gap", isinstance(prior, Gamma))


@dataclass(frozen=True)
class Scale(Parameter):
    """A baseline parameter in the data's units, somewhere near the data. Only a positive family can have one."""

    name: str = "scale"

    def start(self, survey: Survey) -> Array:
        if not survey.family.link.is_log:
            raise InputError(
                f"{self.name} is a Scale, but the values of {survey.family.name} may be negative.",
                "If it sets the width of the distribution, make it a Spread",
            )
        return survey.typical

    def width(self, survey: Survey) -> Operand:
        return super().width(survey) * np.minimum(survey.spread, 1)

    def default_prior(self, survey: Survey, lost_power: Operand = 0.0) -> Prior:
        return LogNormal._unchecked(np.log(survey.typical), 3 * survey.spread)


@dataclass(frozen=True)
class Exponent(Parameter):
    """A pure number that bends a tail, and is expected within a few `sd` of 0."""

    domain: Domain = REAL
    sd: float = 1.0

    def default_prior(self, survey: Survey, lost_power: Operand = 0.0) -> Prior:
        return Normal._unchecked(0.0, self.sd)


@dataclass(frozen=True)
class Share(Parameter):
    """The share of a mixture's units that belong to its lower group."""

    name: str = "share"
    domain: Domain = UNIT_INTERVAL
    splits_the_sample = True

    def restarts(self, survey: Survey) -> Operand:
        return TRIAL_SHARES

    def width(self, survey: Survey) -> Operand:
        return 0.5

    def default_prior(self, survey: Survey, lost_power: Operand = 0.0) -> Prior:
        return Uniform(0.0, 1.0)


@dataclass(frozen=True)
class Gap(Parameter):
    """How far a mixture's lower group lies below its upper: along x, or along log x if x is positive."""

    name: str = "gap"
    splits_the_sample = True

    def start(self, survey: Survey) -> Operand:
        return 2 * survey.spread

    def restarts(self, survey: Survey) -> Operand:
        """Return the gaps whose variance, share · (1 − share) · gap², is three quarters of the sample's."""
        return survey.spread * np.sqrt(0.75 / (TRIAL_SHARES * (1 - TRIAL_SHARES)))

    def width(self, survey: Survey) -> Operand:
        return 0.2

    def default_prior(self, survey: Survey, lost_power: Operand = 0.0) -> Prior:
        return Gamma._unchecked(2.0, 2 / (GAP_IN_SPREADS * survey.spread))


@dataclass(frozen=True)
class Effect(Parameter):
    """A parameter of the formula of the sample that has this `role`."""

    role: str = ""
    is_effect, prior_is_on_coordinate = True, True

    def stand_in(self, name: str, prefix: str, prior: Prior | None) -> StandIn:
        return StandIn(f"{name}_centred", False)


@dataclass(frozen=True)
class Coefficient(Effect):
    """The effect of one term of a sample's formula."""

    domain: Domain = REAL

    def default_prior(self, survey: Survey, lost_power: Operand = 0.0) -> Prior:
        return CENTRED_LOCATION


@dataclass(frozen=True)
class BatchSpread(Effect):
    """The standard deviation of the effects of a sample's batches. It may be fixed at 0."""

    def checked(self, what: str, value: Any) -> float:
        return 0.0 if value == 0 else super().checked(what, value)

    def default_prior(self, survey: Survey, lost_power: Operand = 0.0) -> Prior:
        return BATCH_RATIO

    def describe_coordinate(self, name: str, domain: Domain) -> str:
        return f"{name}, over the error of one batch's mean,"
