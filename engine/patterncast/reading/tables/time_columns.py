"""Find the columns that tell a row's time."""

import re
from dataclasses import dataclass

import numpy as np

from patterncast.compute import FloatArray
from patterncast.errors import PatterncastError
from patterncast.reading.cells import words, zones
from patterncast.reading.cells.spelling import Form, form_of, plain_numbers
from patterncast.reading.faults import NoTableError
from patterncast.reading.tables.calendar_columns import calendar_columns, counts_days
from patterncast.reading.tables.dates import numeric_dates
from patterncast.reading.tables.table import Table

_LAST_SLOTS = {23, 24, 25, 47, 48, 50, 95, 96, 100, 287, 288}


@dataclass(frozen=True)
class Axis:
    date: tuple[int, ...]  # one column; a month and its day; or year, then perhaps month and day
    clock: int | None  # a time of day, an hour or a period's number
    part: int | None  # the minute, or the number of the interval in its hour
    zone: int | None  # EST or EDT in each row
    flag: int | None  # marks the second passing of a repeated hour
    spare: frozenset[int]  # other columns of dates and times
    by_parts: bool  # the date's first column is that of the year

    @property
    def read(self) -> list[int]:
        return [*self.date, *(at for at in (self.clock, self.part, self.zone, self.flag) if at is not None)]

    @property
    def used(self) -> set[int]:
        return {*self.read, *self.spare}


def find_axis(table: Table, named: list[str]) -> Axis | None:
    """Choose among the columns that the user named, or else among all. None if there are no dates."""
    pool = [table.find(name, "time_columns") for name in named] or list(table.every)
    counters = [at for at in table.every if _counts_time(table, at)]
    dates = [at for at in pool if table.kind(at) == "date"]
    dates = [at for at in dates if table.heading(at) not in table.grid.context] or dates
    if not (delivery := [at for at in dates if not words.ASIDE.within(table.heading(at))]):
        delivery = [at for at in pool if table.kind(at) == "number" and _holds_dates(table, at, bool(named))]
    date = parts = calendar_columns(table, pool)
    if dated := delivery or (dates if not date else []):
        chosen = _best_date(table, dated)
        days = [at for at in pool if words.DAY.is_all(table.heading(at)) and _whole(table, at) is not None]
        date = (chosen,) if not (days and _is_monthly(table, chosen)) else date if len(date) == 3 else (chosen, days[0])
    if not date:
        return None
    clock = part = None
    if len(date) > 1 or not _is_timed(table, date[0]):
        clock, part = _time_of_day(table, [at for at in pool if at not in date], date, counters, bool(named))
    if unused := [at for at in pool if named and at not in (*date, clock, part)]:
        raise PatterncastError(
            f"{table.top}: {table.headings(unused)} adds nothing to {table.headings(date)}. "
            "Set `time_columns` to one column of times, or to a date and a time of day."
        )
    texts = [at for at in table.every if table.kind(at) == "text"]
    offsets = [at for at in table.every if words.OFFSET.within(table.heading(at)) and at not in date]
    zone = next((at for at in offsets + texts if at in offsets or _is_zones(table, at)), None)
    flag = next((at for at in table.every if words.REPEAT_FLAG.within(table.heading(at))), None)
    spare = {at for at in table.every if table.kind(at) in ("date", "clock")}
    spare |= {*delivery, *counters, *calendar_columns(table, list(table.every))}
    axis = Axis(date, clock, part, zone, flag, frozenset(spare), date == parts)
    weeks = [at for at in table.every if words.words(table.heading(at)) in ("week", "kw") and len(date) == 1]
    if (clock is not None or (weeks and axis.by_parts)) and months_spelled(table, axis):
        raise NoTableError(
            f"{table.top}: {table.headings([*date, *([clock] if clock is not None else weeks)])} do not say which "
            "day a "
            "row is of. Add a column of dates, as in 2027-04-01."
        )
    return axis


def months_spelled(table: Table, axis: Axis) -> int:
    """How many months each date stands for, if it has no day; else 0."""
    if axis.by_parts and counts_days(table, axis.date[-1]):
        return 0
    if axis.by_parts:
        return (12, 3 if words.QUARTER.is_all(table.heading(axis.date[-1])) else 1, 0)[len(axis.date) - 1]
    if len(axis.date) > 1 or not _is_monthly(table, axis.date[0]):
        return 0
    return (
        3
        if table.kind(axis.date[0]) == "date" and all("quarter" in form.spans for form in _forms(table, axis.date[0]))
        else 1
    )


def _is_zones(table: Table, at: int) -> bool:
    names = {text.strip().lower() for text in table.sample(at)}
    return (
        words.ZONE.within(table.heading(at))
        or names <= {"utc", "gmt"}
        or any(names <= {standard, summer} for standard, summer in (("cet", "cest"), ("est", "edt"), ("pst", "pdt")))
    )


def _is_monthly(table: Table, at: int) -> bool:
    if table.kind(at) == "number":
        return bool(1e5 < np.nanmedian(plain_numbers(table.cells(at))) < 1e6)
    return not any({"day", "first"} & set(form.spans) for form in _forms(table, at))


def _forms(table: Table, at: int) -> list[Form]:
    return [form for shape in table.cells(at).shapes if (form := form_of(shape)) and "year" in form.spans]


def _whole(table: Table, at: int) -> FloatArray | None:
    """The column's numbers, if all are whole and none negative."""
    if table.kind(at) != "number":
        return None
    numbers = plain_numbers(table.cells(at))
    known = numbers[~np.isnan(numbers)]
    whole = len(known) == table.holds(at, "number").sum() and (known % 1 == 0).all()
    return known if whole else None


