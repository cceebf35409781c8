"""The PyTensor side of the array namespace. Import this on first use."""

from __future__ import annotations

from itertools import islice
from types import SimpleNamespace
from typing import Any

import numpy as np
import pytensor.scalar as ps
import pytensor.tensor as pt
from pytensor.graph import Apply, Op

from ...families.base import Distribution, Distributions
from ...interference.reliability import Reliability
from ...numerics.arrays import Operand
from ..mcmc.compat import allow_python_op, incomplete_gamma_gradient_is_wrong


def tensor(x: Any) -> Operand:
    """Return x as a tensor in double precision. PyTensor would store 2.0 as float32, and take its log there."""
    if isinstance(x, (int, float)):
        return pt.constant(x, dtype="float64")
    return pt.as_tensor_variable(x).astype("float64")


def _double(function: Any) -> Any:
    """Return the function with its arguments taken in double precision."""
    return lambda *arguments: function(*map(tensor, arguments))


def _log_ndtr(x: Operand) -> Operand:
    """Return log Φ(x). Each branch sees only its own half of the line, so that neither has a NaN in its gradient."""
    y = x * tensor(0.5**0.5)
    low, high = pt.minimum(y, 0), pt.maximum(y, 0)
    return pt.switch(y < 0, pt.log(pt.erfcx(-low) / 2) - low**2, pt.log1p(-pt.erfc(high) / 2))


_gammaincc = pt.gammaincc
if incomplete_gamma_gradient_is_wrong():

    class DifferencedGammaIncC(ps.math.GammaIncC):
        """This is the upper incomplete gamma function, with its slope in the shape by central differences."""

        def grad(self, inputs: Any, grads: Any) -> Any:
            shape, x = inputs
            step = 1e-5 * shape / ps.sqrt(1 + shape)
            slope = (self(shape + step, x) - self(shape - step, x)) / (2 * step)
            return [grads[0] * slope, -grads[0] * ps.exp((shape - 1) * ps.log(x) - x - ps.math.gammaln(shape))]

    _gammaincc = pt.elemwise.Elemwise(DifferencedGammaIncC(ps.upgrade_to_float, name="differenced_gammaincc"))

_NAMES = "exp expm1 log log1p sqrt maximum minimum gammaln gammainc log1mexp softplus"
PYTENSOR = SimpleNamespace(
    **{name: _double(getattr(pt, name)) for name in _NAMES.split()},
    gammaincc=_double(_gammaincc),
    where=lambda condition, a, b: pt.switch(condition, tensor(a), tensor(b)),
    log_ndtr=_log_ndtr,
    sum_over=lambda function, x, terms: function(x[..., None] - terms).sum(-1),
)


class Overlap(Op):
    """This operation integrates for the log odds of R, by the NumPy code of every other method. It has no gradient."""

    def __init__(self, reliability: Reliability, sampled: Distributions) -> None:
        self.reliability = reliability
        self.outline = {role: (family, len(theta)) for role, (family, theta) in sampled.items()}

    def make_node(self, *parameters: Operand) -> Apply:
        return Apply(self, parameters, [parameters[0].type()])

    def perform(self, node: Apply, inputs: Any, outputs: Any) -> None:
        given = iter(inputs)
        sampled = {
            role: Distribution(family, tuple(islice(given, size))) for role, (family, size) in self.outline.items()
        }
        outputs[0][0] = np.array(np.broadcast_to(self.reliability.log_odds(sampled), inputs[0].shape))

    def infer_shape(self, *arguments: Any) -> Any:
        return arguments[-1][:1]


def symbolic_log_odds(reliability: Reliability, sampled: Distributions) -> Operand:
    """Return log(R / (1 − R)) as an expression: in closed form where there is one, and else as an `Overlap`."""
    if reliability.curve:
        return reliability.curve(sampled["stress"].theta[0] - sampled["strength"].theta[0], PYTENSOR)
    allow_python_op("Overlap")
    parameters = [tensor(value) for distribution in sampled.values() for value in distribution.theta]
    return Overlap(reliability, sampled)(*pt.broadcast_arrays(*parameters))
