"""Operate two invented gas units on the synthetic market, and plan their LNG for a quarter."""

import patterncast as pc

market = pc.synthetic_market(days=730)
model = pc.PatternModel(level_factors=["gas"]).fit(market["price"], factors=market[["gas"]])
paths = model.simulate(days=91, n_paths=200, seed=1)

lng = pc.Fuel(name="LNG", price="gas", price_unit="EUR/MWh", mwh_per_tonne=15.2)
combined_cycle = pc.Unit(
    name="Combined cycle",
    fuel="LNG",
    max_mw=400,
    min_mw=160,
    heat_rate=1.6,
    no_load_fuel_per_hour=100,
    start_cost=20_000,
    min_up_hours=6,
    min_down_hours=4,
    forced_outage_rate=0.04,
)
turbine = pc.Unit(name="Turbine", fuel="LNG", max_mw=100, min_mw=30, heat_rate=2.6, start_cost=2000)
fleet = pc.Fleet(units=(combined_cycle, turbine), fuels=(lng,), price_unit="EUR/MWh")
print(pc.plan_operation(paths, fleet).summary.round(), end="\n\n")

cargoes = pc.Contract(name="Cargoes", price=47, cargo_size=30_000, max_per_month=90_000)
supply = pc.Supply(fuel="LNG", amount_unit="t", max_stock=100_000, opening_stock=40_000, contracts=(cargoes,))
plan = pc.plan_fuel(paths, fleet, supply, risk_weight=0.2)
print(plan.orders, plan.comparison[["mean", "cvar", "chance_short"]], sep="\n\n", end="\n\n")

# The same fleet, burning what the plan supplies.
print(pc.plan_operation(paths, fleet, fuel_plan=plan).monthly("fuel_mwh").loc["fleet"].round())
