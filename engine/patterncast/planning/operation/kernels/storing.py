"""The exact schedule of a price-taking store, by dynamic programming on the value of stored energy.

That value is concave and piecewise linear. Going back one interval puts two pieces into its sorted list, for charging
and for discharging, and cuts as much off its ends.

At a negative price it would pay to charge and discharge at once. Unless that is allowed, the two share the interval,
which keeps the value concave; `net` then leaves only their difference.
"""

from patterncast.compute import FloatArray
from patterncast.planning.operation.kernels.linking import inlined, inner, kernel
from patterncast.planning.operation.kernels.records import PIECES, SLOPE, WIDTH, Assets, Record, Schedule, Scratch

CHARGE, DISCHARGE = range(2)


@inlined
def _terms(store: Record, hours: float, price: float, toll: float) -> tuple[float, float, float, float]:
    """What a stored MWh costs and brings, and how many can come and go in an interval."""
    cost, income = price / store.efficiency, (price - store.wear) * store.efficiency - toll
    return cost, income, store.charge_mw * hours * store.efficiency, store.discharge_mw * hours / store.efficiency


@inlined
def total_mw(assets: Assets) -> float:
    total = 0.0
    for store in assets.stores:
        total += store.discharge_mw
    return total


@inner
def look_back(
    assets: Assets,
    s: int,
    price: FloatArray,
    toll: FloatArray,
    slack: FloatArray,
    first: int,
    end: int,
    count: int,
    scratch: Scratch,
) -> int:
    """Take the `count` pieces of the scratch curve from the end back to the first interval, and return their count.

    `toll` is a further cost of each MWh drawn, by interval, and `slack` is a view's. Either may be empty.
    """
    store, curve, until_maintenance = assets.stores[s], scratch.curve, assets.until_maintenance[len(assets.units) + s]
    share = assets.hours * store.discharge_mw / total_mw(assets)
    for t in range(end - 1, first - 1, -1):
        if until_maintenance[t] == 0:
            continue
        cost, income, inflow, outflow = _terms(store, assets.hours, price[t], toll[t] if len(toll) else 0.0)
        urgent = 0.0
        if len(slack):  # the store has its share of what the limits leave, and of any demand that they leave unserved
            spare, outlet = slack[t, 0] * share, max(slack[t, 1] * share, 0.0)
            inflow, outflow = min(inflow, max(spare, 0.0) * store.efficiency), min(outflow, outlet / store.efficiency)
            urgent = min(outflow, max(-spare, 0.0) / store.efficiency)
        if income > cost and not store.simultaneous and inflow + outflow > 0:
            cost = income = (cost * inflow + income * outflow) / (inflow + outflow)
        fill = keep = 0.0
        for piece in range(count):
            fill += curve[piece, WIDTH] * (curve[piece, SLOPE] > cost)
            keep += curve[piece, WIDTH] * (curve[piece, SLOPE] >= income)
        scratch.targets[t - first, CHARGE], scratch.targets[t - first, DISCHARGE] = fill, keep
        count = _insert(curve, _insert(curve, count, cost, inflow), income, outflow - urgent)
        if urgent:
            count = _insert(curve, count, income + assets.penalty * store.efficiency, urgent)
        count = _cut(curve, count, inflow, store.room)
    return count


@inlined
def _insert(curve: FloatArray, count: int, slope: float, width: float) -> int:
    place = count
    while place > 0 and curve[place - 1, SLOPE] < slope:
        curve[place, SLOPE], curve[place, WIDTH] = curve[place - 1, SLOPE], curve[place - 1, WIDTH]
        place -= 1
    curve[place, SLOPE], curve[place, WIDTH] = slope, width
    return count + 1


@inlined
def _cut(curve: FloatArray, count: int, skipped: float, room: float) -> int:
    kept, tiny = 0, 1e-12 * room
    for piece in range(count):
        width, skipped = min(curve[piece, WIDTH] - skipped, room), max(skipped - curve[piece, WIDTH], 0.0)
        if width > tiny:
            room -= width
            if kept and curve[kept - 1, SLOPE] == curve[piece, SLOPE]:
                curve[kept - 1, WIDTH] += width
            else:
                curve[kept, SLOPE], curve[kept, WIDTH], kept = curve[piece, SLOPE], width, kept + 1
    return kept


