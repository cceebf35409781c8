"""The updates that make up a Gibbs sweep. Each takes a position of shape (coordinate, chain) to a new one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...model.target import Group
from ...numerics.arrays import Array
from . import conditionals, metropolis
from .adaptation import adapted
from .density import log_joint

ACCEPTANCE = 0.44  # the best for a random walk in one coordinate


def _shifted(index: int, position: Array, step: Array) -> Array:
    moved = position.copy()
    moved[index] += step
    return moved


@dataclass(eq=False)
class RandomWalk:
    """This update is a Metropolis step on a conditional density. `shift` moves a position in one coordinate."""

    log_density: Callable[[Array], Array]
    shift: Callable[[Array, Array], Array]
    scale: float
    tuned: bool

    def propose(self, rng: np.random.Generator, position: Array) -> Array:
        return self.shift(position, rng.normal(0.0, self.scale, (position.shape[1],)))

    def __call__(self, rng: np.random.Generator, position: Array) -> tuple[Array, Array]:
        state = metropolis.State(position, self.log_density(position))
        state, accepted = metropolis.kernel(rng, state, self.log_density, self.propose)
        return state.position, accepted

    def learn(self, iteration: int, accepted: Array) -> None:
        if self.tuned:
            self.scale = float(adapted(self.scale, accepted.mean(), ACCEPTANCE, iteration))


def _shift_baseline(group: Group, index: int, position: Array, step: Array) -> Array:
    """Return the position after a step in one baseline coordinate.

    Whatever has the gamma prior stays fixed. Under a user's prior that is the rate itself, so its coordinate moves.
    """
    moved, size = _shifted(index, position, step), len(group.shared)
    for i, sample in enumerate(group.samples, size):
        if conditionals.is_conjugate(sample) and not sample.own.on_coordinate:
            log_rate = sample.own.value(position[i], group.baseline(position[:size]))
            moved[i] = sample.own.at(log_rate, group.baseline(moved[:size]))
    return moved


def _own_conditional(group: Group, index: int, position: Array) -> Array:
    """Return the log conditional density of the coordinate at `index`, which is a sample's first parameter."""
    size = len(group.shared)
    return log_joint(group.samples[index - size], position[index], group.baseline(position[:size]))


def _draw_rate(group: Group, index: int, rng: np.random.Generator, position: Array) -> tuple[Array, Array]:
    """Replace the conjugate rate at `index` by a draw from its conditional. Every chain moves."""
    size, chains = len(group.shared), position.shape[1]
    sample, baseline, drawn = group.samples[index - size], group.baseline(position[:size]), position.copy()
    drawn[index] = sample.own.at(conditionals.draw_log_rate(rng, sample, baseline, chains), baseline)
    return drawn, np.ones(chains, dtype=bool)


def updates_of(
    group: Group, width: Array, fixed_scale: float | None, collapsed: bool
) -> list[Callable[..., tuple[Array, Array]]]:
    """Return an update for each coordinate. Steps are tuned from its rough `width`, unless they have a fixed scale."""
    updates: list[Callable[..., tuple[Array, Array]]] = []
    for i in range(len(group.coordinates)):
        scale, tuned = fixed_scale or 2.4 * width[i], fixed_scale is None
        if i < len(group.shared):
            density = partial(conditionals.baseline_conditional, group, collapsed=collapsed)
            updates.append(RandomWalk(density, partial(_shift_baseline, group, i), scale, tuned))
        elif conditionals.is_conjugate(group.samples[i - len(group.shared)]):
            updates.append(partial(_draw_rate, group, i))
        else:
            updates.append(RandomWalk(partial(_own_conditional, group, i), partial(_shifted, i), scale, tuned))
    return updates
