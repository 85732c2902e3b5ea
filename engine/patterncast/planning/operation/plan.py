"""The result of operating a fleet."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from patterncast.compute import FloatArray
from patterncast.ensemble import Ensemble
from patterncast.errors import check_choice, check_whole
from patterncast.planning.assets.fleet import FLEET
from patterncast.planning.distributions import month_names, summary, with_total
from patterncast.planning.market import Market
from patterncast.planning.operation.commitment import ACCOUNTS
from patterncast.planning.operation.dispatch import account

QUANTITIES = ("margin", *ACCOUNTS)


@dataclass(frozen=True)
class Outcome:
    totals: FloatArray  # (path, unit, month, account)
    run_chance: FloatArray  # (unit, interval)
    bounds: FloatArray  # (path, unit and then the fleet); NaN for a coupled unit
    on_mean_curve: FloatArray  # (unit and then the fleet,)
    missed: FloatArray | None  # (path, month, 2): MWh unserved, and MWh of surplus
    penalty: float  # for each of those
    gap: float


class OperationPlan:
    """What `plan_operation` returns. Money is in `currency`, and fuel in MWh of heat.

    Attributes:
        paths: The paths operated on: those given, or the few that stand for them where HiGHS was needed.
        gap: The largest gap at which HiGHS ran out of time, as a share of the output's value; 0 if it never did.
    """

    def __init__(
        self, paths: Ensemble, market: Market, outcome: Outcome, schedule: Callable[[int], pd.DataFrame]
    ) -> None:
        self.paths, self.currency, self.gap = paths, market.currency, outcome.gap
        self._market, self._outcome, self._schedule = market, outcome, schedule
        self._units = [unit.name for unit in market.fleet.units]

    def by_path(self, quantity: str = "margin", unit: str = FLEET) -> pd.DataFrame:
        """A quantity of one unit, or of the fleet: a row per month, a column per path."""
        check_choice("unit", unit, [*self._units, FLEET])
        values = self._values(quantity)[:, [*self._units, FLEET].index(unit)]
        return pd.DataFrame(values.T, self._market.months, pd.RangeIndex(len(values), name="path"))

    def monthly(self, quantity: str = "margin") -> pd.DataFrame:
        """A quantity's mean and quantiles for each unit and the fleet, by month and in total."""
        values = self._values(quantity).swapaxes(0, 1)
        return self._summaries(dict(zip([*self._units, FLEET], values, strict=True)), "unit")

    @property
    def summary(self) -> pd.DataFrame:
        """Each unit's and the fleet's total margin beside its two yardsticks, and how much it is expected to run."""
        weights, index = self._market.weights, pd.Index([*self._units, FLEET], name="unit")
        table = summary(self._values("margin").sum(2), weights, index)[["mean", "p05", "p50", "p95"]]
        return table.add_prefix("margin_").assign(
            perfect_foresight=weights @ self._outcome.bounds,
            mean_curve=self._outcome.on_mean_curve,
            **{name: weights @ self._values(name).sum(2) for name in ACCOUNTS[:4]},
        )

    @property
    def run_chance(self) -> pd.DataFrame:
        """The chance that each unit runs in each interval."""
        return pd.DataFrame(self._outcome.run_chance.T, self.paths.index, self._units)

    def schedule(self, path: int = 0) -> pd.DataFrame:
        """One path's decisions: a row per interval, and each unit's "mw", "on" and "failed" as columns."""
        return self._schedule(check_whole("path", path, 0, len(self.paths) - 1))

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by name, each saying what it is counted in."""
        measures = {"margin": self.currency, "running_hours": "h", "starts": "starts", "output_mwh": "MWh"}
        measures["fuel_mwh"] = "MWh"
        tables = {"summary": self.summary.assign(currency=self.currency)}
        tables |= {name: self.monthly(name).assign(measure=measure) for name, measure in measures.items()}
        tables |= {"burn_by_fuel": self._burn_by_fuel(), "run_chance": self.run_chance}
        ranked = np.argsort(self._values("margin")[:, -1].sum(1))
        median = ranked[np.searchsorted(self._market.weights[ranked].cumsum(), 0.5)]
        tables["median_path_mw"] = self._schedule(int(median))["mw"]
        if (missed := self._outcome.missed) is not None:
            sides = {"unserved": missed[..., 0], "surplus": missed[..., 1]}
            tables["imbalance"] = self._summaries(sides, "kind").assign(measure="MWh")
        return tables

    def __repr__(self) -> str:
        fleet = self.summary.loc[FLEET]
        return (
            f"<OperationPlan on {len(self.paths):,} paths: expected margin {fleet.margin_mean:,.0f} {self.currency}, "
            f"with perfect foresight {fleet.perfect_foresight:,.0f}, on the mean curve {fleet.mean_curve:,.0f}>"
        )

    def _values(self, quantity: str) -> FloatArray:
        """Return (path, unit and then the fleet, month)."""
        check_choice("quantity", quantity, QUANTITIES)
        values = account(self._outcome.totals, quantity)
        fleet = values.sum(1)
        if quantity == "margin" and self._outcome.missed is not None:
            fleet -= self._outcome.penalty * self._outcome.missed.sum(2)
        return np.concatenate([values, fleet[:, None]], axis=1)

    def _summaries(self, monthly: dict[str, FloatArray], kind: str) -> pd.DataFrame:
        weights, months = self._market.weights, month_names(self._market.months)
        return pd.concat(
            {name: summary(with_total(own), weights, months) for name, own in monthly.items()}, names=[kind]
        )

    def _burn_by_fuel(self) -> pd.DataFrame:
        fleet, burn, tables = self._market.fleet, account(self._outcome.totals, "fuel_mwh"), []
        for fuel in fleet.fuels:
            own = burn[:, [unit.fuel == fuel.name for unit in fleet.units]].sum(1) / (fuel.mwh_per_tonne or 1)
            tables.append(
                self._summaries({fuel.name: own}, "fuel").assign(measure="t" if fuel.mwh_per_tonne else "MWh")
            )
        return pd.concat(tables)
