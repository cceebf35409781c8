"""The likelihood of one sample, for one data set or for many replicates.

It is the sum over terms of weight · log P(term), where P is the density, a tail, or the mass between two limits. In a
family with a rate, the failures and one of the tails reduce to sufficient statistics, which are found once.

Replicates are the last axis of every parameter, which may have any further axes before it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..data.terms import UNSEEN, Term, Terms
from ..families.base import BaseFamily, Distribution, Theta
from ..families.rate import RateFamily
from ..numerics.arrays import NUMPY, Array, Namespace, Operand, added, joint_shape
from ..numerics.sums import Points
from .coordinates import Coordinate

FORMULAS = {"at": "log_pdf", "above": "log_sf", "below": "log_cdf", "between": "log_between"}
EXPONENTIAL_TAIL = {"survival": "above", "cdf": "below"}  # the tail that is exp(−rate · H) in each kind of family


def weighted(distribution: Distribution, term: Term, xp: Namespace = NUMPY) -> Operand:
    """Return what each entry of a term adds to the log-likelihood."""
    values = getattr(distribution.family, FORMULAS[term.kind])(*term.limits, distribution.theta, xp)
    return (values if term.weight.all() else xp.where(term.weight != 0, values, 0.0)) * term.weight


def pointwise(distribution: Distribution, rows: Terms, xp: Namespace = NUMPY) -> Operand:
    """Return the log-likelihood of each row, from `row_terms`."""
    return sum(weighted(distribution, term, xp) for term in rows)


def _other_tail(family: RateFamily, x: Array, theta: Theta) -> Array:
    """Return log(1 − exp(−rate · H)), to the absolute precision that a likelihood needs, which is twice as quick."""
    log_exposure = theta[0] + family.log_h(x, theta[1:])
    held = np.maximum(log_exposure, -40.0)  # below this the term is linear
    return np.log(-np.expm1(-np.exp(held))) + (log_exposure - held)


def _formula(family: BaseFamily, kind: str) -> Callable[..., Array]:
    if isinstance(family, RateFamily) and kind in UNSEEN and kind != EXPONENTIAL_TAIL[family.kind]:
        return partial(_other_tail, family)
    return getattr(family, FORMULAS[kind])


class Sufficient(NamedTuple):
    """Exact failures and the exponential tail give exp(log_slopes) · rate^failures · exp(−rate · total)."""

    log_total: Array
    log_slopes: Array


@dataclass(eq=False)
class Likelihood:
    """One sample's terms under a family. `own` is the coordinate of its first parameter.

    The default prior of a truncated sample has a factor (share seen)^`seen_power`. That has the form of a term of the
    likelihood, so it is carried here, where it keeps conjugacy: `terms` are the data alone, and `posterior_terms`
    include the factor. `given` and `sufficient` use the latter. In a target without priors the two are the same.
    """

    role: str
    family: BaseFamily
    terms: Terms
    own: Coordinate
    centre: Array
    seen_power: float = field(default=0.0, kw_only=True)
    compressed: bool = field(default=True, kw_only=True)  # whether a few points may stand for many

    # The terms without sufficient statistics, each as its formula and its points.
    _others: Sequence[tuple[Callable[..., Array], Points]] = field(default=(), init=False, repr=False)

    @cached_property
    def posterior_terms(self) -> Terms:
        return self.terms.times_share_seen(self.seen_power)

    def __post_init__(self) -> None:
        self.failures, exact = self.terms.failures, self.terms.get("at")
        self.exact_failures: Array = exact.weight.sum(-1) if exact else np.zeros(())
        kinds = ("at", EXPONENTIAL_TAIL[self.family.kind]) if self.family.kind else ()
        has_total = any(term.kind in kinds for term in self.terms.seen)
        self._exponential = [term for term in self.posterior_terms if has_total and term.kind in kinds]
        self._others = [
            (_formula(self.family, term.kind), self._points(term))
            for term in self.posterior_terms
            if not (has_total and term.kind in kinds)
        ]
        self.is_gamma_in_rate = has_total and not self._others and not self.own.is_fixed

    def _summed(self, term: Term) -> Points:
        """Return the points over which a term is summed."""
        # The end of a support may lie among the limits of tails, but never among the failures.
        smooth = self.family.is_built_in and (self.family.smooth or term.kind == "at")
        return Points.of(term.limits, term.weight, smooth, self.compressed)

    def _points(self, term: Term) -> Points:
        """Return those points, or just two where the family has sufficient statistics."""
        units = term.weight.sum(-1, keepdims=True)
        two = self.family.two_for_all(term.limits[0], term.weight / np.maximum(units, 1)) if term.kind == "at" else None
        return self._summed(term) if two is None else Points((two,), units / 2 * np.ones(2))

    @property
    def is_compressed(self) -> bool:
        """Whether some sum is taken over a few points that stand for many."""
        sums = [points for _, points in self._others]
        if self._exponential:
            sums += [*self._exposure[0], *filter(None, [self._exposure[1]])]
        return any(points.is_compressed for points in sums)

    @cached_property
    def _exposure(self) -> tuple[list[Points], Points | None, Array]:
        """The points whose H add up to the total, those that failed, and the one with the largest H."""
        terms, exact = self._exponential, self.terms.get("at")
        failed = exact and self._summed(exact)
        if len(terms) == 2 and terms[0].limits[0] is terms[1].limits[0]:  # survivors withdrawn at the failures
            points = [self._summed(Term("above", terms[0].limits, terms[0].weight + terms[1].weight))]
        else:
            points = [failed if failed and term is exact else self._summed(term) for term in terms]
        if (
            len(points) > 1
            and self.terms.replicates == 1
            and all(p.limits[0].ndim == p.weight.ndim == 1 for p in points)
        ):
            x, weight = np.concatenate([p.limits[0] for p in points]), np.concatenate([p.weight for p in points])
            points = [Points((x,), weight, is_compressed=any(p.is_compressed for p in points))]
        return points, failed, self.terms.last_survival if self.family.kind == "survival" else self.terms.first_failure

    def sufficient(self, baseline: Theta) -> Sufficient:
        family, (exposed, failed, extreme) = self.family, self._exposure
        assert isinstance(family, RateFamily)
        top = np.maximum(family.log_h(extreme, baseline), -1e300)
        total = sum(
            p.sum_of(lambda x, given: np.exp(family.log_h(x, given[1:]) - given[0]), (top, *baseline)) for p in exposed
        )
        return Sufficient(np.log(total) + top, failed.sum_of(family.log_slope, baseline) if failed else np.zeros(()))

    def given(self, baseline: Theta) -> Callable[[Array], Array]:
        """Return the log-likelihood as a function of the first parameter, at this baseline."""
        if self._exponential:
            log_total, log_slopes = self.sufficient(baseline)
            log_total = np.maximum(log_total, -1e300)
            anchor = np.where(self.exact_failures > 0, log_total, 0.0)  # keeps the terms that vary small
            constant = log_slopes - self.exact_failures * anchor

        def log_likelihood(first: Array) -> Array:
            total = added(points.sum_of(formula, (first, *baseline)) for formula, points in self._others)
            if self._exponential:
                total = total + constant + self.exact_failures * (first + anchor) - np.exp(first + log_total)
            return total

        return log_likelihood

    def distribution(self, c: Operand, baseline: Theta, xp: Namespace = NUMPY) -> Distribution:
        return Distribution(self.family, (self.own.value(c, baseline, xp), *baseline))

    def guess(self, baseline: Theta) -> Array:
        """Return a starting value of the own coordinate."""
        if self._exponential:
            first = np.log(np.maximum(self.failures, 0.5)) - self.sufficient(baseline).log_total
        else:
            first = self.family.centring(baseline, self.centre)[0]
        return self.own.at(first, baseline) + np.zeros(joint_shape(np.zeros(self.terms.replicates), *baseline))
