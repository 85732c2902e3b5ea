"""Schedules for a whole path that is known beforehand, and the accounts of any schedule."""

import numpy as np

from patterncast.compute import BoolArray, FloatArray, IntArray
from patterncast.planning.operation.kernels.linking import kernel
from patterncast.planning.operation.kernels.outlook import fill_costs
from patterncast.planning.operation.kernels.records import CARBON, PRICE, Assets, Ladder, Schedule, Scratch, View
from patterncast.planning.operation.kernels.rolling import take_prices

ACCOUNTS = (
    *("output_mwh", "running_hours", "starts", "fuel_mwh", "revenue", "fuel_cost", "carbon_cost", "other_cost"),
    *("charged_mwh", "curtailed_mwh"),
)


@kernel
def reveal(assets: Assets, outages: BoolArray, view: View, scratch: Scratch) -> None:
    """Complete a view whose series are the whole path."""
    for i in range(len(assets.units)):
        for day in range(outages.shape[1]):
            view.out[i, assets.day_starts[day] : assets.day_starts[day + 1]] = outages[i, day]
    fill_costs(assets, view, 0, len(view.worth), scratch)


@kernel
def foresee(
    assets: Assets,
    view: View,
    price: FloatArray,
    tolls: FloatArray,
    ramps: bool,
    scratch: Scratch,
    schedule: Schedule,
    ladder: Ladder,
) -> None:
    take_prices(assets, view, 0, len(price), price, tolls, ramps, scratch, schedule, ladder)


@kernel
def fill_accounts(assets: Assets, path: FloatArray, schedule: Schedule, starts: IntArray, totals: FloatArray) -> None:
    """Fill (asset, period, account) totals for periods that begin at `starts`. Fuel counts at its spot price."""
    n_units, n_stores, hours, price = len(assets.units), len(assets.stores), assets.hours, path[PRICE]
    for asset in range(len(schedule.mw)):
        mw = schedule.mw[asset]
        for period in range(len(starts) - 1):
            output = running = started = fuel = revenue = fuel_cost = carbon_cost = charged = spare = 0.0
            span = range(np.uintp(starts[period]), np.uintp(starts[period + 1]))
            for t in span:
                output, revenue, running = output + mw[t], revenue + mw[t] * price[t], running + (mw[t] > 0)
            if asset < n_units:
                unit, on, running = assets.units[asset], schedule.on[asset], 0.0
                for t in span:
                    if on[t]:
                        start, burn = not (on[np.int64(t) - 1] if t else assets.initial[asset].on), unit.burn[0]
                        for step in range(unit.corners - 1):
                            burn += unit.rate[step] * max(min(mw[t], unit.mw[step + 1]) - unit.mw[step], 0.0)
                        burnt = burn * hours + start * unit.start_fuel
                        running, started, fuel = running + 1, started + start, fuel + burnt
                        fuel_cost += burnt * path[unit.fuel, t]
                        carbon_cost += burnt * path[CARBON, t] * unit.co2
                other_cost = output * hours * unit.variable_cost + started * unit.start_cost
            elif asset < n_units + n_stores:
                charge_mw = schedule.charge_mw[asset - n_units]
                for t in span:
                    charged, revenue = charged + charge_mw[t], revenue - charge_mw[t] * price[t]
                other_cost = output * hours * assets.stores[asset - n_units].wear
            else:
                source = assets.renewables[asset - n_units - n_stores]
                for t in span:
                    spare += path[source.row, t] - mw[t]
                other_cost = output * hours * source.variable_cost
            own = totals[asset, period]
            own[0], own[1], own[2], own[3], own[4] = output * hours, running * hours, started, fuel, revenue * hours
            own[5], own[6], own[7], own[8], own[9] = fuel_cost, carbon_cost, other_cost, charged * hours, spare * hours
