"""The rows of a sample with a formula: a rough least-squares look at them, and their values at like conditions."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...data.design import Design
from ...data.terms import UNSEEN, Terms, middle
from ...families.base import BaseFamily
from ...numerics.arrays import Array, added


class Members:
    """The batch of each of some rows, for sums by batch in time and memory proportional to the rows."""

    def __init__(self, batch: Array, batches: int) -> None:
        self.batch, self.batches = batch, batches
        self._order = np.argsort(batch, kind="stable")
        self._present, self._starts = np.unique(batch[self._order], return_index=True)

    def _reduced(self, operation: np.ufunc, values: Array, of_none: float) -> Array:
        if self.batches == 1 and len(self.batch):
            return np.asarray(operation.reduce(values, -1, keepdims=True))
        result = np.full((*values.shape[:-1], self.batches), of_none)
        result[..., self._present] = operation.reduceat(values.take(self._order, -1), self._starts, -1)
        return result

    def sum(self, values: Array) -> Array:
        """Return each batch's sum of the values, whose rows lie along the last axis."""
        return self._reduced(np.add, values, 0.0)

    def greatest(self, values: Array) -> Array:
        """Return each batch's greatest value, or −∞ if it has none."""
        return self._reduced(np.fmax, values, -np.inf)


class Rows:
    """A least-squares fit to the rows. Censoring is ignored, since this only gives starting values and units."""

    def __init__(self, family: BaseFamily, design: Design, terms: Terms) -> None:
        index = slice(None) if terms.rows is None else terms.rows
        self.family, self.terms, self.matrix, self.batch = family, terms, design.matrix[index], design.batch[index]
        self.members, self.centred = Members(self.batch, len(design.batches)), self.matrix - design.mean
        weights = [np.minimum(term.weight, 1) if term.kind in UNSEEN else term.weight for term in terms.seen]
        values = (family.link.to_line(middle(term)) * weight for term, weight in zip(terms.seen, weights, strict=True))
        total = added(weights)
        self.weight = total / total.sum(-1, keepdims=True)
        self.y = added(np.nan_to_num(x) for x in values) / np.maximum(total, 1e-300)
        shares = self.weight.reshape(-1, len(self.batch)).mean(0)
        self.root: Array = np.asarray(np.linalg.qr(self.centred * np.sqrt(shares)[:, None], "r"))

    @cached_property
    def slopes(self) -> Array:
        """The least-squares coefficients, along the last axis."""
        whole = np.column_stack([np.ones(len(self.batch)), self.centred @ np.linalg.inv(self.root)])
        weighted = whole.T * self.weight[..., None, :]
        fitted = np.linalg.pinv(weighted @ whole) @ (weighted @ self.y[..., None])
        return fitted[..., 1:, 0] @ np.linalg.inv(self.root).T

    @cached_property
    def scatter(self) -> Array:
        residual = self.y - self.slopes @ self.centred.T
        residual = residual - (self.weight * residual).sum(-1, keepdims=True)
        sd = np.sqrt((self.weight * residual**2).sum(-1))
        return np.where(sd > 1e-12 * np.abs(self.y).max(-1), sd, 1.0)  # less than that is only rounding

    @cached_property
    def at_mean(self) -> Terms:
        """The sample's terms, with every row moved to the mean of the covariates."""
        return self.terms.moved(lambda x: self.family.link.act(x, -self.slopes @ self.centred.T))

    def _by_batch(self, values: Array, weight: Array) -> Array:
        return self.members.sum(weight * values) / np.maximum(self.members.sum(weight), 1e-300)

    @cached_property
    def batch_values(self) -> Array:
        return self._by_batch(self.y, self.weight)

    @cached_property
    def batch_terms(self) -> Array:
        """The mean covariates of each batch, of shape (batch, coefficient) after any replicates."""
        return np.swapaxes(self._by_batch(self.matrix.T, self.weight[..., None, :]), -1, -2)

    @cached_property
    def batch_failures(self) -> Array:
        failed = added(term.weight for term in self.terms.seen if term.kind != "above")
        return self.members.sum(failed + np.zeros(len(self.batch)))
