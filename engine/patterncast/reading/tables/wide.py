"""Bring tables with slots, days or months across the top, or with their date in a title, to one value a row."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from patterncast.errors import PatterncastError
from patterncast.reading.cells import words
from patterncast.reading.cells.shapes import shape_of, tidy
from patterncast.reading.cells.spelling import form_of, kind_of
from patterncast.reading.faults import NoColumnError
from patterncast.reading.grids.grid import check_size
from patterncast.reading.tables import calendar_columns
from patterncast.reading.tables.table import UNNAMED, Table

# Columns a day, with room for the hour that a clock change skips or repeats.
_SLOT_COUNTS = {per_hour * 24 + extra for per_hour in (1, 2, 4, 6, 12) for extra in range(-per_hour, 2 * per_hour + 1)}
_SLOT = re.compile(r"(?P<prefix>\D*?)(?P<slot>\d.*?)(?: ?(?:コマ|[(\[][^\d]*[)\]]))?")
_TITLE_DATE = re.compile(
    r"\d{1,4} ?[-/.年] ?\d\d? ?[-/.月] ?\d{1,4}日?|\d\d?\.? \w{3,10} \d{4}(?![-/.]\d)|\w{3,10} \d\d?, \d{4}"
)

Family = dict[int, str]  # each column's slot or day


def across(table: Table, wanted: list[str]) -> tuple[str, Family] | None:
    """Find the columns that are one quantity at successive times, with the words that their names share."""
    families = _days_of_month(table) or _slot_families(table) or _day_family(table) or _month_family(table)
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


def _days_of_month(table: Table) -> dict[str, Family]:
    days = {at: label for at in table.every for label in table.labels[at][-1:] if label.removesuffix("日").isdecimal()}
    return {"day": {at: label.removesuffix("日") for at, label in days.items()}} if len(days) == 31 else {}


def _month_family(table: Table) -> dict[str, Family]:
    """The twelve months, beside a column of years."""
    named = {at: tidy(label) for at in table.every for label in table.labels[at][-1:]}
    months = {at: label for at, label in named.items() if 1 <= calendar_columns.number(label, "month") <= 12}
    return {"month": months} if len(months) == 12 and _years(table, months) is not None else {}


def _years(table: Table, family: Family) -> int | None:
    others = [at for at in table.every if at not in family]
    first = [
        at for at in others[:1] if 1800 < np.median(np.nan_to_num(calendar_columns.numbers(table, at, "year"))) < 2200
    ]
    return next(iter([*calendar_columns.calendar_columns(table, others), *first]), None)


def melted(table: Table, prefix: str, family: Family, name: str) -> Table:
    """One row for each cell of the family, left to right and then down."""
    others = [at for at in table.every if at not in family]
    dated = any(table.kind(at) == "date" for at in others)
    if prefix != "date" and dated:  # the rest would be the day's totals
        others = [at for at in others if table.kind(at) != "number" or words.LABEL.within(table.heading(at))]
    labels = [table.labels[at] for at in others]
    if prefix == "month" and (years := _years(table, family)) is not None:
        others = [at for at in others if at == years or table.kind(at) != "number"]
        year = "年度" if calendar_columns.is_fiscal(table, years) else "year"
        labels = [(year,) if at == years else table.labels[at] for at in others]
    n_rows, n_slots = len(table), len(family)
    row, slot = np.repeat(np.arange(n_rows), n_slots), np.tile(np.arange(n_slots), n_rows)
    if prefix == "date":
        row, slot = np.tile(np.arange(n_rows), n_slots), np.repeat(np.arange(n_slots), n_rows)
    values = pa.concat_arrays([table.columns[at] for at in family]).take(slot * n_rows + row)
    counted = "period" if n_slots > 26 and all(slot.isdecimal() for slot in family.values()) else "hour"
    side = "ending" if words.END.within(prefix) else "beginning" if words.START.within(prefix) else ""
    long = replace(
        table,
        labels=[*labels, (prefix if prefix in ("date", "month", "day") else f"{counted} {side}",), (name,)],
        columns=[*(table.columns[at].take(row) for at in others), pa.array(list(family.values())).take(slot), values],
        lines=table.lines[row],
    )
    return long.keep(~long.holds(long.every[-1], "missing")) if prefix == "day" else long  # such as 30 February


def with_title_date(table: Table) -> Table | None:
    """Add the date that a one-day file gives only above its header."""
    found = _dates_in(table.titles) or _dates_in(table.notes)
    if len(found) != 1:
        return None
    return replace(
        table, labels=[*table.labels, ("date",)], columns=[*table.columns, pa.repeat(found.pop(), len(table))]
    )


def _dates_in(titles: list[str]) -> set[str]:
    """Those that the words before them call the day of delivery, or else all but such as the day of creation."""
    found: dict[bool, set[str]] = {True: set(), False: set()}
    for line in titles:
        pieces = re.split(f"({_TITLE_DATE.pattern})", line)
        for before, date, after in zip(pieces[::2], pieces[1::2], pieces[2::2], strict=False):
            key = " ".join(re.split(r" \| |\d", before.rstrip("| "))[-1].split()[-3:])
            timed = re.match(r"[ T,-]{0,3}\d\d?:\d\d", after)
            if form_of(shape_of(date)) and not timed and not words.ASIDE.within(key):
                found[words.DELIVERY.within(key)].add(date)
    return found[True] or found[False]


def by_quantity(table: Table, values: int, wanted: list[str], single: bool, time: list[int]) -> dict[str, Table]:
    """Part a melted table whose rows were several quantities. Each takes its name from its rows.

    Slots have no name of their own, so with one quantity any `wanted` name will do.
    """
    texts = [at for at in table.every[:values] if at not in time and table.kind(at) == "text"]
    valued = table.keep(table.holds(values, "number"))
    for at in texts:
        names = [name for name in valued.cells(at).text.unique().to_pylist() if name]
        side = replace(table, labels=[(name,) for name in names], columns=table.columns[:1] * len(names))
        if wanted:
            chosen = {name: names[side.find(name, "column")] for name in wanted if side.matches(name)}
        else:
            chosen = {name: name for name in names} if _tells_apart(valued, at, time) else {}
        if single and len(chosen) > 1:
            raise PatterncastError(f"{table.top}: the rows are {side.headings()}. Set `column` to one of them.")
        if chosen:
            check_size(table.name, len(table), len(chosen))
            rows = {name: pc.equal(table.cells(at).text, text).to_numpy(False) for name, text in chosen.items()}
            return {
                name: replace(
                    table.keep(rows[name]), labels=[*table.labels[:values], (text,), *table.labels[values + 1 :]]
                )
                for name, text in chosen.items()
            }
    for at in (at for at in texts if wanted and _tells_apart(valued, at, time)):
        found = words.quoted(valued.cells(at).text.unique().to_pylist())
        raise NoColumnError(f'{table.top}: no row is "{wanted[0]}". Set `column` to one of {found}.')
    return {wanted[0] if wanted else UNNAMED: table}


def _tells_apart(table: Table, at: int, time: list[int]) -> bool:
    """Whether rows share their times, and this column alone tells them apart."""

    def count(columns: list[int]) -> int:
        return len(pc.binary_join_element_wise(*(table.columns[own] for own in columns), "|").unique())

    return len(table) > 0 and count(time) <= len(table) / 1.5 and count([*time, at]) > 0.9 * len(table)
