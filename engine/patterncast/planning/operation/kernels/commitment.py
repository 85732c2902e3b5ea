"""The exact commitment of a price-taking unit without a ramp limit, by dynamic programming.

Two values an interval are enough, whatever the minimum times: that of being on and free to stop, and that of being off
and free to start. A start or a stop jumps over the intervals to which it commits the unit.
"""

import numpy as np

from patterncast.compute import BoolArray, FloatArray, IntArray
from patterncast.planning.operation.kernels.linking import inlined, inner
from patterncast.planning.operation.kernels.records import OFF, ON, REST, Assets, Record, Scratch, View


@inner
def fill_gains(assets: Assets, view: View, i: int, price: FloatArray, first: int, end: int, scratch: Scratch) -> None:
    """Fill the gain of each interval on, the output that earns it, and the cost of a start or a stop."""
    unit, hours, n = assets.units[i], assets.hours, end - first
    price, heat, must = price[first:end], view.heat[i, first:end], assets.must_run[i, first:end]
    gain, best_mw, start_cost, stop_cost = scratch.gain, scratch.best_mw, scratch.start_cost, scratch.stop_cost
    variable_cost, duty, fixed, start_fuel = unit.variable_cost, unit.duty, unit.start_cost, unit.start_fuel
    for t in range(n):
        gain[t], start_cost[t], stop_cost[t] = -np.inf, fixed + start_fuel * heat[t], 0.0
    for corner in range(unit.corners):  # the best output is one of them
        mw, burn = unit.mw[corner], unit.burn[corner]
        for t in range(n):
            here = ((price[t] - variable_cost) * mw - heat[t] * burn) * hours + duty * must[t]
            best_mw[t] = mw if here > gain[t] else best_mw[t]
            gain[t] = max(here, gain[t])


@inner
def look_back(assets: Assets, view: View, i: int, first: int, end: int, scratch: Scratch) -> None:
    """Fill a unit's values and choices from the end back to the first interval. Later values must be there."""
    min_up, min_down, n = assets.units[i].min_up, assets.units[i].min_down, end - first
    values, out, until_maintenance = view.values[i, first:], view.out[i, first:], assets.until_maintenance[i, first:]
    gain, start_cost, stop_cost, switch = scratch.gain, scratch.start_cost, scratch.stop_cost, scratch.switch
    trip = horizon = len(values) - 1  # the next forced outage cuts a minimum run short
    on, off, rest = values[n, ON], values[n, OFF], values[n, REST]
    for now in range(n - 1, -1, -1):
        t = np.uintp(now)  # unsigned places need no test for counting from the end
        rest += gain[t]
        if out[t]:
            trip = now
        free = min(now + min_up, trip)
        stop = values[np.uintp(min(now + min_down, horizon)), OFF] - stop_cost[t]
        start = rest - values[np.uintp(free), REST] + values[np.uintp(free), ON] - start_cost[t]
        on += gain[t]
        if out[t] or free - now > until_maintenance[t]:
            start = -np.inf
            if out[t] or until_maintenance[t] == 0:
                on = -np.inf
        switch[t, ON], switch[t, OFF] = stop > on, start > off
        on, off = max(on, stop), max(off, start)
        values[t, ON], values[t, OFF], values[t, REST] = on, off, rest


@inner
def follow(assets: Assets, view: View, i: int, first: int, switch: BoolArray, on: BoolArray) -> None:
    """Fill `on` with the choices that `look_back` made, from the unit's state."""
    unit, out, until_maintenance = assets.units[i], view.out[i, first:], assets.until_maintenance[i, first:]
    running, hold = view.states[i].on, first_free(unit, view.states[i])
    for t in range(len(on)):
        if (running and closed(out, until_maintenance, t)) or (hold <= 0 and switch[t, ON if running else OFF]):
            running = not running
            hold = unit.min_up if running else unit.min_down
        hold -= 1
        on[t] = running


@inlined
def closed(out: BoolArray, until_maintenance: IntArray, t: int) -> bool:
    return out[t] or until_maintenance[t] == 0


@inlined
def ramp_down(unit: Record, mw: float) -> int:
    """The intervals that must pass before a unit at this output can stop."""
    return int(np.ceil((mw - unit.leap) / unit.ramp - 1e-7)) if mw > unit.leap else 0


@inlined
def first_free(unit: Record, state: Record) -> int:
    return max(state.hold, ramp_down(unit, state.mw))


@inlined
def value_after(values: FloatArray, end: int, running: bool, free: int) -> float:
    """What a state at the end is worth, if it must last until `free`."""
    free = min(max(free, end), len(values) - 1)
    return values[end, REST] - values[free, REST] + values[free, ON] if running else values[free, OFF]
