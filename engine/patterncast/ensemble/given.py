"""Paths whose values are given, as frames with a column per path."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from patterncast.clock.profiles import (
    MAX_VALUE,
    Profiles,
    clean_series,
    lay_out,
    step_minutes,
    timeline_of,
)
from patterncast.clock.timeline import Timeline, local_days, spans
from patterncast.compute import FloatArray
from patterncast.ensemble.content import RECENT_DAYS, Content, Member
from patterncast.ensemble.memory import check_fits
from patterncast.ensemble.paths import Paths, repeated
from patterncast.errors import PatterncastError, check_choice, warn
from patterncast.model.factors.profiles import factor_profiles


def given_content(frames: Mapping[str, Any], weights: Any, units: Mapping[str, str]) -> Content:
    if not isinstance(frames, Mapping) or not frames or not all(isinstance(name, str) and name for name in frames):
        raise PatterncastError('`frames` must name each series. Give a dict, as in {"price": frame}.')
    for name in units:
        check_choice("a key of units", name, list(frames))
    tables = {name: _table(name, frame) for name, frame in frames.items()}
    lead_name, lead = next(iter(tables.items()))
    timeline, members = _whole_days(lead_name, lead), []
    for name, table in tables.items():
        table = _paired(name, table, lead.columns)
        unit = units.get(name, frames[name].attrs.get("unit"))
        members.append(Member(name, unit, laid_on(name, table, timeline), _before(name, table, timeline)))
    return Content(tuple(members), _weights(weights, lead.columns), None)


def paths_of(values: FloatArray, timeline: Timeline) -> Paths:
    """Paths with these (path, day, slot) values."""
    by_day = values.shape[:2]
    return dataclasses.replace(
        Paths.blank(timeline, 0),
        shapes=np.ascontiguousarray(values.reshape(-1, timeline.n_slots), np.float32),
        pattern=np.zeros(by_day, np.int8),
        source_day=np.arange(values[..., 0].size, dtype=np.uint32).reshape(by_day),
        level=np.ones(by_day, np.float32),
    )


def laid_on(name: str, table: pd.DataFrame, timeline: Timeline, bridged: bool = False) -> Paths:
    """A table's columns as paths. One that lacks some of the timeline's intervals is read as a factor would be.

    If `bridged`, a daily series may end a few days early.
    """
    check_fits(12 * table.shape[1] * len(timeline.index), "Give fewer paths.")
    days = np.empty((table.shape[1], timeline.n_days, timeline.n_slots), np.float32)
    repeats = np.zeros((*days.shape[:2], timeline.n_slots // 12), np.float32)  # a clock goes back two hours at most
    rows, filled = _rows(table.index, timeline), np.zeros(len(timeline.index), bool)
    for path, (label, column) in enumerate(table.items()):
        if rows is None or not (np.abs(values := column.to_numpy(float)[rows]) <= MAX_VALUE).all():
            profiles = factor_profiles(name, column, timeline, cut=bridged)
            if not profiles.complete.all():
                where = f" in the column {label!r}" * (table.shape[1] > 1)
                raise PatterncastError(
                    f'There is no "{name}" for {spans(timeline.days[~profiles.complete])}{where}. Fill those days.'
                )
            values, exact = profiles.to_series().to_numpy(), _by_interval(column, timeline)
            if exact is not None:
                values, filled = np.where(np.isnan(exact), values, exact), filled | np.isnan(exact)
        days[path] = lay_out(values, timeline).values
        for day, once, again in repeated(timeline):
            repeats[path, day, : len(once)] = (values[again] - values[once]) / 2
    if filled.any():
        warn(
            f'"{name}" lacks {filled.sum():,} intervals, on {spans(np.unique(timeline.days[timeline.day[filled]]))}. '
            "The value before each gap stands in for it. Fill them yourself, if that matters."
        )
    return dataclasses.replace(paths_of(days, timeline), repeats=repeats if repeats.any() else None)


def _rows(index: pd.Index, timeline: Timeline) -> Any:
    """The row of each interval, if the index has just those during the timeline."""
    if not isinstance(index, pd.DatetimeIndex) or (index.tz is None) != (timeline.zone is None) or not index.is_unique:
        return None
    rows = index.get_indexer(timeline.index)
    within = (index >= timeline.index[0]) & (index <= timeline.index[-1])
    return rows if rows.min() >= 0 and within.sum() == len(rows) else None


def _by_interval(column: pd.Series, timeline: Timeline) -> FloatArray | None:
    """A series of a step within the day, at the timeline's, and NaN in its gaps. None for any other series."""
    known, own = column.dropna().sort_index(), pd.Timedelta(minutes=timeline.step_minutes)
    if not isinstance(known.index, pd.DatetimeIndex) or (minutes := step_minutes(known.index)) > 720:
        return None
    step, times = pd.Timedelta(minutes=minutes), timeline.index
    times = times.tz_localize(None) if known.index.tz is None else times
    end = known.index.searchsorted(times + own)
    first = known.index.searchsorted(times - step, side="right") if step > own else known.index.searchsorted(times)
    sums = np.append(0, known.to_numpy(float).cumsum())
    return np.where(end > first, (sums[end] - sums[first]) / np.maximum(end - first, 1), np.nan)


