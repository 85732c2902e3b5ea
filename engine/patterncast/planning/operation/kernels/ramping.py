"""The exact schedule of a price-taking unit with a ramp limit, by dynamic programming over its output.

Some best schedule keeps to a ladder of levels: whole ramps away from a corner of the fuel curve, from the output that a
start allows, or from the initial output.
"""

import numpy as np

from patterncast.compute import BoolArray, FloatArray
from patterncast.planning.operation.kernels.commitment import closed, value_after
from patterncast.planning.operation.kernels.linking import inlined, inner
from patterncast.planning.operation.kernels.records import OFF, ON, Assets, Ladder, Scratch, View

FREE, HELD = range(2)
TOO_FAST = 1e30  # the cost of a stop from too high an output, which only maintenance at the very start can force


@inner
def run_ramped(
    assets: Assets,
    view: View,
    i: int,
    price: FloatArray,
    first: int,
    on: BoolArray,
    mw: FloatArray,
    scratch: Scratch,
    ladder: Ladder,
) -> None:
    """Fill `on` and `mw`, which begin at the first interval."""
    unit, state, n = assets.units[i], view.states[i], len(on)
    out, until_maintenance, levels = view.out[i, first:], assets.until_maintenance[i, first:], assets.levels[i]
    _look_back(assets, view, i, price, first, n, scratch, ladder)
    running, free, level = state.on, max(state.hold, 0), 0
    for other in range(unit.levels):
        level = other if abs(levels[other, 0] - state.mw) < abs(levels[level, 0] - state.mw) else level
    for t in range(n):
        if not running and t >= free and scratch.switch[t, OFF]:
            running, free, level = True, t + unit.min_up, unit.levels
        if running and t < free and (t == 0 or level == unit.levels):
            for later in range(t, min(free, n)):
                free = min(free, later) if closed(out, until_maintenance, later) else free
            _hold(assets, view, i, price, first, n, t, free, ladder)
        if running:
            level = ladder.choices[HELD if t < free else FREE, t, level]
            if level < 0:
                running, free = False, t + unit.min_down
        on[t], mw[t] = running, levels[level, 0] if running else 0.0


@inner
def _look_back(
    assets: Assets, view: View, i: int, price: FloatArray, first: int, n: int, scratch: Scratch, ladder: Ladder
) -> None:
    unit, later, count = assets.units[i], view.values[i, first:], assets.units[i].levels
    out, until_maintenance, levels = view.out[i, first:], assets.until_maintenance[i, first:], assets.levels[i]
    values, choices, stops = ladder.values[FREE], ladder.choices[FREE], ladder.stops
    trip = horizon = len(later) - 1
    for level in range(count):
        values[n, level], stops[n % 2, level] = later[n, ON], n
    for t in range(n - 1, -1, -1):
        trip = t if out[t] else trip
        _step(assets, view, i, price, first, t, values[t + 1], values[t], choices[t], ladder)
        stop, shut = later[min(t + unit.min_down, horizon), OFF], closed(out, until_maintenance, t)
        for level in range(count):
            stopped = stop if out[t] or levels[level, 0] <= unit.leap + 1e-7 else stop - TOO_FAST
            if shut or stopped > values[t, level]:
                values[t, level], choices[t, level], stops[t % 2, level] = stopped, -1, t
            else:
                stops[t % 2, level] = stops[1 - t % 2, choices[t, level]]
        free, off = min(t + unit.min_up, trip), later[t + 1, OFF]
        start, cost = -np.inf, unit.start_cost + unit.start_fuel * view.heat[i, first + t]
        # A unit that is free to stop gives a bound, and is the answer wherever it would not stop too soon.
        if not shut and free - t <= until_maintenance[t] and values[t, count] - cost > off:
            if stops[1 - t % 2, choices[t, count]] >= min(free, n):
                start = values[t, count] + (value_after(later, n, True, free) - later[n, ON]) - cost
            else:
                _hold(assets, view, i, price, first, n, t, free, ladder)
                start = ladder.values[HELD, t, count] - cost
        scratch.switch[t, OFF], later[t, OFF] = start > off, max(start, off)


@inner
def _hold(
    assets: Assets, view: View, i: int, price: FloatArray, first: int, n: int, begin: int, free: int, ladder: Ladder
) -> None:
    """Fill the values and choices of a unit that may not stop until `free`."""
    values, end = ladder.values[HELD], min(free, n)
    after = value_after(view.values[i, first:], n, True, free)
    for level in range(assets.units[i].levels):
        values[end, level] = ladder.values[FREE, end, level] if free < n else after
    for t in range(end - 1, begin - 1, -1):
        _step(assets, view, i, price, first, t, values[t + 1], values[t], ladder.choices[HELD, t], ladder)


@inlined
def _step(
    assets: Assets,
    view: View,
    i: int,
    price: FloatArray,
    first: int,
    t: int,
    after: FloatArray,
    values: FloatArray,
    choices: FloatArray,
    ladder: Ladder,
) -> None:
    """For each level before an interval, find the best one within reach: a sliding maximum, kept in a queue."""
    unit, levels, reach, totals, queue = assets.units[i], assets.levels[i], assets.reach[i], ladder.totals, ladder.queue
    spread, heat = (price[first + t] - unit.variable_cost) * assets.hours, view.heat[i, first + t] * assets.hours
    count, duty, entry = unit.levels, unit.duty * assets.must_run[i, first + t], 0
    for level in range(count):
        totals[level] = spread * levels[level, 0] - heat * levels[level, 1] + duty + after[level]
        if levels[level, 0] <= unit.leap + 1e-7 and totals[level] > totals[entry]:
            entry = level
    values[count], choices[count] = totals[entry], entry
    head = tail = coming = 0
    for level in range(count):
        while coming < reach[level, 1]:
            while tail > head and totals[np.uintp(queue[np.uintp(tail - 1)])] < totals[np.uintp(coming)]:
                tail -= 1
            queue[np.uintp(tail)], tail, coming = coming, tail + 1, coming + 1
        while queue[np.uintp(head)] < reach[level, 0]:
            head += 1
        best = queue[np.uintp(head)]
        values[level], choices[level] = totals[np.uintp(best)], best
