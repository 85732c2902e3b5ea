"""The commitment of units that share limits, by local search. The economic dispatch judges every step.

Units take turns to respond to the others, until none can gain. Then a unit that would rather act otherwise at the
marginal prices is made to, and the others respond: that finds the swaps which no unit would make alone.
"""

from typing import NamedTuple

import numpy as np

from patterncast.compute import BoolArray, FloatArray, IntArray
from patterncast.planning.operation.kernels import commitment, dispatch, proposals
from patterncast.planning.operation.kernels.dispatch import Dispatch, Span
from patterncast.planning.operation.kernels.linking import copy, inlined, inner
from patterncast.planning.operation.kernels.outlook import value_unit
from patterncast.planning.operation.kernels.proposals import Offers
from patterncast.planning.operation.kernels.records import DEMAND, Assets, Records, Schedule, Scratch, View, record

# As shares of the power's value: the least gain that is worth a trial, the least regret that is worth a forced move,
# the sum of regrets from which whole runs and pauses are forced too, and that which calls for a thorough second search.
STEP, REGRET, WIDE, THOROUGH = 1e-4, 5e-4, 0.01, 0.025
LUMPY = 0.4  # it also takes a unit whose least output is this share of the range that the market allows
CUTS = 12  # places at which a thorough search cuts a stretch
MAX_FORCED = 30
NOW, BEST, POSED = range(3)
MOVE = record(unit=int, first=int, end=int, regret=float)
PROGRESS = record(cost=float, scale=float, regret=float, tried=int)


class Search(NamedTuple):
    dispatch: Dispatch
    book: Offers
    on: BoolArray  # (3, unit, interval): the present commitment, the best so far, and the one in the programme
    drafts: BoolArray  # (2, interval): a proposal, and the part of it that is being tried
    fixed: FloatArray  # (unit,): the posed commitment's costs that the programme leaves out
    keys: IntArray  # (unit,): a hash of each posed commitment
    tried: FloatArray  # (trial, 2): a commitment's hash, and what it costs at least
    moves: Records
    progress: Records  # one PROGRESS


@inner
def decide(assets: Assets, view: View, span: Span, own: Search, scratch: Scratch, schedule: Schedule) -> None:
    """Fill the schedule for today and tomorrow."""
    progress, n_units, first, n = own.progress[0], len(assets.units), span.first, span.n
    dispatch.pose(assets, view, span, own.dispatch)
    for i in range(n_units):
        value_unit(assets, view, i, first, first + n, scratch)
        commitment.follow(assets, view, i, first, scratch.switch, own.on[NOW, i, :n])
        _pose(assets, view, span, own, i, own.on[NOW, i, :n], True)
    progress.tried, progress.scale, progress.cost = 0, 0.0, np.inf
    found, usual = _improves(assets, view, span, own), _usual_cost(assets, view, span) * assets.hours
    for t in range(n if found else 0):
        output = 0.0
        for i in range(n_units):
            output += own.book.mw[i, t]
        for s in range(len(assets.stores)):
            output += assets.stores[s].discharge_mw / 4  # about what it gives on average
        progress.scale += max(output, view.series[DEMAND, first + t]) * usual
    if found:
        _descend(assets, view, span, own, -1, scratch)
        _force_moves(assets, view, span, own, False, scratch)
    lump = 0.0
    for i in range(n_units):
        lump = max(lump, assets.units[i].mw[0])
    if (
        found
        and progress.regret > THOROUGH * progress.scale
        and lump > LUMPY * (assets.max_buy_mw + assets.max_sell_mw)
    ):
        progress.tried, progress.cost = 0, np.inf
        if _improves(assets, view, span, own):
            _force_moves(assets, view, span, own, True, scratch)
    dispatch.finish(assets, view, span, own.dispatch, own.on[POSED], STEP * progress.scale, schedule)


@inlined
def _usual_cost(assets: Assets, view: View, span: Span) -> float:
    """The mean worth of a MWh, without what spikes and penalties add."""
    dearest, total = 0.0 if len(assets.units) else np.inf, 0.0
    for i in range(len(assets.units)):
        unit = assets.units[i]
        full = view.heat[i, span.first] * unit.burn[unit.corners - 1] / unit.mw[unit.corners - 1]
        dearest = max(dearest, abs(unit.variable_cost + full))
    for t in range(span.first, span.first + span.n):
        total += min(abs(view.worth[t]), dearest)
    return total / span.n + 1e-4 * assets.penalty


