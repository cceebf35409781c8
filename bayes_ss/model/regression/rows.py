"""The rows of a sample with a formula: a rough least-squares look at them, and their values at like conditions."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...data.design import Design
from ...data.terms import UNSEEN, Term, Terms, life_test, merged, middle
from ...families.base import BaseFamily, Distribution
from ...families.derived.effects import act, to_line
from ...families.derived.regressed import Regressed
from ...numerics.arrays import Array, added


class Rows:
    """What starts the searches and scales the coordinates. It takes every limit for a value, which no answer does."""

    def __init__(self, family: BaseFamily, design: Design, terms: Terms) -> None:
        index = slice(None) if terms.rows is None else terms.rows
        self.family, self.terms, self.matrix, self.batch = family, terms, design.matrix[index], design.batch[index]
        self.members, self.centred = np.eye(len(design.batches))[self.batch], self.matrix - design.mean
        weights = [np.minimum(term.weight, 1) if term.kind in UNSEEN else term.weight for term in terms.seen]
        values = (to_line(family, middle(term)) * weight for term, weight in zip(terms.seen, weights, strict=True))
        total = added(weights)
        self.weight = total / total.sum(-1, keepdims=True)
        self.y = added(np.nan_to_num(x) for x in values) / np.maximum(total, 1e-300)
        shares = self.weight.reshape(-1, len(self.batch)).mean(0)
        self.root: Array = np.asarray(np.linalg.qr(self.centred * np.sqrt(shares)[:, None], "r"))

    @cached_property
    def slopes(self) -> Array:
        """With the coefficients along the last axis."""
        whole = np.column_stack([np.ones(len(self.batch)), self.centred @ np.linalg.inv(self.root)])
        weighted = whole.T * self.weight[..., None, :]
        fitted = np.linalg.pinv(weighted @ whole) @ (weighted @ self.y[..., None])
        return fitted[..., 1:, 0] @ np.linalg.inv(self.root).T

    @cached_property
    def scatter(self) -> Array:
        residual = self.y - self.slopes @ self.centred.T
        residual = residual - (self.weight * residual).sum(-1, keepdims=True)
        found = np.sqrt((self.weight * residual**2).sum(-1))
        return np.where(found > 0, found, 1.0)

    @cached_property
    def at_mean(self) -> Terms:
        """Every row moved to the mean of the terms."""
        return _moved(self.family, self.terms, -self.slopes @ self.centred.T)

    def _by_batch(self, values: Array, weight: Array) -> Array:
        return (weight * values) @ self.members / np.maximum(weight @ self.members, 1e-300)

    @cached_property
    def batch_values(self) -> Array:
        return self._by_batch(self.y, self.weight)

    @cached_property
    def batch_terms(self) -> Array:
        """Of shape (batch, coefficient), after any replicates."""
        return np.swapaxes(self._by_batch(self.matrix.T, self.weight[..., None, :]), -1, -2)

    @cached_property
    def batch_failures(self) -> Array:
        return added(term.weight for term in self.terms.seen if term.kind != "above") @ self.members


def _moved(family: BaseFamily, terms: Terms, effects: Array) -> Terms:
    def part(some: tuple[Term, ...]) -> tuple[Term, ...]:
        return tuple(term._replace(limits=tuple(act(family, x, effects) for x in term.limits)) for term in some)

    return Terms(part(terms.seen), part(terms.windows))


def as_if_alike(terms: Terms, fitted: Distribution) -> Terms:
    """The data as they would have been at the conditions asked about, by the fitted coefficients."""
    family = fitted.family
    if not (isinstance(family, Regressed) and family.design):
        return terms
    matrix = family.design.matrix if terms.rows is None else family.design.matrix[terms.rows]
    theta = fitted.by_row().theta
    effects = family.effect(theta, family.design.row) - family.effect(theta, matrix) + np.zeros((1, len(matrix)))
    alike = _moved(family, terms, effects if len(effects) > 1 else effects[0])
    if alike.replicates == 1:
        return merged(alike.take(np.array(0)))
    if not alike.is_right_censored:
        return alike
    failed, intact = (added(term.weight for term in alike.seen if term.kind == kind) for kind in ("at", "above"))
    values = added(term.limits[0] * term.weight for term in alike.seen)  # simulated rows are one unit each
    return life_test(values, failed + 0 * values, intact + 0 * values)
