"""Signs that a time marks the end of its interval."""

import re
from contextlib import suppress

import numpy as np

from patterncast.compute import FloatArray, IntArray
from patterncast.errors import PatterncastError
from patterncast.reading.cells import words, zones
from patterncast.reading.cells.spelling import plain_numbers
from patterncast.reading.cells.zones import DAY, HOUR, Zone
from patterncast.reading.tables.dates import read_clocks, read_dates
from patterncast.reading.tables.table import Table
from patterncast.reading.tables.time_columns import Axis
from patterncast.reading.times import steps

_SAID = re.compile(
    r"\b(?:hours?|intervals?|periods?) ending\b(?!(?: \w+){0,3} \d{4})"  # but not the period that ends on a date
    r"|\b(?:time ?stamps?|stamps?|times?|stamped)\b.{0,30}\b"
    r"(?:(?:interval|period|hour) end|end of (?:\w+ ){0,3}(?:interval|period|hour))"
    r"|\b(?:over|for|of) the preceding (?:\w+ )?(?:interval|period|hour|minutes)"
)


def side_named(name: str, titles: list[str]) -> str | None:
    """The end of the interval that a column's name, or else a title, says is stamped."""
    if words.START.within(name):
        return "start"
    said = any(_SAID.search(words.words(line)) and not re.search("(?i)start|begin", line) for line in titles)
    return "end" if words.END.within(name) or said else None


def shows_ends(
    table: Table, axis: Axis, walls: IntArray, order: str | None, habit: set[str], asked: Zone | None
) -> bool:
    """Whether the rest of the table gives away that these times are ends."""
    own = table.heading(axis.date[0] if axis.clock is None else axis.clock)
    if axis.clock is None and words.SETTLEMENT.is_all(own):  # an interval is settled when it is over
        return True
    distances = np.diff(steps.distinct(walls))
    step = int(np.median(distances)) if len(distances) else 0
    for at in sorted(axis.spare - {*axis.read}):
        name, kind = table.heading(at), table.kind(at)
        if words.ASIDE.within(name):
            continue
        if kind == "number":
            if step and not zones.named_in(own) and _counts_ends(name, plain_numbers(table.cells(at)), walls, step):
                return True
            continue
        with suppress(PatterncastError):  # a column that is not read need not be sound
            if kind == "clock":
                clocks = read_clocks(table, at, None)[0]
                ahead = (walls - clocks.seconds + DAY // 2) % DAY - DAY // 2
            else:
                days, _, clocks = read_dates(table, at, order, set(habit))
                ahead = walls - days * DAY - clocks.seconds
            if clocks.given.any() and (apart := _zones_apart(own, name, walls, asked, step)) is not None:
                usual = np.median((ahead - apart)[clocks.given])
                usual = usual % 1800 if np.ndim(apart) == 0 and 0 < step < 1800 else usual
                starts = clocks.side == "start" or words.START.within(name)
                if (
                    (0 < usual <= HOUR and usual == (step or usual))
                    if starts
                    else (usual == 0 and words.END.within(name))
                ):
                    return True
    return False


def _zones_apart(own: str, other: str, walls: IntArray, asked: Zone | None, step: int) -> IntArray | int | None:
    """How far one column's clock is ahead of another's; None if that is unknown and a step could pass for it."""
    named = [zones.named_in(name, asked) for name in (own, other)]
    if named[0] == named[1]:
        return 0
    clock, beside = (each.zone if each else asked for each in named)
    if clock and beside:
        return walls - zones.to_wall(zones.to_instants(walls, clock), beside)
    return 0 if 0 < step < 1800 else None


def _counts_ends(name: str, numbers: FloatArray, walls: IntArray, step: int) -> bool:
    """Whether each time is the end of the hour or period that another column numbers from 1."""
    known = ~np.isnan(numbers)
    from_one = words.END.within(name) or (words.PERIOD.within(name) and not words.START.within(name))
    if not known.any() or numbers[known].min() < 1 or not (from_one or numbers[known].max() * step == DAY):
        return False
    shown = numbers[known].max() * step >= DAY or numbers[known].min() == 1
    return bool(shown and ((numbers * step - walls)[known] % DAY == 0).mean() > 0.9)
