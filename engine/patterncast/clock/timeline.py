"""Local days and the intervals in them."""

import datetime
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Annotated

import numpy as np
import pandas as pd

from patterncast.compute import FloatArray, IntArray
from patterncast.dimensions import Sizes, Within, require
from patterncast.errors import PatterncastError, check_choice

DateLike = str | datetime.date
YEAR_DAYS = 365.2425
PERIODS = {"day": "D", "week": "W", "month": "M", "quarter": "Q", "year": "Y"}


@dataclass(frozen=True)
class Timeline:
    """A run of whole local days. A slot is a place on the wall clock: a clock change skips or repeats slots."""

    first_day: Annotated[int, Within(-140_000, 140_000)]
    n_days: Annotated[int, Within(1, 80_000)]
    step_minutes: Annotated[int, Within(1, 60)]
    zone: str | None

    @property
    def n_slots(self) -> int:
        return 1440 // self.step_minutes

    @property
    def end_day(self) -> int:
        """The day after the last."""
        return self.first_day + self.n_days

    @property
    def days(self) -> IntArray:
        return np.arange(self.first_day, self.end_day)

    def sizes(self) -> Sizes:
        return {"day": self.n_days, "slot": self.n_slots}

    def check(self) -> None:
        require(60 % self.step_minutes == 0, f"a step of {self.step_minutes} minutes does not divide an hour")
        pd.Timestamp(0, tz=self.zone)

    def between(self, first_day: int, end_day: int) -> "Timeline":
        return _reused(first_day, end_day - first_day, self.step_minutes, self.zone)

    @cached_property
    def index(self) -> pd.DatetimeIndex:
        """The start of each interval."""
        # A day either side, cut off again, because a clock change can skip or repeat midnight itself.
        first, last = dates(np.array([self.first_day - 1, self.end_day + 1]))
        shift = pd.Timedelta(0) if self.zone is None else first.tz_localize("UTC").tz_convert(self.zone).utcoffset()
        step = f"{self.step_minutes}min"
        times = pd.date_range(first - shift, last - shift, freq=step, tz=self.zone and "UTC", name="time")
        times = times if self.zone is None else times.tz_convert(self.zone)
        start, stop = np.searchsorted(local_days(times), [self.first_day, self.end_day])
        return times[start:stop]

    @cached_property
    def day(self) -> IntArray:
        """Each interval's day, counted from the first."""
        return local_days(self.index) - self.first_day

    @cached_property
    def slot(self) -> IntArray:
        """Each interval's slot."""
        return wall_minutes(self.index) % 1440 // self.step_minutes

    @cached_property
    def day_starts(self) -> IntArray:
        """Where each day begins among the intervals, and where the last ends."""
        return np.searchsorted(self.day, np.arange(self.n_days + 1))

    def periods(self, period: str) -> tuple[IntArray, pd.PeriodIndex]:
        """Number each day's calendar period, and name the periods."""
        check_choice("period", period, PERIODS)
        numbers, names = pd.factorize(dates(self.days).to_period(PERIODS[period]))
        return numbers, names.rename(period)


_reused = lru_cache(16)(Timeline)  # so that an index is worked out once


def wall_minutes(index: pd.DatetimeIndex) -> IntArray:
    return index.tz_localize(None).to_numpy().astype("datetime64[m]").astype(np.int64)


def local_days(index: pd.DatetimeIndex) -> IntArray:
    return wall_minutes(index) // 1440


def dates(days: IntArray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(days.astype("datetime64[D]").astype("datetime64[us]"))


def month_numbers(days: IntArray) -> IntArray:
    """Each day's calendar month, counted from January 1970."""
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def weekday(days: IntArray) -> IntArray:
    """Monday is 0."""
    return (days + 3) % 7


def harmonics(days: FloatArray | IntArray, count: int) -> FloatArray:
    """The sines, then the cosines, of the first multiples of the yearly cycle, as (day, 2 x count)."""
    angles = 2 * np.pi * days[:, None] / YEAR_DAYS * np.arange(1, count + 1)
    return np.column_stack([np.sin(angles), np.cos(angles)])


def iso(day: int) -> str:
    return str(np.datetime64(int(day), "D"))


def spans(days: IntArray, most: int = 3) -> str:
    """Write sorted days as runs: "2018-09-07 to 2018-09-26, 2019-01-05"."""
    runs = np.split(days, np.flatnonzero(np.diff(days) > 1) + 1)
    named = [iso(run[0]) if len(run) == 1 else f"{iso(run[0])} to {iso(run[-1])}" for run in runs[:most]]
    return ", ".join(named) + (f" and {len(runs) - most} more" if len(runs) > most else "")


def parse_day(name: str, value: DateLike, zone: str | None = None) -> int:
    """Read a user's date. Text must begin with the year, since 01/02 means two things."""
    try:
        stamp = pd.to_datetime(value, format="ISO8601") if isinstance(value, str) else value
        stamp = pd.Timestamp(stamp) if isinstance(stamp, datetime.date | np.datetime64) else pd.NaT
    except ValueError:
        stamp = pd.NaT
    if stamp is not pd.NaT and stamp.tzinfo and zone:
        stamp = stamp.tz_convert(zone)
    if stamp is pd.NaT or stamp.time() != datetime.time():
        raise PatterncastError(f"`{name}` is {value!r}. Give a date, as in 2027-04-01.")
    return int(local_days(pd.DatetimeIndex([stamp]))[0])


def zone_name(index: pd.DatetimeIndex) -> str | None:
    """A name from which pandas rebuilds the index's zone, on any machine."""
    if index.tz is None:
        return None
    if (offset := index.tz.utcoffset(None)) is not None and not hasattr(index.tz, "key"):
        return str(getattr(index.tz, "zone", None) or datetime.timezone(offset))
    name = str(getattr(index.tz, "_filename", index.tz)).rpartition("zoneinfo/")[2]  # dateutil knows only its file
    try:
        pd.Timestamp(0, tz=name)
    except (LookupError, ValueError) as error:
        raise PatterncastError(
            f"The time zone {index.tz} has no standard name. Convert the index, as in tz_convert('Asia/Tokyo')."
        ) from error
    return name
