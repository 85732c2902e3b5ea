"""Read a table's time columns into times on the file's own clock."""

import re

import numpy as np
import pyarrow.compute as pc

from patterncast.compute import IntArray
from patterncast.errors import PatterncastError, warn
from patterncast.reading.cells import words, zones
from patterncast.reading.cells.spelling import plain_numbers
from patterncast.reading.cells.zones import DAY, HOUR, Zone
from patterncast.reading.options import Options
from patterncast.reading.tables import calendar_columns
from patterncast.reading.tables.dates import Clocks, civil_days, read_clocks, read_dates
from patterncast.reading.tables.markets import Market
from patterncast.reading.tables.table import Table
from patterncast.reading.tables.time_columns import Axis, months_spelled
from patterncast.reading.times.interval_ends import shows_ends, side_named
from patterncast.reading.times.period_numbers import read_numbering
from patterncast.reading.times.stamps import Stamps
from patterncast.reading.times.stated_zones import find_zones, row_offsets
from patterncast.reading.times.steps import months_of
from patterncast.reading.times.trading_days import day_start, days_later

_YES = ("y", "yes", "true", "1", "x")


def read_stamps(table: Table, axis: Axis, market: Market, options: Options, orders: set[str]) -> Stamps:
    asked = zones.parse_zone("timezone", name) if (name := options.get("timezone")) else None
    days, clocks = _dates(table, axis, options, orders, asked)
    at, quarter = axis.date[0] if axis.clock is None else axis.clock, np.zeros_like(days)
    if axis.clock is not None:
        clocks, quarter = _time_of_day(table, axis.clock, asked)
    timed = bool(clocks.seconds.any() or axis.clock is not None or np.isfinite(clocks.offset).any())
    side = options.get("stamps") or clocks.side or (side_named(table.heading(at), table.remarks) if timed else None)
    stamps = Stamps(days * DAY + clocks.seconds, days, clocks.offset, clocks.rank, np.zeros_like(days), timed)
    if axis.flag is not None:
        stamps.rank = stamps.rank + _repeat_ranks(table, axis.flag)
    if axis.zone is not None and (table.cells(axis.zone).distinct > 1 or table.kind(axis.zone) != "text"):
        stamps.offset = np.where(np.isnan(clocks.offset) & timed, row_offsets(table, axis.zone, asked), clocks.offset)
    part = None if axis.part is None else np.nan_to_num(plain_numbers(table.cells(axis.part))).astype(np.int64)
    if part is not None and axis.part is not None and words.MINUTE.is_all(table.heading(axis.part)):
        stamps.wall, clocks.bare, part = stamps.wall + part * 60, False, None
    start = day_start(options.get("day_start"), table.remarks) if axis.clock is not None else 0
    # "2027-04-01T13" is a time like any other, unless something says that the hours count from 1.
    if clocks.bare and (axis.clock is not None or side == "end" or clocks.seconds.max() >= DAY):
        parts = part if part is not None else quarter if quarter.any() else None
        numbering = read_numbering(table, at, days, clocks.seconds // HOUR, parts, side, market, options)
        stamps.wall, stamps.length = days * DAY + numbering.seconds, numbering.length
        stamps.counted, stamps.side = numbering.kind, "end" if numbering.first else "start"
        _count_from(start, stamps)
        if (
            start is None
            and not stamps.trading_days
            and re.search(r"gas ?(?:day|tag)", words.words(table.heading(axis.date[0])))
        ):
            warn(f"{table.top}: the hours of a gas day are counted from midnight. If it begins later, set `day_start`.")
    elif timed:
        later = days_later(days, stamps.wall - days * DAY, start, side == "end") if axis.clock is not None else 0 * days
        stamps.wall = stamps.wall + later * DAY
        closing = _closes_days(days, stamps.wall, later) or (
            (clocks.seconds == DAY).any() and clocks.seconds.all() and clocks.seconds.max() == DAY
        )
        ends = closing or shows_ends(table, axis, stamps.wall, options.get("date_order"), orders, asked)
        stamps.side = side or market.stamps or ("end" if ends else None)
        stamps.trading_days = bool(later.any() and not closing)
    else:
        stamps.side, stamps.months = options.get("stamps"), months_spelled(table, axis)
    if timed:
        find_zones(table, axis, stamps, options, orders, asked)
    return stamps


def _count_from(start: int | None, stamps: Stamps) -> None:
    """Hours that pass midnight within their date are those of the clock. Other numbers count from the day's start."""
    seconds = stamps.wall - stamps.day * DAY
    if (later := days_later(stamps.day, seconds, None, False)).any() and stamps.counted == "hour":
        stamps.wall, stamps.day, stamps.trading_days = stamps.wall + later * DAY, stamps.day + later, True
    elif start:
        stamps.wall, stamps.day_start, stamps.trading_days = stamps.wall + start, start, True


def _closes_days(days: IntArray, walls: IntArray, later: IntArray) -> bool:
    """Whether a date's rows end, and do not begin, where its day does: 00:30 to 0:00, or 04:30 to 04:00."""
    if not later.any():
        return False
    seconds = walls - days * DAY
    return bool(seconds.max() == DAY or (seconds.max() % HOUR == 0 and seconds.min() % HOUR != 0))


def _dates(table: Table, axis: Axis, options: Options, orders: set[str], zone: Zone | None) -> tuple[IntArray, Clocks]:
    if axis.by_parts:
        parts = [
            calendar_columns.numbers(table, *pair).astype(np.int64)
            for pair in zip(axis.date, calendar_columns.UNITS, strict=False)
        ]
        year, month, day = [*parts, *[np.ones_like(parts[0])] * 2][:3]
        if calendar_columns.counts_days(table, axis.date[-1]):
            days = civil_days(year, day, day)[0] + month - 1
            return days, Clocks.at(np.zeros_like(days), np.zeros(len(days), bool))
        if calendar_columns.is_fiscal(table, axis.date[0]):
            from_april = len(parts) == 1 or words.QUARTER.is_all(table.heading(axis.date[1]))
            month = (month + 2) % 12 + 1 if from_april else month
            year = year + (month < 4)
        elif (
            wraps := (np.diff(year) == 0) & (np.diff(month) == -11) & (np.append(np.diff(month)[1:], 1) == 1)
        ).any() and month[0] > 1:
            raise PatterncastError(
                f"{table.place(int(wraps.argmax()) + 1)}: January follows December of the same year, as in a "
                "fiscal year, "
                "which may be named for its start or its end. Write the calendar's years, or head the column 年度 if "
                "each begins in April of its year."
            )
        days, dated = civil_days(year, month, day)
        clocks = Clocks.at(np.zeros_like(days), dated & False)
    else:
        days, dated, clocks = read_dates(table, axis.date[0], options.get("date_order"), orders, zone)
        if len(axis.date) == 2:
            firsts, days = days, days + np.nan_to_num(plain_numbers(table.cells(axis.date[1]))).astype(np.int64) - 1
            dated &= months_of(firsts) == months_of(days)
    if not dated.all():
        row = int(dated.argmin())
        shown = " ".join(table.shown(at, row) for at in axis.date)
        raise PatterncastError(f"{table.place(row)}: {shown} is not a date. Correct it, or set `time_columns`.")
    return days, clocks


def _time_of_day(table: Table, at: int, zone: Zone | None) -> tuple[Clocks, IntArray]:
    """Read times such as 13:30, and numbers: an hour or period, 1330, 13.30, or a spreadsheet's part of a day."""
    numbers = plain_numbers(table.cells(at))
    plain = ~np.isnan(numbers)
    clocks, quarter = read_clocks(table, at, zone)
    known = numbers[plain]
    if not len(known):
        return clocks, quarter
    clocks.bare = bool(clocks.bare or plain.all()) and not (known % 1).any()
    if clocks.bare and not (known.max() > 300 and (known % 100 < 60).all()):
        seconds = known * HOUR
    elif clocks.bare or known.max() > 1:
        hundredths = known if clocks.bare else np.round(known * 100)
        decimal = not clocks.bare and ((hundredths % 100 >= 60).any() or set(hundredths % 100) == {0, 50})
        seconds = known * HOUR if decimal else hundredths // 100 * HOUR + hundredths % 100 * 60
        clocks.bare = False
    else:
        seconds = np.round(known * 1440) * 60
    if (wrong := seconds > (300 * HOUR if clocks.bare else DAY)).any():
        row = int(np.flatnonzero(plain)[wrong.argmax()])
        raise PatterncastError(f"{table.place(row)}: {table.shown(at, row)} is no time of day or period. Correct it.")
    clocks.seconds[plain] = seconds
    return clocks, quarter


def _repeat_ranks(table: Table, at: int) -> IntArray:
    """A flag that is seldom set marks the repeated hour. One that is set all summer marks its first passing."""
    text = pc.ascii_lower(table.cells(at).text).to_numpy(zero_copy_only=False)
    flagged = np.isin(text, _YES)
    return (flagged if flagged.mean() < 0.1 else ~flagged).astype(np.int64)
