"""Which rows of a table are data, and which are totals, notes or repeated headings."""

import itertools
import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from patterncast.compute import BoolArray
from patterncast.errors import PatterncastError
from patterncast.reading.cells import words
from patterncast.reading.cells.spelling import shape_kind
from patterncast.reading.faults import NoTableError
from patterncast.reading.tables import calendar_columns
from patterncast.reading.tables.table import UNNAMED, Table
from patterncast.reading.tables.time_columns import Axis

_MONTH_SHAPE = re.compile("0000[-/m]?00")


def without_totals(table: Table) -> Table:
    """Leave out the rows that begin with a word where the others have a date or a number."""
    first = next((at for at in table.every if table.kind(at) != "missing"), 0)
    return table if table.kind(first) == "text" else table.keep(~table.holds(first, "text"))


def dates_filled(table: Table, axis: Axis) -> Table:
    """Repeat a date that is written only in the first row of its day, and a year only in that of its first month."""
    for at, finer in itertools.pairwise(at for at in (*axis.date, axis.clock) if at is not None):
        if "" not in table.cells(at).shapes:
            continue
        written = table.cells(at).map(bool)
        blank = ~written & _tells_time(table, axis, finer)
        if blank.sum() >= len(table) / 2:
            rows = np.arange(len(table))
            latest = np.maximum.accumulate(np.where(_tells_time(table, axis, at), rows, 0))
            column = table.columns[at].take(np.where(blank, latest, rows))
            table = replace(table, columns=[*table.columns[:at], column, *table.columns[at + 1 :]])
    return table


def _tells_time(table: Table, axis: Axis, at: int) -> BoolArray:
    if at in axis.date and axis.by_parts:
        return ~np.isnan(calendar_columns.numbers(table, at, calendar_columns.UNITS[axis.date.index(at)]))
    return table.holds(at, "date" if at in axis.date else "clock", "number")


def data_rows(table: Table, axis: Axis, columns: list[int]) -> BoolArray:
    """The rows that have a time. Of the others, only notes, totals and repeated headers may be passed over."""
    timed = {at: _tells_time(table, axis, at) for at in (*axis.date, axis.clock, axis.part) if at is not None}
    totals = _totals(table, axis)
    keep = np.all(list(timed.values()), 0) & ~totals
    if not keep.any():
        raise NoTableError(f"{table.name} has no row with a whole time. Check the file, or set `time_columns`.")
    valued = np.any([table.holds(at, "number") for at in columns], 0)
    last = np.flatnonzero(keep)[-1]
    worded = np.any([table.holds(at, "text") for at in timed], 0)
    for row in map(int, np.flatnonzero(~keep & ~totals & (valued | worded))):
        at = next(at for at in timed if not timed[at][row])
        cell = table.cells(at)[row]
        if any(words.fold(cell) == words.fold(label) for label in table.labels[at]):
            _check_repeated_header(table, row, columns)
            continue
        footer = (
            row > last and not re.match(r"\d|\w+\W{1,2}\d{4}\b", cell) and not any(rows[row] for rows in timed.values())
        )
        if valued[row] and not footer and not any(_is_total(column[row].as_py()) for column in table.columns[:20]):
            raise PatterncastError(
                f'{table.place(row)}: {table.shown(at, row)} in "{table.heading(at)}" is not a '
                f"{'date' if at in axis.date else 'time of day'}. Correct it or delete the line."
            )
    return keep


def _is_total(cell: str) -> bool:
    return words.SUMMARY.within(cell) or bool(re.fullmatch(r"計|\w{3,5}年度?", words.fold(cell)))


def _totals(table: Table, axis: Axis) -> BoolArray:
    """The rows that have a time and still sum up others: a month 13, or such a word as "Max" in place of an hour."""
    rows = np.zeros(len(table), bool)
    if axis.by_parts and len(axis.date) == 2 and not calendar_columns.counts_days(table, axis.date[1]):
        rows = calendar_columns.numbers(table, axis.date[1], "month") == calendar_columns.YEAR_TOTAL
    elif len(axis.date) == 1 and any(_MONTH_SHAPE.fullmatch(shape) for shape in table.cells(axis.date[0]).shapes):
        rows = pc.match_substring_regex(table.cells(axis.date[0]).text, r"^\d{4}[-/mM]?13$").to_numpy(False)
    if len(table) > 2 and words.SUMMARY.within(table.cells(0)[len(table) - 1]) and not _is_total(table.cells(0)[0]):
        rows[-1] |= table.columns[0].index(table.columns[0][-1]).as_py() == len(table) - 1
    for at in axis.spare - {*axis.read}:
        rows |= table.cells(at).map(lambda shape: shape_kind(shape) == "text" and _is_total(shape))
    return rows


def _check_repeated_header(table: Table, row: int, columns: list[int]) -> None:
    for at in columns:
        known = {"", "string", "number", *map(words.fold, table.labels[at])}
        if table.labels[at] != (UNNAMED,) and words.fold(table.cells(at)[row]) not in known:
            raise PatterncastError(
                f'{table.place(row)}: another table begins, with {table.shown(at, row)} under "{table.heading(at)}". '
                "Put an empty line and a whole header above it, or save it as its own file."
            )
