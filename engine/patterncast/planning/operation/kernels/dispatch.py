"""Economic dispatch: the cheapest outputs for today and tomorrow, once it is said which units are on.

It is a linear programme. In each interval every *segment* is a column: a step of a unit's fuel curve, a store's
discharging or charging, a renewable, unserved demand, surplus, and last the market. Costs count from the market's
price. Rows for ramps and for stored energy join only when a solution breaks them.
"""

from typing import NamedTuple

import numpy as np

from patterncast.compute import BoolArray, FloatArray
from patterncast.planning.operation.kernels import simplex
from patterncast.planning.operation.kernels.commitment import ramp_down
from patterncast.planning.operation.kernels.linking import inlined, inner
from patterncast.planning.operation.kernels.records import (
    DEMAND,
    PIECES,
    PRICE,
    SLOPE,
    WIDTH,
    Assets,
    Record,
    Records,
    Schedule,
    View,
    record,
)
from patterncast.planning.operation.kernels.simplex import Simplex, add_entry, add_row, new_column, set_bounds

BROKEN = 1e-6  # MW or MWh beyond a limit
ANCHOR = 6  # intervals between the rows for stored energy that are there from the start
LEVEL, DRAW, SHARE = range(3)  # a store's slacks: its energy, a day's draw, and its share of an interval in each mode
MAX_BRANCHES = 60
BRANCH = record(
    column=int, low=float, high=float, other=int
)  # a flow held at zero, its bounds, and the one to try next


class Dispatch(NamedTuple):
    lp: Simplex
    segments: int  # in an interval. Its further columns are slacks: one for each unit's ramp, and three for each store
    width: int  # all of those. The pieces of the stores' closing values follow the last interval
    bounds: FloatArray  # (unit, interval, 2): the least and the most output
    mw: FloatArray  # (unit, interval)
    forbidden: Records  # a stack of BRANCH


class Span(NamedTuple):
    first: int
    known: int  # intervals of today
    n: int  # of today and tomorrow


@inlined
def ramp_slack(own: Dispatch, i: int, t: int) -> int:
    return t * own.width + own.segments + i


@inlined
def _store_slack(assets: Assets, own: Dispatch, s: int, t: int, kind: int) -> int:
    return ramp_slack(own, len(assets.units) + 3 * s + kind, t)


@inlined
def _tie_break(column: int) -> float:
    """A cost too small to matter, as a share of the penalty. Without ties the simplex method does not cycle."""
    return 1e-9 * (0.1 + (column * 40503 & 65535) / 65536)


@inner
def pose(assets: Assets, view: View, span: Span, own: Dispatch) -> None:
    """Set up the programme with every unit off."""
    lp, hours, n_units, tiny = own.lp, assets.hours, len(assets.units), assets.penalty * assets.hours
    simplex.clear(lp)
    for t in range(span.n):
        now, at = span.first + t, t * own.width
        price, demand = view.series[PRICE, now], view.series[DEMAND, now]
        plenty = abs(demand) + 1.0
        for i in range(n_units):
            unit = assets.units[i]
            for step in range(unit.segments):
                cost, column = (
                    unit.variable_cost + view.heat[i, now] * unit.rate[step] - price,
                    at + unit.segment + step,
                )
                new_column(lp, column, cost * hours + tiny * _tie_break(column), 0.0, 0.0)
            top = unit.mw[unit.corners - 1]
            new_column(lp, ramp_slack(own, i, t), 0.0, -top, top)
            own.bounds[i, t, 0], own.bounds[i, t, 1], plenty = 0.0, 0.0, plenty + top
        for s in range(len(assets.stores)):
            store, column = assets.stores[s], at + assets.stores[s].segment
            share, tie = 1.0 * (assets.until_maintenance[n_units + s, now] > 0), tiny * _tie_break(column)
            new_column(lp, column, (store.wear - price) * hours + tie, 0.0, share * store.discharge_mw)
            new_column(lp, column + 1, -price * hours - tie, -share * store.charge_mw, 0.0)
            low, high = -view.stored[s], store.room - view.stored[s] if t < span.n - 1 else -view.stored[s]
            new_column(lp, _store_slack(assets, own, s, t, LEVEL), 0.0, low, high)
            most = min(store.daily_draw, 30 * store.discharge_mw / store.efficiency)
            new_column(lp, _store_slack(assets, own, s, t, DRAW), 0.0, -most, 0.0)
            new_column(lp, _store_slack(assets, own, s, t, SHARE), 0.0, -store.discharge_mw, 0.0)
            plenty += store.charge_mw + store.discharge_mw
        for r in range(len(assets.renewables)):
            source, column = assets.renewables[r], at + assets.renewables[r].segment
            mw, cost = view.series[source.row, now], (source.variable_cost - price) * hours
            new_column(lp, column, cost + tiny * _tie_break(column), 0.0 if source.curtailable else mw, mw)
            plenty += mw
        market, penalty = at + own.segments - 1, tiny * (1 + _tie_break(at))
        new_column(lp, market - 2, penalty, 0.0, plenty)
        new_column(lp, market - 1, -penalty, -plenty, 0.0)
        new_column(lp, market, 0.0, -min(assets.max_sell_mw, plenty) - demand, min(assets.max_buy_mw, plenty) - demand)
    for s in range(len(assets.stores)):
        for piece in range(PIECES):
            column, own_piece = span.n * own.width + s * PIECES + piece, view.curves[s, piece]
            new_column(lp, column, tiny * _tie_break(column) - own_piece[SLOPE], 0.0, own_piece[WIDTH])
    for t in range(span.n):
        for column in range(t * own.width, t * own.width + own.segments - 1):
            add_entry(lp, column, 1.0)
        add_row(lp, t * own.width + own.segments - 1)
    for s in range(len(assets.stores)):
        for t in range(ANCHOR - 1, span.n - 1, ANCHOR):
            _add_level_row(assets, own, s, t)
        for piece in range(PIECES):
            add_entry(lp, span.n * own.width + s * PIECES + piece, 1.0)
        _add_level_row(assets, own, s, span.n - 1)


