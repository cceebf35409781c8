"""Test data from files and DataFrames: the steps, in order, from a source to its samples."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ...errors import InputError, collecting, one_of, warn
from ...messages.message import Doubt
from ...messages.remedy import Remedy
from ...output.progress import waiting
from ..data import ROLES, Data, from_censored_data, is_censored_data
from ..origin import Origin
from ..samples import Sample, amended
from . import parts, selection
from .cells import decimal_mark, is_numeric, rough_numbers
from .headers import Choice, Choices, Header
from .layouts import SampleColumns, columns_of, wide_columns
from .measurements import sample_of
from .sheets import Line, Sheet
from .sources import sheets_of
from .summaries import drop_summaries, drop_totals, is_about
from .tables import HeaderLocation, SheetTable, candidates, check_shape, cut_footer, first_few, table_of
from .unused import check_picked_modes, check_unused


class Wanted(NamedTuple):
    """This names a source and the role of its one sample. The role is None if the source holds both."""

    source: Any
    role: str | None
    name: str | None = None  # for the sample, in place of its role
    parts: tuple[str, ...] = ()  # all the unlike parts that are read from this table


def _named_sheets(sheets: list[Sheet], chosen: str | None) -> list[Sheet]:
    """Return the sheet that the user chose, or all of them if there was no choice."""
    if chosen is None:
        return sheets
    if sheets[0].title is None:
        raise InputError(f"{sheets[0].name} is not a workbook, so it has no sheet {chosen!r}. Drop that option.")
    if not (kept := [sheet for sheet in sheets if str(sheet.title).casefold() == chosen.casefold()]):
        titles = ", ".join(str(sheet.title) for sheet in sheets)
        raise InputError(f"The workbook has no sheet {chosen!r}. Choose from: {titles}.")
    return kept


def _sheet_for(role: str, tables: list[HeaderLocation], choices: Choices) -> HeaderLocation | None:
    """Return among several worksheets, the one whose title or else whose header names just this role."""
    other = "stress" if role == "strength" else "strength"
    sheet_titles = [[table.sheet.title or ""] for table in tables]
    column_titles = [table.titles for table in tables]
    for titles in (sheet_titles, column_titles):
        headers = [Header(names, Choices()) for names in titles]
        pairs = zip(tables, headers, strict=True)
        own = [table for table, header in pairs if header.of_role(role) and not header.of_role(other)]
        if len(own) == 1:
            return own[0]
    return None


def _tables(sheets: list[Sheet], choices: Choices, single: str | None) -> list[tuple[HeaderLocation, str | None]]:
    """Return the one table that holds what is wanted, or a table for each role."""
    if not single and isinstance(choices.sheet, Mapping):
        return [pair for role in ROLES for pair in _tables(sheets, choices, role)]
    sheets = _named_sheets(sheets, choices.of("sheet", single))
    tables = candidates(sheets, choices, single)
    named = [table for table in tables if table.layout]
    if single and len(tables) > 1 and (own := _sheet_for(single, tables, choices)):
        return [(own, single)]
    if len(named) == 1 or (single and len(tables) == 1):
        return [((named or tables)[0], single)]
    if not single and not named and len(tables) > 1:
        each = candidates(sheets, choices, "strength")
        if all(_sheet_for(role, each, choices) for role in ROLES):
            return [pair for role in ROLES for pair in _tables(sheets, choices, role)]
    if len(tables) > 1:
        first, second = (named or tables)[:2]
        raise InputError(
            f"{first.sheet.name} and {second.sheet.name} both hold data.",
            Remedy("Choose a sheet", {"sheet": "NAME"}),
            Remedy("Or choose one for each sample", {"sheet": dict.fromkeys(ROLES, "NAME")}),
        )
    if len(tables[0].titles) == 1 or {title.casefold() for title in tables[0].titles} == {"lower", "upper"}:
        raise InputError(
            f"{tables[0].sheet.name} has one sample and no stress.",
            selection.STRENGTHS_ALONE,
            "For R, give a second file with the stresses",
            selection.KNOWN_LOAD,
            code="no-stress",
        )
    raise InputError(
        f"{tables[0].sheet.name} has neither the columns role and value, nor strength and stress; it has "
        f"{Header(tables[0].titles, choices).listing()}.",
        Remedy("Name them, with any sheet or encoding", {"role": "NAME", "value": "NAME"}),
        Remedy("Or name a column for each", {"strength": "NAME", "stress": "NAME"}),
        selection.KNOWN_LOAD,
        selection.STRENGTHS_ALONE,
        selection.UNLIKE_PARTS,
    )


def _columns(table: SheetTable, layout: str | None, roles: tuple[str, ...]) -> dict[str, SampleColumns]:
    if layout == "wide":
        return wide_columns(table)
    values = {role: table.header.position("value", role) if layout == "tidy" else None for role in roles}
    return {role: columns_of(table, role, value) for role, value in values.items()}


def _note(table: SheetTable, columns: SampleColumns, role: str, taken: set[int]) -> str:
    """Return a sentence that says which columns a sample was read from, and which were not used."""
    titles, used = table.header.titles, columns.used()
    names = {"value": "", "flag": "censoring "}
    parts = [names.get(what, what.replace("_", " ") + " ") + repr(titles[i]) for what, i in used.items()]
    spare = [repr(title[:24]) for i, title in enumerate(titles) if title and i not in taken]
    unused = f"; not used: {first_few(spare, 6)}" if spare else ""
    return f"{table.sheet.name}: the {role} from {', '.join(parts)}{unused}."


def _read_table(
    location: HeaderLocation, single: str | None, choices: Choices, seen: set[str], part_names: tuple[str, ...]
) -> dict[str, Sample]:
    """Return the samples in one table, by role.

    This finds the columns, sets aside the rows that are not tests, reads the rest, and checks the unused columns.
    `single` is the role wanted, or None for both. `seen` gathers the names in `where` and `conditions` that the table
    has. `part_names` lists any unlike parts.
    """
    table, roles, layout = table_of(location, choices), (single,) if single else ROLES, location.layout
    header = table.header
    if layout == "tidy" and single and not selection.has_roles(table):
        layout = None
    beside: set[int] = set()
    if part_names and single and layout != "tidy":
        layout, columns = "wide", {single: parts.own_columns(table, single)}
        beside = parts.all_columns(table, part_names)
    else:
        columns = _columns(table, layout, roles)
    measured = sorted({i for role in roles for i in columns[role].measured()})
    used = {i for chosen in columns.values() for i in chosen.used().values()} | beside
    next_table = cut_footer(
        table,
        [
            i
            for chosen in columns.values()
            for i in (*chosen.measured(), chosen.flag, chosen.removed, chosen.counts)
            if i is not None
        ],
    )
    check_shape(table, measured)

    def positions(titles: Any) -> dict[Any, int]:
        return {title: i for title in titles if (i := header.only(header.named(str(title)))) is not None}

    where, conditions = positions(choices.where or ()), positions(choices.condition_names())
    seen.update(map(str, [*where, *conditions]))
    if layout == "tidy":
        used |= set(header.matches("role"))
    if part_names and single and layout == "tidy":
        parts.drop_other_samples(table, single, part_names)
    groups = selection.by_role(table, roles) if layout == "tidy" else dict.fromkeys(roles, table.rows)
    tables = {role: replace(table, rows=rows) for role, rows in groups.items()}
    limits = [i for chosen in columns.values() for what, i in chosen.used().items() if what.startswith("truncated")]
    decimal = choices.decimal or decimal_mark(
        own_table.column(i) for role, own_table in tables.items() for i in columns[role].measured() + limits
    )
    samples = {}
    for role, own_table in tables.items():
        own = columns[role]
        blanks = selection.drop_padding(own_table, own) if layout == "wide" else []
        selection.drop_merged(own_table, own)
        if all(own_table.column(i).cells == own_table.column(own.measured()[0]).cells for i in own.measured()[1:]):
            drop_summaries(own_table, own.measured()[0], used, decimal)
        else:
            drop_totals(own_table)
        if blanks and own_table.rows and blanks[0] < own_table.rows[-1][0]:
            title = header.titles[own.measured()[0]]
            gap = f"{table.sheet.place(blanks[0])}: the blank in column {title!r} is a gap among the values"
            warn(Doubt("blanks", f"{gap}, and is taken as no test."))
        if next_table and is_about(
            next_table, rough_numbers(own_table.column(own.measured()[0]).cells, decimal), decimal
        ):
            own_table.leave_out(next_table, "a table of summaries")
        elif next_table:
            own_table.leave_out(
                next_table, "another table; give it a file of its own if it holds tests", _has_tests(next_table)
            )
        for name, i in where.items():
            whole = own_table.column(i)
            selection.keep_where(own_table, i, (choices.where or {})[name], decimal)
            if role != "stress" and choices.modes != "":
                check_picked_modes(whole, own_table.column(i), header.keys[i], i == own.used().get("modes"))
        sample = sample_of(own_table, own, role, decimal, conditions)
        # Rows picked by several values of a column were pooled on purpose.
        taken = used | set(where.values()) | set(conditions.values())
        check_unused(own_table, own, sample, role, taken, 1 / len(roles), decimal)
        samples[role] = amended(
            sample, _origin=Origin(table.sheet.name, (_note(own_table, own, role, taken), *own_table.notes))
        )
    return samples


def _has_tests(rows: list[Line]) -> bool:
    """Return whether these rows may hold tests. A line such as "Speed:, 5" is metadata, and does not count."""
    return any(any(map(is_numeric, row)) and not str(row[0]).endswith(":") for _, row in rows)


@waiting("Reading")
def read_samples(sources: list[Wanted], choices: Choices) -> dict[str, Sample]:
    """Return the samples by name or role. A column in `where` or `conditions` need be in only one source."""
    if choices.decimal is not None:
        one_of("decimal mark", choices.decimal, (".", ","))
    if not isinstance(choices.where, Mapping | None):
        raise InputError(f"where is {choices.where!r}; give a dict of columns and values, as in {{'batch': 'A'}}.")
    if not isinstance(choices.conditions, str | Sequence | None):
        raise InputError("conditions must be the name of a column, or a list of names.")
    for choice in choices._replace(where=None):
        if isinstance(choice, Mapping):
            for role in choice:
                one_of("role", role, [*ROLES, *sources[0].parts])
    samples, seen, titles = dict[str, Sample](), set[str](), list[str]()
    for source, single, label, names in sources:
        if single and is_censored_data(source):
            samples[single] = from_censored_data(f"The {single} sample", source)
            continue
        sheets = sheets_of(source, choices.encoding, choices.delimiter)
        own = parts.choices_for(choices, label, names) if names else choices
        tables = _tables(sheets, own, single)
        read = {location.sheet.title for location, _ in tables}
        unread = [
            repr(sheet.title) for sheet in sheets if sheet.title and sheet.title not in read and any(sheet.lines())
        ]
        notes = (f"Sheets not read: {', '.join(unread[:8])}.",) if unread else ()
        for location, table_role in tables:
            titles += location.titles
            with collecting() as doubts:
                in_table = _read_table(location, table_role, own, seen, names)
            origin = Origin(notes=notes, doubts=tuple(doubts))
            samples |= {
                label or name: amended(sample, _origin=sample._origin | origin) for name, sample in in_table.items()
            }
    for name in (*map(str, choices.where or ()), *choices.condition_names()):
        if name not in seen:
            raise InputError(f"There is no column {name!r}. Choose from: {Header(titles, choices).listing()}.")
    for doubt in dict.fromkeys(doubt for sample in samples.values() for doubt in sample._origin.doubts):
        warn(doubt)
    return samples


def read_data(
    source: Any,
    stress_source: Any = None,
    *,
    strength: str | None = None,
    stress: str | None = None,
    role: str | None = None,
    value: Choice = None,
    removed: Choice = None,
    censored: Choice = None,
    failed: Choice = None,
    test: Choice = None,
    counts: Choice = None,
    lower: Choice = None,
    upper: Choice = None,
    truncated_below: Choice = None,
    truncated_above: Choice = None,
    conditions: str | Sequence[str] | None = None,
    where: Mapping[str, Any] | None = None,
    sheet: Choice = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    modes: str | None = None,
) -> Data:
    """Read strengths and stresses from CSV, TSV, xlsx, xls or ods files, or from pandas or polars frames.

    There are three layouts: tidy, with the columns ``role`` and ``value`` and optionally ``removed``, ``censored``
    and ``test``; a column each, ``strength`` and ``stress``, with ``strength_censored`` and so on; or a file or sheet
    each. The result remembers its unit, the columns and rows that were used, and every doubt.

    Parameters
    ----------
    source : path, file object or DataFrame
    stress_source : path, file object or DataFrame, optional
        With a file each, the stresses; `source` then holds the strengths.
    strength, stress : str, optional
        The names of their columns, or in a tidy table their labels in the `role` column.
    role, value, removed, test : str, optional
        The names of these columns. All but `role` may be a dict by role, as ``{"strength": "withdrawn"}``.
    censored, failed : str or dict, optional
        The column in which 1 or yes means that a unit was still intact, or the one in which it means that it failed.
        An empty name says that there is none.
    counts : str or dict, optional
        The column that says how many units a row stands for. An empty name says that there is none.
    lower, upper : str or dict, optional
        In place of `value`, the columns between which a unit failed. A blank or ``*`` is an open end.
    truncated_below, truncated_above : str or dict, optional
        The columns of limits beyond which a unit would never have been recorded.
    conditions : str or list of str, optional
        SampleColumns to keep in `Sample.conditions`, such as the batch.
    where : dict, optional
        Read only the rows that have these values, as in ``{"temperature": 20, "batch": ["A", "B"]}``.
    sheet : str or dict, optional
        Needed if several sheets hold data, unless they are named for the strength and the stress.
    decimal : {".", ","}, optional
        Needed if the numbers do not show it.
    delimiter, encoding : str, optional
        Detected unless given.
    modes : str, optional
        The column that says how each unit of the strength broke, as in `Sample`. A word such as "runout" in it marks
        a unit that did not. An empty name says that there is no such column.

    Returns
    -------
    Data

    Raises
    ------
    InputError
        With the line, the cell and the remedy, if anything is wrong or ambiguous.
    """
    choices = Choices(
        strength, stress, role, value, removed, censored, failed, test, counts, lower, upper,
        truncated_below, truncated_above, conditions, where, sheet, decimal, delimiter, encoding, modes,
    )  # fmt: skip
    if stress_source is None:
        return Data(**read_samples([Wanted(source, None)], choices))
    return Data(**read_samples([Wanted(source, "strength"), Wanted(stress_source, "stress")], choices))


def read_sample(source: Any, side: str = "strength", **options: Any) -> Sample:
    """Read one sample, to go with a known load or strength in `Data`.

    Parameters
    ----------
    source : path, file object, DataFrame or scipy.stats.CensoredData
    side : {"strength", "stress"}
        Which it is, in case the table has both.
    **options
        As in `read_data`.

    Returns
    -------
    Sample
    """
    choices = Choices(**{one_of("option", name, Choices._fields): given for name, given in options.items()})
    return read_samples([Wanted(source, one_of("side", side, ROLES))], choices)[side]
