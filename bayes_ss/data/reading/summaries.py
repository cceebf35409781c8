"""Rows that hold the mean or the spread of the others, found by arithmetic and so in any language.

A specimen can equal the mean by chance, so each match is weighed by how likely it is for a real test. A label unlike
the others, or a blank line before the rows, adds to the evidence.
"""

from __future__ import annotations

import re
from collections import Counter
from itertools import groupby

import numpy as np

from ...errors import warn
from ...messages.message import Doubt
from ...numerics.arrays import Array, quiet
from .cells import folded, has_digit, is_numeric, rough_numbers, text_of
from .sheets import Cell, Line
from .tables import Table, shape

LONGEST = 14  # rows in a block of summaries
CERTAIN, LIKELY = 3e-4, 4e-3  # chances below which a block is left out without a warning, and with one
WORDS = re.compile(
    r"(?:totals?|sum|mean|average|avg|median|sd|s\.d|std|stdev|std\.? ?dev|standard deviation|min|max|minimum|maximum"
    r"|cv|coefficient of variation|variance|range|count|mittelwert|moyenne)\.?(?: ?[(\[].*)?:?"
)
_TELLING = {"mean", "sd", "population sd", "sum"}  # an extreme or a median is also some specimen's value


def _step(cell: Cell) -> float:
    """The unit of the last digit written."""
    match = re.search(r"\d[.,](\d+)(?:[eE]([+-]?\d{1,2})\b)?", text_of(cell))
    return max(10.0 ** (int(match[2] or 0) - min(len(match[1]), 30)), 1e-12) if match else 1.0


def _statistics(x: Array) -> dict[str, float]:
    mean, sd = x.mean(), x.std(ddof=1)
    found = {"mean": mean, "sd": sd, "population sd": x.std(), "sum": x.sum(), "median": np.median(x)}
    found |= {"min": x.min(), "max": x.max(), "range": np.ptp(x), "count": len(x), "variance": sd**2}
    found |= {"cv": 100 * sd / mean, "relative sd": sd / mean, "standard error": sd / np.sqrt(len(x))}
    return found | {f"mean {k:+} sd": mean + k * sd for k in (-3, -2, -1, 1, 2, 3)}


@quiet
def _matches(body: Array, step: float, block: Array, cells: list[Cell]) -> list[tuple[str | None, float]]:
    """For each row of the block, the statistic of the body that it equals, and the chance of that for a test."""
    body = body[np.isfinite(body)]
    if len(body) < 2 or not np.ptp(body):
        return [(None, 1.0)] * len(block)
    left, found = _statistics(body), list[tuple[str | None, float]]()
    mean, sd = left["mean"], left["sd"]
    for x, cell in zip(block, cells, strict=True):
        far = abs(x - mean) > 4 * sd
        own = _step(cell) if far else min(_step(cell), step)
        # The machine averages the values before it rounds them.
        slack = 0.501 * own + min(0.5, 0.8 / np.sqrt(len(body))) * step
        exact = ("min", "max", "count")
        gaps = {name: abs(x - y) for name, y in left.items() if abs(x - y) <= (own / 2 if name in exact else slack)}
        if not gaps:
            found.append((None, 1.0))
            continue
        name = next(iter(gaps))
        del left[name]
        chance = min(1.0, max(2 * gaps[name], own) / (2.5 * sd)) * (0.01 if far else 1)
        found.append((name, max(chance, np.mean(body == x))))
    return found


