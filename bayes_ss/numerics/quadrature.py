"""Adaptive integration that evaluates all its panels in one call, for integrands that are costly to call."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from .arrays import Array

MAX_PANELS = 20_000


def _weights(nodes: Array) -> Array:
    moments = [0.0 if k % 2 else 2 / (1 - k * k) for k in range(len(nodes))]
    return np.linalg.solve(chebyshev.chebvander(nodes, len(nodes) - 1).T, moments) / 2


# Clenshaw and Curtis's rule includes the ends of a panel, so a monotone factor cannot step unseen.
_COSINES = -np.cos(np.pi * np.arange(25) / 24)
_NODES, _FINE, _COARSE = (_COSINES + 1) / 2, _weights(_COSINES), _weights(_COSINES[::2])


def adaptive(f: Callable[[Array], Array], edges: Array, tolerance: float) -> tuple[float, bool]:
    """The integral of a positive function between the outer edges, and whether it met the relative tolerance."""
    low, width, done = edges[:-1], np.diff(edges), 0.0
    for _ in range(60):
        values = f(low[:, None] + width[:, None] * _NODES)
        fine = width * (values @ _FINE)
        total = done + fine.sum()
        rough = np.abs(fine - width * (values[:, ::2] @ _COARSE)) > tolerance * total
        if not rough.any() or 4 * rough.sum() > MAX_PANELS:
            break
        done += fine[~rough].sum()
        low, width = (low[rough, None] + width[rough, None] * np.arange(4) / 4).ravel(), np.repeat(width[rough] / 4, 4)
    return float(total), bool(np.isfinite(total) and not rough.any())