@inner
def _force_moves(assets: Assets, view: View, span: Span, own: Search, thorough: bool, scratch: Scratch) -> None:
    progress, n_units, n = own.progress[0], len(assets.units), span.n
    best, count, draft, most = np.inf, 0, own.drafts[1, :n], MAX_FORCED * (1 + thorough)
    for forced in range(most + 1):
        if progress.cost < best - STEP * progress.scale:
            while thorough and _try_parts(assets, view, span, own, scratch):
                _descend(assets, view, span, own, -1, scratch)
            best, count = progress.cost, _list_moves(assets, view, span, own, thorough, scratch)
            for i in range(n_units):
                copy(own.on[NOW, i, :n], own.on[BEST, i])
        for i in range(n_units):
            copy(own.on[BEST, i, :n], own.on[NOW, i])
            _pose(assets, view, span, own, i, own.on[NOW, i, :n], False)
        if count == 0 or forced == most:
            return
        move = own.moves[0]
        for k in range(count):
            move = own.moves[k] if own.moves[k].regret > move.regret else move
        if move.regret == -np.inf:
            return
        i, move.regret, progress.cost = move.unit, -np.inf, np.inf
        for t in range(n):
            draft[t] = own.on[NOW, i, t] != (move.first <= t < move.end)
        _pose(assets, view, span, own, i, draft, False)
        if _improves(assets, view, span, own) and (_descend(assets, view, span, own, i, scratch) or thorough):
            _descend(assets, view, span, own, -1, scratch)


