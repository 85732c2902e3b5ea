"""A forecast counts for as much as its record allows."""

from typing import Any

import numpy as np
import pandas as pd

from patterncast.clock.timeline import Timeline
from patterncast.compute import FloatArray
from patterncast.ensemble import Ensemble, content_of, statistics
from patterncast.ensemble.content import Move
from patterncast.ensemble.selection import Selector
from patterncast.errors import PatterncastError, check_number, warn
from patterncast.forecasters import Forecast
from patterncast.selectors import trust
from patterncast.selectors.outside import as_members
from patterncast.selectors.reference import Reference

FREEDOM = 5.0  # of a stated error's Student-t distribution
FADING_DAYS = 28  # after a forecast, over which its last move dies away
_HALF_LIFE_DAYS = 5
_REACH = 0.6  # times the paths' mean deviation: how far a forecast that is no better than they are may move them
_OUTSIDE_CORRELATION = 0.8  # an outside forecast knows what the paths know, and perhaps more
_LEAST_ORIGINS = 5
_FAR = 3  # errors
MOVE_PATHS = 2000  # from which a forecast finds its move


class NearForecast(Selector):
    """Brings paths nearer to a forecast, as far as its errors allow.

    Args:
        forecast: One of three. A `reference` of a model or forecaster, which carries its own out-of-sample errors. A
            DataFrame of an outside forecast's quantiles (columns such as 0.1, "p50" or "90%") or of its members. Or a
            Series. The first two move the paths, unless their values are daily or longer; the rest weigh them.
        error: For a Series, the root-mean-square error of its daily means (of its own values, if they are longer).
    """

    tolerance = None

    def __init__(self, forecast: Forecast | pd.Series | pd.DataFrame, error: float | None = None) -> None:
        if not isinstance(forecast, pd.DataFrame) and isinstance(forecast, Forecast) == (error is not None):
            raise PatterncastError("Give either a forecaster's reference, or a Series of values with its `error`.")
        self._errors: FloatArray | None = None  # (past origin or member, time)
        self._outside = isinstance(forecast, pd.DataFrame) and error is None
        self._error = 0.0 if error is None else check_number("error", error, 1e-12)
        values: Any = forecast
        if isinstance(forecast, Forecast):
            values, self._errors = forecast.values, np.asarray(forecast.errors, float)
            if len(self._errors) < _LEAST_ORIGINS:
                raise PatterncastError(f"The forecast has {len(self._errors)} past errors to go by. Give more history.")
            if self._errors.shape[1:] != values.shape:
                raise PatterncastError("The forecast's errors do not fit its values. Give a column for each value.")
        elif isinstance(forecast, pd.DataFrame) and self._outside:
            members = as_members(forecast)
            values = members.median(axis=1)
            values.attrs, self._errors = forecast.attrs, members.sub(values, axis=0).to_numpy().T
        self._values, self._reference = values, Reference.of(values, "day")
        self.reference, self.until = self._reference.values, self._reference.end
        self.weighs = self._errors is None or self._reference.span != "interval"

    def gaps(self, paths: Ensemble) -> FloatArray:
        """A forecast that weighs is new evidence. Its neighbouring errors are taken to be half correlated."""
        if not self.weighs:
            return np.zeros(len(paths))
        own = content_of(paths).lead.paths
        misses, used = self._reference.mean_differences(own, self._period)
        errors = self._errors_by_period(own.timeline)[used]
        spread = np.outer(errors, errors) * 0.5 ** np.abs(used[:, None] - used)
        distance = np.einsum("pd,dp->p", misses, np.linalg.solve(spread, misses.T))
        return (FREEDOM + len(used)) / 2 * np.log1p(distance / (FREEDOM - 2))

    def move(self, paths: Ensemble) -> Move | None:
        """Shift each interval's median towards the forecast, and narrow the paths around it."""
        if self.weighs or self._errors is None:
            return None
        content = content_of(paths)
        own = content.lead.paths
        wanted, errors = self._by_slot(own.timeline)
        known = ~np.isnan(wanted)
        first, last = np.flatnonzero(known.any(1))[[0, -1]]
        days = slice(first, last + 1)
        drawn = own.take(statistics.evenly_drawn(paths.weights, min(len(paths), MOVE_PATHS)))
        values = drawn.profiles(days.stop, days.start)
        middle = np.median(values, axis=0)
        spread = trust.sizes(np.where(known[days], values - middle, np.nan)).mean(1)
        distance = np.nan_to_num(wanted[days] - middle)
        if self._outside:
            ratios = trust.sizes(errors[:, days]).mean(1)[[2, 2, 2]] / (spread[2] + 1e-12)
            trusted = trust.Trust.of(ratios, _OUTSIDE_CORRELATION)
            means = np.nanmean(values[:, known[days]], axis=1)
            self._warn_if_apart(float(np.nanmean(wanted)), means, float(np.nanmean(trusted.level)))
        else:
            ratios = trust.against_record(errors[:, days], content.lead.recent, content.calendar, spread)
            trusted = trust.Trust.of(ratios)
            # It has read the paths' history, so a view far from theirs is likelier a fault.
            reach = _REACH * (np.abs(values - middle).mean(0) + 0.01 * np.abs(middle).mean() + 1e-12)
            reach = reach / np.clip(np.nan_to_num(trusted.ratio, nan=1), 1e-3, 1) ** 4
            distance = reach * np.tanh(distance / reach)
        level = distance.sum(1, keepdims=True) / np.maximum(known[days].sum(1, keepdims=True), 1)
        step = np.nan_to_num(trusted.level * level + trusted.shape * (distance - level)) * known[days]
        gain, shift = np.full((2, *wanted.shape), np.nan)
        gain[days], shift[days] = (np.where(known[days], part, np.nan) for part in (trusted.narrowing, step))
        gain, shift = _bridged(gain, 1), _bridged(shift, 0)
        shift[days] += (1 - gain[days]) * middle
        # The last day's worth of moves fades from the forecast's last interval on.
        n_slots, end = wanted.shape[1], np.flatnonzero(known)[-1] + 1
        lately = np.flatnonzero(known[days]) + first * n_slots >= end - n_slots
        carried = (step * trusted.level)[known[days]][lately].mean()
        after = np.arange(1, shift.size - end + 1)[: FADING_DAYS * n_slots] / n_slots
        shift.ravel()[end:][: len(after)] = carried * 0.5 ** (after / _HALF_LIFE_DAYS)
        return Move(gain, shift)

    def _warn_if_apart(self, wanted: float, means: FloatArray, followed: float) -> None:
        if not np.min(means) <= wanted <= np.max(means) and abs(wanted - means.mean()) > _FAR * means.std():
            warn(
                f"{self!r} has a mean of {wanted:.4g}, beyond that of every path ({means.min():.4g} to "
                f"{means.max():.4g}). By the width of its band, the paths go {followed:.0%} of the way to it. "
                "Check its unit."
            )

    def shortfall(self, paths: Ensemble) -> str | None:
        if not self.weighs:
            return None
        own = content_of(paths).lead.paths
        misses, used = self._reference.mean_differences(own, self._period)
        misses, errors = paths.weights @ misses, self._errors_by_period(own.timeline)[used]
        if abs(misses[worst := np.abs(misses / errors).argmax()]) <= _FAR * errors[worst]:
            return None
        return (
            f"in {own.timeline.periods(self._period)[1][used[worst]]} the paths' mean is {abs(misses[worst]):.4g} "
            f"{'above' if misses[worst] > 0 else 'below'} it, with an `error` of {errors[worst]:.3g}. The model "
            "finds the forecast too unlikely to follow. Check its unit, or impose it with NearValues or `quotes`"
        )

    @property
    def _period(self) -> str:
        return self._reference.span if self._reference.is_long else "day"

    def _beside(self, values: FloatArray, timeline: Timeline) -> FloatArray:
        """Other values for the forecast's times, for each interval of the paths."""
        series = pd.Series(values, self._values.index)
        series = series.to_timestamp() if isinstance(series.index, pd.PeriodIndex) else series
        series = series.tz_localize(None) if self.reference.index.tz is None else series
        return Reference(series.sort_index(), self._reference.span).beside(timeline)[0]

    def _errors_by_period(self, timeline: Timeline) -> FloatArray:
        numbers = timeline.periods(self._period)[0][timeline.day]
        if self._errors is None:
            return np.full(numbers[-1] + 1, self._error)
        errors = self._beside(np.sqrt(np.mean(self._errors**2, axis=0)), timeline)
        return pd.Series(errors).groupby(numbers).mean().to_numpy() + 1e-9

    def _by_slot(self, timeline: Timeline) -> tuple[FloatArray, FloatArray]:
        """The forecast as (day, slot), and its errors as (case, day, slot); NaN where it has none."""
        assert self._errors is not None
        wanted = self._reference.beside(timeline)[0]
        self._reference.check_overlap(known := ~np.isnan(wanted), timeline)
        near = timeline.between(timeline.first_day, timeline.first_day + timeline.day[known][-1] + 1)
        grid = np.full((timeline.n_days, timeline.n_slots), np.nan)
        grid[timeline.day, timeline.slot] = wanted
        errors = np.full((len(self._errors), near.n_days, near.n_slots), np.nan)
        errors[:, near.day, near.slot] = [self._beside(own, near) for own in self._errors]
        return grid, errors

    def __repr__(self) -> str:
        return f"NearForecast({self._reference})"


def _bridged(values: FloatArray, neutral: float) -> FloatArray:
    """Of (day, slot) values: gaps of under a day are interpolated, as between three-hourly values."""
    flat, known = values.ravel(), np.flatnonzero(~np.isnan(values))
    places = np.arange(known[0], known[-1] + 1)
    short = np.diff(known, prepend=known[0])[np.searchsorted(known, places)] <= values.shape[1]
    filled = np.full(flat.shape, float(neutral))
    filled[known] = flat[known]
    filled[places[short]] = np.interp(places[short], known, flat[known])
    return filled.reshape(values.shape)
