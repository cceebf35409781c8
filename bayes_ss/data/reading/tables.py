"""Where in a sheet the table lies: below any titles and metadata, and above any footer."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import NamedTuple

from ...errors import InputError, warn
from ...messages.message import Doubt
from ...messages.remedy import Remedy
from .. import units
from .cells import INTACT, MISSING, Column, folded, has_digit, is_number, is_numeric, text_of
from .headers import Choices, Header, name_and_unit
from .sheets import Cell, Line, Sheet

HEADER_SEARCH = 200  # rows


@dataclass
class Table:
    """A header and the rows still in play, with a note for every row that has been set aside."""

    sheet: Sheet
    header: Header
    rows: list[Line]
    above: list[Line] = field(default_factory=list)
    notes: tuple[str, ...] = ()

    def column(self, index: int) -> Column:
        found = [row[index] if index < len(row) else "" for _, row in self.rows]
        title = self.header.titles[index] or f"no. {index + 1}"
        return Column(self.sheet, title, [number for number, _ in self.rows], found)

    def place(self, rows: list[Line]) -> str:
        """A few line numbers, or the range of many."""
        numbers, word = [number for number, _ in rows], "lines" if self.sheet.delimiter else "rows"
        if len(numbers) == 1:
            return self.sheet.place(numbers[0])
        if numbers[-1] - numbers[0] == len(numbers) - 1:
            return f"{self.sheet.name}, {word} {numbers[0]}–{numbers[-1]}"
        return f"{self.sheet.name}, {word} {', '.join(map(str, numbers[:6]))}{', …' * (len(numbers) > 6)}"

    def leave_out(self, rows: list[Line], why: str, doubtful: bool = False) -> None:
        if not rows:
            return
        text, gone = f"{self.place(rows)}: left out, as {why}.", {number for number, _ in rows}
        self.rows = [line for line in self.rows if line[0] not in gone]
        if doubtful:
            warn(Doubt("rows-left-out", text))
        else:
            self.notes += (text,)


class Found(NamedTuple):
    """A header, made of the lines from `first` up to but not including `body`."""

    sheet: Sheet
    titles: list[str]
    first: int
    body: int
    layout: str | None


def _filled(row: list[Cell]) -> int:
    return len(row) - row.count("")


def is_text(row: list[Cell]) -> bool:
    return not any(map(is_numeric, row))


def shape(cell: Cell) -> str:
    """What the cells of one column have in common: A1 and A2 have one shape, and so have any two numbers."""
    return "0" if is_numeric(cell) else re.sub(r"\d+", "0", folded(cell))


def _alike(row: list[Cell], other: list[Cell]) -> bool:
    return list(map(shape, row)) == list(map(shape, other))


def _is_units(row: list[Cell]) -> bool:
    if _filled(row) > 1 - ("" in row) and all(cell in ("", "-", "–") for cell in row):
        return True  # a dash for each column that has no unit
    cells = [text_of(cell) for cell in row if folded(cell) not in MISSING]
    known = [cell for cell in cells if units.parse(cell) or re.fullmatch(r"[(\[].*[)\]]", cell)]
    return is_text(row) and bool(known) and 2 * len(known) >= len(cells)


def _joined(top: list[str], row: list[Cell]) -> list[str]:
    """Two rows of a header as one. A name above a blank spans it, as a merged cell does."""
    titles, span, is_units = [], "", _is_units(row)
    for upper, lower in zip_longest(top, map(text_of, row), fillvalue=""):
        span = upper or span
        if folded(lower) in MISSING or lower == upper:
            titles.append(upper)
        elif is_units:
            titles.append(f"{upper or span} ({lower.strip('()[] ')})".strip())
        else:
            titles.append(f"{span} {lower}".strip())
    return titles


def _continues(titles: list[str], rows: list[list[Cell]]) -> bool:
    """Whether the first of these rows is more of the header, not a test with a word in place of its value."""
    row, *later = rows
    data = next((one for one in later if not is_text(one)), None)
    if data is None or not is_text(row):
        return False
    if _is_units(row):
        return True
    if len(titles) - titles.count("") == 1 < _filled(row) == len(row):
        return False  # a title above a whole header
    pairs = list(zip(row, data, strict=False))
    if any(cell != "" and shape(cell) == shape(below) for cell, below in pairs):
        return False
    named = sum(is_numeric(below) and folded(cell) not in MISSING for cell, below in pairs)
    return named > 1 or (named == 1 and (_is_units(later[0]) or "" in titles[: len(row)] or row[0] in ("", titles[0])))


def _header_at(sheet: Sheet, rows: list[list[Cell]], first: int, choices: Choices, single: str | None) -> Found:
    titles, body = [text_of(cell) for cell in rows[first]], first + 1
    layout = Header(titles, choices).layout(single)
    while body < min(len(rows), first + 3) and _continues(titles, rows[body : body + 4]):
        if _is_units(rows[body]) or not layout or Header(_joined(titles, rows[body]), choices).layout(single):
            titles = _joined(titles, rows[body])
        elif Header(rows[body], choices).layout(single):
            break  # this row was a title
        body += 1
    return Found(sheet, titles, first, body, Header(titles, choices).layout(single))


def _by_name(sheet: Sheet, rows: list[list[Cell]], choices: Choices, single: str | None) -> Found | None:
    """The row that names the columns. A title can do so by chance, so a later row that names more of them wins."""
    found, most = None, 0
    for i, row in enumerate(rows):
        if found and (any(map(is_number, row)) or _filled(row) < most + (i > found.first + 1)):
            continue
        if found and i < found.body and not Header(row, choices).layout(single):
            continue
        if Header(row, choices).layout(single):
            one = _header_at(sheet, rows, i, choices, single)
            if found and i < found.body and len(set(row)) < len(row) and _filled(rows[found.first]) > 1:
                continue  # names that repeat need the row above to tell them apart
            found, most = one._replace(layout=one.layout or Header(row, choices).layout(single)), _filled(row)
        elif not found and _filled(row) > 1 and is_text(row):
            one = _header_at(sheet, rows, i, choices, single)
            if one.layout and not any(Header(r, choices).layout(single) for r in rows[i + 1 : one.body]):
                found, most = one, len(row)
    return found


def _by_content(sheet: Sheet, rows: list[list[Cell]], choices: Choices, single: str | None) -> Found:
    """The row of text above the largest block of numbers."""
    text = [is_text(row) for row in rows]
    best, most, last = Found(sheet, [text_of(cell) for cell in rows[0]], 0, 1, None), 0, None
    for start in (i for i in range(len(rows)) if not text[i] and (i == 0 or text[i - 1])):
        end = next((i for i in range(start, len(rows)) if text[i]), len(rows))
        resumes, last = last is not None and _alike(rows[last], rows[start]), end - 1
        first = start - 1
        while first > 0 and text[first - 1] and (_is_units(rows[first]) or _is_spoilt(rows[first], rows[start])):
            first -= 1
        size = sum(sum(map(is_numeric, row)) for row in rows[start:end]) * (_filled(rows[first]) if start else 1)
        if size > most and not resumes:
            most = size
            best = _header_at(sheet, rows, first, choices, single) if start else Found(sheet, ["value"], 0, 0, None)
    return best


def _is_spoilt(row: list[Cell], data: list[Cell]) -> bool:
    """Whether a row of text is a test without a number: labelled like the tests below it, or saying so."""
    if _filled(row) == 1 and any(cell != "" and folded(cell) in MISSING | INTACT for cell in row):
        return True
    return any(has_digit(cell) and shape(cell) == shape(below) for cell, below in zip(row, data, strict=False))


def _first_rows(sheet: Sheet) -> list[list[Cell]]:
    try:
        return [row for _, row in islice(sheet.lines(), HEADER_SEARCH)]
    except InputError:
        if sheet.delimiter is None:
            raise
        return [row for _, row in islice(sheet.lines(), 1)]  # perhaps only the wrong delimiter


def _locate(sheet: Sheet, rows: list[list[Cell]], choices: Choices, single: str | None) -> Found:
    if sheet.labelled:
        titles = [text_of(cell) for cell in rows[0]]
        if len(rows) > 2 and _is_units(rows[1]):
            titles = _joined(titles, rows[1])
            return Found(sheet, titles, 0, 2, Header(titles, choices).layout(single))
        return Found(sheet, titles, 0, 1, Header(titles, choices).layout(single))
    named = _by_name(sheet, rows, choices, single)
    if named:
        row, below = rows[named.first], rows[named.body : named.body + 1]
        is_title = any(is_text(one) and _filled(one) > _filled(row) for one in below)
        if not single or not (is_title or any(map(is_number, row))):
            return named
    # "Strength" may be a title and "Load, 50" metadata, unless nothing else looks like a header.
    found = _by_content(sheet, rows, choices, single)
    return named if named and found.first <= named.first else found


def candidates(sheets: list[Sheet], choices: Choices, single: str | None) -> list[Found]:
    """The table of each worksheet that has one, or that of a text at its likeliest delimiter."""
    seen = [(sheet, rows) for sheet in sheets if (rows := _first_rows(sheet))]
    if not seen:
        raise InputError(f"{sheets[0].name} is empty. Give a file with a header and some values.")
    found = [(_locate(sheet, rows, choices, single), rows) for sheet, rows in seen]
    if sheets[0].delimiter is None:
        with_numbers = [one for one, rows in found if not all(map(is_text, rows[one.body :]))]
        return with_numbers or [one for one, _ in found]

    def merit(pair: tuple[Found, list[list[Cell]]]) -> tuple[bool, bool, bool, bool, int]:
        one, rows = pair
        body = rows[one.body : one.body + 3]
        plain = one.sheet.delimiter != " "  # a space separates columns only if nothing else does
        fits = bool(body) and not all(map(is_text, body)) and _filled(body[0]) <= len(one.titles)
        spaced = not plain and fits and len(body[0]) == len(one.titles) > 1 and all(map(is_number, body[0][-2:]))
        named = bool(one.layout) and (plain or not single or spaced)
        return (plain or named) and bool(body) and not is_text(body[0]), named, plain, fits, len(one.titles)

    return [max(found, key=merit)[0]]


def table_of(found: Found, choices: Choices) -> Table:
    sheet, lines = found.sheet, list(found.sheet.lines())
    rows, titles = lines[found.body :], found.titles
    if not found.body and choices.decimal is None and any("," in text_of(row[0]) for _, row in rows):
        raise InputError(
            f"{sheet.name} has commas but no header.",
            Remedy("Add a header, or name the decimal mark", {"decimal": ","}),
        )
    if not sheet.delimiter:  # a worksheet may have columns without a name
        titles = titles + [""] * (max((len(row) for _, row in rows), default=0) - len(titles))
    table = Table(sheet, Header(titles, choices, sheet.place(lines[found.first][0])), rows, lines[: found.first])
    if more := [line for line in lines[found.first + 1 : found.body] if not _is_units(line[1])]:
        table.notes += (f"{table.place(more)}: read as part of the header.",)
    repeats = [row for _, row in lines[found.first : found.body]]
    if again := [line for line in rows if line[1] in repeats]:
        table.leave_out(again, "the header again; the rows on both sides are read as one table", doubtful=True)
    return table


def cut_footer(table: Table, values: list[int]) -> list[Line]:
    """Set aside what follows the table. Returns a further table, if one follows, for the caller to judge."""
    rows = table.rows

    def no_value(row: list[Cell]) -> bool:
        return all(i >= len(row) or row[i] == "" for i in values)

    for i in range(2, len(rows)) if not table.sheet.labelled else ():
        if rows[i][0] > rows[i - 1][0] + 1 and is_text(rows[i][1]) and not _is_spoilt(rows[i][1], rows[0][1]):
            table.rows = rows[:i]
            if any(not is_text(row) for _, row in rows[i:]):
                return rows[i:]
            table.leave_out(rows[i:], "text below the table", len(rows[0][1]) == 1 or _is_remark(rows[i:]))
            return []
    end = len(rows)
    while end > 1 and _filled(rows[end - 1][1]) == 1 and no_value(rows[end - 1][1]):
        end -= 1
    table.leave_out(rows[end:], "holding no value", _is_remark(rows[end:]))
    return []


def _is_remark(rows: list[Line]) -> bool:
    """Whether these may be tests without a value, or may say that some unit did not fail."""
    words = r"^(?:strength|stress|load)$|\bnot\b|\bno\b|surviv|suspen|censor|run.?out|intact|unbroken|^\*"
    return any(re.search(words, folded(cell)) for _, row in rows for cell in row)


def check_shape(table: Table, values: list[int]) -> None:
    """No data may lie to the right of the header, or above it, or in it."""
    sheet, titles = table.sheet, table.header.titles
    width = max((i for i, title in enumerate(titles) if title), default=0) + 1
    for number, row in table.rows if sheet.delimiter else ():
        # An unquoted 1,234 spills into the next cell.
        if len(row) > width and (any(row[len(titles) :]) or is_number(row[width])):
            raise InputError(
                f"{sheet.place(number)} has more cells than the header. Give each column a name, and put any number "
                "that holds the delimiter in quotation marks."
            )
    for number, row in table.above:
        like_data = any(_alike(row, other) for _, other in table.rows[:20]) or all(map(is_numeric, filter(None, row)))
        if like_data and all(i < len(row) and is_numeric(row[i]) for i in values):
            finding = f"{sheet.place(number)} looks like data, but lies above the header and is left out."
            warn(Doubt("rows-left-out", finding, "If it is a test, move it below the header"))
    if len(titles) == 1 and table.above and not table.header.layout("strength") and not table.header.units[0]:
        # In a lone column, a remark in place of the first value looks just like a name below a title.
        over = text_of(table.above[-1][1][0])
        if name_and_unit(over)[1] or (titles[0][:1].islower() and " " not in over):
            finding = f"{table.header.place}: {titles[0]!r} is taken as a name."
            warn(Doubt("rows-left-out", finding, "If it stands for a test, give its value"))
    for i in values if not sheet.labelled else ():
        # As in "ca. 41.2" or "41 (grip)", but not "0.2% proof stress" or "Rp 0.2".
        if re.match(r"(?:\W*|\w{1,6}\W+)(?!0[.,][125]\b)\d+[.,]\d+(?!\d| ?%)|\d+ *\(", titles[i]):
            finding = f"{table.header.place}: {titles[i]!r} is taken as a name."
            warn(Doubt("rows-left-out", finding, "If it is a value, correct it"))
