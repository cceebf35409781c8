"""Adaptive integration that evaluates all its panels in one call, for integrands that are costly to call.

Each panel is integrated by the rule of Clenshaw and Curtis (1960) on 25 nodes, and again on every second node. Where
the two differ by more than the tolerance, the panel is cut in four and tried again.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from .arrays import Array

MAX_PANELS = 20_000


def _weights(nodes: Array) -> Array:
    """Return the weights that average polynomials exactly over [−1, 1], from their values at these nodes."""
    moments = [0.0 if k % 2 else 2 / (1 - k * k) for k in range(len(nodes))]
    return np.linalg.solve(chebyshev.chebvander(nodes, len(nodes) - 1).T, moments) / 2


# Clenshaw and Curtis's rule includes the ends of a panel, so a monotone factor cannot step unseen.
_COSINES = -np.cos(np.pi * np.arange(25) / 24)
_NODES, _FINE, _COARSE = (_COSINES + 1) / 2, _weights(_COSINES), _weights(_COSINES[::2])


def adaptive(f: Callable[[Array], Array], edges: Array, tolerance: float) -> tuple[float, bool]:
    """Return the integral of a positive function between the outer edges, and whether it met the relative tolerance."""
    low, width, accepted = edges[:-1], np.diff(edges), 0.0
    for _ in range(60):
        values = f(low[:, None] + width[:, None] * _NODES)
        fine = width * (values @ _FINE)
        total = accepted + fine.sum()
        inaccurate = np.abs(fine - width * (values[:, ::2] @ _COARSE)) > tolerance * total
        if not inaccurate.any() or 4 * inaccurate.sum() > MAX_PANELS:
            break
        accepted += fine[~inaccurate].sum()
        low, width = (
            (low[inaccurate, None] + width[inaccurate, None] * np.arange(4) / 4).ravel(),
            np.repeat(width[inaccurate] / 4, 4),
        )
    return float(total), bool(np.isfinite(total) and not inaccurate.any())
