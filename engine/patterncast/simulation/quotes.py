"""Forward quotes, as users write them."""

import os
import re
import unicodedata
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd

from patterncast.clock.calendar import WORKING, Calendar
from patterncast.clock.timeline import Timeline, iso, local_days, parse_day, weekday
from patterncast.compute import BoolArray
from patterncast.errors import PatterncastError, check_choice, check_number, check_whole
from patterncast.reading import read_table
from patterncast.storage.atomic import PathLike

PeakDays = Literal["weekdays", "working", "all"]

MAX_QUOTES = 500
_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_PERIOD_COLUMNS = ("period", "delivery", "contract", "product", "month", "限月")
_LOAD_COLUMNS = ("load", "profile", "type", "shape", "block")
_LOADS = {"base": "base", "baseload": "base", "ベース": "base", "ベースロード": "base"}
_LOADS |= {"peak": "peak", "peakload": "peak", "ピーク": "peak", "日中": "peak", "日中ロード": "peak"}


@dataclass(frozen=True)
class Quote:
    first_day: int
    end_day: int
    load: str
    price: float

    def __str__(self) -> str:
        return f"{self.load} {iso(self.first_day)} to {iso(self.end_day - 1)} at {self.price:g}"


class Quotes:
    """Forward prices that the mean of the paths is to match.

    Args:
        table: A file or a frame. It has a column "period" (2027-04, 2027-Q2, 2027, Apr-27, Q2-27, Cal-27), or "start"
            and "end"; and columns "base" and "peak", or "load" and "price".
        peak_hours: From and to, on the local clock.
        peak_days: Monday to Friday ("weekdays"), those that are no holiday ("working"), or "all".
    """

    def __init__(
        self, table: PathLike | pd.DataFrame, peak_hours: tuple[int, int] = (8, 20), peak_days: PeakDays = "weekdays"
    ) -> None:
        check_choice("peak_days", peak_days, get_args(PeakDays))
        hours = [check_whole("peak_hours", hour, 0, 24) for hour in np.ravel(peak_hours).tolist()]
        if len(hours) != 2 or hours[0] >= hours[1]:
            raise PatterncastError(
                f"`peak_hours` is {peak_hours!r}. Give a first hour and a later one, such as 8 and 20."
            )
        self.peak_hours, self.peak_days = (hours[0], hours[1]), peak_days
        if isinstance(table, pd.DataFrame):
            self.quotes = _parse(table if table.index.name is None else table.reset_index(), "The quotes, row")
        elif isinstance(table, str | os.PathLike):
            self.quotes = _parse(_read(table), f"{table}, line")
        else:
            raise PatterncastError(f"`quotes` is a {type(table).__name__}. Give a file or a DataFrame.")

    def covered(self, quote: Quote, timeline: Timeline, calendar: Calendar) -> BoolArray:
        """The (day, slot) cells that a quote is about."""
        days, hours = timeline.days, np.arange(timeline.n_slots) * timeline.step_minutes / 60
        within, slots = (quote.first_day <= days) & (days < quote.end_day), np.ones(timeline.n_slots, bool)
        if quote.load == "peak":
            within &= {"weekdays": weekday(days) < 5, "working": calendar.day_types(days) == WORKING, "all": within}[
                self.peak_days
            ]
            slots = (self.peak_hours[0] <= hours) & (hours < self.peak_hours[1])
        return within[:, None] & slots

    def __repr__(self) -> str:
        return f"<{len(self.quotes)} quotes>"


def _read(file: PathLike) -> pd.DataFrame:
    try:
        return read_table(file)
    except PatterncastError as error:  # the reader's options cannot be given for quotes
        cause, found, _ = str(error).partition(" Set `")
        advice = " Save it as UTF-8, with dates as in 2027-04-01 and numbers as in 1234.5."
        raise PatterncastError(cause + advice * bool(found)) from error


def _plain(text: object) -> str:
    return unicodedata.normalize("NFKC", str(text)).strip().lower()


