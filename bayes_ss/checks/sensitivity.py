"""How far the answer rests on the priors.

Each prior is weakened or strengthened by a power, and the exact posterior is found again. The shift of the bound is
measured in posterior standard deviations of the log odds of R.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from ..bayes.exact.integration import Integrator
from ..doubts.examination import model_doubts
from ..errors import BayesSSError, positive, probability
from ..messages.message import Doubt
from ..model.model import Model, revised, target_of
from ..numerics.arrays import logistic, quiet
from ..output.progress import waiting
from .rows import COLUMNS, Row, attempt, posterior_row, rows_table

SENSITIVE = 0.75  # posterior standard deviations
WIDEST = 3.0  # in log odds: however wide the posterior, a tenfold change in the bound matters


def _reweighted(model: Model, names: Collection[str], power: float) -> Model:
    """Return the model with the priors of these parameters weakened or strengthened by a power."""
    changed = {
        coordinate: coordinate.prior._to_power(power)
        for coordinate in model._target.free
        if coordinate.prior and coordinate.name in names
    }
    given = {coordinate.name: prior for coordinate, prior in changed.items() if not coordinate.default}
    defaults = {coordinate.name: prior for coordinate, prior in changed.items() if coordinate.default}
    stated = model._specification
    seen = {sample.role: sample.seen_power * power for sample in model._target.samples if sample.own in changed}
    return revised(
        model, priors=stated.priors | given, defaults=stated.defaults | defaults, seen_powers=stated.seen_powers | seen
    )


@quiet
def _row(model: Model, level: float) -> Row:
    """Return a model's row of the table. Its `z` is the bound on the log odds, and `sd` is the spread there."""
    marginal = Integrator(model._target).log_odds()
    score = -special.ndtri(level)
    # The spread is measured at the bound: a vague prior can stretch the other tail without end.
    bound, low, high = marginal.at_score(score + np.array([0.0, -1.0, -0.5]))[:, 0]
    at_bound = {
        "bound": logistic(bound),
        "failure_bound": logistic(-bound),
        "z": bound,
        "sd": min(2 * (high - low), WIDEST),
    }
    return posterior_row(marginal, level) | at_bound


@waiting("Varying the priors")
@quiet
def prior_sensitivity(model: Model, powers: Sequence[float] = (0.5, 2.0), *, level: float = 0.95) -> Any:
    """Refit with the priors weakened and strengthened, together and one at a time.

    A power of 2 turns Gamma(a, b) into Gamma(2a, 2b): the same belief, held as if from twice the evidence.

    Parameters
    ----------
    model : Model
    powers : sequence of float, default (0.5, 2)
    level : float, default 0.95

    Returns
    -------
    pandas.DataFrame
        For each change: the ``shift`` of the bound, in posterior standard deviations of the log odds; the
        one-sided ``bound`` on R and ``failure_bound`` on 1 − R; and the median and interval of each. If you gave
        priors, the last row has the defaults instead. Draw it with `plot_comparison`.
    """
    target, level = target_of(model), probability("level", level)
    powers = [positive("A power", power) for power in np.ravel(powers).tolist()]
    names = [sample.own.name for sample in target.samples if not sample.own.is_fixed] + [
        coordinate.name for group in target.groups for coordinate in group.shared[::-1]
    ]
    rows: dict[str, Row] = {"as stated": _row(model, level)}
    for label, chosen in {"all priors": names, **{name: [name] for name in names}}.items():
        for power in powers:
            rows[f"{label} × {power:g}"] = attempt(partial(_row, _reweighted(model, chosen, power), level))
    if model.priors:
        rows["default priors"] = attempt(
            lambda: _row(revised(model, priors={}, defaults={}, seen_powers={}), level), BayesSSError
        )
    stated = rows["as stated"]
    for row in rows.values():
        row["shift"] = (row.get("z", np.nan) - stated["z"]) / stated["sd"] if stated["sd"] else np.nan
    worst = max(rows, key=lambda label: np.nan_to_num(abs(rows[label]["shift"])))
    doubts = list(model_doubts(model))
    if abs(rows[worst]["shift"]) > SENSITIVE:
        finding = (
            f"The answer rests on the priors: '{worst}' moves the bound on 1 − R from {stated['failure_bound']:.2g} to "
            f"{rows[worst]['failure_bound']:.2g}."
        )
        doubts.append(Doubt("prior-sensitivity", finding, "Justify them, or test more units"))
    return rows_table(rows, ["shift", "bound", "failure_bound", *COLUMNS], level, doubts)
