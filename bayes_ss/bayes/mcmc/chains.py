"""The settings and the draws of any sampler, and the start and the end of a Gibbs or Metropolis run."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...errors import positive
from ...model.maxima import posterior_mode
from ...model.target import Target
from ...numerics.arrays import Array


class Settings(NamedTuple):
    """These are the arguments of `fit` that every sampler takes."""

    draws: int
    tune: int
    chains: int
    seed: int
    progressbar: bool | None = None
    keep_warmup: bool = False


@dataclass(eq=False)
class Chains:
    """The `points` have the shape (coordinate, chain, draw), and each of the sampler's `stats` (chain, draw)."""

    points: Array
    stats: dict[str, Array] = field(default_factory=dict)
    warmup: Chains | None = None
    effects: dict[str, Array] = field(default_factory=dict)  # by role, if batches were sampled: (chain, draw, batch)


def at_each_draw(function: Callable[[Array], Array], points: Array) -> Array:
    """Return a function's value at each draw of each chain. It is evaluated only where the chain has moved."""
    moved = np.ones(points.shape[1:], dtype=bool)
    moved[:, 1:] = (points[..., 1:] != points[..., :-1]).any(0)
    latest_move = moved.cumsum() - 1
    return function(points[:, moved])[latest_move].reshape(moved.shape)


def dispersed_starts(target: Target, rng: np.random.Generator, chains: int) -> tuple[Array, Array]:
    """Return starts that are scattered about twice as widely as the posterior, and each coordinate's rough width."""
    mode, width = posterior_mode(target)
    width = np.minimum(width, 2.0 * np.maximum(np.abs(mode) / 20, 1))
    starts = mode + 2 * width * rng.standard_normal((len(mode), chains))
    return np.where(np.isfinite(target.log_density(starts)), starts, mode), width


def fixed_scale(proposal_scale: float | None) -> float | None:
    return None if proposal_scale is None else positive("proposal_scale", proposal_scale)


def split_warmup(points: Array, stats: dict[str, Array], settings: Settings) -> Chains:
    """Split a run, whose points have the shape (iteration, coordinate, chain), into its warm-up and its draws."""

    def part(kept: slice) -> Chains:
        return Chains(points[kept].transpose(1, 2, 0).copy(), {name: x[kept].T.copy() for name, x in stats.items()})

    chains = part(slice(settings.tune, None))
    if settings.keep_warmup and settings.tune:
        chains.warmup = part(slice(settings.tune))
    return chains
