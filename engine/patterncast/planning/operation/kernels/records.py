"""What the loops are given. Energy is in MWh, time in intervals, and money in the market's currency."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from patterncast.compute import BoolArray, FloatArray, IntArray

Record = Any  # one item of Records
Records = NDArray[Any]  # a structured array

PRICE, DEMAND, CARBON = range(3)  # the first rows of a path's series; fuels and renewables follow
ON, OFF, REST = range(3)  # a unit's values: on and free to stop, off and free to start, and running to the end
SLOPE, WIDTH = range(2)  # of the pieces of a concave curve: what stored energy is worth, from empty to full
PIECES = 12
CORNERS = 21
CLUES = 4  # to a coming value: how far its slot and its whole day were from the mean, today and of late


def record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


UNIT = record(
    corners=int,
    mw=(float, CORNERS),  # from minimum to maximum output
    burn=(float, CORNERS),  # fuel an hour
    rate=(float, CORNERS),  # fuel for each further MWh, up to the next corner
    variable_cost=float,
    start_cost=float,
    start_fuel=float,
    co2=float,  # tonnes per MWh of fuel
    fuel=int,  # its row of the series
    min_up=int,
    min_down=int,
    ramp=float,  # MW per interval; infinite where it cannot bind
    leap=float,  # the most output just after a start, or just before a stop
    leads=int,  # days that it looks beyond today
    duty=float,  # a reward for each interval in which it must run and does, above all else at stake
    slow_repair=bool,  # a failure today will probably last into tomorrow
    levels=int,  # how many outputs `ramping` tries
    segment=int,  # its first in the economic dispatch
    segments=int,
)
STORE = record(
    charge_mw=float,
    discharge_mw=float,
    room=float,  # between its least and its most energy; stored energy counts from the least
    closing=float,  # the energy that it starts with, and must end with
    efficiency=float,  # each way
    wear=float,
    daily_draw=float,  # the most energy that may leave it in a day
    simultaneous=bool,
    leads=int,
    segment=int,  # that of discharging; charging is the next
)
RENEWABLE = record(row=int, variable_cost=float, curtailable=bool, segment=int)
STATE = record(on=bool, mw=float, hold=int)  # `hold` intervals must pass before it may start or stop


class Assets(NamedTuple):
    """Assets that are operated in one go. Wherever they share an axis, units come first, then stores."""

    units: Records
    stores: Records
    renewables: Records
    initial: Records  # (unit,): STATE
    until_maintenance: IntArray  # (unit or store, interval): intervals until the next, or until the end
    must_run: BoolArray  # (unit, interval)
    shadow: FloatArray  # (series, interval): what decisions count for a fuel, as a multiple of its price
    levels: FloatArray  # (unit, level, 2): an output in MW, and its fuel an hour
    reach: IntArray  # (unit, level, 2): the first level within a ramp of this one, and the first beyond
    hours: float  # of an interval
    day_starts: IntArray
    slot: IntArray
    max_buy_mw: float  # infinite where there is no limit
    max_sell_mw: float
    penalty: float  # for each MWh beyond those


class Beliefs(NamedTuple):
    """What the operator learnt from the paths as a whole."""

    mean: FloatArray  # (series, interval)
    persistence: FloatArray  # (series, lead, clue)
    worth: FloatArray  # (interval,): of a further MWh on the mean curve
    values: FloatArray  # (unit, interval + 1, 3), on the mean curve
    curves: FloatArray  # (store, day + 1, piece, 2): at each day's start, on the mean curve


class View(NamedTuple):
    """One path as the operator sees it on a morning. Intervals count from the path's start."""

    states: Records  # (unit,): at today's start
    stored: FloatArray  # (store,)
    clues: FloatArray  # (series, slot, clue)
    series: FloatArray  # (series, interval): known today, and expected after
    worth: FloatArray  # (interval,): the price, or the marginal cost where a limit would bind
    slack: FloatArray  # (interval, 2): with limits, the MW that could serve more demand, and that could be used or sold
    heat: FloatArray  # (unit, interval): the cost of fuel and carbon
    out: BoolArray  # (unit, interval): forced outages
    values: FloatArray  # (unit, interval + 1, 3)
    curves: FloatArray  # (store, piece, 2): at tomorrow's end


class Schedule(NamedTuple):
    on: BoolArray  # (unit, interval)
    mw: FloatArray  # (unit, store or renewable, interval)
    charge_mw: FloatArray  # (store, interval)


class Scratch(NamedTuple):
    """Space for one asset's dynamic programme."""

    gain: FloatArray  # (interval,), as are the next three
    best_mw: FloatArray
    start_cost: FloatArray
    stop_cost: FloatArray
    switch: BoolArray  # (interval, 2): whether to leave ON, and OFF
    curve: FloatArray  # (piece, 2), with room for every piece
    targets: FloatArray  # (interval, 2): the energy up to which to charge, and down to which to discharge
    merit: FloatArray  # (unit or renewable, 2): cost and number, cheapest first


class Ladder(NamedTuple):
    """Space for `ramping`. Rows 0 and 1 of the first axis are for a unit that is free to stop, and one that is not."""

    values: FloatArray  # (2, interval + 1, level + 1); the last level stands for a start
    choices: IntArray  # (2, interval, level + 1): the next level, or -1 for a stop
    stops: IntArray  # (2, level + 1): when a free unit would stop, by turns for this interval and the next
    totals: FloatArray  # (level,)
    queue: IntArray  # (level,)
