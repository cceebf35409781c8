"""Bootstrap intervals, with all resamples refitted as arrays."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from ..families.base import Distribution, select
from ..likelihood import Observations
from ..numerics.arrays import Array, quiet
from ..overlap import LOOSE
from ..simulation import require_few_units
from .confidence import Options, Simulated
from .experiment import Experiment
from .information import Information

RESAMPLES = 2000
BCA_RESAMPLES = 10_000  # its correction moves the limits far into the tails
_STUDENT_TOLERANCE = 1e-3  # a standard error takes differences of R, so it needs a finer integral


def _draw_units(data: Observations, _: Distribution, rng: np.random.Generator, batch: int) -> Observations:
    """Units drawn with replacement, each survivor as a censored value of its own."""
    x, failed, survivors = data
    require_few_units(int(failed.sum() + survivors.sum()))
    values = np.concatenate([x[failed], np.repeat(x, survivors)])
    drawn = rng.integers(len(values), size=(batch, len(values)))
    if not survivors.any():
        return Observations(values[drawn], failed, survivors)
    return Observations(values[drawn], drawn < failed.sum(), (drawn >= failed.sum()).astype(np.int64))


def _resampled(
    experiment: Experiment, options: Options, statistics: Callable[[Experiment], Array], tolerance: float = LOOSE
) -> Array:
    """Each statistic of each resample, with the shape (statistic, resample, batch)."""
    source = experiment
    if not options.parametric:
        source = replace(experiment, rerun={role: partial(_draw_units, d) for role, d in experiment.data.items()})
    pieces = source.resamples(options.draws or RESAMPLES, options.rng, tolerance)
    values = np.hstack([statistics(piece) for piece in pieces])
    return np.where(experiment.best.found, values.reshape(len(values), -1, experiment.problem.batch), np.nan)


class Percentile(Simulated):
    noun = "resamples"


def percentile(experiment: Experiment, options: Options) -> Simulated:
    return Percentile(_resampled(experiment, options, lambda piece: [piece.log_odds])[0])


@quiet
def studentized(experiment: Experiment, options: Options) -> Simulated:
    """On the scale of log odds, where the statistic is nearly a pivot and the limits stay inside [0, 1]."""

    def statistics(piece: Experiment) -> Array:
        information = Information(piece)
        error = information.delta(information.log_odds)[0]
        return [piece.log_odds, np.where(error > 0, error, np.nan)]

    (centre, error), (z, errors) = (
        statistics(experiment),
        _resampled(experiment, options, statistics, _STUDENT_TOLERANCE),
    )
    return Percentile(centre - error * (z - centre) / errors)


class Accelerated(Percentile):
    """Efron's (1987) BCa. The acceleration is a sixth of the skewness of the score along the least favourable line."""

    @quiet
    def __init__(self, experiment: Experiment, options: Options) -> None:
        information, batch = Information(experiment), experiment.problem.batch
        move = 1e-3 * information.delta(information.log_odds)[1]
        ends = [information.distributions(information.point + sign * move) for sign in (1, -1)]

        def statistics(piece: Experiment) -> Array:
            index = np.arange(piece.problem.batch) % batch
            ahead, behind = (piece.problem.pointwise(select(end, index)).sum(-1) for end in ends)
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
