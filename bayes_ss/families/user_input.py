"""Checks of the functions, names and ranges with which a user defines a family."""

from __future__ import annotations

import inspect
import keyword
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..errors import InputError, one_of
from ..numerics.arrays import Operand
from ..numerics.domains import POSITIVE, REAL, Domain, domain

RESERVED = ("R", "failure_probability", "strength", "stress", "chain", "draw")
FUNCTIONS = "exp, expm1, log, log1p, log1mexp, log_ndtr, softplus, sqrt, where, maximum and minimum"


class UserFunction:
    """A user's function of these arguments and `xp`. One made of operators alone may leave out `xp`."""

    def __init__(self, function: Callable[..., Operand], arguments: list[str]) -> None:
        taken = list(inspect.signature(function).parameters) if callable(function) else []
        if len(taken) not in (len(arguments), len(arguments) + 1):
            raise InputError(f"The formula must be a function of ({', '.join([*arguments, 'xp'])}), not {function!r}.")
        self.function, self.taken = function, taken

    def __call__(self, *arguments: Operand) -> Operand:
        return self.function(*arguments[: len(self.taken)])


def check_names(names: Sequence[Any], reserved: Sequence[str] = RESERVED) -> None:
    """Refuse names of parameters that are repeated, reserved, or no identifiers."""
    for i, name in enumerate(names):
        if not isinstance(name, str) or not name.isidentifier() or keyword.iskeyword(name) or name in reserved:
            raise InputError(f"The parameter cannot be called {name!r}. Use a plain name such as 'shape'.")
        if name in names[:i]:
            raise InputError(f"Two parameters are called {name!r}. Give each its own name.")


def stated_domain(name: str, given: Any) -> Domain:
    """Return the domain that a user states as "positive", "real" or (low, high)."""
    if isinstance(given, str):
        return POSITIVE if one_of(f"range of {name}", given, ("positive", "real")) == "positive" else REAL
    try:
        low, high = map(float, given)
    except (TypeError, ValueError):
        low = high = np.nan
    if not (low < high and np.isfinite(high - low)):
        raise InputError(f"The range of {name} is {given!r}; give 'positive', 'real', or finite limits such as (0, 1).")
    return domain(low, high)
