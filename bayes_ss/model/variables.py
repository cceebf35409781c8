"""The variables of a model in PyMC and ArviZ. Their names are public."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..families.derived.regressed import Regressed
from ..families.parameters import BatchSpread, Coefficient, Rate
from ..numerics.arrays import Array, logistic, quiet
from ..numerics.domains import POSITIVE
from .coordinates import Coordinate
from .parameters import named
from .priors import Gamma
from .target import Group, Point, Target


class StandIn(NamedTuple):
    """What is sampled in place of a parameter: its coordinate c, or exp(c)."""

    name: str
    exponentiated: bool


class BatchNames(NamedTuple):
    dimension: str
    effect: str
    score: str  # the effect, standardised


def batch_names(role: str) -> BatchNames:
    return BatchNames(f"{role}_batch", f"{role}_batch_effect", f"{role}_batch_score")


def stand_in(group: Group, coordinate: Coordinate) -> StandIn | None:
    """None if the parameter itself will do: it has a prior of its own, and no ridge against another."""
    parameter, prior, family = coordinate.parameter, coordinate.prior, group.family
    stated = parameter.alternative if isinstance(parameter, Rate) and coordinate.alternative else parameter.name
    prefix = coordinate.name.removesuffix(str(stated))
    if isinstance(parameter, (Coefficient, BatchSpread)):
        is_centred = coordinate.on_coordinate or (isinstance(parameter, Coefficient) and coordinate.centre is not None)
        return StandIn(f"{coordinate.name}_centred", False) if is_centred else None
    if isinstance(family, Regressed) and coordinate.centre is not None and not coordinate.on_coordinate:
        return StandIn(f"{prefix}centred_{'log_' * (parameter.domain is POSITIVE)}{parameter.name}", False)
    if coordinate.on_coordinate:
        name = f"{coordinate.name}_gap" if coordinate.index else f"{prefix}centred_{parameter.name}"
        return StandIn(name, isinstance(prior, Gamma))
    later = [one for one in group.shared if one.index > coordinate.index and not one.parameter.attained]
    if coordinate.centre is None or not later or not family.kind:
        return None
    if isinstance(prior, Gamma) and parameter.as_log and not coordinate.alternative:
        return StandIn(f"{prefix}centred_{parameter.name}", True)
    return StandIn(f"{prefix}centred_log_{parameter.name}", False)


@quiet
def variables(target: Target, point: Point, log_odds: Array) -> dict[str, Array]:
    """Every variable of `to_pymc`, so that draws from any method can drive its posterior predictive."""
    found = (
        {"R": logistic(log_odds), "failure_probability": logistic(-log_odds)} if target.reliability.has_stress else {}
    )
    found |= named(target, target.distributions(point))
    for group, part in target.split(point):
        for coordinate, c in zip(group.coordinates, part, strict=True):
            if variable := stand_in(group, coordinate):
                found[variable.name] = np.exp(c) if variable.exponentiated else c
    return found