def _table(name: str, frame: Any) -> pd.DataFrame:
    table = frame.to_frame() if isinstance(frame, pd.Series) else frame
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise PatterncastError(f'"{name}" is no table of values. Give a row for each time and a column for each path.')
    if len(texts := table.select_dtypes(exclude=["number", "bool"]).columns):
        raise PatterncastError(
            f'The column {texts[0]!r} of "{name}" does not hold numbers. Make the times the index, and keep only paths.'
        )
    return table


def _whole_days(name: str, lead: pd.DataFrame) -> Timeline:
    """The lead's days, without a first or last one that it covers only in part. It may have no gap between."""
    lead = lead.dropna(how="all")
    times = clean_series(pd.Series(0.0, lead.index), f'"{name}"')
    timeline = timeline_of(times, f'"{name}"')
    there = timeline.index.isin(times.index)
    first, end = timeline.first_day + (not there[0]), timeline.end_day - (not there[-1])
    if first >= end:
        raise PatterncastError(f'"{name}" covers no whole day. Give at least one, from midnight to midnight.')
    whole = timeline.between(first, end)
    lacking = lead.isna().reindex(whole.index, fill_value=True)
    if len(days := np.unique(local_days(whole.index[lacking.any(axis=1)]))):
        where = "" if lacking.any().all() else f" in the column {lacking.any().idxmax()!r}"
        raise PatterncastError(f'"{name}" has gaps on {spans(days)}{where}. Fill them: a path needs every interval.')
    if whole != timeline:
        warn(
            f'"{name}" runs from {times.index[0]} to {times.index[-1]}. Only its whole days are used. If each time '
            "marks the end of its interval, or is not on the market's clock, correct the times."
        )
    return whole


def _paired(name: str, table: pd.DataFrame, paths: pd.Index) -> pd.DataFrame:
    """Columns go with the lead's by name where they have the same names, and by place where they share none."""
    if table.shape[1] not in (1, len(paths)):
        raise PatterncastError(
            f'"{name}" has {table.shape[1]:,} columns, and there are {len(paths):,} paths. Give it as many, or one '
            "for all."
        )
    own, wanted = list(map(str, table.columns)), list(map(str, paths))
    if len(own) == 1 or own == wanted or not set(own) & set(wanted):
        return table
    if set(own) != set(wanted) or len(set(own)) < len(own):
        odd = sorted(set(own) ^ set(wanted) or own)[0]
        raise PatterncastError(
            f'The columns of "{name}" match the paths\' names in part, but not {odd!r}. Give both the same names.'
        )
    return table.set_axis(own, axis=1)[wanted]


def _before(name: str, table: pd.DataFrame, timeline: Timeline) -> Profiles:
    """Whatever the table has before the paths, which a lagged index may need."""
    past = timeline.between(timeline.first_day - RECENT_DAYS, timeline.first_day)
    return factor_profiles(name, table.iloc[:, 0], past, cut=False)


def _weights(given: Any, paths: pd.Index) -> FloatArray:
    if isinstance(given, pd.Series | Mapping):
        given = pd.Series(given).rename(index=str)
        if given.index.is_unique and set(given.index) == set(map(str, paths)):
            given = given[list(map(str, paths))]
        elif list(given.index) != list(map(str, range(len(given)))):
            raise PatterncastError("`weights` does not name the paths' columns. Give one weight for each column.")
    try:
        weights = np.ones(len(paths)) if given is None else np.array(given, float)
    except (TypeError, ValueError):
        weights = np.empty(0)
    if weights.shape != paths.shape or not (np.isfinite(weights) & (weights >= 0)).all() or not weights.any():
        raise PatterncastError(f"`weights` must be {len(paths):,} numbers of at least 0, one for each path, not all 0.")
    return weights / weights.sum()
