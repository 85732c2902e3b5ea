"""Assets on the paths' timeline, as the records that the compiled loops take, and working space for them."""

import datetime
import math
from collections.abc import Mapping, Sequence

import numpy as np

from patterncast.clock.timeline import Timeline, parse_day
from patterncast.compute import BoolArray, FloatArray, IntArray
from patterncast.ensemble.memory import check_fits
from patterncast.planning.assets.fleet import Asset, Fleet, fuel_named
from patterncast.planning.assets.renewables import Renewable
from patterncast.planning.assets.storage import Storage
from patterncast.planning.assets.thermal import Unit, fuel_curve
from patterncast.planning.measures import mwh_in
from patterncast.planning.operation.experience import Experience, fuel_row, renewable_row
from patterncast.planning.operation.kernels import records
from patterncast.planning.operation.kernels.records import CARBON, PRICE, Assets, Record
from patterncast.planning.operation.settings import limited

IMBALANCE_TIMES = 20  # the default cost of a missed MWh, in mean prices
ABOVE_ALL = 100  # times that cost: what makes a unit run when it must, and a store end as full as it began
LOOK_AHEAD_DAYS = 1  # beyond the longer of a unit's minimum times, or the time that a store takes to fill and empty
MAX_STORE_DAYS = 7


def lay_out(members: Sequence[Asset], experience: Experience, shadows: Mapping[str, FloatArray]) -> Assets:
    """`shadows` has, for some fuels, each interval's shadow price as a multiple of the spot price."""
    market, limits = experience.market, experience.limits
    fleet, timeline, hours = market.fleet, market.timeline, market.hours
    units, stores = (
        [own for own in members if isinstance(own, Unit)],
        [own for own in members if isinstance(own, Storage)],
    )
    sources = [own for own in members if isinstance(own, Renewable)]
    usual = IMBALANCE_TIMES * (float(np.abs(experience.mean[PRICE]).mean()) or 1.0)
    penalty = limits.imbalance_cost_per_mwh or usual
    unit_table, initial = np.zeros(len(units), records.UNIT), np.zeros(len(units), records.STATE)
    store_table, source_table = np.zeros(len(stores), records.STORE), np.zeros(len(sources), records.RENEWABLE)
    for unit, record, state in zip(units, unit_table, initial, strict=True):
        _fill_unit(record, state, unit, fleet, hours)
        record["duty"] = ABOVE_ALL * (max(penalty, usual) * unit.max_mw * hours + unit.start_cost) * bool(unit.must_run)
    if (
        limited(limits) and limits.imbalance_cost_per_mwh is None
    ):  # where prices are near zero, it must still pay to serve
        for record in unit_table:
            heat = experience.mean[record["fuel"]].mean() + experience.mean[CARBON].mean() * record["co2"]
            penalty = max(
                penalty, 3 * float(record["variable_cost"] + heat * record["burn"].max() / record["mw"].max())
            )
    for store, record in zip(stores, store_table, strict=True):
        _fill_store(record, store)
    for source, record in zip(sources, source_table, strict=True):
        record["row"], record["curtailable"] = renewable_row(fleet, source), source.curtailable
        record["variable_cost"] = source.variable_cost_per_mwh
    firsts = np.cumsum([0, *unit_table["segments"], *[2] * len(stores), *[1] * len(sources)])[:-1]
    unit_table["segment"], store_table["segment"], source_table["segment"] = np.split(
        firsts, [len(units), len(units) + len(stores)]
    )
    shadow, horizon = np.ones(experience.mean.shape), len(timeline.day)
    for fuel, times in shadows.items():
        shadow[fuel_row(fleet, fuel)] = times
    until = [_until(within(own.maintenance, timeline)) for own in members if not isinstance(own, Renewable)]
    buy, sell = (math.inf if limit is None else float(limit) for limit in (limits.max_buy_mw, limits.max_sell_mw))
    return Assets(
        unit_table,
        store_table,
        source_table,
        initial,
        np.array(until, np.int32).reshape(-1, horizon),
        np.array([within(unit.must_run, timeline) for unit in units], bool).reshape(-1, horizon),
        shadow,
        *_ladders(unit_table, initial, horizon),
        hours,
        timeline.day_starts.astype(np.int64),
        timeline.slot.astype(np.int64),
        buy,
        sell,
        penalty,
    )


def within(spans: bool | Sequence[tuple[datetime.date, datetime.date]], timeline: Timeline) -> BoolArray:
    """Whether each interval lies in one of these spans of days. True is always."""
    inside = np.full(len(timeline.day), spans is True)
    for span in () if isinstance(spans, bool) else spans:
        first, last = (parse_day("a span", day) - timeline.first_day for day in span)
        inside |= (first <= timeline.day) & (timeline.day <= last)
    return inside


