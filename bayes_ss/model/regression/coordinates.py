"""Coordinates for coefficients and batches, chosen so that the posterior has neither ridge nor funnel."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...families.base import Theta
from ...families.derived.regressed import Regressed
from ...numerics.arrays import NUMPY, Array, Namespace, Operand
from ...numerics.domains import POSITIVE, REAL, Mirrored
from ..coordinates import Coordinate
from .rows import Rows


@dataclass(eq=False, kw_only=True)
class Slope(Coordinate):
    """A coefficient, standardised about its least-squares value given the later ones."""

    rows: Rows
    place: int  # among its sample's coefficients

    def affine(self, later: Theta, xp: Namespace = NUMPY) -> tuple[Operand, Operand]:
        if self.centre is None:
            return 0.0, 1.0
        pivot = self.rows.root[self.place, self.place]
        row = self.rows.root[self.place, self.place :] / pivot
        others = sum(weight * beta for weight, beta in zip(row[1:], later, strict=False))
        return self.rows.slopes[..., self.place :] @ row - others, self.rows.scatter / abs(pivot)


def slope(name: str, family: Regressed, index: int, rows: Rows, place: int) -> Slope:
    width = np.maximum(rows.terms.failures, 1) ** -0.5
    return Slope(name, family, index, REAL, centre=0.0, width=width, rows=rows, place=place)


def _batch_error(family: Regressed, rows: Rows, later: Theta, xp: Namespace) -> Operand:
    """Return the standard error with which a typical batch measures its own effect."""
    return family.scatter(later, rows.scatter, xp) / np.sqrt(np.maximum(rows.batch_failures.mean(-1), 1))


@dataclass(eq=False, kw_only=True)
class BatchRatio(Coordinate):
    """The log of batch_sd over the error with which one batch measures its effect."""

    family: Regressed
    rows: Rows

    def affine(self, later: Theta, xp: Namespace = NUMPY) -> tuple[Operand, Operand]:
        return (0.0 if self.centre is None else xp.log(_batch_error(self.family, self.rows, later, xp))), 1.0


def batch_ratio(name: str, family: Regressed, index: int, rows: Rows, with_priors: bool) -> BatchRatio:
    """The likelihood is even in batch_sd, so for it alone a maximum at 0 is made a smooth peak."""
    if with_priors:
        return BatchRatio(name, index, POSITIVE, family=family, centre=0.0, width=0.7, rows=rows)
    return BatchRatio(name, index, Mirrored(0.0, unit=rows.scatter), family=family, start=0.6, width=0.3, rows=rows)


@dataclass(eq=False, kw_only=True)
class Widened(Coordinate):
    """A sample's own parameter, whose uncertainty grows with the spread between its batches. So does its unit."""

    family: Regressed
    rows: Rows

    def widening(self, later: Theta, xp: Namespace = NUMPY) -> Operand:
        return xp.sqrt(1 + (self.family.batch_sd(later) / _batch_error(self.family, self.rows, later, xp)) ** 2)

    def affine(self, later: Theta, xp: Namespace = NUMPY) -> tuple[Operand, Operand]:
        offset, gain = super().affine(later, xp)
        return offset, gain if self.centre is None else gain * self.widening(later, xp)

    def log_prior(self, c: Operand, later: Theta, xp: Namespace = NUMPY) -> Operand:
        """The default is on the coordinate as it would be without batches."""
        if not self.on_coordinate:
            return super().log_prior(c, later, xp)
        widening = self.widening(later, xp)
        return super().log_prior(c * widening, later, xp) + xp.log(widening)


@dataclass(eq=False, kw_only=True)
class Drifting(Coordinate):
    """A threshold, which must stay below the first failure as the coefficients move the rows."""

    families: list[Regressed]
    rows: list[Rows | None]
    firsts: list[Array]  # of the samples as they stand, for those without a formula

    def _drift(self, later: Theta, xp: Namespace) -> Operand:
        lowest = np.inf
        for family, rows, first in zip(self.families, self.rows, self.firsts, strict=True):
            if rows is None:
                lowest = xp.minimum(lowest, first)
                continue
            for kind, limits, weight in rows.terms.seen:
                if kind != "above":
                    columns = tuple(value[..., None] if getattr(value, "ndim", 0) else value for value in later)
                    moved = family.link.act(limits[-1], -family.effect(columns, rows.matrix), xp)
                    lowest = xp.minimum(lowest, xp.where(weight > 0, moved, np.inf).min(-1))
        return lowest - self.domain.high

    def value(self, c: Operand, later: Theta, xp: Namespace = NUMPY) -> Operand:
        return super().value(c, later, xp) + self._drift(later, xp)

    def at(self, value: Array, later: Theta) -> Array:
        return super().at(value - self._drift(later, NUMPY), later)
