"""The random-walk Metropolis–Hastings sampler (Metropolis and others, 1953; Hastings, 1970).

To draw from a density p that is known only up to a constant, repeat:

1. From the position x, propose x′ = x + a random step.
2. Move to x′ with probability min(1, p(x′) / p(x)). Otherwise stay, and count x again.

A step is as likely as its reverse, so the Hastings factor q(x | x′) / q(x′ | x) is 1. Then the flow of probability
from x to x′ equals the flow back, which leaves p unchanged. The walk is in unbounded coordinates, whose Jacobian is
part of p. How the steps are tuned is in `adaptation.py`.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...model.model import Model
from ...numerics.arrays import Array, quiet
from ...output.progress import track
from .adaptation import Steps
from .chains import Chains, Settings, dispersed_starts, fixed_scale, split_warmup
from .density import log_posterior


class State(NamedTuple):
    """Where each chain is, and the log density there. The chains lie along the last axis."""

    position: Array
    log_density: Array


def kernel(
    rng: np.random.Generator,
    state: State,
    log_density: Callable[[Array], Array],
    propose: Callable[[np.random.Generator, Array], Array],
) -> tuple[State, Array]:
    """Take one step of every chain. Return the new state, and which chains moved."""
    position = propose(rng, state.position)
    proposal = State(position, log_density(position))

    log_ratio = proposal.log_density - state.log_density
    log_uniform = -rng.standard_exponential(log_ratio.shape)
    accepted = log_uniform < log_ratio  # false where the density has no value

    position = np.where(accepted, proposal.position, state.position)
    return State(position, np.where(accepted, proposal.log_density, state.log_density)), accepted


@quiet
def sample(model: Model, settings: Settings, proposal_scale: float | None = None) -> Chains:
    """Run the kernel on all of a model's coordinates at once."""
    rng = np.random.default_rng(settings.seed)
    log_density = partial(log_posterior, model._target)
    start, width = dispersed_starts(model._target, rng, settings.chains)
    state = State(start, log_density(start))
    steps = Steps(width[:, 0], fixed_scale(proposal_scale), settings.tune)

    iterations = settings.tune + settings.draws
    path = np.empty((iterations, *start.shape))
    log_densities, accepted, scales = np.empty((3, iterations, settings.chains))
    for i in track(range(iterations), "Metropolis", settings.progressbar):
        scales[i] = steps.scale
        state, accepted[i] = kernel(rng, state, log_density, steps.propose)
        path[i], log_densities[i] = state
        steps.learn(i, accepted[i], path)
    return split_warmup(path, {"lp": log_densities, "accepted": accepted, "proposal_scale": scales}, settings)
