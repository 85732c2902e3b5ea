"""A history as it comes: with placeholders where values are missing, and with small gaps."""

import numpy as np
import pandas as pd

from patterncast.clock.profiles import Profiles, clean_series, lay_out, timeline_of
from patterncast.clock.timeline import Timeline, local_days, spans
from patterncast.compute import BoolArray, FloatArray, IntArray
from patterncast.errors import PatterncastError, warn

_NINES = (999, 999.9, 999.99, 999.999, 9998, 9999, 9999.9, 9999.99, 9999.999, 99999, 99999.9, 99999.99, 999999, 9999999)
MARKS = np.array(
    [sign * nines for sign in (1, -1) for nines in _NINES] + [-99, -99.9, -99.99, -7777, -8888, -32767, -32768]
)
_ALONE = 3  # a mark is a real value, such as a cap, if another lies within this factor of it
_REAL_DAYS = 3  # at one value, at most, where the weeks around often touch it too
_MOVING_DAYS = 10  # worth of changes, in a series that does not stand still
_MANY_SPELLS = 8  # of days at one value, which are then a trait of the series
BRIDGED_HOURS, BRIDGED_SHARE = 3, 0.25  # the longest gap that is interpolated, and the most of a day


def clean_history(series: object, what: str) -> Profiles:
    """One row a day, without placeholders, and with short gaps interpolated within their day."""
    known = without_placeholders(clean_series(series, what), what)
    timeline = timeline_of(known, what)
    return lay_out(_bridged(known.reindex(timeline.index).to_numpy(copy=True), timeline, what), timeline)


def without_placeholders(known: pd.Series, what: str, may_rest: bool = False) -> pd.Series:
    """Drop such marks as -9999, and spells of one value that stand for none. A series that `may_rest` keeps more."""
    if len(known) < 2:
        return known
    values, minutes = known.to_numpy(), (known.index[1:] - known.index[:-1]).total_seconds() / 60
    per_day = max(1, round(1440 / float(np.median(minutes))))
    marked = marks_in(values, per_day)
    filled = _fillers(np.where(marked, np.nan, values), per_day, may_rest)
    if (marked | filled).all():
        raise PatterncastError(
            f"{what} is {values[0]:g} nearly throughout, which stands for no value. Check the column."
        )
    for rows in (rows for rows in (marked, filled) if rows.any()):
        days, ending = np.unique(local_days(known.index[rows])), " It now ends before them." * bool(rows[-1])
        warn(
            f"{what} is {values[rows][0]:g} at {rows.sum():,} times ({spans(days)}). Those are taken for "
            f"placeholders, and treated as missing.{ending}"
        )
    return known[~(marked | filled)] if marked.any() or filled.any() else known


def marks_in(values: FloatArray, per_day: int) -> BoolArray:
    """Where a mark such as -9999 is far from every other value, or lasts a whole day of several values."""
    suspects, marked = np.isin(values, MARKS), np.zeros(len(values), bool)
    for mark in np.unique(values[suspects]):
        ratios = values[~suspects] / mark
        if not ((ratios > 1 / _ALONE) & (ratios < _ALONE)).any():
            marked |= values == mark
        for first, end in runs_of(values == mark) if per_day > 1 else ():
            marked[first:end] |= end - first >= per_day
    return marked


def _fillers(values: FloatArray, per_day: int, may_rest: bool) -> BoolArray:
    """Spells of zeros, or of any one value in a series that otherwise keeps moving, that cannot be real."""
    filler, known = np.zeros(len(values), bool), values[~np.isnan(values)]
    others, spells = known[known != 0], runs_of(values == 0)
    if not len(others):
        return filler
    near_zero = np.quantile(others, 0.05) < 0.2 * np.median(np.abs(others)) or len(np.unique(others)) < 20
    if (may_rest or per_day == 1) and near_zero:  # or it has a few states
        return filler
    lengths = spells[:, 1] - spells[:, 0]
    at_end = (spells[:, 1] == len(values)) & (lengths >= max(per_day / 4, 1.5 * lengths[:-1].max(initial=0)))
    filler[len(values) - lengths[at_end].sum() :] = True
    spells = spells[lengths >= per_day]
    if per_day > 1 and not may_rest and np.count_nonzero(np.diff(known)) > max(_MOVING_DAYS * per_day, len(known) / 4):
        still = runs_of(np.diff(values) == 0) + np.array([0, 1])
        spells = np.vstack([spells, still[(np.diff(still)[:, 0] >= 2 * per_day) & (values[still[:, 0]] != 0)]])
    lengths = spells[:, 1] - spells[:, 0]
    usual = len(spells) >= _MANY_SPELLS and lengths.sum() > 0.03 * len(values)
    for first, end in spells:
        around = np.concatenate([values[max(first - 7 * per_day, 0) : first], values[end : end + 7 * per_day]])
        touched = len(around) and ((around <= 0) if values[first] == 0 else (around == values[first])).mean() > 0.1
        longest = 2 * lengths[spells[:, 1] < len(values)].max() if usual else _REAL_DAYS * per_day * touched
        filler[first:end] |= end - first > longest
    return filler


def _bridged(values: FloatArray, timeline: Timeline, what: str) -> FloatArray:
    """No day is filled from another, so none knows a later one."""
    missing, starts = np.isnan(values), timeline.day_starts
    shares = np.bincount(timeline.day, missing, timeline.n_days) / timeline.n_slots
    count, days = 0, list[int]()
    for day in np.flatnonzero((shares > 0) & (shares <= BRIDGED_SHARE)):
        own, gaps = values[starts[day] : starts[day + 1]], missing[starts[day] : starts[day + 1]]
        if np.diff(runs_of(gaps)).max() * timeline.step_minutes <= 60 * BRIDGED_HOURS:
            own[gaps] = np.interp(np.flatnonzero(gaps), np.flatnonzero(~gaps), own[~gaps])
            count, days = count + int(gaps.sum()), [*days, timeline.first_day + int(day)]
    if count:
        warn(f"{what} lacks {count:,} values in short gaps ({spans(np.array(days))}). They are interpolated.")
    return values


def runs_of(rows: BoolArray) -> IntArray:
    """The first row of each run of true and the row after its last, as (run, 2)."""
    return np.flatnonzero(np.diff(rows, prepend=False, append=False)).reshape(-1, 2)
