"""Which rows of a table are data, and which are totals, notes or repeated headings."""

from dataclasses import replace

import numpy as np

from patterncast.compute import BoolArray
from patterncast.errors import PatterncastError
from patterncast.reading.cells import words
from patterncast.reading.faults import NoTableError
from patterncast.reading.tables.table import UNNAMED, Table
from patterncast.reading.tables.time_columns import Axis


def without_totals(table: Table) -> Table:
    """Leave out the rows that begin with a word where the others have a date or a number."""
    first = next((at for at in table.every if table.kind(at) != "missing"), 0)
    return table if table.kind(first) == "text" else table.keep(~table.holds(first, "text"))


def dates_filled(table: Table, axis: Axis) -> Table:
    """Repeat a date that is written only in the first row of its day."""
    at = axis.date[0]
    if axis.clock is None or len(axis.date) > 1 or "" not in table.cells(at).shapes:
        return table
    blank = ~table.cells(at).map(bool) & table.holds(axis.clock, "clock", "number")
    if blank.sum() < len(table) / 2:
        return table
    rows = np.arange(len(table))
    last_date = np.maximum.accumulate(np.where(table.holds(at, "date", "number"), rows, 0))
    column = table.columns[at].take(np.where(blank, last_date, rows))
    return replace(table, columns=[*table.columns[:at], column, *table.columns[at + 1 :]])


def data_rows(table: Table, axis: Axis, columns: list[int]) -> BoolArray:
    """The rows that have a time. Of the others, only notes, totals and repeated headers may be passed over."""
    timed = {at: table.holds(at, "date", "number") for at in axis.date}
    timed |= {at: table.holds(at, "clock", "number") for at in (axis.clock, axis.part) if at is not None}
    keep = np.all(list(timed.values()), 0)
    if not keep.any():
        raise NoTableError(f"{table.name} has no row with a whole time. Check the file, or set `time_columns`.")
    valued = np.any([table.holds(at, "number") for at in columns], 0)
    last = np.flatnonzero(keep)[-1]
    worded = np.any([table.holds(at, "text") for at in timed], 0)
    for row in map(int, np.flatnonzero(~keep & (valued | worded))):
        at = next(at for at in timed if not timed[at][row])
        cell = table.cells(at)[row]
        if any(words.fold(cell) == words.fold(label) for label in table.labels[at]):
            _check_repeated_header(table, row, columns)
            continue
        footer = row > last and not cell[:1].isdigit() and not any(rows[row] for rows in timed.values())
        if valued[row] and not footer and not any(words.SUMMARY.within(table.cells(at)[row]) for at in {0, *timed}):
            raise PatterncastError(
                f'{table.place(row)}: {table.shown(at, row)} in "{table.heading(at)}" is not a '
                f"{'date' if at in axis.date else 'time of day'}. Correct it or delete the line."
            )
    return keep


def _check_repeated_header(table: Table, row: int, columns: list[int]) -> None:
    for at in columns:
        known = {"", "string", "number", *map(words.fold, table.labels[at])}
        if table.labels[at] != (UNNAMED,) and words.fold(table.cells(at)[row]) not in known:
            raise PatterncastError(
                f'{table.place(row)}: another table begins, with {table.shown(at, row)} under "{table.heading(at)}". '
                "Save each table as its own file, or set `header_line` to read the last."
            )
