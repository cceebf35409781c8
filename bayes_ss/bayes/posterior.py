"""The result of every Bayesian fit."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from .._version import __version__
from ..data.data import samples_of
from ..doubts.examination import percentile_doubts
from ..errors import InputError, NotApplicableError, collecting, probability, warn_all
from ..families.base import Distributions
from ..interference.reliability import Reliability
from ..messages.message import Doubt
from ..messages.remedy import Remedy
from ..methods.registry import methods
from ..model.model import Model, model_fields
from ..model.parameters import log_name, reported
from ..numerics.arrays import Array, quiet
from ..numerics.intervals import tail_scores
from ..numerics.marginal import Draws, Marginal
from ..output.progress import waiting
from ..output.text import bound_texts, html_fields, percent, probability_text, small_text, text_fields
from .exact.integration import TRUSTED, Integrator
from .inference_data import to_inference_data
from .mcmc.chains import Chains, Settings
from .mcmc.convergence import convergence
from .percentiles import BASIS, NoReliability, Percentile, ShareBelow, allowable_fields, headline, part_of
from .quantity import Quantity
from .scales import IDENTITY, LOG_ODDS, LOGARITHM, Scale

TITLE = "Posterior of R = P(strength > stress)"
METHODS = methods("integration", "sampler")


def integration_doubts(marginal: Marginal) -> list[Doubt]:
    if not (error := float(np.max(marginal.error))) > TRUSTED:
        return []
    remedy = Remedy("Compare it with a sampler", {"method": "nuts"})
    return [Doubt("integration", f"The integration converged only to about {error:.0e}.", remedy)]


class Posterior(Quantity):
    """The posterior of R, from `fit`. Its methods summarise R, and those of `failure` summarise 1 − R.

    Attributes
    ----------
    model : Model
    method : str
        "exact", "nuts", "gibbs" or "metropolis".
    failure
        The same methods for 1 − R, at full relative precision.
    diagnostics : dict
        For a sampler, ``r_hat``, ``ess_bulk`` and ``ess_tail`` of R, and NUTS's ``divergences``. For an exact fit,
        the estimated ``integration_error``.
    random_seed : int
        The seed that reproduces the draws, chosen at random if none was given.
    warnings : tuple of str
        Every reason found to doubt this result. Each has a ``code``, a ``weight``, ``remedies`` and any ``check``.
    """

    def __init__(
        self,
        model: Model,
        method: str,
        settings: Settings,
        marginal: Marginal,
        diagnostics: dict[str, float],
        doubts: list[Doubt],
        sample: tuple[Chains, Array] | None = None,
        integrator: Integrator | None = None,
    ) -> None:
        """`marginal` is the posterior of the headline number: the log odds of R, or else a tenth percentile."""
        has_stress = model._target.reliability.has_stress
        super().__init__(marginal if has_stress else NoReliability(), doubts=tuple(dict.fromkeys(doubts)))
        self.model, self.method, self.diagnostics, self.random_seed = model, method, diagnostics, settings.seed
        self.failure = self._complement()
        self._settings, self._integrator = settings, integrator or Integrator(model._target)
        self._percentiles = {} if has_stress else {(model._target.samples[0].role, 0.10): marginal}
        if sample is not None:
            self._sample = sample

    def _add_doubts(self, doubts: list[Doubt]) -> None:
        self.warnings = self.failure.warnings = tuple(dict.fromkeys([*self.warnings, *doubts]))

    @cached_property
    @waiting("Drawing")
    def _sample(self) -> tuple[Chains, Array]:
        """Draws of the coordinates and of the headline number. An exact fit makes independent ones."""
        settings = self._settings
        points = self._integrator.draws(np.random.default_rng(settings.seed), (settings.chains, settings.draws))
        return Chains(points), headline(self.model._target, points)

    @cached_property
    def idata(self) -> Any:
        """The draws, for ArviZ, with one joint pointwise log-likelihood. An exact fit draws them on first use."""
        attrs = {"inference_library": "bayes_ss", "inference_library_version": __version__, "method": self.method}
        return to_inference_data(self.model, *self._sample, attrs, self.random_seed)

    @quiet
    def _draws_of(self, function: Callable[[Distributions], Array]) -> Array:
        return function(self.model._target.distributions(self._sample[0].points))

    def _checked(self, marginal: Marginal, scale: Scale, label: str) -> Quantity:
        """With the doubts of the fit, and any about its own integration."""
        own = [doubt for doubt in integration_doubts(marginal) if doubt not in self.warnings]
        warn_all(own)
        return Quantity(marginal, scale, 1.0, label, (*self.warnings, *own))

    @waiting("Integrating")
    def _of_role(self, role: str, function: Callable[[Distributions], Array]) -> Marginal:
        if role not in samples_of(self.model.data):
            remedy = "Use its own `ppf`" if role in self.model._specification.known else "Give Data one"
            raise NotApplicableError(f"The {role} is known or left out, so its quantiles have no posterior. {remedy}.")
        return self._integrator.of_role(role, function) if self.method == "exact" else Draws(self._draws_of(function))

    @waiting("Integrating")
    def _asked(self, reliability: Reliability) -> Quantity:
        """R for the same parameters in another service."""
        is_exact = self.method == "exact"
        marginal = (
            self._integrator.asking(reliability).log_odds() if is_exact else Draws(self._draws_of(reliability.log_odds))
        )
        return self._checked(marginal, LOG_ODDS, "R")

    def _percentile(self, role: str, share: float, reliability: Reliability | None = None) -> Quantity:
        share, target = probability(f"The share below the {role}'s quantile", share), self.model._target
        found = {} if reliability else self._percentiles  # only those of the model's own question are kept
        if (role, share) not in found:
            found[role, share] = self._of_role(role, Percentile(reliability or target.reliability, role, share))
        is_positive = next(one.family.link.is_log for one in target.samples if one.role == role)
        label = f"the {percent(share)} quantile of the {role}"
        return self._checked(found[role, share], LOGARITHM if is_positive else IDENTITY, label)

    def _percentile_doubts(self, role: str, share: float, reliability: Reliability | None = None) -> list[Doubt]:
        """Return what the witnesses say against the 95% bound on a percentile."""
        marginal, asked = (
            self._percentile(role, share, reliability)._marginal,
            reliability or self.model._target.reliability,
        )
        return percentile_doubts(self.model, asked, role, share, Percentile(asked, role, share), marginal)

    def _examined_percentile(self, role: str, share: float) -> Quantity:
        found = self._percentile(role, share)
        own = [doubt for doubt in self._percentile_doubts(role, share) if doubt not in found.warnings]
        warn_all(own)
        found.warnings += tuple(own)
        return found

    def _loss(self, part: str, reliability: Reliability) -> Quantity:
        if reliability.proof_load is None:
            raise NotApplicableError("The model has no proof load.", Remedy("Give it one", {"proof_load": 40}))
        share = self._of_role(part, ShareBelow(reliability, part, reliability.proof_load))
        return self._checked(share, LOG_ODDS, "the share destroyed by the proof test")

    def proof_loss(self, part: str | None = None) -> Quantity:
        """The posterior of the share of parts that the proof test destroys.

        Parameters
        ----------
        part : str, optional
            One of several unlike parts.

        Returns
        -------
        posterior
            With the same methods as `failure`.
        """
        return self._loss(part_of(reliability := self.model._target.reliability, part), reliability)

    def strength_quantile(self, share: float, part: str | None = None) -> Quantity:
        """The posterior of the strength below which a share of all parts lie, as made and before any proof test.

        Parameters
        ----------
        share : float
            Strictly between 0 and 1. ``post.strength_quantile(0.10).quantile(0.05)`` is the B-basis value.
        part : str, optional
            One of several unlike parts.

        Returns
        -------
        posterior
            With the same methods as `failure`.
        """
        return self._examined_percentile(part_of(self.model._target.reliability, part), share)

    def stress_quantile(self, share: float) -> Quantity:
        """The posterior of the stress below which a share of all single loads lie.

        Parameters
        ----------
        share : float
            Strictly between 0 and 1, such as 0.99 for a design load.

        Returns
        -------
        posterior
            With the same methods as `failure`.
        """
        return self._examined_percentile("stress", share)

    @cached_property
    def _parameters(self) -> dict[str, Quantity]:
        return {
            name: Quantity(self._of_role(x.role, x), LOGARITHM if x.logged else IDENTITY, 1.0, name, self.warnings)
            for name, x in reported(self.model._target).items()
        }

    @waiting("Summarising")
    @quiet
    def _rows(self, level: float) -> dict[str, dict[str, float]]:
        scores, rows = np.append(0.0, tail_scores(level, "two-sided")), {}

        def row(quantity: Quantity) -> dict[str, float]:
            values = map(float, (*quantity._moments(), *quantity._at(scores)))
            return dict(zip(("mean", "sd", "median", "lower", "upper"), values, strict=True))

        sampled = {name: value for name, value in self.diagnostics.items() if name in ("r_hat", "ess_bulk", "ess_tail")}
        if self.model._target.reliability.has_stress:
            rows = {"R": row(self) | sampled, "failure_probability": row(self.failure) | sampled}
        for (name, quantity), function in zip(
            self._parameters.items(), reported(self.model._target).values(), strict=True
        ):
            if function.logged and np.abs(quantity._unbounded(scores)).max() > 300:  # its square would leave the floats
                name, quantity = log_name(name), Quantity(quantity._marginal, IDENTITY)
            rows[name] = row(quantity) | (convergence(self._draws_of(function), tail=True) if sampled else {})
        return rows

    def summary(self, level: float = 0.95) -> Any:
        """R, 1 − R and each parameter, with any warnings.

        Parameters
        ----------
        level : float, default 0.95
            Of the equal-tailed interval.

        Returns
        -------
        pandas.DataFrame
            Columns ``mean``, ``sd``, ``median``, ``lower`` and ``upper``; for a sampler also ``r_hat``,
            ``ess_bulk`` and ``ess_tail``. An exact moment is NaN where the tail is too heavy for it to settle.
        """
        from ..output.tables import table

        return table(self._rows(level), already_given=self.warnings)

    def _display(self) -> tuple[str, list[tuple[str, str]], Iterable[Doubt]]:
        """Return the title, the fields, and the doubts of the fit and of each number that is shown."""
        with collecting() as own:
            fields = posterior_fields(self)
        return title_of(self), fields, dict.fromkeys([*self.warnings, *own])

    def __repr__(self) -> str:
        return text_fields(*self._display())

    def _repr_html_(self) -> str:
        return html_fields(*self._display())


def title_of(posterior: Posterior) -> str:
    return TITLE if posterior.model._target.reliability.has_stress else "Posterior of the strength"


def method_text(posterior: Posterior) -> str:
    found, settings, name = posterior.diagnostics, posterior._settings, METHODS[posterior.method].label
    if posterior.method == "exact":
        unit = 10 ** np.floor(np.log10(error := max(found["integration_error"], 1e-6)))
        return f"{name}, error below {np.ceil(error / unit - 1e-9) * unit:.0e}"
    text = f"{name}, {settings.chains} × {settings.draws} draws, seed {settings.seed}"
    text += f"\nR-hat {found['r_hat']:.3f}, ESS {found['ess_bulk']:.0f} (tail {found['ess_tail']:.0f})"
    return text + (f", {found['divergences']:.0f} divergences" if "divergences" in found else "")


def answer_fields(posterior: Posterior, level: float) -> list[tuple[str, str]]:
    if not (reliability := posterior.model._target.reliability).has_stress:

        def allowable(share: float, part: str) -> float:
            return posterior.strength_quantile(share, part).quantile(1 - level)

        return [*allowable_fields(posterior.model.data, allowable, BASIS, level), ("method", method_text(posterior))]
    tested = [] if reliability.proof_load is None else reliability.sampled_parts
    losses = {
        part: posterior.proof_loss(part)._at(np.array([0.0, *tail_scores(level, "two-sided")])) for part in tested
    }
    scores = np.array([0.0, *tail_scores(level, "two-sided"), -special.ndtri(level)])
    holds, fails = posterior._at(scores), posterior.failure._at(-scores)
    median, low, high = (probability_text(*pair) for pair in zip(holds[:3], fails[:3], strict=True))
    bound, most = bound_texts(holds[3], fails[3])
    mean = probability_text(posterior._moments()[0], posterior.failure._moments()[0])
    # Without an end to some support, an atom is only a probability too near 0 or 1 for the floats.
    target = posterior.model._target
    families = [group.family for group in target.groups] + [side.family for side in reliability.known.values()]
    bounded = not all(family.smooth for family in families)
    ends = zip((0, 1), posterior._atoms(), strict=True)
    atoms = "".join(
        f"\nexactly {end} with probability {probability_text(mass)}" for end, mass in ends if mass > 5e-4 and bounded
    )
    return [
        ("R", f"mean {mean}, sd {posterior.sd():.3g}, median {median}{atoms}"),
        (f"{percent(level)} interval", f"{low} to {high} (equal-tailed)"),
        (f"{percent(level)} bound", f"R ≥ {bound}"),
        ("1 − R", f"median {small_text(fails[0])}, at most {most} with probability {level:g}"),
        *(
            (
                "proof test",
                f"destroys {100 * x[0]:.2g}% ({100 * x[1]:.2g}% to {100 * x[2]:.2g}%)"
                + f" of {part}" * (part != "strength"),
            )
            for part, x in losses.items()
        ),
        ("method", method_text(posterior)),
    ]


@waiting("Summarising")
def posterior_fields(posterior: Posterior, level: float = 0.95) -> list[tuple[str, str]]:
    return answer_fields(posterior, level) + model_fields(posterior.model)


def as_posterior(given: Any) -> Posterior:
    if not isinstance(given, Posterior):
        raise InputError(f"Expected a Posterior, not a {type(given).__name__}. Make one with fit(model).")
    return given


@quiet
def thinned(posterior: Posterior, most: int = 1000) -> Distributions:
    """Each sampled role at evenly spaced draws."""
    target = posterior.model._target
    points = posterior._sample[0].points.reshape(target.dimension, -1)
    return target.distributions(points[:, :: -(-points.shape[1] // most)])
