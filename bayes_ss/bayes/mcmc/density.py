"""The log posterior as the samplers and Lindley's approximation see it: a plain sum over every term.

The exact fit reaches the same function through sufficient statistics. The two are kept apart on purpose, or the
cross-check would prove nothing.
"""

from __future__ import annotations

from ...families.base import Theta
from ...model.likelihood import Likelihood, weighted
from ...model.regression.likelihood import RegressionLikelihood
from ...model.target import Point, Target
from ...numerics.arrays import NUMPY, Namespace, Operand


def log_joint(sample: Likelihood, own: Operand, baseline: Theta, xp: Namespace = NUMPY) -> Operand:
    """Return one sample's log-likelihood, plus the log prior of `own`, the coordinate of its first parameter."""
    distribution = sample.distribution(own, baseline, xp)
    if isinstance(sample, RegressionLikelihood):  # here PyMC's model is the independent route
        log_likelihood: Operand = sample.given(baseline)(distribution.theta[0])
    else:
        columns = distribution.map(as_column)
        log_likelihood = sum(xp.sum(weighted(columns, term, xp)) for term in sample.posterior_terms)
    return log_likelihood + sample.own.log_prior(own, baseline, xp)


def log_posterior(target: Target, point: Point, xp: Namespace = NUMPY) -> Operand:
    """Return the log posterior density at a point, up to a constant."""
    total = 0.0
    for group, part in target.split(point):
        shared, owns = group.split(part)
        baseline = group.baseline(shared, xp)
        total = total + group.log_prior(shared, baseline, xp)
        for sample, own in owns:
            total = total + log_joint(sample, own, baseline, xp)
    return total


def as_column(value: Operand) -> Operand:
    """Return a parameter with a new last axis, so that each chain's value broadcasts against a row of observations."""
    return value[..., None] if getattr(value, "ndim", 0) else value
