"""Factors at any resolution, laid on the slots of the series that they drive."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from patterncast.clock.profiles import Profiles, clean_series, on_clock, step_minutes
from patterncast.clock.timeline import Timeline, dates, local_days, wall_minutes, weekday
from patterncast.compute import FloatArray, IntArray
from patterncast.errors import PatterncastError

Factors: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, pd.Series | pd.DataFrame]

_BRIDGED_DAYS = 7  # a value stands in for this many missing days, such as those without trading
_LEAST_SHARE = 0.75  # of a day's values, for the day to count


def named_factors(factors: Factors | None, argument: str = "factors") -> dict[str, Any]:
    """Name the user's factors. Columns without any value count as absent."""
    if factors is None:
        return {}
    if isinstance(factors, pd.Series) and factors.name is not None:
        factors = factors.to_frame()
    if not isinstance(factors, pd.DataFrame | Mapping):
        raise PatterncastError(f"`{argument}` is a {type(factors).__name__}. Give a DataFrame with named columns.")
    names = pd.Index([str(name) for name in factors])
    if names.has_duplicates:
        raise PatterncastError(f'`{argument}` has two columns named "{names[names.duplicated()][0]}". Rename one.')
    pairs = zip(names, (factor for _, factor in factors.items()), strict=True)
    return {name: factor for name, factor in pairs if not isinstance(factor, pd.Series) or factor.notna().any()}


def is_intervals(factor: object) -> bool:
    return isinstance(factor, pd.DataFrame) and {"start", "end"} <= set(factor.columns)


def factor_profiles(name: str, factor: Any, timeline: Timeline, *, cut: bool) -> Profiles:
    """A factor on the timeline's slots, NaN on days where it is unknown.

    With `cut`, nothing stamped after the timeline is looked at, and the latest value bridges a short gap to its end.
    """
    what = f'The factor "{name}"'
    if is_intervals(factor):
        return Profiles(timeline, _from_intervals(factor, timeline, what))
    known = on_clock(clean_series(factor, what), timeline.zone, what)
    if cut:
        known = known[local_days(known.index) < timeline.end_day]
    if known.empty:
        return Profiles(timeline, np.full((timeline.n_days, timeline.n_slots), np.nan))
    step_days = step_minutes(known.index) / 1440
    if step_days < 0.9:
        return Profiles(timeline, _within_days(known, timeline, step_days))
    return Profiles(timeline, np.repeat(_by_day(known, timeline, step_days, cut)[:, None], timeline.n_slots, axis=1))


def _within_days(known: pd.Series, timeline: Timeline, step_days: float) -> FloatArray:
    cell = wall_minutes(known.index) // timeline.step_minutes - timeline.first_day * timeline.n_slots
    size = timeline.n_days * timeline.n_slots
    inside = (cell >= 0) & (cell < size)
    counts = np.bincount(cell[inside], minlength=size)
    sums = np.bincount(cell[inside], known.to_numpy()[inside], size)
    grid = np.where(counts > 0, sums / np.maximum(counts, 1), np.nan).reshape(timeline.n_days, -1)
    grid = pd.DataFrame(grid.T).ffill().bfill().to_numpy().T
    enough = counts.reshape(timeline.n_days, -1).sum(1, keepdims=True) >= _LEAST_SHARE / step_days
    return np.where(enough, grid, np.nan)


def _by_day(known: pd.Series, timeline: Timeline, step_days: float, cut: bool) -> FloatArray:
    means = known.groupby(local_days(known.index)).mean()
    first, end = _covered(means.index.to_numpy(), step_days)
    end += _BRIDGED_DAYS * (cut | (np.arange(len(end)) < len(end) - 1))
    latest = np.searchsorted(first, timeline.days, side="right") - 1
    return np.where((latest >= 0) & (timeline.days < end[latest]), means.to_numpy()[latest], np.nan)


def _covered(days: IntArray, step_days: float) -> tuple[IntArray, IntArray]:
    """The first day that each value stands for, and the day after its last."""
    stamps = dates(days)
    if 28 <= step_days <= 366:
        months = round(step_days / 30.4)
        if stamps.is_month_end.all():  # as pandas' "ME" stamps them
            return local_days(stamps + pd.Timedelta(days=1) - pd.DateOffset(months=months)), days + 1
        return days, local_days(stamps + pd.DateOffset(months=months))
    if step_days == 1 and (weekday(days) < 5).all():  # Friday's close stands for the weekend
        return days - 2 * ((days == days[0]) & (weekday(days) == 0)), days + np.where(weekday(days) == 4, 3, 1)
    return days, days + (int(np.ceil(step_days)) if np.isfinite(step_days) else 1)


def _from_intervals(table: pd.DataFrame, timeline: Timeline, what: str) -> FloatArray:
    """Add up the rows that cover each slot. In a table of dates without times, the end's day is included."""
    amounts = table.drop(columns=["start", "end"]).select_dtypes("number")
    if amounts.shape[1] > 1 and "value" not in amounts:
        raise PatterncastError(f'{what} has several columns of numbers. Name the one that counts "value".')
    sizes = np.ones(len(table)) if amounts.empty else amounts.get("value", amounts.iloc[:, 0]).to_numpy(float)
    try:
        stamps = [pd.DatetimeIndex(pd.to_datetime(table[side], format="ISO8601")) for side in ("start", "end")]
    except (TypeError, ValueError) as error:
        raise PatterncastError(f"{what} has a start or end that is no date. Write them as in 2027-04-01.") from error
    start, end = (wall_minutes(on_clock(side.to_series(), timeline.zone, what).index) for side in stamps)
    timed = (start % 1440 != 0).any() or (end % 1440 != 0).any()
    end = end if timed else end + 1440
    if (bad := stamps[0].isna() | stamps[1].isna() | np.isnan(sizes) | (end <= start)).any():
        raise PatterncastError(
            f"{what} has an interval, number {bad.argmax() + 1}, that is incomplete or ends too early. Correct it."
        )
    size = timeline.n_days * timeline.n_slots
    first, last = (
        np.clip(side // timeline.step_minutes - timeline.first_day * timeline.n_slots, 0, size) for side in (start, end)
    )
    changes = np.bincount(first, sizes, size + 1) - np.bincount(last, sizes, size + 1)
    return changes.cumsum()[:-1].round(9).reshape(timeline.n_days, -1)
