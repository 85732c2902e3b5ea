"""A user's observations or forecast, laid beside the paths."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from patterncast.clock.profiles import clean_series, on_clock
from patterncast.clock.timeline import Timeline, iso, wall_minutes
from patterncast.compute import BoolArray, FloatArray, IntArray
from patterncast.ensemble.paths import Paths
from patterncast.errors import PatterncastError

WHAT = "The reference"


@dataclass(frozen=True)
class Reference:
    """Each value stands for an interval, a day or a month."""

    values: pd.Series  # by the start of what each stands for
    span: str  # "interval", "day" or "month"

    @classmethod
    def of(cls, series: pd.Series, compared_on: str = "interval") -> "Reference":
        """Values that are all stamped at midnight are daily, or monthly if all are on a month's first or last day."""
        if isinstance(getattr(series, "index", None), pd.PeriodIndex):
            span = {"D": "day", "M": "month"}.get(series.index.freqstr)
            if span is None:
                raise PatterncastError(f"{WHAT} has periods of {series.index.freqstr}. Give days, months, or times.")
            return cls(clean_series(series.to_timestamp(), WHAT), span)
        values = clean_series(series, WHAT)
        index = series.index.tz_localize(None)
        one_a_day = len(index) > 1 and len(set(wall_minutes(index) % 1440)) == 1 and compared_on != "interval"
        dated = not (wall_minutes(index) % 1440).any() and (len(index) > 1 or compared_on != "interval")
        if not (dated or one_a_day):
            return cls(values, "interval")
        values = values.tz_localize(None)  # a date is the same date in any zone
        monthly = (index.is_month_start.all() or index.is_month_end.all()) and (
            len(index) > 1 or compared_on == "month"
        )
        return cls(values, "month" if monthly else "day")

    @property
    def end(self) -> pd.Timestamp:
        """A time on or after the last day that it covers."""
        return self.values.index[-1] + pd.offsets.MonthEnd(0) if self.span == "month" else self.values.index[-1]

    def beside(self, timeline: Timeline) -> tuple[FloatArray, IntArray]:
        """For each interval, the reference's value or NaN, and a number shared by those that one value stands for."""
        values, times = on_clock(self.values, timeline.zone, WHAT), timeline.index
        if self.span != "interval":
            own, cells = (
                index.tz_localize(None).to_period(self.span[0].upper()).asi8 for index in (values.index, times)
            )
        else:
            steps = np.diff(wall_minutes(values.index))
            step = max(int(np.gcd.reduce([60, *steps])) if len(steps) else 0, timeline.step_minutes)
            own, cells = (_minutes(index, step, values.index.tz is not None) for index in (values.index, times))
        wanted = values.groupby(own).mean().reindex(cells).to_numpy()
        if self.span == "month":  # a month's mean says little of a part of it
            numbers, months = timeline.periods("month")
            wanted = np.where((np.bincount(numbers) == months.days_in_month)[numbers[timeline.day]], wanted, np.nan)
        return wanted, cells

    def mean_differences(self, paths: Paths, period: str) -> tuple[FloatArray, IntArray]:
        """(path, period) means less the reference's, over the times that it has; and the numbers of those periods."""
        timeline, wanted = paths.timeline, self.beside(paths.timeline)[0]
        known, numbers = ~np.isnan(wanted), timeline.periods(period)[0]
        self.check_overlap(known, timeline)
        used, group = np.unique(numbers[timeline.day[known]], return_inverse=True)
        of_day = np.where(np.isin(numbers, used), np.searchsorted(used, numbers), -1)
        return paths.means(of_day, known) - np.bincount(group, wanted[known]) / np.bincount(group), used

    def check_overlap(self, known: BoolArray, timeline: Timeline, what: str = "value") -> None:
        if not known.any():
            raise PatterncastError(
                f"{WHAT} runs from {self}, and has no {what} within the paths "
                f"({iso(timeline.first_day)} to {iso(timeline.end_day - 1)}). Check its dates, `start` and `days`."
            )

    def __str__(self) -> str:
        return f"{self.values.index[0]:%Y-%m-%d} to {self.end:%Y-%m-%d}"


def _minutes(index: pd.DatetimeIndex, step: int, absolute: bool) -> IntArray:
    """The start of the local step in which each time falls; `absolute` tells a repeated hour's two halves apart."""
    wall = wall_minutes(index)
    return (wall_minutes(index.tz_convert("UTC")) if absolute else wall) - wall % step
