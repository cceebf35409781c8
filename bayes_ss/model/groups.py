"""From a family, some samples and the priors to a `Group`: its likelihoods, and its free coordinates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from ..data.terms import Terms
from ..errors import InputError
from ..families.base import Theta
from ..families.derived.regressed import Regressed
from ..families.parameters import BatchSpread, Coefficient, Parameter, Spread, Threshold
from ..numerics.arrays import Array
from ..numerics.domains import UpTo
from . import defaults
from .coordinates import Coordinate
from .defaults import Survey
from .likelihood import Likelihood
from .parameters import Assignment
from .priors import Prior
from .regression.coordinates import Drifting, Widened, batch_ratio, slope
from .regression.likelihood import RegressionLikelihood
from .regression.rows import Rows
from .success_run import flat_without_failures
from .target import Group


class Stated(NamedTuple):
    """By name. The last three take the place of what the data would give: for a saved fit, or a prior made weaker."""

    fixed: Mapping[str, float]
    priors: Mapping[str, Prior]
    defaults: Mapping[str, Prior]
    centres: Mapping[str, Array]
    seen_powers: Mapping[str, float]


def _fields(coordinate: Coordinate) -> dict[str, Any]:
    return {one.name: getattr(coordinate, one.name) for one in fields(coordinate)}


class _Builder:
    def __init__(self, assignment: Assignment, data: Mapping[str, Terms], stated: Stated, with_priors: bool) -> None:
        self.assignment, self.data, self.stated, self.with_priors = assignment, data, stated, with_priors
        self.families: dict[str, Any] = {role: assignment.family_of(role) for role in assignment.roles}
        self.rows = {one.role: Rows(assignment.family, one, data[one.role]) for one in assignment.designs}
        thresholds = (stated.fixed.get(name) for name, one in assignment.baseline.items() if isinstance(one, Threshold))
        alike = [self.rows[role].at_mean if role in self.rows else data[role] for role in assignment.roles]
        self.survey = Survey(assignment.family, alike, next(thresholds, None))
        pairs = zip(assignment.roles, self.survey.centres, strict=True)
        self.centres = {role: stated.centres.get(role, centre) for role, centre in pairs}
        self.owns = {role: self._own(role) for role in assignment.roles}

    def group(self) -> Group:
        settings: list[Coordinate | float] = []
        later: Theta = ()
        for index, (name, parameter) in reversed(list(enumerate(self.assignment.baseline.items(), 1))):
            if name in self.stated.fixed:
                setting: Coordinate | float = self.stated.fixed[name]
                guess = setting
            else:
                is_effect = isinstance(parameter, (Coefficient, BatchSpread))
                setting, guess = (self._effect if is_effect else self._shared)(name, index, later)
            settings, later = [setting, *settings], (guess, *later)
        self._make_up_for_given_priors(settings, later)
        return Group(tuple(map(self._sample, self.assignment.roles)), tuple(settings))

    def _make_up_for_given_priors(self, settings: list[Coordinate | float], guesses: Theta) -> None:
        """Move to a spread's default the factor that went missing with the default on a sample's own parameter."""
        given = {role: own for role, own in self.owns.items() if own.prior and not own.default}
        for place, setting in enumerate(settings):
            if not (isinstance(setting, Coordinate) and isinstance(setting.parameter, Spread)):
                continue
            if given and setting.default and setting.name not in self.stated.defaults:
                lost = sum(defaults.unit_power(own, self.centres[role], guesses, place) for role, own in given.items())
                setting.prior = defaults.spread_prior(setting.parameter, self.survey, lost)

    def _sample(self, role: str) -> Likelihood:
        parts = role, self.families[role], self.data[role], self.owns[role], self.centres[role]
        if role in self.rows:
            return RegressionLikelihood(*parts, self.rows[role], seen_power=self._seen_power(role))
        return Likelihood(*parts, seen_power=self._seen_power(role))

    def _seen_power(self, role: str) -> float:
        """Return the power of the share seen. It is part of the default prior on the sample's own parameter."""
        if not (self.owns[role].default and self.data[role].windows):
            return 0.0
        is_alone = all(name in self.stated.fixed for name in self.assignment.baseline)
        return self.stated.seen_powers.get(role, defaults.seen_power(self.families[role], self.data[role], is_alone))

    def _set_prior(self, one: Coordinate, default: Prior | None, on_coordinate: bool) -> None:
        if self.with_priors and one.name in self.stated.priors:
            _give(one, self.stated.priors[one.name])
        elif self.with_priors:
            one.prior, one.default, one.on_coordinate = self.stated.defaults.get(one.name, default), True, on_coordinate

    def _own(self, role: str) -> Coordinate:
        family, terms, other = self.families[role], self.data[role], self.assignment.alternative_name(role)
        own = Coordinate(self.assignment.own_name(role), family, 0, family.parameters[0].domain, self.centres[role])
        own.width = np.maximum(terms.failures, 1) ** -0.5
        if role in self.rows and family.has_batches:
            own = Widened(**_fields(own), rows=self.rows[role])
        if self.with_priors and other in self.stated.priors:
            own.name, own.alternative = str(other), True
        self._set_prior(own, flat_without_failures(defaults.own_prior(family), family, terms), True)
        return own

    def _effect(self, name: str, index: int, later: Theta) -> tuple[Coordinate, Any]:
        """With a guess at its value."""
        parameter: Any = self.assignment.baseline[name]
        family, rows = self.families[parameter.role], self.rows[parameter.role]
        if isinstance(parameter, BatchSpread):
            one: Coordinate = batch_ratio(name, family, index, rows, self.with_priors)
            self._set_prior(one, defaults.BATCH_RATIO, True)
            guess = 0.6 * rows.scatter
        else:
            place = family.coefficients(tuple(range(len(family.parameters)))).index(index)
            one, guess = slope(name, family, index, rows, place), rows.slopes[..., place]
            self._set_prior(one, defaults.CENTRED_LOCATION, True)
        one.start = one.at(guess, later)
        return one, guess

    def _shared(self, name: str, index: int, later: Theta) -> tuple[Coordinate, Any]:
        """With a guess at its value."""
        survey, role = self.survey, self.assignment.roles[0]
        family, parameter = self.families[role], self.assignment.baseline[name]
        one = Coordinate(
            name, family, index, parameter.domain, self.centres[role] if family.is_centred(index) else None
        )
        if is_threshold := isinstance(parameter, Threshold):
            one.domain = one.domain.within(-np.inf, survey.first_failure)
            one = self._drifting(one) if isinstance(family, Regressed) else one
        self._set_prior(one, defaults.shared_prior(parameter, survey) if self.with_priors else None, is_threshold)
        guess = defaults.guess(parameter, survey)
        one.start, one.width = one.at(guess, later), defaults.width(parameter, survey)
        if not self.with_priors and parameter.attained:
            one.domain = UpTo(high=survey.first_failure, unit=survey.first_wait)
            one.start = 0.0 if all(terms.is_right_censored for terms in survey.samples) else 1.0
        return one, guess

    def _drifting(self, threshold: Coordinate) -> Coordinate:
        if threshold.name in self.stated.priors:
            raise InputError(f"With a formula, {threshold.name} keeps its default prior. Drop yours, or fix it.")
        roles = self.assignment.roles
        rows, firsts = [self.rows.get(role) for role in roles], [self.data[role].first_failure for role in roles]
        return Drifting(**_fields(threshold), families=list(self.families.values()), rows=rows, firsts=firsts)


