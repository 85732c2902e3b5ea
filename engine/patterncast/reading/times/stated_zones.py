"""The zone that a file states for its times: in a heading, a column, a title or a second column of times."""

import itertools
import re

import numpy as np
import pyarrow.compute as pc

from patterncast.compute import FloatArray
from patterncast.errors import PatterncastError
from patterncast.reading.cells import words, zones
from patterncast.reading.cells.zones import DAY, HOUR, Named, Zone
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
        named = zones.named_in(name)
        offset = named.zone.utcoffset(None) if named else None
        known = offset.total_seconds() if offset is not None else zones.offset_in(table.heading(at), name)
        offsets.append(zones.abbreviation_offset(name, asked) if name in zones.ABBREVIATIONS else known)
    return np.array(offsets, float)[coded.indices.to_numpy()]


def find_zones(
    table: Table, axis: Axis, stamps: Stamps, options: Options, orders: set[str], asked: Zone | None
) -> None:
    headings = [table.heading(at) for at in (axis.clock, *axis.date) if at is not None]
    if axis.zone is not None and table.cells(axis.zone).distinct == 1:
        headings.insert(0, table.cells(axis.zone)[0])
    titles = [line for line in table.remarks if _SPEAKS_OF_TIME.search(line) and not _is_download_time(line)]
    stamps.clock = next(filter(None, (zones.named_in(text, asked) for text in headings)), None)
    titled = next(
        filter(None, (zones.named_in(text, asked, True) for text in titles if not words.OFFSET.within(text))), None
    )
    if not stamps.clock and (stated := _stated_offset(table.remarks)) is not None:
        # A zone's name beside it is that of the place. Its clock counts only if the rows follow its changes.
        stamps.local = titled.zone if titled and titled.zone.utcoffset(None) is None else None
        stamps.clock = Named(zones.fixed(stated), stamps.local)
    stamps.clock = stamps.clock or titled
    written = ~np.isnan(stamps.offset)
    if table.grid.zone:
        stamps.local = zones.parse_zone("timezone", table.grid.zone)
    elif written.any() and stamps.offset[written].any() and not stamps.clock:
        offsets = stamps.offset[written].astype(np.int64)
        stamps.local = zones.fitting(stamps.wall[written] - offsets, offsets)
    elif not asked and (written.all() or (stamps.clock and stamps.clock.zone == zones.fixed(0))):
        stamps.local = stamps.local or _zone_beside(table, axis, stamps, options, orders)


def _stated_offset(lines: list[str]) -> float | None:
    for cells in (re.split(r" \| |: (?:\| )?|:(?!\d\d\b)| ?= ?", line.lstrip("# ")) for line in lines):
        for key, value in itertools.pairwise(cells):
            keyed = words.OFFSET.within(key) or (words.ZONE.within(key) and "local" not in key.lower())
            if keyed and (seconds := zones.offset_in(key, re.sub("(?i)^(?:utc|gmt) ?(?=[-+])", "", value))) is not None:
                return seconds
    return None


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
