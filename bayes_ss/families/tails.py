"""The family that `Family.from_tails` makes, and how the kinds that a user states become its parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..errors import InputError, one_of
from ..numerics.arrays import NUMPY, Array, Namespace, Numbers, Operand, quiet
from ..numerics.domains import POSITIVE, REAL, Domain
from . import tail_checks as checks
from .base import BaseFamily, Theta
from .parameters import Location, LogLocation, Parameter
from .survey import average
from .tail_formulas import TailFormulas, Values
from .user_input import check_names, stated_domain

KINDS = ("location", "scale", "spread", "shape")


class TailsFamily(BaseFamily):
    """A family given by its two log tails. `stretches` says that the second parameter is exactly a spread."""

    def __init__(self, name: str, tails: TailFormulas, parameters: tuple[Parameter, ...], stretches: bool) -> None:
        self.name, self.tails, self.parameters, self.stretches = name, tails, parameters, stretches
        self.lowest = 0.0 if tails.is_positive else -np.inf
        # An effect adds to a value on the whole line, which a scale cannot follow.
        self._is_scale_on_line = parameters[0].as_log and not tails.is_positive
        self.is_closed = parameters[0].places_the_sample and not self._is_scale_on_line

    def _values(self, theta: Theta, xp: Namespace = NUMPY) -> Values:
        pairs = zip(self.parameters, theta, strict=True)
        values = {parameter.name: xp.exp(value) if parameter.as_log else value for parameter, value in pairs}
        # Python's own floats raise an error where NumPy's overflow.
        return {name: np.float64(value) if isinstance(value, float) else value for name, value in values.items()}

    def _log_tail(self, x: Operand, theta: Theta, upper: bool, xp: Namespace) -> Operand:
        log_tail = self.tails.log_tail(x, self._values(theta, xp), upper, xp)
        if xp is not NUMPY:
            return log_tail
        # A user's formula need have no value at the very ends of the support.
        at_bottom, at_top = (0.0, -np.inf) if upper else (-np.inf, 0.0)
        return np.where(x <= self.lowest, at_bottom, np.where(x == np.inf, at_top, log_tail))

    def log_cdf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        return self._log_tail(x, theta, False, xp)

    def log_sf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        return self._log_tail(x, theta, True, xp)

    def log_pdf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        return self.tails.log_pdf(x, self._values(theta, xp), xp)

    def quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        """The search is in the standard member, so that it is free of units and serves many parameters at once."""
        if not self.parameters[0].places_the_sample:
            return self.tails.quantile(log_cdf, log_sf, self._values(theta))
        first, baseline, stretch = theta[0], theta[1:], 1.0
        if self.stretches:
            stretch, baseline = self.centring(baseline, 1.0)[1], (1.0, *baseline[1:])
        standard = self.tails.quantile(log_cdf, log_sf, self._values((0.0, *baseline)))
        if self._is_scale_on_line:
            return np.exp(first) * standard
        return self.link.from_line(first + stretch * self.link.to_line(standard))

    def centre(self, x: Array, share: Array, floor: Numbers, spread: Numbers) -> Array:
        if not self._is_scale_on_line:
            return super().centre(x, share, floor, spread)
        size = average(np.abs(x), share)
        return np.where(size > 0, size, 1.0)


def _kinds(parameters: Any) -> tuple[dict[str, str], dict[str, Domain]]:
    """Return the kind and the domain that the user states for each parameter."""
    if not isinstance(parameters, Mapping) or not parameters:
        raise InputError(f"parameters is {parameters!r}; give each one's kind, as in {{'median': 'scale'}}.")
    check_names(list(parameters))
    kinds, domains = {}, {}
    for name, stated in parameters.items():
        if isinstance(stated, tuple) and len(stated) == 2 and stated[0] == "shape":
            kinds[name], domains[name] = "shape", stated_domain(name, stated[1])
        else:
            kinds[name] = one_of(f"kind of {name}", stated, KINDS)
            domains[name] = REAL if stated == "location" else POSITIVE
    return kinds, domains


def _first_and_spread(name: str, kinds: dict[str, str], is_positive: bool) -> tuple[str | None, str | None]:
    """Return the name of the parameter that places the distribution, and of that which is said to set its width."""
    locations, scales, spreads = ([x for x in kinds if kinds[x] == kind] for kind in KINDS[:3])
    if locations:
        firsts, widths = locations, scales + spreads
    elif is_positive:
        firsts, widths = scales, spreads
    else:
        firsts, widths = scales + spreads, []
    for names in (firsts, widths):
        if len(names) > 1:
            raise InputError(
                f"In {name!r}, {' and '.join(names)} do the same job. Keep one, and write each other as a ratio to "
                "it, of the kind 'shape'."
            )
    return next(iter(firsts), None), next(iter(widths), None)


@quiet
def family_from_tails(
    name: str, log_cdf: Callable[..., Operand], log_sf: Callable[..., Operand], parameters: Any
) -> TailsFamily:
    """Check a user's arguments, and put the parameters in order: the location or scale, any spread, and the shapes."""
    kinds, domains = _kinds(parameters)
    tails = TailFormulas(log_cdf, log_sf, list(kinds))
    # The standard member has a location of 0 and a scale of 1. The other member avoids such special values.
    standard = {x: np.float64(domains[x].value(0.3 if kinds[x] == "shape" else 0.0)) for x in kinds}
    other = {x: np.float64(domains[x].value(-0.2 - 0.1 * i)) for i, x in enumerate(kinds)}
    checks.check_functions(name, tails, standard)
    tails.is_positive = checks.is_positive(tails, other)
    for trial in (other, standard):
        checks.check_distribution(name, tails, trial)

    first, stated_spread = _first_and_spread(name, kinds, tails.is_positive)
    ordered: list[Parameter] = []
    if first is not None:
        is_location = kinds[first] == "location"
        (checks.check_location if is_location else checks.check_scale)(name, tails, other, first)
        ordered.append(Location(first) if is_location else LogLocation(first))

    # A shape that sets the width, as a Weibull's does, needs the prior of a spread whatever the user calls it.
    can_have_spread = first is not None and (tails.is_positive or kinds[first] == "location")
    shapes = [x for x in kinds if kinds[x] == "shape"]
    candidates = [stated_spread] if stated_spread else [x for x in shapes if domains[x] is POSITIVE]
    measured = (checks.as_spread(tails, standard, candidate) for candidate in candidates)
    spread, stretches = next(filter(None, measured), (None, False)) if can_have_spread else (None, False)
    if stated_spread and can_have_spread and spread is None:
        reason = f"no power of it sets the width of the distribution about {first}"
        raise checks.false_kind(name, stated_spread, kinds[stated_spread], reason)
    if spread is not None:
        ordered.append(spread)

    for x in kinds:
        if x not in (parameter.name for parameter in ordered):
            checks.check_shape(name, tails, standard, x, other[x])
            ordered.append(Parameter(x, domains[x]))
    family = TailsFamily(name, tails, tuple(ordered), stretches)
    if family.is_closed and spread is None:
        quantiles = checks.on_line(tails, standard)
        family.fixed_width = max(checks.width(quantiles), abs(float(quantiles[2])) / checks.NEAR)
    return family
