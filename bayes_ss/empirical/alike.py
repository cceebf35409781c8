"""A sample with a formula, as it would have been if every unit had been tested at the same conditions."""

from __future__ import annotations

import numpy as np

from ..data.terms import Terms, life_test, merged
from ..families.base import Distribution
from ..numerics.arrays import added


def as_if_alike(terms: Terms, fitted: Distribution) -> Terms:
    """Return the data moved to the conditions asked about, by the fitted coefficients."""
    family = fitted.family
    if not family.design:
        return terms
    effects = np.atleast_2d(family.effects_to_asked(fitted.by_row().theta, {}))
    if terms.rows is not None:
        effects = effects[:, terms.rows]
    alike = terms.moved(lambda x: family.link.act(x, effects if len(effects) > 1 else effects[0]))
    if alike.replicates == 1:
        return merged(alike.take(np.array(0)))
    if not alike.is_right_censored:
        return alike
    failed, intact = (added(term.weight for term in alike.seen if term.kind == kind) for kind in ("at", "above"))
    values = added(term.limits[0] * term.weight for term in alike.seen)  # simulated rows are one unit each
    return life_test(values, failed + 0 * values, intact + 0 * values)
