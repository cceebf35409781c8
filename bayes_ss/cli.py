"""The `bayes-ss` command: a thin layer over the library."""

from __future__ import annotations

import argparse
import json
import math
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import bayes_ss as ss

from .bayes.fitting import METHODS
from .bayes.posterior import posterior_fields
from .data.examples import EXAMPLES
from .display import text_fields
from .errors import BayesSSError, InputError, probability
from .families import FAMILIES

EPILOG = f"""\
families:
  {", ".join(list(FAMILIES)[:4])},
  {", ".join(list(FAMILIES)[4:6])}, {", ".join(list(FAMILIES)[9:])},
  exponentiated-inverted-exponential, -rayleigh and -pareto

examples:
  bayes-ss fit tests.csv --family weibull
  bayes-ss fit --example shasta --family exponentiated-inverted-rayleigh --system 3/5 --fix scale=1.4
"""


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def _system(text: str) -> tuple[int, int]:
    try:
        s, k = text.split("/")
        return int(s), int(k)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not S/K, such as 3/5") from None


def _assignment(example: str) -> Callable[[str], tuple[str, list[float]]]:
    def parse(text: str) -> tuple[str, list[float]]:
        name, _, numbers = text.partition("=")
        try:
            values = [float(number) for number in numbers.split(",")]
        except ValueError:
            values = []
        if len(values) != example.count(",") + 1:
            raise argparse.ArgumentTypeError(f"{text!r} is not of the form {example}")
        return name.strip(), values

    return parse


def _add_data(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("data")
    group.add_argument("file", nargs="?", metavar="FILE", help="CSV with columns role,value[,removed,censored,test]")
    group.add_argument("--example", choices=list(EXAMPLES), help="a bundled data set, instead of FILE")


def _add_model(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("model")
    group.add_argument("--family", required=True, help="one name for a common baseline, or STRENGTH,STRESS")
    fix, prior = _assignment("scale=1.4"), _assignment("strength_rate=1,0.1")
    group.add_argument("--fix", type=fix, action="append", default=[], metavar="NAME=VALUE", help="a known parameter")
    group.add_argument(
        "--prior",
        type=prior,
        action="append",
        default=[],
        metavar="NAME=A,B",
        help="Gamma(shape A, rate B), or Normal(A, B) for a mu; the defaults are weak and free of units",
    )


def _command(commands: Any, name: str, run: Callable[..., Any], summary: str, model: bool = True) -> Any:
    command = commands.add_parser(
        name, help=summary, description=summary, epilog=EPILOG, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    command.set_defaults(run=run)
    _add_data(command)
    if model:
        _add_model(command)
    command.add_argument("--system", type=_system, default=(1, 1), metavar="S/K", help="S of K parts must hold (1/1)")
    command.add_argument("--level", type=float, default=0.95, help="of intervals and bounds (0.95)")
    command.add_argument("--seed", type=int, help="makes random draws repeatable")
    return command


def _add_output(command: argparse.ArgumentParser) -> None:
    command.add_argument("--json", action="store_true", help="print JSON and nothing else")
    command.add_argument("--plot", metavar="IMAGE", help="save a plot as .png, .svg or .pdf")


def _parser() -> Parser:
    parser = Parser(prog="bayes-ss", description="Stress-strength reliability, R = P(strength > stress), from tests.")
    parser.add_argument("--version", action="version", version=ss.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    fit = _command(commands, "fit", _fit, "the posterior of R")
    fit.add_argument("--method", choices=METHODS, help="by default exact integration")
    fit.add_argument("--draws", type=int, help="for each chain of a sampler")
    fit.add_argument("--chains", type=int, default=4, help="of a sampler (4)")
    _add_output(fit)
    check = _command(commands, "crosscheck", _crosscheck, "every route to the posterior; exit 1 if they disagree")
    check.add_argument("--methods", type=lambda text: text.split(","), help="some routes only, as gibbs,metropolis")
    _add_output(check)
    _add_output(_command(commands, "compare", _compare, "Bayesian and frequentist answers side by side"))
    return parser


def _data(args: argparse.Namespace) -> ss.Data:
    if (args.file is None) == (args.example is None):
        raise InputError("Give either a FILE or --example NAME.")
    return ss.load_example(args.example) if args.example else ss.read_data(args.file)


def _model(args: argparse.Namespace) -> ss.Model:
    names: Any = tuple(name.strip() for name in args.family.split(","))
    priors: Any = {name: (ss.Normal if name.endswith("_mu") else ss.Gamma)(*pair) for name, pair in args.prior}
    fixed = {name: value for name, (value,) in args.fix}
    return ss.Model(_data(args), names if len(names) > 1 else names[0], args.system, fixed, priors)


def _plain(value: Any) -> Any:
    """As strict JSON allows: no NaN, and no NumPy."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _show(args: argparse.Namespace, text: str, content: Callable[[], Any], plot: Callable[[], Any]) -> None:
    print(json.dumps(_plain(content()), indent=2) if args.json else text)
    if args.plot:
        import matplotlib

        matplotlib.use("agg")
        figure = plot().figure
        try:
            figure.savefig(args.plot, dpi=130)
        except ValueError as error:
            raise InputError(f"Cannot save the plot as {args.plot}: {error}.") from None


def _fit(args: argparse.Namespace) -> None:
    options = {"draws": args.draws, "chains": args.chains, "progressbar": False if args.json else None}
    post = ss.fit(_model(args), args.method, random_seed=args.seed, **options)
    summary = post.summary(args.level)

    def content() -> dict[str, Any]:
        rows = summary.to_dict("index")
        found = {}
        for name, part, side in (("R", post, "lower"), ("failure_probability", post.failure, "upper")):
            row, bound = rows.pop(name), part.interval(args.level, side=side)[side == "upper"]
            found[name] = {key: row[key] for key in ("mean", "sd", "median")}
            found[name] |= {"interval": [row["lower"], row["upper"]], f"{side}_bound": bound}
        about = {"method": post.method, "level": args.level, "seed": post.random_seed, "warnings": post.warnings}
        return found | about | {"parameters": rows, "diagnostics": post.diagnostics}

    summary.attrs.clear()  # the warnings go to standard error
    text = text_fields("Posterior of R = P(strength > stress)", posterior_fields(post, args.level))
    _show(args, f"{text}\n\n{summary!r}", content, lambda: _fit_plot(post, args.level))


def _fit_plot(post: ss.Posterior, level: float) -> Any:
    return ss.plot_posterior(post, failure=post.median() > 0.99, level=level)


def _crosscheck(args: argparse.Namespace) -> bool:
    check = ss.crosscheck(_model(args), methods=args.methods, level=args.level, random_seed=args.seed)
    _show(args, repr(check), lambda: {"passed": check.passed, "routes": check.table.to_dict("index")}, check.plot)
    return not check.passed


def _show_table(args: argparse.Namespace, table: Any, name: str) -> None:
    content = {name: table.to_dict("index"), "level": args.level, "warnings": table.attrs["warnings"]}
    _show(args, repr(table), lambda: content, lambda: ss.plot_comparison(table))


def _compare(args: argparse.Namespace) -> None:
    _show_table(args, ss.compare_methods(_model(args), args.level, random_seed=args.seed), "methods")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The exit status is 1 after a failed check, and 2 after a user's mistake."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a legacy console cannot show every sign
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", ss.UnreliableResultWarning)
            warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
            args = _parser().parse_args(argv)
            probability("--level", args.level)
            return int(bool(args.run(args)))
    except (BayesSSError, OSError) as error:
        print("bayes-ss: " + " ".join(str(error).split()), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