@inner
def _list_moves(assets: Assets, view: View, span: Span, own: Search, thorough: bool, scratch: Scratch) -> int:
    """The stretches in which a unit would gain by acting otherwise, were the marginal prices to stay.

    No commitment gains more than all those regrets together. Where they are large, whole runs and pauses are listed
    too.
    """
    n, count, draft, total, scale = span.n, 0, own.drafts[1, : span.n], 0.0, own.progress[0].scale
    for i in range(len(assets.units)):
        now, wish = own.on[NOW, i, :n], own.drafts[0, :n]
        proposals.propose(assets, view, span, own.book, i, True, scratch, wish)
        present = _value(assets, view, span, i, now, scratch)
        total += _value(assets, view, span, i, wish, scratch) - present
        for whole in (False, True):
            for t in range(n if whole else 0):
                wish[t] = not now[t]
            first, end = _difference(now, wish, 0)
            while first < n:
                for part in range(7 if thorough and whole and end - first > 3 else 1):  # then quarters at either end
                    cut = first + (end - first) * ((part + 1) // 2) // 4
                    begin, stop = (first, cut) if part % 2 else (cut, end)
                    _splice(now, wish, begin, stop, draft)
                    regret = _value(assets, view, span, i, draft, scratch) - present
                    if whole or regret > REGRET * scale:
                        move, count = own.moves[count], count + 1
                        move.unit, move.first, move.end, move.regret = i, begin, stop, regret
                first, end = _difference(now, wish, end)
    kept, least, own.progress[0].regret = 0, -total if total > WIDE * scale else REGRET * scale, total
    for k in range(count):
        if own.moves[k].regret > least:
            own.moves[kept], kept = own.moves[k], kept + 1
    return kept


@inner
def _try_parts(assets: Assets, view: View, span: Span, own: Search, scratch: Scratch) -> bool:
    """Try every part of the proposals that failed. A store's energy often lasts for just a part."""
    n = span.n
    for i in range(len(assets.units)):
        now, proposal = own.on[NOW, i, :n], own.drafts[0, :n]
        proposals.propose(assets, view, span, own.book, i, False, scratch, proposal)
        first, end = _difference(now, proposal, 0)
        while first < n:
            stride = (end - first + CUTS - 1) // CUTS
            for begin in range(first, end, stride):
                for stop in range(begin + stride, end + stride, stride):
                    if _try(assets, view, span, own, i, begin, min(stop, end), scratch):
                        return True
            first, end = _difference(now, proposal, end)
        _pose(assets, view, span, own, i, now, False)
    return False


@inner
def _descend(assets: Assets, view: View, span: Span, own: Search, held: int, scratch: Scratch) -> bool:
    """Let every unit but the `held` one respond, until none gains. Return whether any did."""
    n_units, quiet, i, moved = len(assets.units), 0, 0, False
    while quiet < n_units:
        if i != held and _respond(assets, view, span, own, i, scratch):
            quiet, moved = 0, True
        else:
            quiet += 1
        i = (i + 1) % n_units
    return moved


@inner
def _respond(assets: Assets, view: View, span: Span, own: Search, i: int, scratch: Scratch) -> bool:
    """Try a unit's proposal whole, then stretch by stretch, then ever shorter ends of each."""
    n = span.n
    now, proposal = own.on[NOW, i, :n], own.drafts[0, :n]
    proposals.propose(assets, view, span, own.book, i, False, scratch, proposal)
    first, end = _difference(now, proposal, 0)
    if first == n:
        return False
    moved = _try(assets, view, span, own, i, 0, n, scratch)
    while first < n and not moved:
        moved, length = _try(assets, view, span, own, i, first, end, scratch), end - first
        while length > 1 and not moved:
            length //= 2
            moved = _try(assets, view, span, own, i, first, first + length, scratch) or _try(
                assets, view, span, own, i, end - length, end, scratch
            )
        first, end = _difference(now, proposal, end)
    _pose(assets, view, span, own, i, now, False)
    return moved


@inner
def _try(assets: Assets, view: View, span: Span, own: Search, i: int, first: int, end: int, scratch: Scratch) -> bool:
    now, draft = own.on[NOW, i, : span.n], own.drafts[1, : span.n]
    _splice(now, own.drafts[0], first, end, draft)
    gain = _value(assets, view, span, i, draft, scratch) - _value(assets, view, span, i, now, scratch)
    if not gain > STEP * own.progress[0].scale:
        return False
    _pose(assets, view, span, own, i, draft, False)
    return _improves(assets, view, span, own)


@inner
def _improves(assets: Assets, view: View, span: Span, own: Search) -> bool:
    """Dispatch the posed commitment, and make it the present one if it is cheaper."""
    progress, fixed, key = own.progress[0], 0.0, 0
    for i in range(len(assets.units)):
        fixed, key = fixed + own.fixed[i], (key * 1000003 + own.keys[i]) & (2**52 - 1)
    cutoff = progress.cost - STEP / 10 * progress.scale
    for k in range(progress.tried):
        if own.tried[k, 0] == key and own.tried[k, 1] >= min(cutoff, 1e300):
            return False
    better = dispatch.solve(assets, view, span, own.dispatch, cutoff - fixed)
    cost = own.dispatch.lp.tally[0].objective + fixed
    if progress.tried < len(own.tried):  # one that was accepted has been searched from, so it is never worth a return
        own.tried[progress.tried, 0], own.tried[progress.tried, 1] = key, np.inf if better else cost
        progress.tried += 1
    if better:
        progress.cost = cost
        proposals.gather(assets, view, span, own.dispatch, own.book, progress.tried == 1)
        for i in range(len(assets.units)):
            copy(own.on[POSED, i, : span.n], own.on[NOW, i])
    return better


@inner
def _pose(assets: Assets, view: View, span: Span, own: Search, i: int, on: BoolArray, anew: bool) -> None:
    """Put a unit's commitment into the programme."""
    if not anew and _difference(on, own.on[POSED, i], 0)[0] == span.n:
        return
    copy(on, own.on[POSED, i])
    dispatch.commit(assets, view, span, own.dispatch, i, on)
    unit, heat, must = assets.units[i], view.heat[i, span.first :], assets.must_run[i, span.first :]
    no_load = (unit.burn[0] - unit.rate[0] * unit.mw[0]) * assets.hours
    cost, key, was_on = -_closing_value(assets, view, span, i, on), 0, view.states[i].on
    for t in range(span.n):
        if on[t]:
            cost += (
                no_load * heat[t] - unit.duty * must[t] + (unit.start_cost + unit.start_fuel * heat[t]) * (not was_on)
            )
        key, was_on = (key * 6364136223846793005 + t + 1 if on[t] != was_on else key), on[t]
    own.fixed[i], own.keys[i] = cost, (key >> 11) ^ key


@inner
def _value(assets: Assets, view: View, span: Span, i: int, on: BoolArray, scratch: Scratch) -> float:
    """What the last proposal's estimates make of a commitment."""
    value, was_on = _closing_value(assets, view, span, i, on), view.states[i].on
    for t in range(span.n):
        value += scratch.gain[t] * on[t]
        if on[t] != was_on:
            value, was_on = value - (scratch.start_cost[t] if on[t] else scratch.stop_cost[t]), on[t]
    return value


@inner
def _closing_value(assets: Assets, view: View, span: Span, i: int, on: BoolArray) -> float:
    """What a commitment leaves for after tomorrow; minus infinity if it breaks a limit."""
    unit, out, until_maintenance = assets.units[i], view.out[i, span.first :], assets.until_maintenance[i, span.first :]
    values, was_on = view.values[i, span.first :], view.states[i].on
    free = commitment.first_free(unit, view.states[i])
    for t in range(span.n):
        shut = commitment.closed(out, until_maintenance, t)
        if on[t] and shut:
            return -np.inf
        if on[t] != was_on:
            if (t < free and not shut) or (on[t] and min(unit.min_up, len(values) - 1 - t) > until_maintenance[t]):
                return -np.inf
            was_on, free = on[t], t + (unit.min_up if on[t] else unit.min_down)
    if was_on and span.n < len(until_maintenance):
        free = min(free, span.n + until_maintenance[span.n])
    return commitment.value_after(values, span.n, was_on, free)


@inlined
def _difference(one: BoolArray, other: BoolArray, begin: int) -> tuple[int, int]:
    """The next stretch in which two commitments differ in the same way."""
    while begin < len(one) and one[begin] == other[begin]:
        begin += 1
    end = begin
    while end < len(one) and one[end] != other[end] and one[end] == one[begin]:
        end += 1
    return begin, end


@inlined
def _splice(base: BoolArray, part: BoolArray, first: int, end: int, result: BoolArray) -> None:
    for t in range(len(base)):
        result[t] = part[t] if first <= t < end else base[t]
