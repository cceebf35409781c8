"""The checks of whether chains can be trusted: R-hat, effective sample sizes and divergences."""

from __future__ import annotations

import numpy as np

from ...messages.advice import MORE_DRAWS
from ...messages.message import Doubt
from ...messages.remedy import Remedy
from ...numerics.arrays import Array
from .chains import Chains
from .convergence import convergence

MAX_R_HAT, MIN_ESS = 1.01, 400


def diagnose(chains: Chains, log_odds: Array) -> tuple[dict[str, float], list[Doubt]]:
    """Return the diagnostics of R, and the doubts that they or those of any coordinate raise."""
    of_r = convergence_of(log_odds, chains.points)
    every = [of_r, *(convergence(x, ranks=False) for x in chains.points)]
    r_hat = float(np.max([diagnostics["r_hat"] for diagnostics in every]))
    ess = float(np.min([of_r["ess_tail"], *(diagnostics["ess_bulk"] for diagnostics in every)]))
    doubts = []
    if not r_hat <= MAX_R_HAT:
        finding = f"R-hat is up to {r_hat:.3f}, above {MAX_R_HAT}: the chains disagree."
        doubts.append(
            Doubt(
                "convergence",
                finding,
                Remedy("Run them for longer", {"tune": ..., "draws": ...}, "tune=N, draws=N", "--draws N"),
            )
        )
    if not ess >= MIN_ESS:
        finding = f"The effective sample size (ESS) is down to {ess:.0f}, below {MIN_ESS}."
        doubts.append(Doubt("convergence", finding, MORE_DRAWS))
    if "diverging" in chains.stats:
        of_r["divergences"] = divergences = int(chains.stats["diverging"].sum())
        if divergences:
            finding = f"{divergences} divergences: the draws may be biased."
            smaller_steps = Remedy(python="a higher `target_accept` otherwise")
            doubts.append(
                Doubt(
                    "convergence",
                    finding,
                    Remedy("Fit exactly if the model allows it", {"method": "exact"}),
                    smaller_steps,
                )
            )
    return of_r, doubts


def convergence_of(values: Array, points: Array) -> dict[str, float]:
    """Return R-hat and the effective sample sizes of a quantity, given its value at each of the points.

    Infinite values, as where R is exactly 1, would all be tied. Ranks are then used, with ties broken by a coordinate.
    """
    if not np.isfinite(values).all():
        order = np.lexsort((points[0].ravel(), values.ravel()))
        values = order.argsort().reshape(values.shape).astype(float)
    return convergence(values, tail=True)
