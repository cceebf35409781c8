"""The array namespace that families are written against, and log-space functions for any such namespace."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from ..errors import InputError

Array = NDArray[Any]
Numbers = Array | float  # one number, or an array of them
# What a formula works on: a number, a NumPy array, a PyTensor variable or a dual number.
Operand = Any
Namespace = Any  # the functions for one of those kinds, such as NUMPY below
Seed = int | np.random.Generator | np.random.SeedSequence | None
Function = TypeVar("Function", bound=Callable[..., Any])


def quiet(function: Function) -> Function:
    """Silence floating-point warnings: in logs, an infinity is an ordinary value."""

    @functools.wraps(function)
    def wrapped(*args: Any, **kwargs: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*args, **kwargs)

    return cast(Function, wrapped)


def generator(seed: Seed) -> np.random.Generator:
    """Return the random generator for a user's `random_seed`, or raise InputError if that is not valid."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"random_seed is {seed!r}; give a whole number, 0 or more, or a NumPy Generator.") from None


def _log1mexp(x: Array) -> Array:
    """Return log(1 − exp(x)) for x ≤ 0, in whichever of two forms keeps its precision (Mächler, 2012)."""
    if np.size(x) < 500:
        return np.where(x > -0.693, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))
    result, far = np.log(-np.expm1(x)), x < -3  # the slow form only where the quick one loses a digit
    result[far] = np.log1p(-np.exp(x[far]))
    return result


NUMPY = SimpleNamespace(
    **{name: getattr(np, name) for name in ("exp", "expm1", "log", "log1p", "sqrt", "where", "maximum", "minimum")},
    **{name: getattr(special, name) for name in ("gammaln", "gammainc", "gammaincc", "log_ndtr")},
    log1mexp=_log1mexp,
    sum=lambda x: x.sum(-1) if np.ndim(x) else x,
    softplus=lambda x: np.logaddexp(0.0, x),
)


def log_exponential_cdf(log_x: Operand, xp: Namespace = NUMPY) -> Operand:
    """Return log(1 − exp(−x)) from log x, with a finite gradient at both ends."""
    return xp.where(log_x < -36, log_x, xp.log1mexp(-xp.exp(xp.minimum(xp.maximum(log_x, -37.0), 700.0))))


def log_exponential_quantile(minus_log_p: Operand, xp: Namespace = NUMPY) -> Operand:
    """Return log(−log(1 − p)) from −log p. But for that sign, this is the inverse of `log_exponential_cdf`."""
    return xp.where(minus_log_p > 36, -minus_log_p, xp.log(-xp.log1mexp(-xp.minimum(minus_log_p, 37.0))))


def log_beta_tail(log_p: Array, a: Numbers, b: Numbers) -> Array:
    """Return the log of the Beta(a, b) distribution function at p.

    Where the function underflows, the first term of its series is used: p^a (1 − p)^(b − 1) / (a B(a, b)).
    """
    if np.ndim(a) == np.ndim(b) == 0 and a == b == 1:
        return log_p
    tail = special.betainc(a, b, np.exp(log_p))
    if np.all(tail > 1e-290):
        return np.log(tail)
    first_term = a * log_p + (b - 1) * _log1mexp(log_p) - special.betaln(a, b) - np.log(a)
    return np.where(tail > 1e-290, np.log(tail), np.where(log_p < -700, first_term, np.fmin(first_term, -660.0)))


def log_odds_from(log_p: Array) -> Array:
    """Return log(p / (1 − p)) from log p."""
    return log_p - _log1mexp(log_p)


def logistic(z: Array) -> Array:
    """Return 1/(1 + exp(−z)), at full relative precision down to the smallest float."""
    small = np.exp(-np.abs(z))
    return np.where(z < 0, small, 1.0) / (1 + small)


def added(parts: Iterable[Numbers]) -> Array:
    """Return the sum of the parts, which is NumPy's zero if there are none."""
    return cast(Array, sum(parts, np.float64(0)))


def joint_shape(*values: ArrayLike) -> tuple[int, ...]:
    """Return the shape to which the values broadcast. Unlike `np.broadcast`, this takes any number of them."""
    if len(values) <= 32:  # every NumPy takes this many, and is quickest so
        return np.broadcast(*values).shape
    return np.broadcast_shapes(*{np.shape(value) for value in values})


def leading(values: ArrayLike, like: Numbers) -> Array:
    """Put a vector on a new first axis, ahead of the axes of `like`."""
    return np.asarray(values).reshape(-1, *[1] * np.ndim(like))


def pick(values: Array, index: Array) -> Array:
    """Return values[index[...], ...]: one entry along the first axis for each position on the others."""
    return np.take_along_axis(values, index[None], 0)[0]
