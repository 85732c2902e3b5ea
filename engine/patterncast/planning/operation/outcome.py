"""The operator on every path of a market, and what came of it."""

import threading
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from patterncast.compute import BoolArray, FloatArray, IntArray, in_blocks
from patterncast.dimensions import GAPS, SHARE, Within
from patterncast.ensemble.memory import check_fits
from patterncast.ensemble.statistics import evenly_drawn
from patterncast.planning.assets.fleet import assets_of
from patterncast.planning.market import Market, in_path_blocks
from patterncast.planning.operation import exact
from patterncast.planning.operation.bound import Seer, margin_bounds
from patterncast.planning.operation.experience import series_of
from patterncast.planning.operation.group import Group, account
from patterncast.planning.operation.kernels import storing
from patterncast.planning.operation.kernels.foresight import ACCOUNTS
from patterncast.planning.operation.kernels.records import DEMAND, PRICE, Schedule
from patterncast.planning.operation.operator import Operator
from patterncast.planning.operation.outages import forced_outages
from patterncast.planning.operation.settings import OperationSettings

TRADE = "unserved", "surplus", "demand", "bought", "sold", "demand_value"  # in MWh, but the last, which is money


@dataclass(frozen=True)
class Kept:
    """One path's schedule of the whole fleet."""

    path: Annotated[int, Within(0, "path")]
    on: Annotated[BoolArray, ("asset", "interval")]
    mw: Annotated[FloatArray, ("asset", "interval")]
    charge_mw: Annotated[FloatArray, (None, "interval")]


@dataclass(frozen=True)
class Outcome:
    totals: Annotated[FloatArray, ("path", "asset", "month", len(ACCOUNTS))]
    run_chance: Annotated[FloatArray, ("asset", "interval"), SHARE]
    bounds: Annotated[FloatArray, ("path", "asset_or_fleet"), GAPS]  # NaN for an asset that shares limits
    on_mean_curve: Annotated[FloatArray, ("asset_or_fleet",), GAPS]
    trade: Annotated[FloatArray | None, ("path", "month", len(TRADE))]  # where the market is limited
    penalty: float  # for each MWh unserved or surplus
    gap: float
    checked: Annotated[IntArray, ("sample", 2), Within(0)]  # a path and a day
    checks: Annotated[FloatArray, ("sample", 3), GAPS]  # as `exact.compare` gives them
    kept: tuple[Kept, ...]  # those that HiGHS made, which would take long to make again