def _counts_time(table: Table, at: int) -> bool:
    """Whether a column of numbers counts hours, periods or minutes, by its name and its content."""
    name = table.heading(at)
    if not any(kind.within(name) for kind in (words.HOUR, words.PERIOD, words.TIME, words.MINUTE)):
        return False
    if words.measures(name) or table.kind(at) != "number":
        return False
    if (numbers := _whole(table, at)) is None:  # a spreadsheet's fraction of a day, or 13.30
        named = words.TIME.is_all(name) or words.HOUR.is_all(name)
        return named and bool(np.nanmax(plain_numbers(table.cells(at)), initial=0) <= 24)
    distinct = np.unique(numbers)
    if words.MINUTE.within(name):
        return words.MINUTE.is_all(name) and distinct[-1] < 60 and not (distinct % 5).any()
    named = any(kind.is_all(name) for kind in (words.HOUR, words.PERIOD, words.TIME))
    return bool(np.median(numbers) <= 2400 if named else len(distinct) > np.ptp(distinct) / 2 and distinct[0] <= 300)


def _holds_dates(table: Table, at: int, named: bool) -> bool:
    name = table.heading(at)
    first = all(table.kind(before) == "missing" for before in range(at))
    called = named or (words.about_time(name) and not words.measures(name))
    if not (called or first or _may_be_months(table, at)):
        return False
    numbers = plain_numbers(table.cells(at))
    if not (called or first):
        months = np.unique(numbers[~np.isnan(numbers)])
        return len(months) > 2 and bool(np.isin(np.diff(months), (1, 88, 89)).all() and (months % 100 <= 13).all())
    steps = np.diff(numbers[~np.isnan(numbers)])
    in_order = max((steps >= 0).sum(), (steps <= 0).sum()) >= 0.95 * len(steps)
    return bool(numeric_dates(numbers)) and (called or (in_order and not words.LABEL.within(name)))


def _may_be_months(table: Table, at: int) -> bool:
    return all(re.fullmatch(r"(?:19|20)\d\d[01]\d", cell.strip()) for cell in table.sample(at, 3)[1:])


def _is_timed(table: Table, at: int) -> bool:
    """Whether a column of dates has several times in a day."""
    if table.kind(at) == "number":
        numbers = plain_numbers(table.cells(at))
        return bool((numbers % 1 > 0).any() or np.nanmedian(numbers) > 1e8)
    return table.is_timed(at)


def _best_date(table: Table, dates: list[int]) -> int:
    if len(dates) == 1:
        return dates[0]
    # A column with far fewer distinct times is the day of a finer one, or a date of publication.
    most = max(table.cells(at).distinct for at in dates)
    dates = [at for at in dates if table.cells(at).distinct > most / 2]

    def merit(at: int) -> tuple[bool, ...]:
        name, zone = table.heading(at), zones.named_in(table.heading(at))
        offsets = all({"zone", "sign"} & set(form.marks) for form in _forms(table, at)) and table.kind(at) == "date"
        exact = offsets or (zone is not None and zone.zone.utcoffset(None) is not None)
        start = words.START.within(name)
        return exact, start or not words.END.within(name), start, words.DELIVERY.within(name), zone is not None

    best = max(map(merit, dates))
    first, *rivals = (at for at in dates if merit(at) == best)
    for rival in rivals:
        one, other = table.cells(first).text, table.cells(rival).text
        follows = (other[:-1].to_numpy(False) == one[1:].to_numpy(False)).sum() > len(one) / 2
        if not (follows or one.equals(other) or best[0]):
            raise PatterncastError(
                f"{table.top}: {table.headings([first, rival])} both hold times. "
                "Set `time_columns` to the one that the values belong to."
            )
    return first


def _time_of_day(
    table: Table, pool: list[int], date: tuple[int, ...], counters: list[int], named: bool
) -> tuple[int | None, int | None]:
    clocks = [at for at in pool if table.kind(at) == "clock" and not words.ASIDE.within(table.heading(at))]
    numbers = [at for at in pool if at in counters or (named and table.kind(at) == "number")]
    if len(date) == 1 and not named and table.cells(date[0]).distinct == len(table) > 1:
        return None, None  # one row a day
    if not clocks and not numbers:
        numbers = [at for at in pool if _cycles(table, at)][:1]
    minutes = [at for at in numbers if words.MINUTE.is_all(table.heading(at))]
    found = [at for at in clocks + numbers if at not in minutes]
    if not found:
        return None, None
    found = [at for at in found if table.cells(at).distinct <= 300] or found  # not the hour of the month
    inside = [at for at in numbers if words.PERIOD.within(table.heading(at))]
    inside = [at for at in inside if (counts := _whole(table, at)) is not None and counts.max() in (2, 4, 6, 12)]
    if any(words.HOUR.within(table.heading(at)) for at in found if at not in inside):  # even if there is only one hour
        found = [at for at in found if at not in inside]
    most = max(table.cells(at).distinct for at in found)
    finest = [at for at in found if table.cells(at).distinct > 0.6 * most]
    clock = max(finest, key=lambda at: (not words.END.within(table.heading(at)), at in clocks))
    return clock, next((at for at in minutes + inside if at != clock), None) if most <= 30 else None


def _cycles(table: Table, at: int) -> bool:
    """Whether a column runs through a day's hours or periods again and again, whatever it is called."""
    name = " ".join(table.labels[at])
    if words.LABEL.within(name) or words.measures(name) or (numbers := _whole(table, at)) is None:
        return False
    if numbers.max() not in _LAST_SLOTS or numbers.min() > 1:
        return False
    counts = np.bincount(numbers.astype(np.int64))[1 : int(numbers.max() * 0.95)]
    return bool(counts.min() >= 0.7 * counts.max())
