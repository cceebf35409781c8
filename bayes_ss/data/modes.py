"""Competing modes of failure, as a sample for each.

A unit that broke in one mode is a survivor of every other. If the modes are independent, the likelihood is then a
product with a factor for each, and the part's survival is the product of theirs. A break of unknown origin counts as a
failure of every mode. That makes each mode weaker within the data, but may thin its tail beyond them.
"""

from __future__ import annotations

import numpy as np

from ..messages.message import Doubt
from .samples import Sample, rows_of


def by_mode(sample: Sample) -> dict[str, Sample]:
    """Return the sample as each mode sees it. Each has every row, so they must never be counted together."""
    if sample.modes is None:
        return {}
    samples = {}
    for mode in np.unique(sample.modes[sample.modes != ""]).tolist():
        may_be_the_cause = (sample.modes == mode) | (sample.modes == "")
        samples[mode] = rows_of(sample, upper=np.where(may_be_the_cause, sample.upper, np.inf), modes=None)
    return samples


def unknown_breaks(sample: Sample) -> int:
    """Return how many breaks have no mode, and so count against several."""
    if sample.modes is None or len(set(sample.modes) - {""}) < 2:
        return 0
    return int(sample.counts[~sample.censored & (sample.modes == "")].sum())


def unknown_as_survivors(sample: Sample) -> Sample:
    """Return the sample with each break of unknown origin censored at its value."""
    return rows_of(sample, upper=np.where(sample.modes == "", np.inf, sample.upper))


def unknown_origins(sample: Sample) -> list[Doubt]:
    """Return a note that says how the breaks of unknown origin are counted."""
    if not (unknown := unknown_breaks(sample)):
        return []
    finding = (
        f"The mode of {unknown:,} of the {sample.failures:,} failures is unknown. Each such break counts as a failure "
        "of every mode."
    )
    return [Doubt("unknown-mode", finding, "Find their origins, or mark them as censored if they did not fail")]
