import numpy as np
import pandas as pd
import pytest

import patterncast as pc
from patterncast.planning.distributions import cvar
from patterncast.planning.fuel import procurement
from patterncast.planning.fuel.policy import follow
from patterncast.planning.programme import Programme
from tests.planning.checker import check_stock
from tests.planning.makers import GAS, ensemble, fleet_of, plain_unit, random_market

DAYS = 120  # January to April
FLEET = fleet_of(plain_unit(min_mw=40, start_cost=500, min_up_hours=3))
FIXED = {"name": "fixed", "price": 30, "cargo_size": 20_000, "max_per_month": 120_000}
INDEXED = {"name": "indexed", "index": "gas", "lag_months": 1, "booked": 15_000, "take_or_pay": 0.6}
TANK = {"max_stock": 70_000, "opening_stock": 30_000, "safety_stock": 10_000, "boil_off_per_day": 0.001}


def supply_of(**keys):
    return pc.Supply(**{"fuel": "gas", "amount_unit": "MWh", "contracts": [FIXED, INDEXED]} | TANK | keys)


def paths_from(seed, n_paths, change=None):
    series = random_market(np.random.default_rng(seed), n_paths, DAYS)
    if change:
        change(series)
    return ensemble(past={"gas": 30}, **series)


@pytest.fixture(scope="module")
def paths():
    return paths_from(0, 500)


@pytest.fixture(scope="module")
def plan(paths):
    supply = supply_of(power_sold=[{"mw": 90, "price": 65}])
    return pc.plan_fuel(paths, FLEET, supply, fit_paths=100, risk_weight=1, frontier=[0])


def newsvendor(n_paths=600):
    """A month whose need is uniform: the unit earns well for the first so many hours. Spot fuel costs 30."""
    hours = np.random.default_rng(0).permutation(n_paths) + 100
    price = np.where(np.arange(744) < hours[:, None], 1000.0, 0).reshape(n_paths, 31, 24)
    return ensemble(price=price, gas=30)


def no_tank(price, **keys):
    contract = {"name": "fixed", "price": price, "max_per_month": 1e6}
    terms = {"max_stock": 0, "opening_stock": 0, "safety_stock": 0, "spot_premium": 0.5, "resale_discount": 0.5}
    return supply_of(contracts=[contract], spot_lead_months=0, **terms | keys)


@pytest.mark.parametrize("price", [21, 33])
def test_one_month_is_the_newsvendor_problem(price):
    plan = pc.plan_fuel(newsvendor(), fleet_of(plain_unit()), no_tank(price), risk_weight=0, frontier=[], fit_paths=299)
    fractile, ordered = (45 - price) / (45 - 15), plan.orders.ordered.item()
    assert ordered == pytest.approx(200 * (100 + 600 * fractile), rel=0.07)
    seen = 200 * (plan._burner.experience.market.power > 0).sum(1)
    assert ordered == pytest.approx(np.quantile(seen, fractile, method="inverted_cdf"))
    need = np.setdiff1d(200 * np.arange(100, 700), seen)
    cost = price * ordered + 45 * (need - ordered).clip(min=0) - 15 * (ordered - need).clip(min=0) - 500 * need
    assert np.sort(plan.costs["plan"]) == pytest.approx(np.sort(cost))


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"spot_lead_months": 0, "max_spot_per_month": 9000, "shortage_cost": 20},
        {"spot_lead_months": 2, "closing_stock": 69_000, "resale_discount": 1},
        {"max_spot_per_month": 0, "opening_stock": 5000, "closing_stock": 60_000},
        {"contracts": [], "safety_stock": 0, "min_stock": 8000},
    ],
)
def test_every_stock_path_keeps_its_limits_and_adds_up(keys):
    supply = supply_of(**keys)
    plan = pc.plan_fuel(paths_from(1, 60), FLEET, supply, frontier=[])
    wild = paths_from(2, 60, lambda series: series.update(price=series["price"] * np.linspace(0, 3, 60)[:, None, None]))
    settled, spot = plan.settle(wild), wild["gas"].period_means().to_numpy().T
    for name in plan.comparison.index:
        check_stock(settled.loc[name], supply, spot)
    if supply.contracts:
        fixed = plan.orders.xs("fixed", level="contract")
        assert (fixed.ordered == 20_000 * fixed.cargoes).all()
        assert (fixed.cargoes % 1 == 0).all()
        own = settled.loc["plan"]
        indexed = own.lifted.unstack().to_numpy() - fixed.ordered.to_numpy()
        assert 9000 - 1e-3 <= indexed.min() <= indexed.max() <= 15_000 + 1e-3
        paid = 30 * fixed.ordered.to_numpy() + indexed * np.column_stack([np.full(60, 30), spot[:, :-1]])
        assert own.contract_cost.unstack().to_numpy() == pytest.approx(paid, rel=1e-5)


