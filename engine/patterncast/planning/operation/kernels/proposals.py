"""A better commitment for one unit, as far as the last economic dispatch can tell.

The dispatch's dual values put a price on every segment, ramps and stored energy included. In each interval the other
segments then form a merit order, against which the unit's output has a value, and `commitment` finds its best schedule.
The estimate is hopeful, since the others may not be as quick as it takes them to be. Only a new dispatch can confirm
it.
"""

from typing import NamedTuple

import numpy as np

from patterncast.compute import BoolArray, FloatArray, IntArray
from patterncast.planning.operation.kernels import commitment
from patterncast.planning.operation.kernels.dispatch import BROKEN, Dispatch, Span, ramp_slack
from patterncast.planning.operation.kernels.linking import inlined, inner
from patterncast.planning.operation.kernels.records import PRICE, Assets, Records, Scratch, View, record

UP, DOWN = range(2)
OFFER = record(price=float, mw=float, owner=int)  # prices here are per MW for one interval


class Offers(NamedTuple):
    """What the last accepted dispatch showed. An interval is worked out again only when it has changed."""

    owner: IntArray  # (segment,): its unit, or -1
    prices: FloatArray  # (interval, segment); the last, which is the market's, is followed by the marginal price
    room: FloatArray  # (interval, segment, 2): for more output, and for less
    order: IntArray  # (interval, segment): cheapest first
    offers: Records  # (interval, 2, offer): of more output from the cheapest on, and of less from the dearest on
    counts: IntArray  # (interval, 2)
    mw: FloatArray  # (unit, interval)
    credit: FloatArray  # (unit, interval): what its ramp limits are worth, which its segments' prices leave out
    gains: FloatArray  # (2, unit, interval, 1 + k): of running, then the loss k intervals from a start or a stop
    lengths: IntArray  # (interval, 2, unit): of those; 0 where they are out of date
    curve: FloatArray  # (offer, 2): space for the value of one unit's output, as prices and the MW at which they end


@inner
def gather(assets: Assets, view: View, span: Span, own: Dispatch, book: Offers, anew: bool) -> None:
    for t in range(span.n):
        columns, prices, room = own.lp.columns[t * own.width :], book.prices[t], book.room[t]
        marginal, change = view.series[PRICE, span.first + t] * assets.hours - columns[own.segments - 1].reduced, 0.0
        for segment in range(own.segments):
            column = columns[segment]
            price, up, down = marginal + column.reduced, column.high - column.x, column.x - column.low
            change += abs(price - prices[segment]) + abs(up - room[segment, UP]) + abs(down - room[segment, DOWN])
            prices[segment], room[segment, UP], room[segment, DOWN] = price, up, down
        for i in range(len(assets.units)):
            slack = columns[np.uintp(ramp_slack(own, i, 0))]
            change += abs(own.mw[i, t] - book.mw[i, t])
            book.mw[i, t], book.credit[i, t] = own.mw[i, t], 0.0
            if slack.reduced:
                book.credit[i, t - (slack.reduced < 0 and t > 0)] += abs(slack.reduced) * slack.high
        if anew or change + abs(marginal - prices[-1]) > BROKEN:
            prices[-1] = marginal
            _list_offers(book, t)


@inlined
def _list_offers(book: Offers, t: int) -> None:
    order, prices, room, offers = book.order[t], book.prices[t], book.room[t], book.offers[t]
    for last in range(1, len(order)):  # an insertion sort, since the order seldom changes
        segment, place = order[last], last
        while place > 0 and prices[order[place - 1]] > prices[segment]:
            order[place], place = order[place - 1], place - 1
        order[place] = segment
    for side in range(2):
        count = 0
        for place in range(len(order)):
            segment = order[np.uintp(place if side == UP else len(order) - 1 - place)]
            offer = offers[side, np.uintp(count)]
            offer.price, offer.mw, offer.owner = prices[segment], room[segment, side], book.owner[segment]
            count += offer.mw > BROKEN
        book.counts[t, side] = count
        book.lengths[t, side] = 0


