"""The exact commitment of a price-taking unit, by dynamic programming, and the accounts of any schedule.

Two values an interval are enough, whatever the minimum times: that of being on and free to stop, and that of being off
and free to start. A start or a stop jumps over the intervals to which it commits the unit.
"""

import numpy as np

from patterncast.compute import BoolArray, FloatArray, IntArray, compiled
from patterncast.planning.operation.plant import Plant

ON, OFF, REST = range(3)  # columns of values; REST is the gain of running from here to the end
ACCOUNTS = ("output_mwh", "running_hours", "starts", "fuel_mwh", "revenue", "fuel_cost", "carbon_cost", "other_cost")


@compiled
def _gains(plant: Plant, price: FloatArray, heat_cost: FloatArray, gain: FloatArray, mw: FloatArray) -> None:
    """Fill the gain of each interval on, and the output that earns it. The best output is a corner of the curve."""
    gain[:] = -np.inf
    for corner in range(len(plant.mw)):
        output, burn, hours, variable_cost = plant.mw[corner], plant.burn[corner], plant.hours, plant.variable_cost
        for t in range(len(gain)):
            here = ((price[t] - variable_cost) * output - heat_cost[t] * burn) * hours
            mw[t] = output if here > gain[t] else mw[t]
            gain[t] = max(here, gain[t])


@compiled
def _look_back(
    plant: Plant,
    gain: FloatArray,
    heat_cost: FloatArray,
    out: BoolArray,
    first: int,
    end: int,
    values: FloatArray,
    switch: BoolArray,
) -> None:
    """Fill `values` and the choices `switch` from the end back to the first interval. Later values must be there."""
    horizon, maintenance = len(gain), plant.next_maintenance
    trip = horizon  # the next forced outage, which cuts a minimum run short
    on, off, rest = values[end, ON], values[end, OFF], values[end, REST]
    for step in range(end - first):
        t = np.uintp(end - 1 - step)  # unsigned places need no test for counting from the end
        rest += gain[t]
        if out[t]:
            trip = end - 1 - step
        stop = values[np.uintp(min(end - 1 - step + plant.min_down, horizon)), OFF]
        free = min(end - 1 - step + plant.min_up, trip)
        start = rest - values[np.uintp(free), REST] + values[np.uintp(free), ON]
        start -= plant.start_cost + plant.start_fuel * heat_cost[t]
        on += gain[t]
        if out[t] or free > maintenance[t]:
            start = -np.inf
            if out[t] or maintenance[t] == end - 1 - step:
                on = -np.inf
        switch[t, ON], switch[t, OFF] = stop > on, start > off
        on, off = max(on, stop), max(off, start)
        values[t, ON], values[t, OFF], values[t, REST] = on, off, rest


@compiled
def curve_values(plant: Plant, price: FloatArray, heat_cost: FloatArray) -> FloatArray:
    """Return the (interval + 1, 3) values on one known curve, without forced outages."""
    horizon = len(price)
    values, switch, gain = np.zeros((horizon + 1, 3)), np.zeros((horizon, 2), np.bool_), np.empty(horizon)
    _gains(plant, price, heat_cost, gain, np.empty(horizon))
    _look_back(plant, gain, heat_cost, np.zeros(horizon, np.bool_), 0, horizon, values, switch)
    return values


@compiled
def commit(
    plant: Plant,
    prices: FloatArray,
    heat_costs: FloatArray,
    outages: BoolArray,
    day: IntArray,
    starts: IntArray,
    mean_spread: FloatArray,
    slopes: FloatArray,
    mean_values: FloatArray,
    on: BoolArray,
    mw: FloatArray,
) -> None:
    """Fill (path, interval) `on` and `mw`, one stage at a time. Stages begin at `starts`: days, or one for all time.

    A stage's prices and (path, day) outages are known. For the next few, the spread over the cost at full load is
    expected to be its mean plus (stage, lead) `slopes` times this stage's surprise. After them `mean_values` hold.
    """
    horizon, stages = prices.shape[1], len(starts) - 1
    price, heat_cost, gain, output = np.empty(horizon), np.empty(horizon), np.empty(horizon), np.empty(horizon)
    out, switch = np.zeros(horizon, np.bool_), np.zeros((horizon, 2), np.bool_)
    full_rate, maintenance = plant.burn[-1] / plant.mw[-1], plant.next_maintenance
    for path in range(len(prices)):
        values, running, hold = mean_values.copy(), plant.initial_mw > 0, plant.initial_hold
        out[:] = False
        for stage in range(stages):
            first, known, surprise = starts[stage], starts[stage + 1], 0.0
            for t in range(np.uintp(first), np.uintp(known)):
                price[t], heat_cost[t], out[t] = prices[path, t], heat_costs[path, t], outages[path, day[t]]
                surprise += price[t] - full_rate * heat_cost[t] - mean_spread[t]
            leads, latest = min(slopes.shape[1], stages - stage - 1), heat_cost[known - 1]
            for lead in range(leads):
                shift = full_rate * latest + slopes[stage, lead] * surprise / (known - first)
                for t in range(np.uintp(starts[stage + lead + 1]), np.uintp(starts[stage + lead + 2])):
                    price[t], heat_cost[t] = mean_spread[t] + shift, latest
            end = starts[stage + leads + 1]
            _gains(plant, price[first:end], heat_cost[first:end], gain[first:end], output[first:end])
            _look_back(plant, gain, heat_cost, out, first, end, values, switch)
            for t in range(first, known):
                forced = running and (out[t] or maintenance[t] == t)
                if forced or (hold <= 0 and switch[t, ON if running else OFF]):
                    running = not running
                    hold = plant.min_up if running else plant.min_down
                hold -= 1
                on[path, t], mw[path, t] = running, output[t] if running else 0.0


@compiled
def fill_accounts(
    plant: Plant,
    on: BoolArray,
    mw: FloatArray,
    prices: FloatArray,
    fuel_prices: FloatArray,
    carbon_prices: FloatArray,
    month_starts: IntArray,
    totals: FloatArray,
) -> None:
    """Fill a schedule's (path, month, account) totals, in the order of ACCOUNTS."""
    corners, rates = plant.mw, np.diff(plant.burn) / np.diff(plant.mw)
    for path in range(len(on)):
        for month in range(len(month_starts) - 1):
            output = hours = starts = fuel = revenue = fuel_cost = carbon_cost = 0.0
            for t in range(month_starts[month], month_starts[month + 1]):
                if on[path, t]:
                    started, burn = not (on[path, t - 1] if t else plant.initial_mw > 0), plant.burn[0]
                    for step in range(len(rates)):
                        burn += rates[step] * max(min(mw[path, t], corners[step + 1]) - corners[step], 0.0)
                    made, burnt = mw[path, t] * plant.hours, burn * plant.hours + started * plant.start_fuel
                    output, hours, starts, fuel = output + made, hours + plant.hours, starts + started, fuel + burnt
                    revenue += made * prices[path, t]
                    fuel_cost += burnt * fuel_prices[path, t]
                    carbon_cost += burnt * carbon_prices[path, t]
            other_cost = output * plant.variable_cost + starts * plant.start_cost
            totals[path, month] = output, hours, starts, fuel, revenue, fuel_cost, carbon_cost, other_cost