def test_paths_that_agree_up_to_a_date_get_the_same_decisions(plan):
    def twins(series):
        for values in series.values():
            values[1::2, :59] = values[::2, :59]  # through February

    settled = plan.settle(paths_from(3, 80, twins))
    for name, column in settled.loc["plan"].items():
        first, second = column.unstack().to_numpy()[::2], column.unstack().to_numpy()[1::2]
        # With a month's lead, April's deliveries are settled on the first of March.
        agreed = 4 if name in ("spot_bought", "lifted") else 2
        assert (first[:, :agreed] == second[:, :agreed]).all(), name
        assert name not in ("burnt", "stock") or (first[:, 2] != second[:, 2]).any()
    assert settled.loc["plan"].spot_bought.unstack()["2027-04"].nunique() > 5


def test_the_optimiser_gains_nothing_from_seeing_a_path(plan, monkeypatch):
    """Its own objective is never below what its rules cost when followed month by month, and is close to it."""
    burner, solve, found = plan._burner, Programme.solve, []
    monkeypatch.setattr(Programme, "solve", lambda *arguments: found.append(solve(*arguments)) or found[-1])
    futures = burner.futures(burner.experience.market, 0)
    policy = procurement.Procurement(burner.terms, futures, burner.at_spot, 0.9, 60).solve(1)
    costs, month = follow(policy, burner.terms, futures).cost.sum(1), policy.observer.usual.mean() * futures.spot.mean()
    followed = (costs.mean() + cvar(costs, futures.weights, 0.9)) / month
    assert followed - 1e-6 <= found[0].objective <= followed + 0.1


def test_the_fresh_paths_do_not_reach_the_orders(paths, plan):
    seen = np.isin(paths.to_numpy()[:, 0], plan._burner.experience.market.power[:, 0])
    assert (seen.sum(), len(plan.costs)) == (100, 400)
    changed = paths_from(0, 500, lambda series: series["price"].__setitem__(~seen, 2 * series["price"][~seen]))
    other = pc.plan_fuel(changed, FLEET, plan._burner.terms.supply, fit_paths=100, risk_weight=1, frontier=[])
    assert other.orders.ordered.equals(plan.orders.ordered)
    assert other.comparison["mean"]["plan"] != plan.comparison["mean"]["plan"]


def test_copies_of_a_path_are_not_fresh():
    series = random_market(np.random.default_rng(4), 30, 31)
    copied = ensemble(past={"gas": 30}, **{name: np.repeat(values, 5, axis=0) for name, values in series.items()})
    assert len(pc.plan_fuel(copied, FLEET, supply_of(), frontier=[]).costs) == 15


def test_the_plan_beats_the_simple_ones_and_risk_has_a_price(plan):
    assert plan.comparison.objective.idxmin() == "plan"
    assert plan.comparison.ordered["all spot"] == 0
    assert plan.frontier.cvar[1] < plan.frontier.cvar[0]
    assert plan.flows.cost["total"] == pytest.approx(plan.costs["plan"].mean())
    assert plan.comparison.cvar["plan"] == pytest.approx(plan.costs["plan"].nlargest(40).mean())


def test_weights_count():
    paths = newsvendor()
    hours = (paths.to_numpy() > 0).sum(1)
    weighted = ensemble(weights=np.where(hours > 500, 100, 1), price=paths.to_numpy().reshape(-1, 31, 24), gas=30)
    plan = pc.plan_fuel(weighted, fleet_of(plain_unit()), no_tank(30), risk_weight=0, frontier=[])
    assert plan.orders.ordered.item() == pytest.approx(200 * 600, rel=0.05)


