"""One table's share of a series: which columns hold its values, and which rows are data."""

from dataclasses import dataclass, replace

import numpy as np

from patterncast.errors import PatterncastError
from patterncast.reading.cells import words
from patterncast.reading.faults import NoTableError
from patterncast.reading.options import Options, listed
from patterncast.reading.tables import markets, wide
from patterncast.reading.tables.data_rows import data_rows, dates_filled, without_totals
from patterncast.reading.tables.markets import Market
from patterncast.reading.tables.table import UNNAMED, Table
from patterncast.reading.tables.time_columns import Axis, find_axis
from patterncast.reading.tables.value_columns import choose_values, value_candidates


@dataclass(frozen=True)
class Layout:
    """A table of one time a row, and of nothing else, with the roles of its columns."""

    table: Table
    axis: Axis
    market: Market
    columns: dict[str, int]  # by the name that the user asked for, or else by their own
    candidates: list[int]  # all the columns of values
    arrangement: str  # of the file, in words

    def column(self, place: int) -> int:
        """Where in the table one of the `columns` is."""
        return list(self.columns.values())[place]


def find_layout(table: Table, wanted: list[str], single: bool, options: Options) -> Layout:
    """Find the `wanted` columns that the table has; if none is named, all, or the `single` one."""
    market = markets.recognise(table, options.get("market"))
    if market.header and not table.header_line:
        table = replace(table, labels=[*((name,) for name in market.header), *table.labels][: len(table.columns)])
    conditions, layout = options.get("where") or {}, "one time a row"
    if family := wide.across(table, wanted):
        layout = "one day a column" if family[0] == "date" else f"one day a row, with {len(family[1])} slots across"
        table, conditions = wide.melted(table.where(conditions), *family, UNNAMED), {}
    table, axis = _with_axis(table, listed(options.get("time_columns")))
    table = dates_filled(table, axis).where(conditions)
    if family:
        candidates = [at for at in table.every if table.labels[at] == (UNNAMED,)][-1:]
        columns = dict.fromkeys(wanted[:1] or [UNNAMED], candidates[0])
        _check_wide_name(table, wanted)
    else:
        candidates = value_candidates(table, axis)
        columns = choose_values(
            table, candidates, [(name, market.aliases.get(name.lower())) for name in wanted], single
        )
    rows = data_rows(table, axis, list(columns.values()))
    footer = [table.cells(axis.date[0])[row] for row in range(np.flatnonzero(rows)[-1] + 1, len(table))[:20]]
    table = replace(table, titles=table.titles + footer) if any(footer) else table
    return Layout(table.keep(rows), axis, market, columns, candidates, layout)


def _with_axis(table: Table, named: list[str]) -> tuple[Table, Axis]:
    if len(table) and (axis := find_axis(without_totals(table), named)):
        return table, axis
    dated = wide.with_title_date(table) if len(table) else None
    if dated and (axis := find_axis(without_totals(dated), named and [*named, "date"])) and axis.clock is not None:
        return dated, axis
    if not len(table):
        raise NoTableError(f"{table.name} has a header and no rows. Download it again.")
    first = [table.shown(at, 0) for at in table.every[:6]]
    raise NoTableError(
        f"{table.place(0)}: no column holds dates; the row begins {', '.join(first)}. "
        "Write dates as in 2027-04-01 13:30, or set `time_columns`, `separator` or `header_line`."
    )


def _check_wide_name(table: Table, wanted: list[str]) -> None:
    """Slots have no name of their own, so any will do, unless it is meant to choose among the rows."""
    for at in (at for at in table.every if wanted and table.kind(at) == "text" and table.cells(at).distinct > 1):
        if words.fold(wanted[0]) in map(words.fold, table.cells(at).text.unique().to_pylist()):
            raise PatterncastError(
                f'{table.top}: "{wanted[0]}" is no column, but stands in "{table.heading(at)}". Set `where` instead.'
            )
