"""Operate a fleet on every path."""

import threading
from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import ConfigDict, Field, model_validator

from patterncast.compute import BoolArray, FloatArray, in_blocks
from patterncast.ensemble import Ensemble, content_of
from patterncast.ensemble.memory import check_fits
from patterncast.errors import PatterncastError, warn
from patterncast.planning.assets.fleet import Fleet
from patterncast.planning.fuel.plan import FuelPlan, shadow_prices
from patterncast.planning.inputs import (
    Amount,
    Input,
    Positive,
    Seed,
    Varying,
    check_kind,
)
from patterncast.planning.market import Market
from patterncast.planning.operation.commitment import ACCOUNTS
from patterncast.planning.operation.coupled import Balance, Coupling
from patterncast.planning.operation.dispatch import Experience, Operator, Prices, account, in_path_blocks
from patterncast.planning.operation.plan import OperationPlan, Outcome
from patterncast.planning.operation.plant import Schedule, forced_outages

IMBALANCE_TIMES = 20  # the default cost of a missed MWh, in mean prices
MAX_COUPLED_PATHS = 200


class OperationSettings(Input):
    model_config = ConfigDict(title="plan_operation")

    demand_mw: Varying | None = None
    max_buy_mw: Amount | None = None
    max_sell_mw: Amount | None = None
    imbalance_cost_per_mwh: Positive | None = None
    coupled_paths: Annotated[int, Field(strict=True, ge=1, le=MAX_COUPLED_PATHS)] = 10
    time_limit_seconds: Positive = 10.0
    seed: Seed = 0

    @model_validator(mode="after")
    def _limits_go_with_a_demand(self) -> Self:
        if self.demand_mw is not None and self.max_buy_mw is None and self.max_sell_mw is None:
            raise PatterncastError(
                "with an unlimited market, `demand_mw` changes no decision. Give `max_buy_mw` or `max_sell_mw` too."
            )
        if self.demand_mw is None and self.max_buy_mw is not None:
            raise PatterncastError("`max_buy_mw` limits purchases towards a demand. Give `demand_mw` too.")
        return self


def plan_operation(
    paths: Ensemble, fleet: Fleet, *, fuel_plan: FuelPlan | None = None, **settings: Any
) -> OperationPlan:
    """Decide which units run, and at what output, in each interval of each path.

    Args:
        paths: Power prices, with any series that the fleet names.
        fuel_plan: Count its fuel at its monthly shadow prices, so that the expected burn follows its supply.
        demand_mw: A demand to serve: a number, a table by month, or the name of a series of the paths.
        max_buy_mw, max_sell_mw: The most that the market gives towards that demand, and takes beyond it.
        imbalance_cost_per_mwh: What a MWh beyond those limits costs; by default 20 times the mean price.
        coupled_paths: How many paths stand for all, where ramps or those limits need HiGHS.
        time_limit_seconds: For each day that HiGHS solves.
        seed: Of the forced outages.
    """
    check_kind("fleet", fleet, Fleet)
    chosen = OperationSettings(**settings)
    market = Market(content_of(paths), fleet)
    check_fits(len(market) * len(fleet.units) * 8 * market.timeline.n_days, "Use fewer paths.")
    market.check_scale()
    shadows = {} if fuel_plan is None else shadow_prices(fuel_plan, market)
    experience = Experience(market)
    operators = [experience.operator(unit, shadows.get(unit.fuel, 1.0)) for unit in fleet.units]
    balance = _balance(chosen, experience, operators)
    coupled = [place for place, own in enumerate(operators) if balance or np.isfinite(own.plant.ramp)]
    if coupled:
        named = [paths.name, *(fuel.price for fuel in fleet.fuels), chosen.demand_mw if balance else None]
        paths = paths.reduce(chosen.coupled_paths, by=[name for name in paths.names if name in named])
        market = Market(content_of(paths), fleet)
    demand = experience.expectation(lambda block: block.mw(chosen.demand_mw or 0.0))
    coupling = Coupling([operators[place] for place in coupled], balance, demand, chosen.time_limit_seconds)
    outages = [forced_outages(unit, len(market), market.timeline.n_days, chosen.seed) for unit in fleet.units]
    run = _Run(market, operators, np.array(outages), coupled, coupling, chosen)
    on_mean = _Run(experience.mean, operators, np.zeros_like(run.outages[:, :1]), coupled, coupling, chosen)
    outcome = run.outcome(on_mean.known_margins())
    _warn(outcome, market)
    return OperationPlan(paths, market, outcome, run.schedule)


