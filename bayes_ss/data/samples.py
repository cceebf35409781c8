"""Test results: one sample, and the strength and stress together."""

from __future__ import annotations

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, count, finite
from ..numerics.arrays import Array

ROLES = ("strength", "stress")
MAX_REMOVED = 10**12


def _place(index: int, shape: tuple[int, ...]) -> str:
    if len(shape) == 2:
        return f"row {index // shape[1] + 1}, column {index % shape[1] + 1}"
    return f"row {index + 1}"


def _numbers(given: Any, what: str, name: str) -> Array:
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


def _per_value(given: Array, shape: tuple[int, ...], what: str, name: str) -> Array:
    if len(shape) == 2 and given.shape == shape[:1]:
        given = np.broadcast_to(given[:, None], shape)
    if given.shape != shape:
        sizes = [" × ".join(map(str, s)) or "a single number" for s in (given.shape, shape)]
        raise InputError(f"{name}: `{what}` has length {sizes[0]} but the values have {sizes[1]}. Give one for each.")
    return given


def _refuse(bad: Array, values: Array, name: str, problem: str) -> None:
    if bad.any():
        i = int(bad.argmax())
        raise InputError(f"{name}, {_place(i, bad.shape)}: {problem.format(format(values.flat[i], 'g'))}")


def _check_alignment(values: Any, others: dict[str, Any], name: str) -> None:
    """A Series that was sorted apart from its removals would pair them wrongly, and nothing else would show it."""
    for what, other in others.items():
        if hasattr(values, "iloc") and hasattr(other, "iloc"):
            same_labels = set(values.index) == set(other.index) and len(values) == len(other)
            if same_labels and not values.index.equals(other.index):
                raise InputError(
                    f"{name}: the values and `{what}` have their index in different orders. "
                    "Sort the whole DataFrame, not one column, or pass arrays to pair them by position."
                )


def _check_frame(values: Any, name: str) -> None:
    """Named columns are more often values and flags than a matrix of tests."""
    columns = list(getattr(values, "columns", ()))
    if len(columns) > 1 and any(isinstance(column, str) for column in columns):
        raise InputError(
            f"{name}: the DataFrame has the columns {', '.join(map(str, columns[:6]))}. Read it with read_sample() or "
            "pass one column. If every column is a life test, pass its .to_numpy()."
        )


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Sample:
    """The results of one or more life tests on a strength or a stress.

    Parameters
    ----------
    values : array_like
        The observations, in any order. An n × k matrix holds k life tests, one to a column.
    removed : array_like of int, optional
        How many intact units were withdrawn at each value. For a matrix, one count a row or one a cell.
    censored : array_like of bool, optional
        True where the unit was still intact at its value.
    test : array_like, optional
        A label for the life test that each value belongs to. It matters only when tests are simulated again.

    Attributes
    ----------
    values, removed, censored, test : numpy.ndarray
        Flat, read-only copies; a matrix is read row by row. `test` numbers the tests from 0.
    """

    values: Array
    removed: Array
    censored: Array
    test: Array

    def __init__(
        self,
        values: ArrayLike,
        removed: ArrayLike | None = None,
        censored: ArrayLike | None = None,
        test: ArrayLike | None = None,
    ) -> None:
        self._fill("Sample", values, removed, censored, test)

    def _fill(self, name: str, values: Any, removed: Any = None, censored: Any = None, test: Any = None) -> None:
        _check_alignment(values, {"removed": removed, "censored": censored, "test": test}, name)
        _check_frame(values, name)
        x = _numbers(values, "values", name)
        if x.size == 0:
            raise InputError(f"{name} is empty. Give at least one value.")
        if x.ndim not in (1, 2):
            raise InputError(f"{name}: the values have {x.ndim} dimensions. Give a list, or a matrix of tests.")
        _refuse(~np.isfinite(x), x, name, "the value is {}. Drop the row, or give the last value seen as censored.")
        r, c, t = np.zeros(x.shape, np.int64), np.zeros(x.shape, bool), np.zeros(x.shape, np.int64)
        if removed is not None:
            r = _per_value(_numbers(removed, "removed", name), x.shape, "removed", name)
            whole = (r >= 0) & (r <= MAX_REMOVED) & (r == np.floor(r))
            _refuse(~whole, r, name, "`removed` is {}. Give a whole number of units, from 0 to 1e12.")
        if censored is not None:
            c = _per_value(_numbers(censored, "censored", name), x.shape, "censored", name)
            _refuse((c != 0) & (c != 1), c, name, "`censored` is {}. Give true (1) if still intact, else false (0).")
        if test is not None:
            labels = _per_value(np.asarray(test), x.shape, "test", name).ravel()
            t = np.unique(labels.astype(str) if labels.dtype == object else labels, return_inverse=True)[1]
        elif x.ndim == 2:
            t = t + np.arange(x.shape[1])
        fields = {"values": x, "removed": r.astype(np.int64), "censored": c.astype(bool), "test": t}
        for field, array in fields.items():
            flat = array.ravel()
            flat.flags.writeable = False
            object.__setattr__(self, field, flat)

    @classmethod
    def type_ii(cls, values: ArrayLike, units: int) -> Sample:
        """A test of `units` units that stopped at the last of these failures.

        Parameters
        ----------
        values : array_like
            The failures seen, in any order.
        units : int
            How many units went on test.

        Returns
        -------
        Sample
        """
        sample = cls(values)
        if sample.test.any():
            raise InputError("type_ii takes one test. For a matrix of tests, use Sample(values, removed=...).")
        removed = np.zeros(len(sample))
        removed[sample.values.argmax()] = count("units", units, len(sample)) - len(sample)
        return cls(sample.values, removed)

    @property
    def failures(self) -> int:
        """The number of failures seen."""
        return len(self) - int(np.count_nonzero(self.censored))

    @property
    def units(self) -> int:
        """The number of units that went on test."""
        return len(self) + int(self.removed.sum())

    def __len__(self) -> int:
        return len(self.values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sample) and all(np.array_equal(v, vars(other)[k]) for k, v in vars(self).items())

    def __hash__(self) -> int:
        return hash((self.values + 0.0).tobytes())

    def __repr__(self) -> str:
        return f"Sample({describe(self)})"


