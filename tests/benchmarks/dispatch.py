"""Dispatch by dynamic programming against HiGHS and PyPSA, its memory, and the time of coupled units."""

import resource
import sys
import time
import tomllib
import warnings
from pathlib import Path

import numpy as np

import patterncast as pc
from tests.benchmarks.measure import report
from tests.planning.makers import fleet_of, plain_unit
from tests.planning.references import highs_margin, pypsa_margin

SCENARIO = Path(__file__).parents[2] / "scenarios" / "generator-operation.toml"


def cpu_seconds(work):
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def main():
    warnings.filterwarnings("ignore", "There is no outlook")
    market = pc.synthetic_market()
    model = pc.PatternModel(level_factors=["gas"]).fit(market["price"], factors=market[["gas"]])
    paths, one, month = model.simulate(365, 1000), model.simulate(365, 1), model.simulate(28, 100)
    fleet = pc.Fleet(**tomllib.loads(SCENARIO.read_text("utf-8"))["fleet"], price_unit="EUR/MWh")
    known = pc.plan_operation(one, fleet)  # also compiles

    took, plan = cpu_seconds(lambda: pc.plan_operation(paths, fleet))
    plan.tables()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    print(f"1,000 half-hourly years of five units, a day ahead and with foresight: {took:.1f} s")
    met = [report("Peak GB of the whole process, with the model's fit", peak, 1.5)]

    failed = known.schedule()["failed"]
    highs, best = cpu_seconds(lambda: sum(highs_margin(one, fleet, u, failed[u.name].to_numpy()) for u in fleet.units))
    exact = known.summary.perfect_foresight["fleet"]
    print(f"HiGHS on one such path, with foresight only: {highs:.1f} s, {highs / took * 1000:,.0f} times as long")
    met.append(report("Time per path, in hundredths of HiGHS's", 100 * took / 1000 / highs, 1))
    met.append(report("Difference of the two optima, in millionths", 1e6 * abs(exact / best - 1), 0.01))

    unit = plain_unit(min_mw=40, no_load_fuel_per_hour=20, start_cost=900, min_up_hours=5, min_down_hours=3)
    exact = pc.plan_operation(one, fleet_of(unit)).summary.perfect_foresight["A"]
    best = pypsa_margin(unit, one.to_frame()[0], one["gas"].to_frame()[0])
    met.append(report("Difference from PyPSA on a half-hourly year, in millionths", 1e6 * abs(exact / best - 1), 0.01))

    ramped = [pc.Unit(**dict(unit) | {"ramp_mw_per_hour": unit.max_mw / 2}) for unit in fleet.units]
    limits = {"demand_mw": 700, "max_buy_mw": 400, "max_sell_mw": 500}
    for name, units, settings in (("Ramps", ramped, {}), ("A demand", fleet.units, limits), ("Both", ramped, limits)):
        own = pc.Fleet(**dict(fleet) | {"units": units})
        took, plan = cpu_seconds(lambda: pc.plan_operation(month, own, coupled_paths=3, **settings))  # noqa: B023
        margin, bound = np.array(plan.summary.loc["fleet", ["margin_mean", "perfect_foresight"]])
        print(f"{name}: {took / 4 / 28:.2f} s a day and path; {1 - margin / bound:.1%} below the bound", flush=True)
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
