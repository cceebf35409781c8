"""Each method's answers for many simulated data sets."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..bayes.exact.replicates import integrate_replicates
from ..bayes.fit import unexamined_fit
from ..bayes.lindley import lindley
from ..bayes.losses import Linex
from ..data.data import data_from
from ..errors import BayesSSError
from ..frequentist import bootstrap, inference
from ..frequentist.confidence import Options, Simulated
from ..frequentist.experiment import Experiment
from ..frequentist.known_baseline import unbiased
from ..frequentist.mann_whitney import mann_whitney
from ..methods.registry import methods
from ..model.model import Model, assemble
from ..numerics.arrays import Array, logistic, quiet
from ..numerics.marginal import Marginal
from ..simulation.simulate import as_sample
from .shortest import shortest


class Question(NamedTuple):
    """What is asked of every method: limits at these normal scores, and the p-values at a null's log odds."""

    scores: tuple[float, ...]
    null: float | None = None
    alternative: str = "greater"
    draws: int | None = None
    resampling: str = "parametric"
    linex: float = 2.0


class Answers(NamedTuple):
    """Estimates of R, limits in log odds, and the two tails at the null. NaN where a fit failed."""

    estimate: Array
    limits: Array | None = None
    tails: Array | None = None
    failed_draws: Array | int = 0


class Replicates:
    """Simulated data sets, with the work on them that several methods can share."""

    def __init__(self, experiment: Experiment, question: Question) -> None:
        self.experiment, self.question, self.scores = experiment, question, np.array(question.scores)

    @cached_property
    @quiet
    def posteriors(self) -> list[tuple[Array, Array, Marginal]]:
        return list(integrate_replicates(self.experiment.specification, self.experiment.data))

    def options(self, rng: np.random.Generator) -> Options:
        return Options(rng, self.question.draws, self.question.resampling == "parametric")

    @property
    def size(self) -> int:
        return max(terms.replicates for terms in self.experiment.data.values())

    def model(self, i: int) -> Model:
        """Return the model of the i-th data set."""
        stated = self.experiment.specification
        conditions = {role: design.conditions for role, design in stated.designs.items()}
        sides = {role: as_sample(terms, i, 1, conditions.get(role)) for role, terms in self.experiment.data.items()}
        return assemble(data_from({role: (stated.known | sides)[role] for role in stated.roles}), stated.family, stated)


def _gathered(parts: list[tuple[Array, Array, Answers]], size: int) -> Answers:
    """Join the answers for several sets of replicates, with NaN where there is none.

    Each part holds the replicates' indices, which of them have an answer, and the answers.
    """
    fields: list[Any] = [np.full(size, np.nan), None, None]
    for index, good, answers in parts:
        for i, values in enumerate(answers[:3]):
            if values is not None:
                fields[i] = np.full((*values.shape[:-1], size), np.nan) if fields[i] is None else fields[i]
                fields[i][..., index[good]] = values[..., good]
    return Answers(*fields)


def _from_marginal(marginal: Marginal, replicates: Replicates, estimate: Callable[[Marginal], Array]) -> Answers:
    null = replicates.question.null
    tails = None if null is None else np.array(marginal.tails(np.full((1, len(marginal.centre)), null))[:2])[:, 0]
    return Answers(estimate(marginal), marginal.at_score(replicates.scores), tails)


def _mean(marginal: Marginal, function: Callable[[Array], Array] = np.asarray) -> Array:
    """Return the posterior mean of a function of R."""
    z, mass = marginal.masses()
    return (mass * function(special.expit(z))).sum(0)


def _median(marginal: Marginal) -> Array:
    return logistic(marginal.at_score(np.zeros(1))[0])


def _posterior(centre: str, replicates: Replicates, rng: np.random.Generator) -> Answers:
    """Return the answers of the exact posterior, with its "mean", "median" or "linex" estimate."""
    c = replicates.question.linex
    estimates: dict[str, Callable[[Marginal], Array]] = {
        "mean": _mean,
        "median": _median,
        "linex": lambda marginal: -np.log(_mean(marginal, lambda r: np.exp(-c * r))) / c,
    }
    parts = [
        (index, good, _from_marginal(marginal, replicates, estimates[centre]))
        for index, good, marginal in replicates.posteriors
        if good.any()
    ]
    return _gathered(parts, replicates.size)


