"""The first page, which stands alone."""

from __future__ import annotations

import math
from functools import partial
from html import escape

from ..checks.verdict import MET, NOT_MET, NOT_SHOWN, ON_CONDITION, Verdict
from ..data.data import modes_of, origin_of, samples_as_given, sides_as_given, unit_of
from ..data.labels import WHOLE
from ..ladder.ladder import ASSUMPTIONS, reasons, which_to_quote
from ..messages.message import Doubt
from ..model.description import size_text
from ..model.maxima import at_mode
from ..model.model import Model
from ..output.text import bound_texts, floor_text, percent, small_text
from .case import Case
from .page import bullets, facts, figure, grid, paragraph, section
from .pictures import bound_against_target, stress_against_strength
from .words import bound_text, families_of, family_name, figures_up, one_in, side_text, with_family_names, with_unit

COLOUR_CLASSES = {MET: "met", ON_CONDITION: "on-condition", NOT_MET: "not-met", NOT_SHOWN: "not-shown"}
MEANINGS = {
    MET: "",
    NOT_MET: " The tests show that it falls short of the target.",
    NOT_SHOWN: " The tests can neither confirm the target nor rule it out.",
}


def _subject(case: Case) -> str:
    system, parts = case.model._specification.system, case.model._target.reliability.parts
    if len(parts) > 1 and not modes_of(case.data):
        return f"the assembly ({'all' if system.s == system.k else f'any {system.s}'} of {', '.join(parts)})"
    return "the part" if system.k == 1 else f"the {system.label} system"


def _conditions(case: Case) -> str:
    at = [
        f"{name} = {value if isinstance(value, str) else format(value, 'g')}" for name, value in case.model.at.items()
    ]
    return f" at {' and '.join(at)}" if at else ""


def _dependence(model: Model) -> str:
    """Return the words for what repeated loads have in common."""
    if model.same_site:
        return "all come from one new batch (the same site for life), are independent within it"
    return "are independent, each from a new batch" if model._specification.has_sites else "are independent"


def _question(case: Case) -> str:
    if not case.has_stress:
        return f"What strength can a design rely on{_conditions(case)}?"
    loads = "one application" if case.model.loads == 1 else f"{case.model.loads:,} applications"
    task = f"hold under {loads} of the stress{_conditions(case)}"
    if case.target is None:
        return f"How likely is {_subject(case)} to {task}?"
    allowed = small_text(1 - case.target)
    return f"Will {_subject(case)} {task}, with a chance of failure of at most {allowed}?"


def _answer(case: Case, verdict: Verdict) -> str:
    if not case.has_stress:
        values = (with_unit(floor_text(case.allowable(0.10, part)), unit_of(case.data)) for part in case.parts)
        named = ", ".join(
            f"{text} ({part})" if len(case.parts) > 1 else text for part, text in zip(case.parts, values, strict=True)
        )
        return _box(f"With 95% confidence, at least 90% of parts are stronger than {named}.", verdict)
    bound = case.bound()
    least = (
        f"the reliability of {_subject(case).partition(' (')[0]} is at least {bound_texts(1 - bound, bound)[0]}: its"
    )
    opening = least if bound > 1e-5 else "the"
    text = f"With probability {percent(case.level)}, {opening} chance of failure is at most "
    text += f"{bound_text(bound)}{one_in(bound)}."
    if case.target is None:
        return _box(text, verdict)
    stated = f" of {case.target:.15g}" if 1 - case.target > 0.9e-6 else ""
    return _box(text + MEANINGS[str(verdict.numbers)], verdict, f"The target{stated} is {verdict.outcome}.")


def _box(text: str, verdict: Verdict, heading: str = "") -> str:
    """Return the answer in its frame, with what the doubts make of it."""
    lines = [paragraph(heading, "verdict")] if heading else []
    if verdict.withheld_by:
        text = f"If the model were right: {text[0].lower()}{text[1:]}"
    elif verdict.condition:
        text = f"If the families hold: {text[0].lower()}{text[1:]}"
    lines += map(paragraph, [*verdict.remarks(), text])
    colour = COLOUR_CLASSES.get(NOT_SHOWN if verdict.withheld_by else verdict.outcome or "", "")
    return f'<div class="answer {colour}">{"".join(lines)}</div>'


