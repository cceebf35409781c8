"""Covariates and batch effects in a PyMC model. Import this on first use."""

from __future__ import annotations

import pymc as pm

from ...families.base import Distribution, Theta
from ...model.regression.likelihood import RegressionLikelihood
from ...model.variables import batch_names
from .tensors import PYTENSOR, tensor


def by_row(sample: RegressionLikelihood, theta: Theta) -> Distribution:
    """The distribution of each row. Any batch effects are added to the model in context.

    An effect is batch_sd · v with v ~ Normal(0, 1). Sampling v itself leaves a funnel where the batches differ much,
    and sampling the effect leaves one where they hardly differ. What is sampled is v standardised by a normal
    approximation to its posterior, which passes from the one form to the other. The prior is unchanged.
    """
    family, rows = sample.family, sample.rows
    effect = family.effect(theta, rows.matrix)
    if family.design and family.has_batches:
        names, (mean, sd) = batch_names(sample.role), sample.bell(theta, PYTENSOR)
        pm.modelcontext(None).add_coord(names.dimension, family.design.batches)
        score = pm.Normal(names.score, tensor(-mean / sd), tensor(1 / sd), dims=names.dimension)
        of_batch = pm.Deterministic(names.effect, family.batch_sd(theta) * (mean + sd * score), dims=names.dimension)
        effect = effect + of_batch[rows.batch]
    return family.with_effect(theta, effect, PYTENSOR)
