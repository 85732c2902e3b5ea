"""The points of IEC 62325, the XML of Europe's markets: a start, a resolution, and a position for each point."""

import itertools
import re
from collections.abc import Collection
from typing import NamedTuple

import pandas as pd

from patterncast.errors import PatterncastError
from patterncast.reading import limits

_POSITIONS = ("position", "Pos")
_RESOLUTION = re.compile(
    r"P(?:T(?P<minutes>[1-9]\d{0,3})M|T(?P<hours>[1-9]\d?)H|(?P<days>[1-9])D|(?P<months>[1-9])M|(?P<years>1)Y)"
)
_LEFT_OUT_REPEATS = "A03"  # the curve type in which a point holds until the next, or to the end of its period


class Record(NamedTuple):
    line: int
    around: dict[str, str]  # the fields of the elements that hold it
    own: dict[str, str]


def is_point(fields: Collection[str]) -> bool:
    return any(name in fields for name in _POSITIONS)


def with_times(name: str, records: list[Record]) -> list[Record]:
    """Give points their times in place of their positions. Other records stay as they are."""
    if not is_point(records[0].own) or not {"resolution", "Resolution"} & set(records[0].around):
        return records
    timed: list[Record] = []
    for _, period in itertools.groupby(records, lambda record: id(record.around)):
        points = list(period)
        try:
            timed += _period(points, limits.MAX_POINTS - len(timed))
        except (ValueError, LookupError, OverflowError, TypeError) as error:
            raise PatterncastError(
                f"{name}, line {points[0].line}: these points do not fit the start, end and resolution of their "
                f"period, or pass the limit of {limits.MAX_POINTS:,}. Download the file again."
            ) from error
    return timed


def _period(points: list[Record], room: int) -> list[Record]:
    around = {key.lower(): value for key, value in points[0].around.items()}
    edges = around["timeinterval"].split("/") if "timeinterval" in around else (around["start"], around["end"])
    start, end = (pd.to_datetime(edge, format="ISO8601", utc=True) for edge in edges)
    found = _RESOLUTION.fullmatch(around["resolution"])
    unit, count = str(found and found.lastgroup), int(found[found.lastgroup or 0] if found else "")
    if unit in ("minutes", "hours"):
        step, form = pd.Timedelta(**{unit: count}), "%Y-%m-%dT%H:%MZ"
    else:  # local days, whose midnight the file gives in UTC
        start, end, step, form = start.round("D"), end.round("D"), pd.DateOffset(**{unit: count}), "%Y-%m-%d"
    if unit in ("minutes", "hours") and (end - start) / step > room:
        raise ValueError("too many points")
    times = pd.date_range(start, end, freq=step, inclusive="left").strftime(form)
    key = next(key for key in _POSITIONS if key in points[0].own)
    by_position = {int(point.own[key]): point for point in points}
    if len(by_position) < len(points) or not 1 <= min(by_position) <= max(by_position) <= len(times) <= room:
        raise ValueError("a position is repeated, or outside the period")
    labels = {
        key: value for key, value in points[0].around.items() if key.lower() not in ("start", "end", "timeinterval")
    }
    timed, point = [], None
    for position, time in enumerate(times, 1):
        point = by_position.get(position, point if around.get("curvetype") == _LEFT_OUT_REPEATS else None)
        values = {name: value for name, value in point.own.items() if name != key} if point else {}
        timed.append(Record((point or points[0]).line, labels, {"time start": time, **values}))
    return timed
