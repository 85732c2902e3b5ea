"""Hours and periods that are given by their number in the day."""

from typing import NamedTuple

import numpy as np

from patterncast.compute import IntArray
from patterncast.errors import PatterncastError
from patterncast.reading.cells import words
from patterncast.reading.cells.zones import HOUR
from patterncast.reading.faults import UndecidedError
from patterncast.reading.options import Options
from patterncast.reading.tables.markets import Market
from patterncast.reading.tables.table import Table
from patterncast.reading.times.steps import parse_step

_PERIODS_AN_HOUR = (1, 2, 4, 6, 12)


class Numbering(NamedTuple):
    kind: str  # "hour" or "period"
    first: int  # the number of the day's first: 0 or 1
    seconds: IntArray  # from midnight to each row's start, on a day of 24 hours
    length: IntArray


def read_numbering(
    table: Table,
    at: int,
    days: IntArray,
    numbers: IntArray,
    parts: IntArray | None,
    side: str | None,
    market: Market,
    options: Options,
) -> Numbering:
    """Place rows by their number in the day, and in the hour if there are `parts`."""
    name, side = table.heading(at), side or market.stamps
    hourly = words.HOUR.within(name) or table.kind(at) != "number" or not words.PERIOD.within(name)
    kind = "hour" if hourly and numbers.max() <= 25 else "period"
    first = int(numbers.min() > 0)
    if kind == "hour" and side:
        first = int(side == "end")
    elif kind == "hour" and first and numbers.max() < 24 - (numbers.min() == 1) and not market.name:
        raise UndecidedError(
            f'{table.place(0)}: the hours in "{name}" run from {numbers.min()} to {numbers.max()}, so they may mark '
            "the start or the end of each hour. Set `stamps` to start or end."
        )
    if step := options.get("file_step"):
        length = np.full(len(table), parse_step("file_step", step).seconds)
    elif kind == "hour":
        length = np.full(len(table), HOUR)
    elif market.period_minutes:
        length = np.full(len(table), market.period_minutes * 60)
    else:
        length = _period_lengths(table, name, days, numbers + 1 - first)
    if parts is not None:
        length = np.full(len(table), HOUR // max(1, parts.max() + (parts.min() == 0)))
        seconds = (numbers - first) * HOUR + (parts - (parts.min() > 0)) * length
    else:
        seconds = (numbers - first) * length
    return Numbering(kind, first, seconds, length)


def _period_lengths(table: Table, name: str, days: IntArray, numbers: IntArray) -> IntArray:
    """A day's last number tells the length of its periods. Markets move to shorter ones, never back."""
    distinct, which = np.unique(days, return_inverse=True)
    last = np.zeros(len(distinct), np.int64)
    np.maximum.at(last, which, numbers)
    per_hour = np.zeros_like(last)
    for count in _PERIODS_AN_HOUR:
        per_hour[(last >= 23 * count) & (last <= 25 * count)] = count
    per_hour = np.maximum.accumulate(per_hour)
    if not per_hour.any():
        raise PatterncastError(
            f'{table.place(int(numbers.argmax()))}: "{name}" goes up to {numbers.max()}, which does not tell how long '
            "a period is. Set `file_step`, such as 30min."
        )
    per_hour[per_hour == 0] = per_hour[per_hour > 0][0]
    per_hour[last > 25 * per_hour] = per_hour[-1]  # the first day of shorter periods, with its end missing
    return HOUR // per_hour[which]