class _Search:
    def __init__(self, table: Table, value: int, used: set[int], decimal: str) -> None:
        self.table, self.rows, self.decimal = table, table.rows, decimal
        self.cells = table.column(value).cells
        self.x = rough_numbers(self.cells, decimal)
        steps = sorted(_step(cell) for cell in self.cells[:50] if is_numeric(cell)) or [1.0]
        self.step = steps[len(steps) // 2]
        free = [i for i in range(len(table.header.titles)) if i not in used]
        self.labels = [table.column(i).cells for i in free if i < value or i == 0][:3]
        self.others = [table.column(i).cells for i in free[:12]] if len(self.rows) < 2000 else []

    def odd_rows(self) -> tuple[set[int], set[int]]:
        """The rows with a usual word for a summary, and those with a word where the tests have numbered names."""
        worded, odd = set[int](), set[int]()
        for cells in self.labels:
            tally = Counter(cells)
            plain = {cell for cell in tally if cell != "" and not has_digit(cell)}
            known = {cell for cell in plain if WORDS.fullmatch(folded(cell)) and 3 * tally[cell] <= len(cells) + 1}
            numbered = len(tally) - len(plain) - ("" in tally)
            is_name = numbered >= 2 and len(plain) <= LONGEST
            worded |= {i for i, cell in enumerate(cells) if cell in known}
            odd |= {i for i, cell in enumerate(cells) if is_name and cell in plain and tally[cell] < numbered}
            # "Mean + 3 SD" has a digit, but it follows other summaries and is not named like the first tests.
            usual = {shape(cell) for cell in [c for c in cells[:50] if has_digit(c)][:2]}
            for i in range(1, len(cells)) if odd or worded else ():
                if (i - 1 in odd or i - 1 in worded) and re.search(r"[^\W\d].*[+−±=-] ?\d| \d+ ?%", text_of(cells[i])):
                    odd |= set() if shape(cells[i]) in usual else {i}
        return worded, odd | worded

    def weigh(self, body: Array, block: list[int]) -> tuple[list[str | None], float]:
        found = _matches(self.x[body], self.step, self.x[block], [self.cells[i] for i in block])
        names, chance = [name for name, _ in found], float(np.prod([p for _, p in found]))
        for cells in self.others if "mean" in names else ():
            row, x = block[names.index("mean")], rough_numbers(cells, self.decimal)
            if np.isfinite(x[row]):
                name, p = _matches(x[body], _step(cells[body[0]]), x[[row]], [cells[row]])[0]
                chance *= p if name == "mean" else 1
        return names, chance

    def labelled(self) -> set[int]:
        """Blocks with labels of their own may stand anywhere: on top, after each batch, or at the end."""
        worded, odd = self.odd_rows()
        if not odd or len(odd) == len(self.rows):
            return set()
        runs = [(is_odd, list(run)) for is_odd, run in groupby(range(len(self.rows)), odd.__contains__)]
        tests, gone = np.array([i for i in range(len(self.rows)) if i not in odd]), set[int]()
        for k, (is_odd, block) in enumerate(runs):
            if not is_odd:
                continue
            bodies = [np.array(runs[j][1]) for j in (k - 1, k + 1) if 0 <= j < len(runs)]
            bodies += [tests] if k in (0, len(runs) - 1) else []
            names, chance = min((self.weigh(body, block) for body in bodies), key=lambda pair: pair[1])
            # The last test may have a name of its own, such as "Spare".
            if k and len(block) > 1 and block[0] not in worded and (None in names or "mean" not in names):
                later = self.weigh(np.array([*runs[k - 1][1], block[0]]), block[1:])
                if None not in later[0] and "mean" in later[0]:
                    block, (names, chance) = block[1:], later
            is_summary = bool(worded & set(block) or _TELLING & set(names) or {"min", "max"} <= set(names))
            if not is_summary:
                if k in (0, len(runs) - 1) and len(tests) > 2 and np.isfinite(self.x[block]).all():
                    where = self.table.place([self.rows[i] for i in block])
                    finding = f"{where}: {self.label(block)} is named unlike the rest, but is read as a test."
                    warn(Doubt("odd-row", finding, "Remove it if it is not one"))
                continue
            unexplained = [i for i, name in zip(block, names, strict=True) if name is None and np.isfinite(self.x[i])]
            sure = not unexplained and (bool(worded & set(block)) or chance < 0.02)
            why = f"summaries ({self.label(block)})"
            why += f", though {self.label(unexplained)} does not follow from the other rows" if unexplained else ""
            self.table.leave_out([self.rows[i] for i in block], why, doubtful=not sure)
            gone |= set(block)
        return gone

    def label(self, block: list[int]) -> str:
        words = (
            next((c[i] for c in self.labels if c[i] != "" and not is_numeric(c[i])), self.cells[i]) for i in block[:4]
        )
        return ", ".join(repr(text_of(word)[:24]) for word in words) + ", …" * (len(block) > 4)

    def trailing(self) -> None:
        """Without such labels, the last rows must prove what they are."""
        n, lines, best = len(self.rows), [number for number, _ in self.rows], None
        for k in range(max(n - LONGEST, 2), n):
            block = list(range(k, n))
            names, chance = self.weigh(np.arange(k), block)
            apart = lines[k] > lines[k - 1] + 1 and lines[k - 1] - lines[0] == k - 1
            apart = apart or any(cells[k] == "" and "" not in cells[:k] for cells in self.others)
            whole = None not in names
            telling = _TELLING & set(names) or (apart and {"min", "max"} <= set(names))
            if not telling or not (whole or (names[0] and {"mean", "sd"} <= set(names))):
                continue
            if "sd" not in names and any(str(name).startswith("mean ") for name in names):
                continue  # almost any value is near one of these
            chance *= (0.005 if apart else 1 if "mean" in names else 10) * (1 if whole else 30)
            if chance < LIKELY and (best is None or chance < best[0]):
                best = chance, block, names, apart
        if best:
            chance, block, names, apart = best
            rows, what = [self.rows[i] for i in block], ", ".join(filter(None, names))
            if apart or (len(block) > 1 and chance < CERTAIN):
                sure = chance < CERTAIN and len(block) > 1 and None not in names
                self.table.leave_out(rows, f"the {what} of the rows above", doubtful=not sure)
            else:
                finding = f"{self.table.place(rows)}: equal to the {what} of the rows above, but read as a test."
                warn(Doubt("odd-row", finding, "Remove any summary"))


def drop_summaries(table: Table, value: int, used: set[int], decimal: str) -> None:
    search = _Search(table, value, used, decimal)
    if len(search.rows) - 1 not in search.labelled():
        (search if search.rows is table.rows else _Search(table, value, used, decimal)).trailing()


def drop_totals(table: Table) -> None:
    """Below intervals there is no mean to recognise, only a word."""
    totals = [line for line in table.rows[-LONGEST:] if WORDS.fullmatch(folded(line[1][0]))]
    table.leave_out(totals, "summaries")


def is_about(rows: list[Line], x: Array, decimal: str) -> bool:
    """Whether a further table is one of statistics on these values."""
    if len(rows) > 2 * LONGEST:
        return False
    cells = [cell for _, row in rows for cell in row if is_numeric(cell)]
    step = min(map(_step, x[np.isfinite(x)][:50].tolist()), default=1.0)
    found = {_matches(x, step, rough_numbers([cell], decimal), [cell])[0][0] for cell in cells[:100]}
    return "mean" in found and bool(found & {"sd", "population sd"})