def _balance(chosen: OperationSettings, experience: Experience, operators: Sequence[Operator]) -> Balance | None:
    if chosen.max_buy_mw is None and chosen.max_sell_mw is None:
        return None
    mean = experience.mean
    buy, sell = (np.inf if limit is None else limit for limit in (chosen.max_buy_mw, chosen.max_sell_mw))
    if chosen.imbalance_cost_per_mwh is not None:
        return Balance(buy, sell, chosen.imbalance_cost_per_mwh)
    demand, times = mean.mw(chosen.demand_mw or 0.0)[0], np.arange(len(mean.month))
    capacity = np.sum([own.unit.max_mw * (own.plant.next_maintenance > times) for own in operators], axis=0)
    if len(short := np.flatnonzero(demand > (capacity + buy) * (1 + 1e-6))):
        t = short[0]
        raise PatterncastError(
            f"The demand cannot be served in {mean.months[mean.month[t]]}: at {mean.timeline.index[t]} "
            f"{demand[t]:,.0f} MW are expected, the units out of maintenance give {capacity[t]:,.0f} MW, and "
            f"`max_buy_mw` is {buy:,.0f}. Raise it, move maintenance, or price the lack with `imbalance_cost_per_mwh`."
        )
    return Balance(buy, sell, IMBALANCE_TIMES * float(np.abs(mean.power).mean()))


