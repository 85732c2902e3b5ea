"""Replays a fuel plan's stock, contract accounts and money from its inputs and decisions, with none of its code.

It takes whole months from January on, amounts in MWh, prices per MWh, and the series "gas" as spot price and index.
"""

import numpy as np
import pandas as pd
import pytest


def contract_prices(contract, spot, past):
    """By month. `past` is the index before the paths."""
    price = np.array([contract.price] * len(spot), float)
    for month in range(len(spot) if contract.index else 0):
        months = month - contract.lag_months - np.arange(contract.average_months)
        index = np.mean([spot[own] if own >= 0 else past for own in months])
        inner = min(max(index, contract.s_curve.low), contract.s_curve.high) if contract.s_curve else index
        price[month] += contract.slope * inner + (contract.s_curve.slope if contract.s_curve else 0) * (index - inner)
    return price.clip(contract.price_floor or -np.inf, contract.price_ceiling or np.inf)


def check_contract(contract, account, ordered, price, days):
    """One path's rows of one contract. `days` are each month's."""
    nominated, n = account.nominated.to_numpy(), len(account)
    share = 0 if contract.cancel_fee and "take_or_pay" not in contract.model_fields_set else contract.take_or_pay
    if contract.yearly_quantity:
        quantity = contract.yearly_quantity * sum(days) / 365
        quantity = round(quantity / contract.cargo_size) * contract.cargo_size if contract.cargo_size else quantity
        periods = [(range(n), quantity)]
        assert contract.min_per_month - 1e-3 <= nominated.min() <= nominated.max() <= contract.max_per_month + 1e-3
    else:
        periods = [([month], contract.booked + ordered[month]) for month in range(n)]
    cost, balance = np.zeros(n), contract.make_up_balance
    for months, quantity in periods:
        free_from = quantity * (1 - contract.downward_tolerance)
        paid_up, total, opening = share * free_from, 0.0, balance
        for month in months:
            free = min(balance, max(total + nominated[month] - max(total, paid_up), 0))
            cost[month], balance, total = (
                (nominated[month] - free) * price[month],
                balance - free,
                total + nominated[month],
            )
        assert total <= quantity * (1 + contract.upward_tolerance) + opening + 1e-3, "lifts too much"
        untaken = max(paid_up - total, 0)
        cost[month] += untaken * price[list(months)].mean() + contract.cancel_fee * max(free_from - total - untaken, 0)
        balance += untaken * contract.make_up
        assert account.make_up_balance.iloc[month] == pytest.approx(balance, abs=1e-3)
    assert account.cost.to_numpy() == pytest.approx(cost, rel=1e-5, abs=0.1), "the contract's money"
    assert contract.resale or not account.diverted.any(), "sells what is barred"
    assert not contract.cargo_size or not ((nominated + 1e-3) % contract.cargo_size > 2e-3).any(), "part of a cargo"


def check_days(days, accounts, supply, need):
    """One path's days: what arrives is what was nominated, when it may, and the tank does what it must."""
    floor, slack = max(supply.min_stock, supply.safety_stock), 1e-3
    before = np.append(supply.opening_stock, days.stock[:-1])
    assert days.boiled_off.to_numpy() == pytest.approx(before * supply.boil_off_per_day, abs=slack)
    change = days.lifted + days.spot_bought - days.burnt - days.resold - days.lost - days.boiled_off
    assert days.stock.to_numpy() == pytest.approx(before + change, abs=slack), "fuel does not add up"
    assert days.drop(columns=["power_cost", "hedge_cost", "cost"]).min().min() >= -slack, "a negative amount"
    assert days.stock.max() <= supply.max_stock + slack, "above the tank's top"
    assert (days.stock[days.burnt > slack] >= floor - slack).all(), "burns below the floor"
    assert days.short.to_numpy() == pytest.approx((need - days.burnt).clip(lower=0), abs=slack), "the shortage"
    assert (days.stock[days.short > slack] <= floor + slack).all(), "short with fuel in the tank"
    cargo = max([own.cargo_size or 0 for own in supply.contracts] + [supply.spot_cargo_size or 0])
    full = np.maximum(days.stock + days.burnt, before) + cargo >= supply.max_stock - slack
    assert full[days.overflow > slack].all(), "overflows with room in the tank"
    months = days.groupby(days.index.strftime("%Y-%m")).sum()
    nominated, diverted = (
        accounts[name].groupby("month").sum().reindex(months.index, fill_value=0) for name in ("nominated", "diverted")
    )
    assert months.lifted.to_numpy() == pytest.approx(nominated.to_numpy(), abs=slack), "not what was nominated"
    assert (months.resold + months.lost).to_numpy() == pytest.approx((months.overflow + diverted).to_numpy(), abs=slack)
    assert not months.spot_bought[: supply.spot_lead_months].any(), "spot fuel within its lead time"
    assert supply.max_spot_per_month is None or months.spot_bought.max() <= supply.max_spot_per_month + slack
    assert not supply.spot_cargo_size or not ((days.spot_bought + slack) % supply.spot_cargo_size > 2 * slack).any()
    return months


def check_fuel_plan(plan, paths, need, past=30.0):
    """`need` is the fleet's, with a row per day and a column per path."""
    supply, spot, power = plan.supply, paths["gas"].period_means(), paths.period_means()
    by_day, by_month, by_contract = (plan.settle(paths, by) for by in ("day", "month", "contract"))
    closing = max(
        supply.opening_stock if supply.closing_stock is None else supply.closing_stock,
        supply.min_stock,
        supply.safety_stock,
    )
    for (name, path), days in by_day.groupby(["plan", "path"]):
        days, gas = days.droplevel(["plan", "path"]), spot[path].to_numpy()
        accounts = by_contract.xs((name, path)) if supply.contracts else by_contract.droplevel(["plan", "path"])
        months, paid = check_days(days, accounts, supply, need[path]), 0 * gas
        for contract in supply.contracts:
            column = {"plan": "ordered", "mean path": "ordered_on_mean_path"}.get(name)
            orders = plan.orders.reset_index().query("contract == @contract.name")
            ordered = orders[column].to_numpy() if column and len(orders) else 0 * gas
            account = accounts.xs(contract.name, level="contract")
            check_contract(contract, account, ordered, contract_prices(contract, gas, past), spot.index.days_in_month)
            paid += account.cost.to_numpy()
        left, hedged = (days.stock.iloc[-1] - closing) * (np.arange(len(gas)) == len(gas) - 1), 0 * gas
        for hedge in supply.hedges * (name == "plan"):
            bought, floating = (
                plan.hedges.bought[hedge.kind].to_numpy(),
                gas if hedge.kind == "fuel" else power[path].to_numpy(),
            )
            hedged += bought * (hedge.price - floating) + abs(bought) * hedge.spread / 2
        money = {
            "contract_cost": paid,
            "spot_cost": months.spot_bought * gas * (1 + supply.spot_premium),
            "resale_income": -(months.resold + left.clip(min=0)) * gas * (1 - supply.resale_discount),
            "closing_cost": -left.clip(max=0) * gas * (1 + supply.spot_premium),
            "shortage_cost": months.short * supply.shortage_cost,
            "overflow_cost": months.overflow * supply.overflow_cost,
            "hedge_cost": hedged,
            "power_cost": months.power_cost,
        }
        money = pd.DataFrame(money).assign(
            cost=lambda own: own.sum(axis=1), resale_income=lambda own: -own.resale_income
        )
        for table in (months, by_month.xs((name, path))):
            assert table[money.columns].to_numpy() == pytest.approx(money.to_numpy(), rel=1e-5, abs=5), "the money"
