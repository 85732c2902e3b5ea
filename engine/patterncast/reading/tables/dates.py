"""Columns of dates and times of day, with the order of day and month decided from the whole column."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from patterncast.compute import BoolArray, FloatArray, IntArray
from patterncast.errors import PatterncastError
from patterncast.reading.cells.shapes import Cells
from patterncast.reading.cells.spelling import Form, Kind, form_of, plain_numbers, shape_kind
from patterncast.reading.cells.zones import DAY, HOUR, Zone, abbreviation_offset
from patterncast.reading.faults import UndecidedError
from patterncast.reading.tables.table import Table

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_SERIAL_1970 = 25569
Fields = defaultdict[str, IntArray]


@dataclass
class Clocks:
    """What each cell says of the time of day."""

    given: BoolArray
    seconds: IntArray  # since midnight
    offset: FloatArray  # seconds ahead of UTC, NaN if not written
    rank: IntArray  # orders the two passings of a repeated hour: 2 before 2A before 2B, 2X and 2*
    bare: bool = False  # hours without minutes, which may count from 0 or from 1
    side: str | None = None  # the end of the interval that the cells say they mark

    @classmethod
    def at(cls, seconds: IntArray, given: BoolArray, offset: float = np.nan) -> "Clocks":
        return cls(given, seconds, np.full(len(given), offset), np.zeros(len(given), np.int64))


def civil_days(year: IntArray, month: IntArray, day: IntArray) -> tuple[IntArray, BoolArray]:
    """Return days since 1970, and which of the dates exist."""
    months = np.clip(year, 1, 9999) * 12 + np.clip(month, 1, 12) - 1
    low = months.min(initial=9999 * 12)
    firsts = (np.arange(low, months.max(initial=low) + 2) - 1970 * 12).astype("datetime64[M]").astype("datetime64[D]")
    first, after = firsts.astype(np.int64)[months - low], firsts.astype(np.int64)[months - low + 1]
    return first + day - 1, (year >= 1) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= after - first)


def _full_year(year: IntArray) -> IntArray:
    return year + np.where(year < 69, 2000, 1900)


def _fields(cells: Cells, zone: Zone | None, *kinds: Kind) -> tuple[Fields, list[Form]]:
    """Each part of each cell as a number; 0 where the cell lacks it."""
    fields: Fields = defaultdict(lambda: np.zeros(len(cells), np.int32))
    forms = []
    for shape, rows in cells.groups():
        if shape_kind(shape) not in kinds or (form := form_of(shape)) is None:
            continue
        if "date" in kinds and "year" not in form.spans:
            continue
        forms.append(form)
        spans, marks = form.spans, form.marks
        for name, (start, stop) in spans.items():
            fields[name][rows] = cells.digits(rows, (start, start + 1 if name == "fraction" else stop))
        if "year" in spans:
            fields["dated"][rows] = 1
            fields["year"][rows] += form.years_before
            fields["short"][rows] = spans["year"][1] - spans["year"][0] < 4 and not form.years_before
            fields["month"][rows] += form.month + (fields["quarter"][rows] * 3 - 2 if "quarter" in spans else 0)
            fields["day"][rows] += "day" not in spans
            fields["open"][rows] = "first" in spans
        fields["timed"][rows] = "hour" in spans
        if half := marks.get("noon") or marks.get("half"):
            fields["hour"][rows] = fields["hour"][rows] % 12 + 12 * (half in ("p", "午後", "오후"))
        if letter := marks.get("letter") or marks.get("repeat"):
            fields["rank"][rows] = 1 if letter == "a" else 2
        if "zone" in marks or "sign" in marks:
            shift = fields["zone_hour"][rows] * HOUR + fields["zone_minute"][rows] * 60
            base = abbreviation_offset(marks.get("zone", "z"), zone)
            fields["offset"][rows] = -shift if marks.get("sign") == "-" else shift if "sign" in marks else base
            fields["zoned"][rows] = 1
    return fields, forms


def _clocks(table: Table, at: int, fields: Fields, forms: list[Form]) -> Clocks:
    hour, minute, zoned = fields["hour"], fields["minute"], fields["zoned"] > 0
    seconds = (hour * HOUR + minute * 60 + fields["seconds"] + (fields["fraction"] >= 5)).astype(np.int64)
    timed = [form for form in forms if "hour" in form.spans]
    side = "start" if any("until" in form.marks for form in forms) else None
    # "00:00-01:00" is an interval, not an offset, if the second time moves with the first.
    if zoned.any() and (ahead := (-fields["offset"] - seconds)[zoned] % DAY).size > 1:
        moving = len(np.unique(fields["offset"][zoned])) > 2 and np.median(ahead) <= 4 * HOUR
        zoned, side = (zoned & False, "start") if moving else (zoned, side)
    bare = bool(timed) and not any(
        "minute" in form.spans or {"noon", "half", "until", "zone", "sign"} & set(form.marks) for form in timed
    )
    latest = (
        24 + bare + 10 * (not fields["dated"].any() and not (hour == 0).any())
    )  # 27:00 on a day that began at 04:00
    wrong = (hour > latest) | (minute > 59) | (fields["seconds"] > 60) | (zoned & (abs(fields["offset"]) > 14 * HOUR))
    if wrong.any() and not (bare and not fields["dated"].any()):
        row = int(wrong.argmax())
        raise PatterncastError(f"{table.place(row)}: {table.shown(at, row)} has no such time of day. Correct it.")
    prefixes = {form.marks.get("prefix") for form in timed}
    side = side or ("end" if prefixes & {"he", "hour ending"} else "start" if "hb" in prefixes else None)
    return Clocks(fields["timed"] > 0, seconds, np.where(zoned, fields["offset"], np.nan), fields["rank"], bare, side)


def read_clocks(table: Table, at: int, zone: Zone | None) -> tuple[Clocks, IntArray]:
    """Read the times of day that are not plain numbers. Also return each quarter, as in "Hour 3 Q2", or 0."""
    fields, forms = _fields(table.cells(at), zone, "clock")
    return _clocks(table, at, fields, forms), fields["part"]


def numeric_dates(numbers: FloatArray) -> str | None:
    """Tell which kind of date a column of numbers can be."""
    known = numbers[~np.isnan(numbers)]
    typical = np.median(known) if len(known) else 0
    if 10_000 < typical < 80_000:
        return "serial"
    for width in (6, 8, 10, 12, 14):
        year, rest = divmod(typical, 10 ** (width - 4))
        if 1850 <= year < 2100 and 1 <= np.median(known // 10 ** (width - 6) % 100) <= 13 and rest:
            return "compact"
    return "unix" if any(3e8 < typical / 1000**power < 4e9 for power in range(4)) else None


def read_dates(
    table: Table, at: int, order: str | None, habit: set[str], zone: Zone | None = None
) -> tuple[IntArray, BoolArray, Clocks]:
    """Return each row's day, which rows have one, and their times of day.

    `habit` holds the orders of day and month that like files have shown; a column that proves its own adds to it.
    """
    cells = table.cells(at)
    fields, forms = _fields(cells, zone, "date", "number")
    numbers = plain_numbers(cells) if "number" in map(shape_kind, cells.shapes) else np.full(len(cells), np.nan)
    numeric = numeric_dates(numbers)
    if numeric == "compact" and np.nanmedian(numbers) < 1e6:
        rows = (numbers > 1e5) & (numbers < 1e6)
        fields["year"][rows], fields["month"][rows] = np.divmod(numbers[rows].astype(np.int64), 100)
        fields["day"][rows] = fields["dated"][rows] = 1
    elif numeric != "compact":
        for values in fields.values():
            values[~np.isnan(numbers)] = 0
    dated = fields["dated"] > 0
    days = _days(table, at, fields, forms, order, habit)
    clocks = _clocks(table, at, fields, forms)
    if numeric in ("serial", "unix"):
        power = int(np.log10(np.nanmedian(numbers) / 3e8) // 3) if numeric == "unix" else 0
        seconds = (numbers - _SERIAL_1970) * DAY if numeric == "serial" else numbers / 1000.0**power
        rows = (seconds > -2e9) & (seconds < 2e11)
        days[rows], clocks.seconds[rows] = np.divmod(_rounded(seconds[rows], cells, numeric), DAY)
        clocks.given[rows], clocks.bare, dated = clocks.seconds[rows].any(), False, dated | rows
        clocks.offset[rows] = 0 if numeric == "unix" else np.nan
    return days, dated, clocks


def _rounded(seconds: FloatArray, cells: Cells, numeric: str) -> IntArray:
    """A serial number with few decimals is only near its minute."""
    decimals = max(len(shape.replace(",", ".").partition(".")[2]) for shape in cells.shapes)
    unit = 1 if numeric == "unix" else 300 if decimals == 3 else 60
    near = np.round(seconds / unit) * unit
    close = (abs(near - seconds) <= max(1, DAY / 10 ** max(decimals, 3))).all()
    return (near if close else np.round(seconds)).astype(np.int64)


def _days(table: Table, at: int, fields: Fields, forms: list[Form], order: str | None, habit: set[str]) -> IntArray:
    short, unordered = fields["short"] > 0, fields["open"] > 0
    year = np.where(short, _full_year(fields["year"]), fields["year"])
    days, real = civil_days(year, fields["month"], fields["day"])
    if unordered.any():
        first, second = fields["first"], fields["second"]
        readings = {"dmy": civil_days(year, second, first), "mdy": civil_days(year, first, second)}
        widths = {stop - start for form in forms for name, (start, stop) in form.spans.items() if name == "first"}
        if short[unordered].all() and widths == {2}:
            readings["ymd"] = civil_days(_full_year(first), second, fields["year"])
        dotted = all(form.marks["mark"] == "." for form in forms if "first" in form.spans)
        if order not in readings:
            order = _order(table, at, readings, unordered, habit, dotted)
        stored = (fields["dated"] > 0) & ~unordered
        if table.grid.format == "workbook" and stored.any():
            _check_swapped(table, at, fields, stored, readings[order][0][unordered], days)
        days, real = np.where(unordered, readings[order][0], days), np.where(unordered, readings[order][1], real)
    if (wrong := (fields["dated"] > 0) & ~real).any():
        row = int(wrong.argmax())
        advice = f", read {_ORDERS[str(order)]}. Correct it, or set `date_order`" if unordered[row] else ". Correct it"
        raise PatterncastError(f"{table.place(row)}: {table.shown(at, row)} is not a date{advice}.")
    return days


def _order(
    table: Table, at: int, readings: dict[str, tuple[IntArray, BoolArray]], rows: BoolArray, habit: set[str], dots: bool
) -> str:
    faults = {order: int((~real[rows]).sum()) for order, (_, real) in readings.items()}
    days = {order: np.unique(found[rows & real]) for order, (found, real) in readings.items()}
    span = {order: int(np.ptp(found)) if len(found) else 0 for order, found in days.items()}
    # Days read as two-digit years are real dates too, but scattered over decades.
    tightest = min(span[order] for order in readings if faults[order] <= min(faults.values()) + rows.sum() // 20)
    possible = [order for order in readings if span[order] <= 2 * tightest + 360 or len(readings) == 2]
    fewest = min(faults[order] for order in possible)
    possible = [order for order in possible if faults[order] == fewest]
    if len(possible) == 1 or fewest:
        habit.update(possible if not fewest else ())
        return possible[0]
    differ = rows & np.any([readings[order][0] != readings[possible[0]][0] for order in possible], 0)
    if not differ.any():
        return possible[0]
    monthly = [order for order in possible if len(days[order]) > 12 and set(np.diff(days[order])) <= {28, 29, 30, 31}]
    usual = [order for order in possible if {order} == (habit or {"dmy" if dots else ""})]
    if monthly:
        return monthly[0]
    scattered = len(days[possible[0]]) > 1 and min(span[order] for order in possible) == len(days[possible[0]]) - 1
    if usual and (dots or not scattered or span[usual[0]] == len(days[usual[0]]) - 1):
        return usual[0]
    row = int(differ.argmax())
    meanings = [f"{np.datetime64(int(readings[order][0][row]), 'D')} ({order})" for order in possible]
    raise UndecidedError(
        f"{table.place(row)}: {table.shown(at, row)} may be {' or '.join(meanings)}, and no other date tells which. "
        f"Set `date_order` to {' or '.join(possible)}."
    )


def _check_swapped(table: Table, at: int, fields: Fields, stored: BoolArray, texts: IntArray, days: IntArray) -> None:
    """A spreadsheet in another locale stores 02/01 as 1 February, and leaves 13/01 as text."""
    swapped, real = civil_days(fields["year"], fields["day"], fields["month"])
    if real[stored].all():
        as_stored, undone = (np.ptp(np.concatenate([texts, found[stored]])) for found in (days, swapped))
        disorder = [np.abs(np.diff(found[stored])).sum() for found in (days, swapped)]
        if undone < as_stored or disorder[1] < disorder[0]:
            row = int((stored & (swapped != days)).argmax())
            raise PatterncastError(
                f"{table.place(row)}: {table.shown(at, row)} seems to have had its day and month swapped by a "
                "spreadsheet, which left later dates as text. Read the file as it was downloaded."
            )
