"""Running a study. Its cells are cut into pieces, each with its own seed, so no result depends on who runs it."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..bayes.fit import whole_seed
from ..errors import NotApplicableError, collecting, warn
from ..messages.message import Doubt
from ..methods.registry import ONE_AT_A_TIME, SIMULATED
from ..numerics.arrays import Seed, quiet
from ..output.files import PathLike
from ..output.progress import track
from .cells import Cell
from .checkpoint import Checkpoint
from .methods import ROUTES, Question, Replicates
from .tally import Performance, Sums, summed
from .workers import results

PIECE = 500  # replications, at most
DRAWS = 2000  # pivots or resamples for each replication


class Piece(NamedTuple):
    """Some replications of one cell, with all that a worker needs to run them."""

    key: str
    cell: Cell
    methods: tuple[str, ...]
    question: Question
    significance: float
    seed: int
    index: int  # type: ignore[assignment]
    size: int


class Runner(NamedTuple):
    """Where and how the work is done."""

    random_seed: Seed = None
    workers: int | None = None
    client: Any = None
    checkpoint: PathLike | None = None
    progressbar: bool | None = None


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _answer(piece: Piece, replicates: Replicates, method: str, truth: Any, rng: np.random.Generator) -> Sums:
    """Return the sums that measure one method on a piece. `truth` holds the true log odds of R."""
    parts = [(replicates, truth)]
    if method in SIMULATED:  # a few data sets at a time, as each has thousands of draws
        question = piece.question._replace(draws=piece.question.draws or DRAWS)
        groups = np.array_split(np.arange(piece.size), -(-piece.size // max(1, 200_000 // (question.draws or 1))))
        parts = [(Replicates(replicates.experiment.part(rows), question), truth[rows]) for rows in groups]
    try:
        answers = [ROUTES[method](part, rng) for part, _ in parts]
    except NotApplicableError as reason:
        return {"counts": {"failed": piece.size}, "notes": [str(reason)]}
    joined: list[Any] = [
        None if field[0] is None else np.concatenate([np.atleast_1d(values) for values in field], -1)
        for field in zip(*answers, strict=True)
    ]
    duration = next(iter(replicates.experiment.data.values())).last_survival + np.zeros(piece.size)
    sums = summed(type(answers[0])(*joined), truth, piece.question, piece.significance, duration=duration)
    return sums | {"checked": True}


@quiet
def _run(piece: Piece) -> tuple[str, dict[str, Sums]]:
    """Draw a piece's data sets, and return its key with each method's sums."""

    def stream(purpose: str) -> np.random.Generator:
        return np.random.default_rng(int(_digest(piece.seed, piece.cell.key, piece.index, purpose), 16))

    # More threads could add in another order, and only get in each other's way.
    with _thread_pools().limit(limits=1), collecting():
        experiment, truth = piece.cell.draw(stream("data"), piece.size)
        replicates = Replicates(experiment, piece.question)
        return piece.key, {
            method: _answer(piece, replicates, method, truth, stream(method)) for method in piece.methods
        }


def _was_exact(cell: Cell) -> bool:
    """Return whether the cell's posteriors are a conjugate mixture, which every release has checked."""
    curve = cell.specification.reliability.curve
    return curve is not None and (curve.kind == "survival" or not cell.is_censored)


def run(
    cells: Sequence[Cell],
    methods: Sequence[str],
    question: Question,
    significance: float,
    replications: int,
    runner: Runner,
) -> tuple[list[dict[str, Performance]], int]:
    """Return the performance of each method in each cell, and the seed."""
    seed, store = whole_seed(runner.random_seed), None
    if runner.checkpoint is not None:
        store = Checkpoint(runner.checkpoint, seed, runner.random_seed is not None)
        seed = store.seed
    slow = not ONE_AT_A_TIME.isdisjoint(methods)
    jobs = {_digest(cell.key, sorted(methods), question, significance): cell for cell in cells}
    sizes = {name: int(np.clip(50_000 // cell.rows, 1, 50 if slow else PIECE)) for name, cell in jobs.items()}
    tallies = {name: {method: Performance() for method in methods} for name in jobs}
    done = {name: np.zeros(-(-replications // size), dtype=bool) for name, size in sizes.items()}

    unchecked: list[Cell] = []

    def size_of(name: str, index: int) -> int:
        return min(sizes[name], replications - index * sizes[name])

    def take(key: str, result: dict[str, Sums]) -> None:
        name, index, size = key.split("/")
        if name in jobs and int(size) == size_of(name, int(index)) and not done[name][int(index)]:
            done[name][int(index)] = True
            for method, sums in result.items():
                tallies[name][method].add(sums)
                if method.startswith("posterior") and "sums" in sums and "checked" not in sums:
                    unchecked.append(jobs[name])

    def pieces() -> Iterator[Piece]:
        for name, cell in jobs.items():
            for i in map(int, np.flatnonzero(~done[name])):
                size = size_of(name, i)
                yield Piece(f"{name}/{i}/{size}", cell, tuple(methods), question, significance, seed, i, size)

    for record in store.finished() if store else ():
        take(*record)
    if any(not _was_exact(cell) for cell in unchecked):
        warn(
            Doubt(
                "integration",
                f"{runner.checkpoint} holds posteriors from a release whose coarse rule did not check itself, and "
                "could misjudge coverage near R = 0 or 1. They are used as saved.",
                "Give another path to work them out again",
            )
        )
    total, left = sum(map(len, done.values())), sum(int((~flags).sum()) for flags in done.values())
    finished = results(_run, pieces(), left, runner.workers, runner.client)
    for key, result in track(finished, "Study", runner.progressbar, total, total - left):
        if store:
            store.record(key, result)
        take(key, result)
    return [tallies[_digest(cell.key, sorted(methods), question, significance)] for cell in cells], seed
