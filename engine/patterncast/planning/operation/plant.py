"""A unit on the paths' timeline, in intervals and MWh."""

import math
import zlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from patterncast.clock.timeline import Timeline, parse_day
from patterncast.compute import BoolArray, FloatArray, IntArray
from patterncast.planning.assets.fleet import Fuel, Unit, fuel_curve
from patterncast.planning.measures import mwh_in


class Plant(NamedTuple):
    """A tuple, so that compiled loops can take it."""

    mw: FloatArray  # (corner,), from minimum to maximum output
    burn: FloatArray  # (corner,), MWh of fuel an hour
    variable_cost: float  # per MWh of power
    start_cost: float
    start_fuel: float  # MWh
    hours: float  # of an interval
    min_up: int  # intervals
    min_down: int
    ramp: float  # MW per interval; infinite where it cannot bind
    initial_mw: float
    initial_hold: int  # intervals for which the initial state must last
    next_maintenance: IntArray  # (interval,): the first interval of maintenance from here on, or the end


def plant_of(unit: Unit, fuel: Fuel, timeline: Timeline) -> Plant:
    hours, end = timeline.step_minutes / 60, len(timeline.day)

    def intervals(span_hours: float) -> int:
        return max(math.ceil(span_hours / hours - 1e-9), 0)

    closed = np.zeros(end, bool)
    for span in unit.maintenance:
        first, last = (parse_day("maintenance", day) - timeline.first_day for day in span)
        closed |= (first <= timeline.day) & (timeline.day <= last)
    next_maintenance = np.minimum.accumulate(np.where(closed, np.arange(end), end)[::-1])[::-1].copy()
    least = unit.min_up_hours if unit.initial_mw else unit.min_down_hours
    ramp = (unit.ramp_mw_per_hour or math.inf) * hours
    return Plant(
        *fuel_curve(unit, fuel),
        unit.variable_cost_per_mwh,
        unit.start_cost,
        unit.start_fuel * mwh_in(unit.fuel_unit, fuel.mwh_per_tonne),
        hours,
        max(intervals(unit.min_up_hours), 1),
        max(intervals(unit.min_down_hours), 1),
        ramp if ramp < unit.max_mw else math.inf,
        unit.initial_mw,
        0 if unit.initial_hours is None else intervals(least - unit.initial_hours),
        next_maintenance,
    )


def forced_outages(unit: Unit, n_paths: int, n_days: int, seed: int) -> BoolArray:
    """Days lost, as (path, day): a two-state chain, which starts at its long-run rate unless the unit is running.

    The draws depend on the unit's name and the path's number, so other units and what-if cases leave them alone.
    """
    out, rate = np.zeros((n_paths, n_days), bool), unit.forced_outage_rate
    repair = 1 / unit.repair_days
    failure = repair * rate / (1 - rate)
    for day in range(n_days if rate else 0):
        draw = np.random.default_rng([seed, zlib.crc32(unit.name.encode()), day]).random(n_paths)
        first = failure if unit.initial_mw else rate
        out[:, day] = draw < (np.where(out[:, day - 1], 1 - repair, failure) if day else first)
    return out


@dataclass(frozen=True)
class Schedule:
    """Decisions, with the intervals along the last axis."""

    on: BoolArray
    mw: FloatArray
