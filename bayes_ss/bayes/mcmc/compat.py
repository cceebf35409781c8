"""All that differs between PyMC 5 with ArviZ 0.23, and PyMC 6 with ArviZ 1."""

from __future__ import annotations

import re
import warnings
from functools import cache
from typing import Any

import numpy as np


@cache
def arviz() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces its successor once a day
        import arviz

    return arviz


def _old_arviz() -> bool:
    return arviz().__version__.startswith("0.")


def inference_data(groups: dict[str, Any]) -> Any:
    """What ArviZ's functions take, from one xarray Dataset for each group."""
    import xarray

    return arviz().InferenceData(**groups) if _old_arviz() else xarray.DataTree.from_dict(groups)


def groups(idata: Any) -> dict[str, Any]:
    """The other way: a Dataset for each group."""
    if hasattr(idata, "children"):
        return {name: node.to_dataset() for name, node in idata.children.items()}
    return {name: idata[name] for name in idata.groups()}


def set_group(idata: Any, name: str, group: Any) -> None:
    added = inference_data({name: group})
    if _old_arviz():
        idata.extend(added, join="right")
    else:
        idata[name] = added[name]


def incomplete_gamma_gradient_is_wrong() -> bool:
    """In PyTensor 2, that of gammaincc in its shape is far off for shapes above 10 or so."""
    import pytensor

    return pytensor.__version__.startswith("2.")


def random_variable(operation: Any, *parameters: Any, rng: Any = None, **options: Any) -> Any:
    """Return the variable that a random operation draws. PyTensor 3 wants its generator to be passed in and out."""
    import pytensor

    if rng is None:
        rng = pytensor.shared(np.random.default_rng())  # PyMC seeds it before any draw
    if pytensor.__version__.startswith("2."):
        return operation(*parameters, rng=rng, **options)
    return operation(*parameters, rng=rng, return_next_rng=True, **options)[1]


def allow_python_op(name: str) -> None:
    """PyMC 6 warns of every operation that runs in Python. These are meant to, and are outside the gradient."""
    warnings.filterwarnings("ignore", f"Numba will use object mode to run {re.escape(name)}", UserWarning)
