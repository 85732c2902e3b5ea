"""Read a table's time columns into times on the file's own clock."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from patterncast.compute import BoolArray, FloatArray, IntArray
from patterncast.errors import PatterncastError
from patterncast.reading import words, zones
from patterncast.reading.axis import Axis
from patterncast.reading.dates import Clocks, civil_days, read_clocks, read_dates
from patterncast.reading.markets import Market
from patterncast.reading.numbers import plain_numbers
from patterncast.reading.options import Options
from patterncast.reading.steps import parse_step
from patterncast.reading.tables import Table, UndecidedError
from patterncast.reading.zones import DAY, HOUR, Named, Zone

_PERIODS_AN_HOUR = (1, 2, 4, 6, 12)
_YES = ("y", "yes", "true", "1", "x")


@dataclass
class Stamps:
    """Each row's time as written, in seconds since 1970."""

    wall: IntArray
    day: IntArray
    offset: FloatArray  # NaN if not written
    rank: IntArray  # see Clocks
    length: IntArray  # 0 until it is known
    timed: bool = True  # false for dates alone
    side: str | None = None  # the end of the interval that the file or the user says is stamped
    counted: str | None = None  # "hour" or "period": the rows are numbered in their day, and `wall` is their start
    clock: Named | None = None  # the zone that the header says the times are in
    local: Zone | None = None  # the zone that the file shows the place to be in


