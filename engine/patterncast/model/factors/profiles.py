"""Factors at any resolution, laid on the slots of the series that they drive."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from patterncast.clock.cleaning import without_placeholders
from patterncast.clock.profiles import Profiles, clean_series, on_clock, step_minutes
from patterncast.clock.timeline import Timeline, dates, local_days, month_numbers, wall_minutes, weekday
from patterncast.compute import FloatArray, IntArray
from patterncast.errors import PatterncastError

Factors: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, pd.Series | pd.DataFrame]

BRIDGED_DAYS = 7  # a value stands in for this many missing days, such as those without trading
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

    With `cut`, nothing stamped after the timeline is looked at, placeholders are dropped, and the latest daily value
    bridges a short gap to its end.
    """
    what = f'The factor "{name}"'
    if is_intervals(factor):
        return Profiles(timeline, _from_intervals(factor, timeline, what))
    known = _known(factor, what, timeline.zone)
    if cut:
        known = without_placeholders(known[local_days(known.index) < timeline.end_day], what, may_rest=True)
    # The step may change on the way, as when hours of forecast are followed by days. A lone value is a stray.
    day = local_days(known.index)
    alone = ~pd.Index(day).duplicated(keep=False)
    daily = alone & (np.convolve(alone, [1, 0, 1])[1:-1] > 0) if len(alone) > 1 else alone
    values = _within_days(known[~alone], timeline)
    if daily.any():
        by_day = _by_day(known[daily], timeline, cut and periods_of(factor) is None)
        unbroken = ~np.isin(timeline.days, day[~alone])
        values[unbroken] = by_day[unbroken, None]
    return Profiles(timeline, values)


def periods_of(factor: Any) -> IntArray | None:
    """Each value's first day and the day after its last, as (value, 2), if they are of a week or longer."""
    if not isinstance(factor, pd.Series) or not isinstance(factor.index, pd.DatetimeIndex | pd.PeriodIndex):
        return None
    known = factor.dropna().sort_index()
    if isinstance(known.index, pd.PeriodIndex):
        first, end = local_days(known.index.start_time), local_days(known.index.end_time) + 1
    elif len(known) and not known.index.hasnans and step_minutes(known.index) > 6 * 1440:
        first, end = _covered(known)
    else:
        return None
    return np.column_stack([first, end]) if (end - first).max(initial=0) >= 7 else None


def known_before(factor: Any, day: int) -> Any:
    """A factor without the values whose period is not over by a day: a month's mean is not known on its fifth."""
    periods = periods_of(factor)
    return factor if periods is None else factor.dropna().sort_index()[periods[:, 1] <= day]


def _stamped_at_ends(factor: pd.Series) -> int:
    """How many months each value stands for, if it is stamped at their end; else 0."""
    stamps = factor.index
    step_days = step_minutes(stamps) / 1440
    at_ends = 25 <= step_days <= 368 and (stamps.days_in_month - stamps.day < 5).all()  # or the last trading day
    return round(step_days / 30.4) if at_ends else 0


def _known(factor: Any, what: str, zone: str | None) -> pd.Series:
    if isinstance(getattr(factor, "index", None), pd.PeriodIndex) and len(factor):
        days = pd.period_range(factor.index.min().start_time, factor.index.max().end_time, freq="D")
        if len(days) > len(factor) and factor.index.is_unique and factor.index.freqstr[0].isupper():  # days or longer
            factor = factor.reindex(days.asfreq(factor.index.freq)).set_axis(days)
        factor = factor.to_timestamp()
    known = clean_series(factor, what)
    dated = not (wall_minutes(known.index) % 1440).any()  # a date is the same date in any zone
    return known.tz_localize(None) if dated else on_clock(known, zone, what)


