"""The counts as a witness: a bound must not contradict how many units fell beyond the load, or beyond the bound itself.

If k of n units lie beyond a value, then whatever the family, the share beyond it is at least the lower limit of
Clopper and Pearson (1934): the 5% point of Beta(k, n − k + 1). Those limits stand in for each sampled distribution, and
give a least chance of failure by the usual integral, 1 − R = ∫ P(stress ≥ t) dP(strength ≤ t).

A unit counts as beyond a value only if it surely is, so censoring can only weaken the evidence.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy import special

from ..data.data import samples_of
from ..families.base import Distribution, Theta
from ..families.derived.effects import act
from ..families.derived.numerical import Derived
from ..families.derived.regressed import Regressed
from ..interference.reliability import Reliability
from ..messages.message import Check, Doubt
from ..model.maxima import at_mode
from ..model.model import Model
from ..numerics.arrays import Array, logistic, quiet
from ..numerics.marginal import Marginal
from ..output.text import percent
from .residuals import Units

LEVEL = 0.05
MOST_STEPS = 30  # of the integral, for each sample
REMEDY = "Look for a weak group, or a tail that the family misses, and do not quote this bound"


class Tally:
    """How many units of one sample lie beyond any value: at or below it for a strength, at or above for a stress."""

    def __init__(self, role: str, units: Units) -> None:
        self.sign = -1.0 if role == "stress" else 1.0
        limits = self.sign * (units.lower if role == "stress" else units.upper)
        # A value that equals the load may have been rounded to it from either side.
        limits = np.where(units.lower == units.upper, np.nextafter(limits, np.inf), limits)
        order = limits.argsort()
        self.limits, self.counts = limits[order], np.append(0, units.counts[order].cumsum())
        self.units = int(self.counts[-1])

    def beyond(self, x: Array | float) -> Array:
        return self.counts[np.searchsorted(self.limits, self.sign * x, "right")]

    def steps(self) -> Array:
        """Return values at which the count rises: all of the outermost, and fewer towards the middle."""
        limits = self.limits[np.isfinite(self.limits)]
        if len(limits) > MOST_STEPS:
            limits = limits[np.geomspace(1, len(limits), MOST_STEPS).round().astype(int) - 1]
        return self.sign * limits


class LeastShare(Derived):
    """The distribution whose tail on the side of failure is the lower confidence limit of the share counted there."""

    name, lowest, smooth = "counts", -np.inf, False

    def __init__(self, tally: Tally, level: float) -> None:
        self.tally, self.level = tally, level

    def log_odds_below(self, x: Array, theta: Theta) -> Array:
        k = self.tally.beyond(x)
        share = np.zeros(k.shape)
        share[k > 0] = special.betaincinv(k[k > 0], self.tally.units - k[k > 0] + 1, self.level)
        return self.tally.sign * special.logit(share)


def _views(model: Model, role: str, changes: Mapping[str, Any]) -> Iterator[Units]:
    """Yield a sample's units, moved to the conditions asked about; and then any that were tested at just those."""
    sample, family = samples_of(model.data)[role], next(x.family for x in model._target.samples if x.role == role)
    units = Units.of(sample)
    # Where units on the safe side went unseen, those that were seen would overstate the share that fails.
    is_fair = np.isinf(sample.truncated_below if role == "stress" else sample.truncated_above)[units.row]
    if not (isinstance(family, Regressed) and family.design and family.design.names):
        yield units.take(is_fair)
        return
    theta, asked, tested = at_mode(model._target)[role].theta, family.design.row_at(changes), family.design.matrix
    effect = np.ravel(family.effect(theta, asked) - family.effect(theta, tested))[units.row]
    yield units._replace(lower=act(family, units.lower, effect), upper=act(family, units.upper, effect)).take(is_fair)
    yield units.take(is_fair & np.isclose(tested, asked, rtol=1e-9, atol=0).all(-1)[units.row])


def _in_service(units: Units, role: str, proof_load: float | None) -> Units:
    """Return only the parts that are known to have passed the proof test."""
    return units if role == "stress" or proof_load is None else units.take(units.lower >= proof_load)


