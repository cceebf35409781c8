"""Percentiles and shares of one sample's distribution, on the scales on which their posteriors are found."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..data.data import Data, samples_of, unit_of
from ..errors import InputError, NotApplicableError, one_of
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
    """Its logarithm, in a positive family."""

    reliability: Reliability
    role: str
    share: float

    def __call__(self, distributions: Distributions) -> Array:
        one = self.reliability.as_made(distributions[self.role])
        return one.family.link.to_line(one.quantile(np.log([self.share]), np.log1p([-self.share])))


@dataclass(frozen=True)
class ShareBelow:
    """In log odds."""

    reliability: Reliability
    role: str
    level: float

    def __call__(self, distributions: Distributions) -> Array:
        one = self.reliability.as_made(distributions[self.role])
        return one.log_tail(self.level, False) - one.log_tail(self.level, True)


def part_of(reliability: Reliability, part: str | None) -> str:
    if part is None and len(reliability.parts) > 1:
        raise InputError(f"There are several parts. Name one, as in part={reliability.parts[0]!r}.")
    return reliability.parts[0] if part is None else one_of("part", part, reliability.parts)


def allowable_fields(
    data: Data, bound: Callable[..., float], shares: Mapping[str, float], level: float
) -> list[tuple[str, str]]:
    """A line for each sampled part and each share, from bound(share=, part=). A basis value is at a level of 95%."""
    parts = [role for role in samples_of(data) if role != "stress"]
    return [
        (
            f"{part} " * (len(parts) > 1) + (name if level == 0.95 else f"{percent(share)} quantile"),
            allowable_text(bound(share=share, part=part), unit_of(data), share, level),
        )
        for part in parts
        for name, share in shares.items()
    ]


@quiet
def headline(target: Target, point: Point) -> Array:
    """The number by which a fit is judged: the log odds of R, or with no stress the tenth percentile."""
    if target.reliability.has_stress:
        return target.log_odds(point)
    return Percentile(target.reliability, target.samples[0].role, 0.10)(target.distributions(point))


def headline_posterior(integrator: Integrator) -> Marginal:
    if (target := integrator.target).reliability.has_stress:
        return integrator.log_odds()
    return integrator.of_role(role := target.samples[0].role, Percentile(target.reliability, role, 0.10))


class NoReliability(Marginal):
    """Stands for R where there is no stress."""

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
