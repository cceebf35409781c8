"""The two ways in which a number from the data or from a prior enters a PyMC model.

A user's model has constants. With `pm.Data`, PyMC would take the draws of our own fits, which do not list those data,
for draws under other data, and would predict from the prior. The model that `fit` samples has `pm.Data`, so that what
is compiled for one data set serves the next.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...numerics.arrays import Operand

# Takes a name that is unique in the model, and a number or an array. Returns what formulas should use for it.
Hold = Callable[[str, Operand], Operand]


def as_constant(name: str, value: Operand) -> Operand:
    """Return the value itself, which PyTensor will build into the graph."""
    return value


def as_data(name: str, value: Operand) -> Operand:
    """Add the value to the model in context as `pm.Data` of a fixed shape, and return that variable."""
    import pymc as pm

    array = np.array(value, dtype=float)
    return pm.Data(name, array, shape=array.shape)
