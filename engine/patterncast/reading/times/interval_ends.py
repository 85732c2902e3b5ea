"""Signs that a time marks the end of its interval."""

import re

import numpy as np

from patterncast.reading.cells import words, zones
from patterncast.reading.cells.zones import DAY, HOUR
from patterncast.reading.tables.dates import Clocks, read_clocks
from patterncast.reading.tables.table import Table
from patterncast.reading.tables.time_columns import Axis


def side_in(name: str, titles: list[str]) -> str | None:
    if words.START.within(name):
        return "start"
    said = any(re.search(r"\b(?:hours?|intervals?|periods?) ending\b", words.words(line)) for line in titles)
    return "end" if said or words.END.within(name) else None


def ends_ranges(table: Table, axis: Axis, clocks: Clocks) -> bool:
    """Whether the times are the ends of intervals such as "00:00 - 00:15" in another column."""
    for at in (at for at in axis.spare if table.kind(at) == "clock" and at != axis.clock):
        ranges, _ = read_clocks(table, at, None)
        after = (clocks.seconds - ranges.seconds) % DAY
        if ranges.side == "start" and not np.isfinite(clocks.offset).any() and 0 < np.median(after) <= HOUR:
            return not zones.named_in(table.heading(axis.date[0]))
    return False
