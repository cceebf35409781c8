"""Compiled log densities, shared by all models of one structure. Import this on first use."""

from __future__ import annotations

from functools import lru_cache
from math import prod
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.initial_point import make_initial_point_expression

from ...model.model import Model
from ...model.regression.likelihood import with_batches
from ...model.variables import batch_names
from ...numerics.arrays import Array
from .axes import uncorrelated_axes
from .lifting import Structure, assemble, known_values, lift
from .model import build

KEPT = 16  # structures for each sampler


class Lifted(NamedTuple):
    """Its outputs are the log density and "point": the target's coordinates, and then any batch effects."""

    structure: Structure
    numbers: Array  # those of the structure, then the start, then the axes
    batches: dict[str, int]  # how many effects each role has


_LIFTED: WeakKeyDictionary[Model, Lifted] = WeakKeyDictionary()


def _lift(model: Model) -> Lifted:
    pymc_model, coordinates = build(model, with_deterministics=False)
    names = {one.role: batch_names(one.role) for one in with_batches(model._target)}
    point = pt.concatenate([pt.stack(coordinates), *(pymc_model[name.effect] for name in names.values())])
    starts = make_initial_point_expression(
        free_rvs=pymc_model.free_RVs,
        rvs_to_transforms=pymc_model.rvs_to_transforms,
        initval_strategies={},
        return_transformed=True,
    )
    known = known_values(starts)
    start = {pymc_model.rvs_to_values[rv]: known[x] for rv, x in zip(pymc_model.free_RVs, starts, strict=True)}
    outputs = [pymc_model.logp(), *pymc_model.replace_rvs_by_values([point])]
    structure, numbers = lift({value: np.shape(x) for value, x in start.items()}, outputs)
    batches = {role: len(pymc_model.coords[name.dimension]) for role, name in names.items()}
    axes = uncorrelated_axes(model._target)
    assert len(axes) == structure.inputs.count(())
    return Lifted(structure, np.concatenate([numbers, *map(np.ravel, start.values()), axes.ravel()]), batches)


def lifted(model: Model) -> Lifted:
    if model not in _LIFTED:
        _LIFTED[model] = _lift(model)
    return _LIFTED[model]


def _blank_model(structure: Structure) -> tuple[Any, Any]:
    """A PyMC model and its numbers, yet to be filled in. It samples the shift from the start, along the axes."""
    size, scalars = sum(map(prod, structure.inputs)), structure.inputs.count(())
    blank = np.full(structure.numbers + size + scalars**2, np.nan)
    numbers = pytensor.shared(blank, "numbers", shape=blank.shape)
    start = numbers[structure.numbers : structure.numbers + size]
    axes = numbers[structure.numbers + size :].reshape((scalars, scalars))
    with pm.Model(model=None) as model:
        shift = pm.Flat("shift", shape=size)
        moved = (axes * shift[:scalars]).sum(1)
        if size > scalars:  # the scores of batches, which are standardised already
            moved = pt.concatenate([moved, shift[scalars:]])
        logp, point = assemble(structure, start + moved, numbers)
        pm.Potential("logp", logp)
        pm.Deterministic("point", point)
    return model, numbers


@lru_cache(KEPT)
def for_nutpie(structure: Structure) -> Any:
    """Its `with_data` gives a copy that has the numbers."""
    import nutpie

    return nutpie.compile_pymc_model(_blank_model(structure)[0], var_names=["point"])


class Functions(NamedTuple):
    """Of the shift. Both read `numbers`."""

    logp_and_gradient: Any
    point: Any
    numbers: Any
    size: int


@lru_cache(KEPT)
def for_pymc(structure: Structure) -> Functions:
    model, numbers = _blank_model(structure)
    zero = np.zeros(model["shift"].type.shape)
    logp = model.logp_dlogp_function(ravel_inputs=True, initial_point={"shift": zero})
    logp.set_extra_values({})
    (output,) = model.replace_rvs_by_values([model["point"]])
    point = model.compile_fn(output, inputs=model.value_vars, point_fn=False)
    return Functions(logp, point, numbers, len(zero))
