"""All that differs between PyMC 5 with ArviZ 0.23, and PyMC 6 with ArviZ 1."""

from __future__ import annotations

import re
import warnings
from functools import cache
from typing import Any

import numpy as np


@cache
def arviz() -> Any:
    """Import ArviZ quietly, and return it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces its successor once a day
        import arviz

    return arviz


def _old_arviz() -> bool:
    return arviz().__version__.startswith("0.")


def inference_data(groups: dict[str, Any]) -> Any:
    """Return what ArviZ's functions take, from one xarray Dataset for each group."""
    import xarray

    return arviz().InferenceData(**groups) if _old_arviz() else xarray.DataTree.from_dict(groups)


def groups(idata: Any) -> dict[str, Any]:
    """Return an xarray Dataset for each group: the inverse of `inference_data`."""
    if hasattr(idata, "children"):
        return {name: node.to_dataset() for name, node in idata.children.items()}
    return {name: idata[name] for name in idata.groups()}


def set_group(idata: Any, name: str, group: Any) -> None:
    """Add a group to `idata` in place, or replace the one of that name."""
    added = inference_data({name: group})
    if _old_arviz():
        idata.extend(added, join="right")
    else:
        idata[name] = added[name]


def incomplete_gamma_gradient_is_wrong() -> bool:
    """Return whether this is PyTensor 2, whose gradient of gammaincc in the shape is far off above 10 or so."""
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
    """Silence PyMC 6's warning that this operation runs in Python. Ours are meant to, and are outside the gradient."""
    warnings.filterwarnings("ignore", f"Numba will use object mode to run {re.escape(name)}", UserWarning)
