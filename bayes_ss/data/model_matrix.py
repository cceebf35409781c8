"""The matrix that a formula's terms make of a sample's conditions, with a column for each coefficient.

A category has an indicator for each level but the first. It has one for the first too where the terms before it do not
span that already, so that the columns are independent and span every term. `poly` gives orthonormal polynomials, by
the three-term recurrence of Forsythe (1957). Every mean and sum over the sample counts units, not rows.
"""

from __future__ import annotations

import ast
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from itertools import combinations, product
from math import prod
from typing import Any

import numpy as np

from ..errors import InputError
from ..numerics.arithmetic import called, written
from ..numerics.arrays import Array, quiet
from .columns import is_category
from .formula import MOST_COEFFICIENTS, Formula, Term, arithmetic_of, unusable

# The factors of a block of columns, each with whether it keeps its first level. A number has no levels to drop.
Coding = dict[str, bool]


def _polynomials(tested: Array, weights: Array, degree: int) -> Callable[[Array], Array]:
    """Return the function that gives p₁ to p_degree, which are orthonormal over the tested values."""
    if len(np.unique(tested)) <= degree:
        raise InputError(
            f"A polynomial of degree {degree} needs {degree + 1} different values, or it is collinear.",
            "Lower the degree",
        )
    steps: list[tuple[float, float, float]] = []

    def values(x: Array) -> list[Array]:
        """Return p₀, p₁ and so on, where pₖ₊₁ = ((x − centre) pₖ − back pₖ₋₁) / norm."""
        series = [np.zeros_like(x), np.full_like(x, weights.sum() ** -0.5)]
        for centre, back, norm in steps:
            series.append(((x - centre) * series[-1] - back * series[-2]) / norm)
        return series[1:]

    for _ in range(degree):
        centre = np.sum(weights * tested * values(tested)[-1] ** 2)
        back = steps[-1][2] if steps else 0.0
        steps.append((centre, back, 1.0))
        steps[-1] = (centre, back, np.sqrt(np.sum(weights * values(tested)[-1] ** 2)))
    return lambda x: np.hstack(values(x)[1:])


class Factor:
    """A column or a function of columns. It keeps the sample's levels and scalings, for use at other conditions."""

    def __init__(self, text: str, columns: Mapping[str, Array], weights: Array, joins_text: bool) -> None:
        self._arithmetic, self._weights = arithmetic_of(text), weights
        self._transforms: dict[str, Callable[[Array], Array]] = {}
        self.tree = core = self._arithmetic.tree
        is_marked = False
        while isinstance(core, ast.Call) and called(core) in ("I", "C"):
            is_marked |= called(core) == "C"
            core = core.args[0]
        self._core = arithmetic_of(written(core))
        self.column = core.id if isinstance(core, ast.Name) else None  # if the factor is only that
        # A saved fit may have made one category of several, as in I(alloy + temper).
        self._is_joined = joins_text and all(columns[name].dtype.kind == "U" for name in self._core.names)
        self.is_category = (
            is_marked or self._is_joined or (self.column is not None and is_category(columns[self.column]))
        )
        self.values = self.evaluate(columns)
        self.levels = np.unique(self.values[weights > 0]) if self.is_category else None
        if self.is_category and self.width < 2:
            raise InputError(f"{text} has a single level, and a category needs at least two levels.", "Drop it")

    @property
    def width(self) -> int:
        """This is the number of its columns, with none dropped."""
        return self.values.shape[1] if self.levels is None else len(self.levels)

    def evaluate(self, columns: Mapping[str, Array]) -> Array:
        """Return the factor's numbers or labels, with a row for each row of the conditions."""
        used = {name: columns[name][:, None] for name in self._core.names}
        if self.column is not None and self.is_category:
            return used[self.column]
        if self._is_joined:
            return reduce(np.char.add, used.values())
        values = self._core.evaluate(used, call_own=self._transformed)
        if self.is_category and (values.shape[1] > 1 or not np.isfinite(values).all()):
            raise InputError(f"{written(self.tree)} has no single value in some row.", "Correct the row or the term")
        return values

    def _transformed(self, node: ast.Call, x: Array, degree: float = 0) -> Array:
        """Return a transform's values. Its first use, which is on the sample, sets its constants."""
        if called(node) == "I":
            return x
        text = written(node)
        if text not in self._transforms:
            if called(node) == "C":
                raise InputError(f"{text} is a category, on which no arithmetic can be done.", "Drop the C()")
            if np.ndim(x) < 2 or (called(node) == "poly" and x.shape[1] > 1):
                raise InputError(f"{text} needs one column to work on.", "Give it one")
            counted = self._weights > 0
            tested, weights = x[counted], np.broadcast_to(self._weights[:, None], x.shape)[counted]
            if called(node) == "poly":
                self._transforms[text] = _polynomials(tested, weights, int(degree))
            else:
                mean = np.average(tested, weights=weights)
                sd = np.sqrt(np.average((tested - mean) ** 2, weights=weights)) if called(node) == "scale" else 1.0
                self._transforms[text] = lambda values: (values - mean) / sd
        return self._transforms[text](x)

    def coded(self, values: Array, keeps_first: bool) -> Array:
        """Return the columns for these values: indicators for a category, and otherwise the numbers."""
        if self.levels is None:
            return values
        return (values == (self.levels if keeps_first else self.levels[1:])).astype(float)

    def labels(self, keeps_first: bool, **style: bool) -> list[str]:
        """Return the names of the columns that `coded` gives."""
        name = written(self.tree, **style)
        if self.levels is not None:
            return [f"{name}[{level}]" for level in (self.levels if keeps_first else self.levels[1:]).tolist()]
        return [name] if self.width == 1 else [f"{name}[{i}]" for i in range(self.width)]