def _typical(case: Case) -> tuple[float, float]:
    """Return the median strength of the part or system, and the median of the greatest stress that it meets."""
    target = case.model._target
    sides = target.reliability.strength_and_stress(at_mode(target))
    strength, stress = (side.median().item() for side in sides)
    return strength, stress


def _remedy(case: Case) -> str:
    """Return, in words, how much more strength or testing would show the target."""
    ways, unit = [], unit_of(case.data)
    if factor := case.strength_needed():
        more = with_unit(f"{figures_up((factor - 1) * abs(_typical(case)[0])):g}", unit)
        ways.append(f"{figures_up(100 * (factor - 1)):g}% more strength (about {more})")
    has_batches = any(design.formula.batch for design in case.model._specification.designs.values())
    if case.verdict == NOT_SHOWN and not has_batches and (copies := case.copies_needed()):
        more_of = [
            f"{figures_up(math.ceil((copies - 1) * sample.units)):,.0f} more "
            + ("stress measurements" if role == "stress" else f"{role} specimens")
            for role, sample in samples_as_given(case.data).items()
        ]
        return f"{''.join(way + '; or ' for way in ways)}about {' and '.join(more_of)}, if they come out like these"
    testing = (
        "Tests of more batches may also narrow the bound" if has_batches else "More tests alone are unlikely to show it"
    )
    return f"{ways[0]}. {testing}" if ways else testing


def _ladder(case: Case) -> str:
    """Return the bounds under each assumption, side by side, and which of them to quote."""
    unit = f" ({unit_of(case.data)})" if unit_of(case.data) else ""
    titles = ["Chance of failure, at most" if x.share is None else x.label + unit for x in case.questions]
    rows = [
        [f"{assume.capitalize()}: {meaning}", *(question.text(assume) or "none" for question in case.questions)]
        for assume, meaning in ASSUMPTIONS.items()
    ]
    why_none = dict.fromkeys(reasons(case.questions, assume) for assume in ASSUMPTIONS)
    return grid(["If we assume", *titles], rows) + paragraph(
        " ".join([which_to_quote(case.questions), *filter(None, why_none)]), "small"
    )


def _figures(case: Case, verdict: Verdict) -> list[tuple[str, str]]:
    unit, rows = unit_of(case.data), []
    if case.verdict in (NOT_MET, NOT_SHOWN):
        rows.append(("What would show it", f"If the families hold: {_remedy(case)}"))
    elif case.verdict == MET and verdict.withheld_by:
        rows.append(("What would show it", "Settle each doubt above, or accept it by its code with a reason"))
    elif verdict.condition and (factor := case.strength_needed()):
        rows.append(("What would remove the condition", f"{figures_up(100 * (factor - 1)):g}% more strength"))
    if case.has_stress and min(sides := _typical(case)) > 0:
        strength, stress = (with_unit(f"{x:.3g}" if x < 1e3 else f"{float(f'{x:.3g}'):,.0f}", unit) for x in sides)
        greatest = "greatest " if case.model.loads > 1 else ""
        rows.append(
            (
                "Safety factor",
                f"{sides[0] / sides[1]:.3g}: a typical strength of {strength} "
                f"over a typical {greatest}stress of {stress}",
            )
        )
    for part in case.parts:
        of_part = f", {part}" if part not in ("strength", WHOLE) else ""
        for name, share in case.basis.items():
            value = with_unit(floor_text(case.allowable(share, part)), unit)
            meaning = f"at least {percent(1 - share)} of parts are stronger, with 95% confidence"
            rows.append((name + of_part, f"{value}: {meaning}, if the families hold"))
        if case.model.proof_load is not None:
            rows.append(
                (
                    "Proof test" + of_part,
                    f"destroys about {100 * case.governing.proof_loss(part).median():.2g}% of parts",
                )
            )
    return rows


