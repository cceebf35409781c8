"""The s-out-of-k system, and its reliability in closed form when strength and stress have one baseline.

For a family of the survival kind, S(x) = exp(−rate · H(x)). With ρ = stress rate / strength rate,

    1 − R = Π i / (i + ρ),   over i = s, …, k   (Bhattacharyya and Johnson, 1974).

For the cdf kind, F(x) has that form, and the product over i = k − s + 1, …, k is R itself.

R is carried everywhere as its log odds, log(R / (1 − R)), from which R and 1 − R both follow at full precision.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..errors import InputError, count
from ..numerics.arrays import NUMPY, Array, Namespace, Operand, added
from ..numerics.search import solve

MAX_COMPONENTS = 10_000


class System(NamedTuple):
    """A system that holds when at least s of k strengths exceed one common stress."""

    s: int
    k: int

    def __repr__(self) -> str:
        return f"({self.s}, {self.k})"

    @property
    def label(self) -> str:
        return "one component" if self.k == 1 else f"{self.s}-out-of-{self.k}"

    def terms(self, kind: str) -> Array:
        """Return the i in the product of i/(i + ρ), which is 1 − R for the survival kind and R for the cdf kind."""
        return np.arange(self.s if kind == "survival" else self.k - self.s + 1, self.k + 1.0)


def as_system(given: Any) -> System:
    """Return the user's pair (s, k) as a `System`, after checking it."""
    if not isinstance(given, (tuple, list, np.ndarray)) or len(given) != 2:
        raise InputError(f"system is {given!r}; give a pair (s, k), such as (3, 5) for 3-out-of-5.")
    s, k = count("s in system=(s, k)", given[0]), count("k in system=(s, k)", given[1])
    if s > k:
        raise InputError(f"system is ({s}, {k}), but {s} of {k} components cannot hold. Give (s, k) with s ≤ k.")
    if k > MAX_COMPONENTS:
        raise InputError(f"system has k = {k}, above the limit. Use at most {MAX_COMPONENTS:,} components.")
    return System(s, k)


class RatioCurve:
    """The log odds of R as a function of t = log(stress rate / strength rate). It is monotone, with this `sign`."""

    def __init__(self, kind: str, system: System) -> None:
        self.kind, self.sign = kind, 1.0 if kind == "survival" else -1.0
        self.log_terms = np.log(system.terms(kind))

    def _sum(self, function: Any, t: Array) -> Array:
        """Return Σ function(t − log i) over the terms. A large array goes a term at a time, to save memory."""
        if isinstance(t, np.ndarray) and t.size < 2000:
            return function(t[..., None] - self.log_terms).sum(-1)
        return added(function(t - term) for term in self.log_terms.tolist())

    def __call__(self, t: Operand, xp: Namespace = NUMPY) -> Operand:
        """Return the log odds of R: sign · log(exp(T) − 1), where T = Σ log(1 + ρ / i) and ρ = exp(t)."""
        if len(self.log_terms) == 1:
            return self.sign * (t - self.log_terms[0])
        clipped = xp.maximum(t, -600.0)  # below this the sum would underflow, and is linear in ρ
        if hasattr(xp, "sum_over"):
            total = xp.sum_over(xp.softplus, clipped, self.log_terms)
        else:
            total = self._sum(xp.softplus, clipped)
        return self.sign * (total + xp.log1mexp(-total) + (t - clipped))

    def slope(self, t: Array) -> Array:
        """Return the absolute value of the derivative of the log odds by t."""
        if len(self.log_terms) == 1:
            return np.ones(np.shape(t))
        clipped = np.maximum(t, -600.0)
        return self._sum(special.expit, clipped) / -np.expm1(-self._sum(NUMPY.softplus, clipped))

    def inverse(self, z: Array) -> Array:
        """Return the t at which the log odds of R are z."""
        if len(self.log_terms) == 1:
            return self.sign * z + self.log_terms[0]
        # The curve is convex and lies above this asymptote, so Newton's method descends from it without fail.
        y = np.clip(self.sign * np.asarray(z), -1e9, 1e9)
        start = y - special.logsumexp(-self.log_terms)
        return solve(lambda t: (self.sign * self(t) - y, self.slope(t)), start, 1e10, 1e-7)