def _highest_density(replicates: Replicates, rng: np.random.Generator) -> Answers:
    """Return the answers of "posterior-median", but with the highest-density interval as the two-sided one."""

    def answers(marginal: Marginal) -> Answers:
        ends, usual = (
            shortest(marginal, 2 * special.ndtr(replicates.scores[0])),
            _from_marginal(marginal, replicates, _median),
        )
        assert usual.limits is not None
        return usual._replace(limits=np.vstack([ends, usual.limits[2:]]))

    parts = [(index, good, answers(marginal)) for index, good, marginal in replicates.posteriors if good.any()]
    return _gathered(parts, replicates.size)


def _bootstrap_mean(replicates: Replicates, rng: np.random.Generator) -> Answers:
    confidence = bootstrap.percentile(replicates.experiment, replicates.options(rng))
    return Answers(confidence.mean(), failed_draws=confidence.failed)


def _confident(method: str, replicates: Replicates, rng: np.random.Generator) -> Answers:
    """Return the answers of a method of `confidence_interval`."""
    question, estimate = replicates.question, logistic(replicates.experiment.log_odds)
    confidence = (inference.ROUTES | inference.VARIANTS)[method](replicates.experiment, replicates.options(rng))
    if method == "generalized" and isinstance(confidence, Simulated):
        estimate = confidence.mean()
    tails = None if question.null is None else np.array(confidence.tails(np.asarray(question.null)))
    return Answers(estimate, confidence.limits(replicates.scores), tails, confidence.failed)


def _one_at_a_time(answer: Callable[..., Answers], replicates: Replicates, rng: np.random.Generator) -> Answers:
    """Return the answers of a method that takes one data set at a time. If it refuses them all, it does not apply."""
    parts = []
    for i in range(replicates.size):
        try:
            parts.append((np.array([i]), np.array([True]), answer(replicates.model(i), replicates, rng)))
        except BayesSSError:
            if i == replicates.size - 1 and not parts:
                raise
    return _gathered(parts, replicates.size)


def _sampled(method: str, model: Model, replicates: Replicates, rng: np.random.Generator) -> Answers:
    post = unexamined_fit(model, method, draws=replicates.question.draws, random_seed=rng)
    return _from_marginal(post._marginal, replicates, _mean)


def _lindley(linex: bool, model: Model, replicates: Replicates, rng: np.random.Generator) -> Answers:
    return Answers(np.array([lindley(model, loss=Linex(replicates.question.linex)) if linex else lindley(model)]))


def _mann_whitney(model: Model, replicates: Replicates, rng: np.random.Generator) -> Answers:
    ends = [mann_whitney(model, special.ndtr(-score), "lower") for score in replicates.scores]
    return Answers(np.array([ends[0].estimate]), special.logit([[end[0]] for end in ends]))


Method = Callable[[Replicates, np.random.Generator], Answers]
_LOOPED: dict[str, Callable[..., Answers]] = {
    **{name: partial(_sampled, name) for name in methods("sampler")},
    "lindley": partial(_lindley, False),
    "lindley-linex": partial(_lindley, True),
    "mann-whitney": _mann_whitney,
}
ROUTES: dict[str, Method] = {
    "posterior": partial(_posterior, "mean"),
    "posterior-median": partial(_posterior, "median"),
    "posterior-linex": partial(_posterior, "linex"),
    "posterior-hdi": _highest_density,
    "bootstrap-mean": _bootstrap_mean,
    "mle": lambda replicates, rng: Answers(logistic(replicates.experiment.log_odds)),
    "umvue": lambda replicates, rng: Answers(unbiased(replicates.experiment)),
    **{name: partial(_confident, name) for name in methods("interval", "variant")},
    **{name: partial(_one_at_a_time, answer) for name, answer in _LOOPED.items()},
}
