"""Whether the data show a mixture's second group at all.

The statistic is twice the rise in the greatest log-likelihood from one group to two. With one group, `share` and `gap`
are not identified, so it is not chi-squared (Hartigan, 1985). Its distribution is near that with two degrees of
freedom in samples of the usual sizes, and validation/mixtures.py counts how often one group passes for two.
"""

from __future__ import annotations

import numpy as np

from ..messages.message import Check, Doubt
from ..messages.remedy import Remedy
from ..model.coordinates import Coordinate
from ..model.maxima import joint_maximum
from ..model.model import Model
from ..model.target import Group
from ..numerics.arrays import quiet
from ..numerics.memory import once_for_each

LEVEL = 0.01
SURE_TO_BE_SEEN = 3.0  # units expected from a group, at which a test misses it one time in twenty


@once_for_each
@quiet
def _two_against_one(group: Group) -> Check:
    """Return the likelihood ratio of a mixture without priors, against the same with no gap."""
    *baseline, _, _ = group.settings
    single = Group(group.samples, (*baseline, 0.0, 0.5))
    ratio = float(np.fmax(2 * (joint_maximum(group).value - joint_maximum(single).value), 0.0).item())
    return Check("two groups against one", ratio, float(np.exp(-ratio / 2)))


def _could_hide(group: Group) -> bool:
    """Return whether the smaller group may be too rare to be tested, so that the data would set it no limit."""
    *_, gap, share = group.settings
    if isinstance(share, Coordinate):
        return True
    units = sum(sample.terms.units for sample in group.samples)
    return isinstance(gap, Coordinate) and bool(min(share, 1 - share) * units < SURE_TO_BE_SEEN)


def unseen_groups(model: Model) -> list[tuple[Group, Check]]:
    """Return each mixture whose second group the data neither show nor limit, with the test that failed to show it."""
    mixtures = [group for group in model._likelihood.groups if group.family.is_mixture and _could_hide(group)]
    checks = [(group, _two_against_one(group)) for group in mixtures]
    return [(group, check) for group, check in checks if not check.pvalue < LEVEL]


def unseen_group_doubts(model: Model, subject: str) -> list[Doubt]:
    """Return a doubt for each such mixture: the size and the place of its second group then come from the prior."""
    doubts = []
    for group, check in unseen_groups(model):
        roles = " and the ".join(sample.role for sample in group.samples)
        free = [coordinate.name for coordinate in group.shared if coordinate.parameter.splits_the_sample]
        finding = (
            f"For {subject}, the prior decides the bound: the data do not show a second group in the {roles}, so they "
            f"say little of its {' and '.join(free)}."
        )
        what_if = Remedy(
            "Read the bound as a what-if, and state the group that you fear", {"fixed": dict.fromkeys(free, ...)}
        )
        doubts.append(Doubt("prior-decides", finding, what_if, "Or test more units", check=check))
    return doubts
