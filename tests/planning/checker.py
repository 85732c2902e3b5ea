"""Checks schedules from the inputs and the public results. It shares no code with the plans."""

import itertools

import numpy as np
import pytest


def fuel_per_hour(unit, mw):
    steps = unit.heat_rate if isinstance(unit.heat_rate, tuple) else [(unit.max_mw, unit.heat_rate)]
    bottoms = [0, *(top for top, _ in steps)]
    slices = (rate * np.clip(mw - bottom, 0, top - bottom) for bottom, (top, rate) in zip(bottoms, steps, strict=False))
    return unit.no_load_fuel_per_hour + sum(slices)


def in_maintenance(unit, index):
    return np.array([any(first <= day <= last for first, last in unit.maintenance) for day in index.date])


def check_limits(unit, schedule):
    on, mw, failed = (schedule[part, unit.name].to_numpy() for part in ("on", "mw", "failed"))
    hours, closed = (schedule.index[1] - schedule.index[0]).seconds / 3600, in_maintenance(unit, schedule.index)
    assert not (on & (failed | closed)).any(), "runs while out"
    assert (mw[~on] == 0).all(), "output while off"
    assert ((unit.min_mw <= mw[on]) & (mw[on] <= unit.max_mw)).all(), "output beyond its limits"
    end = 0
    for number, (running, run) in enumerate(itertools.groupby([unit.initial_mw > 0, *on])):
        length = len(list(run)) - (number == 0)
        end += length
        lasted = length * hours + (0 if number else np.inf if unit.initial_hours is None else unit.initial_hours)
        excused = end == len(on) or (running and (failed[end] or (number == 0 and closed[end])))
        assert excused or lasted >= (unit.min_up_hours if running else unit.min_down_hours), "too short a run"
    if unit.ramp_mw_per_hour:
        ramp, steady = unit.ramp_mw_per_hour * hours, on & np.append(unit.initial_mw > 0, on[:-1])
        sudden = failed | (closed & (np.arange(len(on)) == 0))
        allowed = np.where(steady, ramp, max(ramp, unit.min_mw))
        assert (sudden | (np.abs(np.diff(mw, prepend=unit.initial_mw)) <= allowed + 1e-4)).all(), "too fast a ramp"


def check_store(store, schedule):
    net, charge, stored = (schedule[part, store.name] for part in ("mw", "charge_mw", "stored_mwh"))
    hours, way = (schedule.index[1] - schedule.index[0]).seconds / 3600, store.efficiency**0.5
    given, slack = net + charge, 1e-5 * store.max_mwh
    assert given.between(-1e-9, store.max_mw + 1e-6).all(), "discharges beyond its limits"
    assert charge.between(0, (store.max_charge_mw or store.max_mw) + 1e-6).all(), "charges beyond its limits"
    assert store.simultaneous or not ((given > 1e-6) & (charge > 1e-6)).any(), "charges and discharges at once"
    assert not (given + charge)[in_maintenance(store, schedule.index)].any(), "runs while out"
    first = store.min_mwh if store.initial_mwh is None else store.initial_mwh
    assert np.diff(stored, prepend=first) == pytest.approx(hours * (charge * way - given / way), abs=1e-6)
    assert stored.between(store.min_mwh - slack, store.max_mwh + slack).all(), "energy beyond its limits"
    assert stored.iloc[-1] >= first - slack, "ends emptier than it began"
    cycles = (given * hours / way).groupby(schedule.index.date).sum() / (store.max_mwh - store.min_mwh)
    assert cycles.max() <= (store.max_cycles_per_day or np.inf) + 1e-6, "too many cycles"
    return given


def check_operation(plan, fleet, heat_price=None, **limits):
    """`heat_price` is a frame like the paths', of fuel and carbon per MWh of fuel; by default the series "gas".

    Prices are per MWh. `limits` are the plan's settings, with a price on imbalance.
    """

    def series(source):
        return plan.paths[source].to_frame().astype(float) if isinstance(source, str) else 0 * prices + source

    prices = plan.paths.to_frame().astype(float)
    hours, months = (prices.index[1] - prices.index[0]).seconds / 3600, prices.index.strftime("%Y-%m")
    heat_price = series("gas") if heat_price is None and fleet.units else heat_price
    chance = 0 * plan.run_chance
    for path in prices:
        schedule, price, accounts = plan.schedule(path), prices[path], {}
        chance += plan.paths.weights[path] * schedule["on"]
        for unit in fleet.units:
            check_limits(unit, schedule)
            on, mw = schedule["on", unit.name], schedule["mw", unit.name]
            starts = on & ~on.shift(fill_value=unit.initial_mw > 0)
            fuel = on * fuel_per_hour(unit, mw) * hours + starts * unit.start_fuel
            earned = mw * hours * (price - unit.variable_cost_per_mwh) - starts * unit.start_cost
            own = {"starts": starts, "running_hours": on * hours, "output_mwh": mw * hours, "fuel_mwh": fuel}
            accounts[unit.name] = own | {"margin": earned - fuel * heat_price[path]}
        for store in fleet.storage:
            given, net = check_store(store, schedule), schedule["mw", store.name]
            margin = hours * (net * price - given * store.wear_cost_per_mwh)
            accounts[store.name] = {"output_mwh": given * hours, "charged_mwh": (given - net) * hours, "margin": margin}
        for source in fleet.renewables:
            mw = schedule["mw", source.name]
            spare = source.max_mw * (series(source.profile)[path] / source.profile_max).clip(0, 1) - mw
            assert min(mw.min(), spare.min()) >= -1e-5, "beyond what the weather gives"
            assert source.curtailable or spare.max() <= 1e-5, "curtailed"
            margin = mw * hours * (price - source.variable_cost_per_mwh)
            accounts[source.name] = {"output_mwh": mw * hours, "curtailed_mwh": spare * hours, "margin": margin}
        sold = schedule["mw"].sum(axis=1) - series(limits.get("demand_mw", 0))[path]
        missed = (sold - sold.clip(-limits.get("max_buy_mw", np.inf), limits.get("max_sell_mw", np.inf))).abs()
        penalty = missed.where(missed > 1e-4, 0) * hours * limits.get("imbalance_cost_per_mwh", 0)
        accounts["fleet"] = {"margin": sum(own["margin"] for own in accounts.values()) - penalty}
        for asset, own in accounts.items():
            for name, values in own.items():
                reported = plan.by_path(name, asset)[path].to_numpy()
                assert reported == pytest.approx(values.groupby(months).sum().to_numpy(), rel=1e-9, abs=1e-4), name
    assert plan.run_chance.to_numpy() == pytest.approx(chance.to_numpy(), abs=1e-12)
