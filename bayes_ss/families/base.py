"""What every family provides.

A family has two parameters at most. `a` is the sample's own, in unbounded form: the log of the rate, or mu.
`b` is the baseline parameter, which two samples may share; it is None in a family without one.
Rates stay in logs because a Weibull rate in pascals can be far below the smallest float.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import NUMPY, Array, Namespace


class Scaling(NamedTuple):
    """How the baseline parameter follows the data: it is about (factor · spread) ** power.

    The default prior is on parameter ** sign(power), a gamma whose shape is `each` for each sample that
    shares it, plus `extra`, and whose rate is `weakness` on the scale of the data.
    """

    power: float
    factor: float = 1.0
    each: float = 1.0
    extra: float = 0.0
    weakness: float = 0.01


class BaseFamily(ABC):
    name: str
    own = "rate"
    parameter: str | None = None
    support = (0.0, np.inf)
    kind: str | None = None  # "survival" or "cdf" where rate · H(X) is a unit exponential
    scaling: Scaling | None = None
    location_power: float | None = None  # in a location-scale family, a · b**this is (minus) the location
    shifts_support = False  # the baseline parameter is the lower end of the support
    pair_log_odds: Any = None  # of P(X > Y) from (a, b) of X and of Y, where two members have a closed form

    @abstractmethod
    def log_pdf(self, x: Array, a: Array, b: Array, xp: Namespace = NUMPY) -> Array: ...

    @abstractmethod
    def log_cdf(self, x: Array, a: Array, b: Array, xp: Namespace = NUMPY) -> Array: ...

    @abstractmethod
    def log_sf(self, x: Array, a: Array, b: Array, xp: Namespace = NUMPY) -> Array: ...

    @abstractmethod
    def quantile(self, log_cdf: Array, log_sf: Array, a: Array, b: Array) -> Array:
        """The x with these tail probabilities. Both are given, so that either tail keeps its precision."""

    @abstractmethod
    def centring(self, b: Array, centre: Array, xp: Namespace = NUMPY) -> tuple[Array, Array]:
        """Offset and gain of a = offset + gain · u, where u is free of units and nearly independent of b."""

    def at_hazard(self, hazard: Array, a: Array, b: Array) -> Array:
        """The x with this cumulative hazard, which simulation draws."""
        return self.quantile(NUMPY.log1mexp(-hazard), -hazard, a, b)

    def quadrature_points(self, score: Array, a: Array, b: Array) -> tuple[Array, Array] | None:
        """Where quantiles are slow: points near them, and log(√(2π) · density · dx/dscore) at those points."""
        return None

    def straighten(self, x: Array) -> Array:
        """The scale on which the spread of a sample speaks of the baseline parameter."""
        return np.log(x - self.support[0]) if np.isfinite(self.support[0]) else x

    def centre(self, x: Array) -> Array:
        low = self.support[0]
        return low + np.exp(mean(np.log(x - low))) if np.isfinite(low) else mean(x)

    def derived(self, a: Array, b: Array, xp: Namespace = NUMPY) -> dict[str, Array]:
        """Logs of further positive quantities worth reporting."""
        return {}

    def __repr__(self) -> str:
        return f"Family({self.name!r})"

    def __deepcopy__(self, memo: Any) -> BaseFamily:
        return self


def mean(x: Array) -> Array:
    """The mean over the last axis, several times faster than `ndarray.mean` on short rows."""
    return x @ np.ones(x.shape[-1]) / x.shape[-1]


class Distribution(NamedTuple):
    """A family at given parameters, which may be arrays."""

    family: BaseFamily
    a: Array
    b: Array


def by_row(side: Distribution) -> Distribution:
    """With each parameter as a column, to meet a row of values."""
    return Distribution(side.family, *(p if p is None else np.reshape(p, (-1, 1)) for p in side[1:]))


def select(sides: dict[str, Distribution], index: Array) -> dict[str, Distribution]:
    """Some entries of each distribution's parameters. A single value serves them all."""

    def take(parameter: Array) -> Array:
        return parameter[index] if np.size(parameter) > 1 else parameter

    return {role: Distribution(family, take(a), take(b)) for role, (family, a, b) in sides.items()}
