"""What a model needs of the histories that it learns from."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd

from patterncast.clock.cleaning import clean_history
from patterncast.clock.profiles import Profiles
from patterncast.clock.timeline import iso, spans
from patterncast.compute import BoolArray, FloatArray, IntArray
from patterncast.errors import PatterncastError, warn
from patterncast.model.factors.profiles import (
    BRIDGED_DAYS,
    Factors,
    factor_profiles,
    known_before,
    named_factors,
    periods_of,
)
from patterncast.model.patterns.classifier import by_week
from patterncast.model.settings import Settings
from patterncast.model.states.limits import held_at
from patterncast.model.states.scale import day_sizes

MIN_DAYS = 28
MIN_WEEKS = 12
MAX_SERIES = 40  # areas, and factors
_APART = 0.25  # the mean miss of an area's daily means, taken in proportion to the first area's
_CRISIS = 4  # times the usual day
_JUMP = 2.5  # times a fuel's last days
FACTOR_YEARS = 40  # of a factor's own past, for simulating and replaying it


@dataclass(frozen=True)
class Record:
    """A named history."""

    name: str
    unit: str | None
    history: Profiles
    # Of a factor such as a monthly mean: each value's first day, and the day after its last, on which it is known.
    periods: Annotated[IntArray | None, (None, 2)] = None

    def before(self, day: int) -> "Record":
        history = self.history.between(min(self.history.timeline.first_day, day - 1), day)
        if self.periods is None:
            return Record(self.name, self.unit, history)
        over = self.periods[self.periods[:, 1] <= day]
        history.values[history.timeline.days >= over[:, 1].max(initial=history.timeline.first_day)] = np.nan
        return Record(self.name, self.unit, history, over)


def market_facts(series: pd.Series | pd.DataFrame) -> dict[str, Any]:
    """What the reader knew. pandas keeps that through arithmetic, so a limit that the values break is not theirs."""
    values, facts = series.astype(float), dict(series.attrs)
    for name, beyond in (("floor", np.less), ("cap", np.greater)):
        if facts.get(name) is not None and beyond(values.to_numpy(), facts[name]).any():
            del facts[name]
    return facts


def area_records(series: pd.Series | pd.DataFrame) -> list[Record]:
    """The target, or each of its areas, on the days of the first."""
    columns = list(series.items()) if isinstance(series, pd.DataFrame) else [(getattr(series, "name", None), series)]
    names = ["price" if name is None else str(name) for name, _ in columns]
    if not 0 < len(set(names)) == len(names) <= MAX_SERIES:
        raise PatterncastError(
            f"The history has the columns {names}. Give 1 to {MAX_SERIES} areas with different names."
        )
    histories = []
    for name, (_, column) in zip(names, columns, strict=True):
        what = "The history" if len(names) == 1 else f'The history of "{name}"'
        histories.append(clean_history(column, what))
    lead = histories[0].timeline
    if any(history.timeline.step_minutes != lead.step_minutes for history in histories):
        raise PatterncastError("The areas have different steps. Bring them to one.")
    unit = series.attrs.get("unit")
    return [
        Record(name, unit, own.between(lead.first_day, lead.end_day))
        for name, own in zip(names, histories, strict=True)
    ]


def factor_records(factors: Factors | None, target: Record) -> list[Record]:
    """The factors up to the end of the target's history, and no further."""
    days, columns = target.history.timeline, named_factors(factors)
    if len(columns) > MAX_SERIES:
        raise PatterncastError(f"There are {len(columns)} factors, over the limit of {MAX_SERIES}. Keep fewer.")
    if empty := [
        str(name) for name in (factors if isinstance(factors, pd.DataFrame) else ()) if str(name) not in columns
    ]:
        warn(f'The factor "{empty[0]}" has no values, and is left out.')
    longest = days.between(min(days.first_day, days.end_day - 365 * FACTOR_YEARS), days.end_day)
    records = []
    for name, given in columns.items():
        factor = _as_known(name, given, days.end_day)
        history = factor_profiles(name, factor, days if isinstance(factor, pd.DataFrame) else longest, cut=True)
        first_day = history.timeline.first_day + int(history.complete.argmax())
        records.append(
            Record(name, given.attrs.get("unit"), history.between(first_day, days.end_day), periods_of(factor))
        )
    return records


def _as_known(name: str, factor: Any, day: int) -> Any:
    """Only a factor's very last value may be one whose period is not over: the user has it, and so knows it."""
    periods = periods_of(factor)
    if periods is not None and periods[-1, 0] < day < periods[-1, 1]:
        warn(
            f'The last value of "{name}" is for {iso(periods[-1, 0])} to {iso(periods[-1, 1] - 1)}, which ends after '
            "the history. It is taken as known: drop it if it is a mean that came out later."
        )
        return factor
    return known_before(factor, day)