class _Run:
    """The fleet on a set of paths. Coupled units' schedules are kept; the others' are quick to make again."""

    def __init__(
        self,
        market: Market,
        operators: Sequence[Operator],
        outages: BoolArray,  # (unit, path, day)
        coupled: list[int],
        coupling: Coupling,
        chosen: OperationSettings,
    ) -> None:
        self.market, self.operators, self.outages, self.coupled = market, operators, outages, coupled
        self.coupling, self.demand = coupling, chosen.demand_mw or 0.0
        shape = len(coupled), len(market), len(market.month)
        self.kept, self.gaps = Schedule(np.zeros(shape, bool), np.zeros(shape)), np.zeros(len(market))
        if coupled:
            in_blocks(self._roll, len(market), 1)

    def _known(self, rows: slice) -> tuple[list[Prices], BoolArray, FloatArray]:
        path = self.market.take(rows)
        prices = [own.prices(path) for own in self.coupling.operators]
        return prices, self.outages[self.coupled, rows.start], path.mw(self.demand)[0]

    def _roll(self, rows: slice) -> None:
        schedule, self.gaps[rows] = self.coupling.roll(*self._known(rows))
        self.kept.on[:, rows.start], self.kept.mw[:, rows.start] = schedule.on, schedule.mw

    def _schedule(self, place: int, rows: slice, prices: Prices, foresight: bool = False) -> Schedule:
        plant = self.operators[place].plant
        if place in self.coupled:
            at = self.coupled.index(place), rows
            schedule = Schedule(self.kept.on[at], self.kept.mw[at])
        else:
            schedule = self.operators[place].schedule(prices, self.outages[place, rows], foresight)
        if plant.start_cost == plant.start_fuel == 0 and plant.min_up == plant.min_down == 1:
            return Schedule(schedule.mw > 0, schedule.mw)  # on at no output ties with off
        return schedule

    def schedule(self, path: int) -> pd.DataFrame:
        rows, timeline, parts = slice(path, path + 1), self.market.timeline, {}
        for place, own in enumerate(self.operators):
            schedule = self._schedule(place, rows, own.prices(self.market.take(rows)))
            failed = self.outages[place, path, timeline.day]
            parts[own.unit.name] = {"mw": schedule.mw[0], "on": schedule.on[0], "failed": failed}
        columns = {(part, unit): own[part] for part in ("mw", "on", "failed") for unit, own in parts.items()}
        return pd.DataFrame(columns, timeline.index)

    def missed(self) -> FloatArray:
        """Unserved and surplus MWh, as (path, month, 2)."""
        market, balance = self.market, self.coupling.balance
        if balance is None:
            return np.zeros((len(market), len(market.months), 2))
        missed_mw = balance.missed_mw(market.mw(self.demand), self.kept.mw.sum(0))
        return np.stack([market.monthly(mw) * np.bincount(market.month) * market.hours for mw in missed_mw], axis=-1)

    def known_margins(self) -> FloatArray:
        """Each unit's margin on a single known path, less its share of forced outages, and then the fleet's."""
        margins = np.zeros(len(self.operators))
        for place, own in enumerate(self.operators):
            prices = own.prices(self.market)
            totals = own.accounts(self._schedule(place, slice(1), prices, foresight=True), prices, self.market)
            margins[place] = account(totals, "margin").sum() * (1 - own.unit.forced_outage_rate)
        return np.append(margins, margins.sum() - self._penalty * self.missed().sum())

    @property
    def _penalty(self) -> float:
        return self.coupling.balance.penalty if self.coupling.balance else 0.0

    def outcome(self, on_mean_curve: FloatArray) -> Outcome:
        market, n_units = self.market, len(self.operators)
        totals = np.zeros((len(market), n_units, len(market.months), len(ACCOUNTS)))
        bounds, coupled_bound = np.full((len(market), n_units), np.nan), np.zeros(len(market))
        chance, lock = np.zeros((n_units, len(market.month))), threading.Lock()
        weights = np.round(market.weights * 2.0**50) / 2.0**50  # their sums are exact, in whatever order threads end

        def operate(rows: slice, block: Market) -> None:
            for place, own in enumerate(self.operators):
                prices = own.prices(block)
                schedule = self._schedule(place, rows, prices)
                totals[rows, place] = own.accounts(schedule, prices, block)
                with lock:
                    chance[place] += np.einsum("p,pt->t", weights[rows], schedule.on)
                if place not in self.coupled:
                    best = own.schedule(prices.at_spot(), self.outages[place, rows], foresight=True)
                    bounds[rows, place] = account(own.accounts(best, prices, block), "margin").sum(1)

        def bound(rows: slice) -> None:
            coupled_bound[rows] = self.coupling.bound(*self._known(rows))

        in_path_blocks(market, operate)
        if self.coupled:
            in_blocks(bound, len(market), 1)
        bounds = np.column_stack([bounds, np.nansum(bounds, axis=1) + coupled_bound])
        missed = self.missed() if self.coupling.balance else None
        return Outcome(totals, chance.clip(0, 1), bounds, on_mean_curve, missed, self._penalty, float(self.gaps.max()))


def _warn(outcome: Outcome, market: Market) -> None:
    if outcome.gap:
        warn(
            f"HiGHS ran out of time on some days, with a gap of up to {outcome.gap:.2%} of the output's value. "
            "Raise `time_limit_seconds` for a better schedule."
        )
    faults = "Some demand goes unserved within `max_buy_mw`", "Some output cannot be sold within `max_sell_mw`"
    for side, fault in enumerate(faults):
        if outcome.missed is not None and (mwh := market.weights @ outcome.missed[..., side]).any():
            months = ", ".join(map(str, market.months[mwh > 0]))
            warn(f"{fault} in {months}: {mwh.sum():,.0f} MWh are expected. See the table of imbalance.")
