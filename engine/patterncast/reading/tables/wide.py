"""Bring tables with slots or days across the top, or with their date in a title, to one value a row."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pyarrow as pa

from patterncast.errors import PatterncastError
from patterncast.reading.cells import words
from patterncast.reading.cells.shapes import shape_of, tidy
from patterncast.reading.cells.spelling import form_of, kind_of
from patterncast.reading.tables.table import Table

# Columns a day, with room for the hour that a clock change skips or repeats.
_SLOT_COUNTS = {per_hour * 24 + extra for per_hour in (1, 2, 4, 6, 12) for extra in range(-per_hour, 2 * per_hour + 1)}
_SLOT = re.compile(r"(?P<prefix>\D*?)(?P<slot>\d.*?)(?: ?(?:コマ|[(\[][^\d]*[)\]]))?")
_TITLE_DATE = re.compile(r"\d{1,4} ?[-/.年] ?\d\d? ?[-/.月] ?\d{1,4}日?|\d\d?\.? \w{3,10} \d{4}|\w{3,10} \d\d?, \d{4}")

Family = dict[int, str]  # each column's slot or day


def across(table: Table, wanted: list[str]) -> tuple[str, Family] | None:
    """Find the columns that are one quantity at successive times, with the words that their names share."""
    families = _slot_families(table) or _day_family(table)
    if not families or any(table.is_timed(at) for at in table.every if table.kind(at) == "date"):
        return None
    folded = [words.fold(name) for name in wanted]
    chosen = [name for name in families if any(part in words.fold(name) for part in folded)]
    members = {at for family in families.values() for at in family}
    for name in wanted if not chosen else ():
        found = [at for at in table.matches(name) if table.kind(at) == "number"]
        if len(found) == 1 and (found[0] not in members or table.heading(found[0]) == name):
            return None  # a daily column, such as the day's mean
    if len(chosen := chosen or list(families)) > 1:
        raise PatterncastError(
            f"{table.top}: there are several sets of slots, {words.quoted(chosen)}. Set `column` to one of them."
        )
    return chosen[0], families[chosen[0]]


def _slot_families(table: Table) -> dict[str, Family]:
    families: dict[str, Family] = defaultdict(dict)
    for at in table.every:
        for label in reversed(table.labels[at]):
            if found := _SLOT.fullmatch(tidy(label)):
                prefix, slot = found["prefix"].strip(" _-."), found["slot"]
                timed = prefix.lower() in ("", "p", "q", "t") or words.about_time(prefix)
                if timed and (slot.isdecimal() or kind_of(slot) == "clock"):
                    families[prefix][at] = slot
                    break
    return {
        prefix: family
        for prefix, family in families.items()
        if len(family) in _SLOT_COUNTS or (len(family) > 3 and all(":" in slot for slot in family.values()))
    }


def _day_family(table: Table) -> dict[str, Family]:
    days = {at: label for at in table.every for label in table.labels[at] if kind_of(label) == "date"}
    return {"date": days} if days and "date" not in map(table.kind, table.every) else {}


def melted(table: Table, prefix: str, family: Family, name: str) -> Table:
    """One row for each cell of the family, left to right and then down."""
    others = [at for at in table.every if at not in family]
    dated = any(table.kind(at) == "date" for at in others)
    if prefix != "date" and dated:  # the rest would be the day's totals
        others = [at for at in others if table.kind(at) != "number" or words.LABEL.within(table.heading(at))]
    n_rows, n_slots = len(table), len(family)
    row, slot = np.repeat(np.arange(n_rows), n_slots), np.tile(np.arange(n_slots), n_rows)
    if prefix == "date":
        row, slot = np.tile(np.arange(n_rows), n_slots), np.repeat(np.arange(n_slots), n_rows)
    values = pa.concat_arrays([table.columns[at] for at in family]).take(slot * n_rows + row)
    counted = "period" if n_slots > 26 and all(slot.isdecimal() for slot in family.values()) else "hour"
    side = "ending" if words.END.within(prefix) else "beginning" if words.START.within(prefix) else ""
    return replace(
        table,
        labels=[*(table.labels[at] for at in others), ("date" if prefix == "date" else f"{counted} {side}",), (name,)],
        columns=[*(table.columns[at].take(row) for at in others), pa.array(list(family.values())).take(slot), values],
        lines=table.lines[row],
    )


def with_title_date(table: Table) -> Table | None:
    """Add the date that a one-day file gives only above its header."""
    cells = [cell for line in table.titles if not words.ASIDE.within(line) for cell in line.split(" | ")]
    lines = [cell for cell in cells if not re.search(r"\d:\d\d", cell)]
    found = {text for line in lines for text in _TITLE_DATE.findall(line) if form_of(shape_of(text))}
    if len(found) != 1:
        return None
    return replace(
        table, labels=[*table.labels, ("date",)], columns=[*table.columns, pa.repeat(found.pop(), len(table))]
    )
