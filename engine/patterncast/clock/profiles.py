"""A user's series, checked and laid out as one row a day."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd

from patterncast.clock.timeline import Timeline, local_days, wall_minutes, zone_name
from patterncast.compute import BoolArray, FloatArray
from patterncast.dimensions import GAPS, require
from patterncast.errors import PatterncastError

STEPS_MINUTES = (5, 15, 30, 60)
MAX_YEARS = 100
MAX_VALUE = 1e15  # leaves float32 room for a high level times a spike


@dataclass(frozen=True)
class Profiles:
    timeline: Timeline
    values: Annotated[FloatArray, ("day", "slot"), GAPS]  # a day that lacks any of its intervals is all NaN

    @property
    def complete(self) -> BoolArray:
        return ~np.isnan(self.values[:, 0])

    def between(self, first_day: int, end_day: int) -> "Profiles":
        """These days, cut out or padded with gaps."""
        rows = np.arange(first_day, end_day) - self.timeline.first_day
        inside = (rows >= 0) & (rows < self.timeline.n_days)
        values = np.full((len(rows), self.timeline.n_slots), np.nan)
        values[inside] = self.values[rows[inside]]
        return Profiles(self.timeline.between(first_day, end_day), values)

    def check(self) -> None:
        require((np.isnan(self.values) != self.complete[:, None]).all(), "a day of the history is partly missing")

    def to_series(self) -> pd.Series:
        return pd.Series(self.values[self.timeline.day, self.timeline.slot], self.timeline.index)


def clean_series(series: object, what: str) -> pd.Series:
    """Return the known values as floats, in time order."""
    if isinstance(series, pd.DataFrame) and series.shape[1] == 1:
        series = series.iloc[:, 0]
    if not isinstance(series, pd.Series):
        raise PatterncastError(f"{what} is a {type(series).__name__}. Give one pandas Series with a DatetimeIndex.")
    if not isinstance(series.index, pd.DatetimeIndex) or series.index.hasnans:
        raise PatterncastError(f"{what} is not indexed by time throughout. Give it a DatetimeIndex without NaT.")
    try:
        known = series.dropna().astype("float64").sort_index()
    except (TypeError, ValueError) as error:
        raise PatterncastError(f"{what} holds values that are not numbers ({error}). Convert or drop them.") from error
    if known.empty:
        raise PatterncastError(f"{what} has no values. Check the column and the dates.")
    if len(huge := known[known.abs() > MAX_VALUE]):
        raise PatterncastError(f"{what} is {huge.iloc[0]} at {huge.index[0]}. Correct that value, or make it NaN.")
    if known.index.has_duplicates:
        raise PatterncastError(
            f"{what} has two values for {known.index[known.index.duplicated()][0]}. "
            "Keep one; if the clock changed then, give the series its time zone."
        )
    years = known.index[-1].year - known.index[0].year
    if years > MAX_YEARS and (step_minutes(known.index) < 1440 or np.diff(known.index.year).max() > MAX_YEARS / 2):
        raise PatterncastError(
            f"{what} runs from {known.index[0]} to {known.index[-1]}, over the limit of {MAX_YEARS} years. "
            "Look for a mistyped year."
        )
    return known


def step_minutes(index: pd.DatetimeIndex) -> float:
    """The commonest distance between times; infinite for a single time."""
    steps, counts = np.unique((index[1:] - index[:-1]).total_seconds() / 60, return_counts=True)
    return float(steps[counts.argmax()]) if len(steps) else np.inf


def on_clock(series: pd.Series, zone: str | None, what: str) -> pd.Series:
    """Show a series in a zone. Times without a zone are taken as that zone's wall clock, and stay without."""
    if series.index.tz is None:
        return series
    if zone is None:
        raise PatterncastError(
            f"{what} has a time zone and the history has none. Give both a zone, or drop it with tz_localize(None)."
        )
    return series.tz_convert(zone)


def to_profiles(known: pd.Series, what: str) -> Profiles:
    """Lay a clean series on the wall clock. A repeated hour is averaged, and a skipped one bridged."""
    timeline = timeline_of(known, what)
    return lay_out(known.reindex(timeline.index).to_numpy(), timeline)


def timeline_of(known: pd.Series, what: str) -> Timeline:
    """The days of a clean series, at its step."""
    step = step_minutes(known.index)
    if step not in STEPS_MINUTES:
        found = f"a step of {step:g} minutes" if len(known) > 1 else "a single value"
        raise PatterncastError(f"{what} has {found}. Give weeks of values at a step of 5, 15, 30 or 60 minutes.")
    day = local_days(known.index)
    timeline = Timeline(int(day[0]), int(day[-1] - day[0]) + 1, int(step), zone_name(known.index))
    stray = (wall_minutes(known.index) % step != 0) | (known.index.second != 0) | (known.index.microsecond != 0)
    if stray.any():
        raise PatterncastError(
            f"{what} has a value at {known.index[stray][0]}, which is not the start of a {step:g}-minute interval. "
            "Bring the series to one step, with each time at the start of its interval."
        )
    return timeline


def lay_out(values: FloatArray, timeline: Timeline) -> Profiles:
    """Turn one value per interval, NaN where unknown, into profiles."""
    cell, size = timeline.day * timeline.n_slots + timeline.slot, timeline.n_days * timeline.n_slots
    counts = np.bincount(cell, minlength=size)
    grid = np.bincount(cell, values, size) / np.maximum(counts, 1)
    grid, exists = grid.reshape(timeline.n_days, -1), counts.reshape(timeline.n_days, -1) > 0
    slots = np.arange(timeline.n_slots)
    for day in np.flatnonzero(~exists.all(1)):
        there = exists[day]
        grid[day] = np.interp(slots, slots[there], grid[day, there]) if there.any() else np.nan
    grid[np.isnan(grid).any(1)] = np.nan
    return Profiles(timeline, grid)
