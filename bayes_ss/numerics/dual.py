"""Forward-mode automatic differentiation over any array namespace (Wengert, 1964).

A dual number carries a value u with its derivative u′. Each operation applies the chain rule, so that f(u, u′) = (f(u),
f′(u) u′). A formula evaluated at (x, 1) therefore gives its exact derivative in x.

Dual numbers nest: a dual whose parts are duals carries a second derivative, and so on. That gives a user's
family its density, in NumPy and PyTensor alike, and Lindley's approximation its third derivatives.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement, permutations

import numpy as np

from .arrays import NUMPY, Array, Namespace, Operand


def _chain(slope: Operand, factor: Operand) -> Operand:
    """Return slope · factor. A constant's slope stays a plain zero, since PyTensor 2 rewrites 0/x without end."""
    return 0.0 if isinstance(slope, float) and slope == 0 else slope * factor


class Dual:
    """A dual number holds a value and its derivative, both arrays of the namespace `xp`."""

    __array_ufunc__ = None  # makes `array * dual` call our reflected operators

    def __init__(self, value: Operand, slope: Operand, xp: Namespace) -> None:
        self.value, self.slope, self.xp = value, slope, xp

    def __add__(self, other: Operand) -> Dual:
        if isinstance(other, Dual):
            return Dual(self.value + other.value, self.slope + other.slope, self.xp)
        return Dual(self.value + other, self.slope, self.xp)

    def __mul__(self, other: Operand) -> Dual:
        if isinstance(other, Dual):
            return Dual(
                self.value * other.value, _chain(self.slope, other.value) + _chain(other.slope, self.value), self.xp
            )
        return Dual(self.value * other, _chain(self.slope, other), self.xp)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Dual:
        return self * -1.0

    def __sub__(self, other: Operand) -> Dual:
        return self + -other

    def __rsub__(self, other: Operand) -> Dual:
        return -self + other

    def __truediv__(self, other: Operand) -> Dual:
        return self * (1.0 / other)

    def __rtruediv__(self, other: Operand) -> Dual:
        ratio = other / self.value
        return Dual(ratio, _chain(_chain(self.slope, 1.0 / self.value), -ratio), self.xp)

    def __pow__(self, power: Operand) -> Dual:
        if isinstance(power, Dual):
            xp = DualNamespace(self.xp)
            return xp.exp(power * xp.log(self))
        return Dual(self.value**power, _chain(self.slope, power * self.value ** (power - 1.0)), self.xp)

    def __rpow__(self, base: Operand) -> Dual:
        return DualNamespace(self.xp).exp(self * self.xp.log(base))

    def __lt__(self, other: Operand) -> Operand:
        return self.value < _parts(other)[0]

    def __gt__(self, other: Operand) -> Operand:
        return self.value > _parts(other)[0]


def _parts(x: Operand) -> tuple[Operand, Operand]:
    """Return the value and the derivative of a dual number, or of a constant."""
    return (x.value, x.slope) if isinstance(x, Dual) else (x, 0.0)


def _rule(name: str, derivative: Callable[[Operand, Operand, Namespace], Operand]) -> Callable[..., Operand]:
    """Return the function `name` extended to dual numbers, given its derivative in terms of x and y = f(x)."""

    def apply(self: DualNamespace, x: Operand) -> Operand:
        function = getattr(self.xp, name)
        if not isinstance(x, Dual):
            return function(x)
        y = function(x.value)
        return Dual(y, _chain(x.slope, derivative(x.value, y, self.xp)), self.xp)

    return apply


def _normal_hazard(x: Operand, log_cdf: Operand, xp: Namespace) -> Operand:
    """Return φ(x) / Φ(x), the slope of log Φ. Far to the left the two logs cancel, and a series takes over."""
    is_far = x < -1e3
    far = xp.where(is_far, x, -1e3)
    log_ratio = xp.where(is_far, 0.0, -0.5 * x * x - log_cdf)
    return xp.where(is_far, -far - 1.0 / far, xp.exp(log_ratio - 0.5 * float(np.log(2 * np.pi))))


class DualNamespace:
    """This namespace has the functions of `xp`, extended to its dual numbers."""

    def __init__(self, xp: Namespace) -> None:
        self.xp = xp

    exp = _rule("exp", lambda x, y, xp: y)
    expm1 = _rule("expm1", lambda x, y, xp: xp.exp(x))
    log = _rule("log", lambda x, y, xp: 1.0 / x)
    log1p = _rule("log1p", lambda x, y, xp: 1.0 / (1.0 + x))
    sqrt = _rule("sqrt", lambda x, y, xp: 0.5 / y)
    log1mexp = _rule("log1mexp", lambda x, y, xp: -xp.exp(x - y))
    log_ndtr = _rule("log_ndtr", _normal_hazard)
    softplus = _rule("softplus", lambda x, y, xp: xp.exp(x - y))

    def sum(self, x: Operand) -> Operand:
        if not isinstance(x, Dual):
            return self.xp.sum(x)
        return Dual(self.xp.sum(x.value), self.xp.sum(x.slope), self.xp)

    def where(self, condition: Operand, a: Operand, b: Operand) -> Dual:
        (a, da), (b, db) = _parts(a), _parts(b)
        return Dual(self.xp.where(condition, a, b), self.xp.where(condition, da, db), self.xp)

    def maximum(self, a: Operand, b: Operand) -> Dual:
        return self.where(a < b, b, a)

    def minimum(self, a: Operand, b: Operand) -> Dual:
        return self.where(a > b, b, a)


def slope_in_x(function: Callable[..., Operand], x: Operand, parameters: Sequence[Operand], xp: Namespace) -> Operand:
    """Return the derivative of function(x, parameters, xp) in x."""
    # A parameter may be a dual of an outer derivative; wrapping it keeps the two apart.
    held = tuple(Dual(parameter, 0.0, xp) for parameter in parameters)
    return function(Dual(x, 1.0, xp), held, DualNamespace(xp)).slope


def partial(function: Callable[..., Operand], point: Sequence[Operand], indices: Sequence[int]) -> Operand:
    """Return the mixed partial derivative of function(point, xp) in the coordinates `indices`."""
    xp: Namespace = NUMPY
    for index in indices:
        point = [Dual(x, 1.0 if i == index else 0.0, xp) for i, x in enumerate(point)]
        xp = DualNamespace(xp)
    result = function(point, xp)
    for _ in indices:
        result = _parts(result)[1]
    return result


def derivatives(function: Callable[..., Operand], point: Array, order: int) -> Array:
    """Return every partial derivative of function(point, xp) of that order, with an axis for each differentiation."""
    tensor = np.empty((len(point),) * order)
    for indices in combinations_with_replacement(range(len(point)), order):
        value = partial(function, list(point), indices)
        for permuted in permutations(indices):
            tensor[permuted] = value
    return tensor
