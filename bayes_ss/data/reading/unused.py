"""Extra columns are allowed, but some would change the answer if they were read. These are named to the user."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ...errors import InputError, warn
from ...messages.message import Doubt
from ...messages.remedy import Remedy
from ...numerics.arrays import Array
from ..labels import MOST_MODES, NO_FAILURE, UNKNOWN
from ..samples import Sample
from .cells import FAILED, INTACT, MISSING, NO, YES, Column, folded, is_number, rough_numbers, text_of
from .groups import chance_of_groups, codes_of, groupings, marks_the_largest
from .layouts import VAGUE_VALUES, SampleColumns
from .tables import SheetTable

FALSE_ALARMS = 0.007  # for a file, shared among its samples and columns
MOST_ROWS = 50_000  # that are compared with the values
_COUNTS = re.compile(r"n|number in state|weights?|anzahl|(?:(?!cycle).* )?(?:counts?|quantity|qty|frequency|freq)")
# Words only ever add to the tests of content, or excuse whole numbers that plainly name something.
_NAMES_THINGS = re.compile(
    r"\b(?:batch|lot|heat|charge|operator|machine|rig|station|cavity|position|panel|plate|specimen|sample|probe|id|"
    r"order|run|day|week|month|year|shift|temp\w*|width|thickness|length|diameter|plies|layers|mode|subset)\b"
)
_SURVIVED = re.compile(
    r"\b(?:not?|non|never|didn.t|without) (?:\w+ )?(?:break|brok|fail|fractur|ruptur)|unbroken|unfailed|\bintact|surviv"
    r"|suspen[ds]|censor|censur|zensiert|run.?out|still (?:run|work|ok)|\bdn[fb]\b|test (?:stopped|ended)|durchl[aä]uf"
    r"|(?:kein|ohne) (?:bruch|ausfall)|nicht (?:gebrochen|ausgefallen)|non romp|(?:sans|pas de) rupture|"
    r"sin (?:rotura|fall)"
)
_INVALID = re.compile(r"\binvalid|\bexclud|\bdiscard|\bslipped|\bslippage|\baborted|ungültig")
_ABOUT_FAILURE = re.compile(r"\bmode\b|\bcause|fail|fractur|ruptur|bruch|ausfall|rotura")
_NAMES_MODES = re.compile(
    r"(?:.* )?(?:fail\w*|fracture|break\w*|rupture|flaw|defect|crack)"
    r" ?(?:modes?|origins?|types?|causes?|mechanisms?|locations?|sites?|population|code)"
    r"|(?:mode|origin|type|cause|mechanism|location) (?:of|de) (?:fail\w*|fracture|break|rupture|flaw)"
    r"|flaws?|failure|fracture|bruch(?:art|bild|ursprung|ursache)|(?:ausfall|versagens)(?:art|ursache)"
)
_MAY_NAME_MODES = re.compile(r"modes?|origins?|causes?|mechanisms?")  # also of loading, or of a material
_LIMIT = re.compile(r"trunc|\bentry\b|last insp|last seen")


def _marks_some_failures(labels: set[str], title: str) -> bool:
    """Return whether some rows say that the unit failed, or how, and the others do not."""
    words = labels - MISSING
    if words & FAILED and labels - FAILED and len(words) <= 3 and not words <= set("abcdefgm"):  # not batch F
        return True
    return bool(_ABOUT_FAILURE.search(title) and words and (labels & (MISSING | {"ok", "no"})))


def _says_censored(column: Column, labels: set[str], where: str, failed: Array, flagged: bool) -> Doubt | None:
    """Return a doubt if an unused column seems to mark survivors or invalid tests.

    `flagged` says that the sample's censoring is known already, from a column or from the user.
    """
    words, ignore = labels - MISSING, Remedy("Or say that nothing is censored", {"censored": ""})
    if not flagged:
        intact = words & INTACT
        if intact and words <= intact | FAILED and words & FAILED:
            raise InputError(
                f"{where} seems to say which units failed.", Remedy("Use it", {"censored": column.title}), ignore
            )
        ticks = "" in labels and (len(words) == 1 and (words <= YES or len(min(words)) == 1 or bool(intact)))
        ticks = ticks or labels == {"", "*"}
        unsure = not all(map(is_number, words)) and _marks_some_failures(labels, folded(column.title))
        if ticks or unsure or (words & YES and words & NO and words <= YES | NO):
            return Doubt(
                "censoring",
                f"{where} is not used.",
                Remedy("If it marks censoring, name it", {"censored": column.title}),
                Remedy("If it marks the failures, say that", {"failed": column.title}),
                ignore,
            )
    if (i := _first_failure_with(_SURVIVED, column, words, failed)) is not None:
        finding = column.finding(i, "is not used, and the row is read as a failure.")
        return Doubt("censoring", finding, "If it was still intact, write its value as in 64+", ignore)
    if (i := _first_failure_with(_INVALID, column, words, failed)) is not None:
        finding = column.finding(i, "is not used, and the row is read as a valid test.")
        remedy = Remedy("If it was not, remove the row, or pick the others", {"where": {column.title: "VALUE"}})
        return Doubt("odd-row", finding, remedy)
    return None


def _first_failure_with(pattern: re.Pattern[str], column: Column, words: set[str], failed: Array) -> int | None:
    """Return the first row that is read as a failure and whose cell matches. `words` are the column's labels."""
    if not (hits := {word for word in words if pattern.search(word)}):
        return None
    return next((i for i, cell in enumerate(column.cells) if failed[i] and folded(cell) in hits), None)


