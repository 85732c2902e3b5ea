"""Decide, for all parts together, their zones and the interval that each row stands for."""

import datetime
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from patterncast.compute import IntArray
from patterncast.errors import PatterncastError, warn
from patterncast.reading import limits
from patterncast.reading.cells import zones
from patterncast.reading.cells.zones import DAY, HOUR, Zone
from patterncast.reading.options import Options
from patterncast.reading.tables import markets
from patterncast.reading.times import clock_changes, steps
from patterncast.reading.times.parts import Part, locate

_YEAR = 366 * DAY


@dataclass(frozen=True)
class Timing:
    zone: Zone | None  # of the result
    clocks: list[Zone | None]  # that each part's times are written in
    spans: list[IntArray]  # for each part, ([start, end, length], row); the length is 0 if the time does not exist


def time_parts(parts: list[Part], options: Options) -> Timing:
    _check_span(parts)
    step = steps.parse_step("file_step", text) if (text := options.get("file_step")) else None
    kinds: dict[object, list[int]] = defaultdict(list)
    for number, part in enumerate(parts):
        kinds[tuple(part.columns), part.stamps.timed, part.stamps.side == "end"].append(number)
    for numbers in kinds.values():
        _measure([parts[number] for number in numbers if not parts[number].stamps.counted], step)
    clocks = _clocks(parts, options)
    zone = _zone(parts, clocks, options)
    spans = {}
    for numbers in kinds.values():
        daily = [number for number in numbers if parts[number].stamps.length.min() >= DAY - HOUR]
        for number in (number for number in numbers if number not in daily):
            spans[number] = _within_days(parts[number], clocks[number], zone, options)
        if daily:
            days = [_local_days(parts[number], clocks[number], zone) for number in daily]
            spelled = min(parts[number].stamps.months for number in daily)
            first, after, length = steps.calendar_spans(np.concatenate(days), step, spelled)
            starts, ends = (zones.to_instants(edge * DAY, zone) for edge in (first, after))
            joined = np.stack([starts, ends, np.full(len(starts), length.seconds)])
            spans |= dict(zip(daily, np.split(joined, np.cumsum([len(each) for each in days])[:-1], 1), strict=True))
    return Timing(zone, clocks, [spans[number] for number in range(len(parts))])