def _merged(blocks: list[Coding]) -> list[Coding]:
    """Return fewer blocks with the same span: b and a:b together are a:b with the first level of a kept."""
    for i, short in enumerate(blocks):
        for j, long in enumerate(blocks[i + 1 :], i + 1):
            if len(long) == len(short) + 1 and short.items() <= long.items():
                whole = {factor: short.get(factor, True) for factor in long}
                return _merged([*blocks[:i], *blocks[i + 1 : j], whole, *blocks[j + 1 :]])
    return blocks


def _blocks(terms: Sequence[Term], categories: set[str], has_intercept: bool) -> list[list[Coding]]:
    """Return each term's blocks of columns: one for each subset of its categories that no other term has spanned."""
    spanned = {frozenset(term) for term in terms if categories.isdisjoint(term)}
    if has_intercept:
        spanned.add(frozenset())
    by_term = []
    for term in terms:
        own = [factor for factor in term if factor in categories]
        numbers = dict.fromkeys((factor for factor in term if factor not in categories), True)
        subsets = [subset for size in range(len(own) + 1) for subset in combinations(own, size)]
        new = [subset for subset in subsets if not own or frozenset([*subset, *numbers]) not in spanned]
        spanned |= {frozenset([*subset, *numbers]) for subset in new}
        blocks = [block | numbers for block in _merged([dict.fromkeys(subset, False) for subset in new])]
        if blocks:  # the last has every factor, and keeps their order
            blocks[-1] = {factor: blocks[-1][factor] for factor in term}
            by_term.append(blocks)
    return by_term


def _codings(formula: Formula, categories: set[str]) -> list[Coding]:
    """Return the blocks of columns, in order. Each block becomes a term, until every term is a single block."""
    by_term = _blocks(formula.terms, categories, formula.has_intercept)
    while any(len(blocks) > 1 for blocks in by_term):
        terms = [tuple(block) for blocks in by_term for block in blocks]
        by_term = _blocks(terms, categories, formula.has_intercept)
        if formula.is_misread:  # it stopped here, and lost some columns of a:b:c
            return [dict.fromkeys(blocks[-1], False) | blocks[0] for blocks in by_term]
    return [blocks[0] for blocks in by_term]


