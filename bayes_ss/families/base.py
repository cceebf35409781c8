"""What every family provides, and a family at given parameters.

Formulas take `theta`, the values of the family's parameters in order. The first belongs to one sample, and moves the
whole distribution up or down. The rest are the *baseline*, which two samples may share.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ..data.design import Design
from ..errors import InputError
from ..numerics.arrays import NUMPY, Array, Namespace, Numbers, Operand, joint_shape
from .links import IDENTITY_LINK, LOG_LINK, Link
from .parameters import Location, Parameter
from .survey import average

Theta = tuple[Operand, ...]
BUILT_IN: dict[str, BaseFamily] = {}


class BaseFamily(ABC):
    name: str
    parameters: tuple[Parameter, ...] = ()
    lowest = 0.0  # no value lies below this, whatever the parameters
    smooth = True  # false if the support has an end that moves with the parameters
    is_slow = False  # whether a quantile takes a search
    kind: str | None = None  # "survival" or "cdf" where rate · H(X) is a unit exponential
    is_gaussian = False  # whether the log density is a parabola in theta[0]
    location_power: float | None = None  # in a location-scale family, theta[0] · theta[1]**this is ± the location
    is_closed = False  # whether an effect changes theta[0] alone, as it does a Weibull's rate or a normal's mean
    fixed_width = 1.0  # of the distribution on the scale of its location, where no parameter is a spread
    fixed_at: float | None = None  # the only value, if there is no scatter at all
    engineers_words: Mapping[str, str] = MappingProxyType({})  # for any parameter that a report should rename
    design: Design | None = None  # the covariates and batches with which it moves from row to row

    @property
    def link(self) -> Link:
        return LOG_LINK if self.lowest == 0 else IDENTITY_LINK

    @property
    def plain(self) -> BaseFamily:
        """The family as the user named it, without any formula."""
        return self

    @property
    def is_mixture(self) -> bool:
        """Whether its units come from two groups, with no label to say which."""
        return any(parameter.splits_the_sample for parameter in self.parameters)

    def subpopulations(self, theta: Theta, xp: Namespace = NUMPY) -> list[tuple[Operand, Distribution]]:
        """Return the log share and the distribution of each group of a mixture. Any other family has just itself."""
        return [(0.0, Distribution(self, theta))]

    def of_rows(self, theta: Theta, batch_effects: Array | None) -> Distribution:
        """Return the distribution of each row of the sample, along the last axis."""
        return Distribution(self, theta)

    def within_batch(self, theta: Theta, changes: Mapping[str, Any]) -> tuple[Distribution, Operand | None]:
        """Return the distribution in an average batch, and the standard deviation between any batches.

        It is at the conditions that the model asks about, with these changes to them.
        """
        return Distribution(self, theta), None

    def effects_to_asked(self, theta: Theta, changes: Mapping[str, Any]) -> Operand:
        """Return the effect that would move each row of the sample to those conditions."""
        return 0.0

    @abstractmethod
    def log_pdf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand: ...

    @abstractmethod
    def log_cdf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand: ...

    @abstractmethod
    def log_sf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand: ...

    @abstractmethod
    def quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        """Return the x with these tail probabilities. Both are given, so that either tail keeps its precision."""

    def rough_quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        """Return a value near the quantile, by a way that is never slow."""
        return self.quantile(log_cdf, log_sf, theta)

    def log_between(self, low: Operand, high: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        """Return log(F(high) − F(low)), from the nearer tail."""
        up_to_high, beyond_low = self.log_cdf(high, theta, xp), self.log_sf(low, theta, xp)
        left = up_to_high < beyond_low
        whole = xp.where(left, up_to_high, beyond_low)
        rest = xp.where(left, self.log_cdf(low, theta, xp), self.log_sf(high, theta, xp))
        return whole + xp.log1mexp(xp.minimum(rest - xp.maximum(whole, -1e300), -1e-300))

    def at_hazard(self, hazard: Array, theta: Theta) -> Array:
        """Return the x with this cumulative hazard, which simulation draws."""
        return self.quantile(NUMPY.log1mexp(-hazard), -hazard, theta)

    def centring(self, later: Theta, centre: Operand, xp: Namespace = NUMPY) -> tuple[Operand, Operand]:
        """Return the offset and gain of the parameter that comes just before the `later` ones.

        Its unbounded form is offset + gain · c, where c is nearly independent of them, and free of units. The default
        prior is on c. Both follow from the kinds: a location lies near the sample's centre, give or take the spread.
        """
        first = self.parameters[0]
        if not first.places_the_sample:
            return 0.0, 1.0
        if not isinstance(first, Location):
            raise InputError(
                f"Nothing says how the {first.name} of {self.name} follows the data, so it can have no default prior. "
                "Make the first parameter a location or a scale, as Family.from_tails does."
            )
        units = (parameter.unit(value) for parameter, value in zip(self.parameters[1:], later, strict=True))
        gain = next((unit for unit in units if unit is not None), self.fixed_width)
        return xp.log(centre) if first.as_log else self.link.to_line(centre, xp), gain

    def is_centred(self, index: int) -> bool:
        """Whether `centring` applies to the parameter at this place."""
        return index == 0 and self.parameters[0].places_the_sample

    def straighten(self, x: Array) -> Array:
        """Return x on the family's own scale, on which the spread of a sample speaks of its parameters."""
        return self.link.to_line(x)

    def centre(self, x: Array, share: Array, floor: Numbers, spread: Numbers) -> Array:
        """Return the sample's centre for `centring`: by default its mean. `floor` is at or above any threshold."""
        return self.link.from_line(average(self.link.to_line(x), share))

    def rate_power(self, baseline: Theta) -> Operand:
        """Return the k for which rate = alternative ** k. For a Weibull's characteristic life it is −shape."""
        return 1.0

    def two_for_all(self, x: Array, share: Array) -> Array | None:
        """Return two values with the same sufficient statistics as these, where the family has such statistics."""
        return None

    def quadrature_points(self, score: Array, theta: Theta) -> tuple[Array, Array] | None:
        """Return points near slow quantiles, and log(√(2π) · density · dx/dscore) at those points."""
        return None

    def pair_log_odds(self, strength: Theta, stress: Theta) -> Array | None:
        """Return the log odds of P(X > Y), where two members of the family have a closed form."""
        return None

    def __repr__(self) -> str:
        return f"Family({self.name!r})"

    def __deepcopy__(self, memo: Any) -> BaseFamily:
        return self

    def __reduce_ex__(self, protocol: Any) -> Any:
        """A built-in family is known by its identity, so it is pickled by name."""
        return (_built_in, (self.name,)) if self.is_built_in else super().__reduce_ex__(protocol)

    @property
    def is_built_in(self) -> bool:
        return BUILT_IN.get(self.name) is self


