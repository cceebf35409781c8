"""The likelihood of a sample whose rows have covariates and batches.

Its terms have an entry for each row. Parameters come with the replicates as their last axis, and rows or batches
then follow on one more.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...data.terms import Term
from ...families.base import Theta
from ...families.derived.effects import first_per_effect
from ...families.derived.regressed import Regressed
from ...families.rate import RateFamily
from ...numerics.arrays import NUMPY, Array, Namespace, Operand, added, joint_shape
from ...numerics.search import Curve
from ...numerics.sums import PIECE
from ..likelihood import EXPONENTIAL_TAIL, Likelihood, weighted
from ..target import Target
from . import batch_effects
from .batch_effects import Bell
from .rows import Rows

ByBatch = Callable[[Array, Array], Array]  # the log-likelihood of each batch, at a first parameter and their effects


class Entries(NamedTuple):
    """A term, with only the rows that it concerns."""

    term: Term
    terms: Array  # of the formula, from the origin: (coefficient, entry)
    batch: Array
    members: Array  # (entry, batch): 1 where it belongs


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
            self._entries.append(Entries(term, terms, self.rows.batch[kept], self.rows.members[kept]))
        inner, kinds = self.family.inner, {term.kind for term in self.terms}
        self._is_normal = inner.is_gaussian and kinds == {"at"}
        self._is_exponential = bool(
            self.family.is_closed and inner.kind and kinds <= {"at", EXPONENTIAL_TAIL[inner.kind]}
        )

    def _effects(self, baseline: Theta, entries: Entries) -> Array:
        betas = self.family.coefficients(baseline)
        return (
            np.concatenate(np.broadcast_arrays(*betas), -1) @ entries.terms if betas else np.zeros(len(entries.batch))
        )

    def _row_by_row(self, baseline: Theta) -> ByBatch:
        known = [self._effects(baseline, entries) for entries in self._entries]

        def by_batch(first: Array, effects: Array) -> Array:
            return added(
                np.maximum(
                    weighted(self.family.with_effect((first, *baseline), own + effects[..., batch]), term), -1e290
                )
                @ members
                for (term, _, batch, members), own in zip(self._entries, known, strict=True)
            )

        return by_batch

    def _normal_sums(self, baseline: Theta) -> ByBatch:
        """Each batch comes down to its size, its mean and its sum of squares."""
        (entries,), (sigma,) = self._entries, self.family.inner_baseline(baseline)
        (_, (x,), weight), y = entries.term, self.family.link.to_line(entries.term.limits[0])
        size, residual = weight @ entries.members, y - self._effects(baseline, entries)
        mean = (weight * residual) @ entries.members / np.maximum(size, 1e-300)
        squares = (weight * (residual - mean[..., entries.batch]) ** 2) @ entries.members
        constant = (weight * self.family.inner.log_pdf(x, (y, 1.0))) @ entries.members - size * np.log(sigma)
        return lambda mu, effects: constant - (squares + size * (mean - mu - effects) ** 2) / (2 * sigma**2)

    def _exponential_sums(self, baseline: Theta) -> ByBatch:
        """Each batch comes down to rate^failures · exp(−rate · total)."""
        inner, own = self.family.inner, self.family.inner_baseline(baseline)
        assert isinstance(inner, RateFamily)
        gain = first_per_effect(inner, own)
        shifts = [gain * self._effects(baseline, entries) for entries in self._entries]
        log_h = [
            shift + inner.log_h(entries.term.limits[0], own)
            for entries, shift in zip(self._entries, shifts, strict=True)
        ]
        top = np.max(np.broadcast_arrays(*(x.max(-1, keepdims=True) for x in log_h)), 0)
        total = added(
            (entries.term.weight * np.exp(x - top)) @ entries.members
            for entries, x in zip(self._entries, log_h, strict=True)
        )
        log_total, failures, constant = np.log(total) + top, np.zeros(()), np.zeros(())
        for (term, _, _, members), shift in zip(self._entries, shifts, strict=True):
            if term.kind == "at":
                failures = term.weight @ members
                constant = (term.weight * (shift + inner.log_slope(term.limits[0], own))) @ members

        def by_batch(first: Array, effects: Array) -> Array:
            log_rate = first + gain * effects
            return constant + failures * log_rate - np.exp(log_rate + log_total)

        return by_batch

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
            own = family.inner_baseline(theta)
            at_zero = family.inner.centring(own, 1.0 if family.lowest == 0 else 0.0, xp)[0]
            typical = (theta[0] - at_zero) / first_per_effect(family.inner, own, xp)
        else:
            typical = family.link.to_line(np.asarray(self.centre))[..., None]
        gap = rows.batch_values - family.effect(theta, rows.batch_terms) - typical
        error = family.scatter(theta, rows.scatter[..., None], xp)
        return batch_effects.first_guess(gap, error, rows.batch_failures, family.batch_sd(theta), xp)

    def _of_scores(self, by_batch: ByBatch, theta: Theta) -> Curve:
        return lambda v: by_batch(theta[0], self.family.batch_sd(theta) * v)

    def _whole(self, baseline: Theta) -> Callable[[Array], Array]:
        baseline = tuple(np.asarray(value)[..., None] for value in baseline)
        by_batch = self._by_batch(baseline)

        def log_likelihood(first: Array) -> Array:
            theta = (np.asarray(first)[..., None], *baseline)
            if not self.family.has_batches:
                return by_batch(theta[0], np.zeros(1))[..., 0]
            of_scores = self._of_scores(by_batch, theta)
            return batch_effects.log_integral(of_scores, self.bell(theta), self._is_normal).sum(-1)

        return log_likelihood

    def _in_pieces(self, function: Callable[[Theta], Array], values: Theta, size: int) -> Array:
        """Return the function's values, found in pieces to bound the memory. `size` is the work for one entry."""
        shape = joint_shape(np.zeros(self.terms.replicates), *values)
        flat = [np.broadcast_to(value, shape).reshape(-1, self.terms.replicates) for value in values]
        step = max(1, PIECE // (size * self.terms.replicates))
        parts = [function(tuple(x[i : i + step] for x in flat)) for i in range(0, len(flat[0]), step)]
        return np.concatenate(parts).reshape(*shape, *parts[0].shape[2:])

    def given(self, baseline: Theta) -> Callable[[Array], Array]:
        rows, summed = len(self.rows.batch), self._is_normal or self._is_exponential
        if summed and np.prod(joint_shape(*baseline)) * rows <= 10 * PIECE:
            return self._whole(baseline)
        size = rows * (1 if summed or not self.family.has_batches else 10)
        return lambda first: self._in_pieces(lambda theta: self._whole(theta[1:])(theta[0]), (first, *baseline), size)

    def draw_effects(self, theta: Theta, rng: np.random.Generator) -> Array:
        """Return a draw of each batch's effect, along a new last axis."""

        def drawn(part: Theta) -> Array:
            part = tuple(value[..., None] for value in part)
            scores = batch_effects.draw(self._of_scores(self._by_batch(part[1:]), part), self.bell(part), rng)
            return self.family.batch_sd(part) * scores

        return self._in_pieces(drawn, theta, 10 * len(self.rows.batch))

    def scores_of(self, theta: Theta, effects: Array) -> Operand:
        """Return the effects as PyMC samples them, standardised by their `bell`."""
        theta = tuple(np.asarray(value)[..., None] for value in theta)
        mean, sd = self.bell(theta)
        return (effects / self.family.batch_sd(theta) - mean) / sd


def with_batches(target: Target) -> list[RegressionLikelihood]:
    return [
        sample for sample in target.samples if isinstance(sample, RegressionLikelihood) and sample.family.has_batches
    ]