def named_model_text(case: Case) -> str:
    assert case.named
    text = (
        f"The model that was named, {families_of(case.named)}, gives a bound of {bound_text(case.bound(case.named))}."
    )
    if case.verdict is None:
        return text
    if case.survives:
        return f"{text} Its verdict is the same, so it survives the other families."
    alone = case.verdict_of([case.named])
    return f"{text} On it alone the target would be {alone}, which does not survive the other families."


def _assumptions(case: Case) -> list[str]:
    model, assumptions = case.model, []
    if case.envelope:
        tried = dict.fromkeys(
            family_name(candidate.family.name) for of_role in case.envelope._tried.values() for candidate in of_role
        )
        assumptions.append(
            f"The true scatter follows one of these families of curves: {', '.join(tried)}. The answer is the worst "
            f"among those that fit, here {families_of(case.governing)}. Real tails are often heavier."
        )
    if case.envelope and case.named and case.has_stress and case.survives:
        assumptions.append(named_model_text(case))
    independence = ", and strength and stress are independent" if case.has_stress else ""
    assumptions.append(f"The specimens stand for the parts in service{independence}.")
    if len(modes := modes_of(case.data)) > 1:
        assumptions.append(
            f"The part breaks by the weakest of its modes ({', '.join(modes)}). They are independent, and it has no "
            "mode that the tests did not show."
        )
    if model.size:
        assumptions.append(f"The part's size is {size_text(model.size)}, and it breaks at its weakest spot.")
    if model.loads > 1:
        assumptions.append(f"The loads {_dependence(model)}, and do no damage that builds up.")
    if model.proof_load is not None:
        assumptions.append(
            f"Every part in service has held {with_unit(f'{model.proof_load:g}', unit_of(case.data))}, "
            "and was not harmed by it."
        )
    for role, design in model._specification.designs.items():
        if design.names:
            assumptions.append(f"The {role} changes with {', '.join(design.names)} as it did in the tests.")
        if design.formula.batch:
            assumptions.append(f"The {role} comes from a new batch, like the {len(design.batches)} that were tested.")
    return assumptions


def _read(case: Case, source: str | None) -> list[tuple[str, str]]:
    origin, unit = origin_of(case.data), unit_of(case.data)
    rows = [("Source", source or origin.source or ""), ("Unit", unit or "not stated")]
    rows += [
        (role[0].upper() + role[1:] if role in ("strength", "stress") else role, side_text(role, side))
        for role, side in sides_as_given(case.data).items()
    ]
    return [row for row in (*rows, ("Reading", "\n".join(origin.notes))) if row[1]]


def _doubt(doubt: Doubt, verdict: Verdict) -> str:
    if doubt.code in verdict.reasons:
        label, kind = "Accepted", "note"
    elif doubt.undermines:
        label, kind = "Warning", "warning"
    else:
        label, kind = "Note", "note"
    text = escape(with_family_names(doubt.worded("report")))
    return f'<p class="{kind}"><strong>{label} ({doubt.code}):</strong> {text}</p>'


def first_page(case: Case, source: str | None, verdict: Verdict) -> str:
    against = " against one application of the stress" if case.has_stress else ""
    subject = "Strength of the specimens, not of the part," if case.model.size else "Strength"
    caption = f"{(subject + against).rstrip(',')}. Shading shows the uncertainty."
    pictures = [figure(partial(stress_against_strength, case), caption, 2.5, 4.4)]
    if case.has_stress:
        caption = "The bound." if case.target is None else "The bounds, which must lie in the green to meet the target."
        pictures.append(figure(partial(bound_against_target, case, bool(verdict.withheld_by)), caption, 2.5, 4.4))
    return "\n".join(
        [
            paragraph(_question(case), "question"),
            *(_doubt(doubt, verdict) for doubt in verdict.doubts),
            _answer(case, verdict),
            _ladder(case),
            facts(_figures(case, verdict)),
            f'<div class="figures">{"".join(pictures)}</div>',
            section("What was assumed", bullets(_assumptions(case))),
            section("What was read", facts(_read(case, source))),
            ""
            if verdict.doubts
            else section("Doubts", paragraph("None of the checks in the appendix gave cause for doubt.")),
            '<p class="signature"><span>Checked by</span><span>Date</span></p>',
        ]
    )