def _may_be_counts(k: Array, x: Array) -> bool:
    """Return whether the column k might count the units at the values x.

    Counts are whole numbers that do not run in order, in even blocks or in a cycle, as the numbers of specimens and
    batches do.
    """
    k = k[np.isfinite(k)]
    levels, sizes = np.unique(k, return_counts=True)
    if len(levels) < 2 or levels[0] < 0 or (levels % 1).any():
        return False
    steps = np.diff(k)
    if len(levels) == len(k) and (np.ptp(levels) == len(k) - 1 or ((steps > 0).all() and steps.max() <= 5)):
        return False
    in_blocks = np.count_nonzero(steps) == len(levels) - 1 and sizes.min() > 1 and sizes.max() <= 2 * sizes.min()
    restarts = ((steps == 1) | (k[1:] == levels[0]) & (steps < 0)).all() and len(k) > 3
    # Batches would not line up with sorted values.
    in_blocks = in_blocks and not (np.diff(x) > 0).all()
    if (in_blocks or restarts) and np.ptp(levels) == len(levels) - 1:
        return False
    tabulated = len(x) > 2 and (np.diff(x) > 0).all() and levels[-1] >= 2 * levels[0] and 2 * len(levels) > len(k)
    return bool(levels[0] <= 3 or (levels[0] <= 30 and levels[-1] >= 3 * levels[0]) or tabulated)


def _may_be_limit(y: Array, x: Array) -> bool:
    """Return whether y lies on one side of the values x and shares their grid, as an interval's other end does."""
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    if len(np.unique(y)) < 2 or (x == y).all() or not ((y <= x).all() or (y >= x).all()):
        return False
    return bool(np.mean(np.isin(y, x) | (y == 0)) >= 0.5 and np.isin(y, x).any())