def _load(text: object) -> str | None:
    """Also of a heading such as "Base load (EUR/MWh)"."""
    return _LOADS.get(re.sub(r"[(\[].*|price|[\s_-]", "", _plain(text)))


def _parse(table: pd.DataFrame, place: str) -> list[Quote]:
    what = place.rpartition(", ")[0]
    table = table.rename(columns=lambda name: _load(name) or re.sub(r"\s*[(\[].*", "", _plain(name)))
    loads = [name for name, cells in table.items() if name in _LOAD_COLUMNS or cells.map(_load).notna().any()]
    dated, load = {"start", "end"} <= set(table), next(iter(loads), None)
    period = next((name for name in _PERIOD_COLUMNS if name in table and name != load), None)
    prices = [name for name in ("base", "peak") if name in table] or [name for name in ("price",) if name in table]
    if not prices or not (period or dated) or table.columns.has_duplicates:
        raise PatterncastError(
            f'{what} has the columns {", ".join(table)}. Give "period" (or "start" and "end"), and "base" and "peak" '
            '(or "load" and "price"), once each.'
        )
    quotes = []
    for number, row in zip(table.index, table.head(MAX_QUOTES + 1).to_dict("records"), strict=False):
        try:
            for column in prices:
                if not pd.isna(row[column]) and row[column] != "":
                    days = (
                        _period(row[period])
                        if period and (not dated or pd.isna(row["start"]) or row["start"] == "")
                        else (parse_day("start", row["start"]), parse_day("end", row["end"]) + 1)
                    )
                    kind = column if column != "price" else _load(row[load]) if load else "base"
                    if kind is None or days[0] >= days[1]:
                        raise PatterncastError("Give a load of base or peak, and an end on or after the start.")
                    quotes.append(Quote(*days, kind, check_number("price", _number(row[column]))))
        except PatterncastError as error:
            raise PatterncastError(f"{place} {number}: {str(error).replace('`', '')}") from error
    if not quotes or len(table) > MAX_QUOTES:
        raise PatterncastError(
            f"{what} has {len(table)} rows and {len(quotes)} prices. Give 1 to {MAX_QUOTES} rows of quotes."
        )
    return quotes


def _number(cell: object) -> object:
    """One cell of text leaves its whole column as text; the error should name that cell."""
    return float(cell) if isinstance(cell, str) and re.fullmatch(r"-?\d+(\.\d\d?)?", cell) else cell


def _period(value: object) -> tuple[int, int]:
    text = _plain(int(value) if isinstance(value, float) and value.is_integer() else value)
    text = " ".join(re.findall(r"[a-z]+|\d+", re.sub(r"-01( 00:00:00)?$", "", text) if text.count("-") == 2 else text))
    year, month, months = "", 1, 1
    if found := re.fullmatch(r"(?:(?:cal|year|y) (\d\d|\d{4})|(\d{4}))", text):
        year, months = found[1] or found[2], 12
    elif found := re.fullmatch(r"(?P<a>\d\d|\d{4}) q (?P<q>[1-4])|q (?P<r>[1-4]) (?P<b>\d\d|\d{4})", text):
        year, month, months = found["a"] or found["b"], 3 * int(found["q"] or found["r"]) - 2, 3
    elif found := re.fullmatch(r"(\d{4}) (?:m )?(\d\d?)|(\d\d?) (\d{4})", text):
        year, month = found[1] or found[4], int(found[2] or found[3])
    elif found := re.fullmatch(r"([a-z]{3,}) (\d\d|\d{4})", text):
        year, month = found[2], next((place for place, name in enumerate(_MONTHS, 1) if name.startswith(found[1])), 0)
    if not year or not 1 <= month <= 12 or not 1900 < (full := int(year) + 2000 * (len(year) == 2)) < 2200:
        raise PatterncastError(
            f'"{value}" is no period. Write it as 2027-04, 2027-Q2 or 2027, or give "start" and "end".'
        )
    first = pd.Timestamp(full, month, 1)
    first_day, end_day = local_days(pd.DatetimeIndex([first, first + pd.DateOffset(months=months)])).tolist()
    return first_day, end_day
