"""A user's long table, checked and put in order of unit and time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

import numpy as np
import pandas as pd

from patterncast.compute import BoolArray, FloatArray, IntArray
from patterncast.errors import PatterncastError

MAX_SENSORS = 1_000
MAX_READINGS = 50_000_000
MAX_VALUE = 1e30
_FLAGS = {"true": 1, "false": 0, "yes": 1, "no": 0}


@dataclass(frozen=True)
class Columns:
    unit: str | None
    time: str
    event: str
    sensors: Annotated[tuple[str, ...], ("sensor",)]

    @classmethod
    def of(cls, table: object, unit: str | None, time: str, event: str, sensors: Sequence[str] | None) -> "Columns":
        """Without a list of sensors, every column that has no other role is one."""
        frame = _frame(table)
        roles = {"time": str(time), "event": str(event)} | ({} if unit in (None, "") else {"unit": str(unit)})
        for role, name in roles.items():
            _column(table, name, role)
        others = [name for name in frame.columns if str(name) not in roles.values()]
        names = [str(name) for name in (others if sensors is None else np.atleast_1d(sensors))]
        if twice := [name for name in roles.values() if [*roles.values(), *names].count(name) > 1]:
            raise PatterncastError(f'"{twice[0]}" has two roles. Name it once: as unit, time, event or sensor.')
        if not 0 < len(names) <= MAX_SENSORS:
            raise PatterncastError(f"The table has {len(names):,} sensors. Give from 1 to {MAX_SENSORS:,}.")
        return cls(roles.get("unit"), roles["time"], roles["event"], tuple(dict.fromkeys(names)))


@dataclass(frozen=True)
class Readings:
    values: FloatArray  # (row, sensor), NaN where missing
    unit: IntArray  # (row,): its place among the names
    names: pd.Index
    time: pd.Index  # (row,)
    source_row: IntArray  # (row,): its place in the user's table

    def __len__(self) -> int:
        return len(self.unit)

    @cached_property
    def first(self) -> BoolArray:
        """Whether a row is its unit's first."""
        return np.diff(self.unit, prepend=-1) != 0

    @cached_property
    def first_row(self) -> IntArray:
        """Where each row's unit begins."""
        return np.searchsorted(self.unit, self.unit)

    @cached_property
    def end_row(self) -> IntArray:
        """One past the last row of each row's unit."""
        return np.searchsorted(self.unit, self.unit, side="right")

    def in_table_order(self, values: np.ndarray[Any, Any]) -> np.ndarray[Any, Any]:
        return values[self.source_row.argsort()]


def read_readings(table: pd.DataFrame, columns: Columns) -> Readings:
    if len(_frame(table)) * len(columns.sensors) > MAX_READINGS:
        raise PatterncastError(f"The table has over {MAX_READINGS:,} readings. Average over time, or drop sensors.")
    units = pd.Series(0, range(len(table))) if columns.unit is None else _filled(table, columns.unit, "unit")
    unit, names = pd.factorize(units)
    time = _times(_filled(table, columns.time, "time"))
    moment = pd.factorize(time, sort=True)[0]
    order = np.lexsort((moment, unit))
    if len(twice := order[1:][(np.diff(unit[order]) == 0) & (np.diff(moment[order]) == 0)]):
        whose = "The table" if columns.unit is None else f"Unit {names[unit[twice[0]]]}"
        raise PatterncastError(
            f"{whose} has two rows at {time[twice[0]]}. Give one row for each unit and time, and a column per sensor."
        )
    values = np.column_stack([_sensor(_column(table, name, "sensors")) for name in columns.sensors])
    return Readings(values[order], unit[order], pd.Index(names.tolist()), time[order], order)


def read_events(table: pd.DataFrame, columns: Columns, readings: Readings) -> FloatArray:
    """(row,): 1 at an event, 0 at none, and NaN where the table does not say."""
    cells = _column(table, columns.event, "event")
    if not pd.api.types.is_numeric_dtype(cells):
        cells = cells.astype(object).map(lambda cell: _FLAGS.get(str(cell).strip().lower(), cell))
    events = _numbers(cells)
    if (wrong := cells.notna().to_numpy() & ~np.isin(events, (0, 1))).any():
        raise PatterncastError(
            f'The event column "{cells.name}" holds {cells[wrong].iloc[0]}. Give 1 at an event and 0 elsewhere.'
        )
    return events[readings.source_row]


