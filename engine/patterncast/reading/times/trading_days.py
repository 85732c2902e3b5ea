"""Dates that name a trading day or a gas day, which does not begin at midnight."""

import re

import numpy as np

from patterncast.compute import IntArray
from patterncast.errors import PatterncastError
from patterncast.reading.cells.zones import DAY, HOUR

_STATED = re.compile(
    r"\bday:? (?:(?:starts|begins|commences|runs|is)(?: at| from)? |\(?(?=(?:\d\d?):\d\d ?(?:-|to) ?\d\d?:\d\d))"
    r"(\d\d?)(?::([0-5]\d)|(?= ?[ap]\.?m))(?: ?([ap])\.?m)?"
)
_EVENING = 18 * HOUR  # a day that begins from here on does so on the date before its own


def day_start(option: str | None, titles: list[str]) -> int | None:
    """When the day begins, in seconds from its date's midnight, if the user or a title says so."""
    found = _STATED.fullmatch(f"day starts {option}") if option else _STATED.search(" ".join(titles).lower())
    hour = int(found[1]) % (12 if found[3] else 100) + 12 * (found[3] == "p") if found else 24
    if option and hour > 23:
        raise PatterncastError(f"`day_start` is {option!r}. Give a time of day, such as 04:00.")
    if not found or hour > 23:
        return None
    seconds = hour * HOUR + int(found[2] or 0) * 60
    return seconds - DAY * (seconds >= _EVENING)


def days_later(days: IntArray, seconds: IntArray, start: int | None, at_ends: bool) -> IntArray:
    """How many days each row's time of day lies after its date: 1 after midnight, or -1 in the evening before.

    Without a stated `start`, it shows in the rows: within each date, they run up to midnight and on from it.
    """
    if start is None:
        start, at_ends = _shown_start(days, seconds), False
    if not start:
        return np.zeros_like(days)
    return -((seconds - at_ends - start) // DAY)


def _shown_start(days: IntArray, seconds: IntArray) -> int:
    for order in (slice(None), slice(None, None, -1)):
        dates, times = days[order], seconds[order]
        same = np.diff(dates) == 0
        if not (wraps := np.flatnonzero(same & (np.diff(times) < -DAY / 2))).size:
            continue
        # The earliest time that comes before its date's midnight.
        run = np.cumsum(np.append(False, ~same))
        wrap_of_run = np.full(run[-1] + 1, -1)
        wrap_of_run[run[wraps]] = wraps
        start = int(times[np.arange(len(times)) <= wrap_of_run[run]].min())
        moved = np.diff((dates + (times < start)) * DAY + times)[same]
        if start and not (moved < -DAY / 2).any() and (moved < 0).mean() < 0.1:
            return start - DAY * (start >= _EVENING)
    return 0
