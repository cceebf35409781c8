"""What a design review needs to know, as one HTML file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from ..bayes.fit import whole_seed
from ..bayes.posterior import Posterior
from ..checks.envelope import Envelope
from ..checks.verdict import Verdict, accepted_reasons
from ..data.data import Data
from ..errors import collecting, probability, warn_all
from ..families import get_family
from ..messages.message import Doubt
from ..model.model import Model, options_of
from ..numerics.arrays import Seed
from ..output.files import PathLike, as_path, replacing
from ..output.progress import waiting
from .case import Case
from .checks import NAMED, Checks
from .details import details
from .page import page, section
from .summary import first_page, named_model_text
from .words import families_of

TITLE = "Stress–strength reliability"


def _doubts(case: Case) -> list[Doubt]:
    """Return the doubts of whatever the verdict rests on. Those of a model that was only named beside it are notes."""
    if not case.envelope:
        finding = "The data are too few to try other families, so the answer holds only for"
        return [*case.governing.warnings, Doubt("named-model", f"{finding} {families_of(case.governing)}.")]
    doubts = list(case.envelope.warnings)
    with collecting() as of_the_numbers:
        if case.has_stress:
            case.envelope.failure_bound(case.level)
            case.ladder.of_failure(case.level)
    if case.named:
        codes = {doubt.code for doubt in doubts}
        doubts += [doubt.about(NAMED, as_note=True) for doubt in case.named.warnings if doubt.code not in codes]
    return doubts + of_the_numbers + ([] if case.survives else [Doubt("named-model", named_model_text(case))])


def _allowable_doubts(case: Case) -> list[Doubt]:
    """Return the doubts of the basis values on the first page. Beside a bound on R, they are notes."""
    with collecting() as doubts:
        for part, share in product(case.parts, case.basis.values()):
            case.allowable(share, part)
    return [doubt.about("The B-basis", as_note=True) for doubt in doubts] if case.has_stress else doubts


def _call(case: Case, path: PathLike, settings: dict[str, Any]) -> str:
    """Return the Python that makes the report, given the same data."""
    model = (case.named or case.governing).model
    usual = {"system": (1, 1), "loads": 1, "same_site": False}
    given = {name: dict(value) if hasattr(value, "keys") else value for name, value in options_of(model).items()}
    options = "".join(f", {name}={value!r}" for name, value in given.items() if value not in (usual.get(name), {}))
    if case.named:
        stated = model._specification.family
        family = (
            {role: own.name for role, own in stated.items()} if isinstance(stated, dict) else get_family(stated).name
        )
        subject = f"Model(data, {family!r}{options})"
    else:
        assert case.envelope
        families = {
            role: [candidate.family.name for candidate in of_role] for role, of_role in case.envelope._tried.items()
        }
        subject = f"envelope(data, {families!r}{options})"
    arguments = "".join(f", {name}={value!r}" for name, value in settings.items() if value not in (None, TITLE))
    return f"write_report({subject}, {as_path(path).name!r}{arguments}, random_seed={case.seed})"


def write(
    subject: Any, path: PathLike, seed: int, command: str | None = None, files: Sequence[Path] = (), **settings: Any
) -> tuple[Case, Verdict]:
    """Write the report, and return its case and its verdict.

    `settings` are the other arguments of `write_report`. `command` and `files` are for the command line.
    """
    reasons = accepted_reasons(settings["accept"])
    level, target, source = probability("level", settings["level"]), settings["target"], settings["source"]
    target = None if target is None else probability("target", target)
    with waiting("Writing the report"), replacing(path) as scratch, collecting():
        case = Case(subject, target, level, seed)
        checks = Checks(case, settings["methods"], doubts := _doubts(case))
        appendix = [*checks.sections(), *details(case, command or _call(case, path, settings), files)]
        doubts = list(dict.fromkeys([*doubts, *checks.doubts, *_allowable_doubts(case)]))
        verdict = Verdict(case.verdict, doubts, reasons, case.condition)
        body = first_page(case, None if source is None else str(source), verdict)
        text = page(str(settings["title"]), [body, f'<div class="appendix">{section("Appendix", *appendix)}</div>'])
        scratch.write_text(text, encoding="utf-8", errors="replace")
    warn_all(doubt for doubt in doubts if doubt.code not in reasons)
    return case, verdict


def write_report(
    model: Model | Posterior | Envelope | Data,
    path: PathLike,
    *,
    title: str = TITLE,
    source: str | None = None,
    target: float | None = None,
    level: float = 0.95,
    methods: Sequence[str] | None = None,
    accept: Mapping[str, str] | None = None,
    random_seed: Seed = None,
) -> Path:
    """Write one self-contained HTML file for a design review: a first page to sign, and an appendix of checks.

    The verdict rests on the envelope. A model's own families join the candidates, and the page says whether the
    model alone would give the same verdict.

    Parameters
    ----------
    model : Data, Model, Posterior, or the result of `envelope`
    path : str or path
    title, source : str, optional
        The heading, and where the data came from. Both are shown as plain text.
    target : float, optional
        A required reliability. It is "met" if the lower bound reaches it when only the tail is assumed, and no doubt
        undermines that bound. It may be "met only if the families hold". It is "not met" if every family's upper
        bound falls short of it, and otherwise "not shown".
    level : float, default 0.95
    methods : sequence of str, optional
        The routes of the cross-check, as in `crosscheck`. By default one quick sampler, and any closed form.
    accept : dict, optional
        For the code of each doubt that you have looked into, your reason for accepting it. Such a doubt no longer
        withholds the verdict, and the reason is printed beside that.
    random_seed : int or numpy.random.Generator, optional
        With a `Posterior`, its own seed is used.

    Returns
    -------
    pathlib.Path

    Warns
    -----
    UnreliableResultWarning
        For each doubt on the first page that was not accepted.
    """
    seed = model.random_seed if isinstance(model, Posterior) else whole_seed(random_seed)
    write(model, path, seed, title=title, source=source, target=target, level=level, methods=methods, accept=accept)
    return as_path(path)
