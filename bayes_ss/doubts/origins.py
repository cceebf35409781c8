"""Whether breaks of unknown origin make a bound look better than it is.

Such a break counts as a failure of every mode. That weakens each mode within the data, but not always beyond them:
false failures at high values narrow a rare, wide mode, and so thin the very tail that governs. The opposite reading,
in which those units survived every mode, leaves each mode's spread as it is. So the two readings are compared at their
posterior modes.
"""

from __future__ import annotations

import numpy as np

from ..data.data import data_from, sides_as_given
from ..data.modes import unknown_as_survivors, unknown_breaks
from ..messages.message import Doubt
from ..model.maxima import at_mode
from ..model.model import Model, revised
from ..numerics.arrays import quiet
from ..numerics.marginal import Marginal
from ..numerics.memory import once_for_each
from .likelihood import Number

MOST_SHIFT = 0.3  # in posterior standard deviations; a bias of that size leaves a 95% bound covering 0.91


@once_for_each
def _with_survivors(model: Model) -> Model:
    sides = sides_as_given(model.data)
    return revised(model, data_from(sides | {"strength": unknown_as_survivors(sides["strength"])}))


@quiet
def origins_decide(model: Model, subject: str, number: Number, posterior: Marginal) -> list[Doubt]:
    """Return a doubt if a number, for which less is worse, falls when the breaks of unknown origin are set aside."""
    if not model._specification.has_modes or not (unknown := unknown_breaks(model.data.strength)):
        return []
    counted, set_aside = (np.ravel(number(at_mode(each._target)))[0] for each in (model, _with_survivors(model)))
    below, middle = np.ravel(posterior.at_score(np.array([-1.0, 0.0])))
    if not counted - set_aside > MOST_SHIFT * (middle - below):
        return []
    finding = (
        f"For {subject}, the {unknown:,} break(s) of unknown origin make the bound look better: counted as failures of "
        "every mode, they narrow a mode's scatter."
    )
    second_fit = "Or mark them as censored, fit again, and quote the worse of the two bounds"
    return [Doubt("origins-decide", finding, "Find their origins", second_fit)]
