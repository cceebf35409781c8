"""A quick look at a group along its one shared coordinate, by which the checks of every fit are screened."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..families.base import Distributions, select
from ..model.maxima import ROUGHLY, next_peak, own_peak
from ..model.target import Group
from ..numerics.arrays import Array
from ..numerics.memory import once_for_each

STEPS = np.linspace(-6, 6, 17)[:, None]  # in rough standard errors


class Scan(NamedTuple):
    """At each step, with every sample's own parameter at its best."""

    profiles: list[Array]  # the log density of each sample
    distributions: Distributions

    @property
    def best(self) -> Distributions:
        """The distributions at the highest step."""
        return select(self.distributions, np.asarray(np.sum(self.profiles, 0).argmax()))


def _scan_about(group: Group, centre: Array, width: Array) -> Scan:
    baseline = group.baseline([centre + width * STEPS])
    peaks = {one: own_peak(one, baseline, ROUGHLY) for one in group.samples}
    fitted = {one.role: one.distribution(peak.x, baseline) for one, peak in peaks.items()}
    return Scan([np.ravel(peak.value) for peak in peaks.values()], fitted)


def is_inside(profile: Array) -> bool:
    return bool(0 < profile.argmax() < len(STEPS) - 1)


@once_for_each
def scan(group: Group) -> Scan | None:
    """Return the scan of a group with one shared coordinate and a peak in it, or else None."""
    if len(group.shared) != 1 or group.has_threshold:
        return None
    found = _scan_about(group, group.shared[0].start, group.shared[0].width)
    if not is_inside(np.sum(found.profiles, 0)):  # in a large sample the first guess is many errors off
        peak = next_peak(group, [])
        found = _scan_about(group, peak.x, peak.width)
    return found if is_inside(np.sum(found.profiles, 0)) else None
