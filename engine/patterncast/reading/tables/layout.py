"""Bring a table to one time a row, and find the roles of its columns."""

from dataclasses import dataclass, replace

import numpy as np

from patterncast.reading.faults import NoTableError
from patterncast.reading.options import Options, listed
from patterncast.reading.tables import markets, wide
from patterncast.reading.tables.data_rows import data_rows, dates_filled, without_totals
from patterncast.reading.tables.headings import title_lines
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

    def fit(self, name: str) -> int:
        """How loosely one of the `columns` fits the name that it was found by; 0 if exactly."""
        tiers = self.table.tiers(name, self.candidates)
        return next((place for place, tier in enumerate(tiers) if self.columns[name] in tier), len(tiers))


def find_layouts(table: Table, wanted: list[str], single: bool, options: Options) -> list[Layout]:
    """Find the `wanted` columns that the table has; if none is named, all, or the `single` one.

    There is one layout, unless the table has times across and several quantities down.
    """
    market = markets.recognise(table, options.get("market"))
    if market.header and not table.header_line:
        table = replace(table, labels=[*((name,) for name in market.header), *table.labels][: len(table.columns)])
    conditions, named = options.get("where") or {}, listed(options.get("time_columns"))
    if family := wide.across(table, wanted):
        table, axis = _with_axis(wide.melted(table.where(conditions), *family, UNNAMED), named)
        table, at = dates_filled(table, axis), max(at for at in table.every if table.labels[at] == (UNNAMED,))
        shape = {"date": "one time a column", "month": "one year a row"}.get(
            family[0], f"one day a row, with {len(family[1])} slots across"
        )
        quantities = wide.by_quantity(table, at, wanted, single, axis.read)
        return [_of_data(own, axis, market, {name: at}, [at], shape) for name, own in quantities.items()]
    table, axis = _with_axis(table, named)
    table = dates_filled(table, axis).where(conditions)
    candidates = value_candidates(table, axis)
    columns = choose_values(table, candidates, [(name, market.aliases.get(name.lower())) for name in wanted], single)
    return [_of_data(table, axis, market, columns, candidates, "one time a row")]


def _of_data(
    table: Table, axis: Axis, market: Market, columns: dict[str, int], candidates: list[int], arrangement: str
) -> Layout:
    rows = data_rows(table, axis, list(columns.values()))
    below = range(np.flatnonzero(rows)[-1] + 1, len(table))[:20]
    footer = title_lines([tuple(column[row].as_py() for column in table.columns[:10]) for row in below])
    table = replace(table, notes=[*footer, *table.notes]) if footer else table
    return Layout(table.keep(rows), axis, market, columns, candidates, arrangement)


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
