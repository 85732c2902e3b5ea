import numpy as np
import pytest

import patterncast as pc
from patterncast.planning.operation import coupled
from tests.planning.checker import check_operation
from tests.planning.makers import ensemble, fleet_of, plain_unit, random_market, random_unit
from tests.planning.references import highs_margin


def test_a_ramp_by_hand():
    price = np.full((1, 1, 24), 59.0)
    price[0, 0, 10] = 1000
    plan = pc.plan_operation(ensemble(price=price, gas=30), fleet_of(plain_unit(min_mw=40, ramp_mw_per_hour=30)))
    assert plan.schedule()["mw", "A"].tolist() == pytest.approx([0] * 8 + [40, 70, 100, 70, 40] + [0] * 11)


def test_a_demand_is_served_in_merit_order():
    fleet = fleet_of(plain_unit(), plain_unit(name="B", heat_rate=3))
    price = np.repeat([10.0, 70, 200], 8)[None, None]
    plan = pc.plan_operation(ensemble(price=price, gas=30), fleet, demand_mw=150, max_buy_mw=30, max_sell_mw=20)
    assert plan.schedule()["mw"][::8].to_numpy() == pytest.approx(np.array([[100, 20], [100, 20], [100, 70]]))
    assert plan.summary.perfect_foresight["fleet"] == pytest.approx(plan.summary.margin_mean["fleet"])


@pytest.mark.filterwarnings("ignore:Some (demand|output)")
@pytest.mark.parametrize("seed", range(6))
def test_every_schedule_is_sound_and_below_its_bound(seed, monkeypatch):
    monkeypatch.setattr(coupled, "BOUND_DAYS", 2)
    rng = np.random.default_rng(seed)
    series = random_market(rng, 8, 4) | {"load": rng.uniform(250, 350, (8, 4, 24))}
    fleet = fleet_of(
        *(random_unit(rng, name, 4, ramp_mw_per_hour=ramp) for name, ramp in zip("ABC", (30, 45, None), strict=True))
    )
    limits = (
        {"demand_mw": "load", "max_buy_mw": 200, "max_sell_mw": 100, "imbalance_cost_per_mwh": 500} if seed % 2 else {}
    )
    plan = pc.plan_operation(ensemble("2027-01-01", **series), fleet, coupled_paths=2, **limits)
    assert len(plan.paths) == 2
    check_operation(plan, fleet, plan.paths["gas"].to_frame().astype(float))
    own = plan.summary
    assert own.margin_mean["fleet"] <= own.perfect_foresight["fleet"] + 1e-3
    if limits:
        sold = np.array([plan.schedule(path)["mw"].sum(axis=1) for path in range(2)]) - plan.paths["load"].to_numpy()
        missed = plan.paths.weights @ ((sold - 100).clip(min=0) + (-200 - sold).clip(min=0)).sum(1)
        assert plan.tables()["imbalance"]["mean"].xs("total", level="month").sum() == pytest.approx(missed, abs=0.01)
        assert own.margin_mean["fleet"] == pytest.approx(own.margin_mean.iloc[:-1].sum() - 500 * missed, abs=5)


@pytest.mark.parametrize("seed", range(4))
def test_rolling_windows_come_close_to_one_programme_on_a_known_path(seed):
    rng = np.random.default_rng(seed)
    paths = ensemble(**random_market(rng, 1, 8) | {"gas": 27})
    unit = random_unit(rng, "A", 8, ramp_mw_per_hour=30, forced_outage_rate=0)
    best = highs_margin(paths, fleet_of(unit), unit, np.zeros(8 * 24, bool))
    own = pc.plan_operation(paths, fleet_of(unit)).summary.loc["fleet"]
    assert 0.98 * best <= own.margin_mean <= best + 1e-3 <= own.perfect_foresight + 2e-3


def test_a_demand_beyond_reach_names_the_month_and_the_limit():
    paths = ensemble("2027-01-30", price=np.full((1, 4, 24), 80.0), gas=30)
    fleet = fleet_of(plain_unit(maintenance=[("2027-02-02", "2027-02-09")]))
    with pytest.raises(pc.PatterncastError, match=r"in 2027-02: at 2027-02-02 00:00:00 120 MW.*`max_buy_mw` is 50"):
        pc.plan_operation(paths, fleet, demand_mw=120, max_buy_mw=50)
    with pytest.warns(pc.PatterncastWarning, match="unserved within `max_buy_mw` in 2027-02: 1,680 MWh"):
        pc.plan_operation(paths, fleet, demand_mw=120, max_buy_mw=50, imbalance_cost_per_mwh=1000)


def test_a_time_limit_reports_the_gap():
    units = [
        plain_unit(name=f"U{n}", max_mw=50 + 17 * n, min_mw=50 + 17 * n, start_cost=99, min_up_hours=3)
        for n in range(4)
    ]
    paths = ensemble(**random_market(np.random.default_rng(0), 1, 1))
    with pytest.warns(pc.PatterncastWarning) as caught:
        plan = pc.plan_operation(
            paths, fleet_of(*units), demand_mw=160, max_buy_mw=3, max_sell_mw=3, time_limit_seconds=1e-9
        )
    assert plan.gap > 0
    assert f"gap of up to {plan.gap:.2%}" in str(caught[0].message)
    check_operation(plan, fleet_of(*units), paths["gas"].to_frame().astype(float))
