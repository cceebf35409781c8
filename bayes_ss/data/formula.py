"""A formula such as "log(length) + (1|batch)", and the matrix that it makes of a sample's conditions.

`formulae` parses it, and would call any function that it names. So the parse tree is checked against a short list
first, and evaluated with nothing else in reach: a formula from a file cannot run as code.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, one_of
from ..messages.remedy import Remedy
from ..numerics.arrays import Array, quiet

FUNCTIONS = {name: getattr(np, name) for name in ("log", "log10", "log2", "exp", "sqrt", "abs")}
TRANSFORMS = ("I", "C", "center", "scale", "poly")  # of `formulae` itself
LONGEST, LARGEST_POWER = 300, 8
EXAMPLE = "such as 'log(length) + (1|batch)'"


class Formula(NamedTuple):
    """`common` is the text without the batch's term, and `variables` are the columns that this uses."""

    text: str
    common: str
    variables: tuple[str, ...]
    batch: str | None


def _column_name(node: Any) -> str | None:
    kind = type(node).__name__
    return node.name.lexeme if kind == "Variable" else node.expression.lexeme[1:-1] if kind == "QuotedName" else None


def _is_small_number(node: Any) -> bool:
    if type(node).__name__ == "Unary":
        return _is_small_number(node.right)
    return isinstance(value := getattr(node, "value", None), (int, float)) and abs(value) <= LARGEST_POWER


def _written(node: Any, variables: list[str]) -> str:
    """The tree as text again, if all of it is allowed. The columns that it uses are added to `variables`."""
    kind = type(node).__name__
    if (name := _column_name(node)) is not None:
        variables.append(name)
        return name if kind == "Variable" else f"`{name}`"
    if kind == "Literal" and isinstance(node.value, (int, float)):
        return repr(node.value)
    if kind == "Grouping":
        return f"({_written(node.expression, variables)})"
    if kind == "Unary":
        return node.operator.lexeme + _written(node.right, variables)
    if kind == "Binary" and (sign := node.operator.lexeme) not in ("|", "~"):
        if sign == "**" and (not _is_small_number(node.right) or "**" in _written(node.left, [])):
            raise InputError(f"a power must be one plain number, at most {LARGEST_POWER}")
        return f"{_written(node.left, variables)} {sign} {_written(node.right, variables)}"
    if kind == "Call":
        name = str(_column_name(node.callee)).removeprefix("np.")
        if name not in (*FUNCTIONS, *TRANSFORMS):
            raise InputError(f"it calls {name}, and may call only {', '.join([*FUNCTIONS, *TRANSFORMS])}")
        if not node.args or len(node.args) != 1 + (name == "poly") or not all(map(_is_small_number, node.args[1:])):
            raise InputError(f"{name} takes one column" + f" and a degree up to {LARGEST_POWER}" * (name == "poly"))
        return f"{name}({', '.join(_written(one, variables) for one in node.args)})"
    raise InputError("it may hold only columns, numbers, functions of them and one term (1|column)")


def _summands(node: Any, sign: str = "+") -> Iterator[tuple[str, Any]]:
    if type(node).__name__ == "Binary" and node.operator.lexeme in ("+", "-"):
        yield from _summands(node.left, sign)
        yield node.operator.lexeme, node.right
    else:
        yield sign, node


def _parts(text: str) -> tuple[str, list[str], list[str]]:
    from formulae.parser import Parser
    from formulae.scanner import Scanner

    common, variables, batches = "1", list[str](), list[str]()
    for sign, node in _summands(Parser(Scanner(text).scan(add_intercept=False)).parse()):
        inner = node.expression if type(node).__name__ == "Grouping" else node
        if type(inner).__name__ == "Binary" and inner.operator.lexeme == "|":
            if getattr(inner.left, "value", None) != 1 or (name := _column_name(inner.right)) is None or batches:
                raise InputError("the only random effect that it may have is one term (1|column)")
            batches.append(name)
        elif (term := f" {sign} {_written(node, variables)}") in (" + 0", " - 1", " + -1"):
            raise InputError("the family's first parameter is the intercept, which cannot be left out")
        else:
            common += term
    return common, variables, batches


def parse(role: str, text: Any) -> Formula:
    if not isinstance(text, str) or not text.strip() or len(text) > LONGEST:
        raise InputError(f"The {role} formula is {text!r:.80}; give a short text, {EXAMPLE}.")
    response, tilde, terms = text.rpartition("~")
    try:
        if tilde and response.strip() not in ("", role):
            raise InputError("it needs only the terms to the right of ~")
        common, variables, batches = _parts(terms.strip())
    except Exception as error:  # the parser reports bad text by many kinds of exception
        cause = str(error).rstrip(".")
        raise InputError(f"The {role} formula {text!r} cannot be used: {cause}. Write one {EXAMPLE}.") from None
    return Formula(text, common, tuple(dict.fromkeys(variables)), next(iter(batches), None))


def checked_column(role: str, name: str, conditions: Mapping[str, Array]) -> Array:
    if not conditions:
        raise InputError(
            f"The {role} formula uses {name!r}, but that sample has no conditions.",
            Remedy(
                "Give them",
                {"conditions": [name]},
                python=f"Sample(x, conditions={{{name!r}: ...}}) or read_sample(file, conditions=[{name!r}])",
            ),
        )
    column = conditions[one_of(f"condition in the {role} formula:", name, conditions)]
    is_number = column.dtype.kind in "fiu"
    missing = ~np.isfinite(column) if is_number else np.isin(column.astype(str), ["", "nan", "None", "<NA>", "NaT"])
    if missing.any():
        raise InputError(
            f"The {role} sample, row {missing.argmax() + 1}: {name!r} is missing. Fill it in, or drop the row."
        )
    return column if is_number else column.astype(str)


class Columns:
    """The common terms, evaluated for a sample. They keep its categories and scalings for other conditions."""

    @quiet
    def __init__(self, role: str, formula: Formula, columns: Mapping[str, Array]) -> None:
        import pandas as pd
        from formulae import design_matrices
        from formulae.environment import Environment

        self.formula, frame = formula, pd.DataFrame({name: columns[name] for name in formula.variables})
        try:
            self._terms = design_matrices(formula.common, frame, "error", Environment([FUNCTIONS])).common
            table = self._terms.as_dataframe().iloc[:, 1:]
            self.names, self.matrix = [str(name) for name in table], table.to_numpy(float)
        except Exception as error:  # as for a logarithm of text
            raise InputError(
                f"The {role} formula {formula.text!r} cannot be evaluated ({error}). Check that what it treats as "
                "numbers are numbers, and that each category has at least two levels."
            ) from None
        for row, term in zip(*np.nonzero(~np.isfinite(self.matrix)), strict=True):
            raise InputError(f"The {role} sample, row {row + 1}: {self.names[term]} has no value. Correct the row.")

    @quiet
    def at(self, conditions: Mapping[str, Any]) -> Array:
        import pandas as pd

        frame = pd.DataFrame({name: [conditions[name]] for name in self.formula.variables})
        return np.asarray(self._terms.evaluate_new_data(frame).design_matrix, dtype=float)[0, 1:]
