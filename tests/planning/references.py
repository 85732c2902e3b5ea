"""The optimum of a unit's commitment, from other solvers."""

import logging
import warnings

import numpy as np
import pandas as pd
from scipy import optimize, sparse

from patterncast.ensemble import content_of
from patterncast.planning.market import Market
from patterncast.planning.operation.bound import Seer
from patterncast.planning.operation.exact import Window
from patterncast.planning.operation.experience import Experience, series_of
from patterncast.planning.operation.group import Group
from patterncast.planning.operation.kernels.dispatch import Span
from patterncast.planning.operation.outages import forced_outages
from patterncast.planning.operation.settings import Limits


def highs_margin(paths, fleet, assets, seed=0, relaxed=False, **limits):
    """The first path's best margin, from one mixed-integer programme over all its intervals. Cycles are not limited."""
    market, limits = Market(content_of(paths), fleet), Limits(**limits)
    group, path = Group(assets, False, Experience(market, limits), {}), series_of(market.take(slice(1)), limits)[0]
    view = Seer(group, group.assets, path, forced_outages(market, seed)[0]).view
    window = Window(group.assets, view, Span(0, path.shape[1], path.shape[1]))
    window.full_value = 0  # so that no gap is left
    return -window.solve(np.inf, relaxed).objective


def store_optimum(store, price):
    """A linear programme in discharging, charging and energy. Its two flows share an interval, unless simultaneous."""
    n, hours, way = len(price), (price.index[1] - price.index[0]).seconds / 3600, store.efficiency**0.5
    one, first = sparse.eye_array(n), store.min_mwh if store.initial_mwh is None else store.initial_mwh
    days, charge_mw = (
        sparse.csr_array(pd.get_dummies(price.index.date).T.to_numpy(float)),
        store.max_charge_mw or store.max_mw,
    )
    room = (store.max_cycles_per_day or 1e6) * (store.max_mwh - store.min_mwh)
    found = optimize.linprog(
        hours * np.concatenate([store.wear_cost_per_mwh - price, price, 0 * price]),
        sparse.block_array([[days * hours / way, None, None], [one / store.max_mw, one / charge_mw, 0 * one]]),
        np.append(np.full(days.shape[0], room), np.full(n, 1 + store.simultaneous)),
        sparse.hstack([one * hours / way, -one * hours * way, one - sparse.eye_array(n, k=-1)]),
        first * (np.arange(n) == 0),
        [(0, store.max_mw)] * n
        + [(0, charge_mw)] * n
        + [(store.min_mwh, store.max_mwh)] * (n - 1)
        + [(first, store.max_mwh)],
    )
    assert found.success
    return -found.fun


def _pypsa_optimum(price, size, kind, **keys):
    """Of one component that trades at the price. Series among the keys are numbered like the price."""
    with warnings.catch_warnings(action="ignore"):
        import pypsa

        logging.disable(logging.WARNING)
        hours, steps = (price.index[1] - price.index[0]).seconds / 3600, pd.RangeIndex(len(price))
        keys = {
            key: own.astype(float).set_axis(steps) if isinstance(own, pd.Series) else own for key, own in keys.items()
        }
        network = pypsa.Network(snapshots=steps)
        network.snapshot_weightings = network.snapshot_weightings * hours
        network.add("Bus", "bus")
        network.add(
            "Generator", "market", bus="bus", p_nom=size, p_min_pu=-1, marginal_cost=price.astype(float).set_axis(steps)
        )
        network.add(kind, "own", bus="bus", p_nom=size, **keys)
        status = network.optimize(
            solver_name="highs", solver_options={"mip_rel_gap": 0, "output_flag": False}, progress=False
        )
        logging.disable(logging.NOTSET)
    assert status == ("ok", "optimal")
    return -network.objective


def pypsa_store_margin(store, price):
    """For a store that starts empty, and may charge and discharge at once."""
    way, hours = store.efficiency**0.5, store.max_mwh / store.max_mw
    keys = {"efficiency_store": way, "efficiency_dispatch": way, "marginal_cost": store.wear_cost_per_mwh}
    return _pypsa_optimum(price, store.max_mw, "StorageUnit", max_hours=hours, **keys)


def pypsa_margin(unit, price, gas):
    """For a unit with one heat rate and without outages, which has been off for long. Series are per MWh."""
    hours, gas = (price.index[1] - price.index[0]).seconds / 3600, gas.astype(float)
    return _pypsa_optimum(
        price,
        unit.max_mw,
        "Generator",
        committable=True,
        p_min_pu=unit.min_mw / unit.max_mw,
        marginal_cost=unit.variable_cost_per_mwh + unit.heat_rate * gas,
        stand_by_cost=unit.no_load_fuel_per_hour * gas,
        start_up_cost=unit.start_cost,
        min_up_time=round(unit.min_up_hours / hours),
        min_down_time=round(unit.min_down_hours / hours),
        up_time_before=0,
        down_time_before=1000,
    )
