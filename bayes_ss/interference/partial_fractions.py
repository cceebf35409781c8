"""The closed form of a system's R as a sum, so that a mean or an unbiased estimate can be taken term by term.

With ρ the ratio of the two rates, and i running from m to k, partial fractions give

    Π i / (i + ρ) = Σ cᵢ · i / (i + ρ),   where cᵢ = (−1)^(i − m) C(k, i) C(i − 1, m − 1).

The sum alternates, and cancels to hundreds of digits at large k, so it is taken in extended precision.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from ..errors import NotApplicableError
from ..messages.remedy import Remedy
from .system import System

MAX_TERMS = 1000


def require_few_terms(system: System, kind: str, what: str, instead: str) -> None:
    """Refuse a system whose sum is too long. `what` names the method, and `instead` is the call to suggest."""
    if len(system.terms(kind)) > MAX_TERMS:
        raise NotApplicableError(f"{what} would have over {MAX_TERMS} terms.", Remedy(python=instead))


@lru_cache(maxsize=16)
def _context(bits: int) -> Any:
    """Return a private mpmath context of this precision, so that the user's mpmath keeps its own."""
    import mpmath

    mp = mpmath.mp.clone()
    mp.prec = bits
    return mp


def coefficients(system: System, kind: str) -> dict[int, int]:
    """Return the whole numbers c for which the product is the sum of c[i] · i/(i + ρ)."""
    first, k = int(system.terms(kind)[0]), system.k
    return {i: (-1) ** (i - first) * math.comb(k, i) * math.comb(i - 1, first - 1) for i in range(first, k + 1)}


def reliability_from(factor: Callable[[Any, int], Any], system: System, kind: str) -> float:
    """Return R with each i/(i + ρ) replaced by factor(mp, i), such as its posterior mean.

    `mp` is an mpmath context with enough digits for the cancellation.
    """
    weights = coefficients(system, kind)
    mp = _context(160 + max(abs(c) for c in weights.values()).bit_length())
    product = mp.fsum(c * factor(mp, i) for i, c in weights.items())
    return float(1 - product if kind == "survival" else product)
