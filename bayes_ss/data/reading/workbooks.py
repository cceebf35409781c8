"""Worksheets: xlsx through openpyxl, xls and ods through calamine.

Calamine is faster, but it gives a blank for an error cell and for a formula without a result, and it holds a whole
sheet in memory before any limit can be checked. So it reads only the formats that openpyxl cannot.
"""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from ...errors import InputError
from .sheets import MAX_BYTES, MAX_CELLS, Cell, Line, MergedNumber, Sheet, bounded, cell_of, too_big

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
Merges = dict[int, list[tuple[int, int]]]  # by first row: the column's position and the last row


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _XLS))


def _lines(name: str, rows: Iterable[list[Cell]], merges: Merges) -> Iterator[Line]:
    """Yield a worksheet's lines. A merged cell is repeated down its rows, but makes no row out of an empty one."""

    def filled() -> Iterator[Line]:
        running: dict[int, tuple[Cell, int]] = {}
        for number, row in enumerate(rows, 1):
            running = {i: pair for i, pair in running.items() if pair[1] >= number}
            if row.count("") < len(row):
                for i, (cell, _) in running.items():
                    row += [""] * (i + 1 - len(row))
                    row[i] = MergedNumber(cell) if isinstance(cell, float) else cell
            running |= {i: (row[i], last) for i, last in merges.get(number, ()) if i < len(row)}
            yield number, row

    try:
        yield from bounded(name, filled())
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{name} is damaged ({error}). Save it again from the spreadsheet.") from None


def _xlsx_rows(values: Any, formulas: Any) -> Iterator[list[Cell]]:
    """Yield a worksheet's rows. `formulas` is the same sheet with its formulas as typed, if the book has any."""
    for sheet in filter(None, (values, formulas)):
        sheet.reset_dimensions()  # some programs record too small a range
    if formulas is None:
        yield from ([cell_of(x) for x in row] for row in values.iter_rows(values_only=True))
        return
    for row, typed in zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=False):
        # A formula that gave "" is stored as text. One that was never calculated must not pass for a blank.
        yield [cell_of(typed[i] if x.value is None and x.data_type != "str" else x.value) for i, x in enumerate(row)]


def _xlsx_lines(name: str, values: Any, formulas: Any, archive: zipfile.ZipFile) -> Iterator[Line]:
    from openpyxl.utils import column_index_from_string

    merges: Merges = {}  # a read-only worksheet does not list them
    pattern = rb'mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]+(\d+)"'
    for column, first, last in re.findall(pattern, archive.read(values._worksheet_path)):
        merges.setdefault(int(first), []).append((column_index_from_string(column.decode()) - 1, int(last)))
    return _lines(name, _xlsx_rows(values, formulas), merges)


def _xlsx_readers(raw: bytes, archive: zipfile.ZipFile) -> dict[str, Any]:
    """Return, for each worksheet's title, a function that yields its lines."""
    import openpyxl

    calculated = any(re.search(rb"<(\w+:)?f[ >]", archive.read(n)) for n in archive.namelist() if "worksheets/" in n)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles
        load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
        book, formulas = load(io.BytesIO(raw), data_only=True), load(io.BytesIO(raw)) if calculated else None
    return {
        sheet.title: partial(_xlsx_lines, values=sheet, formulas=formulas and formulas[sheet.title], archive=archive)
        for sheet in book.worksheets
    }


def _calamine_lines(name: str, sheet: Any) -> Iterator[Line]:
    if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > MAX_CELLS:
        raise too_big(name, f"{MAX_CELLS:,} cells")
    merges: Merges = {}
    for (first, column), (last, _) in sheet.merged_cell_ranges or ():
        merges.setdefault(first + 1, []).append((column, last + 1))
    return _lines(name, ([cell_of(x) for x in row] for row in sheet.to_python(skip_empty_area=False)), merges)


def _calamine_readers(raw: bytes) -> dict[str, Any]:
    """Return, for each worksheet's title, a function that yields its lines."""
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    return {title: partial(_calamine_lines, sheet=book.get_sheet_by_name(title)) for title in book.sheet_names}


def _check_ods(name: str, content: bytes) -> None:
    """Refuse a formula without a result. Calamine would give a blank, which may mean an open end or a failure."""
    for tag in re.findall(rb"<table:table-cell [^>]*table:formula=[^>]*/>", content):
        if b"value-type" not in tag:
            raise InputError(f"{name} has a formula without a stored result. Open the workbook and save it again.")


def workbook_sheets(name: str, raw: bytes) -> list[Sheet]:
    """Return the worksheets in the bytes of an xlsx, xls or ods file."""
    try:
        if raw.startswith(_XLS):
            readers = _calamine_readers(raw)
        else:
            archive = zipfile.ZipFile(io.BytesIO(raw))
            # No member is ever unpacked past the size that it declares.
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise too_big(name, f"{MAX_BYTES // 10**6} MB once unpacked")
            if is_ods := "content.xml" in archive.namelist():
                _check_ods(name, archive.read("content.xml"))
            readers = _calamine_readers(raw) if is_ods else _xlsx_readers(raw, archive)
    except InputError:
        raise
    except Exception:  # both libraries report damage by many kinds of exception
        readers = {}
    if not readers:
        raise InputError(f"{name} is damaged, or is not an xlsx, xls or ods workbook. Save it as xlsx or CSV.")
    labels = {title: f"{name}, sheet {title!r}" for title in readers}
    return [Sheet(label, partial(readers[title], label), title=title) for title, label in labels.items()]
