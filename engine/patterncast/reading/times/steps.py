"""The length of intervals, and the regular grid that they are brought to."""

import re
from typing import NamedTuple

import numpy as np

from patterncast.compute import FloatArray, IntArray
from patterncast.errors import PatterncastError
from patterncast.reading.cells import zones
from patterncast.reading.cells.zones import DAY, HOUR, Zone

_MONTH = 31 * DAY
_UNITS = {
    "s|sec|seconds?": 1,
    "min|mins|minutes?|t|m|": 60,
    "h|hr|hours?": HOUR,
    "d|days?": DAY,
    "w|weeks?": 7 * DAY,
    "mo|months?": _MONTH,
    "q|qs|quarters?": 3 * _MONTH,
    "y|ys|years?": 12 * _MONTH,
}
_STEADY_RUN = 12  # equal distances in a row that show a resolution and not chance gaps


class Step(NamedTuple):
    seconds: int  # 31 days stand for a calendar month

    @property
    def months(self) -> int:
        return 0 if self.seconds % _MONTH else self.seconds // _MONTH

    def __str__(self) -> str:
        units = {"month": _MONTH, "day": DAY, "hour": HOUR, "minute": 60, "second": 1}
        name, size = next((name, size) for name, size in units.items() if self.seconds % size == 0)
        return f"{self.seconds // size} {name}{'s' * (self.seconds != size)}"


def parse_step(option: str, text: str) -> Step:
    found = re.fullmatch(r"(\d{0,4}) ?([a-z]*)", re.sub(r"^(\d?)MS?$", r"\1month", text.strip()).lower())
    for names, size in _UNITS.items():
        if found and found[0] and re.fullmatch(names, found[2]):
            seconds = int(found[1] or 1) * size
            if seconds and (DAY % seconds == 0 or seconds % DAY == 0) and seconds <= 12 * _MONTH:
                return Step(seconds)
    raise PatterncastError(f"`{option}` is {text!r}. Give a length that divides a day, such as 30min, or 1d or 1month.")


def distinct(times: IntArray) -> IntArray:
    """Like np.unique, whose hashing is many times slower on a million times that are nearly in order."""
    ordered = np.sort(times)
    return ordered[np.diff(ordered, prepend=ordered[0] - 1) > 0]


def lengths(times: IntArray) -> IntArray:
    """The length of the interval at each of these sorted, distinct starts, telling gaps from longer steps."""
    distances = np.diff(times)
    if not len(distances):
        return np.full(len(times), HOUR)
    if np.ptp(distances) == 0:
        return np.full(len(times), distances[0])
    sizes, counts = np.unique(distances, return_counts=True)
    usual = sizes[counts >= min(counts.max(), len(distances) / 10)][0]
    firsts = np.flatnonzero(np.diff(distances, prepend=0))
    runs = np.diff(firsts, append=len(distances))
    long = (runs >= _STEADY_RUN) | ((runs >= max(3, len(distances) / 7)) & (distances[firsts] <= HOUR))
    steady = np.append(np.repeat(long & (distances[firsts] < DAY), runs) | (distances == usual), False)
    steady[:-1] &= (distances == usual) | (usual < DAY - HOUR)
    places = np.arange(len(times))
    before = np.maximum.accumulate(np.where(steady, places, -1))
    after = np.minimum.accumulate(np.where(steady, places, len(times))[::-1])[::-1]
    before, after = np.where(before < 0, after, before), np.where(after == len(times), before, after)
    earlier, later = distances[before], distances[after]
    misfit = ((times - times[before]) % earlier != 0) | (np.append(distances, earlier[-1]) < earlier)
    return np.where(misfit, later, earlier)


