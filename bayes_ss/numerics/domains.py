"""The ranges that a parameter can have.

Searches and samplers work best without limits. So each domain gives its value as a function of a coordinate t that runs
over the whole line, with the Jacobian that turns a density of the value into a density of t.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import NUMPY, Array, Namespace, Operand


@dataclass(frozen=True, eq=False)
class Domain:
    """This domain is the whole line: value = t. In its subclasses a limit may differ between replicates."""

    low: Operand = -np.inf
    high: Operand = np.inf

    def value(self, t: Operand, xp: Namespace = NUMPY) -> Operand:
        """Return the parameter's value at the coordinate t."""
        return t

    def log_value(self, t: Operand, xp: Namespace = NUMPY) -> Operand:
        return xp.log(self.value(t, xp))

    def log_jacobian(self, t: Operand, xp: Namespace = NUMPY) -> Operand:
        """Return log |d value / dt|."""
        return 0.0

    def unbounded(self, value: Array) -> Array:
        """Return the coordinate t that has this value."""
        return value

    def unbounded_from_log(self, log_value: Array) -> Array:
        """Return the coordinate t whose value has this logarithm."""
        return self.unbounded(np.exp(log_value))

    def within(self, low: Operand, high: Operand) -> Domain:
        """Return the part of this domain between two limits."""
        if np.all(low <= self.low) and np.all(high >= self.high):
            return self
        return domain(np.maximum(low, self.low), np.minimum(high, self.high))


class Above(Domain):
    """The value lies above a limit: value = low + exp(t)."""

    def value(self, t: Operand, xp: Namespace = NUMPY) -> Operand:
        return self.low + xp.exp(t)

    def log_jacobian(self, t: Operand, xp: Namespace = NUMPY) -> Operand:
        return t

    def unbounded(self, value: Array) -> Array:
        return np.log(np.maximum(value - self.low, 0))


class Positive(Above):
    """The value is exp(t), so its logarithm stays exact where the value itself would overflow or underflow."""

    def value(self, t: Operand, xp: Namespace = NUMPY) -> Operand:
        return xp.exp(t)

    def log_value(self, t: Operand, xp: Namespace = NUMPY) -> Operand:
        return t

    def unbounded_from_log(self, log_value: Array) -> Array:
        return log_value


class Below(Domain):
    """The value lies below a limit: value = high − exp(t)."""

    def value(self, t: Operand, xp: Namespace = NUMPY) -> Operand:
        return self.high - xp.exp(t)

    def log_jacobian(self, t: Operand, xp: Namespace = NUMPY) -> Operand:
        return t

    def unbounded(self, value: Array) -> Array:
        return np.log(np.maximum(self.high - value, 0))


class Between(Domain):
    """The value lies between two limits: value = low + (high − low) / (1 + exp(−t))."""

    def value(self, t: Operand, xp: Namespace = NUMPY) -> Operand:
        return self.low + (self.high - self.low) * xp.exp(-xp.softplus(-t))

    def log_jacobian(self, t: Operand, xp: Namespace = NUMPY) -> Operand:
        return np.log(self.high - self.low) - xp.softplus(t) - xp.softplus(-t)

    def unbounded(self, value: Array) -> Array:
        return np.log(np.maximum(value - self.low, 0)) - np.log(np.maximum(self.high - value, 0))


@dataclass(frozen=True, eq=False)
class UpTo(Domain):
    """The value may reach its limit: value = high − unit · t². A maximum there becomes a smooth peak at t = 0."""

    unit: Operand = 1.0

    def value(self, t: Operand, xp: Namespace = NUMPY) -> Operand:
        return self.high - self.unit * t * t

    def log_jacobian(self, t: Operand, xp: Namespace = NUMPY) -> Operand:
        return xp.log(4 * self.unit**2 * t * t) / 2

    def unbounded(self, value: Array) -> Array:
        return np.sqrt(np.maximum(self.high - value, 0) / self.unit)


@dataclass(frozen=True, eq=False)
class Mirrored(Domain):
    """The value is unit · |t|, which suits a function that is even in the value."""

    unit: Operand = 1.0

    def value(self, t: Operand, xp: Namespace = NUMPY) -> Operand:
        return self.unit * xp.sqrt(t * t)

    def unbounded(self, value: Array) -> Array:
        return value / self.unit


REAL, POSITIVE = Domain(), Positive(0.0)


def domain(low: Operand, high: Operand) -> Domain:
    """Return the domain between two limits, either of which may be infinite."""
    has_low, has_high = np.isfinite(low).any(), np.isfinite(high).any()
    if has_high:
        return Between(low, high) if has_low else Below(low, high)
    if not has_low:
        return REAL
    return POSITIVE if np.all(low == 0) else Above(low)
