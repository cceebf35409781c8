"""Conjugate updates, where the family, the terms and the prior all allow one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..families.base import Theta
from ..families.priors import Gamma, Normal
from ..numerics.arrays import Array
from ..numerics.search import Curve, Peak
from .likelihood import Likelihood


class GammaUpdate(NamedTuple):
    """Given the baseline, the rate is Gamma(shape, exp(log_rate)). `log_evidence` is that for the baseline."""

    shape: Array
    log_rate: Array
    log_evidence: Array


def is_conjugate(sample: Likelihood) -> bool:
    return sample.is_gamma_in_rate and isinstance(sample.own.prior, Gamma) and not sample.own.alternative


def gamma_update(sample: Likelihood, baseline: Theta) -> GammaUpdate:
    """Return the rate's posterior: Gamma(a, b) becomes Gamma(a + exact failures, b + total of H)."""
    prior, (log_total, log_slopes) = sample.own.prior, sample.sufficient(baseline)
    assert isinstance(prior, Gamma)
    # A prior on the centred rate is one on the rate whose b moves with the baseline.
    before = np.log(prior.rate) - (sample.own.affine(baseline)[0] if sample.own.on_coordinate else 0.0)
    shape, log_rate = prior.shape + sample.exact_failures, np.logaddexp(before, log_total)
    return GammaUpdate(shape, log_rate, log_slopes + prior.shape * before - shape * log_rate)


def is_gaussian(sample: Likelihood) -> bool:
    """Whether the own coordinate is exactly normal, given the baseline."""
    if sample.own.is_fixed:
        return True
    prior_allows = sample.own.prior is None or isinstance(sample.own.prior, Normal)
    return sample.family.is_gaussian and prior_allows and all(term.kind == "at" for term in sample.terms)


def gaussian_peak(log_density: Curve, shape: tuple[int, ...]) -> Peak:
    """Return the peak of a log density that is a parabola, from three of its values."""
    left, middle, right = log_density(np.array([-1.0, 0.0, 1.0]).reshape(3, *[1] * len(shape)) + np.zeros(shape))
    slope, curvature = (right - left) / 2, 2 * middle - left - right
    return Peak(slope / curvature, middle + slope**2 / (2 * curvature), curvature**-0.5, curvature > 0)
