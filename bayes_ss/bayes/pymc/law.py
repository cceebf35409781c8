"""One PyMC distribution for all our priors and likelihoods. Import this on first use.

`pm.CustomDist` does the same job, but each call makes a class that PyMC keeps for good, together with the data. Here
the classes are made once, as in PyMC's guide to implementing a distribution, and what varies is a `Law`.

PyMC gives a distribution's functions only its parameters, so the first parameter is a key by which they find the law.
The operation must not hold the law, because PyTensor remembers every operation that it has rewritten.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4
from weakref import WeakSet

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph import Constant, ancestors
from pytensor.tensor.random.op import RandomVariable

from ...numerics.arrays import Array, Operand
from ..mcmc.compat import allow_python_op, random_variable
from .tensors import tensor


@dataclass(frozen=True, eq=False)
class Law:
    """What PyMC must know of a distribution."""

    name: str
    logp: Callable[..., Operand]  # logp(value, *parameters), in PyTensor
    random: Callable[..., Array]  # random(*parameters, rng=rng, size=size), in NumPy
    start: Operand  # where samplers and searches begin
    key: bytes = field(default_factory=lambda: uuid4().bytes)

    def __post_init__(self) -> None:
        _LAWS.add(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Let a law that was pickled with its model be found again."""
        vars(self).update(state)
        _LAWS.add(self)


_LAWS: WeakSet[Law] = WeakSet()  # each lives as long as a graph has its key


def _key_of(law: Law) -> Operand:
    """Return the law's key as a PyTensor constant, which keeps the law alive."""
    key = pt.constant(np.frombuffer(law.key, np.uint8).copy())
    key.tag.law = law
    return key


def _law_of(key: Operand) -> Law:
    """Return the law with this key, which is an array or its PyTensor constant. PyTensor may have added axes to it."""
    if not isinstance(key, np.ndarray):
        key = next(x.data for x in ancestors([key]) if isinstance(x, Constant))
    wanted = key.reshape(-1, key.shape[-1])[0].tobytes()
    return next(law for law in _LAWS.copy() if law.key == wanted)


class LawRV(RandomVariable):
    """The operation that draws from a law."""

    @property
    def _print_name(self) -> tuple[str, str]:
        return self.name, rf"\operatorname{{{self.name}}}"

    def __str__(self) -> str:
        return f"LawRV({self.name})"

    def rng_fn(self, rng: np.random.Generator, key: Array, *arguments: Any) -> Array:
        *parameters, size = arguments
        return _law_of(key).random(*parameters, rng=rng, size=size)


class FromLaw(pm.Continuous):
    """``FromLaw(name, law, parameters)`` adds a variable to the model in context, as ``pm.Normal`` would."""

    rv_type = LawRV

    @classmethod
    def dist(cls, law: Law, parameters: Sequence[Operand], **options: Any) -> Operand:
        allow_python_op("LawRV")
        return super().dist([_key_of(law), *map(tensor, parameters)], **options)

    @classmethod
    def rv_op(cls, key: Operand, *parameters: Operand, **options: Any) -> Any:
        signature = ",".join(["(key)", *("()" for _ in parameters)]) + "->()"
        operation = LawRV(name=_law_of(key).name, signature=signature, dtype="float64")
        return random_variable(operation, key, *parameters, **options)

    @staticmethod
    def logp(value: Operand, key: Operand, *parameters: Operand) -> Operand:
        return _law_of(key).logp(value, *parameters)

    @staticmethod
    def support_point(rv: Operand, size: Operand, key: Operand, *parameters: Operand) -> Operand:
        """Return the start. An `initval` would say the same, but then PyMC refuses to compute a log-likelihood."""
        return tensor(_law_of(key).start)
