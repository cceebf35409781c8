"""One test of units with competing modes, run again in simulation.

The units' strengths are drawn from the whole part's distribution, and are censored as the test was. A unit that fails
at x does so in mode i with probability hᵢ(x) / Σ h(x), where h is the hazard. Every simulated origin is known.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..data.samples import Sample, rows_of
from ..data.terms import Terms, life_test
from ..empirical.life_table import life_table
from ..errors import NotApplicableError
from ..families.base import Distribution, Distributions
from ..families.derived.assembly import assembly
from ..numerics.arrays import Array, quiet
from .rerun import sample_again

_INSTEAD = "The fit, its bounds and its residuals need no simulation, and neither does the profile likelihood"


def why_not_simulated(sample: Sample, has_formula: bool) -> str | None:
    """Return why a test with modes cannot be run again, or None if it can."""
    if has_formula:
        return "A test with both modes and a formula cannot be simulated."
    if np.isfinite(sample.truncated_below).any():
        return "A truncated test with modes cannot be simulated."
    return None


def specimen(sample: Sample, modes: Sequence[Distribution]) -> Distribution:
    """Return the strength of a specimen that has all these modes, or refuse a test that cannot be run again."""
    if reason := why_not_simulated(sample, any(mode.family.design for mode in modes)):
        raise NotApplicableError(reason, _INSTEAD)
    return assembly(modes, len(modes))


@quiet
def _causes(x: Array, modes: Sequence[Distribution], rng: np.random.Generator) -> Array:
    """Draw the index of the mode of a failure at each x, of shape (replicate, unit), by the Gumbel-max rule."""
    log_hazards = np.array([mode.by_row().log_pdf(x) - mode.by_row().log_tail(x, True) for mode in modes])
    return np.argmax(np.fmax(log_hazards, -np.inf) + rng.gumbel(size=log_hazards.shape), 0)


def split_by_mode(whole: Terms, modes: Distributions, rng: np.random.Generator) -> dict[str, Terms]:
    """Return replicates of a life test as each mode sees them, once every failure has been given a mode."""
    x, failed, withdrawn = life_table(whole)
    cause = _causes(x, list(modes.values()), rng)
    return {
        mode: life_test(x, failed & (cause == i), withdrawn + np.where(failed & (cause != i), 1, 0))
        for i, mode in enumerate(modes)
    }


def sample_with_modes(sample: Sample, modes: Distributions, rng: np.random.Generator) -> Sample:
    """Draw one sample with its modes, censored as this sample was."""
    drawn = sample_again(sample, specimen(sample, list(modes.values())), rng)
    (cause,) = _causes(drawn.values[None], list(modes.values()), rng)
    return rows_of(drawn, modes=np.array(list(modes))[cause])
