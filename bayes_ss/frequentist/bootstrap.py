"""Bootstrap intervals, with all resamples refitted as arrays.

The sampling distribution of the estimate of R is unknown, so it is imitated: draw many data sets from the fit, or from
the units themselves, and refit each. The percentile interval takes quantiles of the refitted log odds. The bootstrap-t
takes those of their errors in standard errors. BCa corrects the percentile interval for bias and skewness (Efron and
Tibshirani, 1993).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from ..data.samples import Sample, rows_of
from ..data.terms import Terms, distinct_units, life_test, row_terms
from ..errors import NotApplicableError, warn
from ..families.base import Distribution, select
from ..interference.integral import LOOSE
from ..messages.message import Doubt
from ..messages.remedy import Remedy
from ..methods.requirements import require_units
from ..numerics.arrays import Array, logistic, quiet
from ..numerics.intervals import interval_length
from .confidence import Options, Simulated
from .experiment import Experiment
from .information import Information

RESAMPLES = 2000
BCA_RESAMPLES = 10_000  # its correction moves the limits far into the tails
_STUDENT_TOLERANCE = 1e-3  # a standard error takes differences of R, so it needs a finer integral


def _draw_units(data: Terms, _: Distribution, rng: np.random.Generator, replicates: int) -> Terms:
    """Draw units with replacement from each untruncated data set in turn. The limits stay, with new weights."""
    data = data.take(np.arange(replicates) % data.replicates)
    weights = np.hstack([np.broadcast_to(term.weight, (replicates, term.weight.shape[-1])) for term in data.seen])
    drawn = rng.multinomial(weights.sum(1).astype(int), weights / weights.sum(1, keepdims=True)).astype(float)
    parts = np.split(drawn, np.cumsum([term.weight.shape[-1] for term in data.seen])[:-1], 1)
    return Terms(tuple(term._replace(weight=part) for term, part in zip(data.seen, parts, strict=True)))


def _draw_truncated(sample: Sample, fitted: Distribution, rng: np.random.Generator, replicates: int) -> Terms:
    """Draw units with replacement from one truncated sample. Each unit brings its own window of truncation."""
    units = distinct_units(sample)
    rows = row_terms(rows_of(units, counts=None), fitted.family.lowest)
    drawn = rng.multinomial(units.units, units.counts / units.units, replicates)
    seen, windows = (
        tuple(term._replace(weight=term.weight * drawn) for term in part) for part in (rows.seen, rows.windows)
    )
    return Terms(seen, windows)


def _draw_total(failures: int, fitted: Distribution, rng: np.random.Generator, replicates: int) -> Terms:
    """Draw life tests with a known baseline, each as one value that stands for all its failures.

    Such a test comes down to its total of H, which is a gamma variable.
    """
    family: Any = fitted.family
    log_h = np.log(rng.standard_gamma(failures, (replicates, 1)) / failures) - np.reshape(fitted.theta[0], (-1, 1))
    return life_test(family.inverse(log_h, fitted.theta[1:]), np.array([failures]), np.zeros(1))


def _source(experiment: Experiment, parametric: bool) -> Experiment:
    """Return the experiment, with each sample set to be redrawn in the way that this kind of bootstrap needs."""
    rerun = dict(experiment.rerun)
    if not parametric and experiment.specification.has_modes:
        raise NotApplicableError(
            "Units with modes are not redrawn one by one.",
            Remedy("Run the test again from the fit", python="resampling='parametric'"),
        )
    if not parametric:
        require_units(experiment.samples.values(), "Redrawing the units", Remedy(python="resampling='parametric'"))
    for group in experiment.target.groups:
        for sample in group.samples:
            if not parametric and (design := sample.family.design) and (design.formula.batch or sample.terms.windows):
                raise NotApplicableError(
                    "Units in batches, or truncated under a formula, cannot be redrawn one by one."
                )
            if not parametric and sample.terms.windows:
                rerun[sample.role] = partial(_draw_truncated, experiment.samples[sample.role])
            elif not parametric:
                rerun[sample.role] = partial(_draw_units, sample.terms)
            elif experiment.progressive and sample.is_gamma_in_rate and not group.shared:
                rerun[sample.role] = partial(_draw_total, int(sample.failures))
    return replace(experiment, rerun=rerun)


def _resampled(
    experiment: Experiment, options: Options, statistics: Callable[[Experiment], list[Array]], tolerance: float = LOOSE
) -> Array:
    """Return each statistic of each resample, with the shape (statistic, resample, replicate)."""
    pieces = _source(experiment, options.parametric).resamples(options.draws or RESAMPLES, options.rng, tolerance)
    values = np.hstack([statistics(piece) for piece in pieces])
    return np.where(experiment.best.found, values.reshape(len(values), -1, experiment.target.replicates), np.nan)


class Bootstrapped(Simulated):
    """A confidence distribution whose draws come from resamples."""

    noun = "resamples"


def percentile(experiment: Experiment, options: Options) -> Simulated:
    """Return the percentile bootstrap, whose limits are quantiles of the resamples' log odds."""
    return Bootstrapped(_resampled(experiment, options, lambda piece: [piece.log_odds])[0])


