"""The likelihood of a sample as an observed PyMC variable. Import this on first use."""

from __future__ import annotations

import numpy as np
import pytensor.tensor as pt

from ...data.samples import Sample
from ...data.terms import Term, Terms, row_terms
from ...errors import NotApplicableError
from ...families.base import Distribution
from ...messages.remedy import Remedy
from ...model.likelihood import FORMULAS
from ...numerics.arrays import Array, Operand
from ...simulation.rerun import predicted_values
from .law import FromLaw, Law
from .numbers import Hold, as_constant
from .tensors import PYTENSOR, tensor


def held_terms(name: str, terms: Terms, hold: Hold) -> list[Term]:
    """Return the terms, with their limits and weights as the PyMC model holds them."""
    held = []
    for i, term in enumerate(terms):
        limits = tuple(hold(f"limit {j} of term {i} of {name}", limit) for j, limit in enumerate(term.limits))
        held.append(Term(term.kind, limits, hold(f"weight of term {i} of {name}", term.weight)))
    return held


def row_log_likelihood(distribution: Distribution, terms: list[Term]) -> Operand:
    """Return Σ weight · log(probability or density) for each row. A term adds nothing where its weight is 0."""
    total = 0.0
    for kind, limits, weight in terms:
        values = getattr(distribution.family, FORMULAS[kind])(*limits, distribution.theta, PYTENSOR)
        total = total + PYTENSOR.where(pt.eq(weight, 0), 0.0, values) * tensor(weight)
    return total


def observe(
    name: str,
    distribution: Distribution,
    sample: Sample,
    dims: str | None,
    hold: Hold = as_constant,
    is_mode: bool = False,
) -> Operand:
    """Add the sample to the model in context, as an observed variable with a value for each row."""
    family = distribution.family
    rows = row_terms(sample, family.lowest)
    values, terms = hold(f"values of {name}", sample.values), held_terms(name, rows, hold)
    # The variable stands for every limit of a unit that is its row's value. Limits of truncation stay as they are.
    is_value = [
        [hold(f"where limit {j} of term {i} of {name} is the value", x == sample.values) for j, x in enumerate(limits)]
        for i, (_, limits, _) in enumerate(rows.seen)
    ]
    seen, windows = terms[: len(rows.seen)], terms[len(rows.seen) :]

    def logp(value: Operand, *theta: Operand) -> Operand:
        at_value = []
        for term, masks in zip(seen, is_value, strict=True):
            limits = [PYTENSOR.where(mask, value, limit) for mask, limit in zip(masks, term.limits, strict=True)]
            at_value.append(term._replace(limits=tuple(limits)))
        return row_log_likelihood(Distribution(family, theta), at_value + windows)

    def random(*theta: Array, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        if is_mode:
            raise NotApplicableError(
                f"PyMC would draw the mode {name!r} apart from those that compete with it.",
                Remedy("Run the whole test again", python="posterior_predictive(posterior)"),
            )
        return predicted_values(sample, Distribution(family, theta), rng, size)

    law = Law(family.name, logp, random, start=values)
    return FromLaw(name, law, distribution.theta, observed=values, dims=dims)
