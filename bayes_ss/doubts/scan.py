"""The profile log density of a group of samples, on a coarse grid of its one shared coordinate.

At each point of the grid, every sample's own parameter is set to its best value. This is cheap, and lets the checks of
every fit skip their full tests where the data plainly give no cause for doubt.
"""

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
    """A group's profile at each step of the grid, with every sample's own parameter at its best."""

    profiles: list[Array]  # the log density of each sample
    distributions: Distributions

    @property
    def best(self) -> Distributions:
        """The distributions at the highest step."""
        return select(self.distributions, np.asarray(np.sum(self.profiles, 0).argmax()))


def _scan_about(group: Group, centre: Array, width: Array) -> Scan:
    baseline = group.baseline([centre + width * STEPS])
    peaks = {sample: own_peak(sample, baseline, ROUGHLY) for sample in group.samples}
    fitted = {sample.role: sample.distribution(peak.x, baseline) for sample, peak in peaks.items()}
    return Scan([np.ravel(peak.value) for peak in peaks.values()], fitted)


def is_inside(profile: Array) -> bool:
    """Return whether a profile peaks inside the grid, and not at an end."""
    return bool(0 < profile.argmax() < len(STEPS) - 1)


@once_for_each
def scan(group: Group) -> Scan | None:
    """Return the scan of a group with one shared coordinate and a peak in it, or else None."""
    if len(group.shared) != 1 or group.has_threshold:
        return None
    scanned = _scan_about(group, group.shared[0].start, group.shared[0].width)
    if not is_inside(np.sum(scanned.profiles, 0)):  # in a large sample the first guess is many errors off
        peak = next_peak(group, [])
        scanned = _scan_about(group, peak.x, peak.width)
    return scanned if is_inside(np.sum(scanned.profiles, 0)) else None
