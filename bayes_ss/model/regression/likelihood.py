"""The likelihood of a sample whose rows have covariates and batches.

Its terms have an entry for each row. Parameters come with the replicates as their last axis, and rows or batches
then follow on one more.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ...data.terms import Term
from ...families.base import Theta
from ...families.derived.effects import first_per_effect, location_and_scale
from ...families.derived.regressed import Regressed
from ...families.rate import RateFamily
from ...numerics.arrays import NUMPY, Array, Namespace, Operand, added, joint_shape
from ...numerics.normal_mean import Bell, Mean, log_mean
from ...numerics.search import Curve
from ..likelihood import EXPONENTIAL_TAIL, Likelihood, weighted
from ..target import Target
from . import batch_effects
from .rows import Members, Rows

PIECE = 25_000  # numbers in each of the many arrays that are held at once, so that they stay in the processor's cache
ByBatch = Callable[[Array, Array], Array]  # the log-likelihood of each batch, at a first parameter and their effects


class Entries(NamedTuple):
    """A term, with only the rows that it concerns."""

    term: Term
    terms: Array  # of the formula, from the origin: (coefficient, entry)
    members: Members


@dataclass
class ExponentialSums:
    """A batch whose log-likelihood is constant + failures · u − exp(u), with u = first + log_total + gain · effect."""

    constant: Array
    failures: Array
    log_total: Array
    gain: Array

    def __call__(self, first: Array, effects: Array) -> Array:
        log_hazard = first + self.log_total + self.gain * effects
        return self.constant + self.failures * log_hazard - np.exp(log_hazard)


@dataclass(eq=False)
class RegressionLikelihood(Likelihood):
    family: Regressed
    rows: Rows

    def __post_init__(self) -> None:
        self.failures, exact = self.terms.failures, self.terms.get("at")
        self.exact_failures = exact.weight.sum(-1) if exact else np.zeros(())
        self._exponential, self.is_gamma_in_rate, self._entries = [], False, []
        for kind, limits, weight in self.posterior_terms:
            kept = np.flatnonzero((weight != 0).reshape(-1, weight.shape[-1]).any(0))
            term = Term(kind, tuple(x[..., kept] for x in limits), weight[..., kept])
            terms = (self.rows.matrix[kept] - self.family.origin).T
            members = Members(self.rows.batch[kept], self.rows.members.batches)
            self._entries.append(Entries(term, terms, members))
        inner, kinds = self.family.inner, {term.kind for term in self.terms}
        self._is_normal = inner.is_gaussian and kinds == {"at"}
        self._is_exponential = bool(
            self.family.is_closed and inner.kind and kinds <= {"at", EXPONENTIAL_TAIL[inner.kind]}
        )

    @cached_property
    def _work(self) -> int:
        """About how many numbers are held for each value of the first parameter."""
        if self._is_normal or self._is_exponential:
            return self.rows.members.batches
        return len(self.rows.batch) * (10 if self.family.has_batches else 1)

    def _effects(self, baseline: Theta, entries: Entries) -> Array:
        betas = self.family.coefficients(baseline)
        if not betas:
            return np.zeros(len(entries.members.batch))
        return np.concatenate(np.broadcast_arrays(*betas), -1) @ entries.terms

    def _row_by_row(self, baseline: Theta) -> ByBatch:
        known = [self._effects(baseline, entries) for entries in self._entries]

        def by_batch(first: Array, effects: Array) -> Array:
            totals = []
            for (term, _, members), own in zip(self._entries, known, strict=True):
                of_rows = self.family.with_effect((first, *baseline), own + effects[..., members.batch])
                totals.append(members.sum(np.maximum(weighted(of_rows, term), -1e290)))
            return added(totals)

        return by_batch

    def _normal_sums(self, baseline: Theta) -> ByBatch:
        """Each batch comes down to its size, its mean and its sum of squares."""
        (entries,), (sigma,) = self._entries, self.family.inner_baseline(baseline)
        (_, (x,), weight), y = entries.term, self.family.link.to_line(entries.term.limits[0])
        members, residual = entries.members, y - self._effects(baseline, entries)
        size = members.sum(weight)
        mean = members.sum(weight * residual) / np.maximum(size, 1e-300)
        squares = members.sum(weight * (residual - mean[..., members.batch]) ** 2)
        constant = members.sum(weight * self.family.inner.log_pdf(x, (y, 1.0))) - size * np.log(sigma)
        return lambda mu, effects: constant - (squares + size * (mean - mu - effects) ** 2) / (2 * sigma**2)

    def _exponential_sums(self, baseline: Theta) -> ExponentialSums:
        """Each batch comes down to rate^failures · exp(−rate · total)."""
        inner, own = self.family.inner, self.family.inner_baseline(baseline)
        assert isinstance(inner, RateFamily)
        gain = first_per_effect(inner, own)
        shifts = [gain * self._effects(baseline, entries) for entries in self._entries]
        log_h = [
            shift + inner.log_h(entries.term.limits[0], own)
            for entries, shift in zip(self._entries, shifts, strict=True)
        ]
        tops = [entries.members.greatest(x) for entries, x in zip(self._entries, log_h, strict=True)]
        top = np.maximum(np.max(np.broadcast_arrays(*tops), 0), -1e300)
        total = added(
            members.sum(term.weight * np.exp(x - top[..., members.batch]))
            for (term, _, members), x in zip(self._entries, log_h, strict=True)
        )
        log_total, failures, constant = np.maximum(np.log(total) + top, -1e300), np.zeros(()), np.zeros(())
        for (term, _, members), shift in zip(self._entries, shifts, strict=True):
            if term.kind == "at":
                failures = members.sum(term.weight)
                constant = members.sum(term.weight * (shift + inner.log_slope(term.limits[0], own)))
        return ExponentialSums(constant - failures * log_total, failures, log_total, gain)

    def _by_batch(self, baseline: Theta) -> ByBatch:
        """Return each batch's log-likelihood as a function, through sufficient statistics where there are any."""
        if self._is_normal:
            return self._normal_sums(baseline)
        if self._is_exponential:
            return self._exponential_sums(baseline)
        return self._row_by_row(baseline)

    def bell(self, theta: Theta, xp: Namespace = NUMPY) -> Bell:
        """Return roughly where each batch's standardised effect lies. Each parameter has a last axis for batches."""
        family, rows = self.family, self.rows
        if family.is_closed:  # the value that this first parameter would be centred on
            typical = location_and_scale(family.inner, (theta[0], *family.inner_baseline(theta)), xp)[0]
        else:
            typical = family.link.to_line(np.asarray(self.centre))[..., None]
        gap = rows.batch_values - family.effect(theta, rows.batch_terms) - typical
        error = family.scatter(theta, rows.scatter[..., None], xp)
        return batch_effects.first_guess(gap, error, rows.batch_failures, family.batch_sd(theta), xp)

    def _of_scores(self, theta: Theta, points: Array) -> Curve:
        """Return each batch's log-likelihood as a function of its standardised effect, at some of the points."""
        some = tuple(value[points] for value in theta)
        by_batch, batch_sd = self._by_batch(some[1:]), self.family.batch_sd(some)
        return lambda v: by_batch(some[0], batch_sd * v)

    def _integrated(self, baseline: Theta) -> Callable[[Array], Mean]:
        """Return each batch's log-likelihood with its effect integrated out, as a function of the first parameter.

        Every parameter has a last axis of length 1, which the batches take.
        """
        by_batch, batch_sd = self._by_batch(baseline), self.family.batch_sd(baseline)

        def integrated(first: Array) -> Mean:
            if batch_sd is None:
                return Mean(by_batch(first, np.zeros(1)), np.zeros(1))
            if isinstance(by_batch, ExponentialSums):
                log_hazard, s = first + by_batch.log_total, by_batch.gain * batch_sd
                integral = batch_effects.log_exponential_mean(by_batch.failures, log_hazard, s)
                return Mean(by_batch.constant + integral, np.full(1, batch_effects.TABLE_ERROR))
            if self._is_normal:  # the integrand is exactly its bell
                mean, sd = self.bell((first, *baseline))
                return Mean(by_batch(first, batch_sd * mean) - mean**2 / 2 + np.log(sd), np.zeros(1))
            return self._by_quadrature((first, *baseline))

        return integrated

    def _by_quadrature(self, theta: Theta) -> Mean:
        """Return each batch's integral over its effect, where the batch has no sufficient statistics."""
        shape = joint_shape(np.zeros((self.terms.replicates, 1)), *theta)
        flat = tuple(np.broadcast_to(value, shape).reshape(-1, *shape[-2:]) for value in theta)
        mean = log_mean(partial(self._of_scores, flat), self.bell(flat))
        return Mean(*(part.reshape(*shape[:-1], -1) for part in mean))

    def _flat(self, values: Theta, shape: tuple[int, ...]) -> Theta:
        """Return the values, broadcast to a shape, with the axes (point, replicate, 1)."""
        return tuple(np.broadcast_to(value, shape).reshape(-1, self.terms.replicates, 1) for value in values)

    def _shape(self, values: Theta) -> tuple[int, ...]:
        return joint_shape(np.zeros(self.terms.replicates), *values)

    def _piece_by_piece(self, baseline: Theta, first: Array) -> Array:
        """Return the log-likelihood at many points, in pieces that bound the memory. A piece shares its sums."""
        shape, replicates = self._shape((first, *baseline)), self.terms.replicates
        of_baseline = shape[-len(self._shape(baseline)) :]  # the axes before these belong to the first parameter alone
        flat, points = self._flat(baseline, of_baseline), math.prod(of_baseline) // replicates
        firsts = np.broadcast_to(first, shape).reshape(-1, points, replicates, 1)
        step = max(1, PIECE // (max(len(self.rows.batch), self._work) * replicates))
        at_once = max(1, PIECE // (self._work * replicates * min(step, points)))
        total = np.empty(firsts.shape[:-1])
        for start in range(0, points, step):
            integrated = self._integrated(tuple(value[start : start + step] for value in flat))
            for outer in range(0, len(total), at_once):
                piece = slice(outer, outer + at_once), slice(start, start + step)
                total[piece] = integrated(firsts[piece]).log.sum(-1)
        return total.reshape(shape)

    def given(self, baseline: Theta) -> Callable[[Array], Array]:
        if math.prod(self._shape(baseline)) * len(self.rows.batch) > 40 * PIECE:
            return partial(self._piece_by_piece, baseline)
        integrated = self._integrated(tuple(np.asarray(value)[..., None] for value in baseline))

        def log_likelihood(first: Array) -> Array:
            if math.prod(self._shape((first, *baseline))) * self._work > 2 * PIECE:
                return self._piece_by_piece(baseline, first)
            return integrated(np.asarray(first)[..., None]).log.sum(-1)

        return log_likelihood

    def _in_pieces(self, function: Callable[[Theta], Array], theta: Theta) -> Array:
        """Return a function's value for each batch, along a new last axis, found in pieces to bound the memory."""
        shape = self._shape(theta)
        flat, step = self._flat(theta, shape), max(1, PIECE // (10 * len(self.rows.batch) * self.terms.replicates))
        values = np.empty((*flat[0].shape[:2], self.rows.members.batches))
        for start in range(0, len(values), step):
            values[start : start + step] = function(tuple(value[start : start + step] for value in flat))
        return values.reshape(*shape, -1)

    def integration_error(self, theta: Theta) -> Array:
        """Return the error in the log-likelihood that comes from the integrals over the effects."""
        return self._in_pieces(lambda part: self._integrated(part[1:])(part[0]).error, theta).sum(-1)

    def draw_effects(self, theta: Theta, rng: np.random.Generator) -> Array:
        """Return a draw of each batch's effect, along a new last axis."""

        def drawn(part: Theta) -> Array:
            scores = batch_effects.draw(partial(self._of_scores, part), self.bell(part), rng)
            return self.family.batch_sd(part) * scores

        return self._in_pieces(drawn, theta)

    def scores_of(self, theta: Theta, effects: Array) -> Operand:
        """Return the effects as PyMC samples them, standardised by their `bell`."""
        theta = tuple(np.asarray(value)[..., None] for value in theta)
        mean, sd = self.bell(theta)
        return (effects / self.family.batch_sd(theta) - mean) / sd


def with_batches(target: Target) -> list[RegressionLikelihood]:
    return [
        sample for sample in target.samples if isinstance(sample, RegressionLikelihood) and sample.family.has_batches
    ]
