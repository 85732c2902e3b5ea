"""One unit's operator, who knows the next day's prices and what is to be expected after."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from patterncast.clock.timeline import Timeline
from patterncast.compute import BoolArray, FloatArray, in_blocks
from patterncast.planning.assets.fleet import Fuel, Unit, fuel_named
from patterncast.planning.market import Market
from patterncast.planning.operation import commitment
from patterncast.planning.operation.plant import Plant, Schedule, plant_of

LOOK_AHEAD_DAYS = 1  # beyond the longer of a unit's minimum times
BLOCK_VALUES = 200_000  # paths x intervals worked on at once


def in_path_blocks(market: Market, work: Callable[[slice, Market], object]) -> None:
    size = max(BLOCK_VALUES // len(market.month), 1)
    in_blocks(lambda rows: work(rows, market.take(rows)), len(market), size)


def day_means(values: FloatArray, timeline: Timeline) -> FloatArray:
    return np.add.reduceat(values, timeline.day_starts[:-1], axis=-1) / np.diff(timeline.day_starts)


@dataclass(frozen=True)
class Expectation:
    """A series' mean curve, and how much of a day's departure from it lasts into the next days."""

    mean: FloatArray  # (interval,)
    slopes: FloatArray  # (day, lead)
    timeline: Timeline

    @classmethod
    def learnt(cls, mean: FloatArray, daily: FloatArray, market: Market, leads: int) -> "Expectation":
        """Regress later days on each day, across the paths' (path, day) means."""
        gaps = daily - market.weights @ daily
        variance, slopes = market.weights @ gaps**2, np.zeros((daily.shape[1], leads))
        varies = variance > 1e-12 * (market.weights @ daily**2)
        for lead in range(1, min(leads + 1, daily.shape[1])):
            covariance = market.weights @ (gaps[:, :-lead] * gaps[:, lead:])
            np.divide(covariance, variance[:-lead], out=slopes[:-lead, lead - 1], where=varies[:-lead])
        return cls(mean, slopes.clip(0, 1), market.timeline)

    def seen_from(self, day: int, values: FloatArray) -> FloatArray:
        """One path's values on a day, followed by what is then expected of the next."""
        first, known, end = self.timeline.day_starts[np.minimum([day, day + 1, day + 2], self.timeline.n_days)]
        surprise = (values[first:known] - self.mean[first:known]).mean()
        return np.append(values[first:known], self.mean[known:end] + self.slopes[day, 0] * surprise)


@dataclass(frozen=True)
class Prices:
    """What one unit faces on some paths, per MWh, each as (path, interval)."""

    power: FloatArray
    fuel: FloatArray
    carbon: FloatArray
    heat: FloatArray  # what decisions count for fuel: its shadow price, with carbon

    @classmethod
    def of(cls, market: Market, fuel: Fuel, shadow: FloatArray) -> "Prices":
        """`shadow` is each month's shadow price as a multiple of the spot price."""
        price, carbon = market.fuel_price(fuel), market.carbon_price(fuel)
        parts = market.power, price, carbon, price * shadow[market.month] + carbon
        return cls(*(_fixed(part, market.power.shape) for part in parts))

    def at_spot(self) -> "Prices":
        return Prices(self.power, self.fuel, self.carbon, _fixed(self.fuel + self.carbon, self.power.shape))


def _fixed(values: FloatArray, shape: tuple[int, ...]) -> FloatArray:
    """Read-only, so that the loops are compiled for few kinds of array."""
    return np.broadcast_to(values, shape)


@dataclass(frozen=True)
class Operator:
    unit: Unit
    fuel: Fuel
    plant: Plant
    shadow: FloatArray  # (month,)
    spread: Expectation  # of the power price over the cost of heat at full load
    mean_values: FloatArray  # of the dynamic programme on the mean curve

    def prices(self, market: Market) -> Prices:
        return Prices.of(market, self.fuel, self.shadow)

    def schedule(self, prices: Prices, outages: BoolArray, foresight: bool = False) -> Schedule:
        """Decide day by day, or with `foresight` all at once. `outages` is (path, day)."""
        timeline, shape = self.spread.timeline, prices.power.shape
        starts = timeline.day_starts[[0, -1]] if foresight else timeline.day_starts
        schedule = Schedule(np.empty(shape, bool), np.empty(shape))
        known = prices.power, prices.heat, np.ascontiguousarray(outages), timeline.day, starts
        expected = self.spread.mean, self.spread.slopes, self.mean_values
        commitment.commit(self.plant, *known, *expected, schedule.on, schedule.mw)
        return schedule

    def accounts(self, schedule: Schedule, prices: Prices, market: Market) -> FloatArray:
        """Return (path, month, account) totals, with fuel at its spot price."""
        totals = np.zeros((len(schedule.on), len(market.months), len(commitment.ACCOUNTS)))
        paid = prices.power, prices.fuel, prices.carbon
        commitment.fill_accounts(self.plant, schedule.on, schedule.mw, *paid, market.month_starts, totals)
        return totals


class Experience:
    """What operators can learn from an ensemble as a whole."""

    def __init__(self, market: Market) -> None:
        self.market, self.mean = market, market.mean()
        self._fuels = {unit.fuel: fuel_named(market.fleet, unit.fuel) for unit in market.fleet.units}
        self._power = self.daily(lambda block: block.power)
        self._fuel = {name: self._daily_price(Market.fuel_price, fuel) for name, fuel in self._fuels.items()}
        self._carbon = {name: self._daily_price(Market.carbon_price, fuel) for name, fuel in self._fuels.items()}

    def daily(self, series: Callable[[Market], FloatArray]) -> FloatArray:
        """A series' (path, day) means."""
        means = np.empty((len(self.market), self.market.timeline.n_days))
        in_path_blocks(
            self.market, lambda rows, block: np.copyto(means[rows], day_means(series(block), block.timeline))
        )
        return means

    def expectation(self, series: Callable[[Market], FloatArray]) -> Expectation:
        return Expectation.learnt(series(self.mean)[0], self.daily(series), self.market, 1)

    def operator(self, unit: Unit, shadow: FloatArray | float = 1.0) -> Operator:
        market, fuel = self.market, self._fuels[unit.fuel]
        plant, shadows = plant_of(unit, fuel, market.timeline), shadow * np.ones(len(market.months))
        mean, rate = Prices.of(self.mean, fuel, shadows), full_load_rate(plant)
        heat = self._fuel[fuel.name] * shadows[market.timeline.periods("month")[0]] + self._carbon[fuel.name]
        leads = LOOK_AHEAD_DAYS + math.ceil(max(unit.min_up_hours, unit.min_down_hours) / 24)
        spread = Expectation.learnt((mean.power - rate * mean.heat)[0], self._power - rate * heat, market, leads)
        return Operator(unit, fuel, plant, shadows, spread, commitment.curve_values(plant, mean.power[0], mean.heat[0]))

    def _daily_price(self, price: Callable[[Market, Fuel], FloatArray], fuel: Fuel) -> FloatArray:
        return self.daily(lambda block: price(block, fuel))


def full_load_rate(plant: Plant) -> float:
    return plant.burn[-1] / plant.mw[-1]


def account(totals: FloatArray, name: str) -> FloatArray:
    """One of ACCOUNTS, or the "margin", from totals whose last axis is the account."""
    if name == "margin":
        return account(totals, "revenue") - sum(account(totals, f"{cost}_cost") for cost in ("fuel", "carbon", "other"))
    return totals[..., commitment.ACCOUNTS.index(name)]
