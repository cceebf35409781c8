"""Whether any part would survive a proof load."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..numerics.arrays import quiet
from .maxima import at_mode
from .target import Target

NONE_SURVIVE = 1e-4


@quiet
def check_proof_load(target: Target) -> None:
    """Refuse a proof load that would destroy nearly every unit of some part."""
    reliability = target.reliability
    if (level := reliability.proof_load) is None:
        return
    for role, specimen in reliability.each_part(at_mode(target)).items():
        share = np.exp(reliability.sizes.get(role, 1.0) * specimen.log_tail(np.array([level]), True)).item()
        if not share > NONE_SURVIVE:
            raise InputError(
                f"The proof load is {level:g}, which no {role} would survive (a share of about {share:.1g}).",
                "Lower it, and check that it is in the units of the data",
            )