def can_bind(unit: Unit, hours: float) -> bool:
    """Whether its ramp limit can."""
    return (unit.ramp_mw_per_hour or math.inf) * hours < unit.max_mw and unit.min_mw < unit.max_mw


def _until(closed: BoolArray) -> IntArray:
    times = np.arange(len(closed))
    return np.minimum.accumulate(np.where(closed, times, len(closed))[::-1])[::-1] - times


def _fill_unit(record: Record, state: Record, unit: Unit, fleet: Fleet, hours: float) -> None:
    def intervals(span_hours: float) -> int:
        return max(math.ceil(span_hours / hours - 1e-9), 0)

    fuel = fuel_named(fleet, unit.fuel)
    mw, burn = fuel_curve(unit, fuel)
    record["corners"], record["segments"] = len(mw), max(len(mw) - 1, 1)
    record["mw"][: len(mw)], record["burn"][: len(mw)] = mw, burn
    record["rate"][: len(mw) - 1] = np.diff(burn) / np.diff(mw)
    record["variable_cost"], record["start_cost"] = unit.variable_cost_per_mwh, unit.start_cost
    record["start_fuel"] = unit.start_fuel * mwh_in(unit.fuel_unit, fuel.mwh_per_tonne)
    record["co2"], record["fuel"] = fuel.co2_tonnes_per_mwh, fuel_row(fleet, fuel.name)
    record["min_up"], record["min_down"] = (max(intervals(own), 1) for own in (unit.min_up_hours, unit.min_down_hours))
    record["ramp"] = (unit.ramp_mw_per_hour or 0) * hours if can_bind(unit, hours) else math.inf
    record["leap"] = min(max(record["ramp"], unit.min_mw), unit.max_mw)
    record["leads"] = LOOK_AHEAD_DAYS + max(math.ceil(max(unit.min_up_hours, unit.min_down_hours) / 24), 1)
    record["slow_repair"] = unit.repair_days > 2
    least = unit.min_up_hours if unit.initial_mw else unit.min_down_hours
    state["on"], state["mw"] = unit.initial_mw > 0, unit.initial_mw
    state["hold"] = 0 if unit.initial_hours is None else intervals(least - unit.initial_hours)


def _fill_store(record: Record, store: Storage) -> None:
    room, charge_mw = store.max_mwh - store.min_mwh, store.max_charge_mw or store.max_mw
    record["charge_mw"], record["discharge_mw"], record["room"] = charge_mw, store.max_mw, room
    record["closing"] = 0 if store.initial_mwh is None else store.initial_mwh - store.min_mwh
    record["efficiency"], record["wear"] = math.sqrt(store.efficiency), store.wear_cost_per_mwh
    record["daily_draw"], record["simultaneous"] = room * (store.max_cycles_per_day or math.inf), store.simultaneous
    record["leads"] = LOOK_AHEAD_DAYS + min(math.ceil((room / charge_mw + room / store.max_mw) / 24), MAX_STORE_DAYS)


def _ladders(units: records.Records, initial: records.Records, horizon: int) -> tuple[FloatArray, IntArray]:
    """The levels that `ramping` tries for each unit, and those within a ramp of each. It also notes their count."""
    ladders = [_ladder(unit, state["mw"]) for unit, state in zip(units, initial, strict=True)]
    units["levels"] = [len(mw) for mw in ladders]
    shape = len(units), int(units["levels"].max(initial=0)), 2
    check_fits(24 * horizon * shape[1], "Give the units with slow ramps fewer steps of `heat_rate`.")
    levels, reach = np.zeros(shape), np.zeros(shape, np.int64)
    for place, (unit, mw) in enumerate(zip(units, ladders, strict=True)):
        corners, ramp = slice(unit["corners"]), unit["ramp"] + 1e-7
        levels[place, : len(mw)] = np.column_stack([mw, np.interp(mw, unit["mw"][corners], unit["burn"][corners])])
        reach[place, : len(mw)] = np.searchsorted(mw, mw[:, None] + [-ramp, ramp])
    return levels, reach


def _ladder(unit: Record, initial_mw: float) -> FloatArray:
    if not np.isfinite(unit["ramp"]):
        return np.empty(0)
    corners = unit["mw"][: unit["corners"]]
    count = math.ceil((corners[-1] - corners[0]) / unit["ramp"])
    anchors = np.array([*corners, unit["leap"], initial_mw or unit["leap"]])
    mw = np.sort((anchors[:, None] + unit["ramp"] * np.arange(-count, count + 1)).clip(corners[0], corners[-1]).ravel())
    return np.append(mw[:-1][np.diff(mw) > 1e-8], corners[-1])
