"""The conjugate update as a PyMC step method. Importing this imports PyMC."""

from __future__ import annotations

from typing import Any, ClassVar, NamedTuple

import numpy as np
from pymc.step_methods.compound import BlockedStep

from ...model.likelihood import Likelihood
from ...model.target import Group
from ...numerics.arrays import quiet
from ..mcmc import conditionals


class RateUpdate(NamedTuple):
    """This says where one conjugate rate, and the baseline that it depends on, lie in PyMC's point."""

    group: Group
    sample: Likelihood
    shared: list[str]  # the names of the baseline's transformed values
    rate: str  # the name of the rate's
    centred: bool  # whether that value is the centred coordinate, and not the log of the rate


class ConjugateRates(BlockedStep):
    """This step draws each conjugate rate from its gamma conditional, given the baseline."""

    name = "conjugate_rates"
    stats_dtypes_shapes: ClassVar[dict[str, Any]] = {}

    def __init__(self, vars: list[Any], updates: list[RateUpdate]) -> None:
        self.vars, self.updates = vars, updates
        self.rng = np.random.default_rng()  # pm.sample replaces it with each chain's own

    @quiet
    def step(self, point: dict[str, Any]) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        point = dict(point)
        for group, sample, shared, rate, centred in self.updates:
            baseline = group.baseline([point[name] for name in shared])
            log_rate = conditionals.draw_log_rate(self.rng, sample, baseline, None)
            point[rate] = np.array(sample.own.at(log_rate, baseline) if centred else log_rate)
        return point, [{}]
