"""The two pictures of the first page."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..output.drawing import COLOURS, axes
from ..output.text import percent, small_text
from ..plots.fitted import plot_densities
from .case import Case
from .words import bound_text


def stress_against_strength(case: Case, ax: Any) -> None:
    plot_densities(case.governing, level=case.level, ax=ax)
    ax.set(ylabel="How common", yticks=[], xlabel=ax.get_xlabel().partition(", moved")[0])
    ax.legend(frameon=False, fontsize=9)


def bound_against_target(case: Case, in_doubt: bool, ax: Any) -> None:
    """Draw the bound and the target on a logarithmic axis. An answer of exactly 0 stands at the left edge."""
    ax, bound = axes(ax), case.bound()
    likely, allowed = case.governing.failure.median(), None if case.target is None else 1 - case.target
    of_tail = np.nan_to_num(case.questions[0].rungs["tail"].bound)
    shown = [x for x in (likely, bound, of_tail, allowed) if x] or [1e-6]
    low, high = max(min(shown), 1e-40) / 20, min(20 * max(shown), 1.0)
    ends = np.maximum([likely, bound], 1.5 * low)
    if allowed:
        ax.axvspan(low, allowed, color=COLOURS[2], alpha=0.13, linewidth=0)
        ax.axvline(allowed, color=COLOURS[2], label=f"target: at most {small_text(allowed)}")
    ax.plot(ends, [0, 0], color=COLOURS[0], linewidth=3)
    ax.plot(ends[:1], [0], "o", color=COLOURS[0], markerfacecolor="white", markersize=8, label="best estimate")
    label = f"{percent(case.level)} bound{', in doubt' if in_doubt else ''}: {bound_text(bound)}"
    ax.plot(ends[1:], [0], "D", color=COLOURS[1 if in_doubt else 0], markersize=8, label=label)
    if of_tail > bound:
        ax.plot([ends[1], of_tail], [0, 0], ":", color=COLOURS[0], zorder=1)
        ax.plot(of_tail, 0, "s", color=COLOURS[3], markersize=7, label=f"assuming only the tail: {bound_text(of_tail)}")
    ax.set(xscale="log", xlim=(low, high), ylim=(-0.4, 2.0), yticks=[], xlabel="Chance of failure (left is safer)")
    ax.minorticks_off()
    ax.spines["left"].set_visible(False)
    ax.legend(loc="upper center", fontsize=9, framealpha=1)
