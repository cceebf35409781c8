"""Posteriors of R for many simulated data sets at once, just accurately enough to count coverage.

All begin with a coarse rule that checks itself: the mixture if it applies, and then a small lattice of lines. Those for
which it fails go on to the finer `STAGES`, and at last to the integration of a single fit.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from ...data.terms import Terms
from ...errors import NotApplicableError
from ...model.maxima import is_identified, is_nested
from ...model.specification import Specification
from ...model.target import Target
from ...numerics.arrays import Array
from ...numerics.marginal import Marginal
from . import mixture
from .axis import Resolution
from .integration import Integrator
from .refinement import Level, LogOddsIntegrand, refinements
from .transport import ROUGH, Transport

TOLERANCE = 1.5e-3  # on the change between two rules; the finer of them is used
STAGES: tuple[tuple[Resolution, tuple[Level, ...]], ...] = (
    (ROUGH, ((2, 1.15), (3, 0.95))),
    (Resolution(5.4, 0.6, 25, 2, 5e-5, 2), ((4, 0.8), (6, 0.6))),
    (Resolution(5.6, 0.4, 33, 2, 2e-5, 3), ((8, 0.5), (12, 0.4))),
)


def _rule(target: Target, resolution: Resolution, levels: tuple[Level, ...]) -> Marginal:
    """Return the posterior of the log odds on the second of two lattices, with its change from the first as error."""
    number = LogOddsIntegrand(target, [Transport(group, resolution) for group in target.groups], tolerance_of_r=0.05)
    if len(target.groups) == 1:  # few lines make up this lattice, and one of them is the middle
        levels = tuple((order + 1, step) for order, step in levels)
    lines = next(refinements(number, levels, (-4.3, 4.3)))
    lines.tolerance = 3e-3
    return lines


def integrate_replicates(
    specification: Specification, data: Mapping[str, Terms]
) -> Iterator[tuple[Array, Array, Marginal]]:
    """Yield, a batch at a time, some replicates' indices, which of them are settled, and their posteriors of R.

    The posteriors are of the log odds. A replicate that is not settled comes again in a later batch. One that `Model`
    would refuse, such as one with no failures, gets no answer.
    """

    def target_of(index: Array) -> Target:
        if index.size == target.replicates and index.ndim:
            return target
        return specification.target({role: terms.take(index) for role, terms in data.items()})

    target = specification.target(data)
    pending = np.flatnonzero(np.all([is_identified(group) for group in target.groups], 0))
    shared = max(len(group.shared) for group in target.groups)
    if mixture.applies(target) and len(pending):
        conjugate = mixture.Mixture(target_of(pending), rough=True)
        yield pending, conjugate.settled, conjugate
        pending = pending[~conjugate.settled]
    stages = STAGES if all(map(is_nested, target.groups)) and len(target.groups) <= 2 else ()
    for stage, (resolution, levels) in enumerate(stages):
        # A batch has fewer replicates where each needs larger tables or more lines.
        size = max(1, 500 // 3**stage // 12 ** max(shared - 1, 0) // max(target.dimension - 3, 1) ** 2)
        unsettled = [pending[:0]]
        for start in range(0, len(pending), size):
            index = pending[start : start + size]
            marginal = _rule(target_of(index), resolution, levels)
            settled = np.asarray(marginal.error) < TOLERANCE
            yield index, settled, marginal
            unsettled.append(index[~settled])
        pending = np.concatenate(unsettled)
    for i in pending:
        try:
            yield np.array([i]), np.array([True]), Integrator(target_of(np.array(i))).log_odds()
        except NotApplicableError:
            continue
