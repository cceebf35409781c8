"""Where the large-sample methods are known to fail: at the free end of a support, with few batches, and in mixtures."""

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
    """Return whether a plausible error in a free location moves R by half a standard error.

    The large-sample methods leave that error out.
    """
    information, point = Information(experiment), experiment.best.point.copy()
    for i, coordinate in enumerate(experiment.target.coordinates):
        if isinstance(coordinate.domain, UpTo):
            point[i] = np.hypot(point[i], 3**0.5)  # lower by three times the mean gap to a first failure
    change = np.abs(information.log_odds(point) - experiment.log_odds)
    return not change[0] < 0.5 * information.delta(information.log_odds)[0][0]


def location_doubts(experiment: Experiment, method: str) -> list[Doubt]:
    """Return a doubt for each free threshold that makes this method's coverage fall short."""
    if method in EXACT_THERE or experiment.target.reliability.curve:
        return []
    return [
        Doubt(
            "short-coverage",
            f"With a free {coordinate.name} and few units, the {method} method cannot be trusted: large-sample "
            "bounds then cover far less often than they say.",
            Remedy(python="fit(model), or method='generalized' where it applies", command=USE_FIT.command),
        )
        for group in experiment.target.groups
        for coordinate in group.shared
        if isinstance(coordinate.parameter, Threshold)
        and (_location_matters(experiment) if coordinate.parameter.attained else group.failures < PLENTY)
    ]


def mixture_doubts(experiment: Experiment, method: str) -> list[Doubt]:
    """Return a doubt for each mixture, whose likelihood is not the one regular peak that these methods assume."""
    return [
        Doubt(
            "short-coverage",
            f"The {method} method assumes one regular maximum, and the likelihood of {group.family.name} may have "
            "several peaks and ridges. Its bound may hold far less often than it says.",
            USE_FIT,
        )
        for group in experiment.target.groups
        if group.has_ridges
    ]


def batch_doubts(experiment: Experiment, method: str) -> list[Doubt]:
    """Return a doubt for each sample with too few batches for a large-sample method."""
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
