"""From a family, some samples and their formulas to a `Group`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from ...data.terms import Terms
from ...errors import InputError
from ...families.base import Theta
from ...families.parameters import BatchSpread, Effect
from ...numerics.arrays import Operand
from ..coordinates import Coordinate
from ..groups import GroupBuilder, Stated
from ..likelihood import Likelihood
from ..parameters import Assignment
from .coordinates import Drifting, Widened, batch_ratio, slope
from .likelihood import RegressionLikelihood
from .rows import Rows


def _fields(coordinate: Coordinate) -> dict[str, Any]:
    return {field.name: getattr(coordinate, field.name) for field in fields(coordinate)}


class RegressionBuilder(GroupBuilder):
    """Makes a group in which some sample has a formula."""

    def __init__(self, assignment: Assignment, data: Mapping[str, Terms], stated: Stated, with_priors: bool) -> None:
        self.rows = {design.role: Rows(assignment.family, design, data[design.role]) for design in assignment.designs}
        super().__init__(assignment, data, stated, with_priors)

    def _surveyed(self, role: str) -> Terms:
        return self.rows[role].at_mean if role in self.rows else self.data[role]

    def _sample(self, role: str) -> Likelihood:
        if role not in self.rows:
            return super()._sample(role)
        parts = role, self.families[role], self.data[role], self.owns[role], self.centres[role]
        return RegressionLikelihood(*parts, self.rows[role], seen_power=self._seen_power(role))

    def _own_coordinate(self, role: str) -> Coordinate:
        own = super()._own_coordinate(role)
        if self.families[role].has_batches and own.centre is not None:
            return Widened(**_fields(own), rows=self.rows[role])
        return own

    def _shared_coordinate(self, name: str, index: int) -> Coordinate:
        coordinate = super()._shared_coordinate(name, index)
        if not coordinate.parameter.is_threshold:
            return coordinate
        if name in self.stated.priors:
            raise InputError(f"With a formula, {name} keeps its default prior. Drop yours, or fix it.")
        roles = self.assignment.roles
        rows, firsts = [self.rows.get(role) for role in roles], [self.data[role].first_failure for role in roles]
        return Drifting(**_fields(coordinate), families=list(self.families.values()), rows=rows, firsts=firsts)

    def _shared(self, name: str, index: int, later: Theta) -> tuple[Coordinate, Operand]:
        parameter = self.assignment.baseline[name]
        if not isinstance(parameter, Effect):
            return super()._shared(name, index, later)
        family, rows = self.families[parameter.role], self.rows[parameter.role]
        if isinstance(parameter, BatchSpread):
            coordinate: Coordinate = batch_ratio(name, family, index, rows, self.with_priors)
            guess = 0.6 * rows.scatter
        else:
            place = family.coefficients(tuple(range(len(family.parameters)))).index(index)
            coordinate, guess = slope(name, family, index, rows, place), rows.slopes[..., place]
        self._set_prior(coordinate, parameter.default_prior(self.survey), parameter.prior_is_on_coordinate)
        coordinate.start = coordinate.at(guess, later)
        return coordinate, guess