@inner
def propose(
    assets: Assets, view: View, span: Span, book: Offers, i: int, flat: bool, scratch: Scratch, on: BoolArray
) -> None:
    """Fill `on` with the unit's best commitment. With `flat`, as if its output did not move the marginal price."""
    unit, first, kind = assets.units[i], span.first, int(flat)
    start_cost, stop_cost = scratch.start_cost, scratch.stop_cost
    heat, must, credit = view.heat[i, first:], assets.must_run[i, first:], book.credit[i]
    for t in range(span.n):
        start_cost[t], stop_cost[t] = unit.start_cost + unit.start_fuel * heat[t], 0.0
    for t in range(span.n):
        gains = book.gains[kind, i, t]
        if not book.lengths[t, kind, i]:
            if flat:
                book.curve[0, 0], book.curve[0, 1] = book.prices[t, -1], np.inf
            else:
                _value_curve(book, i, t, unit.mw[unit.corners - 1])
            book.lengths[t, kind, i] = _fill_gains(assets, view, first, book, i, t, gains)
        for k in range(1, book.lengths[t, kind, i]):
            if t + 1 >= k:
                start_cost[np.uintp(t + 1 - k)] += gains[k]
            stop_cost[np.uintp(min(t + k, len(stop_cost) - 1))] += gains[k] * (t + k < span.n)
        scratch.gain[t] = gains[0] + credit[t] + unit.duty * must[t]
    commitment.look_back(assets, view, i, first, first + span.n, scratch)
    commitment.follow(assets, view, i, first, scratch.switch, on)


@inlined
def _fill_gains(assets: Assets, view: View, first: int, book: Offers, i: int, t: int, gains: FloatArray) -> int:
    """Go up the unit's own costs and the curve of its value at once, while that pays. Return the gains' length."""
    unit, state, curve = assets.units[i], view.states[i], book.curve
    low, high = bottom, top = unit.mw[0], unit.mw[unit.corners - 1]
    if state.on and not view.out[i, first]:
        low, high = max(state.mw - (t + 1) * unit.ramp, bottom), min(state.mw + (t + 1) * unit.ramp, top)
    gain = -(unit.variable_cost * bottom + view.heat[i, first + t] * unit.burn[0]) * assets.hours
    mw, piece, step, cap, length = 0.0, 0, -1, unit.leap, 1
    while mw < high:
        step += step + 1 < unit.segments and mw >= unit.mw[step + 1]
        cost, end = (book.prices[t, unit.segment + step], unit.mw[step + 1]) if step >= 0 else (0.0, bottom)
        if mw >= low and curve[piece, 0] <= cost:
            break
        end = min(end, curve[piece, 1], high, low if mw < low else top)
        while cap < end:
            gains[length], cap, length = gain + (curve[piece, 0] - cost) * (cap - mw), cap + unit.ramp, length + 1
        gain, mw = gain + (curve[piece, 0] - cost) * (end - mw), end
        piece += mw >= curve[piece, 1]
    gains[0] = gain
    for k in range(1, length):
        gains[k] = max(gain - gains[k], 0.0)
    return length


@inlined
def _value_curve(book: Offers, i: int, t: int, top: float) -> None:
    """What each MW of a unit's output is worth: up to its present output what would replace it, then what it would."""
    curve, mw, count = book.curve, book.mw[i, t], 0
    for k in range(book.counts[t, UP]):
        offer = book.offers[t, UP, k]
        if mw <= 0:
            break
        if offer.owner != i:
            curve[count, 0], curve[count, 1], mw, count = offer.price, mw, mw - offer.mw, count + 1
    for k in range(count // 2):
        for part in range(2):
            curve[k, part], curve[count - 1 - k, part] = curve[count - 1 - k, part], curve[k, part]
    mw = book.mw[i, t]
    for k in range(book.counts[t, DOWN]):
        offer = book.offers[t, DOWN, k]
        if mw >= top:
            break
        if offer.owner != i:
            mw += offer.mw
            curve[count, 0], curve[count, 1], count = offer.price, mw, count + 1
    curve[count - 1, 1] = np.inf
