"""A sheet of forward quotes, as brokers and exchanges write it."""

import re
from dataclasses import dataclass

import pandas as pd

from patterncast.clock.timeline import iso, parse_day
from patterncast.errors import PatterncastError, check_number
from patterncast.reading import read_table
from patterncast.simulation.forward.periods import delivery_days, plain
from patterncast.storage.atomic import PathLike

MAX_QUOTES = 500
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
    spread: float | None = None  # ask less bid
    volume: float | None = None  # traded, or open; only its size beside the sheet's others counts

    def __str__(self) -> str:
        return f"{self.load} {iso(self.first_day)} to {iso(self.end_day - 1)} at {self.price:g}"


def read_sheet(table: PathLike | pd.DataFrame) -> list[Quote]:
    if isinstance(table, pd.DataFrame):
        return _parse(table if table.index.name is None else table.reset_index(), "The quotes, row")
    return _parse(_read(table), f"{table}, line")


def _read(file: PathLike) -> pd.DataFrame:
    try:
        return read_table(file)
    except PatterncastError as error:  # the reader's options cannot be given for quotes
        cause, found, _ = str(error).partition(" Set `")
        advice = " Save it as UTF-8, with dates as in 2027-04-01 and numbers as in 1234.5."
        raise PatterncastError(cause + advice * bool(found)) from error


def _load(text: object) -> str | None:
    """Also of a heading such as "Base load (EUR/MWh)"."""
    return _LOADS.get(re.sub(r"[(\[].*|price|[\s_-]", "", plain(text)))


def _parse(table: pd.DataFrame, place: str) -> list[Quote]:
    what = place.rpartition(", ")[0]
    table = table.rename(columns=lambda name: _load(name) or re.sub(r"\s*[(\[].*", "", plain(name)))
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
                        delivery_days(row[period])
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
