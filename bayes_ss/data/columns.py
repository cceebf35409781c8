"""Turning what a user gives for a sample into arrays, with errors that name the row."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..errors import InputError
from ..messages.message import Doubt
from ..messages.remedy import Remedy
from ..numerics.arrays import Array

MAX_COUNT = 10**12
# Numbers that label categories, as in a pandas categorical. The mark stays on an array that is indexed or pickled.
NUMBERED_CATEGORY = np.dtype(float, metadata={"category": True})


def _place(index: int, shape: tuple[int, ...]) -> str:
    """Return the row, and for a matrix the column, of a flat index, counted from 1."""
    if len(shape) == 2:
        return f"row {index // shape[1] + 1}, column {index % shape[1] + 1}"
    return f"row {index + 1}"


def numbers(given: Any, what: str, name: str) -> Array:
    """Return the argument `what` of the sample `name` as floats, or raise InputError at the first bad cell."""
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
    """Return an array with one entry for each value. For a matrix of values, one entry a row is repeated along it."""
    if len(shape) == 2 and given.shape == shape[:1]:
        given = np.broadcast_to(given[:, None], shape)
    if given.shape != shape:
        sizes = [" × ".join(map(str, s)) or "a single number" for s in (given.shape, shape)]
        raise InputError(f"{name}: `{what}` has length {sizes[0]} but the values have {sizes[1]}. Give one for each.")
    return given


def refuse(bad: Array, values: Array, name: str, problem: str) -> None:
    """Raise InputError at the first row that is `bad`, with its value in place of the {} in `problem`."""
    if bad.any():
        i = int(bad.argmax())
        raise InputError(f"{name}, {_place(i, bad.shape)}: {problem.format(format(values.flat[i], 'g'))}")


def check_alignment(values: Any, others: dict[str, Any], name: str) -> None:
    """Refuse Series whose indices differ in order, since pairing them by position would be silently wrong."""
    for what, other in others.items():
        if hasattr(values, "iloc") and hasattr(other, "iloc"):
            same_labels = set(values.index) == set(other.index) and len(values) == len(other)
            if same_labels and not values.index.equals(other.index):
                raise InputError(
                    f"{name}: the values and `{what}` have their index in different orders. "
                    "Sort the whole DataFrame, not one column, or pass arrays to pair them by position."
                )


def check_frame(values: Any, name: str) -> None:
    """Refuse a DataFrame with several named columns, which are more often values and flags than life tests."""
    columns = list(getattr(values, "columns", ()))
    if len(columns) > 1 and any(isinstance(column, str) for column in columns):
        raise InputError(
            f"{name}: the DataFrame has the columns {', '.join(map(str, columns[:6]))}. Read it with read_sample() or "
            "pass one column. If every column is a life test, pass its .to_numpy()."
        )


def pair_doubt(x: Array, name: str) -> Doubt | None:
    """Return a doubt if a matrix, which is read as life tests, looks like a pair of numbers for each unit."""
    if x.ndim != 2:
        return None
    taken = f"{name}: all {x.size} numbers were taken as failures, yet"
    settle = Remedy(
        "If they are failures, give one flat list, or label the life tests", python="Sample(values, test=...)"
    )
    # Events are coded as 0 and 1, as 1 and 2, or as −1 and 1.
    lines = []
    if x.shape[1] == 2:
        lines = list(x.T)
    elif len(x) == 2 and x.shape[1] > 2:
        lines = list(x)
    if any(set(line.tolist()) <= codes for line in lines for codes in ({0, 1}, {1, 2}, {-1, 0, 1})):
        events = Remedy("For those, say which units were still intact", python="Sample(values, censored=...)")
        return Doubt("pairs", f"{taken} they look like (value, event) pairs.", events, settle)
    if x.shape[1] == 2 and (x[:, 0] <= x[:, 1]).all():
        limits = Remedy("For those, give the limits apart", python="Sample.between(lower, upper)")
        return Doubt("pairs", f"{taken} they look like (lower, upper) pairs.", limits, settle)
    return None


def whole_numbers(given: Any, shape: tuple[int, ...], what: str, name: str) -> Array:
    """Return a checked number of units for each value."""
    units = per_value(numbers(given, what, name), shape, what, name)
    whole = (units >= 0) & (units <= MAX_COUNT) & (units == np.floor(units))
    refuse(~whole, units, name, f"`{what}` is {{}}. Give a whole number of units, from 0 to 1e12.")
    return units.astype(np.int64)


def one_or_each(given: Any, shape: tuple[int, ...], what: str, name: str) -> Array:
    """Return a number for each value, from either a single number or one for each."""
    array = numbers(given, what, name)
    return per_value(array if array.ndim else np.broadcast_to(array, shape), shape, what, name)


def is_category(column: Any) -> bool:
    """Return whether a column of conditions holds labels: text, or numbers that are marked as categories."""
    dtype = getattr(column, "dtype", None)
    if isinstance(dtype, np.dtype):
        return dtype.kind == "U" or dtype.metadata == NUMBERED_CATEGORY.metadata
    return getattr(dtype, "name", None) == "category"


def merge_as_floats(whole: Iterable[int]) -> bool:
    """Return whether some of these whole numbers differ only beyond the digits of a float, as long lot numbers may."""
    distinct = set(whole)
    return len({float(str(number)) for number in distinct}) < len(distinct)


def _condition(column: Array, is_labelled: bool) -> Array:
    """Return one column as floats, or as text if it holds any text or if floats would merge its labels."""
    if column.dtype.kind != "f":
        cells = ["" if str(cell) in ("None", "nan", "<NA>", "NaT") else cell for cell in column.tolist()]
        is_numeric = all(cell == "" or type(cell) in (int, float) for cell in cells)
        if not is_numeric or merge_as_floats(cell for cell in cells if type(cell) is int):
            return np.array([str(cell) for cell in cells], str)
        column = np.array([np.nan if cell == "" else cell for cell in cells])
    return column.astype(float).view(NUMBERED_CATEGORY if is_labelled else np.dtype(float))


def condition_columns(given: Any, shape: tuple[int, ...], name: str) -> dict[str, Array]:
    """Return each column as numbers if it can be, or else as text. A missing entry is NaN or an empty text."""
    if not isinstance(given, Mapping) and not hasattr(given, "columns"):
        raise InputError(f"{name}: `conditions` is a {type(given).__name__}; give a DataFrame or a dict of columns.")
    columns = {}
    for title in given if isinstance(given, Mapping) else given.columns:
        column = np.asarray(given[title])
        column = per_value(column if column.ndim else np.broadcast_to(column, shape), shape, str(title), name).ravel()
        columns[str(title)] = _condition(column, is_category(given[title]))
    return columns