@inner
def follow(
    assets: Assets,
    s: int,
    price: FloatArray,
    toll: FloatArray,
    first: int,
    stored: float,
    scratch: Scratch,
    mw: FloatArray,
    charge_mw: FloatArray,
) -> None:
    """Fill discharging and charging, which begin at the first interval, with the choices that `look_back` made."""
    store, hours, until_maintenance = assets.stores[s], assets.hours, assets.until_maintenance[len(assets.units) + s]
    for t in range(len(mw)):
        fill, keep = scratch.targets[t, CHARGE], scratch.targets[t, DISCHARGE]
        cost, income, inflow, outflow = _terms(store, hours, price[first + t], toll[first + t] if len(toll) else 0.0)
        if until_maintenance[first + t] == 0:
            added = drawn = 0.0
        elif income <= cost:
            added, drawn = min(max(fill - stored, 0.0), inflow), min(max(stored - keep, 0.0), outflow)
        elif store.simultaneous:
            added = min(max(fill - stored + outflow, 0.0), inflow)
            drawn = min(max(stored + inflow - keep, 0.0), outflow)
        else:
            share = min(max((fill - stored + outflow) / (inflow + outflow), 0.0), 1.0)
            added, drawn = share * inflow, (1 - share) * outflow
        stored += added - drawn
        mw[t], charge_mw[t] = drawn * store.efficiency / hours, added / store.efficiency / hours


@kernel
def net(assets: Assets, schedule: Schedule, first: int, end: int) -> None:
    """Change each store's energy as much in each interval, by charging alone or by discharging alone."""
    for s in range(len(assets.stores)):
        store, mw, charge_mw = assets.stores[s], schedule.mw[len(assets.units) + s], schedule.charge_mw[s]
        round_trip, tiny = store.efficiency**2, 1e-10 * store.room
        for t in range(first, end):
            out, into = mw[t], charge_mw[t]
            if out > 0 and into > 0 and not store.simultaneous:
                out, into = out - into * round_trip, into - out / round_trip
            mw[t], charge_mw[t] = out if out > tiny else 0.0, into if into > tiny else 0.0


@inner
def load(pieces: FloatArray, shift: float, scratch: Scratch) -> int:
    """Make a kept curve the scratch one, with each MWh worth `shift` more."""
    for piece in range(PIECES):
        scratch.curve[piece, SLOPE], scratch.curve[piece, WIDTH] = pieces[piece, SLOPE] + shift, pieces[piece, WIDTH]
    return PIECES


@inner
def keep(scratch: Scratch, count: int, pieces: FloatArray) -> None:
    """Keep the scratch curve in PIECES pieces, by joining the neighbours whose joining changes it least."""
    curve = scratch.curve
    while count > PIECES:
        joined, least = 0, 0.0
        for piece in range(count - 1):
            one, other = curve[piece, WIDTH], curve[piece + 1, WIDTH]
            change = (curve[piece, SLOPE] - curve[piece + 1, SLOPE]) * one * other / (one + other)
            if piece == 0 or change < least:
                joined, least = piece, change
        share = curve[joined + 1, WIDTH] / (curve[joined, WIDTH] + curve[joined + 1, WIDTH])
        curve[joined, SLOPE] += share * (curve[joined + 1, SLOPE] - curve[joined, SLOPE])
        curve[joined, WIDTH] += curve[joined + 1, WIDTH]
        count -= 1
        for piece in range(joined + 1, count):
            curve[piece, SLOPE], curve[piece, WIDTH] = curve[piece + 1, SLOPE], curve[piece + 1, WIDTH]
    for piece in range(PIECES):
        pieces[piece, SLOPE] = curve[min(piece, count - 1), SLOPE]
        pieces[piece, WIDTH] = curve[piece, WIDTH] if piece < count else 0.0
