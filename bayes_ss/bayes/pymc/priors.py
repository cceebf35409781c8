"""A coordinate and its prior as a PyMC variable. Import this on first use."""

from __future__ import annotations

from typing import Any

import numpy as np
import pymc as pm
from pymc.distributions import transforms

from ...families.base import Theta
from ...model.coordinates import Coordinate
from ...model.priors import BoxTiao, LogNormal, Normal
from ...model.regression.coordinates import Widened
from ...model.variables import StandIn
from ...numerics.arrays import Array, Operand
from ...numerics.domains import POSITIVE, REAL, Domain
from ..mcmc.compat import allow_python_op
from .tensors import PYTENSOR, tensor


def _transform(domain: Domain) -> Any:
    """PyMC's name for the domain's own map."""
    if domain is REAL or domain is POSITIVE:
        return None if domain is REAL else transforms.log
    return transforms.Interval(*(float(end) if np.isfinite(end) else None for end in (domain.low, domain.high)))


def _variable(name: str, dist: Any, parameters: list[Operand], domain: Domain, start: float) -> Operand:
    """It starts at `start`. An `initval` would say the same, but then PyMC refuses to compute a log-likelihood."""
    return pm.CustomDist(
        name,
        *map(tensor, parameters),
        dist=dist,
        support_point=lambda rv, size, *parameters: tensor(float(start)),
        default_transform=_transform(domain),
    )


def _unbounded(value: Operand, domain: Domain) -> Operand:
    above = PYTENSOR.log(value - float(domain.low)) if np.isfinite(domain.low) else None
    below = PYTENSOR.log(float(domain.high) - value) if np.isfinite(domain.high) else None
    return (value if below is None else below) if above is None else above if below is None else above - below


def _log_ratio(name: str, prior: BoxTiao, start: float) -> Operand:
    def logp(c: Operand) -> Operand:
        return np.log(2 * prior.weight) + prior._log_density(c, POSITIVE, PYTENSOR)

    def random(rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        return np.log(rng.pareto(prior.weight, size)) / 2

    allow_python_op(f"CustomDist_{name}_rv")
    return pm.CustomDist(name, logp=logp, random=random, support_point=lambda rv, size: tensor(float(start)))


def free_variable(
    coordinate: Coordinate, stand_in: StandIn | None, later: Theta, start: float, later_at_start: Theta
) -> tuple[Operand, Operand]:
    """Add the variable to the model in context. Returns the parameter as formulas take it, and its coordinate."""
    prior, domain = coordinate.prior, coordinate.domain
    assert prior
    if isinstance(prior, BoxTiao):
        c = _log_ratio(stand_in.name if stand_in else coordinate.name, prior, start)
        return coordinate.value(c, later, PYTENSOR), c
    law = getattr(pm, type(prior).__name__)
    numbers = [np.asarray(number).item() for number in prior._numbers]
    offset, gain = coordinate.affine(later, PYTENSOR)

    def as_stated(first: Operand, second: Operand, size: Any) -> Operand:
        return law.dist(first, second, size=size)

    def centred(first: Operand, second: Operand, offset: Operand, gain: Operand, size: Any) -> Operand:
        is_normal = isinstance(prior, (LogNormal, Normal))
        log_value = (
            pm.Normal.dist(first, second, size=size) if is_normal else pm.math.log(as_stated(first, second, size))
        )
        return (log_value - offset) / gain

    if stand_in is None:
        offset_at_start, gain_at_start = coordinate.affine(later_at_start)
        value = _variable(
            coordinate.name, as_stated, numbers, domain, domain.value(offset_at_start + gain_at_start * start)
        )
        c = (_unbounded(value, domain) - offset) / gain
        if not coordinate.parameter.as_log:
            return value, c
        return PYTENSOR.log(value) * (coordinate.family.rate_power(later) if coordinate.alternative else 1.0), c
    if stand_in.exponentiated:
        if not coordinate.on_coordinate:  # the same prior on the rate, without its ridge against the baseline
            numbers[1] = numbers[1] * PYTENSOR.exp(offset)
        c = PYTENSOR.log(_variable(stand_in.name, as_stated, numbers, POSITIVE, np.exp(start)))
    elif coordinate.on_coordinate:
        if isinstance(coordinate, Widened):
            numbers[1] = numbers[1] / coordinate.widening(later, PYTENSOR)
        c = _variable(stand_in.name, as_stated, numbers, REAL, start)
    else:
        c = _variable(stand_in.name, centred, [*numbers, offset, gain], REAL, start)
    return coordinate.value(c, later, PYTENSOR), c