def _give(coordinate: Coordinate, prior: Prior) -> None:
    """A user's prior. If it narrows the domain, the coordinate spans what is left and is not centred."""
    narrowed = coordinate.domain.within(*prior._support)
    if np.any(narrowed.low >= narrowed.high):
        raise InputError(
            f"{coordinate.name} must lie below the first failure, {np.min(coordinate.domain.high):g}, but its prior "
            f"{prior!r} needs failures above {prior._support[0]:g}. Lower the prior, or drop it."
        )
    if narrowed is not coordinate.domain:
        coordinate.domain, coordinate.centre = narrowed, None
    coordinate.prior = prior


def build_group(assignment: Assignment, data: Mapping[str, Terms], stated: Stated, with_priors: bool) -> Group:
    group = _Builder(assignment, data, stated, with_priors).group()
    if not (unknown := [i for i, one in enumerate(group.shared) if type(one.parameter) is Parameter]):
        return group
    # Nothing is known of a user's own parameters, so the likelihood says where they lie.
    if not with_priors:
        defaults.scout(group, unknown)
        return group
    unaided = build_group(assignment, data, stated, False)
    starts = group.shared_at(unaided.baseline([one.start for one in unaided.shared]))
    for i in unknown:
        one = group.shared[i]
        one.start, one.prior = (
            starts[i],
            one.prior or defaults.scouted_prior(one.parameter, np.squeeze(unaided.shared[i].start)),
        )
    return group