def outcomes(events: FloatArray, readings: Readings, nearest: int, furthest: int) -> FloatArray:
    """Whether an event comes from `nearest` to `furthest` rows after each; NaN where the record cannot tell."""
    row = np.arange(len(events))
    start, stop = np.minimum(row + nearest, readings.end_row), np.minimum(row + furthest + 1, readings.end_row)
    struck, quiet = (np.concatenate([[0], np.cumsum(events == flag)]) for flag in (1, 0))
    all_quiet = quiet[stop] - quiet[start] == furthest - nearest + 1
    return np.where(struck[stop] > struck[start], 1.0, np.where(all_quiet, 0.0, np.nan))


def _frame(table: object) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame):
        raise PatterncastError(f"The table is a {type(table).__name__}. Give a pandas DataFrame.")
    if not len(table):
        raise PatterncastError("The table has no rows. Give one row for each unit and time.")
    return table


def _column(table: pd.DataFrame, name: str, role: str) -> pd.Series:
    """A column, or failing that a level of the index."""
    places = [place for place, label in enumerate(table.columns) if str(label) == name]
    if len(places) > 1:
        raise PatterncastError(f'The table has two columns named "{name}". Rename or drop one.')
    if places:
        return table.iloc[:, places[0]]
    if name in table.index.names:
        return table.index.get_level_values(name).to_series()
    known = ", ".join(map(str, table.columns[:12])) + (", ..." if table.shape[1] > 12 else "")
    advice = {"unit": 'Name one as `unit`, or give "" for a single unit', "sensors": "Add it, even if empty"}
    raise PatterncastError(f'The table has no "{name}" among {known}. {advice.get(role, f"Name one as `{role}`")}.')


def _filled(table: pd.DataFrame, name: str, role: str) -> pd.Series:
    cells = _column(table, name, role)
    if (empty := cells.isna().to_numpy()).any():
        raise PatterncastError(f'Row {empty.argmax() + 1} of the table has no "{name}". Fill it, or drop the row.')
    return cells


def _times(cells: pd.Series) -> pd.Index:
    times = pd.Index(cells.tolist() if cells.dtype in (object, "category") else cells)
    if isinstance(times, pd.PeriodIndex):
        return times.to_timestamp()
    if times.dtype.kind in "iufmM":
        return times
    if not np.isnan(_numbers(cells)).any():
        return pd.Index(pd.to_numeric(times))
    text = times.astype(str).str.strip()
    zoned = text.str.contains(r":\d\d(?:\.\d+)? ?(?:Z|[+-]\d\d(?::?\d\d)?)$")
    if zoned.any() != zoned.all():
        raise PatterncastError(f'Only some times in "{cells.name}" have an offset. Write them all alike.')
    stamps = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=bool(zoned.all()))
    if stamps.hasnans:
        raise PatterncastError(
            f'The time column "{cells.name}" holds {text[stamps.isna()][0]}. '
            "Give numbers, or times that begin with the year, as in 2027-04-01 13:30."
        )
    return stamps


def _numbers(cells: pd.Series) -> FloatArray:
    if cells.dtype.kind in "mMc":
        return np.full(len(cells), np.nan)
    numbers = cells if cells.dtype.kind in "biuf" else pd.to_numeric(cells.astype(object), errors="coerce")
    return numbers.to_numpy(dtype=float, na_value=np.nan)


def _sensor(cells: pd.Series) -> FloatArray:
    values = _numbers(cells)
    if (wrong := cells.notna().to_numpy() & ~(np.abs(values) <= MAX_VALUE)).any():
        raise PatterncastError(
            f'"{cells.name}" holds {cells[wrong].iloc[0]} in row {wrong.argmax() + 1}, which is no reading. '
            "Empty that cell, or name the sensors to use."
        )
    return values
