"""What the operator knows and expects on a morning, and what that makes each state at tomorrow's end worth."""

import numpy as np

from patterncast.compute import BoolArray, FloatArray, IntArray
from patterncast.planning.operation.kernels import commitment, storing
from patterncast.planning.operation.kernels.linking import copy, inlined, inner, kernel
from patterncast.planning.operation.kernels.records import CARBON, CLUES, DEMAND, PRICE, Assets, Beliefs, Scratch, View

MEMORY = 0.8  # of the recent clues, from one day to the next
NEEDED = 1.02  # times its cost, for the last unit that the demand needs, so that it gains by running


@inlined
def day_start(assets: Assets, day: int) -> int:
    return assets.day_starts[min(day, len(assets.day_starts) - 1)]


@inner
def look_ahead(
    assets: Assets, beliefs: Beliefs, path: FloatArray, outages: BoolArray, day: int, view: View, scratch: Scratch
) -> None:
    """Bring the view up to this day. Of the (series, interval) path and the (unit, day) outages, it reads no later."""
    first, known, end = day_start(assets, day), day_start(assets, day + 1), day_start(assets, day + 2)
    far = day_start(assets, day + 1 + beliefs.persistence.shape[1])
    for row in range(len(path)):
        copy(path[row, first:known], view.series[row, first:known])
        note_clues(path[row, first:known], beliefs.mean[row, first:known], assets.slot[first:], day, view.clues[row])
        _expect(assets, beliefs, row, day, view)
    for i in range(len(assets.units)):
        lasting = end if assets.units[i].slow_repair else known
        view.out[i, first:far] = False
        view.out[i, first:lasting] = outages[i, day]
    fill_costs(assets, view, first, far, scratch)
    for i in range(len(assets.units)):
        last = day_start(assets, day + 1 + assets.units[i].leads)
        value_unit(assets, view, i, end, last, scratch)
    for s in range(len(assets.stores)):
        last_day = min(day + 1 + assets.stores[s].leads, len(assets.day_starts) - 1)
        begin, last, shift = day_start(assets, last_day - 1), day_start(assets, last_day), 0.0
        for t in range(begin, last if last < len(view.worth) else begin):
            shift += (view.worth[t] - beliefs.worth[t]) / (last - begin)
        count = storing.load(beliefs.curves[s, last_day], shift, scratch)
        count = storing.look_back(assets, s, view.worth, view.worth[:0], view.slack, end, last, count, scratch)
        storing.keep(scratch, count, view.curves[s])


@inner
def value_unit(assets: Assets, view: View, i: int, first: int, end: int, scratch: Scratch) -> None:
    """Fill a unit's values from the worth of its output, and from the demand that would go unserved without it."""
    commitment.fill_gains(assets, view, i, view.worth, first, end, scratch)
    top, stores = assets.units[i].mw[assets.units[i].corners - 1], storing.total_mw(assets)
    for t in range(first, end if len(view.slack) else first):
        scratch.gain[t - first] += assets.penalty * assets.hours * min(max(top - view.slack[t, 0] - stores, 0.0), top)
    commitment.look_back(assets, view, i, first, end, scratch)


@kernel
def fill_clues(path: FloatArray, mean: FloatArray, slot: IntArray, day_starts: IntArray, clues: FloatArray) -> None:
    """Fill one series' (day, slot, clue) clues, as each morning has them."""
    for day in range(len(clues)):
        first, end = day_starts[day], day_starts[day + 1]
        for place in range(clues.shape[1] if day else 0):
            copy(clues[day - 1, place], clues[day, place])
        note_clues(path[first:end], mean[first:end], slot[first:], day, clues[day])


@inner
def note_clues(today: FloatArray, mean: FloatArray, slot: IntArray, day: int, clues: FloatArray) -> None:
    """Update one series' (slot, clue) gaps from its mean: the slot's and the day's, today and then of late."""
    gap, memory = 0.0, min(MEMORY, day / (day + 1))
    for t in range(len(today)):
        clues[slot[t], 0] = today[t] - mean[t]
        gap += today[t] - mean[t]
    for place in range(len(clues)):
        clues[place, 1] = gap / len(today)
        clues[place, 2] = memory * clues[place, 2] + (1 - memory) * clues[place, 0]
        clues[place, 3] = memory * clues[place, 3] + (1 - memory) * clues[place, 1]


