"""Percentiles and shares of one sample's distribution, on the scales on which their posteriors are found."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..data.data import Data, modes_of, samples_of, unit_of
from ..data.labels import WHOLE
from ..errors import NotApplicableError, one_of
from ..families.base import Distributions
from ..interference.reliability import NO_STRESS, Reliability
from ..model.target import Point, Target
from ..numerics.arrays import Array, quiet
from ..numerics.marginal import Marginal, Tails
from ..output.text import allowable_text, percent
from .exact.integration import Integrator

BASIS = {"B-basis": 0.10, "A-basis": 0.01}  # the share of parts below each, at a level of 95%


@dataclass(frozen=True)
class Percentile:
    """The value below which a share of one role lies, given the distributions. A positive family gives its log."""

    reliability: Reliability
    role: str
    share: float

    def __call__(self, distributions: Distributions) -> Array:
        distribution = self.reliability.as_made(self.role, distributions)
        return distribution.family.link.to_line(distribution.quantile(np.log([self.share]), np.log1p([-self.share])))


@dataclass(frozen=True)
class ShareBelow:
    """The log odds of the share of one role that lies below a level, given the distributions."""

    reliability: Reliability
    role: str
    level: float

    def __call__(self, distributions: Distributions) -> Array:
        distribution = self.reliability.as_made(self.role, distributions)
        return distribution.log_tail(self.level, False) - distribution.log_tail(self.level, True)


def part_of(reliability: Reliability, part: str | None) -> str:
    """Return the role of the part or mode that is meant. If none is named, that is the whole."""
    if part in (None, WHOLE):
        return WHOLE if len(reliability.parts) > 1 else reliability.parts[0]
    return one_of("part", part, reliability.parts)


def reported_parts(data: Data) -> list[str]:
    """Return the roles whose allowables are shown: each sampled part, or the whole if it has several modes."""
    return [WHOLE] if len(modes_of(data)) > 1 else [role for role in samples_of(data) if role != "stress"]


def headline_role(target: Target) -> str:
    """Return the role by whose tenth percentile a fit with no stress is judged."""
    return target.reliability.reported_parts[0]


def allowable_fields(
    data: Data, bound: Callable[..., float], shares: Mapping[str, float], level: float
) -> list[tuple[str, str]]:
    """Return a label and a text for each sampled part and each share, from bound(share=, part=).

    The names in `shares`, such as "B-basis", are used only at a level of 95%, which is part of their definition.
    """
    parts = reported_parts(data)
    fields = []
    for part in parts:
        for name, share in shares.items():
            label = name if level == 0.95 else f"{percent(share)} quantile"
            if len(parts) > 1:
                label = f"{part} {label}"
            fields.append((label, allowable_text(bound(share=share, part=part), unit_of(data), share, level)))
    return fields


@quiet
def headline(target: Target, point: Point) -> Array:
    """Return the number by which a fit is judged: the log odds of R, or with no stress the tenth percentile."""
    if target.reliability.has_stress:
        return target.log_odds(point)
    return Percentile(target.reliability, headline_role(target), 0.10)(target.distributions(point))


def headline_posterior(integrator: Integrator) -> Marginal:
    """Return the exact posterior of the number that `headline` gives."""
    target = integrator.target
    if target.reliability.has_stress:
        return integrator.log_odds()
    role = headline_role(target)
    return integrator.of_role(role, Percentile(target.reliability, role, 0.10))


class NoReliability(Marginal):
    """A stand-in for the posterior of R where there is no stress. It refuses every question, and says why."""

    @property
    def centre(self) -> Array:  # type: ignore[override]
        raise NotApplicableError(NO_STRESS)

    def tails(self, z: Array) -> Tails:
        raise NotApplicableError(NO_STRESS)

    def at_score(self, score: Array) -> Array:
        raise NotApplicableError(NO_STRESS)

    def masses(self, fine: bool = False, steep: bool = True) -> tuple[Array, Array]:
        raise NotApplicableError(NO_STRESS)

    def atoms(self) -> tuple[float, float]:
        raise NotApplicableError(NO_STRESS)