def check_records(areas: list[Record], factors: list[Record], settings: Settings) -> None:
    history, names = areas[0].history, [factor.name for factor in factors]
    _check_target(history, np.all([area.history.complete for area in areas], axis=0), settings)
    for area in areas[1:]:
        if (lacking := history.complete & ~area.history.complete).any():
            warn(f'"{area.name}" lacks {spans(history.timeline.days[lacking])}, so no area draws on those days.')
        own, lead = (
            one.values[history.complete & area.history.complete][-365:].mean(1) for one in (area.history, history)
        )
        if np.abs(own - lead * np.abs(own).mean() / np.abs(lead).mean()).mean() > _APART * np.abs(own).mean():
            warn(
                f'"{area.name}" goes its own way, but its paths take their level from "{areas[0].name}", and jump at '
                "midnight. For its own mean and shapes, simulate it alone or put it first."
            )
    for setting in ("level_factors", "chain", "features", "residual_demand"):
        if absent := [name for name in getattr(settings, setting) or () if name not in names]:
            have = ", ".join(f'"{name}"' for name in names) or "none"
            raise PatterncastError(f'`{setting}` names "{absent[0]}", and the factors are: {have}. Add its history.')
    if twice := [area.name for area in areas if area.name in names]:
        raise PatterncastError(f'"{twice[0]}" names both the history and a factor. Rename one, or drop the factor.')
    days = history.timeline
    for factor in factors:
        beside = factor.history.between(days.first_day, days.end_day)
        known = beside.values[beside.complete & history.complete]
        if len(known) < MIN_DAYS:
            raise PatterncastError(
                f'The factor "{factor.name}" is known on {len(known)} days of the history ({iso(days.first_day)} to '
                f"{iso(days.end_day - 1)}), and a model needs {MIN_DAYS}. Extend it, or leave it out."
            )
        if factor.name in settings.level_factors and np.median(known) <= 0:
            raise PatterncastError(
                f'"{factor.name}" is mostly not above zero, so it is no cost. Drop it from `level_factors`.'
            )
        last = known[-10:].mean(1)
        if (
            factor.name in settings.level_factors
            and last[-1] > 0
            and not 1 / _JUMP < np.median(last) / last[-1] < _JUMP
        ):
            warn(
                f'The last price of "{factor.name}" is {last[-1]:.4g}, after about {np.median(last):.4g} before. '
                "Its paths and the price's start from it, so check it."
            )
        wait = 0 if factor.periods is None else int(np.diff(factor.periods).max(initial=0))
        if not beside.complete[-BRIDGED_DAYS - wait :].any():
            until = iso(days.days[beside.complete][-1])
            warn(f'The factor "{factor.name}" is known only to about {until}, before the history ends. Update it.')
        if np.ptp(known) == 0:
            warn(f'The factor "{factor.name}" never changes in the history, so the model cannot learn what it does.')


def _check_target(history: Profiles, complete: BoolArray, settings: Settings) -> None:
    days = history.timeline.days
    weeks = by_week(np.where(complete, 0.0, np.nan)[:, None], days)
    n_weeks, needed = (~np.isnan(weeks).any(1)).sum(), MIN_DAYS // 7 - 1 if settings.period == "day" else MIN_WEEKS
    if complete.sum() < MIN_DAYS:
        raise PatterncastError(
            f"The history has {complete.sum()} complete days, and a model needs {MIN_DAYS}. "
            "Add earlier data: two years or more show the seasons."
        )
    if n_weeks < needed:
        raise PatterncastError(
            f"The history has {n_weeks} complete weeks from Monday to Sunday, and this model needs {needed}. "
            "Add earlier data, or fill its gaps."
        )
    values = history.values[complete]
    if np.ptp(values) == 0:
        raise PatterncastError(
            f"The history is constant at {values[0, 0]:g}, so it has no patterns. Check that it is the right column."
        )
    for name, limit, beyond in (("floor", settings.floor, np.less_equal), ("cap", settings.cap, np.greater_equal)):
        if limit is not None and beyond(values, limit).all():
            raise PatterncastError(f"The whole history lies beyond `{name}` {limit:g}. Check its unit.")
    if settings.level:
        _check_extremes(values, settings)
    if len(gaps := days[1:-1][~history.complete[1:-1]]):
        warn(f"The history lacks values on {len(gaps):,} of its days ({spans(gaps)}). The model leaves those days out.")
    if not history.complete[-1]:
        warn(
            f"The history's last day, {iso(days[-1])}, is not complete. The model leaves it out; paths start after it."
        )
    if len(days) < 365:
        warn(
            f"The history spans {len(days)} days, so the model has not seen every season. Add earlier data if you can."
        )


def _check_extremes(values: FloatArray, settings: Settings) -> None:
    sizes = day_sizes(values[-730:])
    if settings.cap is None and (cap := held_at(values, 1)) and np.ptp(values[-28:], axis=1).any():
        warn(
            f"The last year's values often sit at {cap:g}, as at a cap. A path passes it once its level does. "
            "If the cap will stay, set `cap`."
        )
    if 0 < _CRISIS * np.median(sizes) < sizes[-7:].mean() and sizes[-7:].mean() > _CRISIS / 2 * np.median(sizes[-91:]):
        warn(
            f"The history ends in a surge, at {sizes[-7:].mean() / np.median(sizes):.0f} times its usual level. "
            "The model cannot tell a cold snap from a lasting crisis, and its paths may pass the record. Give forward "
            "quotes, and the market's `cap`."
        )
