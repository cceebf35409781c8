"""What a user waits for, against an earlier commit, in CPU time. A command's time includes its start-up.

Words on the command line choose the rows whose names contain one of them, such as `report` or `Metropolis`.
"""

import argparse
import compileall
import io
import os
import resource
import shutil
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import BASELINE, GUMBEL, PRIORS, ROOT, against, verdict

import bayes_ss as ss

LINKS = ROOT / "examples" / "links.csv"
PAIR = ("--family", "weibull,lognormal")
REPORT = (*PAIR, "--target", "0.999")


def install(folder, commit=BASELINE):
    """Both versions with their bytecode, as pip leaves them."""
    archive = subprocess.run(["git", "archive", commit, "bayes_ss"], cwd=ROOT, check=True, stdout=subprocess.PIPE)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(folder / "then", filter="data")
    shutil.copytree(ROOT / "bayes_ss", folder / "now" / "bayes_ss", ignore=shutil.ignore_patterns("__pycache__"))
    compileall.compile_dir(folder, quiet=1)


def cpu_of(tree, words):
    """Return the CPU time of the command in a new process, with any processes that it starts."""
    threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    command = [sys.executable, "-m", "bayes_ss", *map(str, words)]  # -m finds the package in the working folder
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, cwd=tree, env=os.environ | threads, capture_output=True, text=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        raise SystemExit(f"{' '.join(command)} failed in {tree}:\n{done.stderr}")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def least(runs, rounds):
    """A machine's speed drifts, so the runs take turns, and each is given its least time."""
    return np.min([[cpu_of(*run) for run in runs] for _ in range(rounds)], axis=0)


def command(words, target, name, folder, rounds, goal=None):
    then, now = least([(folder / "then", words), (folder / "now", words)], rounds)
    verdict(f"{name}: {then:.2f} s then, {now:.2f} s now", then / now, target)
    if goal:
        print(f"  the goal of {goal} times: {'met' if then / now >= goal else 'MISSED'}")


def metropolis_fit(example):
    if example == "gumbel":
        model = ss.Model(GUMBEL, "exponentiated-gumbel", priors=PRIORS)
    else:
        model = ss.Model(ss.read_data(LINKS), ("weibull", "lognormal"))
    return lambda: ss.fit(model, "metropolis", random_seed=1, progressbar=False).mean()


def metropolis(example, name, folder, rounds):
    with against(BASELINE) as compare:
        then, now = compare(metropolis_fit, example, rounds=rounds + 1)  # the first turn has the imports
    print(f"{name}: {then.seconds:.2f} s then, {now.seconds:.2f} s now")


ROWS = {
    "Metropolis, the Gumbel example": partial(metropolis, "gumbel"),
    "Metropolis, the links": partial(metropolis, "links"),
    "bayes-ss fit": partial(command, ["fit", LINKS, *PAIR], 2),
    "bayes-ss families": partial(command, ["families", LINKS], 5),
    "bayes-ss compare": partial(command, ["compare", LINKS, *PAIR], 5),
    "bayes-ss report, the README's": partial(command, ["report", LINKS, *REPORT], 3, goal=10),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--rounds", type=int, default=3, help="turns for each version (default 3)")
    args = parser.parse_args()
    if not (chosen := [name for name in ROWS if any(word in name for word in args.words)]):
        parser.error(f"no row has such a word. The rows: {'; '.join(ROWS)}")
    with tempfile.TemporaryDirectory() as folder:
        install(Path(folder))
        for name in chosen:
            ROWS[name](name, Path(folder), args.rounds)


if __name__ == "__main__":
    main()
