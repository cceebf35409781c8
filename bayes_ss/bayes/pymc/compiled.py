"""nutpie's compiled models, kept so that new data need no new compile. Import this on first use.

Two PyMC models share a compile if PyTensor finds that they do the same computation on their `pm.Data`. A number that
is a constant in the graph takes part in that comparison. So a difference there costs a compile, never a wrong answer.
"""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import pymc as pm
from pytensor.graph.basic import equal_computations

from ...numerics.arrays import Operand
from ...output.progress import waiting


class Computation(NamedTuple):
    """What a sampler computes from a PyMC model."""

    sizes: dict[str, int]  # of the model's dimensions
    inputs: list[Operand]  # the free variables, the data and the lengths of the dimensions
    outputs: list[Operand]  # the log density, and the variables that are recorded

    @classmethod
    def of(cls, pymc_model: Any, recorded: list[str]) -> Computation:
        sizes = {name: len(labels) for name, labels in pymc_model.coords.items()}
        inputs = [*pymc_model.value_vars, *pymc_model.data_vars, *pymc_model.dim_lengths.values()]
        variables = pymc_model.replace_rvs_by_values([pymc_model[name] for name in recorded])
        return cls(sizes, inputs, [pymc_model.logp(), *variables])

    def is_same_as(self, other: Computation) -> bool:
        """Return whether the two differ in nothing but the values of their data."""
        return (
            self.sizes == other.sizes
            and [(x.name, x.type) for x in self.inputs] == [(x.name, x.type) for x in other.inputs]
            and len(self.outputs) == len(other.outputs)
            and equal_computations(self.outputs, other.outputs, self.inputs, other.inputs)
        )


class Compiled(NamedTuple):
    computation: Computation
    pymc_model: Any
    nutpie_model: Any


KEPT: deque[Compiled] = deque(maxlen=16)  # the one used last is at the end
_IN_USE = threading.RLock()  # a kept PyMC model holds the starts of one fit at a time


def _find_or_compile(pymc_model: Any, recorded: list[str]) -> Compiled:
    """Return the kept compile that serves this model, or else a new one."""
    import nutpie

    computation = Computation.of(pymc_model, recorded)
    for i, compiled in enumerate(KEPT):
        if compiled.computation.is_same_as(computation):
            del KEPT[i]
            break
    else:
        compiled = Compiled(computation, pymc_model, nutpie.compile_pymc_model(pymc_model, var_names=recorded))
    KEPT.append(compiled)
    return compiled


@contextmanager
def for_nutpie(pymc_model: Any, recorded: list[str], progressbar: bool | None) -> Iterator[Any]:
    """Lend a compiled model that has this PyMC model's data, and records the variables with these names."""
    data = {variable.name: variable.get_value() for variable in pymc_model.data_vars}
    with _IN_USE:
        with waiting("Compiling the sampler", progressbar):
            compiled = _find_or_compile(pymc_model, recorded)
        pm.set_data(data, model=compiled.pymc_model)  # nutpie takes its starts from the model that it compiled
        nutpie_model = compiled.nutpie_model
        for name, value in data.items():
            with suppress(KeyError):  # nutpie knows only the data that the density and the recorded variables use
                nutpie_model = nutpie_model.with_data(**{name: value})
        yield nutpie_model
