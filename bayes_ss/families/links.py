"""The scale on which a family's values shift: their logarithm if they are positive, and else the values themselves.

The effect η of a covariate or a batch adds on that scale, so X = X₀ · exp(η) or X = X₀ + η.
"""

from __future__ import annotations

from ..numerics.arrays import NUMPY, Namespace, Operand


class Link:
    """The identity, for a family on the whole line."""

    is_log = False

    def to_line(self, x: Operand, xp: Namespace = NUMPY) -> Operand:
        return x

    def from_line(self, y: Operand, xp: Namespace = NUMPY) -> Operand:
        return y

    def act(self, x: Operand, effect: Operand, xp: Namespace = NUMPY) -> Operand:
        """Return the value x after an effect."""
        return x + effect

    def log_slope(self, y: Operand) -> Operand:
        """Return log(dx / dy), which turns a density on the line into one of the values."""
        return 0.0


class LogLink(Link):
    """The logarithm, for a positive family."""

    is_log = True

    def to_line(self, x: Operand, xp: Namespace = NUMPY) -> Operand:
        return xp.log(x)

    def from_line(self, y: Operand, xp: Namespace = NUMPY) -> Operand:
        return xp.exp(y)

    def act(self, x: Operand, effect: Operand, xp: Namespace = NUMPY) -> Operand:
        return x * xp.exp(effect)

    def log_slope(self, y: Operand) -> Operand:
        return y


IDENTITY_LINK, LOG_LINK = Link(), LogLink()