@inlined
def _expect(assets: Assets, beliefs: Beliefs, row: int, day: int, view: View) -> None:
    clues, mean, series = view.clues[row], beliefs.mean[row], view.series[row]
    for lead in range(beliefs.persistence.shape[1]):
        shares = beliefs.persistence[row, lead]
        for t in range(np.uintp(day_start(assets, day + 1 + lead)), np.uintp(day_start(assets, day + 2 + lead))):
            value, slot = mean[t], np.uintp(assets.slot[t])
            for clue in range(CLUES):
                value += shares[clue] * clues[slot, clue]
            series[t] = value if row <= DEMAND else max(value, min(mean[t], 0.0))


@inner
def fill_costs(assets: Assets, view: View, first: int, end: int, scratch: Scratch) -> None:
    """From the view's series, fill each unit's cost of heat, the worth of a further MWh, and any slack."""
    carbon = view.series[CARBON, first:end]
    for i in range(len(assets.units)):
        row, co2, heat = assets.units[i].fuel, assets.units[i].co2, view.heat[i, first:end]
        fuel, shadow = view.series[row, first:end], assets.shadow[row, first:end]
        for t in range(end - first):
            heat[t] = fuel[t] * shadow[t] + carbon[t] * co2
    copy(view.series[PRICE, first:end], view.worth[first:end])
    if len(view.slack):
        for place in range(len(scratch.merit)):
            scratch.merit[place, 1] = place
        for t in range(first, end):
            view.worth[t] = _merit_price(assets, view, t, scratch.merit)


@inlined
def _merit_price(assets: Assets, view: View, t: int, merit: FloatArray) -> float:
    """The price, held between the full-load costs at which the fleet gives the least and the most that it may."""
    n_units = len(assets.units)
    for place in range(len(merit)):  # an insertion sort, since the order seldom changes
        number = int(merit[place, 1])
        if number < n_units:
            unit = assets.units[number]
            cost = unit.variable_cost + view.heat[number, t] * unit.burn[unit.corners - 1] / unit.mw[unit.corners - 1]
        else:
            cost = assets.renewables[number - n_units].variable_cost
        while place > 0 and merit[place - 1, 0] > cost:
            merit[place, 0], merit[place, 1], place = merit[place - 1, 0], merit[place - 1, 1], place - 1
        merit[place, 0], merit[place, 1] = cost, number
    worth, supply, found = view.series[PRICE, t], 0.0, False
    least, most = view.series[DEMAND, t] - assets.max_buy_mw, view.series[DEMAND, t] + assets.max_sell_mw
    for place in range(len(merit)):
        cost, number, before = merit[place, 0], int(merit[place, 1]), supply
        if number >= n_units:
            supply += view.series[assets.renewables[number - n_units].row, t]
        elif not commitment.closed(view.out[number], assets.until_maintenance[number], t):
            supply += assets.units[number].mw[assets.units[number].corners - 1]
        if cost >= view.series[PRICE, t] and before < least and supply > before:
            worth = cost * NEEDED
        elif cost < view.series[PRICE, t] and supply > most and not found:
            worth, found = cost, True
    view.slack[t, 0], view.slack[t, 1] = supply - least, most
    return worth


@kernel
def value_mean_curve(assets: Assets, beliefs: Beliefs, view: View, scratch: Scratch) -> None:
    """Fill the beliefs' worth, values and curves. The view's series and values must be the beliefs' own."""
    horizon = len(view.worth)
    fill_costs(assets, view, 0, horizon, scratch)
    copy(view.worth, beliefs.worth)
    for i in range(len(assets.units)):
        value_unit(assets, view, i, 0, horizon, scratch)
    for s in range(len(assets.stores)):
        for day in range(len(assets.day_starts) - 2, -1, -1):
            count = storing.load(beliefs.curves[s, day + 1], 0.0, scratch)
            first, end = day_start(assets, day), day_start(assets, day + 1)
            count = storing.look_back(assets, s, view.worth, view.worth[:0], view.slack, first, end, count, scratch)
            storing.keep(scratch, count, beliefs.curves[s, day])
