"""One table's share of a series: its values, and their times as written."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from patterncast.compute import BoolArray, FloatArray
from patterncast.reading.options import Options
from patterncast.reading.tables.layout import Layout
from patterncast.reading.tables.numbers import read_numbers
from patterncast.reading.times.stamps import Stamps
from patterncast.reading.times.written import read_stamps


@dataclass(frozen=True)
class Part(Layout):
    values: FloatArray  # (row, column)
    stamps: Stamps

    @property
    def valued(self) -> BoolArray:
        return np.asarray(~np.isnan(self.values).all(1))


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


def read_part(layout: Layout, options: Options, habits: Habits) -> Part:
    table, market = layout.table, layout.market
    kind = (tuple(table.labels), table.grid.separator)
    orders = set(habits.orders[kind] or filter(None, [market.date_order])) if habits.complete else set()
    decimals = set(habits.decimals[kind]) if habits.complete else set()
    try:
        stamps = read_stamps(table, layout.axis, market, options, orders)
        values = [read_numbers(table, at, options, layout.candidates, decimals) for at in layout.columns.values()]
    finally:
        if not habits.complete:
            habits.orders[kind] |= orders
            habits.decimals[kind] |= decimals
    return Part(**vars(layout), values=np.column_stack(values), stamps=stamps)
