"""From one plan to the next: what it signed and nominated becomes part of the supply."""

from typing import Any

import numpy as np
import pandas as pd

from patterncast.clock.timeline import iso
from patterncast.compute import FloatArray
from patterncast.errors import PatterncastError
from patterncast.planning.assets.contracts import Contract, Hedge
from patterncast.planning.assets.supply import Supply
from patterncast.planning.fuel.hedging import KINDS
from patterncast.planning.fuel.tank import BALANCE, NOMINATED
from patterncast.planning.fuel.terms import Terms
from patterncast.planning.fuel.trial import Policy
from patterncast.planning.inputs import by_month, given
from patterncast.planning.market import Market

ORDERED = ", ordered "  # in the name of a contract that holds an earlier plan's orders


class Rollover:
    """`accounts` are the old plan's (month, source, ACCOUNT), as far as its decisions are taken."""

    def __init__(self, old: Terms, policy: Policy, accounts: FloatArray, market: Market) -> None:
        self._old, self._policy, self._accounts, self._months = old, policy, accounts, market.months
        self._days = market.timeline.first_day - old.first_day
        self._ahead = (old.months >= market.months[0]) & (old.months <= market.months[-1])

    def supply(self, offers: Supply, stock: float) -> Supply:
        """The terms of `offers`, with the old plan's commitments."""
        old, signed = self._old, iso(self._old.first_day)
        if (offers.fuel, offers.amount_unit) != (old.supply.fuel, old.supply.amount_unit):
            raise PatterncastError(
                f"The earlier plan is for {old.supply.fuel!r} in {old.supply.amount_unit}. Keep both."
            )
        offered = {contract.name: contract for contract in offers.contracts}
        offered |= {own.name: own for own in old.supply.contracts if ORDERED in own.name and own.name not in offered}
        contracts = [self._carried(contract) for contract in offered.values()]
        contracts += [
            self._ordered(c, f"{own.name[:170]}{ORDERED}{signed}") for c, own in enumerate(old.supply.contracts)
        ]
        taken = self._accounts[:, -1, NOMINATED] * (old.deadline[:, -1] < self._days)
        spot = self._table(np.maximum(taken, old.table("usual")[:, -1]) / old.mwh, old.cargo[-1] == 0)
        keys: dict[str, Any] = {
            "opening_stock": stock,
            "min_stock": min(offers.min_stock, stock),
            "safety_stock": max(offers.safety_stock, offers.min_stock),
            "closing_stock": old.closing / old.mwh if offers.closing_stock is None else offers.closing_stock,
            "contracts": [
                own for own in contracts if own.get("booked") or own.get("max_per_month") or own.get("yearly_quantity")
            ],
            "spot_booked": spot,
            "hedges": self._hedges(offers),
            "late": [given(delay) for delay in offers.late if delay.month in self._months.astype(str)],
        }
        return Supply(**{key: value for key, value in given(offers).items() if key in Supply.model_fields} | keys)

    def _table(self, amounts: FloatArray, flowing: bool = False, months: Any = None) -> dict[str, float]:
        """The old plan's amounts as a table by month. Those of a flow are scaled up to whole months."""
        whole, months = amounts / (self._old.share if flowing else 1), amounts != 0 if months is None else months
        return {
            str(month): float(own)
            for month, own in zip(self._old.months[self._ahead & months], whole[self._ahead & months], strict=True)
        }

    def _nominated(self, c: int, ordered: bool) -> dict[str, float]:
        """What was nominated of a contract's orders, or of the rest of it."""
        old, orders = self._old, self._policy.orders[:, c]
        total = self._accounts[:, c, NOMINATED]
        own = np.minimum(total, orders) if old.booked[:, c].any() else total * (orders > 0)
        decided = (old.deadline[:, c] < self._days) & (old.table("open")[:, c] | old.table("nominated")[:, c])
        return self._table(
            (own if ordered else total - own) / old.mwh, old.cargo[c] == 0, decided & ((orders > 0) | (not ordered))
        )

    def _carried(self, contract: Contract) -> dict[str, Any]:
        old, keys, months = self._old, given(contract), set(self._months.astype(str))
        for key in ("booked", "max_per_month", "nominated"):
            if isinstance(keys.get(key), dict):
                keys[key] = {month: amount for month, amount in keys[key].items() if month in months}
        if contract.name not in old.names:
            return keys
        c, gone = (
            old.names.index(contract.name),
            np.clip((self._days - old.month_starts[:-1]) / np.diff(old.month_starts), 0, 1),
        )
        if contract.yearly_quantity or contract.booked:
            keys["nominated"] = self._nominated(c, False)
        if contract.make_up and (gone == 1).any():
            keys["make_up_balance"] = float(self._accounts[(gone == 1).sum() - 1, c, BALANCE] / old.mwh)
        if contract.yearly_quantity:
            first, end = old.contract_year(contract)
            year = (first <= self._days) & (self._days < end)
            lifted = self._accounts[:, c, NOMINATED] * gone
            lifted = old.cargo[c] * np.round(lifted / old.cargo[c]) if old.cargo[c] else lifted
            keys["lifted_so_far"] = float(lifted @ year + old.book.sources["lifted"][c] * year[0]) / old.mwh
        elif self._policy.orders[:, c].any() and contract.max_per_month == old.supply.contracts[c].max_per_month:
            taken = by_month(self._table(self._policy.orders[:, c] / old.mwh, old.cargo[c] == 0), self._months)
            left = (by_month(contract.max_per_month, self._months) - taken).round(6)
            keys["max_per_month"] = {
                str(month): float(own)
                for month, own in zip(self._months, left, strict=True)
                if own >= (contract.cargo_size or 1e-6)
            }
        return keys

    def _ordered(self, c: int, name: str) -> dict[str, Any]:
        old = self._old
        keys = {key: own for key, own in given(old.supply.contracts[c]).items() if key != "make_up_balance"}
        booked = self._table(self._policy.orders[:, c] / old.mwh, old.cargo[c] == 0)
        return (
            keys | {"name": name, "booked": booked, "max_per_month": 0, "nominated": self._nominated(c, True)}
            if booked
            else {}
        )

    def _hedges(self, offers: Supply) -> list[dict[str, Any]]:
        old, hedges = self._old, {hedge.kind: given(hedge) for hedge in offers.hedges}
        for hedge in old.supply.hedges:
            bought = self._policy.trades[KINDS.index(hedge.kind)] / old.share / (old.mwh if hedge.kind == "fuel" else 1)
            held, price = (
                by_month(hedge.held, old.months),
                by_month(hedge.price, old.months) + hedge.spread / 2 * np.sign(bought),
            )
            total, paid = held + bought, held * by_month(hedge.held_price, old.months) + bought * price
            new = hedges.setdefault(hedge.kind, given(hedge) | {"price": {}})
            if Hedge(**new).price_unit != hedge.price_unit:
                raise PatterncastError(
                    f"The earlier plan's {hedge.kind} hedge has another `price_unit`. Keep that one."
                )
            new |= {
                "held": self._table(total),
                "held_price": self._table(paid / np.where(total, total, 1), months=total != 0),
            }
        return list(hedges.values())


def changes(old: dict[str, pd.DataFrame], new: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """From two plans' tables: for each figure and month of the new plan, its value before and now."""

    def figures(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
        own = tables["flows"].drop("total")[["lifted", "spot_bought", "resold", "burnt", "short", "cost"]]
        own = own.assign(stock=tables["stock"]["mean"], chance_short=tables["stock"].chance_short)
        own = own.assign(
            expected_spot=tables["shadow_prices"].expected_spot, ordered=tables["orders"].ordered.groupby("month").sum()
        )
        open_positions = {f"{kind}_exposure": tables["hedges"].exposure_after[kind] for kind in KINDS}
        return own.assign(**open_positions).fillna(0).rename_axis(columns="figure")

    now = figures(new)
    table = pd.concat({"before": figures(old).reindex(now.index).unstack(), "now": now.unstack()}, axis=1)
    return table.assign(change=table.now - table.before)
