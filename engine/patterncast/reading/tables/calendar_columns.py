"""Dates whose year, month and day stand in columns of their own."""

import re
from typing import Literal

import numpy as np

from patterncast.compute import FloatArray
from patterncast.reading.cells import words
from patterncast.reading.cells.spelling import ERAS, month_number
from patterncast.reading.tables.table import Table

Unit = Literal["year", "month", "day"]
UNITS: tuple[Unit, ...] = ("year", "month", "day")
YEAR_TOTAL = 13  # the month under which statistics offices give the whole year
_WHOLE = r"(?P<number>\d{1,4})(?:[.,]0+)?"
_SPELLED = {
    "year": re.compile(rf"(?:(?P<era>{'|'.join(ERAS)})\.? ?)?(?:{_WHOLE}|元) ?(?P<mark>年度?|년)?"),
    "month": re.compile(rf"(?P<mark>m)?{_WHOLE} ?(?P<after>[月월]分?)?"),
    "day": re.compile(rf"{_WHOLE} ?(?P<mark>[日일])?"),
}
_HEADINGS = {"year": words.YEAR, "month": words.MONTH, "day": words.DAY}
_HIGHEST = {"year": 2200, "month": YEAR_TOTAL, "day": 31}
_QUARTER = re.compile(r"q ?([1-4])|([1-4]) ?q|第?([1-4])(?:四半期)?")
_MOST_DISTINCT = 500


def calendar_columns(table: Table, pool: list[int]) -> tuple[int, ...]:
    """The year's column, then perhaps the month's or quarter's and the day's: by their names, or else their cells."""
    found: list[int] = []
    for unit in UNITS:
        called = [at for at in pool if at not in found and _is_called(table, at, unit)]
        fitting = [
            at for at in called if np.isfinite(own := numbers(table, at, unit)).any() and _fits(table, at, own, unit)
        ]
        if not fitting:
            break
        found.append(fitting[0])
    if len(found) == 1:
        found += [at for at in pool if counts_days(table, at) or _is_twelve_periods(table, at)][:1]
    return tuple(found)


def numbers(table: Table, at: int, unit: Unit) -> FloatArray:
    """Read 2024, 24, 2024年 or 令和6年; 1, Jan, 1月, M01 or a quarter, as its first month. Other cells are NaN."""
    coded = table.cells(at).text.dictionary_encode()
    if len(coded.dictionary) > _MOST_DISTINCT:
        return np.full(len(table), np.nan)
    quarterly = unit == "month" and words.QUARTER.is_all(table.heading(at))
    read = [_quarter(text.lower()) if quarterly else number(text, unit) for text in coded.dictionary.to_pylist()]
    return np.array(read, float)[coded.indices.to_numpy()]


def number(text: str, unit: Unit) -> float:
    if found := _SPELLED[unit].fullmatch(text.lower()):
        value, era = int(found["number"] or 1), found.groupdict().get("era")
        if unit == "year" and value < 100:
            return value + (ERAS[era] if era else 2000 if value < 69 else 1900)
        return value
    return (unit == "month" and month_number(text.rstrip("."))) or np.nan


def counts_days(table: Table, at: int) -> bool:
    """Whether the column after the year's numbers the days of that year."""
    return words.DAY_OF_YEAR.is_all(table.heading(at))


def _is_twelve_periods(table: Table, at: int) -> bool:
    return words.PERIOD.is_all(table.heading(at)) and set(numbers(table, at, "month")) - {YEAR_TOTAL} == set(
        range(1, 13)
    )


def is_fiscal(table: Table, at: int) -> bool:
    """Whether a column of years counts them from April, as in Japan."""
    return "年度" in table.heading(at) or any("年度" in shape for shape in table.cells(at).shapes)


def _quarter(text: str) -> float:
    found = _QUARTER.fullmatch(text)
    return 3 * int(found[found.lastindex or 0]) - 2 if found else np.nan


def _is_called(table: Table, at: int, unit: Unit) -> bool:
    name = table.heading(at)
    if _HEADINGS[unit].is_all(name) or (unit == "month" and words.QUARTER.is_all(name)):
        return True
    if table.kind(at) != "text":
        return False
    filled = [cell.strip() for cell in table.sample(at) if cell.strip()]
    return len(filled) / 2 < sum(np.isfinite(number(cell, unit)) for cell in filled)


def _fits(table: Table, at: int, values: FloatArray, unit: Unit) -> bool:
    filled = (~table.holds(at, "missing")).sum()
    return bool(np.isfinite(values).sum() > filled / 2 and np.nanmedian(values) <= _HIGHEST[unit])
