"""From a family, some samples and the priors to a `Group`: its likelihoods, and its free coordinates."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..data.terms import Terms
from ..errors import InputError
from ..families.base import Theta
from ..families.parameters import Parameter
from ..families.priors import Prior
from ..families.survey import Survey
from ..numerics.arrays import Array, Operand
from ..numerics.domains import UpTo
from . import defaults
from .coordinates import Coordinate, FixedFirst
from .likelihood import Likelihood
from .parameters import Assignment
from .success_run import flat_without_failures
from .target import Group


class Stated(NamedTuple):
    """What is stated of the parameters, by name.

    The last three take the place of what the data would give: for a saved fit, or a prior made weaker.
    """

    fixed: Mapping[str, float]
    priors: Mapping[str, Prior]
    defaults: Mapping[str, Prior]
    centres: Mapping[str, Array]
    seen_powers: Mapping[str, float]


class GroupBuilder:
    """Makes the group of the samples that share one family's baseline."""

    def __init__(self, assignment: Assignment, data: Mapping[str, Terms], stated: Stated, with_priors: bool) -> None:
        self.assignment, self.data, self.stated, self.with_priors = assignment, data, stated, with_priors
        self.families: dict[str, Any] = {role: assignment.family_of(role) for role in assignment.roles}
        samples = [self._surveyed(role) for role in assignment.roles]
        self.survey = Survey(assignment.family, samples, assignment.fixed_threshold(stated.fixed))
        pairs = zip(assignment.roles, self.survey.centres, strict=True)
        self.centres = {role: stated.centres.get(role, centre) for role, centre in pairs}
        self.owns = {role: self._fixed_own(role) or self._own(role) for role in assignment.roles}

    def build(self) -> Group:
        """Return the group. Where nothing is known of a parameter's kind, the likelihood says where it lies."""
        group = self._group()
        unknown = [i for i, coordinate in enumerate(group.shared) if type(coordinate.parameter) is Parameter]
        if not unknown:
            return group
        if not self.with_priors:
            defaults.start_near_maximum(group, unknown)
            return group
        unaided = type(self)(self.assignment, self.data, self.stated, False).build()
        starts = group.shared_at(unaided.baseline([coordinate.start for coordinate in unaided.shared]))
        for i in unknown:
            coordinate = group.shared[i]
            coordinate.start = starts[i]
            coordinate.prior = coordinate.prior or coordinate.parameter.wide_prior(np.squeeze(unaided.shared[i].start))
        return group

    def _surveyed(self, role: str) -> Terms:
        """Return the terms from which a sample's centre and spread are taken."""
        return self.data[role]

    def _group(self) -> Group:
        settings: list[Coordinate | float] = []
        later: Theta = ()
        for index, name in reversed(list(enumerate(self.assignment.baseline, 1))):
            if name in self.stated.fixed:
                setting: Coordinate | float = self.stated.fixed[name]
                guess = setting
            else:
                setting, guess = self._shared(name, index, later)
            settings, later = [setting, *settings], (guess, *later)
        group = Group(tuple(map(self._sample, self.assignment.roles)), tuple(settings))
        self._make_up_for_given_priors(group, later)
        return group

    def _make_up_for_given_priors(self, group: Group, guesses: Theta) -> None:
        """Move to a spread's default the factor that went missing with the default on a sample's own parameter."""
        given = {role: own for role, own in self.owns.items() if not (own.default and own.on_coordinate)}
        if not given:
            return
        for coordinate in group.of_family:
            if coordinate.default and coordinate.name not in self.stated.defaults:
                place = coordinate.index - 1
                lost = sum(defaults.unit_power(own, self.centres[role], guesses, place) for role, own in given.items())
                coordinate.prior = coordinate.parameter.default_prior(self.survey, lost)

    def _sample(self, role: str) -> Likelihood:
        parts = role, self.families[role], self.data[role], self.owns[role], self.centres[role]
        return Likelihood(*parts, seen_power=self._seen_power(role))

    def _seen_power(self, role: str) -> float:
        """Return the power of the share seen. It is part of the default prior on the sample's own parameter."""
        if not (self.owns[role].default and self.data[role].windows):
            return 0.0
        is_alone = all(name in self.stated.fixed for name in self.assignment.baseline)
        return self.stated.seen_powers.get(role, defaults.seen_power(self.families[role], self.data[role], is_alone))

    def _set_prior(self, coordinate: Coordinate, default: Prior | None, on_coordinate: bool) -> None:
        if not self.with_priors:
            return
        if coordinate.name in self.stated.priors:
            _give(coordinate, self.stated.priors[coordinate.name])
        else:
            coordinate.prior = self.stated.defaults.get(coordinate.name, default)
            coordinate.default, coordinate.on_coordinate = True, on_coordinate

    def _fixed_own(self, role: str) -> Coordinate | None:
        """Return what takes the place of a sample's own coordinate, if its parameter is fixed in either form."""
        family, alternative = self.families[role], self.assignment.alternative_name(role)
        for name in (self.assignment.own_name(role), alternative):
            if name is not None and name in self.stated.fixed:
                domain, value = family.parameters[0].domain, self.stated.fixed[name]
                return FixedFirst(name, family, 0, domain, alternative=name == alternative, fixed_at=value)
        return None

    def _own_coordinate(self, role: str) -> Coordinate:
        family = self.families[role]
        centre = self.centres[role] if family.is_centred(0) else None
        width = np.maximum(self.data[role].failures, 1) ** -0.5
        return Coordinate(self.assignment.own_name(role), family, 0, family.parameters[0].domain, centre, width=width)

    def _own(self, role: str) -> Coordinate:
        """Return the coordinate of a sample's own parameter, with its prior."""
        own, alternative = self._own_coordinate(role), self.assignment.alternative_name(role)
        if self.with_priors and alternative in self.stated.priors:
            own.name, own.alternative = str(alternative), True
        default = flat_without_failures(defaults.own_prior(own.family), own.family, self.data[role])
        self._set_prior(own, default, own.parameter.places_the_sample)
        return own

    def _shared_coordinate(self, name: str, index: int) -> Coordinate:
        role = self.assignment.roles[0]
        family, parameter = self.families[role], self.assignment.baseline[name]
        centre = self.centres[role] if family.is_centred(index) else None
        domain = parameter.domain
        if parameter.is_threshold:
            domain = domain.within(-np.inf, self.survey.first_failure)
        return Coordinate(name, family, index, domain, centre)

    def _shared(self, name: str, index: int, later: Theta) -> tuple[Coordinate, Operand]:
        """Return the coordinate of a free baseline parameter, and a guess at the parameter's value."""
        survey, coordinate = self.survey, self._shared_coordinate(name, index)
        parameter = coordinate.parameter
        if self.with_priors:
            self._set_prior(coordinate, parameter.default_prior(survey), parameter.prior_is_on_coordinate)
        guess = parameter.start(survey)
        coordinate.start, coordinate.width = coordinate.at(guess, later), parameter.width(survey)
        if self.assignment.family.is_mixture:
            coordinate.restarts = coordinate.at(parameter.restarts(survey), later)
        if not self.with_priors and parameter.attained:
            coordinate.domain = UpTo(high=survey.first_failure, unit=survey.first_wait)
            coordinate.start = 0.0 if all(terms.is_right_censored for terms in survey.samples) else 1.0
        return coordinate, guess


def _give(coordinate: Coordinate, prior: Prior) -> None:
    """Set a user's prior. If it narrows the domain, the coordinate spans what is left and is not centred."""
    narrowed = coordinate.domain.within(*prior._support)
    if np.any(narrowed.low >= narrowed.high):
        raise InputError(
            f"{coordinate.name} must lie below the first failure, {np.min(coordinate.domain.high):g}, but its prior "
            f"{prior!r} needs failures above {prior._support[0]:g}. Lower the prior, or drop it."
        )
    if narrowed is not coordinate.domain:
        coordinate.domain, coordinate.centre = narrowed, None
    coordinate.prior = prior