@inner
def commit(assets: Assets, view: View, span: Span, own: Dispatch, i: int, on: BoolArray) -> None:
    """Bound a unit's outputs by what its state, its starts and its stops leave within reach."""
    unit, state, bounds = assets.units[i], view.states[i], own.bounds[i]
    bottom, top, ramp = unit.mw[0], unit.mw[unit.corners - 1], min(unit.ramp, unit.mw[unit.corners - 1])
    low, high, was_on = state.mw, state.mw, state.on
    for t in range(span.n):
        low, high = (max(low - ramp, bottom), min(high + ramp, top)) if was_on else (bottom, unit.leap)
        bounds[t, 0], bounds[t, 1], was_on = low * on[t], high * on[t], on[t]
    high, earliest = top, ramp_down(unit, state.mw)
    for t in range(span.n - 1, -1, -1):
        low, most = bounds[t, 0], max(min(bounds[t, 1], high), bounds[t, 0])
        bounds[t, 1], high = most, high + ramp if on[t] else unit.leap if t >= earliest else top
        for step in range(unit.segments):
            begin, end = unit.mw[step] if step else 0.0, unit.mw[min(step + 1, unit.corners - 1)]
            column = t * own.width + unit.segment + step
            set_bounds(own.lp, column, min(max(low, begin), end) - begin, min(max(most, begin), end) - begin)
        allowed = ramp if t and on[t] and on[t - 1] else top
        set_bounds(own.lp, ramp_slack(own, i, t), -allowed, allowed)


@inner
def solve(assets: Assets, view: View, span: Span, own: Dispatch, cutoff: float) -> bool:
    """Find the optimum within all limits, unless it is sure not to lie below the cutoff."""
    while simplex.solve(own.lp, cutoff):
        before = own.lp.tally[0].rows
        for i in range(len(assets.units)):
            _add_ramp_rows(assets, span, own, i)
        for s in range(len(assets.stores)):
            _add_store_rows(assets, view, span, own, s)
        if own.lp.tally[0].rows == before:
            return own.lp.tally[0].fault == 0
    return False


@inlined
def _add_ramp_rows(assets: Assets, span: Span, own: Dispatch, i: int) -> None:
    lp, first, count, before = own.lp, assets.units[i].segment, assets.units[i].segments, 0.0
    for t in range(span.n):
        at, mw, slack = t * own.width + first, 0.0, lp.columns[np.uintp(ramp_slack(own, i, t))]
        for column in range(np.uintp(at), np.uintp(at + count)):
            mw += lp.columns[column].x
        if t and abs(mw - before) > slack.high + BROKEN and slack.entry < 0 and simplex.has_room(lp):
            for column in range(at, at + count):
                add_entry(lp, column, 1.0)
                add_entry(lp, column - own.width, -1.0)
            add_row(lp, ramp_slack(own, i, t))
        own.mw[i, t] = before = mw


