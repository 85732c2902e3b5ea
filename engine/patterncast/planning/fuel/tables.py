"""What fuel policies lead to on a set of paths, in the user's own units."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from patterncast.compute import FloatArray
from patterncast.planning.distributions import cvar, month_names, standard_error, summary, with_total
from patterncast.planning.fuel.futures import Futures
from patterncast.planning.fuel.policy import Ledger, Policy, follow
from patterncast.planning.fuel.terms import Terms

FUEL = "lifted", "spot_bought", "resold", "burnt", "boiled_off", "short"
MONEY = "contract_cost", "spot_cost", "resale_income", "power_cost", "shortage_cost", "cost"
SHORT = 0.01  # of the month's wanted burn; a smaller lack does not count as running short


@dataclass(frozen=True)
class Judge:
    terms: Terms
    futures: Futures
    risk_level: float

    def orders(self, policies: dict[str, Policy]) -> pd.DataFrame:
        """The first policy's orders, beside the mean path's."""
        terms, (own, on_mean, *_) = self.terms, policies.values()
        names = [contract.name for contract in terms.supply.contracts]
        columns = {
            "booked": terms.booked / terms.mwh,
            "ordered": own.lots * terms.lot / terms.mwh,
            "cargoes": np.where(terms.whole, own.lots, np.nan),
            "expected_price": np.einsum("p,pmc->mc", self.futures.weights, self.futures.price) * terms.mwh,
            "ordered_on_mean_path": on_mean.lots * terms.lot / terms.mwh,
        }
        index = pd.MultiIndex.from_product([self._months, names], names=["month", "contract"])
        table = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)
        return table[terms.contracted(terms.max_lots).ravel() > 0]

    def stock(self, policy: Policy) -> pd.DataFrame:
        ledger, terms, weights = self._ledger(policy), self.terms, self.futures.weights
        return summary(ledger.stock / terms.mwh, weights, self._months).assign(
            floor=terms.floor / terms.mwh, max_stock=terms.supply.max_stock, chance_short=weights @ _runs_short(ledger)
        )

    def flows(self, policy: Policy) -> pd.DataFrame:
        columns = self._columns(self._ledger(policy), FUEL)
        means = {name: self.futures.weights @ with_total(values) for name, values in columns.items()}
        return pd.DataFrame(means, month_names(self.terms.months))

    def costs(self, policies: dict[str, Policy]) -> pd.DataFrame:
        costs = {name: self._ledger(policy).cost.sum(1) for name, policy in policies.items()}
        return pd.DataFrame({"weight": self.futures.weights} | costs).rename_axis("path")

    def comparison(self, policies: dict[str, Policy], risk_weight: float) -> pd.DataFrame:
        weights, costs = self.futures.weights, self.costs(policies).drop(columns="weight").to_numpy()
        table = summary(costs, weights, pd.Index(list(policies), name="plan"))
        table = table.join(self._risks(list(policies.values())).set_axis(table.index).drop(columns="mean"))
        extra = costs - costs[:, :1]
        return table.assign(
            risk_level=self.risk_level,
            risk_weight=risk_weight,
            objective=table["mean"] + risk_weight * table.cvar,
            extra_cost=weights @ extra,
            extra_cost_error=[standard_error(own, weights) for own in extra.T],
        )

    def frontier(self, policies: dict[float, Policy]) -> pd.DataFrame:
        table = self._risks(list(policies.values())).set_axis(pd.Index(list(policies), name="risk_weight"))
        return table.assign(gap=[policy.gap for policy in policies.values()])

    def shadow_prices(self, policy: Policy, shadow: FloatArray) -> pd.DataFrame:
        weights, mwh = self.futures.weights, self.terms.mwh
        spot, burn = weights @ self.futures.spot * mwh, weights @ self._ledger(policy).burnt / mwh
        columns = {"times_spot": shadow, "expected_spot": spot, "shadow_price": shadow * spot, "planned_burn": burn}
        return pd.DataFrame(columns, self._months)

    def ledgers(self, policies: dict[str, Policy]) -> pd.DataFrame:
        index = pd.MultiIndex.from_product([range(len(self.futures.weights)), self._months], names=["path", "month"])
        tables = {}
        for plan, policy in policies.items():
            columns = self._columns(self._ledger(policy), (*FUEL, "stock"))
            tables[plan] = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)
        return pd.concat(tables, names=["plan"])

    @property
    def _months(self) -> pd.Index:
        return month_names(self.terms.months)[:-1]

    def _ledger(self, policy: Policy) -> Ledger:
        return follow(policy, self.terms, self.futures)

    def _columns(self, ledger: Ledger, fuel: tuple[str, ...]) -> dict[str, FloatArray]:
        amounts = {name: getattr(ledger, name) / self.terms.mwh for name in fuel}
        return amounts | {name: getattr(ledger, name) for name in MONEY}

    def _risks(self, policies: list[Policy]) -> pd.DataFrame:
        weights, rows = self.futures.weights, []
        for policy in policies:
            ledger = self._ledger(policy)
            costs = ledger.cost.sum(1)
            rows.append(
                {
                    "mean": weights @ costs,
                    "cvar": cvar(costs, weights, self.risk_level),
                    "chance_short": weights @ _runs_short(ledger).any(1),
                    "ordered": (policy.lots * self.terms.lot).sum() / self.terms.mwh,
                }
            )
        return pd.DataFrame(rows)


def _runs_short(ledger: Ledger) -> FloatArray:
    return (ledger.short > SHORT * (ledger.short + ledger.burnt) + 1e-6).astype(float)
