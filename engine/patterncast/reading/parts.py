"""One table's share of a series: which columns hold its values, and which rows are data."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from patterncast.compute import BoolArray, FloatArray
from patterncast.errors import PatterncastError
from patterncast.reading import markets, unfolding, words
from patterncast.reading.axis import Axis, find_axis
from patterncast.reading.files import NoTableError
from patterncast.reading.markets import Market
from patterncast.reading.numbers import plain_numbers, read_numbers
from patterncast.reading.options import Options, listed
from patterncast.reading.stamps import Stamps, read_stamps
from patterncast.reading.tables import Table

UNNAMED = "value"


class NoColumnError(NoTableError):
    """A table of times that has none of the columns asked for."""


@dataclass(frozen=True)
class Part:
    table: Table
    axis: Axis
    market: Market
    columns: dict[str, int]  # by the name that the user asked for, or else by their own
    candidates: list[int]  # all the columns of values
    values: FloatArray  # (row, column)
    stamps: Stamps
    layout: str

    @property
    def valued(self) -> BoolArray:
        return np.asarray(~np.isnan(self.values).all(1))

    def column(self, place: int) -> int:
        """Where in the table a column of `values` came from."""
        return list(self.columns.values())[place]

    def facts(self, place: int) -> dict[str, str | float]:
        return markets.facts(self.market, self.table, self.column(place), len(self.candidates) == 1)


def locate(parts: list[Part], row: int) -> tuple[Part, int]:
    """Find a row that is counted through all the parts."""
    for part in parts[:-1]:
        if row < len(part.table):
            return part, row
        row -= len(part.table)
    return parts[-1], row


@dataclass
class Habits:
    """What files with the same header have shown of their spelling. It counts once all have been tried."""

    complete: bool = False
    orders: defaultdict[object, set[str]] = field(default_factory=lambda: defaultdict(set))
    decimals: defaultdict[object, set[str]] = field(default_factory=lambda: defaultdict(set))


def read_part(table: Table, wanted: list[str], single: bool, options: Options, habits: Habits) -> Part:
    """Read the `wanted` columns that the table has; if none is named, all, or the `single` one."""
    kind = (tuple(table.labels), table.grid.separator)
    market = markets.recognise(table, options.get("market"))
    if market.header and not table.header_line:
        table = replace(table, labels=[*((name,) for name in market.header), *table.labels][: len(table.columns)])
    conditions, layout = options.get("where") or {}, "one time a row"
    if wide := unfolding.across(table, wanted):
        layout = "one day a column" if wide[0] == "date" else f"one day a row, with {len(wide[1])} slots across"
        table, conditions = unfolding.melted(table.where(conditions), *wide, UNNAMED), {}
    table, axis = _with_axis(table, listed(options.get("time_columns")))
    table = _dates_filled(table, axis).where(conditions)
    if wide:
        candidates = [at for at in table.every if table.labels[at] == (UNNAMED,)][-1:]
        columns = dict.fromkeys(wanted[:1] or [UNNAMED], candidates[0])
        _check_wide_name(table, wanted)
    else:
        candidates = _candidates(table, axis)
        columns = _choose(table, candidates, [(name, market.aliases.get(name.lower())) for name in wanted], single)
    rows = _data_rows(table, axis, list(columns.values()))
    footer = [table.cells(axis.date[0])[row] for row in range(np.flatnonzero(rows)[-1] + 1, len(table))[:20]]
    table = replace(table, titles=table.titles + footer) if any(footer) else table
    table = table.keep(rows)
    orders = set(habits.orders[kind] or filter(None, [market.date_order])) if habits.complete else set()
    decimals = set(habits.decimals[kind]) if habits.complete else set()
    try:
        stamps = read_stamps(table, axis, market, options, orders)
        values = [read_numbers(table, at, options, candidates, decimals) for at in columns.values()]
    finally:
        if not habits.complete:
            habits.orders[kind] |= orders
            habits.decimals[kind] |= decimals
    return Part(table, axis, market, columns, candidates, np.column_stack(values), stamps, layout)


def _with_axis(table: Table, named: list[str]) -> tuple[Table, Axis]:
    if len(table) and (axis := find_axis(_without_totals(table), named)):
        return table, axis
    dated = unfolding.with_title_date(table) if len(table) else None
    if dated and (axis := find_axis(_without_totals(dated), named and [*named, "date"])) and axis.clock is not None:
        return dated, axis
    if not len(table):
        raise NoTableError(f"{table.name} has a header and no rows. Download it again.")
    first = [table.shown(at, 0) for at in table.every[:6]]
    raise NoTableError(
        f"{table.place(0)}: no column holds dates; the row begins {', '.join(first)}. "
        "Write dates as in 2027-04-01 13:30, or set `time_columns`, `separator` or `header_line`."
    )


def _without_totals(table: Table) -> Table:
    """Leave out the rows that begin with a word where the others have a date or a number."""
    first = next((at for at in table.every if table.kind(at) != "missing"), 0)
    return table if table.kind(first) == "text" else table.keep(~table.holds(first, "text"))


def _check_wide_name(table: Table, wanted: list[str]) -> None:
    """Slots have no name of their own, so any will do, unless it is meant to choose among the rows."""
    for at in (at for at in table.every if wanted and table.kind(at) == "text" and table.cells(at).distinct > 1):
        if words.fold(wanted[0]) in map(words.fold, table.cells(at).text.unique().to_pylist()):
            raise PatterncastError(
                f'{table.top}: "{wanted[0]}" is no column, but stands in "{table.heading(at)}". Set `where` instead.'
            )


def _dates_filled(table: Table, axis: Axis) -> Table:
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


def _candidates(table: Table, axis: Axis) -> list[int]:
    numbers = [at for at in table.every if at not in axis.used and table.kind(at) == "number"]

    def is_label(at: int) -> bool:
        unnamed = not table.labels[at] and at < axis.date[0]
        return (unnamed or words.LABEL.within(table.heading(at))) and not (plain_numbers(table.cells(at)) % 1 > 0).any()

    return [at for at in numbers if not is_label(at)] or numbers


def _choose(table: Table, candidates: list[int], wanted: list[tuple[str, str | None]], single: bool) -> dict[str, int]:
    if wanted:
        option = "column" if single else "columns"
        spelled = {name: name if table.matches(name, candidates) or not alias else alias for name, alias in wanted}
        found = {name: text for name, text in spelled.items() if table.matches(text, candidates)}
        if not found:
            raise NoColumnError(table.lacks(wanted[0][0], option, candidates))
        return {name: table.find(text, option, candidates) for name, text in found.items()}
    if not candidates:
        raise NoTableError(
            f"{table.top}: none of {table.headings()} holds numbers to read. Set `column`, `missing` or `separator`."
        )
    if single and len(candidates) > 1:
        raise PatterncastError(
            f"{table.top}: there are {len(candidates)} columns of values: {table.headings(candidates)}. "
            "Set `column` to one of them, or to a unique part of its name."
        )
    names = [table.heading(at) for at in candidates]
    if twice := [name for place, name in enumerate(names) if name in names[:place]]:
        raise PatterncastError(f'{table.top}: two columns are named "{twice[0]}". Rename one.')
    return dict(zip(names, candidates, strict=True))


def _data_rows(table: Table, axis: Axis, columns: list[int]) -> BoolArray:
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