@inlined
def _add_store_rows(assets: Assets, view: View, span: Span, own: Dispatch, s: int) -> None:
    """Of each stretch for which a store is too full or too empty, only the worst interval gets a row."""
    lp, store, hours = own.lp, assets.stores[s], assets.hours
    stored, drawn, worst, when = view.stored[s], 0.0, 0.0, 0
    for t in range(span.n):
        at = t * own.width + store.segment
        mw, charge_mw = lp.columns[at].x, -lp.columns[at + 1].x
        stored += (charge_mw * store.efficiency - mw / store.efficiency) * hours
        drawn += mw / store.efficiency * hours
        beyond = stored - min(max(stored, 0.0), store.room)
        if worst and (beyond * worst <= 0 or t == span.n - 1):
            if lp.columns[_store_slack(assets, own, s, when, LEVEL)].entry < 0 and simplex.has_room(lp):
                _add_level_row(assets, own, s, when)
            worst = 0.0
        if abs(beyond) > max(abs(worst), BROKEN):
            worst, when = beyond, t
        if t + 1 == span.known or t + 1 == span.n:
            slack = _store_slack(assets, own, s, t, DRAW)
            if drawn > store.daily_draw + BROKEN and lp.columns[slack].entry < 0 and simplex.has_room(lp):
                for earlier in range(0 if t < span.known else span.known, t + 1):
                    add_entry(lp, earlier * own.width + store.segment, hours / store.efficiency)
                add_row(lp, slack)
            drawn = 0.0
        ratio, slack = store.discharge_mw / store.charge_mw, _store_slack(assets, own, s, t, SHARE)
        both = not store.simultaneous and mw + ratio * charge_mw > store.discharge_mw + BROKEN
        if both and lp.columns[slack].entry < 0 and simplex.has_room(lp):
            add_entry(lp, at, 1.0)
            add_entry(lp, at + 1, -ratio)
            add_row(lp, slack)


@inner
def _add_level_row(assets: Assets, own: Dispatch, s: int, last: int) -> None:
    """Counted from the last anchor before it, which keeps the row short."""
    store, first = assets.stores[s], last - last % ANCHOR
    if first:
        add_entry(own.lp, _store_slack(assets, own, s, first - 1, LEVEL), -1.0)
    for t in range(first, last + 1):
        add_entry(own.lp, t * own.width + store.segment, assets.hours / store.efficiency)
        add_entry(own.lp, t * own.width + store.segment + 1, assets.hours * store.efficiency)
    add_row(own.lp, _store_slack(assets, own, s, last, LEVEL))


@inner
def finish(
    assets: Assets, view: View, span: Span, own: Dispatch, on: BoolArray, enough: float, schedule: Schedule
) -> None:
    """Fill the schedule with the best dispatch in which no store charges and discharges at once against its terms.

    It is found by branch and bound, which seeks no gain under `enough`, and ends MAX_BRANCHES after its first answer.
    """
    lp, forbidden, depth, best, left = own.lp, own.forbidden, 0, np.inf, MAX_BRANCHES
    while left and not lp.tally[0].fault:
        left -= best < np.inf
        if solve(assets, view, span, own, best - enough):
            lesser, greater = _both_modes(assets, span, own)
            if lesser >= 0:
                forbidden[depth].column, forbidden[depth].other = lesser, greater
                _forbid(lp, forbidden[depth])
                depth += 1
                continue
            best = lp.tally[0].objective
            _read(assets, span, own, on, schedule)
        while depth:
            branch = forbidden[depth - 1]
            set_bounds(lp, branch.column, branch.low, branch.high)
            if branch.other >= 0:
                branch.column, branch.other = branch.other, -1
                _forbid(lp, branch)
                break
            depth -= 1
        if not depth:
            return


@inlined
def _forbid(lp: Simplex, branch: Record) -> None:
    branch.low, branch.high = lp.columns[branch.column].low, lp.columns[branch.column].high
    set_bounds(lp, branch.column, 0.0, 0.0)


@inlined
def _both_modes(assets: Assets, span: Span, own: Dispatch) -> tuple[int, int]:
    """The columns of the lesser and the greater flow, where a store does most of both; or -1."""
    most, lesser, greater = BROKEN, -1, -1
    for s in range(len(assets.stores)):
        for t in range(0 if assets.stores[s].simultaneous else span.n):
            at = t * own.width + assets.stores[s].segment
            mw, charge_mw = own.lp.columns[at].x, -own.lp.columns[at + 1].x
            if min(mw, charge_mw) > most:
                most, lesser, greater = min(mw, charge_mw), at + (mw > charge_mw), at + (mw <= charge_mw)
    return lesser, greater


@inner
def _read(assets: Assets, span: Span, own: Dispatch, on: BoolArray, schedule: Schedule) -> None:
    n_units, n_stores, columns = len(assets.units), len(assets.stores), own.lp.columns
    for t in range(span.n):
        now, at = span.first + t, t * own.width
        for i in range(n_units):
            schedule.on[i, now] = on[i, t]
            schedule.mw[i, now] = _within(own.mw[i, t], own.bounds[i, t, 0], own.bounds[i, t, 1])
        for s in range(n_stores):
            out, into = columns[at + assets.stores[s].segment], columns[at + assets.stores[s].segment + 1]
            schedule.mw[n_units + s, now] = _within(out.x, 0.0, out.high)
            schedule.charge_mw[s, now] = _within(-into.x, 0.0, -into.low)
        for r in range(len(assets.renewables)):
            column = columns[at + assets.renewables[r].segment]
            schedule.mw[n_units + n_stores + r, now] = _within(column.x, column.low, column.high)


@inlined
def _within(mw: float, low: float, high: float) -> float:
    return low if mw <= low + BROKEN else min(mw, high)