def _with_error(experiment: Experiment) -> list[Array]:
    """Return the estimate of the log odds, and its standard error by the delta method."""
    information = Information(experiment)
    error = information.delta(information.log_odds)[0]
    return [experiment.log_odds, np.where(error > 0, error, np.nan)]


@quiet
def studentized(experiment: Experiment, options: Options) -> Simulated:
    """Return the bootstrap-t, whose draws are z − se (z* − z) / se*. A star marks a resample's value.

    z is the log odds of R, for which the statistic is nearly a pivot and the limits stay inside [0, 1].
    """
    centre, error = _with_error(experiment)
    z, errors = _resampled(experiment, options, _with_error, _STUDENT_TOLERANCE)
    return Bootstrapped(centre - error * (z - centre) / errors)


class PlainStudentized(Bootstrapped):
    """The bootstrap-t on R's own scale, as in Fisher (2016). It works with the smaller of R and 1 − R."""

    @quiet
    def __init__(self, experiment: Experiment, options: Options) -> None:
        centre, error = _with_error(experiment)
        z, errors = _resampled(experiment, options, _with_error, _STUDENT_TOLERANCE)
        sign = np.where(centre > 0, -1.0, 1.0)
        small, drawn = logistic(sign * centre), logistic(sign * z)
        student = (drawn - small) / (errors * logistic(z) * logistic(-z))
        super().__init__(sign * special.logit(np.clip(small - student * error * small * (1 - small), 0, 1)))

    @quiet
    def errors(self, scores: Array) -> Array:
        """Return the Monte Carlo standard errors of the limits.

        They are found on R's scale, since a limit near 0 or 1 has neighbours whose log odds are infinite.
        """
        share, limits = self.levels(scores), self.limits(scores)
        step = np.sqrt(share * (1 - share) / self.kept)
        spread = interval_length(self._quantiles(share - step), self._quantiles(share + step)) / 2
        return np.where(np.isinf(limits), 0.0, spread / (logistic(limits) * logistic(-limits)))[:, 0]

    def check(self, scores: Array) -> None:
        super().check(scores)
        if np.isinf(self.limits(scores)).any():
            finding = "On R's own scale a bootstrap-t limit passes 0 or 1, and is cut off there."
            warn(Doubt("approximation", finding, Remedy(python="method='bootstrap-t'")))


class Accelerated(Bootstrapped):
    """Efron's (1987) BCa. The acceleration is a sixth of the skewness of the score along the least favourable line.

    With the bias b and the acceleration a, the limit at the normal score s is the quantile of the resamples at Φ(b + (b
    + s) / (1 − a (b + s))).
    """

    @quiet
    def __init__(self, experiment: Experiment, options: Options) -> None:
        information, replicates = Information(experiment), experiment.target.replicates
        move = 1e-3 * information.delta(information.log_odds)[1]
        ends = [experiment.target.distributions(information.point + sign * move) for sign in (1, -1)]

        def statistics(piece: Experiment) -> list[Array]:
            index = np.arange(piece.target.replicates) % replicates
            ahead, behind = (piece.target.log_likelihood(select(end, index)) for end in ends)
            return [piece.log_odds, ahead - behind]

        z, score = _resampled(experiment, options._replace(draws=options.draws or BCA_RESAMPLES), statistics)
        super().__init__(z)
        score -= score.mean(0)
        self.acceleration = (score**3).mean(0) / (score**2).mean(0) ** 1.5 / 6
        below = (z < experiment.log_odds).sum(0) + (z == experiment.log_odds).sum(0) / 2
        self.bias = special.ndtri((below + 0.5) / (self.kept + 1))

    @quiet
    def levels(self, scores: Array) -> Array:
        shifted = self.bias + scores[:, None]
        return special.ndtr(self.bias + shifted / np.maximum(1 - self.acceleration * shifted, 1e-9))

    @quiet
    def tails(self, z: Array) -> tuple[Array, Array]:
        def corrected(share: Array, sign: float) -> Array:
            w = sign * special.ndtri(np.minimum(share, 1 - 0.5 / self.kept)) - self.bias
            return special.ndtr(sign * (w / np.maximum(1 + self.acceleration * w, 1e-9) - self.bias))

        below, above = super().tails(z)
        return corrected(below, 1.0), corrected(above, -1.0)
