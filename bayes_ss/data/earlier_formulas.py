"""A formula as it was read when fits were saved in format 2, faults included, so that those keep their numbers."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping

import numpy as np

from ..errors import InputError
from ..numerics.arithmetic import written
from ..numerics.arrays import Array
from .formula import INTERCEPT, Formula, FormulaReader, Term, arithmetic_of, parse
from .model_matrix import ModelMatrix

ZERO: Term = ("0",)  # adding it removed the intercept


def _signs_first(tokens: list[str]) -> list[str]:
    """Return the tokens with brackets that make a sign bind before a power: -t**2 was read as (-t)**2."""
    tokens = list(tokens)
    for power in reversed([i for i, token in enumerate(tokens) if token == "**"]):
        start, depth = power - 1, 0
        while depth := depth + {")": 1, "(": -1}.get(tokens[start], 0):
            start -= 1
        if tokens[start] == "(" and tokens[start - 1][-1].isalnum():  # a function's name
            start -= 1
        if tokens[start - 1] in ("+", "-") and tokens[start - 2] in ("(", "+", "-", "*", "/"):
            while tokens[start - 1] in ("+", "-") and tokens[start - 2] in ("(", "+", "-", "*", "/"):
                start -= 1
            tokens[start:power] = ["(", *tokens[start:power], ")"]
    return tokens


class _EarlierReader(FormulaReader):
    """Each method here restores one way in which a formula was misread."""

    def __init__(self, role: str, text: str) -> None:
        super().__init__(role, text)
        tokens, self.tokens = self.tokens, []
        for token in tokens:  # True was a number, and a number ended before its exponent
            exponential = re.fullmatch(r"([\d.]+)([eE].*)", token)
            self.tokens += exponential.groups() if exponential else [{"True": "1", "False": "0"}.get(token, token)]

    def read(self) -> Formula:
        formula = super().read()
        by_name = {}  # terms whose names differed only in brackets were merged, and the last one won
        for term in formula.terms:
            trees = [arithmetic_of(factor).tree for factor in term]
            by_name[":".join(written(tree, backticks=False, brackets=False) for tree in trees)] = term
        return formula._replace(terms=tuple(by_name.values()), repeated=(), has_brackets=False, is_misread=True)

    def _check_end(self) -> None:
        """Drop whatever follows a whole formula."""

    def _check_count(self, count: int) -> None:
        """Allow any number of terms."""

    def _read_batch(self, sign: str) -> None:
        super()._read_batch("+")

    def _factor(self, tokens: list[str]) -> list[Term]:
        return super()._factor(_signs_first(tokens))

    def _number(self, token: str) -> list[Term]:
        return [ZERO] if float(token) == 0 else super()._number(token)

    def _negated(self, terms: list[Term]) -> list[Term]:
        return [INTERCEPT] if terms == [ZERO] else [ZERO]

    def _identity(self, term: Term) -> Hashable:
        return term

    def _added(self, terms: list[Term], more: list[Term]) -> list[Term]:
        return self._without(terms, [INTERCEPT]) if more == [ZERO] and terms else super()._added(terms, more)

    def _removed(self, terms: list[Term], unwanted: list[Term]) -> list[Term]:
        return self._without(terms, unwanted)

    def _products(self, left: list[Term], right: list[Term]) -> list[Term]:
        return super()._products(left, right) if left and right else []

    def _crossed(self, left: list[Term], right: list[Term]) -> list[Term]:
        return left if set(left) == set(right) else super()._crossed(left, right)

    def _nested(self, left: list[Term], right: list[Term]) -> list[Term]:
        if len(left) > 1 and len(right) > 1:
            right = [(factor,) for term in right for factor in term]
        return super()._nested(left, right)


def earlier_reading(role: str, text: str, conditions: Mapping[str, Array], units: Array) -> Formula:
    """Return what the text meant for this sample. It is marked as misread unless today's reading is the same."""
    earlier = _EarlierReader(role, text).read()
    then = ModelMatrix(role, earlier, conditions, units)
    try:
        formula = parse(role, text)
        if (formula.variables, formula.batch) != (earlier.variables, earlier.batch):
            return earlier
        now = ModelMatrix(role, formula, conditions, units)
    except InputError:
        return earlier
    tolerance = 1e-10 * np.abs(then.matrix).max(0)
    if now.former_names != then.names or (np.abs(now.matrix - then.matrix) > tolerance).any():
        return earlier
    return formula._replace(has_brackets=now.names == then.names)