def read_stamps(table: Table, axis: Axis, market: Market, options: Options, orders: set[str]) -> Stamps:
    asked = zones.parse_zone("timezone", name) if (name := options.get("timezone")) else None
    days, clocks = _dates(table, axis, options, orders, asked)
    at, quarter = axis.date[0] if axis.clock is None else axis.clock, np.zeros_like(days)
    if axis.clock is not None:
        clocks, quarter = _time_of_day(table, axis.clock, asked)
    name = table.heading(at)
    timed = bool(clocks.seconds.any() or axis.clock is not None or np.isfinite(clocks.offset).any())
    side = options.get("stamps") or clocks.side or (_side_in(name, table.titles) if timed else None)
    stamps = Stamps(days * DAY + clocks.seconds, days, clocks.offset, clocks.rank, np.zeros_like(days), timed)
    if axis.flag is not None:
        stamps.rank = stamps.rank + _repeat_ranks(table, axis.flag)
    if axis.zone is not None:
        names = [text.lower() for text in table.cells(axis.zone).text.to_pylist()]
        known = {name: zones.abbreviation_offset(name, asked) for name in set(names) & set(zones.ABBREVIATIONS)}
        stamps.offset = np.array([known.get(name, np.nan) for name in names], float)
    part = None if axis.part is None else np.nan_to_num(plain_numbers(table.cells(axis.part))).astype(np.int64)
    if part is not None and axis.part is not None and words.MINUTE.is_all(table.heading(axis.part)):
        stamps.wall, clocks.bare, part = stamps.wall + part * 60, False, None
    if clocks.bare:
        parts = part if part is not None else quarter if quarter.any() else None
        _count(table, at, stamps, clocks.seconds // HOUR, parts, side or market.stamps, options)
    elif timed:
        late = _late_midnights(days, clocks.seconds) if axis.clock is not None else False
        stamps.wall = stamps.wall + late * DAY
        closing = np.any(late) or ((clocks.seconds == DAY).any() and clocks.seconds.all())
        stamps.side = side or market.stamps or ("end" if closing else None)
    else:
        stamps.side = options.get("stamps")
    if timed:
        _find_zones(table, axis, stamps, options, orders, asked)
    return stamps


def _dates(table: Table, axis: Axis, options: Options, orders: set[str], zone: Zone | None) -> tuple[IntArray, Clocks]:
    if len(axis.date) > 1 or words.YEAR.is_all(table.heading(axis.date[0])):
        parts = [np.nan_to_num(plain_numbers(table.cells(at))).astype(np.int64) for at in axis.date]
        year, month, day = [*parts, *[np.ones_like(parts[0])] * 2][:3]
        days, dated = civil_days(np.where(year < 69, year + 2000, np.where(year < 100, year + 1900, year)), month, day)
        clocks = Clocks.at(np.zeros_like(days), dated & False)
    else:
        days, dated, clocks = read_dates(table, axis.date[0], options.get("date_order"), orders, zone)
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


def _side_in(name: str, titles: list[str]) -> str | None:
    if words.START.within(name):
        return "start"
    said = any(re.search(r"\b(?:hours?|intervals?|periods?) ending\b", words.words(line)) for line in titles)
    return "end" if said or words.END.within(name) else None


def _repeat_ranks(table: Table, at: int) -> IntArray:
    """A flag that is seldom set marks the repeated hour. One that is set all summer marks its first passing."""
    text = pc.ascii_lower(table.cells(at).text).to_numpy(zero_copy_only=False)
    flagged = np.isin(text, _YES)
    return (flagged if flagged.mean() < 0.1 else ~flagged).astype(np.int64)


def _late_midnights(days: IntArray, seconds: IntArray) -> BoolArray | bool:
    """Find 24:00 written as 0:00, which closes its date's rows instead of opening them."""
    late = seconds == 0
    as_written, moved = np.diff(days * DAY + seconds), np.diff((days + late) * DAY + seconds)
    for sign in (1, -1):
        against = (sign * as_written < -DAY / 2).sum()
        if against and not (sign * moved < -DAY / 2).any() and (sign * moved < 0).mean() < 0.1:
            return late
    return False


def _count(
    table: Table, at: int, stamps: Stamps, numbers: IntArray, parts: IntArray | None, side: str | None, options: Options
) -> None:
    """Place rows that are numbered within their day."""
    name = table.heading(at)
    hourly = words.HOUR.within(name) or table.kind(at) != "number" or not words.PERIOD.within(name)
    stamps.counted = "hour" if hourly and numbers.max() <= 25 else "period"
    first = int(numbers.min() > 0)
    if stamps.counted == "hour" and side:
        first = int(side == "end")
    elif stamps.counted == "hour" and numbers.min() > 1 and numbers.max() < 24:
        raise UndecidedError(
            f'{table.place(0)}: the hours in "{name}" run from {numbers.min()} to {numbers.max()}, so they may mark '
            "the start or the end of each hour. Set `stamps` to start or end."
        )
    if step := options.get("file_step"):
        length = np.full(len(table), parse_step("file_step", step).seconds)
    elif stamps.counted == "hour":
        length = np.full(len(table), HOUR)
    else:
        length = _period_lengths(table, name, stamps.day, numbers + 1 - first)
    if parts is not None:
        length = np.full(len(table), HOUR // max(1, parts.max() + (parts.min() == 0)))
        stamps.wall = stamps.day * DAY + (numbers - first) * HOUR + (parts - (parts.min() > 0)) * length
    else:
        stamps.wall = stamps.day * DAY + (numbers - first) * length
    stamps.length, stamps.side = length, "end" if first else "start"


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


def _find_zones(
    table: Table, axis: Axis, stamps: Stamps, options: Options, orders: set[str], asked: Zone | None
) -> None:
    headings = [table.heading(at) for at in (axis.clock, *axis.date) if at is not None]
    # A title's zone counts unless it belongs to the moment of the download.
    titles = [
        line for line in table.titles if not words.ASIDE.within(line) and not re.search(r"\d:\d\d(?::| [A-Z])", line)
    ]
    titles = [line for line in titles if re.search(r"(?i:time|zone|hour|zeit|時)|\b(?:UTC|GMT|[CE]ES?T|JST)\b|/", line)]
    stamps.clock = next(filter(None, (zones.named_in(text, asked) for text in headings)), None)
    stamps.clock = stamps.clock or next(filter(None, (zones.named_in(text, asked, True) for text in titles)), None)
    written = ~np.isnan(stamps.offset)
    if table.grid.zone:
        stamps.local = zones.parse_zone("timezone", table.grid.zone)
    elif written.any() and stamps.offset[written].any() and not stamps.clock:
        offsets = stamps.offset[written].astype(np.int64)
        stamps.local = zones.fitting(stamps.wall[written] - offsets, offsets)
    elif not asked and (written.all() or (stamps.clock and stamps.clock.zone == zones.fixed(0))):
        stamps.local = _zone_beside(table, axis, stamps, options, orders)


def _zone_beside(table: Table, axis: Axis, stamps: Stamps, options: Options, orders: set[str]) -> Zone | None:
    """The zone of a column of local times beside the one in UTC."""
    for at in sorted(axis.spare - set(axis.date)):
        named = zones.named_in(table.heading(at))
        if table.kind(at) != "date" or words.ASIDE.within(table.heading(at)):
            continue
        if named and named.zone != zones.fixed(0):
            return named.zone
        if not named and words.END.within(table.heading(at)) == (stamps.side == "end"):
            try:
                days, dated, clocks = read_dates(table, at, options.get("date_order"), orders)
            except PatterncastError:
                continue
            offsets = (days * DAY + clocks.seconds - stamps.wall)[dated]
            if offsets.any() and clocks.given.any() and abs(offsets).max() <= 14 * HOUR:
                return zones.fitting(stamps.wall[dated], offsets)
    return None
