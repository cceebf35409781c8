"""Bounds that assume only that a tail goes on as the most extreme values do.

The least of many values follow a Weibull distribution, whatever the body is like, and the greatest a Fréchet (Fisher
and Tippett, 1928). So a Weibull is fitted to the r = max(5, √n) lowest strengths alone, with the rest censored at the
r-th. The same is done to the reciprocals of the loads, which is the inverse Weibull family. A tail fit says nothing
beyond its r-th value, so it acts only where failures arise within the tail.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..bayes.exact.integration import Integrator
from ..bayes.fit import fit_with
from ..bayes.posterior import Posterior
from ..data.data import data_from, samples_of, sides_of
from ..data.labels import WHOLE
from ..data.samples import Sample, sample_between
from ..doubts.residuals import Units
from ..errors import BayesSSError, NotApplicableError, collecting, warn_all
from ..model.maxima import at_mode
from ..model.model import Model, options_of, revised
from ..numerics.arrays import Array, quiet

LEAST_TAIL = 5  # values in a tail, unless fewer are known
FEWEST = 3  # distinct values, below which there is no tail to fit
SCORES = np.linspace(-12, 12, 97)  # of each side, at which the failures are looked for


class Tail(NamedTuple):
    """A sample in which only the values beyond `start` are known, and the family that is fitted to them."""

    sample: Sample
    start: float
    family: str


def _as_asked(model: Model, role: str) -> tuple[Units, Array, Array]:
    """Return a sample's units and their limits of truncation, moved by any formula to the conditions asked about."""
    sample, (family, theta) = samples_of(model.data)[role], at_mode(model._target)[role]
    units = Units.of(sample)
    effect = (np.zeros(len(sample)) + np.ravel(family.effects_to_asked(theta, {})))[units.row]
    limits = units.lower, units.upper, sample.truncated_below[units.row], sample.truncated_above[units.row]
    lower, upper, floor, ceiling = (family.link.act(limit, effect) for limit in limits)
    return units._replace(lower=lower, upper=upper), floor, ceiling


def _start(role: str, units: Units) -> float:
    """Return the value at which the lower tail ends: the r-th least of the values that are known from both sides."""
    located = units.take(np.isfinite(units.upper - units.lower))
    values, index = np.unique(located.upper, return_inverse=True)
    if len(values) < FEWEST:
        raise NotApplicableError(f"The {role} sample has fewer than {FEWEST} distinct values, so it shows no tail.")
    size = max(LEAST_TAIL, round(np.sqrt(units.counts.sum())))
    last = np.searchsorted(np.bincount(index, located.counts).cumsum(), size)
    return float(values[np.clip(last, FEWEST - 1, len(values) - 1)])


@quiet
def tail_of(model: Model, role: str) -> Tail:
    """Return the tail of a sample on the side of failure."""
    if samples_of(model.data)[role]._is_summary:
        raise NotApplicableError(f"The {role} is only a mean and a standard deviation, which show no tail.")
    if role == "stress" and model.same_site:
        raise NotApplicableError("The tail of all the loads says nothing of the loads at one site.")
    units, floor, ceiling = _as_asked(model, role)
    is_stress = role == "stress"
    if is_stress:  # its mirror image has the tail below, as a strength does
        units = units._replace(lower=-units.upper, upper=-units.lower)
        floor, ceiling = -ceiling, -floor
    start = _start(role, units)
    lower, upper = np.minimum(units.lower, start), np.where(units.upper <= start, units.upper, np.inf)
    # A unit says nothing of the tail if it could lie on either side of the start, or could not be seen within it.
    telling = (np.isfinite(lower) | np.isfinite(upper)) & (floor < start)
    ceiling = np.where(ceiling <= start, ceiling, np.inf)
    if is_stress:
        lower, upper, floor, ceiling, start = -upper, -lower, -ceiling, -floor, -start
    window = {"truncated_below": floor[telling], "truncated_above": ceiling[telling]}
    sample = sample_between("Sample", lower[telling], upper[telling], counts=units.counts[telling], **window)
    if sample.values.min() > 0:
        return Tail(sample, start, "inverse-weibull" if is_stress else "weibull")
    return Tail(sample, start, "gumbel" if is_stress else "smallest-extreme-value")


