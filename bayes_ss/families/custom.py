"""Families that users define."""

from __future__ import annotations

import inspect
import keyword
from collections.abc import Callable

import numpy as np

from ..errors import InputError, one_of
from ..numerics.arrays import NUMPY, Array, Namespace, quiet
from ..numerics.dual import slope_in_x
from .inverted import ExponentiatedInverted
from .rate import RateFamily

RESERVED = ("rate", "log_rate", "mu", "R", "failure_probability", "strength", "stress", "chain", "draw")
FUNCTIONS = "exp, expm1, log, log1p, log1mexp, softplus, sqrt, where, maximum and minimum"


def _with_namespace(function: Callable[..., Array], arguments: list[str]) -> Callable[..., Array]:
    """Let a formula made of operators alone leave out its last argument, `xp`."""
    taken = len(inspect.signature(function).parameters) if callable(function) else -1
    if taken == len(arguments) + 1:
        return function
    if taken == len(arguments):
        return lambda *values: function(*values[:-1])
    raise InputError(f"The formula must be a function of ({', '.join([*arguments, 'xp'])}), not {function!r}.")


@quiet
def _check_direction(formula: Callable[..., Array], b: Array, low: float, rising: bool, what: str) -> None:
    x = low + np.logspace(-6, 6, 49) if np.isfinite(low) else np.sinh(np.linspace(-12, 12, 49))
    try:
        values, slopes = formula(x, b, NUMPY), slope_in_x(formula, x, b, NUMPY)
    except (TypeError, AttributeError) as error:
        raise InputError(
            f"{what} could not be differentiated ({error}). Write it with operators and the functions of its "
            f"`xp` argument, not of NumPy or math: {FUNCTIONS}."
        ) from error
    slopes = np.broadcast_to(slopes, x.shape) * (1 if rising else -1)
    wrong = (values < 0) | (slopes < 0)
    if wrong.any() or not (slopes > 0).any():
        raise InputError(
            f"{what} must be positive and {'rise from 0 to infinity' if rising else 'fall from infinity to 0'}, "
            f"but does not at x = {x[wrong.argmax()]:g}. Check the formula, the kind and the support."
        )
    first, last = (formula(np.float64(end), b, NUMPY) for end in (low, np.inf))
    if (first if rising else last) > 1e-12 or (last if rising else first) < np.inf:
        raise InputError(
            f"{what} runs from {first:g} to {last:g} over the support, so the probabilities would not sum to 1. "
            "It must span 0 to infinity: check the formula and the support."
        )


class Family(RateFamily):
    """A new family, from its baseline H: rate · H(X) is a unit exponential.

    Parameters
    ----------
    name : str
        What to call it in summaries.
    kind : {"survival", "cdf"}
        ``"survival"`` if S = exp(−rate · H) with H rising; ``"cdf"`` if F = exp(−rate · H) with H falling.
    baseline : callable
        ``baseline(x, parameter, xp)``, or ``baseline(x, xp)`` with no parameter. Write it with operators and
        ``xp.exp``, ``expm1``, ``log``, ``log1p``, ``log1mexp``, ``softplus`` and ``sqrt``, so that it serves
        NumPy and PyTensor alike. The density and quantiles are derived from it.
    parameter : str, optional
        The name of the baseline's positive parameter.
    support : {"positive", "real"}, default "positive"
        The values that X can take.

    Examples
    --------
    >>> burr = Family("burr-xii", "survival", lambda x, shape, xp: xp.softplus(shape * xp.log(x)), "shape")
    """

    def __init__(
        self,
        name: str,
        kind: str,
        baseline: Callable[..., Array],
        parameter: str | None = None,
        *,
        support: str = "positive",
    ) -> None:
        self.name, self.kind, self.parameter = str(name), one_of("kind", kind, ("survival", "cdf")), parameter
        self.support = (0.0 if one_of("support", support, ("positive", "real")) == "positive" else -np.inf, np.inf)
        if parameter is not None and (
            not str(parameter).isidentifier() or keyword.iskeyword(parameter) or parameter in RESERVED
        ):
            raise InputError(f"The parameter cannot be called {parameter!r}. Use a plain name such as 'shape'.")
        formula = _with_namespace(baseline, ["x"] if parameter is None else ["x", parameter])
        self._baseline = (lambda x, b, xp: formula(x, xp)) if parameter is None else formula
        trial = None if parameter is None else 1.0
        _check_direction(self._baseline, trial, self.support[0], kind == "survival", f"The baseline of {name!r}")

    def log_h(self, x: Array, b: Array, xp: Namespace = NUMPY) -> Array:
        return xp.log(self._baseline(x, b, xp))


def exponentiated_inverted(q: Callable[..., Array], name: str = "exponentiated-inverted") -> RateFamily:
    """The member of the exponentiated inverted class with your own Q: S = (1 − exp(−scale · Q(x))) ** rate.

    Parameters
    ----------
    q : callable
        ``q(x, xp)``, or ``q(x)`` if operators suffice, falling from infinity at x = 0 to 0. See `Family` for `xp`.
    name : str, optional
        What to call it in summaries.

    Returns
    -------
    family
        To pass to `Model`.
    """
    formula = _with_namespace(q, ["x"])
    _check_direction(lambda x, _, xp: formula(x, xp), None, 0.0, False, "Q")
    return ExponentiatedInverted(str(name), formula)
