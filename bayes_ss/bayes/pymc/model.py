"""A `Model` as a PyMC model."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...data.data import samples_of
from ...data.terms import row_terms
from ...errors import InputError, NotApplicableError
from ...families.base import Distribution, Distributions, Theta
from ...model.coordinates import Coordinate
from ...model.likelihood import pointwise
from ...model.maxima import posterior_mode
from ...model.model import Model, target_of
from ...model.parameters import reported
from ...model.regression.likelihood import RegressionLikelihood
from ...model.target import Group
from ...model.variables import stand_in
from ...numerics.arrays import Array, Operand
from ..mcmc.conditionals import is_conjugate
from .blocks import add_reliability, observe


def _share_seen_name(role: str) -> str:
    return f"{role}_share_seen_prior"


def _add_group(group: Group, mode: Array) -> tuple[Distributions, list[Operand]]:
    """Add its free variables. Returns each sample's distribution, and the coordinates as expressions."""
    from .priors import free_variable

    start, baseline_at_start = dict(zip(group.coordinates, mode, strict=True)), group.baseline(group.split(mode)[0])
    coordinates = []

    def add(one: Coordinate, later: Theta) -> Operand:
        value, c = free_variable(one, stand_in(group, one), later, start[one], baseline_at_start[one.index :])
        coordinates.append(c)
        return value

    baseline: Theta = ()
    for setting in group.settings[::-1]:
        baseline = (add(setting, baseline) if isinstance(setting, Coordinate) else setting, *baseline)
    return {
        one.role: Distribution(one.family, (add(one.own, baseline), *baseline)) for one in group.samples
    }, coordinates


def build(model: Model, with_deterministics: bool = True) -> tuple[Any, list[Operand]]:
    """The PyMC model, and the target's coordinates as its expressions."""
    import pymc as pm

    from .rows import by_row
    from .tensors import PYTENSOR

    target, samples = target_of(model), samples_of(model.data)
    sampled: Distributions = {}
    coordinates: list[Operand] = []
    with pm.Model(coords={f"{role}_row": np.arange(len(s)) for role, s in samples.items()}, model=None) as pymc_model:
        for group, mode in target.split(posterior_mode(target)[0][:, 0]):
            distributions, own = _add_group(group, np.asarray(mode))
            sampled, coordinates = sampled | distributions, coordinates + own
        for one in target.samples:
            of_rows = (
                by_row(one, sampled[one.role].theta) if isinstance(one, RegressionLikelihood) else sampled[one.role]
            )
            observe(one.role, of_rows, samples[one.role], f"{one.role}_row")
            if one.seen_power:  # a part of the prior, so it stays out of the observed variable's log-likelihood
                terms = row_terms(samples[one.role], one.family.lowest).share_seen(one.seen_power)
                pm.Potential(_share_seen_name(one.role), pointwise(of_rows, terms, PYTENSOR).sum())
        if with_deterministics:
            for name, parameter in reported(target).items():
                if name not in pymc_model.named_vars:
                    value = parameter(sampled, PYTENSOR)
                    pm.Deterministic(name, PYTENSOR.exp(value) if parameter.logged else value)
            if target.reliability.has_stress:
                add_reliability(target.reliability, sampled)
    return pymc_model, coordinates


def to_pymc(model: Model) -> Any:
    """The model as an ordinary PyMC model.

    ``strength`` and ``stress`` are observed variables, and ``R`` and ``failure_probability`` are Deterministics.
    A rate is usually a Deterministic too: what is sampled is ``strength_centred_rate``, the rate times the baseline
    at the centre of its sample. The prior is unchanged, and the ridge between rate and baseline is gone.
    Every variable starts near the posterior's mode. The default prior of a truncated sample has one more factor,
    which is a Potential such as ``strength_share_seen_prior``.

    Parameters
    ----------
    model : Model

    Returns
    -------
    pymc.Model
    """
    pymc_model = build(model)[0]
    pymc_model._bayes_ss_model = model  # lets conjugate_step refuse another model's data
    return pymc_model


def conjugate_step(model: Model) -> Any:
    """A PyMC step method that draws each conjugate rate from its gamma conditional.

    PyMC assigns NUTS to whatever is left.

    Parameters
    ----------
    model : Model
        Call this inside ``with to_pymc(model):``.

    Returns
    -------
    pymc.step_methods.compound.BlockedStep

    Examples
    --------
    >>> with to_pymc(model):
    ...     idata = pm.sample(step=conjugate_step(model))
    """
    import pymc as pm

    from .step import ConjugateRates, RateUpdate

    target, context = target_of(model), pm.Model.get_context(error_if_none=False)
    if getattr(context, "_bayes_ss_model", None) is not model:
        raise InputError("conjugate_step(model) must be called inside `with to_pymc(model):`, for the same model.")
    values = {rv.name: context.rvs_to_values[rv] for rv in context.free_RVs}
    added = {x.name for x in context.potentials} - {_share_seen_name(x.role) for x in target.samples if x.seen_power}
    if len(values) != target.dimension or len(context.observed_RVs) != len(target.samples) or added:
        raise NotApplicableError("The PyMC model was extended, so its rates may not be conjugate. Leave them to NUTS.")
    rates, updates = [], []
    for group in target.groups:
        # Each coordinate is the transformed value of its variable, or of what stands in for it.
        held = {one: values[other.name if (other := stand_in(group, one)) else one.name] for one in group.coordinates}
        for sample in filter(is_conjugate, group.samples):
            rates.append(held[sample.own])
            shared = [held[one].name for one in group.shared]
            updates.append(RateUpdate(group, sample, shared, rates[-1].name, bool(stand_in(group, sample.own))))
    if not updates:
        raise NotApplicableError("No rate is conjugate in this model. Leave them to NUTS, or use method='gibbs'.")
    return ConjugateRates(rates, updates)