def _about_numbers(
    table: SheetTable, i: int, y: Array, sample: Sample, columns: SampleColumns, role: str
) -> Doubt | None:
    """Return a doubt if the unused numbers y in column i may be more tests, limits, counts or the true values."""
    header, x = table.header, sample.values
    title, key, choices = header.titles[i] or f"no. {i + 1}", header.keys[i], header.choices
    where = f"{header.place}: the column {title!r}"
    own = columns.measured()[0]
    if choices.value is None and re.sub(r"\W*\d+$", "", key) == header.keys[own]:
        remedy = f"If it holds more tests, put them in one column with those of {header.titles[own]!r}"
        return Doubt("unused-column", f"{where} is not used.", remedy)
    if columns.value is not None and choices.of("lower", role) is None and (_LIMIT.search(key) or _may_be_limit(y, x)):
        end = "lower" if np.nansum(y - x) <= 0 else "upper"
        return Doubt(
            "censoring",
            f"{where} is not used, so the values are read as exact.",
            Remedy("If it is the other end of an interval, name it", {end: title}),
            Remedy("If it is where the records began, say that", {"truncated_below": title}),
            Remedy("Or say that it is no limit", {"lower": ""}),
        )
    if columns.counts is None and choices.of("counts", role) is None and not header.units[i]:
        by_name = _COUNTS.fullmatch(key) and not (y[np.isfinite(y)] % 1).any() and (y != 1).any()
        if by_name or (not _NAMES_THINGS.search(key) and _may_be_counts(y, x)):
            return Doubt(
                "unused-column",
                f"{where} is not used, so each row counts as one unit.",
                Remedy("If it holds numbers of units, name it", {"counts": title}),
                Remedy("If not, say that there are no counts", {"counts": ""}),
            )
    guessed = columns.value is not None and choices.value is None and header.keys[columns.value] in VAGUE_VALUES
    if guessed and (len(y) == 1 or not np.isin(np.diff(y), (0, 1)).all()) and not _NAMES_THINGS.search(key):
        chosen = header.titles[columns.measured()[0]]
        finding = f"{header.place}: the values are taken from {chosen!r}, not {title!r}."
        return Doubt("guessed-column", finding, Remedy("Confirm that", {"value": chosen}))
    return None


def _modes_among(labels: list[str]) -> set[str]:
    """Return the labels that may name modes of failure, or none if they are too few, too many, or mark censoring."""
    modes = set(labels) - UNKNOWN - NO_FAILURE - INTACT - MISSING
    return modes if 2 <= len(modes) <= MOST_MODES and not modes & (FAILED | YES - {"1"}) else set()


def _is_in_blocks(labels: list[str]) -> bool:
    """Return whether each label fills one run of rows, as a test machine's modes do, and those of failure do not."""
    return bool(np.count_nonzero(np.diff(codes_of(labels))) < len(set(labels)))


def _about_modes(column: Column, key: str, failed: Array, x: Array) -> Doubt | None:
    """Return a doubt if an unused column seems to say in which of several modes each unit failed.

    Modes matter even where their values look alike, for it is their scatter that decides the tail. Picking one of them
    would leave out the others' failures, and make the part look stronger than it is.
    """
    if not (_NAMES_MODES.fullmatch(key) or _MAY_NAME_MODES.fullmatch(key)):
        return None
    labels = [folded(cell) for cell, has_failed in zip(column.cells, failed, strict=True) if has_failed]
    modes = _modes_among(labels)
    if not 0 < len(modes) < len(labels):
        return None
    may_be_settings = _MAY_NAME_MODES.fullmatch(key) and _is_in_blocks(labels)
    if may_be_settings and not chance_of_groups(x[failed], codes_of(labels)) < FALSE_ALARMS:
        return None
    return Doubt(
        "ignored-modes",
        f"{column.sheet.name}: the column {column.title!r} is not used, but it seems to say how each unit broke "
        f"({', '.join(sorted(modes)[:4])}). One curve through several modes can miss the weakest tail.",
        Remedy("Fit each mode, and answer for the whole part", {"modes": column.title}),
        Remedy("Or say that there are no modes", {"modes": ""}),
    )


def check_picked_modes(whole: Column, kept: Column, key: str, is_named: bool) -> None:
    """Warn if `where` has dropped the failures in some modes. `is_named` says that the user named the column."""
    labels = [folded(cell) for cell in whole.cells]
    dropped = sorted(_modes_among(labels) - set(map(folded, kept.cells)))
    if not dropped:
        return
    if is_named or _NAMES_MODES.fullmatch(key) or (_MAY_NAME_MODES.fullmatch(key) and not _is_in_blocks(labels)):
        doubt = Doubt(
            "ignored-modes",
            f"{whole.sheet.name}: picking rows by {whole.title!r} leaves out the failures in other modes "
            f"({', '.join(dropped[:4])}), which makes the part look stronger than it is.",
            Remedy("Read every row instead, and fit each mode", {"modes": whole.title}),
            Remedy("Or say that there are no modes", {"modes": ""}),
        )
        warn(doubt)