class Run:
    def __init__(self, operator: Operator, market: Market, settings: OperationSettings) -> None:
        self.operator, self.market, self.settings = operator, market, settings
        self.outages = forced_outages(market, settings.seed)
        self._gaps = [0.0]

    def path(self, row: int) -> FloatArray:
        return series_of(self.market.take(slice(row, row + 1)), self.settings)[0]

    def decide(self, group: Group, path: FloatArray, outages: BoolArray) -> Schedule:
        if self.settings.method == "fast" or group.plain:
            return group.roll(path, outages)[0]
        schedule, gap = exact.roll(group, path, outages, self.settings.time_limit_seconds)
        self._gaps.append(gap)
        return schedule

    def schedule(self, row: int) -> Kept:
        path = self.path(row)
        return self._joined(row, [self.decide(group, path, self.outages[row]) for group in self.operator.groups])

    def outcome(self) -> Outcome:
        market, operator, by_highs = self.market, self.operator, self.settings.method == "highs"
        shape = len(market), len(assets_of(market.fleet)), len(market.months), len(ACCOUNTS)
        check_fits(8 * int(np.prod(shape)), "Use fewer paths.")
        totals, bounds = np.zeros(shape), np.full((len(market), shape[1] + 1), np.nan)
        trade = np.zeros((len(market), len(market.months), len(TRADE))) if operator.limited else None
        chance, lock, kept = np.zeros((shape[1], len(market.month))), threading.Lock(), {}
        weights = np.round(market.weights * 2.0**50) / 2.0**50  # their sums are exact, in whatever order threads end

        def operate(rows: slice, block: Market) -> None:
            running = np.zeros_like(chance)
            for row, path in enumerate(series_of(block, self.settings), rows.start):
                schedules, bounds[row, -1] = [self.decide(own, path, self.outages[row]) for own in operator.groups], 0
                for group, schedule in zip(operator.groups, schedules, strict=True):
                    totals[row, group.places] = group.accounts(path, schedule, market.month_starts)
                    for place, on in zip(group.places, is_running(schedule), strict=True):
                        running[place] += weights[row] * on
                    best = margin_bounds(group, path, self.outages[row])
                    bounds[row, group.places] = np.nan if operator.limited else best
                    bounds[row, -1] += best.sum()
                if trade is not None:
                    trade[row] = self._trade(path, schedules[0])
                if by_highs:
                    kept[row] = self._joined(row, schedules)
            with lock:
                np.add(chance, running, out=chance)

        in_path_blocks(market, operate, slow=by_highs or any(group.together for group in operator.groups))
        on_mean_curve, schedules = self._on_mean_curve(), tuple(kept[row] for row in sorted(kept))
        money = bounds, on_mean_curve, trade, operator.penalty, max(self._gaps)
        return Outcome(totals, chance.clip(0, 1), *money, *self._checks(), schedules)

    def _trade(self, path: FloatArray, schedule: Schedule) -> FloatArray:
        unserved, surplus = self.operator.missed_mw(path, schedule)
        sold = self.operator.groups[0].sold_mw(path, schedule) + unserved - surplus
        mw = np.array(
            [unserved, surplus, path[DEMAND], -sold.clip(max=0), sold.clip(min=0), path[DEMAND] * path[PRICE]]
        )
        return np.add.reduceat(mw, self.market.month_starts[:-1], axis=1).T * self.market.hours

    def _on_mean_curve(self) -> FloatArray:
        """Each asset's margin if every series takes its mean, less its share of forced outages; then the fleet's."""
        mean, units, outages = (
            self.operator.experience.mean,
            self.market.fleet.units,
            forced_outages(self.market.take(slice(1)), None)[0],
        )
        margins, missed = np.zeros(len(assets_of(self.market.fleet))), 0.0
        for group in self.operator.groups:
            if group.together:
                schedule = self.decide(group, mean, outages)
            else:
                schedule = Seer(group, group.assets, mean, outages).schedule(mean[PRICE])
                storing.net(group.assets, schedule, 0, mean.shape[1])
            margins[group.places] = account(group.accounts(mean, schedule, self.market.month_starts), "margin").sum(1)
            if self.operator.limited:
                missed = self.operator.missed_mw(mean, schedule).sum() * self.market.hours
        margins[: len(units)] *= [1 - unit.forced_outage_rate for unit in units]
        return np.append(margins, margins.sum() - self.operator.penalty * missed)

    def _checks(self) -> tuple[IntArray, FloatArray]:
        """Compare the fast method with HiGHS on days that are spread evenly over the horizon and the paths."""
        groups, n_days = [group for group in self.operator.groups if not group.plain], self.market.timeline.n_days
        count = self.settings.check_days * (self.settings.method == "fast" and bool(groups))
        days = ((np.arange(count) + 0.5) * n_days / max(count, 1)).astype(int)
        sample = np.unique(np.column_stack([evenly_drawn(self.market.weights, count), days]), axis=0)
        found = np.zeros((len(sample), 3))

        def check(places: slice) -> None:
            (row, day), seconds = sample[places.start].tolist(), self.settings.time_limit_seconds
            found[places] = sum(exact.compare(own, self.path(row), self.outages[row], day, seconds) for own in groups)

        in_blocks(check, len(sample), 1)
        return sample, found

    def _joined(self, row: int, schedules: list[Schedule]) -> Kept:
        groups, fleet = self.operator.groups, self.market.fleet
        on, mw, charge_mw = np.zeros((3, len(assets_of(fleet)), len(self.market.month)))
        for group, schedule in zip(groups, schedules, strict=True):
            on[group.places], mw[group.places] = is_running(schedule), schedule.mw
            charge_mw[group.places[len(schedule.on) :][: len(schedule.charge_mw)]] = schedule.charge_mw
        return Kept(row, on > 0, mw, charge_mw[len(fleet.units) :][: len(fleet.storage)])


def is_running(schedule: Schedule) -> BoolArray:
    """As (asset, interval): a unit is on, and a store or a renewable gives power."""
    return np.vstack([schedule.on, schedule.mw[len(schedule.on) :] > 0])
