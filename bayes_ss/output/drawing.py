"""The style and the pieces that every plot shares. Matplotlib is imported on first use."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any

import numpy as np

from ..numerics.arrays import Array

# Okabe and Ito's palette, which readers with any common colour-vision deficiency can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#555555"
MAX_POINTS = 2000  # markers in one plot


def shown_ranks(size: int) -> Array:
    """Return which of so many sorted values get a marker. Of very many, the outermost all do, as they show a misfit."""
    if size <= MAX_POINTS:
        return np.arange(size)
    outer = np.geomspace(1, size / 2, MAX_POINTS // 4).round().astype(int)
    return np.unique([*(outer - 1), *np.linspace(0, size - 1, MAX_POINTS // 2).astype(int), *(size - outer)])


def axes(ax: Any = None, height: float = 3.8) -> Any:
    """Return the given axes, or those of a new figure, in the package's style."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(6.8, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def role_colours(roles: Iterable[str]) -> dict[str, str]:
    """Return a colour for each role. The stress has its own, and the parts take the others in turn."""
    others = cycle(COLOURS[:1] + COLOURS[2:])
    return {role: COLOURS[1] if role == "stress" else next(others) for role in roles}


def literal(text: Any) -> str:
    """Return a user's text, safe from being read as mathematics, or hidden from a legend by a leading underscore."""
    text = str(text).replace("$", r"\$")
    return " " + text if text.startswith("_") else text


def reliability_axis(holds: Array, fails: Array | None = None) -> tuple[Array, str, str]:
    """Return the values to plot, with their axis label and scale: R, or 1 − R in logs where R is all but 1."""
    if np.nanmedian(holds) < 0.99:
        return holds, "Reliability R", "linear"
    return 1 - holds if fails is None else fails, "Failure probability 1 − R", "log"


def forest(ax: Any, labels: Sequence[Any], values: Array, colours: Sequence[str]) -> Any:
    """Draw a forest plot, with a row for each label from the top. `values` holds the points and the two ends."""
    centre, low, high = values
    ax = axes(ax, 1.2 + 0.32 * len(labels))
    rows = np.arange(len(labels))
    ax.hlines(rows, low, high, colors=colours, linewidth=2)
    ax.scatter(centre, rows, c=colours, zorder=3, s=28)
    ax.set_yticks(rows, [literal(label) for label in labels])
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.grid(axis="x", alpha=0.25)
    return ax


def plain_log_axis(ax: Any) -> None:
    """Make the x axis logarithmic, and label it 2, 5, 10 rather than in powers of ten."""
    from matplotlib import ticker

    class Plain(ticker.LogFormatter):
        def __call__(self, x: float, pos: Any = None) -> str:
            return (f"{x:,.0f}" if 1e3 <= x <= 1e6 else f"{x:g}") if super().__call__(x, pos) else ""

    ax.set_xscale("log")
    ax.xaxis.set_major_formatter(Plain())
    ax.xaxis.set_minor_formatter(Plain(minor_thresholds=(1.5, 0.7)))


def legend_below(ax: Any, columns: int, title: str | None = None) -> None:
    """Put the legend under the axes, for a plot that leaves no corner empty."""
    from matplotlib.transforms import offset_copy

    under_the_label = offset_copy(ax.transAxes, ax.figure, y=-34, units="points")
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": under_the_label}
    ax.legend(frameon=False, ncols=columns, title=title, **place)
