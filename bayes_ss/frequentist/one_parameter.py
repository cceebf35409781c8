"""Confidence in one parameter instead of R, from its pivot. A positive parameter is carried as its logarithm."""

from __future__ import annotations

import numpy as np
from scipy import special

from ..errors import NotApplicableError, one_of
from ..messages.advice import BEST_METHOD
from ..messages.remedy import Remedy
from ..model.parameters import former_names, reported
from ..numerics.arrays import Array, quiet
from .confidence import Confidence, Options, Simulated
from .experiment import Experiment
from .generalized import has_chi_squared_pivots, parameter_pivots


class ChiSquared(Confidence):
    """Fisher's (2016) pivot for a rate: its estimate times χ²(2n)/2n, with 2n − 2 beside a free location."""

    def __init__(self, log_estimate: Array, failures: Array, shared: int) -> None:
        self.log_unit, self.shape = log_estimate - np.log(failures), failures - shared

    @quiet
    def limits(self, scores: Array) -> Array:
        tail = special.ndtr(-np.abs(scores[:, None]))
        low, high = special.gammaincinv(self.shape, tail), special.gammainccinv(self.shape, tail)
        return self.log_unit + np.log(np.where(scores[:, None] < 0, low, high))

    @quiet
    def tails(self, z: Array) -> tuple[Array, Array]:
        total = np.exp(z - self.log_unit)
        return special.gammainc(self.shape, total), special.gammaincc(self.shape, total)


class OneParameter:
    """A free parameter of an experiment, by its public name."""

    def __init__(self, experiment: Experiment, name: str) -> None:
        known = reported(experiment.target)
        name = former_names(experiment.target, known).get(name, name)
        self.experiment, self.name, self.read = experiment, name, known[one_of("parameter", name, known)]
        self.group, self.sample = next(
            (group, sample)
            for group in experiment.target.groups
            for sample in group.samples
            if sample.role == self.read.role
        )

    @quiet
    def value(self, z: Array) -> Array:
        """Return the parameter's value from z, which is its logarithm if it is positive."""
        return np.exp(z) if self.read.logged else z

    @property
    def estimate(self) -> Array:
        """The maximum-likelihood estimate, as a logarithm if the parameter is positive."""
        return np.ravel(self.read(self.experiment.best.distributions))

    @quiet
    def confidence(self, method: str | None, options: Options) -> tuple[str, Confidence]:
        """Return a method's name and its confidence distribution. By default the method is exact if it can be."""
        is_rate = self.read.place == 0 and not self.read.alternative
        is_exact = is_rate and has_chi_squared_pivots(self.group) and self.experiment.progressive
        if method is not None:
            one_of("method for a parameter", method, ("exact", "generalized"))
        if is_exact and method != "generalized":
            return "exact", ChiSquared(self.estimate, self.sample.failures, len(self.group.shared))
        if method == "exact":
            raise NotApplicableError(
                "The exact method is for a rate with a known baseline, with units withdrawn only at failures.",
                BEST_METHOD,
                Remedy(python=f"fit(model) for {self.name}"),
            )
        pivots = parameter_pivots(self.experiment, [self.group], options, "fit(model), or mle(model).params_se")
        return "generalized", Simulated(np.asarray(self.read(pivots)))
