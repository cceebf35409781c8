"""A free parameter of a model, as an unbounded coordinate with a prior."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..families.base import BaseFamily, Theta
from ..families.parameters import Parameter
from ..families.priors import Normal, Prior
from ..numerics.arrays import NUMPY, Array, Namespace, Operand
from ..numerics.domains import POSITIVE, REAL, Domain

EDGE = 4.0  # the coordinate that stands for a guess outside the domain


@dataclass(eq=False)
class Coordinate:
    """From the coordinate c to the parameter: t = offset + gain · c, and then the domain's value at t.

    The offset and gain may depend on the `later` parameters of the family, so a point is read from last to first.
    """

    name: str  # in the model, of the form that has the prior
    family: BaseFamily
    index: int  # among the family's parameters
    domain: Domain
    centre: Operand = None  # of the sample, if the coordinate is centred
    prior: Prior | None = None  # None for the likelihood alone
    default: bool = False
    on_coordinate: bool = False  # the prior is on c if it is a Normal, and else on exp(c)
    alternative: bool = False  # the parameter is stated in its other form, as a life in place of a rate
    start: Operand = 0.0  # a rough guess at c
    width: Operand = 1.0  # and at its uncertainty
    restarts: Operand = None  # several guesses along a first axis, if the density may have several peaks

    is_fixed = False

    @property
    def parameter(self) -> Parameter:
        return self.family.parameters[self.index]

    def affine(self, later: Theta, xp: Namespace = NUMPY) -> tuple[Operand, Operand]:
        if self.centre is None:
            return 0.0, 1.0
        offset, gain = self.family.centring(later, self.centre, xp)
        if self.alternative:
            power = self.family.rate_power(later)
            return offset / power, gain / power
        return offset, gain

    def _unbounded(self, c: Operand, later: Theta, xp: Namespace) -> tuple[Operand, Operand]:
        if self.centre is None:
            return c, 1.0
        offset, gain = self.affine(later, xp)
        return offset + gain * c, gain

    def value(self, c: Operand, later: Theta, xp: Namespace = NUMPY) -> Operand:
        """Return the parameter at the coordinate c, as the family's formulas take it."""
        t, _ = self._unbounded(c, later, xp)
        if not self.parameter.as_log:
            return self.domain.value(t, xp)
        log_value = self.domain.log_value(t, xp)
        return self.family.rate_power(later) * log_value if self.alternative else log_value

    def at(self, value: Array, later: Theta) -> Array:
        """Return the coordinate at which the parameter has this value: the inverse of `value`."""
        if self.alternative:
            value = value / self.family.rate_power(later)
        return self._from_unbounded(
            self.domain.unbounded_from_log(value) if self.parameter.as_log else self.domain.unbounded(value), later
        )

    def at_prior(self, later: Theta) -> Array:
        """Return the coordinate of a value that is typical under a prior on the parameter."""
        assert self.prior
        return self._from_unbounded(self.domain.unbounded(self.prior._typical), later)

    def _from_unbounded(self, t: Array, later: Theta) -> Array:
        offset, gain = self.affine(later)
        c = (t - offset) / gain
        return c if np.isfinite(c).all() else np.nan_to_num(c, posinf=EDGE, neginf=-EDGE)

    def log_prior(self, c: Operand, later: Theta, xp: Namespace = NUMPY) -> Operand:
        """Return the log prior density of c, up to a constant."""
        if self.prior is None:
            return 0.0
        if self.on_coordinate:
            return self.prior._log_density(c, REAL if isinstance(self.prior, Normal) else POSITIVE, xp)
        t, gain = self._unbounded(c, later, xp)
        density = self.prior._log_density(t, self.domain, xp)
        return density if isinstance(gain, float) else density + xp.log(gain * gain) / 2


@dataclass(eq=False, kw_only=True)
class FixedFirst(Coordinate):
    """The coordinate of a sample whose own parameter is fixed.

    Every method expects one coordinate for each sample, so this one stays as an auxiliary variable. It is standard
    normal, and nothing depends on it. So it integrates out of the posterior exactly, and adds 0 to the maximum of the
    log-likelihood.
    """

    fixed_at: float
    is_fixed = True

    def __post_init__(self) -> None:
        self.prior, self.on_coordinate = Normal(0.0, 1.0), True

    def value(self, c: Operand, later: Theta, xp: Namespace = NUMPY) -> Operand:
        value = (np.log(self.fixed_at) if self.parameter.as_log else self.fixed_at) + 0.0 * c
        return self.family.rate_power(later) * value if self.alternative else value

    def at(self, value: Array, later: Theta) -> Array:
        return np.zeros(np.shape(value))

    def at_prior(self, later: Theta) -> Array:
        return np.zeros(())
