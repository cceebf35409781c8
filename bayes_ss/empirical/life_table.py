"""Estimates of a distribution without a model, from the number of units at risk at each failure.

The survival is ∏ (1 − 1 / at risk) over the failures so far (Kaplan and Meier, 1958), and the cumulative hazard is Σ 1
/ at risk (Nelson, 1972). Data that are not just right-censored go to `turnbull.py`.
"""

from __future__ import annotations

import numpy as np

from ..data.terms import Term, Terms
from ..methods.requirements import MAX_UNITS, require_few_units, require_right_censored
from ..numerics.arrays import Array
from .turnbull import MAX_LIMITS, turnbull


def life_table(terms: Terms) -> tuple[Array, Array, Array]:
    """Return the values, whether one unit failed at each, and how many others were withdrawn there."""
    require_right_censored([terms], "An estimate without a model", "fit(model) or mle(model)")
    nothing = Term("", (np.zeros(0),), np.zeros(0))
    (_, (x,), failed), (_, (limit,), survivors) = (terms.get(kind) or nothing for kind in ("at", "above"))
    if x is limit:
        return x, failed > 0, survivors
    if failed.ndim == 1 and (failed != 1).any():
        require_few_units(failed.sum())
        x = np.repeat(x, failed.astype(int), -1)
    if not limit.size:
        return x, np.ones(x.shape[-1], dtype=bool), np.zeros(x.shape[-1])
    return np.append(x, limit), np.arange(len(x) + len(limit)) < len(x), np.append(0 * x, survivors)


def in_order(data: Terms) -> tuple[Array, Array, Array]:
    """Return the values sorted, whether a unit failed at each, and how many were at risk just before."""
    x, failed, survivors = np.broadcast_arrays(*life_table(data))
    order = np.lexsort((survivors, ~failed, x))  # at a tie, survivors outlast the failures
    x, failed, survivors = (np.take_along_axis(part, order, -1) for part in (x, failed, survivors))
    return x, failed, np.cumsum((failed + survivors)[..., ::-1], -1)[..., ::-1]


def expected_hazards(data: Terms) -> tuple[Array, Array]:
    """Return one data set's failures in order, and the expected cumulative hazard at each (Nelson and Aalen)."""
    x, failed, at_risk = in_order(data)
    return x[failed], np.cumsum(1 / at_risk[failed])


def _has_life_table(data: Terms) -> bool:
    return data.is_right_censored and bool(np.all(data.failures <= max(MAX_UNITS, data.entries)))


def estimator_name(data: Terms) -> str:
    return "Kaplan–Meier" if _has_life_table(data) else "Turnbull"


def plotting_positions(data: Terms) -> tuple[Array, Array]:
    """Return the values by which units failed in one data set, in order, and the log survival to plot at each."""
    if _has_life_table(data):  # the expected survival at each failure (Herd and Johnson)
        x, failed, at_risk = in_order(data)
        return x[failed], -np.cumsum(np.log1p(1 / at_risk[failed]))
    x, after, at = turnbull(data)
    survival = after + at / 2
    shown = np.isin(x, np.concatenate([np.zeros(0), *(t.limits[-1] for t in data.seen if t.kind != "above")])) | (
        len(x) >= MAX_LIMITS
    )
    shown &= (survival > 1e-5) & (survival < 1 - 1e-5)
    return x[shown], np.log(survival[shown])


def survival_curves(data: Terms) -> list[tuple[Array, Array]]:
    """Return, for each replicate, the values in order and the estimated survival just after each."""
    if _has_life_table(data):
        x, failed, at_risk = (np.atleast_2d(part) for part in in_order(data))
        return list(zip(x, np.cumprod(1 - failed / at_risk, -1), strict=True))
    tolerance = 1e-7 if data.replicates == 1 else 1e-4
    return [turnbull(data.take(np.array(i)), tolerance)[:2] for i in range(data.replicates)]