def _check_span(parts: list[Part]) -> None:
    walls = np.concatenate([part.stamps.wall for part in parts])
    distinct = steps.distinct(walls // DAY) * DAY
    middle = np.median(walls)
    furthest = int(np.abs(walls - middle).argmax())
    part, row = locate(parts, furthest)
    place = part.table.place(row)
    time = zones.written(walls[furthest])
    gap = limits.MAX_GAP_YEARS * _YEAR
    if np.ptp(walls) > 2 * gap and np.diff(distinct).max() > gap:
        raise PatterncastError(
            f"{place}: {time} lies over {limits.MAX_GAP_YEARS} years from the rest. Correct the year."
        )
    if np.ptp(walls) > limits.MAX_YEARS * _YEAR:
        raise PatterncastError(f"{place}: the series is over the limit of {limits.MAX_YEARS} years. Split it.")
    if not -300 * _YEAR < walls.min() <= walls.max() < 280 * _YEAR:
        raise PatterncastError(f"{place}: {time} is outside the years 1670 to 2250. Correct the year.")
    apart = np.diff(distinct)
    alone = (walls // DAY == walls[furthest] // DAY).sum() <= max(1, len(walls) / len(distinct) / 4)
    if (
        alone
        and len(apart) > 2
        and (gap := apart[0 if walls[furthest] < middle else -1]) > max(_YEAR / 2, 30 * np.median(apart))
    ):
        warn(f"{place}: {time} lies {gap // DAY:,} days from the other rows. Check its year.")


def _measure(parts: list[Part], step: steps.Step | None) -> None:
    """Fill in the length of each row's interval."""
    if not parts:
        return
    stamps = [part.stamps for part in parts]
    sign = -1 if stamps[0].side == "end" else 1
    times = steps.distinct(np.concatenate([sign * each.wall for each in stamps]))
    if step or not stamps[0].timed:
        lengths = np.full(len(times), step.seconds if step else DAY)
    elif len(times) == 1:
        lengths = np.array([_lone_length(parts[0])])
    else:
        lengths = steps.lengths(times)
    changes = np.flatnonzero(np.diff(lengths, prepend=0))
    for each in stamps:
        each.length = lengths[changes][np.searchsorted(times[changes], sign * each.wall, "right") - 1]
    for part in parts:
        if part.stamps.side is None and np.median(part.stamps.length) == (part.market.ending_minutes or 0) * 60:
            part.stamps.side = "end"
    first = parts[int(np.argmin([each.wall.min() for each in stamps]))]
    unsaid = first.stamps.side is None and not first.stamps.clock and np.isnan(first.stamps.offset).all()
    whole_days = (times[-1] - times[0] + lengths[0]) % DAY == 0 and times[-1] % HOUR == 0 and lengths[0] < HOUR
    if unsaid and len(times) > 22 and (whole_days or (times[0] % DAY == lengths[0] <= HOUR and times[-1] % DAY == 0)):
        edge = f"{times[-1] % DAY // HOUR}:00"
        warn(
            f"{first.table.place(int(first.stamps.wall.argmin()))}: the times run from just after {edge} to {edge}, "
            "so they may mark the end of each interval. They are read as its start. Set `stamps` to end or start."
        )


def _lone_length(part: Part) -> int:
    """One time shows no step. Where it marks an end, its start depends on that."""
    minute = int(part.stamps.wall[0]) // 60 % 60
    if minutes := part.market.period_minutes or 5 * bool(minute % 5 == 0 and minute % 10 and minute % 15):
        return minutes * 60
    if part.stamps.side == "end":
        raise PatterncastError(
            f"{part.table.place(0)}: the only time marks the end of an interval, and nothing shows how long that is. "
            "Set `file_step`, such as 5min."
        )
    return HOUR


def _market_zone(part: Part, file: bool) -> Zone | None:
    market = markets.in_region(part.market, part.table, part.column(0))
    name = (file and market.clock) or market.zone
    return zones.parse_zone("timezone", name) if name else None


def _clocks(parts: list[Part], options: Options) -> list[Zone | None]:
    if name := options.get("file_timezone"):
        return [zones.parse_zone("file_timezone", name)] * len(parts)
    named = {part.stamps.clock for part in parts if part.stamps.clock}
    settled = {
        each: clock_changes.settle(each, [part for part in parts if part.stamps.clock == each]) for each in named
    }
    return [settled[part.stamps.clock] if part.stamps.clock else _market_zone(part, file=True) for part in parts]


def _zone(parts: list[Part], clocks: list[Zone | None], options: Options) -> Zone | None:
    if name := options.get("timezone"):
        return zones.parse_zone("timezone", name)
    offsets = np.concatenate([part.stamps.offset for part in parts])
    written = ~np.isnan(offsets)
    shown = [_market_zone(part, file=False) for part in parts] + [part.stamps.local for part in parts] + clocks
    zone = next((zone for zone in shown if zone and zone != datetime.UTC), None) or next(filter(None, clocks), None)
    if zone is None and written.any():
        walls = np.concatenate([part.stamps.wall for part in parts])[written]
        zone = zones.fitting(walls - offsets[written].astype(np.int64), offsets[written].astype(np.int64))
        if zone is None:
            zone = datetime.UTC
            warn(f"The offsets in {parts[0].table.name} fit no common zone, so days follow UTC. Set `timezone`.")
    for part, clock in zip(parts, clocks, strict=True):
        bare = np.isnan(part.stamps.offset) & (part.stamps.length < DAY - HOUR)
        if zone and not clock and bare.any() and (bare.all() or zone.utcoffset(None) is not None):
            raise PatterncastError(
                f"{part.table.place(int(bare.argmax()))}: this time has no zone, and others have one. "
                "Set `timezone` or `file_timezone` to the zone that it is written in."
            )
    return zone


def _within_days(part: Part, clock: Zone | None, zone: Zone | None, options: Options) -> IntArray:
    clock, length = clock or zone, part.stamps.length
    starts, real = clock_changes.instants(part, clock, options)
    ends = starts + length
    if (long := (length > HOUR) & np.isnan(part.stamps.offset)).any():  # these stretch with the wall clock
        ends[long] = zones.to_instants(zones.to_wall(starts[long], clock) + length[long], clock)
    return np.stack([starts, ends, length * real])


def _local_days(part: Part, clock: Zone | None, zone: Zone | None) -> IntArray:
    """The date that each of a daily table's rows belongs to. A date with no time of day is the same in every zone."""
    stamps, walls = part.stamps, part.stamps.wall
    if (walls % DAY).any():
        offsets = np.nan_to_num(stamps.offset).astype(np.int64)
        instants = np.where(np.isnan(stamps.offset), zones.to_instants(walls, clock or zone), walls - offsets)
        walls = zones.to_wall(instants, zone)
    return (walls - (stamps.side == "end")) // DAY
