"""A family whose members move with covariates and batches: X = X₀ with the effect η = z′β + the batch's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...data.design import Design, coefficient_name
from ...numerics.arrays import NUMPY, Array, Namespace, Numbers, Operand
from ..base import BaseFamily, Distribution, Theta
from ..parameters import BatchSpread, Coefficient
from .batches import new_batch
from .effects import first_per_effect, moved


class Regressed(BaseFamily):
    """As a distribution it is that of one part from a new batch, at the stated conditions.

    Its parameters are the first of the inner family; each batch_sd; the inner baseline; and the coefficients. Samples
    that share a baseline list those of all their designs, and each uses its own. X₀ is where every term is 0, unless
    the baseline has units of its own: then it is at the mean of the terms, where the data can speak for it.
    """

    def __init__(self, inner: BaseFamily, role: str, designs: Sequence[Design]) -> None:
        self.inner, self.name, self.lowest, self.smooth = inner, inner.name, inner.lowest, inner.smooth
        self.is_gaussian, self.is_closed = inner.is_gaussian, inner.is_closed
        self.design = next((design for design in designs if design.role == role), None)
        spreads = [
            BatchSpread(f"{design.role}_batch_sd", role=design.role) for design in designs if design.formula.batch
        ]
        slopes = [
            Coefficient(coefficient_name(design.role, name), role=design.role)
            for design in designs
            for name in design.names
        ]
        self.parameters = (inner.parameters[0], *spreads, *inner.parameters[1:], *slopes)
        self._baseline = slice(1 + len(spreads), len(self.parameters) - len(slopes))
        self._spread = next((1 + i for i, spread in enumerate(spreads) if spread.role == role), None)
        self._slopes = [self._baseline.stop + i for i, slope in enumerate(slopes) if slope.role == role]
        mean = self.design.mean if self.design else np.zeros(0)
        self.origin = np.zeros_like(mean) if self.is_closed else mean
        self.has_batches = self._spread is not None

    @property
    def plain(self) -> BaseFamily:
        return self.inner

    def _last(self, values: Theta, index: int) -> Operand:
        """Return the parameter at this index. It counts from the end, so `values` may lack the earlier ones."""
        return values[index - len(self.parameters)]

    def inner_baseline(self, values: Theta) -> Theta:
        return tuple(self._last(values, i) for i in range(self._baseline.start, self._baseline.stop))

    def coefficients(self, values: Theta) -> Theta:
        return tuple(self._last(values, i) for i in self._slopes)

    def batch_sd(self, values: Theta) -> Operand | None:
        return None if self._spread is None else self._last(values, self._spread)

    def effect(self, values: Theta, terms: Array) -> Operand:
        """Return z′β, for terms along the last axis."""
        columns = np.moveaxis(terms - self.origin, -1, 0)
        return sum((beta * z for beta, z in zip(self.coefficients(values), columns, strict=True)), 0.0)

    def with_effect(self, theta: Theta, effect: Operand, xp: Namespace = NUMPY) -> Distribution:
        plain = Distribution(self.inner, (theta[0], *self.inner_baseline(theta)))
        return moved(plain, effect, xp) if self.design else plain

    def of_rows(self, theta: Theta, batch_effects: Array | None) -> Distribution:
        if not self.design:
            return self.with_effect(theta, 0.0)
        of_batch = 0.0 if batch_effects is None else batch_effects[..., self.design.batch]
        return self.with_effect(theta, self.effect(theta, self.design.matrix) + of_batch)

    def _asked_effect(self, theta: Theta, changes: Mapping[str, Any]) -> Operand:
        if not self.design:
            return 0.0
        return self.effect(theta, self.design.row_at(changes) if changes else self.design.row)

    def within_batch(self, theta: Theta, changes: Mapping[str, Any]) -> tuple[Distribution, Operand | None]:
        return self.with_effect(theta, self._asked_effect(theta, changes)), self.batch_sd(theta)

    def effects_to_asked(self, theta: Theta, changes: Mapping[str, Any]) -> Operand:
        if not self.design:
            return 0.0
        return self._asked_effect(theta, changes) - self.effect(theta, self.design.matrix) + 0 * self.design.units

    def as_asked(self, theta: Theta) -> Distribution:
        return new_batch(*self.within_batch(theta, {}))

    def log_pdf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        family, own = self.as_asked(theta)
        return family.log_pdf(x, own, xp)

    def log_cdf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        family, own = self.as_asked(theta)
        return family.log_cdf(x, own, xp)

    def log_sf(self, x: Operand, theta: Theta, xp: Namespace = NUMPY) -> Operand:
        family, own = self.as_asked(theta)
        return family.log_sf(x, own, xp)

    def quantile(self, log_cdf: Array, log_sf: Array, theta: Theta) -> Array:
        return self.as_asked(theta).quantile(log_cdf, log_sf)

    def rate_power(self, baseline: Theta) -> Operand:
        return self.inner.rate_power(self.inner_baseline(baseline))

    def is_centred(self, index: int) -> bool:
        return self.inner.is_centred(index - self._baseline.start + 1 if index else 0)

    def centring(self, later: Theta, centre: Operand, xp: Namespace = NUMPY) -> tuple[Operand, Operand]:
        """`centre` is that of the sample once every row is moved to the mean of the terms."""
        if len(later) < len(self.parameters) - 1:
            return self.inner.centring(later[: len(later) - len(self.parameters) + self._baseline.stop], centre, xp)
        offset, gain = self.inner.centring(baseline := self.inner_baseline(later), centre, xp)
        if self.design and self.is_closed:
            offset = offset - first_per_effect(self.inner, baseline, xp) * self.effect(later, self.design.mean)
        return offset, gain

    def scatter(self, later: Theta, otherwise: Numbers, xp: Namespace = NUMPY) -> Operand:
        """Return about the standard error with which one failure measures an effect."""
        if not self.is_closed:
            return otherwise
        baseline = self.inner_baseline(later)
        ratio = self.inner.centring(baseline, 1.0, xp)[1] / first_per_effect(self.inner, baseline, xp)
        return xp.sqrt(ratio * ratio)
