"""The commands that check a fit, or set several side by side."""

from __future__ import annotations

import argparse
import shlex
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..bayes.fit import whole_seed
from ..checks.crosscheck import crosscheck
from ..checks.designs import compare_designs
from ..checks.envelope import envelope
from ..checks.methods import compare_methods
from ..checks.ranking import compare_families
from ..data.data import Data
from ..data.examples import EXAMPLES
from ..errors import InputError, collecting, warn_all
from ..ladder.ladder import ladder_content
from ..model.description import service_fields
from ..output.drawing import COLOURS, GREY, forest, literal
from ..output.files import as_path
from ..output.text import percent, text_fields
from ..plots.comparison import plot_comparison
from ..report.review import write
from .fitting import fitted
from .inputs import data_of, designs_of, model_of, model_options
from .printing import data_content, doubts_content, show, table_text, verdict_content, verdict_lines


def run_crosscheck(args: argparse.Namespace) -> bool:
    from ..output.tables import worded

    model = model_of(args, data_of(args))
    check = crosscheck(model, methods=args.methods, level=args.level, random_seed=args.seed)
    shown = replace(check, table=worded(check.table, "command"))
    content = {"passed": check.passed, "routes": shown.table.to_dict("index")} | doubts_content(
        check.table.attrs["warnings"]
    )
    show(args, repr(shown), lambda: content | data_content(model.data), check.plot)
    return not check.passed


def _show_table(args: argparse.Namespace, data: Data, table: Any, name: str) -> None:
    from ..output.tables import worded

    shown = worded(table, "command")
    content = {name: shown.to_dict("index"), "level": args.level} | doubts_content(table.attrs["warnings"])
    show(args, repr(shown), lambda: content | data_content(data), lambda: plot_comparison(table))


def run_compare(args: argparse.Namespace) -> None:
    model = model_of(args, data_of(args))
    _show_table(args, model.data, compare_methods(model, args.level, random_seed=args.seed), "methods")


def run_families(args: argparse.Namespace) -> None:
    data = data_of(args)
    table = compare_families(data, args.family, system=args.system, level=args.level, random_seed=args.seed)
    _show_table(args, data, table, "families")


def _whatever_data(args: argparse.Namespace) -> Data:
    """Read the data for a report. With no target they need no stress, and get a report of their allowables."""
    try:
        return data_of(args)
    except InputError as error:
        if args.target is not None or error.code != "no-stress":
            raise
    return data_of(args, needs_stress=False)


def run_report(args: argparse.Namespace) -> None:
    data, files = _whatever_data(args), [Path(name) for name in (args.file, args.stress_file) if name]
    subject = model_of(args, data) if args.family else envelope(data, **model_options(args, data))
    source = EXAMPLES[args.example].credit if args.example else ", ".join(file.name for file in files)
    options = {"title": args.title, "target": args.target, "level": args.level, "methods": args.methods}
    options["accept"] = dict(args.accept) or None
    seed = whole_seed(args.seed)
    added_seed = ["--seed", str(seed)] if args.seed is None else []
    command = shlex.join(["bayes-ss", *args.words, *added_seed])
    case, verdict = write(subject, args.output, seed, command, files, source=source, **options)
    content = {"output": args.output, "level": args.level, "seed": seed} | verdict_content(args, verdict)
    content["ladder"] = ladder_content(case.questions)
    if case.has_stress:
        content["failure_probability"] = {"upper_bound": case.bound()}
    lines = [f"Wrote {as_path(args.output)}", *verdict_lines(args, verdict)]
    show(args, "\n".join(lines), lambda: content | data_content(data), None)


def _plot_ratios(table: Any, level: float) -> Any:
    ratios = np.clip(table[["ratio", "ratio_lower", "ratio_upper"]].to_numpy().T, 1e-30, 1e30)  # some may be 0 or inf
    ax = forest(None, list(table.index), ratios, [COLOURS[0]] * len(table))
    ax.axvline(1, color=GREY, linewidth=1)
    ax.set(xscale="log", xlabel=f"1 − R over that of {literal(table.index[0])}: median and {percent(level)} interval")
    return ax


def run_designs(args: argparse.Namespace) -> None:
    designs = designs_of(args)
    with collecting():  # the table has each doubt under the name of its design
        fits = {name: fitted(args, data) for name, data in designs.items()}
    table, first = compare_designs(fits, level=args.level, random_seed=args.seed), next(iter(fits))
    warn_all(table.attrs["warnings"])
    fields = [
        ("most reliable", f"{table['most_reliable'].idxmax()}, with probability {table['most_reliable'].max():.2f}"),
        ("ratio", f"of 1 − R to that of {first}, with its {percent(args.level)} interval"),
        *service_fields(fits[first].model._specification),
    ]
    content = {
        "designs": {name: row | data_content(designs[name]) for name, row in table.to_dict("index").items()},
        "level": args.level,
    } | doubts_content(table.attrs["warnings"])
    text = f"{text_fields('Designs compared', fields)}\n\n{table_text(table)}"
    show(args, text, lambda: content, partial(_plot_ratios, table, args.level))