def _about_groups(column: Column, y: Array | None, x: Array, level: float, flagged: bool, role: str) -> Doubt | None:
    """Return a doubt if an unused column splits the values x into groups that differ, at this significance level.

    `y` holds the column's numbers, or is None if it has text.
    """
    where = f"{column.sheet.name}: the column {column.title!r} is not used, but"
    labels = [folded(cell) for cell in column.cells]
    candidates = groupings(column.cells, y)
    differ = any(chance_of_groups(x, codes) < level / len(candidates) for codes in candidates)
    coded = y is None or set(labels) <= {"", "0", "1", "2", "-1"}
    top = marks_the_largest(x, labels, level / 4) if coded and not flagged else None
    one_group, keep = {"where": {column.title: "VALUE"}}, Remedy("Or keep the column", {"conditions": column.title})
    if top is not None:
        mark = repr(text_of(column.cells[labels.index(top)])) if top else "a blank"
        is_one_value = np.ptp(x[np.array(labels) == top]) == 0  # as when a test is stopped
        return Doubt(
            "censoring" if is_one_value else "ignored-groups",
            f"{where} {mark} in it marks just the largest values.",
            "If those units did not fail, write them as in 64+",
            Remedy("If they are a group apart, pick one group", one_group),
            keep,
        )
    if not differ:
        return None
    term = column.title if column.title.isidentifier() else f"`{column.title}`"
    return Doubt(
        "ignored-groups",
        f"{where} it splits the {role} values into clearly different groups, which are pooled.",
        Remedy("Pick one group", one_group),
        keep,
        Remedy("A formula can then model the difference", {"formula": term if role == "strength" else {role: term}}),
    )


def check_unused(
    table: SheetTable, columns: SampleColumns, sample: Sample, role: str, taken: set[int], share: float, decimal: str
) -> None:
    """Warn of each column outside `taken` that seems to matter. `share` is this sample's part of the false alarms."""
    header, choices = table.header, table.header.choices
    declined = any(choices.of(what, role) == "" for what in ("censored", "failed"))
    flagged = (
        columns.flag is not None or columns.value is None or choices.censored is not None or choices.failed is not None
    )
    compared = np.flatnonzero(sample.counts)
    compared = (
        compared
        if len(compared) <= MOST_ROWS
        else np.sort(np.random.default_rng(0).choice(compared, MOST_ROWS, replace=False))
    )
    compared_table, may_be_groups = replace(table, rows=[table.rows[j] for j in compared]), []
    for i in range(len(header.titles)):
        if i in taken:
            continue
        column = table.column(i)
        distinct = set(column.cells)
        labels, where = set(map(folded, distinct)), f"{header.place}: the column {column.title!r}"
        words = labels - MISSING
        if not words and labels != {"", "*"}:
            continue
        if (
            header.keys[i] in ("unit", "units")
            and len(words) > 1
            and not any(re.search(r"^\d|\d\d|[ #-]\d|^.\d?$", word) for word in words)
        ):
            raise InputError(
                f"{where} has different units, {', '.join(sorted(words)[:5])}. Convert to one, or rename it."
            )
        y = rough_numbers(column.cells, decimal) if words and all(map(is_number, words)) else None
        doubt = None if declined else _says_censored(column, labels, where, ~sample.censored, flagged)
        may_be_modes = role == "strength" and choices.modes is None
        if may_be_modes and (of_modes := _about_modes(column, header.keys[i], ~sample.censored, sample.values)):
            warn(of_modes)
            if doubt:
                warn(doubt)
            continue
        if doubt is None and y is not None:
            doubt = _about_numbers(table, i, y, sample, columns, role)
        if doubt:
            warn(doubt)
        elif len(labels) > 1 and len(compared) > 2:
            may_be_groups.append((compared_table.column(i), None if y is None else y[compared]))
    # The rate of false alarms is divided among the columns that can be tested (Bonferroni's correction).
    testable = [
        column
        for column, y in may_be_groups
        if any(1 < len(set(codes)) <= len(compared) - 2 for codes in groupings(column.cells, y))
    ]
    for column, y in may_be_groups:
        level = FALSE_ALARMS * share / max(len(testable), 1)
        if doubt := _about_groups(
            column, y, sample.values[compared], level, flagged or bool(sample.censored.any()), role
        ):
            warn(doubt)
