"""Collapsed Gibbs by independence Metropolis–Hastings (Tierney, 1994).

It serves where every rate is conjugate and at most one baseline parameter is free. With the rates integrated out,
that parameter has a density p of its own, and is a Markov chain by itself:

1. Propose x′ from one fixed t distribution q, whatever the position x.
2. Move to x′ with probability min(1, w(x′) / w(x)), where w = p / q. Otherwise stay.
3. Draw each rate from its gamma conditional, given the parameter.

The draws are nearly independent if q is close to p. No proposal depends on the chain, so all are evaluated at once.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...model.likelihood import Likelihood
from ...model.maxima import next_peak
from ...model.target import Group
from ...numerics.arrays import Array
from ...numerics.sums import PIECE
from ...output.progress import track
from . import conditionals
from .chains import Settings

DEGREES_OF_FREEDOM = 5  # of the proposal, whose tails must be heavier than the posterior's


def applies(group: Group, collapsed: bool) -> bool:
    """Return whether this sampler serves the group. With no free baseline, plain Gibbs is the same as collapsed."""
    most_free = 1 if collapsed else 0
    return all(map(conditionals.is_conjugate, group.samples)) and len(group.shared) <= most_free


def _in_pieces(function: Callable[[Array], Array], x: Array, group: Group) -> Array:
    """Apply a function of a vector that goes through all the data for each entry, with bounded memory."""
    size = max(1, PIECE // sum(sample.terms.entries for sample in group.samples))
    return np.concatenate([function(x[i : i + size]) for i in range(0, len(x), size)])


def _chain(rng: np.random.Generator, group: Group, start: Array, centre: float, width: float, size: int) -> Array:
    """Return `size` steps of each chain from its start, with proposals of centre + width · t."""

    def log_density(x: Array) -> Array:
        return conditionals.baseline_conditional(group, [x, *(None for _ in group.samples)], collapsed=True)

    proposals = np.vstack([start, centre + width * rng.standard_t(DEGREES_OF_FREEDOM, (size, len(start)))])
    log_proposal = -(DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(((proposals - centre) / width) ** 2 / DEGREES_OF_FREEDOM)
    log_weights = _in_pieces(log_density, proposals.ravel(), group).reshape(proposals.shape) - log_proposal
    log_uniforms = -rng.standard_exponential(proposals.shape)
    paths = []  # for each chain, which proposal it stands at after each step
    for log_weight, log_uniform in zip(log_weights.T.tolist(), log_uniforms.T.tolist(), strict=True):
        current, path = 0, [0]
        for i in range(1, size + 1):
            if log_uniform[i] < log_weight[i] - log_weight[current]:
                current = i
            path.append(current)
        paths.append(path)
    return np.take_along_axis(proposals, np.array(paths).T, 0)[1:]


def _baseline_path(rng: np.random.Generator, group: Group, start: Array, settings: Settings) -> Array:
    """Return the free parameter's path, with its start. The proposal is wide in warm-up, and then fitted to that."""
    peak = next_peak(group, [])
    centre, width = peak.x[0], peak.width[0]
    path = np.vstack([start, _chain(rng, group, start, centre, 1.5 * width, settings.tune)])
    if settings.tune >= 100:
        centre, width = path[20:].mean(), max(path[20:].std(), width / 2)
    return np.vstack([path, _chain(rng, group, path[-1], centre, 0.9 * width, settings.draws)])


def run(rng: np.random.Generator, group: Group, start: Array, settings: Settings) -> tuple[Array, Array]:
    """Return the position after each sweep, and which of its updates were accepted, as `gibbs.run` does."""
    size = (settings.tune + settings.draws, settings.chains)
    coordinates, accepted = [], np.ones((size[0], *start.shape))
    if group.shared:
        path = _baseline_path(rng, group, start[0], settings)
        coordinates, accepted[:, 0] = [path[1:]], path[1:] != path[:-1]
    for sample in track(group.samples, "Gibbs", settings.progressbar):

        def draw(shared: Array, sample: Likelihood = sample) -> Array:
            baseline = group.baseline([shared])
            return sample.own.at(conditionals.draw_log_rate(rng, sample, baseline, len(shared)), baseline)

        drawn = _in_pieces(draw, coordinates[0].ravel(), group) if group.shared else draw(np.empty(size).ravel())
        coordinates.append(drawn.reshape(size))
    return np.stack(coordinates, 1), accepted
