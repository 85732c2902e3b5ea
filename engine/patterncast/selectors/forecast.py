"""Soft selection: a forecast counts for as much as its record allows."""

import numpy as np
import pandas as pd

from patterncast.clock.profiles import on_clock
from patterncast.clock.timeline import wall_minutes
from patterncast.compute import BoolArray, FloatArray, IntArray
from patterncast.ensemble import Ensemble, content_of, statistics
from patterncast.ensemble.paths import Paths
from patterncast.ensemble.selection import Selector
from patterncast.errors import PatterncastError, check_number
from patterncast.forecasters import Forecast
from patterncast.selectors.reference import Reference

FREEDOM = 5.0  # of a stated error's Student-t distribution
BLOCKS = 4  # a built-in forecast is compared on this many means a day
DAILY_DOUBT = 0.5  # its errors' variance counts this much more for each day ahead, since they persist
NARROWING = 0.1  # the share of its precision that narrows the paths
_LEAST_ORIGINS = 5
_FAR = 3  # errors


class NearForecast(Selector):
    """Weighs paths by a forecast and its errors.

    Args:
        forecast: From `forecaster.reference(history)`, which carries its own out-of-sample errors; or a Series.
        error: For a Series, the root-mean-square error of its daily means (of its monthly ones, if it is monthly).
    """

    tolerance = None

    def __init__(self, forecast: Forecast | pd.Series, error: float | None = None) -> None:
        if isinstance(forecast, Forecast) == (error is not None):
            raise PatterncastError("Give either a forecaster's reference, or a Series of values with its `error`.")
        if isinstance(forecast, Forecast) and len(forecast.errors) < _LEAST_ORIGINS:
            raise PatterncastError(f"The forecast has {len(forecast.errors)} past errors to go by. Give more history.")
        self._forecast, self._error = forecast, 0 if error is None else check_number("error", error, 1e-12)
        self._reference = Reference.of(forecast.values if isinstance(forecast, Forecast) else forecast, "day")
        self.reference, self.until = self._reference.values, self._reference.end

    def gaps(self, paths: Ensemble) -> FloatArray:
        own = content_of(paths).lead.paths
        return self._likelihood(own) if self._error else self._combination(own, paths.weights, self._forecast)

    def shortfall(self, paths: Ensemble) -> str | None:
        if not self._error:
            return None
        own = content_of(paths).lead.paths
        misses, periods = self._reference.mean_differences(own, self._period)
        misses = paths.weights @ misses
        if abs(misses[worst := np.abs(misses).argmax()]) <= _FAR * self._error:
            return None
        return (
            f"in {own.timeline.periods(self._period)[1][periods[worst]]} the paths' mean is {abs(misses[worst]):.4g} "
            f"{'above' if misses[worst] > 0 else 'below'} it, with an `error` of {self._error:g}. The model finds the "
            "forecast too unlikely to follow. Check its unit, or impose it with NearValues or `quotes`"
        )

    @property
    def _period(self) -> str:
        return self._reference.span if self._reference.is_long else "day"

    def _likelihood(self, paths: Paths) -> FloatArray:
        """An outside forecast is new evidence. Its neighbouring errors are taken to be half correlated."""
        errors, used = self._reference.mean_differences(paths, self._period)
        spread = self._error**2 * 0.5 ** np.abs(used[:, None] - used)
        distance = np.einsum("pd,dp->p", errors, np.linalg.solve(spread, errors.T))
        return (FREEDOM + len(used)) / 2 * np.log1p(distance / (FREEDOM - 2))

    def _combination(self, paths: Paths, weights: FloatArray, forecast: Forecast) -> FloatArray:
        """A built-in forecast has learnt from the same history as the paths, so a likelihood would count that twice.

        The weights move the mean as far as a Kalman update would, and narrow the spread far less.
        """
        timeline = paths.timeline
        known = ~np.isnan(self._reference.beside(timeline)[0])
        self._reference.check_overlap(known, timeline)
        block = (
            wall_minutes(on_clock(forecast.values, timeline.zone, "The forecast").index) // (1440 // BLOCKS)
            - BLOCKS * timeline.first_day
        )
        table = pd.DataFrame(np.vstack([forecast.values, forecast.values.to_numpy() + forecast.errors]).T)
        means, part = _block_means(paths, known)
        table = table.groupby(block).mean().reindex(part, method="nearest")

        # On a scale that tames spikes, which a linear tilt would otherwise favour without bound.
        middle = statistics.quantiles(means.T.copy(), weights, np.array([0.5]))[:, 0]
        apart = statistics.quantiles(np.abs(means - middle).T.copy(), weights, np.array([0.5]))[:, 0]
        scale = 2 * np.maximum(apart, apart.mean() / 2) + 1e-9
        own, (wanted, *outcomes) = (np.arcsinh((values - middle) / scale) for values in (means, table.to_numpy().T))
        untamed = table.iloc[:, 1:].sub(table[0], axis=0).abs().median(axis=1).to_numpy() / scale
        errors = np.maximum(np.mean((outcomes - wanted) ** 2, axis=0), untamed**2 + 1e-9)
        errors *= 1 + DAILY_DOUBT * np.maximum(part - block[0], 0) / BLOCKS

        centre = weights @ own
        own -= centre
        spread = own.T @ (own * weights[:, None])
        tilt = np.linalg.solve(spread + np.diag(errors), wanted - centre)
        return NARROWING / 2 * (own - spread @ tilt) ** 2 @ (1 / errors) - own @ tilt

    def __repr__(self) -> str:
        return f"NearForecast({self._reference})"


def _block_means(paths: Paths, known: BoolArray) -> tuple[FloatArray, IntArray]:
    """(path, block) means of the known intervals, and the blocks' numbers."""
    timeline, means, numbers = paths.timeline, [], []
    for part in range(BLOCKS):
        counted = known & (timeline.slot * BLOCKS // timeline.n_slots == part)
        if len(days := np.unique(timeline.day[counted])):
            of_day = np.full(timeline.n_days, -1)
            of_day[days] = np.arange(len(days))
            means.append(paths.means(of_day, counted))
            numbers.append(BLOCKS * days + part)
    return np.hstack(means), np.concatenate(numbers)
