"""Plan a fuel's purchases on some paths, and judge the plan on others."""

import dataclasses
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import ConfigDict, Field

from patterncast.compute import FloatArray, in_blocks
from patterncast.ensemble import Ensemble, content_of
from patterncast.errors import PatterncastError, warn
from patterncast.planning.assets.fleet import Fleet, series_used
from patterncast.planning.assets.supply import Supply, sources_of
from patterncast.planning.fuel import tables as fuel_tables
from patterncast.planning.fuel.futures import Burner, Futures
from patterncast.planning.fuel.policy import Policy, follow
from patterncast.planning.fuel.procurement import Procurement
from patterncast.planning.fuel.terms import Terms
from patterncast.planning.inputs import Input, Positive, Seed, check_kind
from patterncast.planning.market import Market
from patterncast.planning.observed import check_days, settled_on

PLAN, MEAN_PATH, ALL_SPOT = "plan", "mean path", "all spot"
MIN_PATHS = 20
CONTRACT_SLIP = 3  # a MWh has 3.4 MMBtu
Weight = Annotated[float, Field(strict=True, ge=0, le=1000)]


class FuelSettings(Input):
    model_config = ConfigDict(title="plan_fuel")

    risk_weight: Weight = 0.5
    risk_level: Annotated[float, Field(strict=True, ge=0.5, le=0.99)] = 0.9
    frontier: Annotated[tuple[Weight, ...], Field(max_length=20)] = (0.0, 0.15, 2.0)
    fit_paths: Annotated[int, Field(strict=True, ge=MIN_PATHS // 2, le=5000)] = 200
    time_limit_seconds: Positive = 60.0
    seed: Seed = 0


def plan_fuel(paths: Ensemble, fleet: Fleet, supply: Supply, **settings: Any) -> "FuelPlan":
    """Decide how much fuel to contract now for each month.

    Args:
        paths: Power prices, with any series that the fleet and the supply name.
        risk_weight: The plan minimises expected cost plus this times CVaR.
        risk_level: CVaR is the mean cost beyond this quantile.
        frontier: Further risk weights, to show what less risk costs.
        fit_paths: How many of the paths the optimiser sees, and never more than half. The rest judge the plan.
        time_limit_seconds: For each solve.
        seed: Of that split, and of the forced outages.
    """
    check_kind("fleet", fleet, Fleet)
    check_kind("supply", supply, Supply)
    chosen, market = FuelSettings(**settings), Market(content_of(paths), fleet)
    market.check_scale()
    terms = Terms.of(supply, market)
    terms.check_feasible(market)
    seen, fresh = _split(market, paths, chosen)
    burner = Burner(terms, seen)
    futures = burner.futures(seen, 2 * chosen.seed)
    _check_contract_prices(terms, futures)
    problem = Procurement(terms, futures, burner.at_spot, chosen.risk_level, chosen.time_limit_seconds)

    # The simple plans differ in their orders alone: they get equally good rules for what comes later.
    on_mean = dataclasses.replace(problem, futures=burner.futures(seen.mean(), None)).solve(0)
    weights = sorted({chosen.risk_weight, *chosen.frontier})
    simple = {MEAN_PATH: on_mean.lots, ALL_SPOT: 0 * on_mean.lots}
    simple = {name: lots for name, lots in simple.items() if not terms.first_lack(lots)}
    tasks = [(weight, None) for weight in weights] + [(chosen.risk_weight, lots) for lots in simple.values()]
    solved: dict[int, Policy] = {}
    in_blocks(lambda task: solved.update({task.start: problem.solve(*tasks[task.start])}), len(tasks), 1)
    frontier = {weight: solved[place] for place, weight in enumerate(weights)}
    policies = {PLAN: frontier[chosen.risk_weight]}
    policies |= {name: solved[place] for place, name in enumerate(simple, len(weights))}
    if gap := max(policy.gap * policy.timed_out for policy in [on_mean, *solved.values()]):
        warn(
            f"HiGHS ran out of time, with a gap of up to {gap:,.0f} {market.currency} to the best possible plan. "
            "Raise `time_limit_seconds`, or lower `fit_paths`."
        )
    burn = futures.weights @ follow(policies[PLAN], terms, futures).burnt
    return FuelPlan(burner, fresh, policies, frontier, burner.shadow_prices(futures, burn, 2 * chosen.seed), chosen)


def _check_contract_prices(terms: Terms, futures: Futures) -> None:
    for place, contract in enumerate(terms.supply.contracts):
        months = terms.contracted(terms.max_lots)[:, place] > 0
        price, spot = ((futures.weights @ own)[months].sum() for own in (futures.price[..., place], futures.spot))
        if spot > 0 and not 1 / CONTRACT_SLIP < price / spot < CONTRACT_SLIP:
            warn(f"{contract.name!r} costs {price / spot:.3g} times the expected spot price. Check its `price_unit`.")


def _split(market: Market, paths: Ensemble, chosen: FuelSettings) -> tuple[Market, Market]:
    """The paths to fit on, and the others. Copies of a path, which resampling makes, stay together."""
    likely = np.flatnonzero(market.weights > 0)
    marks = np.hstack([paths[name].period_means("month").to_numpy().T for name in paths.names])[likely]
    _, first, kind = np.unique(marks, axis=0, return_index=True, return_inverse=True)
    if len(first) < MIN_PATHS:
        raise PatterncastError(
            f"A fuel plan needs {MIN_PATHS} different paths, to fit on some and be judged on others, and there are "
            f"{len(first)}. Give several hundred, without reducing them."
        )
    weights = np.bincount(kind.ravel(), market.weights[likely])[np.argsort(first)]
    rows, order = likely[np.sort(first)], np.random.default_rng(chosen.seed).permutation(len(first))
    parts = map(np.sort, np.split(order, [min(chosen.fit_paths, len(order) // 2)]))
    seen, fresh = (Market(market.content.take(rows[part], weights[part].astype(float)), market.fleet) for part in parts)
    return seen, fresh


class FuelPlan:
    """What `plan_fuel` returns. Every figure but the orders comes from paths that the optimiser never saw.

    Fuel is in `amount_unit`. Cost is in `currency`, net of what the power earns, so a profit is a negative cost.

    Attributes:
        orders: For each month and contract: what is booked, what to order now, and the expected price.
        stock: The stock's mean and quantiles at each month's end, its limits, and the chance of running short.
        flows: The expected fuel and money of each month.
        costs: Each fresh path's weight, and its total cost under this plan and the two simple ones.
        comparison: The distribution of those costs.
        frontier: Expected cost and CVaR for each risk weight.
        shadow_prices: What dispatch should count for the fuel in each month, to burn what is supplied.
        gap: How far, in money, the objective may be above the best that any choice of whole cargoes reaches.
    """

    def __init__(
        self,
        burner: Burner,
        fresh: Market,
        policies: dict[str, Policy],
        frontier: dict[float, Policy],
        shadow: FloatArray,
        chosen: FuelSettings,
    ) -> None:
        self._burner, self._policies, self._shadow, self._seed = burner, policies, shadow, 2 * chosen.seed + 1
        terms, futures = burner.terms, burner.futures(fresh, self._seed)
        self.fuel, self.amount_unit, self.currency = terms.fuel.name, terms.supply.amount_unit, fresh.currency
        self.risk_weight, self.risk_level, self.gap = chosen.risk_weight, chosen.risk_level, policies[PLAN].gap
        judge = fuel_tables.Judge(terms, futures, chosen.risk_level)
        self.orders = judge.orders(policies)
        self.stock, self.flows = judge.stock(policies[PLAN]), judge.flows(policies[PLAN])
        self.costs, self.comparison = judge.costs(policies), judge.comparison(policies, chosen.risk_weight)
        self.frontier, self.shadow_prices = judge.frontier(frontier), judge.shadow_prices(policies[PLAN], shadow)

    def settle(self, actual: pd.DataFrame | Ensemble) -> pd.DataFrame:
        """Follow this plan and the two simple ones on other paths, or on a frame of what happened.

        Returns the fuel and money of each plan, path and month. Forced outages are still drawn at random.
        """
        seen, terms = self._burner.experience.market, self._burner.terms
        market = settled_on(seen, actual, series_used(seen.fleet, *sources_of(terms.supply)))
        return fuel_tables.Judge(terms, self._burner.futures(market, self._seed), 0).ledgers(self._policies)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by name, each saying what it is counted in."""
        fuel, money = {"amount_unit": self.amount_unit}, {"currency": self.currency}
        measures = dict.fromkeys(("orders", "flows", "frontier", "shadow_prices"), fuel | money)
        measures |= {"stock": fuel, "comparison": fuel | money, "costs": money}
        return {name: getattr(self, name).assign(**own) for name, own in measures.items()}

    def __repr__(self) -> str:
        own = self.comparison.loc[PLAN]
        return (
            f"<FuelPlan for {self.fuel}: order {self.orders.ordered.sum():,.0f} {self.amount_unit}; expected cost "
            f"{own['mean']:,.0f} {self.currency}, CVaR {own.cvar:,.0f}, on {len(self.costs):,} fresh paths>"
        )


def shadow_prices(plan: FuelPlan, market: Market) -> dict[str, FloatArray]:
    """The plan's fuel, and its monthly shadow prices as multiples of the spot price."""
    check_kind("fuel_plan", plan, FuelPlan)
    check_days(market, plan._burner.experience.market)
    if all(unit.fuel != plan.fuel for unit in market.fleet.units):
        raise PatterncastError(f"The `fuel_plan` is for {plan.fuel!r}, which no unit burns. Give its own fleet.")
    return {plan.fuel: plan._shadow[market.month]}
