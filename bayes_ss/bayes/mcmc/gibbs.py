"""The Gibbs sampler (Geman and Geman, 1984; Gelfand and Smith, 1990).

To draw from a joint density, sweep through its coordinates again and again, and replace each by a draw from its
*conditional* distribution given the present values of the others. Each replacement leaves the joint density
unchanged. So does one Metropolis step on a conditional, which serves where that cannot be drawn from directly.

Here a sweep is:

1. each free baseline parameter, by a Metropolis step;
2. each sample's rate, from Gamma(a + failures, b + Σ H(x)) if it is conjugate, and else by a Metropolis step.

In the *plain* form step 1 holds the rates, and crawls along the ridge between them and the baseline. In the
*collapsed* form the conjugate rates are integrated out of step 1. The conditionals are derived in `conditionals.py`.

One case has a sampler of its own. If every rate is conjugate and at most one baseline parameter is free, the collapsed
form takes step 1 by independence Metropolis–Hastings instead of a random walk: see `independence.py`. That is another
chain with the same posterior. `collapsed=False` or a `proposal_scale` brings back the random walk.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ...model.model import Model
from ...numerics.arrays import Array, quiet
from ...output.progress import track
from . import independence
from .chains import Chains, Settings, dispersed_starts, fixed_scale, split_warmup
from .updates import RandomWalk, updates_of

# Takes the position, of shape (coordinate, chain). Returns a new one, and which chains moved.
Update = Callable[[np.random.Generator, Array], tuple[Array, Array]]


def kernel(rng: np.random.Generator, position: Array, updates: Sequence[Update]) -> tuple[Array, Array]:
    """Make one sweep of every chain. Return the new position, and which chains each update moved."""
    accepted = []
    for update in updates:
        position, moved = update(rng, position)  # each update sees what those before it drew
        accepted.append(moved)
    return position, np.array(accepted)


def run(
    rng: np.random.Generator, position: Array, updates: Sequence[Update], settings: Settings
) -> tuple[Array, Array]:
    """Return the position after each sweep, and which of its updates were accepted."""
    path, accepted = np.empty((2, settings.tune + settings.draws, *position.shape))
    for i in track(range(len(path)), "Gibbs", settings.progressbar):
        position, accepted[i] = kernel(rng, position, updates)
        path[i] = position
        for update, moved in zip(updates, accepted[i], strict=True):
            if i < settings.tune and isinstance(update, RandomWalk):
                update.learn(i, moved)
    return path, accepted


@quiet
def sample(model: Model, settings: Settings, collapsed: bool = True, proposal_scale: float | None = None) -> Chains:
    """Run the Gibbs sampler on a model. Its groups share no parameter, so each has chains of its own."""
    target, rng, scale = model._target, np.random.default_rng(settings.seed), fixed_scale(proposal_scale)
    starts, widths = dispersed_starts(target, rng, settings.chains)
    runs, is_walk = [], []
    for (group, start), (_, width) in zip(target.split(starts), target.split(widths), strict=True):
        updates = updates_of(group, width[:, 0], scale, collapsed)
        is_walk += [isinstance(update, RandomWalk) for update in updates]
        if independence.applies(group, collapsed and not scale):
            runs.append(independence.run(rng, group, start, settings))
        else:
            runs.append(run(rng, start, updates, settings))
    path, accepted = (np.concatenate(parts, 1) for parts in zip(*runs, strict=True))
    # The share of a sweep's Metropolis steps that were accepted; a direct draw always is.
    if any(is_walk):
        accepted = accepted[:, is_walk]
    return split_warmup(path, {"accepted": accepted.mean(1)}, settings)
