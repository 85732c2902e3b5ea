"""Forced outages."""

import zlib

import numpy as np

from patterncast.compute import BoolArray
from patterncast.ensemble.memory import check_fits
from patterncast.errors import PatterncastError
from patterncast.planning.market import Market
from patterncast.planning.operation.layout import within


def forced_outages(market: Market, seed: int | None) -> BoolArray:
    """Days lost, as (path, unit, day): a two-state chain, which starts at its long-run rate unless the unit is running.

    The draws depend on the unit's name and the path's number, so other units and what-if cases leave them alone.
    Without a seed there are none but the fleet's trips.
    """
    shape = len(market), len(market.fleet.units), market.timeline.n_days
    check_fits(int(np.prod(shape)), "Use fewer paths.")
    outages = np.zeros(shape, bool)
    for out, unit in zip(outages.swapaxes(0, 1), market.fleet.units, strict=True):
        rate, repair = unit.forced_outage_rate, 1 / unit.repair_days
        failure = repair * rate / (1 - rate)
        for day in range(shape[2] if rate and seed is not None else 0):
            draw = np.random.default_rng([seed or 0, zlib.crc32(unit.name.encode()), day]).random(len(market))
            first = failure if unit.initial_mw else rate
            out[:, day] = draw < (np.where(out[:, day - 1], 1 - repair, failure) if day else first)
        for trip in (trip for trip in market.fleet.trips if trip.unit == unit.name):
            if not (days := within([(trip.start, trip.end)], market.timeline)[market.timeline.day_starts[:-1]]).any():
                raise PatterncastError(f"The trip of {unit.name!r} lies outside the paths. Correct its days.")
            out[:, days] = True
    return outages
