"""Ensembles with given values, and random units."""

import datetime

import numpy as np

import patterncast as pc
from patterncast.clock.profiles import Profiles
from patterncast.clock.timeline import Timeline, parse_day
from patterncast.ensemble.content import Content, Member
from patterncast.ensemble.given import paths_of

GAS = {"name": "gas", "price": "gas", "price_unit": "EUR/MWh"}


def ensemble(start="2027-01-01", zone=None, weights=None, past=None, units=None, **series):
    """Each series is (path, day, slot), or broadcasts to the first. `past` has the last 365 days' values by name."""
    shape = np.shape(next(iter(series.values())))
    timeline = Timeline(parse_day("start", start), shape[1], 1440 // shape[2], zone)
    before = timeline.between(timeline.first_day - 365, timeline.first_day)
    members = []
    for name, values in series.items():
        recent = Profiles(before, np.ones((365, shape[2])) * (past or {}).get(name, np.nan))
        paths = paths_of(np.broadcast_to(values, shape), timeline)
        members.append(Member(name, (units or {}).get(name), paths, recent))
    weights = np.ones(shape[0]) if weights is None else np.asarray(weights, float)
    return pc.Ensemble(Content(tuple(members), weights / weights.sum(), None))


def random_market(rng, n_paths, n_days, n_slots=24):
    """A wandering gas price, and a power price that hovers about a gas plant's cost."""
    gas = 30 * np.exp(rng.normal(0, 0.015, (n_paths, n_days, 1)).cumsum(1))
    spread = rng.normal(0, 0.015, (n_paths, n_days, 1)).cumsum(1) + rng.normal(0, 0.15, (n_paths, n_days, 1))
    shape = 0.4 * np.sin(np.arange(n_slots) * 2 * np.pi / n_slots) + rng.normal(0, 0.2, (n_paths, n_days, n_slots))
    return {"price": 2.1 * gas * (1 + spread + shape), "gas": gas}


def random_unit(rng, name, n_days, start="2027-01-01", **fixed):
    top = float(rng.integers(50, 400))
    low, rate = top * rng.choice([0, 0.3, 0.5, 1]), rng.uniform(1.5, 2)
    closed = datetime.date.fromisoformat(start) + datetime.timedelta(int(rng.integers(n_days)))
    values = {
        "name": name,
        "fuel": "gas",
        "max_mw": top,
        "min_mw": float(low),
        "heat_rate": [(0.4 * top, rate), (0.8 * top, rate + 0.1), (top, rate + 0.4)],
        "no_load_fuel_per_hour": top * rng.uniform(0, 0.3),
        "start_fuel": top * rng.uniform(0, 0.5),
        "start_cost": top * rng.uniform(0, 30),
        "variable_cost_per_mwh": rng.uniform(0, 4),
        "min_up_hours": float(rng.choice([0, 2.5, 6, 30])),
        "min_down_hours": float(rng.choice([0, 3, 8, 30])),
        "initial_mw": top * float(rng.integers(2)),
        "initial_hours": float(rng.integers(8)),
        "maintenance": [(closed, closed)] * int(rng.integers(2)),
        "forced_outage_rate": float(rng.choice([0, 0.3])),
        "repair_days": 1,
    }
    return pc.Unit(**values | fixed)


def plain_unit(**fixed):
    return pc.Unit(**{"name": "A", "fuel": "gas", "max_mw": 100, "heat_rate": 2} | fixed)


def fleet_of(*units, fuel=GAS, **more):
    return pc.Fleet(**{"units": units, "fuels": [fuel], "price_unit": "EUR/MWh"} | more)


def random_store(rng, name, **fixed):
    mw = float(rng.integers(10, 120))
    mwh = mw * float(rng.choice([1, 2, 4, 12]))
    values = {
        "name": name,
        "max_mw": mw,
        "max_mwh": mwh,
        "efficiency": rng.uniform(0.7, 0.95),
        "max_charge_mw": mw * float(rng.choice([1, 0.7])),
        "min_mwh": mwh * float(rng.choice([0, 0.1])),
        "initial_mwh": rng.choice([None, mwh / 2]),
        "wear_cost_per_mwh": float(rng.choice([0, 3])),
        "max_cycles_per_day": rng.choice([None, 1.0]),
    }
    return pc.Storage(**values | fixed)


def random_utility(seed, n_paths, n_days):
    """Two to five ramped units, a store and perhaps solar, serving a demand. Returns paths, fleet and settings."""
    rng = np.random.default_rng(seed)
    units = []
    for name in "ABCDE"[: rng.integers(2, 6)]:
        unit = dict(random_unit(rng, name, 10 * n_days, forced_outage_rate=float(rng.choice([0, 0.1]))))
        units.append(pc.Unit(**unit | {"ramp_mw_per_hour": unit["max_mw"] * float(rng.choice([0.1, 0.2, 0.35, 0.6]))}))
    size, hours = sum(unit.max_mw for unit in units), np.arange(24)
    shape = 1 + 0.25 * np.sin((hours - rng.uniform(0, 6)) * np.pi / 12) + rng.normal(0, 0.04, (n_paths, n_days, 24))
    load = size * rng.uniform(0.3, 0.65) * shape * rng.normal(1, 0.06, (n_paths, n_days, 1))
    sun = np.sin((hours - 6) * np.pi / 12).clip(min=0) * rng.uniform(0.2, 1, (n_paths, n_days, 1))
    solar = [pc.Renewable(name="Solar", max_mw=size / 5, profile="sun")] * int(rng.integers(2))
    buy, sell = size * rng.uniform(0.05, 0.4, 2)
    return (
        ensemble(**random_market(rng, n_paths, n_days), load=load, sun=sun),
        fleet_of(*units, storage=[random_store(rng, "Store")], renewables=solar),
        {"demand_mw": "load", "max_buy_mw": buy, "max_sell_mw": sell, "imbalance_cost_per_mwh": 1200.0},
    )