def calendar_spans(days: IntArray, step: Step | None, spelled: int) -> tuple[IntArray, IntArray, Step]:
    """The first day and the day after the last of the period that each date stands for: a day, a week or months.

    `spelled` is the months that the dates name, if any. It decides where there are too few of them to show a step.
    """
    dates = distinct(days)
    months = months_of(dates)
    from_first, to_end = dates - _days(months), _days(months + 1) - dates
    closing = bool(to_end.max() <= 4)
    monthly = len(dates) > 1 and np.diff(months).min() > 0 and (closing or np.ptp(from_first) <= 3)
    if step is None and spelled and len(dates) < 3:
        step = Step(_MONTH * spelled)
    elif step is None and monthly:
        apart = int(np.gcd.reduce(np.diff(months)))
        step = Step(_MONTH * (apart if apart in (3, 12) else 1))
    elif step is None:
        weekly = len(dates) > 2 and np.gcd.reduce(np.diff(dates)) == 7
        step = Step(DAY * (7 if weekly else 1))
    if not step.months:
        return days, days + max(1, step.seconds // DAY), step
    first = months_of(days) - (step.months - 1 if closing else 0)
    return _days(first), _days(first + step.months), step


def months_of(days: IntArray) -> IntArray:
    """Count months from January 1970."""
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def _days(months: IntArray) -> IntArray:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def grid_edges(step: Step, first: int, end: int, anchors: IntArray | None, zone: Zone | None) -> IntArray:
    """Edges that cover two instants: in line with the `anchors`, or else with local midnight."""
    first_day, last_day, anchor_day = (
        zones.to_wall(np.array([first, end, first if anchors is None else anchors[0]]), zone) // DAY
    )
    if step.months:
        first_month, last_month, anchor = months_of(np.array([first_day, last_day, anchor_day]))
        first_month -= (first_month - (0 if anchors is None else anchor)) % step.months
        edges = zones.to_instants(_days(np.arange(first_month, last_month + 13, step.months)) * DAY, zone)
    elif step.seconds <= HOUR or (step.seconds < DAY and anchors is not None and np.ptp(anchors % step.seconds) == 0):
        anchor = zones.to_instants(np.array([first_day * DAY]), zone)[0] if anchors is None else anchors[0]
        edges = np.arange(first - (first - anchor) % step.seconds, end + step.seconds, step.seconds)
    else:
        monday = 4  # 5 January 1970
        anchor = monday * DAY if anchors is None else zones.to_wall(anchors[:1], zone)[0]
        low = first_day * DAY - (first_day * DAY - anchor) % step.seconds
        edges = np.unique(zones.to_instants(np.arange(low, (last_day + 2) * DAY + step.seconds, step.seconds), zone))
    return edges[np.searchsorted(edges, first, "right") - 1 : np.searchsorted(edges, end) + 1]


def slots(edges: IntArray, times: IntArray) -> IntArray:
    """The last edge at or before each time. Even edges need no search."""
    if np.ptp(np.diff(edges)) == 0:
        return (times - edges[0]) // (edges[1] - edges[0])
    return np.searchsorted(edges, times, "right") - 1


def averaged(starts: IntArray, ends: IntArray, values: FloatArray, edges: IntArray) -> FloatArray:
    """The time-weighted mean between each two edges; NaN unless the intervals cover it all."""
    first = slots(edges, starts)
    if np.array_equal(edges[first], starts) and np.array_equal(edges[first + 1], ends):
        grid = np.full(len(edges) - 1, np.nan)
        grid[first] = values
        return grid
    pieces = np.searchsorted(edges, ends) - first
    row = np.repeat(np.arange(len(starts)), pieces)
    slot = first[row] + np.arange(len(row)) - (np.cumsum(pieces) - pieces)[row]
    low, high = edges[slot], edges[slot + 1]
    share = (np.minimum(ends[row], high) - np.maximum(starts[row], low)) / (high - low)
    cover = np.bincount(slot, share, len(edges) - 1)
    return np.bincount(slot, share * values[row], len(edges) - 1) / np.where(cover > 1 - 1e-9, cover, np.nan)
