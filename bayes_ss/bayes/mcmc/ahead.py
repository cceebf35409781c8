"""The quick way through random-walk Metropolis: the chain of `metropolis.kernel`, from far fewer calls of the density.

With few data, the density at a hundred points costs little more than at four. Once tuning is over, the steps and the
uniform numbers can be drawn beforehand. A normal approximation then guesses which of the coming steps will be
accepted, and one call evaluates all the proposals that those guesses lead to. Every decision is made by the true
density, and what follows a wrong guess is thrown away. So the approximation affects only the time taken.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from operator import sub
from typing import NamedTuple

import numpy as np

from ...model.likelihood import Likelihood
from ...model.regression.likelihood import RegressionLikelihood
from ...numerics.arrays import Array

FIRST = 50  # iterations before there is enough of a path to guess from
BLOCK = 2000  # iterations whose random numbers are drawn together
TERMS = 30_000  # of the likelihood in one call; beyond them the call's own cost no longer matters
FEWEST, MOST = 3, 20  # steps foreseen: fewer gain nothing, and more are seldom all guessed right


class Guide(NamedTuple):
    """A normal approximation, under which (x − centre) @ whitening is standard normal."""

    centre: Array
    whitening: Array

    @classmethod
    def of(cls, path: Array) -> Guide:
        """From the later half of a path with the shape (iteration, coordinate, chain)."""
        points = path[len(path) // 2 :][-2 * BLOCK :].transpose(0, 2, 1).reshape(-1, path.shape[1])
        gaps = points - points.mean(0)
        variances, axes = np.linalg.eigh(np.nan_to_num(gaps.T @ gaps / len(gaps)))
        return cls(points.mean(0), axes / np.sqrt(np.maximum(variances, 1e-100)))  # a chain may not have moved


def affordable(samples: Iterable[Likelihood], chains: int) -> int:
    """How many steps to foresee; 0 if the plain kernel is as quick."""
    # A formula's likelihood may integrate over batches, at many nodes for each entry.
    terms = sum(one.terms.entries * (20 if isinstance(one, RegressionLikelihood) else 1) for one in samples)
    depth = min(TERMS // max(terms * chains, 1), MOST)
    return depth if depth >= FEWEST else 0


def random_numbers(rng: np.random.Generator, length: int, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """For each step, normal numbers of this shape and the log of a uniform one for each chain.

    They are drawn in the kernel's order, so that a seed gives the same chain.
    """
    normals, exponentials = np.empty((length, *shape)), np.empty((length, shape[-1]))
    for normal, exponential in zip(normals, exponentials, strict=True):
        rng.standard_normal(out=normal)
        rng.standard_exponential(out=exponential)
    return normals, -exponentials


def _guesses(position: list[float], backward: list[list[float]], log_uniforms: list[float]) -> list[bool]:
    """What one chain would accept if its density were the standard normal. Plain floats are quickest here.

    The steps come reversed, so that a proposal's distance from the origin needs no sum.
    """
    guesses, square = [], (radius := math.hypot(*position)) * radius
    for back, log_uniform in zip(backward, log_uniforms, strict=True):
        radius = math.dist(position, back)
        guesses.append(moved := 2 * log_uniform < square - radius * radius)
        if moved:
            position, square = [*map(sub, position, back)], radius * radius
    return guesses


def walk(
    state: tuple[Array, Array],
    log_density: Callable[[Array], Array],
    steps: Array,
    log_uniforms: Array,
    guide: Guide,
    depth: int,
) -> tuple[Array, Array, Array]:
    """As the kernel with each step in turn. Returns the position, its log density and who moved, after each."""
    start, height = state[0], state[1].tolist()
    length, dimension, chains = steps.shape
    spare = (0, 0), (0, depth)  # steps of nothing, for a chain that nears the end
    by_chain = np.pad(steps.transpose(2, 0, 1), (*spare, (0, 0)))
    backward, limits = (by_chain @ -guide.whitening).tolist(), np.pad(log_uniforms.T, spare).tolist()

    position, done = start.T.copy(), [0] * chains
    heights = np.empty((length + 1, chains))
    accepted = np.zeros((length, chains), dtype=bool)
    while min(done) < length:
        coming = [slice(i, i + depth) for i in done]
        here = ((position - guide.centre) @ guide.whitening).tolist()
        guesses = [_guesses(here[c], backward[c][part], limits[c][part]) for c, part in enumerate(coming)]
        tried = np.array([by_chain[c, part] for c, part in enumerate(coming)])
        taken = tried * np.array(guesses)[..., None]
        proposals = position[:, None] + (taken.cumsum(1) - taken) + tried
        values = log_density(proposals.reshape(-1, dimension).T).reshape(chains, depth).tolist()

        for c, first in enumerate(done):
            latest = None
            for i, value, guess in zip(range(first, length), values[c], guesses[c], strict=False):
                done[c] = i + 1
                if moved := limits[c][i] < value - height[c]:
                    accepted[i, c], latest = True, i - first
                    heights[i + 1, c] = height[c] = value
                if moved != guess:
                    break
            if latest is not None:
                position[c] = proposals[c, latest]

    # Added one by one, the steps are rounded just as in the kernel.
    path = np.concatenate([start[None], np.where(accepted[:, None], steps, 0.0)]).cumsum(0)
    heights[0] = state[1]
    last_move = np.maximum.accumulate(accepted * np.arange(1, length + 1)[:, None])
    return path[1:], np.take_along_axis(heights, last_move, 0), accepted
