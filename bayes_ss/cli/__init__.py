"""The `bayes-ss` command: a thin layer over the library."""

from __future__ import annotations

import atexit
import gc
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from functools import cache

from ..errors import BayesSSError, UnreliableResultWarning, probability
from ..messages.message import Doubt, Message
from ..output.progress import aside, printing_aside, silenced, waiting
from ..output.text import SPELLED


def _worded(problem: Warning | Exception | str) -> str:
    """Return an error or a warning on one line, with any remedy in the command's own flags."""
    message = problem.args[0] if isinstance(problem, (BayesSSError, UnreliableResultWarning)) else str(problem)
    if isinstance(message, Doubt):
        label = "warning" if message.undermines else "note"
        return f"{label}: {message.worded('command')} [{message.code}]"
    text = " ".join((message.worded("command") if isinstance(message, Message) else message).split())
    return f"{'warning' if isinstance(problem, Warning) else 'bayes-ss'}: {text}"


@aside()
def _warn(text: str) -> None:
    print(text, file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The exit status is 1 after a failed check, and 2 after a user's mistake."""
    atexit.register(gc.freeze)  # a last search for garbage among the imported modules is a tenth of a short command
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=SPELLED)  # a legacy console cannot show every sign
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # between other libraries, and no doubt of ours
            warnings.simplefilter("default", UnreliableResultWarning)
            say_once = cache(_warn)
            warnings.showwarning = lambda message, *_, **__: say_once(_worded(message))
            from .parser import parser  # slow, and Ctrl-C may come meanwhile

            args = parser().parse_args(argv)
            args.words = list(sys.argv[1:] if argv is None else argv)
            probability("--level", args.level)
            quiet = silenced() if getattr(args, "json", False) else nullcontext()
            with quiet, printing_aside(), waiting("bayes-ss"):
                return 1 if args.run(args) else 0
    except (BayesSSError, OSError) as error:
        print(_worded(error), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("bayes-ss: interrupted", file=sys.stderr)
        return 130
