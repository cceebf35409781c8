"""Plots of the posterior of R."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..bayes.posterior import METHODS, Posterior, as_posterior
from ..numerics.arrays import logistic
from ..numerics.intervals import tail_scores
from ..output.drawing import COLOURS, axes, literal
from ..output.text import percent


def plot_posterior(
    posterior: Posterior, *, failure: bool = False, level: float = 0.95, label: str | None = None, ax: Any = None
) -> Any:
    """Plot the posterior density of R, or of 1 − R on a logarithmic axis.

    An exact fit is drawn as a curve with its interval shaded, and draws as a histogram. Pass the same `ax` again
    to overlay several.

    Parameters
    ----------
    posterior : Posterior
    failure : bool, default False
        Show 1 − R, which is the better view when R is near 1.
    level : float, default 0.95
        The level of the equal-tailed interval.
    label : str, optional
        The text in the legend; by default the method.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    posterior, ax = as_posterior(posterior), axes(ax)
    part = posterior.failure if failure else posterior
    drawn = sum(artist.get_gid() == "posterior" for artist in ax.get_children())
    style = {"color": COLOURS[drawn % len(COLOURS)], "label": literal(label or METHODS[posterior.method].label)}
    ends = np.clip(part._unbounded(np.array([-3.2, *tail_scores(level, "two-sided"), 3.2])), -690, 690)
    if not failure and (ends[0] > 30 or ends[-1] < -690):
        return plot_posterior(posterior, failure=True, level=level, label=label, ax=ax)
    if not posterior._marginal.draws:
        z = np.unique([*np.linspace(ends[0], ends[-1] + 1e-9, 120), *ends[1:3]])
        x = logistic(z)
        y = np.exp(part._log_density(z) + (np.log(x * np.log(10)) if failure else 0.0))
        ax.plot(x, y, gid="posterior", **style)
        inside = (z >= ends[1]) & (z <= ends[2])
        interval = None if drawn else f"{percent(level)} interval"
        ax.fill_between(x[inside], y[inside], color=style["color"], alpha=0.18, linewidth=0, label=interval)
        if not failure and ends[-1] > 7:  # a spike at 1 would flatten the rest
            ax.set_ylim(0, 4 * np.interp(part.median(), x, y))
    else:
        scale = np.log10 if failure else np.asarray
        values, mass = part._masses()
        values, span = (scale(np.maximum(p, 1e-300)) for p in (values, logistic(ends[[0, -1]])))
        counts, edges = np.histogram(values, 40, tuple(span), weights=mass)
        ax.stairs(counts / np.diff(edges), 10**edges if failure else edges, gid="posterior", **style)
    ax.set_xscale("log" if failure else "linear")
    ax.set_xlabel("Failure probability 1 − R" if failure else "Reliability R")
    ax.set_ylabel("Posterior density per decade" if failure else "Posterior density")
    ax.set_ylim(bottom=0, auto=None)
    ax.legend(frameon=False)
    return ax
