"""Draws from any method, in the form that ArviZ takes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..data.data import Data, modes_of, samples_as_given, samples_of
from ..data.samples import Sample
from ..data.terms import row_terms
from ..families.base import Distributions
from ..model.likelihood import pointwise
from ..model.model import Model
from ..model.regression.likelihood import with_batches
from ..model.variables import batch_names, variables
from ..numerics.arrays import Array, quiet
from ..output.progress import waiting
from .mcmc import compat
from .mcmc.chains import Chains
from .percentiles import headline

MAX_LOG_LIKELIHOOD = 20_000_000  # entries; beyond this the group would cost more memory than it is worth


@quiet
def log_likelihood_by_row(
    samples: Mapping[str, Sample], at: Distributions, effects: Mapping[str, Array] | None = None
) -> Array:
    """Return each row's log-likelihood, given any batch effects, along a new last axis with the strength first."""
    rows = []
    for role, sample in samples.items():
        distribution = at[role].map(lambda value: np.asarray(value)[..., None])
        shape, distribution = distribution.shape[:-1], distribution.of_rows((effects or {}).get(role))
        by_row = pointwise(distribution, row_terms(sample, distribution.family.lowest))
        rows.append(np.broadcast_to(by_row, (*shape, len(sample))))
    return np.concatenate(rows, -1)


def modes_added(by_row: Array, data: Data) -> Array:
    """Return the log-likelihoods with the modes' terms of each row added up, so that every unit appears once."""
    if not (modes := len(modes_of(data))):
        return by_row
    of_modes, of_stress = np.split(by_row, [modes * len(data.strength)], -1)
    return np.concatenate([np.sum(np.split(of_modes, modes, -1), 0), of_stress], -1)


@waiting("Collecting the draws")
@quiet
def to_inference_data(model: Model, chains: Chains, log_odds: Array, attrs: dict[str, Any], seed: int) -> Any:
    """Return ArviZ's groups for these draws: the posterior, sampler statistics, log-likelihood and data."""
    import xarray

    def dataset(arrays: dict[str, Array], *extra: str) -> Any:
        data = xarray.Dataset({name: (("chain", "draw", *extra), x) for name, x in arrays.items()}, attrs=attrs)
        return data.assign_coords({dim: np.arange(size) for dim, size in data.sizes.items()})

    target, samples = model._target, samples_of(model.data)
    groups = {"posterior": dataset(variables(target, chains.points, log_odds))}
    at, effects = target.distributions(chains.points), dict(chains.effects)
    for batched in with_batches(target):
        role = batched.role
        theta, names = at[role].theta, batch_names(role)
        if role not in effects:  # the method integrated them out, so they are drawn given the parameters
            effects[role] = batched.draw_effects(theta, np.random.default_rng([seed, len(effects)]))
        by_batch = {names.effect: effects[role], names.score: batched.scores_of(theta, effects[role])}
        labels = {names.dimension: model._specification.designs[role].batches}
        groups["posterior"] = groups["posterior"].assign(dataset(by_batch, names.dimension).assign_coords(labels))
    if chains.stats:
        groups["sample_stats"] = dataset(chains.stats)
    warmup = chains.warmup
    if warmup:
        groups["warmup_posterior"] = dataset(variables(target, warmup.points, headline(target, warmup.points)))
        groups["warmup_sample_stats"] = dataset(warmup.stats)
    entries = sum(map(len, samples.values())) * log_odds.size
    if entries <= MAX_LOG_LIKELIHOOD and not any(sample._is_summary for sample in samples.values()):
        rows = [f"{role} {i + 1}" for role, sample in samples_as_given(model.data).items() for i in range(len(sample))]
        joint = modes_added(log_likelihood_by_row(samples, at, effects), model.data)
        groups["log_likelihood"] = dataset({"joint": joint}, "observation").assign_coords(observation=rows)
    observed = xarray.Dataset({role: (f"{role}_row", sample.values) for role, sample in samples.items()})
    groups["observed_data"] = observed.assign_coords({dim: np.arange(n) for dim, n in observed.sizes.items()})
    return compat.inference_data(groups)
