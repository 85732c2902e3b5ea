"""Make an invented Tokyo utility's fuel plan at each quarter's start, and settle it on the year that followed.

Power prices are JEPX's. Dutch TTF gas stands in for spot LNG, at one assumed exchange rate throughout.
"""

import warnings

import pandas as pd

import patterncast as pc
from tests.benchmarks.families import model_for
from tests.benchmarks.measure import DATA

JPY_PER_EUR = 130
FIRST_ORIGIN = pd.Timestamp("2019-04-01", tz="Asia/Tokyo")
LNG = pc.Fuel(name="LNG", price="gas", price_unit="EUR/MWh", mwh_per_tonne=15.2)
SHARED = {"fuel": "LNG", "variable_cost_per_mwh": 300, "min_up_hours": 6, "min_down_hours": 4}
UNITS = [
    pc.Unit(name="A", max_mw=800, min_mw=320, heat_rate=1.55, no_load_fuel_per_hour=180, start_cost=4e6, **SHARED),
    pc.Unit(name="B", max_mw=400, min_mw=160, heat_rate=1.9, no_load_fuel_per_hour=130, start_cost=2e6, **SHARED),
]
FLEET = pc.Fleet(units=UNITS, fuels=[LNG], price_unit="JPY/kWh", exchange_rates={"EUR": JPY_PER_EUR})


def supply_at(paths):
    """The data has no forward quotes, so cargoes and power are priced at the model's own means at the origin."""
    gas, power = (
        {str(month): mean for month, mean in (own.period_means() @ paths.weights).items()}
        for own in (paths["gas"], paths)
    )
    return pc.Supply(
        fuel="LNG",
        amount_unit="t",
        max_stock=200_000,
        safety_stock=30_000,
        opening_stock=120_000,
        boil_off_per_day=0.0005,
        contracts=[pc.Contract(name="cargoes", price=gas, cargo_size=30_000, max_per_month=120_000)],
        power_sold=[{"mw": 800, "price": power}],
    )


def settled_at(origin, table):
    past, end = table[table.index < origin], origin + pd.DateOffset(years=1)
    model = model_for("tokyo", holidays="JP", level_factors=["gas"]).fit(past["price"], factors=past[["gas"]])
    paths = model.simulate(days=(end - origin).days, n_paths=400)
    plan = pc.plan_fuel(paths, FLEET, supply_at(paths), frontier=[])
    settled = plan.settle(table).groupby("plan", sort=False).sum()
    return pd.DataFrame(
        {"cost": settled.cost / 1e9, "short": settled.short / 1e3, "ordered": plan.comparison.ordered / 1e3}
    ).assign(expected=plan.comparison["mean"] / 1e9, beyond_p95=settled.cost > plan.comparison.p95)


def main():
    warnings.filterwarnings("ignore", "There is no outlook")
    table = pd.read_csv(DATA / "markets" / "tokyo.csv.gz", index_col="time", parse_dates=True)
    table = table.tz_localize("UTC").tz_convert("Asia/Tokyo")
    last = table.index[-1].normalize() + pd.Timedelta(days=1) - pd.DateOffset(years=1)
    results = {}
    for origin in pd.date_range(FIRST_ORIGIN, last, freq="QS"):
        results[origin] = own = settled_at(origin, table)
        print(f"{origin:%Y-%m}", *(f"{plan} {cost:7.1f}" for plan, cost in own.cost.items()), sep=" | ", flush=True)
    results = pd.concat(results, names=["origin"])
    by_plan, costs = results.groupby("plan", sort=False), results.cost.unstack()
    summary = by_plan.cost.agg(mean="mean", worst="max", deviation="std").join(by_plan.mean().drop(columns="cost"))
    print(f"\n{len(costs)} origins. Net cost in billion JPY a year, fuel in kt:")
    print(summary.assign(cheapest=costs.idxmin(axis=1).value_counts()).round(2).to_string())


if __name__ == "__main__":
    main()
