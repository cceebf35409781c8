"""Batches, categories, assemblies and large samples, against an earlier commit, in CPU time.

Each row also compares the answers of the two versions. A command's time includes its start-up. All data are simulated.
Words on the command line choose the rows whose names contain one of them, such as `batches` or `report`.
"""

import argparse
import re
import tempfile
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pairs import exact_fit
from timing import ROOT, Timing, against
from waits import cpu_of, install

import bayes_ss as ss

COMMIT = "ed952d1"
SAME = 0.01  # the relative gap between two answers that still counts as agreement
EXAMPLES = ROOT / "examples"
PLAIN = ("report", EXAMPLES / "links.csv", "--target", "0.999")
ASSEMBLY = ("report", EXAMPLES / "assembly.csv", "--parts", "link,pin", "--target", "0.999")
COUPONS = (
    *("report", EXAMPLES / "coupons.csv", "--load", "350", "--target", "0.999"),
    *("--family", "normal", "--formula", "temperature + (1|batch)", "--at", "temperature=80"),
)
MOST_FOR_MANY_LOADS = 3


class Row(NamedTuple):
    """One line of the table: the two times, and what came of them."""

    then: float
    now: float
    ratio: str
    target: str
    is_met: bool
    answers: str
    agrees: bool = True


def three_batches():
    rng, lots = np.random.default_rng(1), np.repeat(["A", "B", "C"], 6)
    values = 500 * rng.weibull(20, 18) * np.repeat(rng.lognormal(0, 0.04, 3), 6)
    data = ss.Data(ss.Sample(values, conditions={"lot": lots}))
    return lambda: ss.envelope(data, formula="(1|lot)").strength_bound(0.10)


def twenty_levels():
    rng, lines = np.random.default_rng(1), np.repeat([f"line {number}" for number in range(20)], 6)
    values = 500 * rng.weibull(20, 120) * np.repeat(rng.lognormal(0, 0.04, 20), 6)
    data = ss.Data(ss.Sample(values, conditions={"line": lines}), 350.0)
    return lambda: ss.fit(ss.Model(data, "weibull", formula="line", at={"line": "line 0"})).failure.quantile(0.95)


def extreme_loads():
    data = ss.Data(70.0, np.random.default_rng(1).gumbel(30, 4, 3000))
    return lambda: ss.fit(ss.Model(data, "generalized-extreme-value")).failure.quantile(0.95)


def unlike_parts():
    link, pin, stress = np.genfromtxt(EXAMPLES / "assembly.csv", delimiter=",", skip_header=2, unpack=True)
    data = ss.Data({"link": link, "pin": pin[~np.isnan(pin)]}, stress)
    return lambda: ss.envelope(data).failure_bound()


def pair_of_families():
    work = exact_fit("README", ("weibull", "lognormal"))
    return lambda: 1 - work()[1][0]


def _row(then, now, target, goal=None):
    ratio, gap = then.seconds / now.seconds, abs(now.result / then.result - 1)
    answers = f"{then.result:.5g} then, {now.result:.5g} now"
    wanted = f"{target}, and the goal is {goal}" if goal else str(target)
    return Row(then.seconds, now.seconds, f"{ratio:.1f} as fast", wanted, ratio >= target, answers, gap <= SAME)


def in_python(prepare, target, folder, rounds, goal=None, usual_rounds=1):
    """Time a piece of work. A small fit goes first, so that even a single round leaves out the imports."""
    with against(COMMIT) as compare:
        compare(pair_of_families, rounds=1)
        return _row(*compare(prepare, rounds=rounds or usual_rounds), target, goal)


def _reports(runs, rounds):
    """Return each report's least time and its bound on 1 − R. The reports take turns, as a machine's speed drifts."""

    def once(tree, words):
        seconds = cpu_of(tree, [*words, "--seed", "1", "--output", "report.html"])
        page = (tree / "report.html").read_text(encoding="utf-8")
        return Timing(seconds, float(re.search(r"chance of failure is at most ([\d.e-]*\d)", page)[1]))

    turns = [[once(*run) for run in runs] for _ in range(rounds or 1)]
    return [min(own) for own in zip(*turns, strict=True)]


def report(words, target, folder, rounds):
    return _row(*_reports([(folder / "then", words), (folder / "now", words)], rounds), target)


def many_loads(folder, rounds):
    """Time the links' report with 100,000 distinct loads against the plain one. The old commit takes minutes."""
    strengths = [line for line in PLAIN[1].read_text().splitlines() if not line.startswith("stress")]
    loads = [f"stress,{load:.8f},no" for load in np.random.default_rng(1).lognormal(3.16, 0.1, 100_000)]
    path = folder / "many-loads.csv"
    path.write_text("\n".join(strengths + loads))
    plain, large = _reports([(folder / "now", PLAIN), (folder / "now", ("report", path, *PLAIN[2:]))], rounds)
    ratio, limit = large.seconds / plain.seconds, MOST_FOR_MANY_LOADS
    answers = f"{large.result:.5g} now; 'then' is today's plain report"
    return Row(plain.seconds, large.seconds, f"{ratio:.1f} as long", f"under {limit}", ratio < limit, answers)


ROWS = {
    "the envelope's B-basis for 3 batches of 6": partial(in_python, three_batches, 20, goal=100),
    "a Weibull with a category of 20 levels": partial(in_python, twenty_levels, 10),
    "a generalized extreme-value fit of 3,000 loads": partial(in_python, extreme_loads, 10),
    "the envelope for two unlike parts": partial(in_python, unlike_parts, 5),
    "report on assembly.csv": partial(report, ASSEMBLY, 3),
    "report on coupons.csv": partial(report, COUPONS, 3),
    "report with 100,000 loads": many_loads,
    "a pair of families": partial(in_python, pair_of_families, 2, usual_rounds=30),
}


def _line(name, row):
    outcome = "met" if row.is_met else "MISSED"
    answers = row.answers if row.agrees else f"DIFFERENT: {row.answers}"
    return f"| {name} | {row.then:.3g} s | {row.now:.3g} s | {row.ratio} | {row.target}: {outcome} | {answers} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--rounds", type=int, help="turns for each version (default 1, and 30 for the pair)")
    args = parser.parse_args()
    if not (chosen := [name for name in ROWS if any(word in name for word in args.words)]):
        parser.error(f"no row has such a word. The rows: {'; '.join(ROWS)}")
    print("| Work | Then | Now | Times | Target | Answers |\n|---|---|---|---|---|---|")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        install(Path(folder), COMMIT)
        for name in chosen:
            rows.append(ROWS[name](Path(folder), args.rounds))
            print(_line(name, rows[-1]), flush=True)
    if not all(row.agrees for row in rows):
        raise SystemExit(f"Some answers differ by more than {SAME:.0%}.")


if __name__ == "__main__":
    main()