class ModelMatrix:
    """A formula's terms, evaluated for a sample whose rows stand for these numbers of `units`.

    `matrix` has a column for each of `names`. `former_names` are those names without their brackets.
    """

    @quiet
    def __init__(self, role: str, formula: Formula, columns: Mapping[str, Array], units: Array) -> None:
        self.formula = formula
        weights = np.ones(len(units)) if formula.is_misread else np.asarray(units, float)
        texts = dict.fromkeys([*(factor for term in formula.terms for factor in term), *formula.repeated])
        try:
            self._factors = {text: Factor(text, columns, weights, formula.is_misread) for text in texts}
            self._check_repeated()
            for term in formula.terms:  # first, since the work of coding a term grows with its size
                self._check_size(prod(self._factors[factor].width for factor in term) - 1, term)
            categories = {text for text, factor in self._factors.items() if factor.is_category}
            self._codings = _codings(formula, categories)
            self._check_size(len(self._names()), tuple(self._factors))
        except InputError as error:
            raise unusable(role, formula.text, error) from None
        except ValueError:  # NumPy's, for arithmetic on polynomials of different degrees
            mismatch = InputError("Its polynomials do not match in degree.", "Join them with + or :, outside any I()")
            raise unusable(role, formula.text, mismatch) from None
        self.names = self._names(backticks=False, brackets=formula.has_brackets)
        if len(set(self.names)) < len(self.names):
            self.names = self._names()
        self.former_names = self._names(backticks=False, brackets=False)
        self.matrix = self._matrix({text: factor.values for text, factor in self._factors.items()}, len(units))
        missing = np.argwhere(~np.isfinite(self.matrix))
        if len(missing):
            row, column = missing[0]
            raise InputError(f"The {role} sample, row {row + 1}: {self.names[column]} has no value. Correct the row.")

    def _check_repeated(self) -> None:
        for text in self.formula.repeated:
            if not self._factors[text].is_category:
                raise InputError(
                    f"It multiplies {text} by itself, which between terms gives only {text}, and not its square.",
                    f"Put a power inside I(), as in {text} + I({text}**2)",
                )

    def _check_size(self, count: int, factors: Term) -> None:
        if count <= MOST_COEFFICIENTS or self.formula.is_misread:
            return
        finding = f"It needs {count} coefficients or more, and may have {MOST_COEFFICIENTS}."
        widest = max(factors, key=lambda text: self._factors[text].width)
        if not self._factors[widest].is_category:
            raise InputError(finding, "Use fewer interactions, or lower degrees")
        raise InputError(
            f"{finding} The category {widest} has {self._factors[widest].width} levels.",
            "If those are batches, write (1|column); if they should be numbers, correct the entries that are text",
            "Otherwise drop it, or use fewer interactions",
        )

    def _names(self, **style: bool) -> list[str]:
        names: list[str] = []
        for coding in self._codings:
            labels = [self._factors[text].labels(keeps_first, **style) for text, keeps_first in coding.items()]
            names += map(":".join, product(*labels))
        return names if self.formula.has_intercept else names[1:]

    def _matrix(self, values: Mapping[str, Array], rows: int) -> Array:
        blocks = [np.zeros((rows, 0))]
        for coding in self._codings:
            block = np.ones((rows, 1))
            for text, keeps_first in coding.items():
                coded = self._factors[text].coded(values[text], keeps_first)
                block = (block[:, :, None] * coded[:, None, :]).reshape(rows, -1)
            blocks.append(block)
        matrix = np.hstack(blocks)
        return matrix if self.formula.has_intercept else matrix[:, 1:]

    def is_category(self, name: str) -> bool:
        """Return whether some term takes this condition as a category."""
        return any(factor.is_category and factor.column == name for factor in self._factors.values())

    @quiet
    def at(self, conditions: Mapping[str, Any]) -> Array:
        """Return the row that the matrix would have at these conditions."""
        columns = {name: np.array([value]) for name, value in conditions.items()}
        values = {text: factor.evaluate(columns) for text, factor in self._factors.items()}
        for text, factor in self._factors.items():
            if factor.levels is not None and values[text].item() not in factor.levels:
                raise InputError(
                    f"Unknown category of {text}: {values[text].item()}. Choose from: {factor.levels.tolist()}."
                )
        return self._matrix(values, 1)[0]
