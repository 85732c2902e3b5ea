"""A user's observations or forecast, laid beside the paths."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from patterncast.clock.cleaning import without_placeholders
from patterncast.clock.profiles import clean_series, on_clock
from patterncast.clock.timeline import PERIODS, Timeline, iso, local_days, month_numbers, wall_minutes
from patterncast.compute import BoolArray, FloatArray, IntArray
from patterncast.ensemble.paths import Paths
from patterncast.errors import PatterncastError, warn

WHAT = "The reference"
SPANS = ("interval", "day", "month", "quarter", "year")


@dataclass(frozen=True)
class Reference:
    """Each value stands for an interval, a day, or a month, quarter or year of the calendar."""

    values: pd.Series  # by the start of what each stands for
    span: str  # one of SPANS

    @classmethod
    def of(cls, series: pd.Series, compared_on: str = "interval") -> "Reference":
        """Values that are all stamped at midnight are daily, or longer if all are on a month's first or last day."""
        if isinstance(getattr(series, "index", None), pd.PeriodIndex):
            span = {"D": "day", "M": "month", "Q-DEC": "quarter", "Y-DEC": "year"}.get(series.index.freqstr)
            if span is None:
                raise PatterncastError(f"{WHAT} has periods of {series.index.freqstr}. Give days, months, or times.")
            return cls(clean_series(series.to_timestamp(), WHAT), span)
        values, index = clean_series(series, WHAT), series.index.sort_values().tz_localize(None)
        months = series.attrs.get("months") if index.is_month_start.all() else None  # from the reader
        one_a_day = len(index) > 1 and len(set(wall_minutes(index) % 1440)) == 1 and compared_on != "interval"
        dated = not (wall_minutes(index) % 1440).any() and (len(index) > 1 or compared_on != "interval" or months)
        if not (dated or one_a_day):
            return cls(without_placeholders(values, WHAT, may_rest=True), "interval")
        values = values.tz_localize(None)  # a date is the same date in any zone
        if not (index.is_month_start.all() or index.is_month_end.all()):
            return cls(values, "day")
        if len(index) == 1 and not months and compared_on != "month":
            if index.is_month_start.all():
                warn(
                    f"{WHAT} is read as the one day {index[0]:%Y-%m-%d}. For the month, write {index[0]:%Y-%m}, or "
                    "give a PeriodIndex."
                )
            return cls(values, "day")
        numbers = month_numbers(local_days(index)) + index.is_month_end.all()
        months = months or (int(np.gcd.reduce(np.diff(numbers))) if len(index) > 2 else 1)
        if months in (3, 12) and (numbers % months).any():
            raise PatterncastError(
                f"{WHAT} has a value every {months} months, out of step with the calendar. Give one for each month."
            )
        return cls(values, {3: "quarter", 12: "year"}.get(months, "month"))

    @property
    def is_long(self) -> bool:
        return self.span not in ("interval", "day")

    @property
    def end(self) -> pd.Timestamp:
        """A time on or after the last day that it covers."""
        last = self.values.index[-1]
        return last.to_period(PERIODS[self.span]).end_time.normalize() if self.is_long else last

    def beside(self, timeline: Timeline) -> tuple[FloatArray, IntArray]:
        """For each interval, the reference's value or NaN, and a number shared by those that one value stands for."""
        values, times = on_clock(self.values, timeline.zone, WHAT), timeline.index
        if self.span != "interval":
            own, cells = (index.tz_localize(None).to_period(PERIODS[self.span]).asi8 for index in (values.index, times))
        else:
            steps = np.diff(wall_minutes(values.index))
            step = max(int(np.gcd.reduce([60, *steps])) if len(steps) else 0, timeline.step_minutes)
            own, cells = (_minutes(index, step, values.index.tz is not None) for index in (values.index, times))
        wanted = values.groupby(own).mean().reindex(cells).to_numpy()
        if self.is_long:  # a month's mean says little of a part of it
            numbers, periods = timeline.periods(self.span)
            lengths = local_days(periods.end_time) + 1 - local_days(periods.start_time)
            wanted = np.where((np.bincount(numbers) == lengths)[numbers[timeline.day]], wanted, np.nan)
        return wanted, cells

    def mean_differences(self, paths: Paths, period: str) -> tuple[FloatArray, IntArray]:
        """(path, period) means less the reference's, over the times that it has; and the numbers of those periods."""
        timeline, wanted = paths.timeline, self.beside(paths.timeline)[0]
        known, numbers = ~np.isnan(wanted), timeline.periods(period)[0]
        self.check_overlap(known, timeline)
        used, group = np.unique(numbers[timeline.day[known]], return_inverse=True)
        of_day = np.where(np.isin(numbers, used), np.searchsorted(used, numbers), -1)
        return paths.means(of_day, known) - np.bincount(group, wanted[known]) / np.bincount(group), used

    def miss(self, paths: Paths, weights: FloatArray) -> tuple[float, float, float]:
        """The reference's mean, the paths' over the same times, and the standard deviation of each path's."""
        wanted = self.beside(paths.timeline)[0]
        means = paths.means(np.zeros(paths.timeline.n_days, np.int64), ~np.isnan(wanted))[:, 0]
        return (
            float(np.nanmean(wanted)),
            float(weights @ means),
            float(np.sqrt(weights @ (means - weights @ means) ** 2)),
        )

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
