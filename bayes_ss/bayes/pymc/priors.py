"""A coordinate and its prior as a PyMC variable. Import this on first use.

The variable is the parameter itself where that samples well. Otherwise it is a *stand-in*: the centred coordinate c,
or exp(c), under the prior that the parameter's own implies. `model/variables.py` chooses, and names it.
"""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
from pymc.distributions import transforms

from ...families.base import Theta
from ...families.priors import BoxTiao, LogNormal, Normal, Prior
from ...model.coordinates import Coordinate
from ...model.regression.coordinates import Widened
from ...model.regression.rows import Rows
from ...model.variables import StandIn
from ...numerics.arrays import Array, Operand
from ...numerics.domains import POSITIVE, REAL, Domain
from .law import FromLaw, Law
from .numbers import Hold
from .rows import held_rows
from .tensors import PYTENSOR


def _is_open(end: Operand) -> bool:
    """Return whether this end of a domain is infinite. An end that is `pm.Data` never is."""
    return isinstance(end, (float, np.ndarray)) and bool(np.isinf(end))


def _held(coordinate: Coordinate, hold: Hold) -> Coordinate:
    """Return a copy of the coordinate, with the numbers that come from the data as the PyMC model holds them."""
    held, name, domain = copy(coordinate), coordinate.name, coordinate.domain
    if coordinate.centre is not None:
        held.centre = hold(f"centre of {name}", coordinate.centre)
    if domain is not REAL and domain is not POSITIVE:
        ends = {"low": domain.low, "high": domain.high}
        finite = {side: hold(f"{side} end of {name}", float(end)) for side, end in ends.items() if not _is_open(end)}
        held.domain = replace(domain, **finite)
    if isinstance(rows := getattr(coordinate, "rows", None), Rows):
        vars(held)["rows"] = held_rows(name, rows, hold)
    return held


def _transform(domain: Domain) -> Any:
    """Return PyMC's map from the domain to the whole line, for a variable whose last parameters are the two ends."""
    if domain is REAL:
        return None
    if domain is POSITIVE:
        return transforms.log
    no_low, no_high = _is_open(domain.low), _is_open(domain.high)

    def bounds(*inputs: Operand) -> tuple[Operand | None, Operand | None]:
        return None if no_low else inputs[-2], None if no_high else inputs[-1]

    return transforms.Interval(bounds_fn=bounds)


def _unbounded(value: Operand, domain: Domain) -> Operand:
    """Return log(value − low) − log(high − value), without the term of an infinite end. With two, return the value."""
    if _is_open(domain.low) and _is_open(domain.high):
        return value
    if _is_open(domain.high):
        return PYTENSOR.log(value - domain.low)
    if _is_open(domain.low):
        return PYTENSOR.log(domain.high - value)
    return PYTENSOR.log(value - domain.low) - PYTENSOR.log(domain.high - value)


def _as_stated(kind: type[Prior], start: Operand) -> Law:
    """Return the law of a parameter with this kind of prior.

    The law's parameters are the prior's two numbers. The ends of the domain may follow, for `_transform` to read.
    """

    def logp(value: Operand, first: Operand, second: Operand, *ends: Operand) -> Operand:
        return pm.logp(getattr(pm, kind.__name__).dist(first, second), value)

    def random(first: Array, second: Array, *ends: Array, rng: np.random.Generator, size: Any) -> Array:
        draw = np.vectorize(lambda _, *numbers: kind._unchecked(*numbers)._draw(rng), otypes=[float])
        return draw(np.empty(size or ()), first, second)

    return Law(kind.__name__, logp, random, start)


def _centred(kind: type[Prior], start: Operand) -> Law:
    """Return the law of c = (t − offset) / gain, where t is the parameter under a Normal prior, and else its log.

    The law's parameters are the offset, the gain and the prior's numbers. Its density is p(t) · |gain|.
    """
    t_is_normal = kind in (LogNormal, Normal)
    stated = _as_stated(Normal if t_is_normal else kind, start)

    def logp(c: Operand, offset: Operand, gain: Operand, *numbers: Operand) -> Operand:
        t = offset + gain * c
        log_density = stated.logp(t, *numbers) if t_is_normal else stated.logp(PYTENSOR.exp(t), *numbers) + t
        return log_density + PYTENSOR.log(abs(gain))

    def random(offset: Array, gain: Array, *numbers: Array, rng: np.random.Generator, size: Any) -> Array:
        drawn = stated.random(*numbers, rng=rng, size=size)
        t = drawn if t_is_normal else np.log(drawn)
        return (t - offset) / gain

    return Law(f"Centred{kind.__name__}", logp, random, start)


def _log_ratio(start: Operand) -> Law:
    """Return the law of c = log ρ under a `BoxTiao` prior. The law's parameter is the prior's weight."""

    def logp(c: Operand, weight: Operand) -> Operand:
        return PYTENSOR.log(2 * weight) + BoxTiao._unchecked(weight)._log_density(c, POSITIVE, PYTENSOR)

    def random(weight: Array, rng: np.random.Generator, size: tuple[int, ...] | None) -> Array:
        return np.log(rng.pareto(weight, size)) / 2

    return Law("LogBoxTiao", logp, random, start)


def free_variable(
    coordinate: Coordinate, stand_in: StandIn | None, later: Theta, start: float, later_at_start: Theta, hold: Hold
) -> tuple[Operand, Operand]:
    """Add the coordinate's variable to the model in context. Return the parameter as formulas take it, and c.

    `later` are the parameters that follow this one in its family. The variable starts where c is `start` and they
    are `later_at_start`.
    """
    prior, held = coordinate.prior, _held(coordinate, hold)
    assert prior
    kind, name = type(prior), stand_in.name if stand_in else coordinate.name
    numbers = [hold(f"number {i} of the prior of {name}", np.asarray(x).item()) for i, x in enumerate(prior._numbers)]
    offset, gain = held.affine(later, PYTENSOR)

    def starting_at(value: Operand) -> Operand:
        return hold(f"start of {name}", float(value))

    if kind is BoxTiao:
        c = FromLaw(name, _log_ratio(starting_at(start)), numbers)
    elif stand_in is None:
        offset_at_start, gain_at_start = coordinate.affine(later_at_start)
        law = _as_stated(kind, starting_at(coordinate.domain.value(offset_at_start + gain_at_start * start)))
        ends = [held.domain.low, held.domain.high]
        value = FromLaw(name, law, [*numbers, *ends], default_transform=_transform(held.domain))
        c = (_unbounded(value, held.domain) - offset) / gain
        if not coordinate.parameter.as_log:
            return value, c
        power = coordinate.family.rate_power(later) if coordinate.alternative else 1.0
        return power * PYTENSOR.log(value), c
    elif stand_in.exponentiated:
        if not coordinate.on_coordinate:  # the same gamma prior on the rate, without its ridge against the baseline
            numbers[1] = numbers[1] * PYTENSOR.exp(offset)
        law = _as_stated(kind, starting_at(np.exp(start)))
        c = PYTENSOR.log(FromLaw(name, law, numbers, default_transform=transforms.log))
    elif coordinate.on_coordinate:
        if isinstance(held, Widened):
            numbers[1] = numbers[1] / held.widening(later, PYTENSOR)
        c = FromLaw(name, _as_stated(kind, starting_at(start)), numbers)
    else:
        c = FromLaw(name, _centred(kind, starting_at(start)), [offset, gain, *numbers])
    return held.value(c, later, PYTENSOR), c
