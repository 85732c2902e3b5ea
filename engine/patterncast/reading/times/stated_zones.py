"""The zone that a file states for its times: in a heading, a column, a title or a second column of times."""

import re

import numpy as np
import pyarrow.compute as pc

from patterncast.compute import FloatArray
from patterncast.errors import PatterncastError
from patterncast.reading.cells import words, zones
from patterncast.reading.cells.zones import DAY, HOUR, Zone
from patterncast.reading.options import Options
from patterncast.reading.tables.dates import read_dates
from patterncast.reading.tables.table import Table
from patterncast.reading.tables.time_columns import Axis
from patterncast.reading.times.stamps import Stamps

_SPEAKS_OF_TIME = re.compile(r"(?i:time|zone|hour|zeit|時)|\b(?:UTC|GMT|[CE]ES?T|JST)\b|/")


def row_offsets(table: Table, at: int, asked: Zone | None) -> FloatArray:
    coded = pc.ascii_lower(table.cells(at).text).dictionary_encode()
    offsets = []
    for name in coded.dictionary.to_pylist():
        named = zones.named_in(name if name[:1] not in "+-" else f"utc{name}")
        offset = named.zone.utcoffset(None) if named else None
        known = offset.total_seconds() if offset is not None else np.nan
        offsets.append(zones.abbreviation_offset(name, asked) if name in zones.ABBREVIATIONS else known)
    return np.array(offsets, float)[coded.indices.to_numpy()]


def find_zones(
    table: Table, axis: Axis, stamps: Stamps, options: Options, orders: set[str], asked: Zone | None
) -> None:
    headings = [table.heading(at) for at in (axis.clock, *axis.date) if at is not None]
    if axis.zone is not None and table.cells(axis.zone).distinct == 1:
        headings.insert(0, table.cells(axis.zone)[0])
    titles = [line for line in table.titles if _SPEAKS_OF_TIME.search(line) and not _is_download_time(line)]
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


def _is_download_time(line: str) -> bool:
    dated = words.ASIDE.within(line) and re.search(r"\d[-/.]\d\d?[-/.]\d|\b\d\d?:\d\d", line)
    return bool(dated or re.search(r"\d:\d\d:\d\d", line))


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