def is_frozen(candidate: Any) -> bool:
    """Whether this is a frozen continuous SciPy distribution, asked without importing scipy.stats."""
    return hasattr(candidate, "dist") and hasattr(candidate.dist, "logpdf")


def frozen_parameters(frozen: Any) -> dict[str, Any]:
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    return dict(zip(names, frozen.args, strict=False)) | frozen.kwds


def describe(side: Any) -> str:
    if isinstance(side, float):
        return f"known, fixed at {side:g}"
    if not isinstance(side, Sample):
        arguments = ", ".join(f"{name}={value:g}" for name, value in frozen_parameters(side).items())
        return f"known, {side.dist.name}({arguments})"
    parts = [f"{side.failures} failure{'s' * (side.failures != 1)} of {side.units} unit{'s' * (side.units != 1)}"]
    for number, label in ((side.removed.sum(), "removed"), (side.censored.sum(), "censored")):
        parts += [f"{number} {label}"] if number else []
    return ", ".join(parts) + (f", in {side.test.max() + 1} tests" if side.test.any() else "")


def as_known(role: str, given: Any) -> Any:
    """A fixed level or a frozen distribution, checked; None for anything else."""
    if isinstance(given, numbers.Real):
        return finite(f"The fixed {role}", given)
    if is_frozen(given):
        median = given.median()
        if np.ndim(median) or not np.isfinite(median):
            raise InputError(
                f"The {role} distribution {given.dist.name} has parameters {frozen_parameters(given)}, "
                "which are invalid or not single numbers. Correct them."
            )
        return given
    if hasattr(given, "cdf"):
        raise InputError(f"The {role} must be a frozen, continuous SciPy distribution, such as stats.norm(10, 2).")
    return None


def named_sample(name: str, *fields: Any) -> Sample:
    """A sample whose errors call it by this name."""
    sample = Sample.__new__(Sample)
    sample._fill(name, *fields)
    return sample


def _side(role: str, given: Any) -> Any:
    if isinstance(given, Sample):
        return given
    if (known := as_known(role, given)) is not None:
        return known
    return named_sample(f"The {role} sample", given)


@dataclass(frozen=True, repr=False)
class Data:
    """The strength and the stress, in the same units.

    Parameters
    ----------
    strength, stress : Sample, array_like, float or frozen SciPy distribution
        A plain array is a complete sample. One side may be known instead of sampled: a number is a fixed
        level, and a frozen distribution is taken as exact.
    """

    strength: Any
    stress: Any

    def __post_init__(self) -> None:
        for role in ROLES:
            object.__setattr__(self, role, _side(role, getattr(self, role)))
        if not samples_of(self):
            raise InputError("Neither side is a sample. For two known distributions, use failure_probability().")

    def __repr__(self) -> str:
        return f"Data(strength: {describe(self.strength)}; stress: {describe(self.stress)})"


def samples_of(data: Data) -> dict[str, Sample]:
    """The sides that are sampled, by role."""
    return {role: side for role in ROLES if isinstance(side := getattr(data, role), Sample)}
