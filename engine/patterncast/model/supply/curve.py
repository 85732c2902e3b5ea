"""The supply curve.

    price = level x (1 + steepness x (height(x) - 1)) + width(x) x (rest - level)

x is residual demand, less some of its season where maintenance follows that. The height never falls as x rises. Fuel
moves the level, and with it the whole curve, and the steepness drifts. The width is how far prices scatter at x.
Height, steepness and width average one, so the rest is the price that a slot would have had at a usual x.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls

from patterncast.clock.timeline import Timeline, harmonics, weekday
from patterncast.compute import FloatArray, IntArray
from patterncast.dimensions import POSITIVE, SHARE
from patterncast.errors import warn
from patterncast.model.history import Record
from patterncast.model.states.evidence import recent_mean
from patterncast.model.states.scale import Scale, day_sizes, smooth
from patterncast.model.supply.residual import find_weights, hourly, quick

_PIECES = 20  # straight ones, over the range seen
_BEYOND = 0.5  # of that range: so far the curve goes on, and then it is flat
_SURPLUS = 2.0  # pieces: a surplus beyond the history is curtailed, so the curve soon levels out there
_STIFFNESS = 3.0  # in days' worth of evidence against a bend
_FLAT = 0.1  # of the level, from the cheapest day of the curve to the dearest
_NARROWEST = 0.4
_SCATTER = 0.75  # the power to which the width follows the misses
_STEEP_DAYS, _STEEP_MEMORY = 20.0, (30, 120)
_MOST_DAYS, _HALF_LIFE_DAYS = 2200, 365
_SEASONAL = (0.0, 0.5, 1.0)


@dataclass(frozen=True)
class SupplyCurve:
    weights: Mapping[str, float]  # of each factor in residual demand; in megawatts where a unit says so
    season: Annotated[FloatArray, (4,)]  # what is taken off it
    knots: Annotated[FloatArray, ("knot",)]  # evenly spaced, and reaching beyond the history
    heights: Annotated[FloatArray, ("knot",)]
    widths: Annotated[FloatArray, ("knot",), POSITIVE]
    past: Annotated[FloatArray, ("day", "slot")]  # residual demand, a usual day's where a factor is missing
    known: Annotated[FloatArray, ("day",), SHARE]  # 1 where none is
    levels: Annotated[FloatArray, ("day",)]
    steepness: Annotated[FloatArray, ("day",), POSITIVE]  # what multiplied the heights' departures from one

    def steepness_ahead(self, n_days: int) -> FloatArray:
        """It has a season, and goes from that of the last weeks to that of the last months.

        Where it has drifted much, it is taken to be a little flatter: a curve too steep errs more than one too flat.
        """
        logs, ages = np.log(self.steepness), np.arange(len(self.steepness))[::-1]
        waves, weights = harmonics(np.arange(-len(logs), n_days), 3), 0.5 ** (ages / 1000) * (len(logs) > 700)
        past = waves[: len(logs)].T * weights
        season = waves @ np.linalg.solve(past @ waves[: len(logs)] + 30 * np.eye(6), past @ (logs - logs.mean()))
        logs = logs - season[: len(logs)]
        weeks, months = (recent_mean(logs, half_life) for half_life in _STEEP_MEMORY)
        fading = 0.5 ** (np.arange(n_days) / _STEEP_MEMORY[0])
        return np.exp(season[len(logs) :] + months + (weeks - months) * fading - 0.3 * logs[-1460:].std())

    def seasonal(self, days: IntArray) -> FloatArray:
        return (harmonics(days, 2) @ self.season)[:, None]

    def at(self, residual: FloatArray, days: IntArray) -> tuple[FloatArray, FloatArray]:
        """The heights and the widths of (..., day, slot) residual demand."""
        x = residual - self.seasonal(days)
        return np.interp(x, self.knots, self.heights), np.interp(x, self.knots, self.widths)

    def rest(self, prices: FloatArray, days: IntArray) -> FloatArray:
        """Of the history's prices, or another area's."""
        heights, widths = self.at(self.past, days)
        heights = 1 + self.steepness[:, None] * (heights - 1)
        return self.levels[:, None] + (prices - self.levels[:, None] * heights) / widths


def fit_supply(target: Record, factors: Sequence[Record], weights: Mapping[str, float] | None) -> SupplyCurve | None:
    """None where no factor is demand or supply."""
    timeline, prices = target.history.timeline, target.history.values
    beside = {own.name: own.history.between(timeline.first_day, timeline.end_day).values for own in factors}
    scale = Scale.of(day_sizes(prices))
    levels = scale.levels(prices) if factors else np.empty(0)
    if weights is None and factors:
        by_hour = {name: hourly(values) for name, values in beside.items()}
        weights = find_weights(hourly(prices) / levels[:, None], by_hour, {own.name: own for own in factors})
    if not weights:
        return None
    residual = np.sum([weight * _without_dropouts(name, beside[name], weight) for name, weight in weights.items()], 0)
    known = 1.0 * ~np.isnan(residual.sum(1) + prices.sum(1))
    if known.sum() < 14 or np.ptp(residual[known > 0]) == 0:
        return None
    season, days = np.zeros(4), timeline.days
    if np.ptp(days[known > 0]) > 540:
        design = np.column_stack([np.ones(len(days)), harmonics(days, 2)])[known > 0]
        season = np.linalg.lstsq(design, residual[known > 0].max(1))[0][1:]
    blank = SupplyCurve(
        dict(weights),
        season,
        np.ones(2),
        np.ones(2),
        np.ones(2),
        _filled(residual, timeline),
        known,
        levels,
        np.ones(len(days)),
    )
    tried = [
        _fitted(replace(blank, season=share * season), prices, days, scale)
        for share in _SEASONAL[: 1 + 2 * season.any()]
    ]
    curve = min(tried, key=lambda pair: pair[1])[0]
    if np.ptp(curve.at(curve.past, days)[0].mean(1)) < _FLAT:
        warn("The price hardly follows residual demand, so changes to it will do little. Check `residual_demand`.")
    return _steepened(curve, prices, days, scale)


def _without_dropouts(name: str, values: FloatArray, weight: float) -> FloatArray:
    """Demand is never zero, so a few days on which it is are gaps."""
    zero = (values <= 0).sum(1) > 0
    if weight < 0 or not 0 < zero.mean() < 0.1 or np.nanquantile(values[~zero], 0.01) < 0.2 * np.nanmedian(values):
        return values
    warn(f'"{name}" drops to zero on {zero.sum():,} days. The supply curve leaves those out; blank them in the file.')
    return np.where(zero[:, None], np.nan, values)


def _fitted(curve: SupplyCurve, prices: FloatArray, days: IntArray, scale: Scale) -> tuple[SupplyCurve, float]:
    """Fit the curve and the level in turn, and return the mean miss too.

    Only departures from the same hour of the weeks around count. So nothing that goes with the hour or the season, such
    as solar output that is no factor, can pass for the effect of demand.
    """
    recent = slice(max(np.flatnonzero(curve.known)[-1] - _MOST_DAYS, 0), None)
    known, x, by_hour = curve.known[recent], hourly(curve.past - curve.seasonal(days))[recent], hourly(prices)[recent]
    low, high = np.quantile(x[known > 0], [0.001, 0.999])
    step, inner = (high - low or np.ptp(x)) / _PIECES, np.arange(_PIECES + 1)
    place = ((x - low) / step).astype(np.float32)
    ramps = np.diff(-np.maximum(place[..., None] - np.float32(inner[1:-1]), 0), prepend=-place[..., None], append=0)
    design, place = quick(ramps, known).reshape(-1, _PIECES).astype(np.float32), place.ravel()
    near = np.exp(-0.5 * ((np.clip(place, 0, _PIECES)[:, None] - np.float32(inner)) / 1.2) ** 2)
    age = (known * 0.5 ** (np.arange(len(known))[::-1] / _HALF_LIFE_DAYS)).repeat(24)
    age, bends, trust = age / age.max(), np.diff(np.eye(_PIECES), axis=0), np.ones(len(age))
    grid = np.arange(-round(_BEYOND * _PIECES), round((1 + _BEYOND) * _PIECES) + 1)
    for _ in range(3):
        relative = np.nan_to_num(np.clip(by_hour / curve.levels[recent, None], -3, 6))
        target, weighted = quick(relative, known).ravel(), design.T * (age * trust).astype(np.float32)
        root = cholesky(np.float64(weighted) @ design + _STIFFNESS * bends.T @ bends + 1e-3 * np.eye(_PIECES))
        slopes = nnls(root, solve_triangular(root, weighted @ target, trans="T"))[0]
        misses = np.abs(target - design @ slopes)
        usual = np.average(misses, weights=age) + 1e-6
        widths = np.maximum(((age * misses) @ near + 10 * usual) / (age @ near + 10) / usual, _NARROWEST)
        own = np.interp(place, inner, widths)
        trust = 1 / own**2 / np.maximum(misses / (3 * usual * own), 1)

        heights = np.interp(grid, inner, np.append(0, slopes.cumsum()))
        heights += slopes[0] * _SURPLUS * np.tanh(np.minimum(grid, 0) / _SURPLUS)
        heights += max(slopes[-1], slopes.mean()) * np.maximum(grid - _PIECES, 0)
        heights += np.average(relative.ravel() - np.interp(place, grid, heights), weights=age)
        heights /= max(np.average(np.interp(place, grid, heights), weights=age), 0.2)
        widths = np.interp(grid, inner, widths**_SCATTER / np.average(own**_SCATTER, weights=age))
        curve = replace(curve, knots=low + step * grid, heights=heights, widths=widths)
        curve = replace(curve, levels=_levels(curve, prices, days, scale))
    return curve, float(usual)


def _steepened(curve: SupplyCurve, prices: FloatArray, days: IntArray, scale: Scale) -> SupplyCurve:
    """How steep the curve was in the weeks around each day."""
    heights, widths = (hourly(part) for part in curve.at(curve.past, days))
    expected, found = (
        quick(part, curve.known) / widths for part in (heights, np.clip(hourly(prices) / curve.levels[:, None], -3, 6))
    )
    together, alone = (smooth((expected * part).sum(1), _STEEP_DAYS) for part in (found, expected))
    prior = 0.25 * alone.mean() + 1e-12
    steepness = np.clip((together + prior) / (alone + prior), 0.3, 3)
    # Where it has drifted much, source days are left some of the usual shape of a day, which is the steadier part.
    curve = replace(curve, steepness=steepness * np.exp(-0.8 * np.log(steepness[-1460:]).std()))
    return replace(curve, levels=_levels(curve, prices, days, scale))


def _levels(curve: SupplyCurve, prices: FloatArray, days: IntArray, scale: Scale) -> FloatArray:
    """Those at which the rest has the same level, spikes cut off."""
    for _ in range(3):
        rest = np.abs(curve.rest(prices, days))
        sizes = np.minimum(rest, 2 * np.maximum(np.median(rest, 1, keepdims=True), scale.typical / 2)).mean(1)
        curve = replace(curve, levels=scale.from_log(smooth(scale.to_log(sizes))))
    return np.nan_to_num(curve.levels, nan=scale.typical)


def _filled(residual: FloatArray, timeline: Timeline) -> FloatArray:
    """A missing day takes the mean of like days at that time of year."""
    lacking, days, filled = np.isnan(residual.sum(1)), timeline.days, residual.astype(np.float32)
    for day in np.flatnonzero(lacking).tolist():
        apart = np.abs((days[~lacking] - days[day] + 182) % 365 - 182)
        weights = (1 + (apart / 14) ** 2) ** -3 * (1e-3 + ((weekday(days[~lacking]) > 4) == (weekday(days[day]) > 4)))
        filled[day] = weights @ residual[~lacking] / weights.sum()
    return filled