def _within_days(known: pd.Series, timeline: Timeline) -> FloatArray:
    minute = wall_minutes(known.index) - timeline.first_day * 1440
    inside = (minute >= 0) & (minute < timeline.n_days * 1440)
    minute, size = minute[inside], timeline.n_days * timeline.n_slots
    counts = np.bincount(minute // timeline.step_minutes, minlength=size)
    sums = np.bincount(minute // timeline.step_minutes, known.to_numpy()[inside], size)
    grid = np.where(counts > 0, sums / np.maximum(counts, 1), np.nan).reshape(timeline.n_days, -1)
    grid = pd.DataFrame(grid.T).ffill().bfill().to_numpy().T
    gaps, steps = np.diff(minute), np.full(timeline.n_days, 1440)
    same_day = (gaps > 0) & (np.diff(minute // 1440) == 0)
    np.minimum.at(steps, minute[1:][same_day] // 1440, gaps[same_day])
    enough = counts.reshape(timeline.n_days, -1).sum(1) * steps >= _LEAST_SHARE * 1440
    return np.where(enough[:, None], grid, np.nan)


def _by_day(known: pd.Series, timeline: Timeline, cut: bool) -> FloatArray:
    first, end = _covered(known)
    end += BRIDGED_DAYS * (cut | (np.arange(len(end)) < len(end) - 1))
    latest = np.searchsorted(first, timeline.days, side="right") - 1
    return np.where((latest >= 0) & (timeline.days < end[latest]), known.to_numpy()[latest], np.nan)


def _covered(known: pd.Series) -> tuple[IntArray, IntArray]:
    """The first day that each value stands for, and the day after its last."""
    days = local_days(known.index)
    month, step = month_numbers(days), step_minutes(dates(days)) / 1440

    def first_days(months: IntArray) -> IntArray:
        return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)

    if late := _stamped_at_ends(known):
        return first_days(month + 1 - late), first_days(month + 1)
    if len(known) == 1 and (months := known.attrs.get("months")):
        return days, first_days(month + months)
    if 28 <= step <= 366:
        gaps = np.diff(month)
        contracts = np.isin(gaps, (1, 3, 12)).all() and (np.diff(gaps) >= 0).all()  # months, then quarters, then years
        lengths = np.append(gaps, gaps[-1]) if contracts else round(step / 30.4)
        return days, first_days(month + lengths) + days - first_days(month)
    if step == 1 and (weekday(days) < 5).all():  # Friday's close stands for the weekend
        return days - 2 * ((days == days[0]) & (weekday(days) == 0)), days + np.where(weekday(days) == 4, 3, 1)
    return days, days + (int(step) if np.isfinite(step) else 1)


def _from_intervals(table: pd.DataFrame, timeline: Timeline, what: str) -> FloatArray:
    """Add up the rows that cover each slot. In a row of dates without times, the end's day is included."""
    others = table.drop(columns=["start", "end"])
    amounts = others[["value"]] if "value" in others else others.select_dtypes("number")
    if amounts.shape[1] > 1 or (amounts.shape[1] == 0 and others.shape[1] > 0):
        raise PatterncastError(f'{what} has no single column of numbers. Name the one that counts "value".')
    sizes = (
        pd.to_numeric(amounts.iloc[:, 0], errors="coerce").to_numpy(float) if amounts.shape[1] else np.ones(len(table))
    )
    try:
        stamps = [pd.DatetimeIndex(pd.to_datetime(table[side], format="ISO8601")) for side in ("start", "end")]
    except (TypeError, ValueError) as error:
        raise PatterncastError(f"{what} has a start or end that is no date. Write them as in 2027-04-01.") from error
    start, end = (wall_minutes(on_clock(side.to_series(), timeline.zone, what).index) for side in stamps)
    end = np.where((start % 1440 == 0) & (end % 1440 == 0), end + 1440, end)
    if (bad := stamps[0].isna() | stamps[1].isna() | np.isnan(sizes) | (end <= start)).any():
        raise PatterncastError(
            f"{what} lacks a date or a number in its interval {bad.argmax() + 1}, or that ends too early. Correct it."
        )
    size = timeline.n_days * timeline.n_slots
    first, last = (
        np.clip(side // timeline.step_minutes - timeline.first_day * timeline.n_slots, 0, size) for side in (start, end)
    )
    changes = np.bincount(first, sizes, size + 1) - np.bincount(last, sizes, size + 1)
    return changes.cumsum()[:-1].round(9).reshape(timeline.n_days, -1)