@quiet
def _where_failures_arise(model: Model) -> tuple[float, float]:
    """Return the median strength and the median stress among the failures, at the posterior's mode."""
    strength, stress = model._target.reliability.strength_and_stress(at_mode(model._target))
    tails = special.log_ndtr(SCORES), special.log_ndtr(-SCORES)
    values = np.concatenate([np.ravel(side.family.rough_quantile(*tails, side.theta)) for side in (strength, stress)])
    values = np.unique(values[np.isfinite(values)])
    weaker, greater = np.exp(strength.log_tail(values, False)), np.exp(stress.log_tail(values, True))
    by_strength, by_stress = np.diff(weaker, prepend=0.0) * greater, -np.diff(greater, append=0.0) * weaker
    if not by_strength.sum() > 0:  # the two never meet, so each would have to reach the other
        return float(strength.median().item()), float(stress.median().item())
    middles = (np.searchsorted(mass.cumsum(), mass.sum() / 2) for mass in (by_strength, by_stress))
    failing_strength, failing_stress = (float(values[middle]) for middle in middles)
    return failing_strength, failing_stress


def _without(model: Model, roles: list[str]) -> dict[str, Any]:
    """Return the model's options, with each parameter under its role's prefix, less all that concerns these roles."""
    options, kept = options_of(model), [role for role in samples_of(model.data) if role not in roles]
    designs = [design for role, design in model._specification.designs.items() if role in kept]

    prefixes = [f"{role}_" for role in samples_of(model.data)]

    def of_kept(given: Mapping[str, Any]) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for name, value in given.items():
            prefix = max(filter(name.startswith, prefixes), key=len, default="")
            if not prefix:  # the samples shared it
                own |= {f"{role}_{name}": value for role in kept}
            elif prefix[:-1] in kept:
                own[name] = value
        return own

    return {
        **options,
        "fixed": of_kept(options["fixed"]),
        "priors": of_kept(options["priors"]),
        "formula": {design.role: design.formula.text for design in designs} or None,
        "at": {name: value for design in designs for name, value in design.at.items()} or None,
    }


class TailFits:
    """The fits in which some samples of a model are replaced by their tails."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._fits: dict[tuple[Any, ...], Posterior] = {}
        self._tails: dict[str, Tail] = {}

    def tail(self, role: str) -> Tail:
        if role not in self._tails:
            self._tails[role] = tail_of(self.model, role)
        return self._tails[role]

    def _with_tails(self, roles: list[str], alone: bool = False) -> Posterior:
        """Return the fit with these tails: in the whole model, or `alone`, as a percentile needs no other sample."""
        if (key := (*roles, alone)) not in self._fits:
            samples = {role: self.tail(role).sample for role in roles}
            families: dict[str, Any] = {role: self.tail(role).family for role in roles}
            stated = self.model._specification
            options: dict[str, Any] = {"size": {role: stated.sizes.get(role, 1.0) for role in roles}} if alone else {}
            if not alone:
                samples, options = sides_of(self.model.data) | samples, _without(self.model, roles)
                families = {sample.role: sample.family.plain for sample in self.model._target.samples} | families
            try:
                with collecting():
                    if stated.has_modes and not alone:
                        # Each mode's tail has rows of its own, so they enter as unlike parts and become modes again.
                        del options["system"]
                        apart = Model(data_from(samples), families, **options)
                        model = revised(apart, system=stated.system, has_modes=True)
                    else:
                        model = Model(data_from(samples), families, **options)
                    self._fits[key] = fit_with(model, Integrator(model._target))
            except BayesSSError as error:
                raise NotApplicableError(f"The tail could not be fitted. {error.message.finding}") from error
        return self._fits[key]

    @cached_property
    def _acting(self) -> list[str]:
        """The samples within whose tails the failures arise."""
        strength, stress = _where_failures_arise(self.model)
        starts = {role: self.tail(role).start for role in samples_of(self.model.data)}
        return [role for role, start in starts.items() if (strength >= start if role == "stress" else stress <= start)]

    def of_failure(self) -> list[Posterior]:
        """Return the fits that bear on R: with all the tails that act, and with those of each side alone."""
        parts = [role for role in self._acting if role != "stress"]
        choices = [parts, ["stress"], self._acting] if parts and "stress" in self._acting else [self._acting]
        return [self._with_tails(roles) for roles in choices if roles]

    def strength_bound(self, share: float, level: float, part: str) -> float:
        """Return the tail's lower bound on a percentile, or infinity if that lies in the body."""
        percentile = self._with_tails([part], alone=True)._percentile(part, share)
        warn_all(percentile.warnings)
        bound = percentile.quantile(1 - level)
        return bound if bound <= self.tail(part).start else np.inf

    def whole_strength_bound(self, share: float, level: float, near: float) -> float:
        """Return the same for all the modes or parts together. The tails that reach up to `near` act on it."""
        acting = [part for part in self.model._target.reliability.sampled_parts if near <= self.tail(part).start]
        if not acting:
            return np.inf
        percentile = self._with_tails(acting)._percentile(WHOLE, share)
        warn_all(percentile.warnings)
        return percentile.quantile(1 - level)