def _least_failure(reliability: Reliability, tallies: dict[str, Tally], level: float) -> float:
    counted = {role: Distribution(LeastShare(tally, level), ()) for role, tally in tallies.items()}
    strength, stress = reliability.opponents(counted)
    if isinstance(stress, float):
        assert isinstance(strength, Distribution)
        return np.exp(strength.log_tail(np.array([stress]), False)).item()
    if isinstance(strength, float):
        return np.exp(stress.log_tail(np.array([strength]), True)).item()
    steps = np.sort(np.concatenate([tally.steps() for tally in tallies.values()]))
    weaker, greater = np.exp(strength.log_tail(steps, False)), np.exp(stress.log_tail(steps, True))
    return float(np.diff(weaker, prepend=0.0) @ greater)


def _can_meet(reliability: Reliability, tallies: dict[str, Tally]) -> bool:
    """Return false only if no strength that was seen lies below any stress that was."""
    if any(not isinstance(side, float) for side in reliability.known.values()):
        return True
    reach = {role: tally.sign * tally.limits.min(initial=np.inf) for role, tally in tallies.items()}
    ends: dict[str, Any] = reach | reliability.known
    return min(ends[part] for part in reliability.parts) <= ends["stress"]


def _evidence(reliability: Reliability, tallies: dict[str, Tally]) -> str:
    counted = []
    for role, tally in tallies.items():
        other = reliability.known.get(reliability.parts[0] if role == "stress" else "stress")
        if isinstance(other, float) and (k := tally.beyond(other)):
            where = "exceeded the strength" if role == "stress" else "failed below the load"
            counted.append(f"{k:,} of {tally.units:,} {role} units {where} of {other:g}")
    return ", and ".join(counted) or "The weakest strengths reach well into the stresses"


def _pvalue(reliability: Reliability, tallies: dict[str, Tally], bound: float) -> float:
    """Return the level at which the counts would just allow the bound, by bisection of its logarithm."""
    low, high = -100.0, np.log(LEVEL)
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (low, middle) if _least_failure(reliability, tallies, np.exp(middle)) > bound else (middle, high)
    return float(np.exp(high))


@quiet
def failures_counted(model: Model, reliability: Reliability, log_odds: Marginal) -> list[Doubt]:
    """Return a doubt if the counts alone show a greater chance of failure than the 95% bound allows."""
    if any(sample._is_summary for sample in samples_of(model.data).values()):
        return []
    views = {role: list(_views(model, role, reliability.at)) for role in samples_of(model.data)}
    for view in (0, -1)[: max(map(len, views.values()))]:
        tallies = {
            role: Tally(role, _in_service(own[view], role, reliability.proof_load)) for role, own in views.items()
        }
        if not _can_meet(reliability, tallies) or not (least := _least_failure(reliability, tallies, LEVEL)) > 0:
            continue
        if log_odds.tails(-special.logit([[least]]))[0].item() < LEVEL:
            bound = logistic(-log_odds.at_score(special.ndtri([LEVEL]))).item()
            finding = (
                f"{_evidence(reliability, tallies)}. That alone shows a chance of failure of at least {least:.2g}, "
                f"with 95% confidence, which contradicts the bound of {bound:.2g}."
            )
            return [
                Doubt("counts", finding, REMEDY, check=Check("counts", least, _pvalue(reliability, tallies, bound)))
            ]
    return []


@quiet
def percentile_counted(model: Model, role: str, changes: Mapping[str, Any], share: float, bound: float) -> list[Doubt]:
    """Return a doubt if too many units lie beyond the bound on a percentile, with `share` of the units below it."""
    allowed = 1 - share if role == "stress" else share
    for units in () if samples_of(model.data)[role]._is_summary else _views(model, role, changes):
        tally = Tally(role, units)
        k = int(tally.beyond(bound))
        if k and (pvalue := special.betainc(k, tally.units - k + 1, allowed)) < LEVEL:
            finding = (
                f"{k:,} of {tally.units:,} {role} units lie {'above' if role == 'stress' else 'below'} {bound:.5g}, "
                f"a bound that at most {percent(allowed)} should pass (p = {pvalue:.1g})."
            )
            return [Doubt("counts", finding, REMEDY, check=Check("counts", k, pvalue))]
    return []
