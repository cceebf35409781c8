"""Turning what a user gives for a sample into arrays, with errors that name the row."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError
from ..messages.message import Doubt
from ..messages.remedy import Remedy
from ..numerics.arrays import Array

MAX_COUNT = 10**12


def _place(index: int, shape: tuple[int, ...]) -> str:
    if len(shape) == 2:
        return f"row {index // shape[1] + 1}, column {index % shape[1] + 1}"
    return f"row {index + 1}"


def numbers(given: Any, what: str, name: str) -> Array:
    if np.ma.isMaskedArray(given):
        given = np.ma.filled(given.astype(float), np.nan)
    try:
        if np.asarray(given).dtype.kind not in "cmM":
            return np.array(given, dtype=float)
    except (TypeError, ValueError):
        cells = np.array(given, dtype=object)
        for i, cell in enumerate(cells.flat if cells.ndim else ()):
            if np.ndim(cell):
                raise InputError(
                    f"{name}: the rows of `{what}` differ in length. Give flat lists, with `test=` to label each test."
                ) from None
            try:
                float(cell)
            except (TypeError, ValueError):
                raise InputError(
                    f"{name}, {_place(i, cells.shape)}: {cell!r} in `{what}` is not a number. Correct or drop that row."
                ) from None
    raise InputError(f"{name}: `{what}` must be a list, array or Series of real numbers; convert it first.")


def per_value(given: Array, shape: tuple[int, ...], what: str, name: str) -> Array:
    if len(shape) == 2 and given.shape == shape[:1]:
        given = np.broadcast_to(given[:, None], shape)
    if given.shape != shape:
        sizes = [" × ".join(map(str, s)) or "a single number" for s in (given.shape, shape)]
        raise InputError(f"{name}: `{what}` has length {sizes[0]} but the values have {sizes[1]}. Give one for each.")
    return given


def refuse(bad: Array, values: Array, name: str, problem: str) -> None:
    if bad.any():
        i = int(bad.argmax())
        raise InputError(f"{name}, {_place(i, bad.shape)}: {problem.format(format(values.flat[i], 'g'))}")


def check_alignment(values: Any, others: dict[str, Any], name: str) -> None:
    """A Series that was sorted apart from its removals would pair them wrongly, and nothing else would show it."""
    for what, other in others.items():
        if hasattr(values, "iloc") and hasattr(other, "iloc"):
            same_labels = set(values.index) == set(other.index) and len(values) == len(other)
            if same_labels and not values.index.equals(other.index):
                raise InputError(
                    f"{name}: the values and `{what}` have their index in different orders. "
                    "Sort the whole DataFrame, not one column, or pass arrays to pair them by position."
                )


def check_frame(values: Any, name: str) -> None:
    """Named columns are more often values and flags than a matrix of tests."""
    columns = list(getattr(values, "columns", ()))
    if len(columns) > 1 and any(isinstance(column, str) for column in columns):
        raise InputError(
            f"{name}: the DataFrame has the columns {', '.join(map(str, columns[:6]))}. Read it with read_sample() or "
            "pass one column. If every column is a life test, pass its .to_numpy()."
        )


def pair_doubt(x: Array, name: str) -> Doubt | None:
    """A matrix holds life tests, but one with two columns may have been meant as a pair for each unit."""
    if x.ndim != 2:
        return None
    taken = f"{name}: all {x.size} numbers were taken as failures, yet"
    settle = Remedy(
        "If they are failures, give one flat list, or label the life tests", python="Sample(values, test=...)"
    )
    # Events are coded as 0 and 1, as 1 and 2, or as −1 and 1.
    lines = x.T if x.shape[1] == 2 else x if len(x) == 2 and x.shape[1] > 2 else ()
    if any(set(line.tolist()) <= codes for line in lines for codes in ({0, 1}, {1, 2}, {-1, 0, 1})):
        events = Remedy("For those, say which units were still intact", python="Sample(values, censored=...)")
        return Doubt("pairs", f"{taken} they look like (value, event) pairs.", events, settle)
    if x.shape[1] == 2 and (x[:, 0] <= x[:, 1]).all():
        limits = Remedy("For those, give the limits apart", python="Sample.between(lower, upper)")
        return Doubt("pairs", f"{taken} they look like (lower, upper) pairs.", limits, settle)
    return None


def whole_numbers(given: Any, shape: tuple[int, ...], what: str, name: str) -> Array:
    """Numbers of units, one for each value."""
    found = per_value(numbers(given, what, name), shape, what, name)
    whole = (found >= 0) & (found <= MAX_COUNT) & (found == np.floor(found))
    refuse(~whole, found, name, f"`{what}` is {{}}. Give a whole number of units, from 0 to 1e12.")
    return found.astype(np.int64)


def one_or_each(given: Any, shape: tuple[int, ...], what: str, name: str) -> Array:
    """One number for all the values, or one for each."""
    found = numbers(given, what, name)
    return per_value(found if found.ndim else np.broadcast_to(found, shape), shape, what, name)


def condition_columns(given: Any, shape: tuple[int, ...], name: str) -> dict[str, Array]:
    """Each column as numbers if it can be, or else as text. A missing entry is NaN or an empty text."""
    if not isinstance(given, Mapping) and not hasattr(given, "columns"):
        raise InputError(f"{name}: `conditions` is a {type(given).__name__}; give a DataFrame or a dict of columns.")
    found = {}
    for title in given if isinstance(given, Mapping) else given.columns:
        column = np.asarray(given[title])
        column = per_value(column if column.ndim else np.broadcast_to(column, shape), shape, str(title), name).ravel()
        if column.dtype.kind not in "iuf":
            cells = ["" if str(cell) in ("None", "nan", "<NA>", "NaT") else cell for cell in column.tolist()]
            numeric = all(cell == "" or (np.isreal(cell) and type(cell) in (int, float)) for cell in cells)
            column = np.array([np.nan if x == "" else x for x in cells] if numeric else [str(x) for x in cells])
        found[str(title)] = column.astype(float if column.dtype.kind in "iuf" else str)
    return found
