"""The checks of the appendix. Each says what it asks and gives a verdict, and one that fails adds a doubt."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..bayes.fit import fit
from ..bayes.mcmc import independence
from ..bayes.posterior import METHODS, Posterior
from ..checks.crosscheck import likelihoods_agree, quick_crosscheck
from ..checks.goodness import goodness_of_fit
from ..checks.sensitivity import SENSITIVE, greatest_shifts
from ..data.data import samples_as_given
from ..doubts.common_baseline import LEVEL, baseline_doubts, contradicted
from ..doubts.examination import data_doubts, residuals
from ..doubts.family import MOST_UNITS, family_subject, has_lighter_tail, misfit, poor_fit
from ..errors import NotApplicableError, collecting
from ..frequentist.common_baseline import common_baseline_test
from ..frequentist.inference import confidence_interval
from ..messages.message import Check, Doubt
from ..model.model import Model
from ..output.text import floor_text
from ..plots.fitted import plot_probability
from .case import Case
from .page import figure, grid, paragraph, section
from .subsample import Subsample, by_outcome, evenly, subsample
from .words import bound_text, families_of, family_name, with_family_names

TOO_HOPEFUL = 3.0  # the factor by which the classical bound may exceed ours
NEGLIGIBLE = 1e-12  # bounds below this need not agree
POOR_FIT = 0.02  # for all the tests of fit together
MOST_SAMPLED = 400  # of a sample's units, for a check that goes over them thousands of times
FEW_DRAWS = 1000  # for the classical bound of a large sample, where each draw is slow
NAMED = "The model that was named"


class Checks:
    """The checks of a report. They are made on the model that was named, or else on the one that governs."""

    def __init__(self, case: Case, methods: Sequence[str] | None, known: Sequence[Doubt]) -> None:
        """Prepare the checks. `known` are the doubts that the fits have raised already."""
        self.case, self.post, self.known, self.doubts = case, case.named or case.governing, known, list[Doubt]()
        is_conjugate = all(independence.applies(group, True) for group in self.post.model._target.groups)
        self.methods = ["hypergeometric", "gibbs" if is_conjugate else "metropolis"] if methods is None else methods

    def _failed(self, doubt: Doubt, post: Posterior) -> str:
        """Keep the doubt, unless one of its kind stands already. It is a note unless the verdict rests on `post`."""
        is_beside = bool(self.case.envelope) and post is self.case.named
        kept = doubt.about(NAMED, as_note=True) if is_beside else doubt
        if not any(raised.code == kept.code and raised.undermines >= kept.undermines for raised in self.known):
            self.doubts.append(kept)
        finding = with_family_names(doubt.finding)
        if not doubt.undermines:
            return paragraph(f"Noted, though it does not bear on the answer. {finding}", "note")
        return paragraph(f"Failed. {finding}", "warning")

    @property
    def _negligible(self) -> float:
        return min(NEGLIGIBLE, (1 - (self.case.target or 0)) / 100)

    def _rival(self, code: str, finding: str, bound: float) -> Doubt:
        """Return a doubt about another route's worse bound. It is a note if that bound meets the target too."""
        target = self.case.target
        return Doubt(code, finding, only_safer=target is not None and bound <= 1 - target)

    def _fair_part(self, post: Posterior) -> Subsample:
        return subsample(post.model, evenly, MOST_UNITS, self.case.seed)

    def families(self) -> str:
        case, envelope = self.case, self.case.envelope
        if envelope is None:
            raise NotApplicableError("The data say too little to fit other families.")
        rows = []
        for (role, name), row in envelope._rows(case.level).items():
            if row["note"]:
                fit = "cannot be used"
            elif not row["kept"]:
                fit = "ruled out"
            else:
                fit = "best" if row["behind"] == 0 else "cannot be ruled out"
            value = row["failure_bound" if case.has_stress else "strength_bound"]
            answer = "" if np.isnan(value) else (bound_text if case.has_stress else floor_text)(value)
            rows.append([role, family_name(name), fit, answer, "governs" if row["governs"] else ""])
        heading = [
            "Sample",
            "Family",
            "Fit to the data",
            "Chance of failure, at most" if case.has_stress else "Allowable for 90% of parts",
            "",
        ]
        about = "Families that agree within the data can differ greatly beyond them, where failures arise."
        if len(envelope._tried) > 1:
            about += " Each row keeps the governing family for the other samples."
        caption = "The families that cannot be ruled out, from the data out into their tails."
        return paragraph(about) + grid(heading, rows) + figure(partial(envelope.plot, level=case.level), caption, 4.8)

    def _fit_of(self, post: Posterior) -> list[str]:
        """Return a verdict on each sample: by the bootstrap's tests, and by the quick one that every fit makes."""
        model, verdicts = post.model, []
        part, is_best = self._fair_part(post), post is not self.case.named
        size = max(_failures(model), sum(terms.entries for terms in model._terms.values()))
        is_small = size < 500 and not model.formula
        tests = goodness_of_fit(part.model, resamples=999 if is_small else 299, random_seed=self.case.seed).dropna()
        if tests.empty:
            raise NotApplicableError("There are too few failures.")
        has_spread = {sample.role: bool(group.of_family) for group in model._target.groups for sample in group.samples}
        for sample in model._target.samples:
            if (role := sample.role) not in tests.index:
                continue
            name, own = family_name(sample.family.name), residuals(model)[role]
            worst = tests.loc[role].sort_values("pvalue").iloc[0]
            doubts = misfit(role, name, own, has_spread[role], is_best)
            if worst["pvalue"] * len(tests) < POOR_FIT and not any(doubt.undermines for doubt in doubts):
                check = Check(worst.name, worst["statistic"], worst["pvalue"])
                doubts = [poor_fit(role, name, check, has_lighter_tail(role, own), is_best)]
            subject = family_subject(name, is_best)
            verdicts.append(
                self._failed(doubts[0], post) if doubts else _passed(f"{subject} describes the {role} sample.")
            )
        return [
            *verdicts,
            _remark(part, "The shape of the curve, and the count in its far tail, were tested on them all."),
        ]

    def fit(self) -> str:
        # The envelope needs only that some family fits.
        posts = [post for post in (self.case.named, self.case.envelope and self.case.envelope._best) if post]
        verdicts = dict.fromkeys(verdict for post in posts for verdict in self._fit_of(post))
        caption = "The points should follow their lines, mostly within the shading."
        return "".join(verdicts) + figure(partial(plot_probability, posts[0], level=self.case.level), caption)

    def common_spread(self) -> str:
        part = self._fair_part(self.post)
        test = common_baseline_test(part.model, resamples=499, random_seed=self.case.seed)
        # Every fit makes a quicker test of the same, on all the values.
        doubts = [contradicted(self.post.model, test.pvalue)] if test.pvalue < LEVEL else []
        if not doubts and part.remark:
            doubts = baseline_doubts(self.post.model)
        allowed = f"The data allow one {test.parameter} for strength and stress, as the named model assumes."
        verdict = self._failed(doubts[0], self.post) if doubts else _passed(allowed)
        return verdict + _remark(part, "A quicker test used them all.")

    def priors(self) -> str:
        rows = greatest_shifts(self.post, self.case.level, self.case.seed)
        bounds = np.clip([row["failure_bound"] for row in rows], 1e-300, None)
        factor = np.exp(min(np.abs(np.log(bounds / bounds[0])).max(), 600))
        moved = f"Changing what was assumed before the tests moves the bound by a factor of up to {factor:.2g}."
        if any(abs(row["shift"]) > SENSITIVE for row in rows) and bounds.max() > self._negligible:
            doubt = self._rival("prior-sensitivity", f"{moved} The answer rests on it.", bounds.max())
            return self._failed(doubt, self.post)
        return _passed(f"{moved} That is small beside its uncertainty, or leaves it negligible.")

    def arithmetic(self) -> str:
        case, part = self.case, subsample(self.post.model, by_outcome, MOST_SAMPLED, self.case.seed)
        if part.remark and not likelihoods_agree(self.post, case.seed):
            doubt = Doubt("cross-check", "A plain sum over every value gave another likelihood.")
            return self._failed(doubt, case.governing)
        return self._routes_verdict(part.model) + _remark(part, "The likelihood of them all was summed a second way.")

    def _routes_verdict(self, model: Model) -> str:
        """Return whether the other routes to this model's posterior agree with the exact one."""
        check = quick_crosscheck(model, self.post, self.methods, self.case.level, self.case.seed)
        verdicts = check.table["verdict"]

        def routes(*wanted: str) -> str:
            return " and ".join(
                METHODS[name].label if name in METHODS else "a closed form"
                for name in verdicts.index[verdicts.isin(wanted)]
            )

        if not routes("agrees", "disagrees"):
            raise NotApplicableError("The simulation that would confirm it did not settle.")
        if routes("disagrees"):  # whichever model shows it, a fault in the arithmetic undermines them all
            doubt = Doubt("cross-check", f"Another route ({routes('disagrees')}) gave another answer.")
            return self._failed(doubt, self.case.governing)
        return _passed(f"It was worked out again by another route ({routes('agrees')}), with the same result.")

    def classical(self) -> str:
        part = subsample(self.post.model, evenly, MOST_SAMPLED, self.case.seed)
        post = fit(part.model, random_seed=self.case.seed) if part.remark else self.post
        level = self.case.level
        draws = FEW_DRAWS if _failures(part.model) > MOST_SAMPLED / 2 and level <= 0.95 else None
        interval = confidence_interval(part.model, level, side="lower", draws=draws, random_seed=self.case.seed)
        if set(interval.warnings) - {*post.warnings, *data_doubts(part.model)}:
            raise NotApplicableError("No classical method is reliable for these data.")
        theirs, ours = interval.failure[1], self.case.bound(post)
        text = f"For {families_of(post)} the bound is {bound_text(ours)}, and a classical one about {theirs:.2g}."
        remark = _remark(part, "Both of these bounds are for those alone.")
        if theirs > TOO_HOPEFUL * max(ours, self.case.bound(), self._negligible):
            return self._failed(self._rival("classical-bound", text, theirs), self.case.governing) + remark
        return _passed(text) + remark

    def sections(self) -> list[str]:
        """Return a section for each check that applies. A check that cannot be made says so."""
        group = self.post.model._target.groups[0]
        checks: dict[str, tuple[Callable[[], str], bool]] = {
            "Does the family matter?": (self.families, True),
            "Do the curves fit the data?": (self.fit, True),
            "Do strength and stress scatter alike?": (
                self.common_spread,
                len(group.samples) > 1 and bool(group.of_family),
            ),
            "Do prior assumptions matter?": (self.priors, self.case.has_stress),
            "Is the arithmetic right?": (self.arithmetic, True),
            "Do classical statistics agree?": (self.classical, self.case.has_stress),
        }
        return [section(title, _attempt(make), rank=3) for title, (make, applies) in checks.items() if applies]


def _failures(model: Model) -> int:
    return sum(sample.failures for sample in samples_as_given(model.data).values())


def _passed(text: str) -> str:
    return paragraph(f"Passed. {text}", "passed")


def _remark(part: Subsample, more: str) -> str:
    """Return a paragraph that says what a check left out, or nothing if it used all the data."""
    return paragraph(f"{part.remark} {more}") if part.remark else ""


def _attempt(make: Callable[[], str]) -> str:
    try:
        with collecting():  # each check gives its own verdict, in its own words
            return make()
    except NotApplicableError as reason:
        return paragraph(f"Not checked. {reason.message.finding}")
