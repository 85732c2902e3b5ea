import numpy as np
import pytest

import patterncast as pc
from tests.planning.makers import GAS, ensemble, fleet_of, plain_unit, random_market

PATHS = ensemble(**random_market(np.random.default_rng(0), 3, 2), units={"gas": "EUR/MWh"})
TANK = {"fuel": "gas", "amount_unit": "MWh", "max_stock": 10, "opening_stock": 5}


def test_any_units_give_the_same_plan():
    series = random_market(np.random.default_rng(1), 3, 4)
    fuel, unit = GAS | {"co2_tonnes_per_mwh": 0.2}, {"min_mw": 30, "start_fuel": 36, "no_load_fuel_per_hour": 9}
    euros = pc.plan_operation(ensemble(**series), fleet_of(plain_unit(**unit), fuel=fuel, carbon_price=20)).summary
    # 160 JPY and 1.25 USD to the euro; a tonne has 15 MWh, and a MWh 3.6 GJ or 3.412142 MMBtu.
    in_gj = plain_unit(fuel_unit="gj", heat_rate=7.2, min_mw=30, start_fuel=129.6, no_load_fuel_per_hour=32.4)
    in_tonnes = plain_unit(fuel_unit="t", heat_rate=2 / 15, min_mw=30, start_fuel=2.4, no_load_fuel_per_hour=0.6)
    for own, price_unit, times in ((in_gj, "USD/MMBtu", 1.25 / 3.412142), (in_tonnes, "円/t", 160 * 15)):
        paths = ensemble(price=series["price"] * 0.16, gas=series["gas"] * times, usd=128, units={"price": "JPY/kWh"})
        fleet = pc.Fleet(
            units=[own],
            fuels=[fuel | {"price_unit": price_unit, "mwh_per_tonne": 15}],
            carbon_price=0.02,
            carbon_price_unit="EUR/kg",
            exchange_rates={"USD": "usd", "EUR": 160},
        )
        plan = pc.plan_operation(paths, fleet)
        assert plan.currency == "JPY"
        assert plan.summary.margin_mean["A"] == pytest.approx(160 * euros.margin_mean["A"], rel=1e-5)
        assert plan.summary.fuel_mwh["A"] == pytest.approx(euros.fuel_mwh["A"])
        assert plan.tables()["burn_by_fuel"]["mean"]["gas", "total"] == pytest.approx(euros.fuel_mwh["A"] / 15)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: plain_unit(min_up_hour=3), "`min_up_hour` is unknown. Did you mean `min_up_hours`"),
        (lambda: plain_unit(max_mw=-1), "`max_mw` is -1. It should be greater than 0"),
        (lambda: plain_unit(max_mw=float("nan")), "`max_mw` is nan"),
        (lambda: plain_unit(start_cost=True), "`start_cost` is True"),
        (lambda: pc.Unit(name="A", fuel="gas", heat_rate=2), "`max_mw` is missing"),
        (lambda: plain_unit(min_mw=101), "`min_mw` is above"),
        (lambda: plain_unit(heat_rate=[(50, 2.2), (100, 2)]), "not the average"),
        (lambda: plain_unit(heat_rate=[(50, 2)]), "end at `max_mw`"),
        (lambda: plain_unit(forced_outage_rate=5), "`forced_outage_rate` is 5"),
        (lambda: plain_unit(maintenance=[("2027-02-01", "2027-01-01")]), "ends before it begins"),
        (lambda: plain_unit(maintenance=[(20270101, 20270102)]), "Give a date"),
        (lambda: fleet_of(plain_unit(heat_rate=7.2)), r"13.9% of its fuel.*`fuel_unit`"),
        (lambda: fleet_of(plain_unit(heat_rate=0.55)), "as fuel per MWh of power"),
        (lambda: fleet_of(plain_unit(fuel="oil")), "no fuel 'oil'"),
        (lambda: fleet_of(plain_unit(), plain_unit()), "two units are named 'A'"),
        (lambda: fleet_of(plain_unit(name="fleet")), "the sum of all units"),
        (lambda: fleet_of({"name": "A", "fuel": "gas", "max_mw": "x", "heat_rate": 2}), r"`units\[0\].max_mw` is 'x'"),
        (lambda: pc.Fuel(**GAS | {"price_unit": "USD/t"}), "`mwh_per_tonne`"),
        (lambda: pc.Fuel(**GAS | {"price_unit": "$/MMBtu"}), "currency's code"),
        (lambda: pc.Fuel(**GAS | {"price_unit": "GBp/therm"}), "currency's code"),
        (lambda: pc.Fuel(**GAS | {"price": {"2027-1": 3}}), "in `price`, it is {'2027-1': 3}. Give a number"),
        (lambda: pc.Contract(name="C", booked=5), "no price"),
        (lambda: pc.Contract(name="C", price=5, cargo_size=60_000, max_per_month=2), "not as a count"),
        (lambda: pc.Supply(**TANK | {"safety_stock": 11}), "`safety_stock` is above `max_stock`"),
        (lambda: pc.plan_operation(PATHS, [plain_unit()]), "`fleet` is a list"),
        (lambda: pc.plan_operation(PATHS, fleet_of(plain_unit(), price_unit=None)), "Give the fleet's `price_unit`"),
        (lambda: pc.plan_operation(PATHS, fleet_of(plain_unit(), fuel=GAS | {"price": "lng"})), "no series 'lng'"),
        (
            lambda: pc.plan_operation(PATHS, fleet_of(plain_unit(), fuel=GAS | {"price_unit": "EUR/GJ"})),
            "came in EUR/MWh",
        ),
        (lambda: pc.plan_operation(PATHS, fleet_of(plain_unit(), price_unit="JPY/kWh")), "as JPY per EUR"),
        (lambda: pc.plan_operation(PATHS, fleet_of(plain_unit(), carbon_price={"2026-12": 1})), "lacks 2027-01"),
        (lambda: pc.plan_operation(PATHS, fleet_of(plain_unit()), demand_mw=5), "changes no decision"),
        (lambda: pc.plan_operation(PATHS, fleet_of(plain_unit()), demand=5), "Did you mean `demand_mw`"),
        (lambda: pc.plan_operation(PATHS, fleet_of(plain_unit())).schedule(3), "`path` is 3"),
        (lambda: pc.plan_fuel(PATHS, fleet_of(plain_unit()), pc.Supply(**TANK)), "20 different paths"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(pc.PatterncastError, match=message):
        make()


def test_kilowatt_hours_taken_for_megawatt_hours_are_noticed():
    with pytest.warns(pc.PatterncastWarning, match="Check each `price_unit`"):
        pc.plan_operation(PATHS, fleet_of(plain_unit(), price_unit="EUR/kWh"))


def test_a_demand_is_converted_from_the_unit_that_it_came_in():
    def served(unit):
        paths = ensemble(price=np.full((1, 1, 24), 10.0), gas=30, load=5, units={"load": unit})
        return pc.plan_operation(paths, fleet_of(plain_unit()), demand_mw="load", max_buy_mw=0).summary.output_mwh["A"]

    assert served("万kW") == pytest.approx(24 * 50)
    with pytest.raises(pc.PatterncastError, match="MWh, which is no power"):
        served("MWh")


def test_a_contract_in_the_wrong_unit_is_noticed():
    paths = ensemble(**random_market(np.random.default_rng(0), 20, 2), units={"gas": "EUR/MWh"})

    def planned(**keys):
        supply = pc.Supply(**TANK, contracts=[{"name": "C", "booked": 5} | keys])
        pc.plan_fuel(paths, fleet_of(plain_unit()), supply, frontier=[])

    with pytest.warns(pc.PatterncastWarning, match=r"'C' costs 3\.\d+ times"):
        planned(price=30, price_unit="EUR/MMBtu")
    with pytest.raises(pc.PatterncastError, match="came in EUR/MWh"):
        planned(index="gas", price_unit="EUR/MMBtu")
