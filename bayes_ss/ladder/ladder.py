"""The three rungs side by side, for an envelope or for a single fit."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..bayes.percentiles import BASIS, part_of
from ..bayes.posterior import Posterior
from ..data.labels import WHOLE
from ..errors import NotApplicableError, one_of, probability
from ..output.text import bound_texts, floor_text, percent
from .counting import counted_failure_bound, counted_strength_bound
from .tail import TailFits

ASSUMPTIONS = {
    "family": "a fitted family holds throughout",
    "tail": "the tail goes on as the most extreme values do",
    "nothing": "only that the units are typical and independent",
}


class Rung(NamedTuple):
    """A bound, or NaN with the reason why there is none."""

    bound: float
    reason: str = ""


class Question(NamedTuple):
    """A bound on each rung: on the chance of failure, or on the percentile of a `part` with `share` below it."""

    label: str
    rungs: dict[str, Rung]
    share: float | None = None
    part: str | None = None

    def text(self, assume: str) -> str:
        """Return one bound, rounded to the safe side, or nothing if there is none."""
        if np.isnan(bound := self.rungs[assume].bound):
            return ""
        return bound_texts(1 - bound, bound)[1] if self.share is None else floor_text(bound)


def _each_rung(ask: Callable[[str], float]) -> dict[str, Rung]:
    rungs = {}
    for assume in ASSUMPTIONS:
        try:
            rungs[assume] = Rung(ask(assume))
        except NotApplicableError as error:
            rungs[assume] = Rung(np.nan, error.message.finding)
    return rungs


@dataclass
class Ladder:
    """The lowest rung is given: the fit that governs at a level, and a percentile's bound by (share, level, part)."""

    governing: Callable[[float], Posterior]
    family_bound: Callable[[float, float, str], float]
    _tails: dict[Posterior, TailFits] = field(default_factory=dict)

    @classmethod
    def of(cls, post: Posterior) -> Ladder:
        """Return the ladder whose lowest rung is a single fit."""
        return cls(
            lambda level: post, lambda share, level, part: post.strength_quantile(share, part).quantile(1 - level)
        )

    def tails(self, level: float) -> TailFits:
        post = self.governing(level)
        if post not in self._tails:
            self._tails[post] = TailFits(post.model)
        return self._tails[post]

    def failure_bound(self, level: float, assume: str) -> float:
        """Return the upper bound on 1 − R. That of the tail is never better than that of the family."""
        post = self.governing(level)
        bound = post.failure.quantile(level)
        if one_of("assumption", assume, ASSUMPTIONS) == "nothing":
            return counted_failure_bound(post.model, level)
        return self.tails(level).failure_bound(level, bound) if assume == "tail" else bound

    def strength_bound(self, share: float, level: float, part: str | None, assume: str) -> float:
        """Return the lower bound on a percentile of the strength."""
        model = self.governing(level).model
        role = part_of(model._target.reliability, part)
        if one_of("assumption", assume, ASSUMPTIONS) == "nothing" and role not in model._specification.known:
            return counted_strength_bound(model, role, probability("share", share), level)
        bound = self.family_bound(share, level, role)
        if assume == "tail" and role == WHOLE:
            return min(bound, self.tails(level).whole_strength_bound(share, level, bound))
        return min(bound, self.tails(level).strength_bound(share, level, role)) if assume == "tail" else bound

    def of_failure(self, level: float) -> Question:
        return Question("1 − R", _each_rung(partial(self.failure_bound, level)))

    def of_strength(self, level: float, shares: Mapping[str, float]) -> list[Question]:
        """Return a question for each sampled part and each named share."""
        parts, questions = self.governing(level).model._target.reliability.reported_parts, []
        for part, (name, share) in product(parts, shares.items()):
            label = name if level == 0.95 else f"{percent(share)} quantile"
            rungs = _each_rung(partial(self.strength_bound, share, level, part))
            questions.append(Question(label if len(parts) == 1 else f"{part} {label}", rungs, share, part))
        return questions

    def questions(self, level: float, shares: Mapping[str, float] = BASIS) -> list[Question]:
        """Return the bound on 1 − R or, with no stress, those on the percentiles."""
        has_stress = self.governing(level).model._target.reliability.has_stress
        return [self.of_failure(level)] if has_stress else self.of_strength(level, shares)

    def condition(self, target: float, level: float) -> str:
        """Return why a target that the families meet is met only on condition that they hold, or else nothing.

        Where there is no tail to fit, the counts may remove the condition instead.
        """
        question = self.of_failure(level)
        tail, counted = question.rungs["tail"], question.rungs["nothing"]
        if (counted if tail.reason else tail).bound <= 1 - target:
            return ""
        if not tail.reason:
            return (
                f"If only the tail goes on as the most extreme values do, the bound is {question.text('tail')}, which "
                "misses the target. A wider margin or more units would remove the condition."
            )
        if counted.reason:
            return f"{tail.reason} {counted.reason}"
        return (
            f"{tail.reason} The counts alone show {question.text('nothing')}. "
            "More units that hold the load would remove the condition."
        )


def reasons(questions: list[Question], assume: str) -> str:
    """Return why some of these questions have no answer on one rung."""
    return " ".join(dict.fromkeys(filter(None, (question.rungs[assume].reason for question in questions))))


def which_to_quote(questions: list[Question]) -> str:
    """Return, in plain words, which rung's figure to give."""
    if not any(question.text("tail") for question in questions):
        return (
            "The tail gives no figure here. Quote one that assumes nothing, or else the family's,\n"
            "and say that it rests on the family."
        )
    return (
        "Quote the figure that assumes only the tail. Quote the family's if far larger samples of this\n"
        "material have shown the family to hold, and the last where a rule allows no assumption."
    )


def ladder_fields(questions: list[Question]) -> list[tuple[str, str]]:
    """Return the rungs as labelled lines of text."""
    lines = []
    for assume in ASSUMPTIONS:
        answered = (question for question in questions if question.text(assume))
        bounds = ", ".join(f"{x.label} {'≤' if x.share is None else '≥'} {x.text(assume)}" for x in answered)
        text = ". ".join(filter(None, [bounds, reasons(questions, assume)]))
        lines.append(textwrap.fill(text, 100, initial_indent=f"{assume:<9}", subsequent_indent=" " * 9))
    return [("assuming", "\n".join(lines)), ("which", which_to_quote(questions))]


def ladder_content(questions: list[Question]) -> dict[str, Any]:
    """Return the rungs for JSON, by assumption."""
    content: dict[str, Any] = {}
    for assume, meaning in ASSUMPTIONS.items():
        rung = content[assume] = {"assumes": meaning, "note": reasons(questions, assume)}
        for question in questions:
            bound = question.rungs[assume].bound
            if question.share is None:
                rung["failure_bound"] = bound
            else:
                allowable = {"part": question.part, "share": question.share, "lower_bound": bound}
                rung.setdefault("allowables", []).append(allowable)
    return content