def _built_in(name: str) -> BaseFamily:
    return BUILT_IN[name]


class Distribution(NamedTuple):
    """A family at given parameters, which may be arrays. Its functions take any x, within the support or not."""

    family: BaseFamily
    theta: Theta

    @property
    def shape(self) -> tuple[int, ...]:
        return joint_shape(*self.theta)

    def log_pdf(self, x: Array) -> Array:
        return np.where(x > self.family.lowest, self.family.log_pdf(x, self.theta), -np.inf)

    def log_tail(self, x: Array | float, upper: bool) -> Array:
        """Return log P(X > x) if `upper`, else log P(X < x)."""
        tail = self.family.log_sf if upper else self.family.log_cdf
        return tail(np.maximum(x, self.family.lowest), self.theta)

    def quantile(self, log_cdf: Array, log_sf: Array) -> Array:
        return self.family.quantile(log_cdf, log_sf, self.theta)

    def at_hazard(self, hazard: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.family.at_hazard(hazard, self.theta)

    def of_rows(self, batch_effects: Array | None = None) -> Distribution:
        """Return the distribution of each row of its sample, given any batch effects. Rows lie along the last axis."""
        return self.family.of_rows(self.theta, batch_effects)

    def median(self) -> Array:
        return self.at_hazard(np.log([2.0]))

    def map(self, change: Callable[[Array], Array]) -> Distribution:
        """Return the distribution with the same change to every parameter."""
        return Distribution(self.family, tuple([change(value) for value in self.theta]))

    def by_row(self) -> Distribution:
        """Return the distribution with each parameter as a column, to meet a row of values."""
        return self.map(lambda value: np.reshape(value, (-1, 1)))

    def take(self, index: Array) -> Distribution:
        """Return the distribution at some entries of each parameter. A single value serves them all."""
        return self.map(lambda value: value[index] if np.size(value) > 1 else value)


Distributions = dict[str, Distribution]  # by role


def select(distributions: Distributions, index: Array) -> Distributions:
    return {role: distribution.take(index) for role, distribution in distributions.items()}
