"""The conditional distributions of the Gibbs sampler.

They are derived here afresh, apart from the exact fit's sufficient statistics, so that each checks the other.
"""

from __future__ import annotations

import numpy as np

from ...families.base import Theta
from ...families.priors import Gamma
from ...families.rate import RateFamily
from ...model.likelihood import Likelihood
from ...model.target import Group, Point
from ...numerics.arrays import Array
from .density import as_column, log_joint


def is_conjugate(sample: Likelihood) -> bool:
    """Return whether a gamma prior on the rate meets a likelihood of the form rate^failures · exp(−rate · total).

    An exact failure has that form. So has a survivor in the survival kind, and a unit that had failed already in the
    cdf kind.
    """
    allowed = {"survival": {"at", "above"}, "cdf": {"at", "below"}}.get(str(sample.family.kind), set())
    on_the_rate = isinstance(sample.own.prior, Gamma) and not sample.own.alternative
    return on_the_rate and all(term.kind in allowed for term in sample.posterior_terms)


def rate_conditional(sample: Likelihood, baseline: Theta) -> tuple[float, Array, Array]:
    """Given the baseline, the rate is Gamma(a + exact failures, b + Σ units · H(x)).

    Return the first of those numbers, the log of the second, and the log-likelihood of the baseline with the rate
    integrated out.
    """
    family, prior, columns = sample.family, sample.own.prior, tuple(map(as_column, baseline))
    assert isinstance(family, RateFamily)
    assert isinstance(prior, Gamma)
    x = np.concatenate([term.limits[0] for term in sample.posterior_terms])
    units = np.concatenate([term.weight for term in sample.posterior_terms])
    log_h = family.log_h(x, columns)
    largest = x.argmax() if family.kind == "survival" else x.argmin()  # H rises in the one kind, and falls in the other
    top = np.maximum(log_h[..., largest], -1e300)
    log_total = top + np.log(np.exp(log_h - top[..., None]) @ units)

    exact = sample.terms.get("at")
    failures = exact.weight.sum() if exact else 0.0
    log_slopes = family.log_slope(exact.limits[0], columns) @ exact.weight if exact else 0.0

    # A default prior is on rate · H(centre), so as a prior on the rate itself its b moves with the baseline.
    log_b = np.log(prior.rate) - (family.centring(baseline, sample.centre)[0] if sample.own.on_coordinate else 0.0)
    shape, log_rate = prior.shape + failures, np.logaddexp(log_b, log_total)
    return shape, log_rate, log_slopes + prior.shape * log_b - shape * log_rate


def draw_log_rate(rng: np.random.Generator, sample: Likelihood, baseline: Theta, size: int | None) -> Array:
    """Draw the log of the rate from its gamma conditional.

    A gamma variable of tiny shape a underflows, so it is drawn in logs as Gamma(a + 1) · U^(1/a), with U uniform.
    """
    shape, log_rate, _ = rate_conditional(sample, baseline)
    log_gamma = np.log(rng.standard_gamma(shape + 1, size)) - rng.standard_exponential(size) / shape
    return log_gamma - log_rate


def baseline_conditional(group: Group, point: Point, collapsed: bool) -> Array:
    """Return the log density of the baseline's coordinates, given each sample's first parameter.

    If `collapsed`, the conjugate rates are integrated out instead.
    """
    shared, owns = group.split(point)
    baseline = group.baseline(shared)
    total = group.log_prior(shared, baseline)
    for sample, own in owns:
        if collapsed and is_conjugate(sample):
            total = total + rate_conditional(sample, baseline)[2]
        else:
            total = total + log_joint(sample, own, baseline)
    return np.where(np.isfinite(total), total, -np.inf)
