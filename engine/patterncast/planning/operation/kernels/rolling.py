"""One path's days in order. Each is decided with tomorrow in view, and tomorrow is decided again when it comes."""

from patterncast.compute import BoolArray, FloatArray
from patterncast.planning.operation.kernels import commitment, search, storing
from patterncast.planning.operation.kernels.dispatch import Span
from patterncast.planning.operation.kernels.linking import inner, kernel
from patterncast.planning.operation.kernels.outlook import day_start, look_ahead
from patterncast.planning.operation.kernels.ramping import run_ramped
from patterncast.planning.operation.kernels.records import Assets, Beliefs, Ladder, Schedule, Scratch, View
from patterncast.planning.operation.kernels.search import Search


@kernel
def begin_day(
    assets: Assets,
    beliefs: Beliefs,
    path: FloatArray,
    outages: BoolArray,
    day: int,
    view: View,
    scratch: Scratch,
    schedule: Schedule,
) -> Span:
    """Carry yesterday's schedule into the states, and look ahead from them."""
    first = day_start(assets, day)
    for t in range(day_start(assets, max(day - 1, 0)), first):
        for i in range(len(assets.units)):
            state, on = view.states[i], schedule.on[i, t]
            if on != state.on:
                state.hold = assets.units[i].min_up if on else assets.units[i].min_down
            state.on, state.mw, state.hold = on, schedule.mw[i, t], state.hold - 1
        for s in range(len(assets.stores)):
            store = assets.stores[s]
            flow = (
                schedule.charge_mw[s, t] * store.efficiency - schedule.mw[len(assets.units) + s, t] / store.efficiency
            )
            view.stored[s] = min(max(view.stored[s] + flow * assets.hours, 0.0), store.room)
    look_ahead(assets, beliefs, path, outages, day, view, scratch)
    return Span(first, day_start(assets, day + 1) - first, day_start(assets, day + 2) - first)


@kernel
def roll_alone(
    assets: Assets,
    beliefs: Beliefs,
    path: FloatArray,
    outages: BoolArray,
    n_days: int,
    view: View,
    scratch: Scratch,
    schedule: Schedule,
    ladder: Ladder,
) -> None:
    for day in range(n_days):
        span = begin_day(assets, beliefs, path, outages, day, view, scratch, schedule)
        take_prices(
            assets, view, span.first, span.first + span.n, view.worth, path[:0], True, scratch, schedule, ladder
        )
        storing.net(assets, schedule, span.first, span.first + span.n)


@kernel
def roll_together(
    assets: Assets,
    beliefs: Beliefs,
    path: FloatArray,
    outages: BoolArray,
    n_days: int,
    view: View,
    scratch: Scratch,
    schedule: Schedule,
    space: Search,
) -> None:
    for day in range(n_days):
        span = begin_day(assets, beliefs, path, outages, day, view, scratch, schedule)
        search.decide(assets, view, span, space, scratch, schedule)
        if space.dispatch.lp.tally[0].fault:
            return


@inner
def take_prices(
    assets: Assets,
    view: View,
    first: int,
    end: int,
    price: FloatArray,
    tolls: FloatArray,
    ramps: bool,
    scratch: Scratch,
    schedule: Schedule,
    ladder: Ladder,
) -> None:
    """Let each asset do its best at these prices. `tolls` are (store, interval), for each MWh drawn, or empty."""
    n_units, n_stores = len(assets.units), len(assets.stores)
    for i in range(n_units):
        on, mw = schedule.on[i, first:end], schedule.mw[i, first:end]
        if ramps and assets.units[i].levels:
            run_ramped(assets, view, i, price, first, on, mw, scratch, ladder)
            continue
        commitment.fill_gains(assets, view, i, price, first, end, scratch)
        commitment.look_back(assets, view, i, first, end, scratch)
        commitment.follow(assets, view, i, first, scratch.switch, on)
        for t in range(end - first):
            mw[t] = scratch.best_mw[t] * on[t]
    for s in range(n_stores):
        toll, mw = tolls[s] if len(tolls) else price[:0], schedule.mw[n_units + s, first:end]
        storing.look_back(
            assets, s, price, toll, view.slack[:0], first, end, storing.load(view.curves[s], 0.0, scratch), scratch
        )
        storing.follow(assets, s, price, toll, first, view.stored[s], scratch, mw, schedule.charge_mw[s, first:end])
    for r in range(len(assets.renewables)):
        source = assets.renewables[r]
        for t in range(first, end):
            wanted = price[t] >= source.variable_cost or not source.curtailable
            schedule.mw[n_units + n_stores + r, t] = view.series[source.row, t] * wanted
