"""Where the large-sample methods are known to fail: at the free end of a support, and with few batches."""

from __future__ import annotations

import numpy as np

from ..families.parameters import Threshold
from ..messages.advice import USE_FIT
from ..messages.message import Doubt
from ..messages.remedy import Remedy
from ..numerics.arrays import quiet
from ..numerics.domains import UpTo
from .experiment import Experiment
from .information import Information

EXACT_THERE = ("exact", "generalized")
MANY_BATCHES = 20
PLENTY = 200  # failures, from which a smooth threshold behaves like any other parameter


@quiet
def _location_matters(experiment: Experiment) -> bool:
    """Whether a plausible error in it, which these methods leave out, moves R by half a standard error."""
    information, point = Information(experiment), experiment.best.point.copy()
    for i, one in enumerate(experiment.target.coordinates):
        if isinstance(one.domain, UpTo):
            point[i] = np.hypot(point[i], 3**0.5)  # three waits for a first failure lower
    change = np.abs(information.log_odds(point) - experiment.log_odds)
    return not change[0] < 0.5 * information.delta(information.log_odds)[0][0]


def location_doubts(experiment: Experiment, method: str) -> list[Doubt]:
    if method in EXACT_THERE or experiment.target.reliability.curve:
        return []
    return [
        Doubt(
            "short-coverage",
            f"With a free {one.name} and few units, the {method} method cannot be trusted: large-sample "
            "bounds then cover far less often than they say.",
            Remedy(python="fit(model), or method='generalized' where it applies", command=USE_FIT.command),
        )
        for group in experiment.target.groups
        for one in group.shared
        if isinstance(one.parameter, Threshold)
        and (_location_matters(experiment) if one.parameter.attained else group.failures < PLENTY)
    ]


def batch_doubts(experiment: Experiment, method: str) -> list[Doubt]:
    return [
        Doubt(
            "short-coverage",
            f"The {method} method is for large samples, and the {role} has only {len(design.batches)} batches. "
            "Its bound is too sure where they differ much.",
            USE_FIT,
        )
        for role, design in experiment.specification.designs.items()
        if design.formula.batch and len(design.batches) < MANY_BATCHES
    ]
