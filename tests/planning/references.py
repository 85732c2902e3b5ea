"""The optimum of a unit's commitment, from other solvers."""

import logging
import warnings

import numpy as np
import pandas as pd

from patterncast.ensemble import content_of
from patterncast.planning.market import Market
from patterncast.planning.operation.coupled import State, Window, build
from patterncast.planning.operation.dispatch import Experience


def highs_margin(paths, fleet, unit, failed, balance=None, demand=None):
    """The first path's best margin, from one mixed-integer programme over all its intervals."""
    market = Market(content_of(paths), fleet).take(slice(1))
    operator = Experience(market).operator(unit)
    prices, plant = operator.prices(market), operator.plant
    window = Window(plant, 0, State.initial(plant), prices.power[0], prices.heat[0], failed)
    return -build([window], balance, demand)[0].solve(np.inf).objective


def pypsa_margin(unit, price, gas):
    """For a unit with one heat rate and without outages, which has been off for long. Series are per MWh."""
    with warnings.catch_warnings(action="ignore"):
        import pypsa

        logging.disable(logging.WARNING)
        hours, steps = (price.index[1] - price.index[0]).seconds / 3600, pd.RangeIndex(len(price))
        price, gas = (series.astype(float).set_axis(steps) for series in (price, gas))
        network = pypsa.Network(snapshots=steps)
        network.snapshot_weightings = network.snapshot_weightings * hours
        network.add("Bus", "bus")
        network.add("Generator", "market", bus="bus", p_nom=unit.max_mw, p_min_pu=-1, p_max_pu=0, marginal_cost=price)
        network.add(
            "Generator",
            "unit",
            bus="bus",
            committable=True,
            p_nom=unit.max_mw,
            p_min_pu=unit.min_mw / unit.max_mw,
            marginal_cost=unit.variable_cost_per_mwh + unit.heat_rate * gas,
            stand_by_cost=unit.no_load_fuel_per_hour * gas,
            start_up_cost=unit.start_cost,
            min_up_time=round(unit.min_up_hours / hours),
            min_down_time=round(unit.min_down_hours / hours),
            up_time_before=0,
            down_time_before=1000,
        )
        status = network.optimize(
            solver_name="highs", solver_options={"mip_rel_gap": 0, "output_flag": False}, progress=False
        )
        logging.disable(logging.NOTSET)
    assert status == ("ok", "optimal")
    return -network.objective
