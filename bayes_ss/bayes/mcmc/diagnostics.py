"""Whether the chains can be trusted."""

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
    """The diagnostics of R, and what they and those of the parameters say against the draws."""
    found = convergence_of(log_odds, chains.points)
    every = [found, *(convergence(x, ranks=False) for x in chains.points)]
    r_hat = float(np.max([one["r_hat"] for one in every]))
    ess = float(np.min([found["ess_tail"], *(one["ess_bulk"] for one in every)]))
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
        found["divergences"] = divergences = int(chains.stats["diverging"].sum())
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
    return found, doubts


def convergence_of(values: Array, points: Array) -> dict[str, float]:
    """R-hat and effective sample sizes of a number. Its ties within an atom are broken by the first coordinate."""
    if not np.isfinite(values).all():
        order = np.lexsort((points[0].ravel(), values.ravel()))
        values = order.argsort().reshape(values.shape).astype(float)
    return convergence(values, tail=True)