def test_dispatch_honours_a_tight_supply_through_shadow_prices(paths):
    contract = {"name": "all there is", "booked": 25_000, "price": 30}
    plan = pc.plan_fuel(paths, FLEET, supply_of(contracts=[contract], max_spot_per_month=0), frontier=[])
    planned = plan.shadow_prices.planned_burn.to_numpy()
    free, bound = (
        pc.plan_operation(paths, FLEET, fuel_plan=own).by_path("fuel_mwh").mean(axis=1).to_numpy()
        for own in (None, plan)
    )
    assert (plan.shadow_prices.times_spot > 1.1).all()
    assert free.sum() > 2 * planned.sum()
    assert bound == pytest.approx(planned, rel=0.1)


def test_what_happened_is_settled_like_any_path(plan):
    one = paths_from(5, 1)
    actual = pd.DataFrame({"gas": one["gas"].to_frame()[0], "price": one.to_frame()[0]})
    pd.testing.assert_frame_equal(plan.settle(actual), plan.settle(one))
    with pytest.raises(pc.PatterncastError, match=r'no "price" for 2027-04-21 to 2027-04-30'):
        plan.settle(actual[:-240])


def test_an_oil_index_an_exchange_rate_tonnes_and_power_sold_by_hand():
    price = np.full((20, 59, 24), 0.01) + np.arange(20)[:, None, None] * 1e-6  # JPY/kWh; nothing runs
    oil, past = np.where(np.arange(59) < 31, 100, 200)[:, None], np.where(np.arange(365) < 334, 40, 70)[:, None]
    paths = ensemble(price=price, oil=oil, yen=150, past={"oil": past})
    fuel = GAS | {"price": 10, "price_unit": "USD/MMBtu", "mwh_per_tonne": 15}
    fleet = fleet_of(plain_unit(), fuel=fuel, price_unit="JPY/kWh", exchange_rates={"USD": "yen"})
    contract = {
        "name": "oil",
        "booked": 1,
        "price": 0.5,
        "index": "oil",
        "slope": 0.1,
        "lag_months": 1,
        "average_months": 2,
    }
    supply = supply_of(amount_unit="t", contracts=[contract], power_sold=[{"mw": {"2027-02": 10}, "price": 12}])
    with pytest.warns(pc.PatterncastWarning, match="Check each `price_unit`"):
        plan = pc.plan_fuel(paths, fleet, supply, frontier=[])
    per_tonne = 150 * 15 * 3.412142
    assert plan.orders.expected_price.tolist() == pytest.approx(
        [per_tonne * (0.5 + 5.5), per_tonne * (0.5 + 8.5)], rel=1e-6
    )
    assert plan.flows.power_cost.tolist()[:2] == pytest.approx([0, -10 * 28 * 24 * (12_000 - 10)], rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"contracts": [], "opening_stock": 10_100}, r"`safety_stock` of 10,000 MWh in 2027-01.*spot_lead_months"),
        (
            {"contracts": [], "max_spot_per_month": 1000, "closing_stock": 50_000},
            "`closing_stock` of 50,000 MWh in 2027-04",
        ),
        (
            {"contracts": [{"name": "glut", "booked": 165_000, "price": 29}], "resale_discount": 1},
            "`max_stock`.* in 2027-02",
        ),
    ],
)
def test_an_infeasible_plan_names_the_month_and_the_limit(paths, keys, message):
    with pytest.raises(pc.PatterncastError, match=message):
        pc.plan_fuel(paths, FLEET, supply_of(**keys))


def test_a_time_limit_reports_the_gap(monkeypatch):
    monkeypatch.setattr(procurement, "GAP", 0)
    with pytest.warns(pc.PatterncastWarning, match=r"ran out of time, with a gap of up to [1-9][\d,]* EUR"):
        plan = pc.plan_fuel(paths_from(1, 60), FLEET, supply_of(), frontier=[], time_limit_seconds=1e-9)
    assert plan.gap > 0


def test_whole_cargoes_are_the_best_of_all_counts(monkeypatch):
    monkeypatch.setattr(procurement, "GAP", 0)
    contract = {"name": "fixed", "price": 27, "cargo_size": 35_000, "max_per_month": 140_000}
    supply = pc.Supply(**dict(no_tank(27)) | {"contracts": [contract]})
    plan = pc.plan_fuel(newsvendor(100), fleet_of(plain_unit(max_mw=250)), supply, risk_weight=0, frontier=[])
    need = 500 * (plan._burner.experience.market.power > 0).sum(1)
    costs = [
        (27 * q + 45 * (need - q).clip(min=0) - 15 * (q - need).clip(min=0)).mean() for q in range(0, 140_001, 35_000)
    ]
    assert plan.orders.cargoes.item() == np.argmin(costs)
