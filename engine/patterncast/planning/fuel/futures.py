"""What each path holds for a fuel plan, month by month."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from patterncast.compute import FloatArray
from patterncast.errors import PatterncastError
from patterncast.planning.assets.supply import Contract
from patterncast.planning.fuel.terms import Terms
from patterncast.planning.inputs import by_month
from patterncast.planning.market import Market, in_path_blocks
from patterncast.planning.measures import PriceUnit, mwh_in
from patterncast.planning.operation.experience import Experience, series_of
from patterncast.planning.operation.group import account
from patterncast.planning.operation.kernels.foresight import ACCOUNTS
from patterncast.planning.operation.operator import Operator
from patterncast.planning.operation.outages import forced_outages
from patterncast.planning.operation.settings import Limits


@dataclass(frozen=True)
class Futures:
    """Fuel is in MWh. A level is a shadow price at which the fleet is dispatched; the last one stops it."""

    weights: FloatArray  # (path,)
    burn: FloatArray  # (path, month, level)
    earned: FloatArray  # (path, month, level): the power's value, less every cost but the fuel
    other_cost: FloatArray  # (path, month): the loss on power sold forward, less the margin of other fuels' units
    spot: FloatArray  # (path, month)
    price: FloatArray  # (path, month, contract)
    quote: FloatArray  # (path, month, contract): over the spot price, as both stand when the month's order is placed


class Burner:
    """Dispatches a fleet at several shadow prices of one fuel, with what it learnt from one set of paths."""

    def __init__(self, terms: Terms, market: Market) -> None:
        self.terms, self.experience = terms, Experience(market, Limits())
        low, high = 1 - terms.supply.resale_discount, 1 + terms.supply.spot_premium
        self.levels = np.unique([low / 2, low, 1, high, 1.25 * high, 1.75 * high, np.inf])  # times the spot price
        self.at_spot = int(np.searchsorted(self.levels, 1))
        self._by_level = [self._operators(level) for level in self.levels[:-1]]

    def futures(self, market: Market, seed: int | None) -> Futures:
        """Without a seed no unit fails, and each loses its forced-outage rate's share instead."""
        totals = self._operated(self._by_level, market, seed)
        other_cost, totals = -account(totals[:, :, -1], "margin"), totals * np.isfinite(self.levels)[:, None]
        spot = np.zeros_like(other_cost)
        price, quote = np.zeros((2, *spot.shape, len(self.terms.lot)))

        def read(rows: slice, block: Market) -> None:
            spot[rows], price[rows], quote[rows], forward_loss = monthly_prices(self.terms, block)
            other_cost[rows] += forward_loss

        in_path_blocks(market, read)
        if (spot < 0).any():
            raise PatterncastError(
                f"{self.terms.fuel.name} has a negative price in {market.months[(spot < 0).any(0)][0]} on some paths. "
                "Fit the model with it among the `level_factors`, which stay positive."
            )
        earned = account(totals, "margin") + account(totals, "fuel_cost")
        return Futures(market.weights, account(totals, "fuel_mwh"), earned, other_cost, spot, price, quote)

    def shadow_prices(self, futures: Futures, burn: FloatArray, seed: int) -> FloatArray:
        """The multiple of the spot price at which dispatch is expected to burn this much, for each month."""
        market = self.experience.market
        # In 1 / (1 + level), which rises with the burn and is 0 where the fleet stops.
        tried = np.tile(1 / (1 + self.levels), (len(burn), 1))
        burnt = np.einsum("p,pml->ml", futures.weights, futures.burn)
        for refinement in range(4):
            guess = np.array([_inverse(*month) for month in zip(burn, burnt, tried, strict=True)])
            shadow = 1 / np.maximum(guess, 1e-3) - 1
            if refinement < 3:
                found = market.weights @ account(
                    self._operated([self._operators(shadow)], market, seed)[:, :, 0], "fuel_mwh"
                )
                tried, burnt = np.column_stack([tried, guess]), np.column_stack([burnt, found])
        return shadow

    def _operators(self, shadow: FloatArray | float) -> Operator:
        market = self.experience.market
        return Operator(self.experience, {self.terms.fuel.name: (shadow * np.ones(len(market.months)))[market.month]})

    def _operated(self, operators: list[Operator], market: Market, seed: int | None) -> FloatArray:
        """The (path, month, operator, account) totals of the fuel's units, and last those of all other assets."""
        totals, units = (
            np.zeros((len(market), len(market.months), len(operators) + 1, len(ACCOUNTS))),
            market.fleet.units,
        )
        outages = forced_outages(market, seed or 0) & (seed is not None)

        def operate(rows: slice, block: Market) -> None:
            for row, path in enumerate(series_of(block, Limits()), rows.start):
                for place, operator in enumerate(operators):
                    for group in operator.groups:
                        found = group.accounts(path, group.roll(path, outages[row])[0], market.month_starts)
                        for asset, own in zip(group.places, found, strict=True):
                            unit = units[asset] if asset < len(units) else None
                            share = 1 - (unit.forced_outage_rate if unit and seed is None else 0)
                            if unit and unit.fuel == self.terms.fuel.name:
                                totals[row, :, place] += share * own
                            elif place == 0:
                                totals[row, :, -1] += share * own

        in_path_blocks(market, operate)
        return totals


def _inverse(wanted: float, burnt: FloatArray, tried: FloatArray) -> float:
    """Where a rising curve takes a value. On a flat stretch, as near the spot price as may be."""
    order = np.argsort(tried)
    burnt, tried = np.maximum.accumulate(burnt[order]), tried[order]
    if len(flat := tried[np.isclose(burnt, wanted, rtol=1e-6)]):
        return float(np.clip(0.5, flat[0], flat[-1]))
    return float(np.interp(wanted, burnt, tried))


def monthly_prices(terms: Terms, market: Market) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """The spot price, the contracts' prices and quotes, and the loss on power sold forward."""
    spot = market.monthly(market.fuel_price(terms.fuel))
    price, quote = np.zeros((2, len(market), len(market.months), len(terms.lot)))
    for place in range(len(terms.lot)):
        price[..., place], quote[..., place] = _contract_prices(terms, place, market, spot)
    return spot, price, quote, _forward_loss(terms, market)


def _forward_loss(terms: Terms, market: Market) -> FloatArray:
    loss = np.zeros((len(market), len(market.month)))
    for sale in terms.supply.power_sold:
        mw = market.mw(sale.mw) if isinstance(sale.mw, str) else by_month(sale.mw, market.months)[None, market.month]
        price = _priced(sale.price, market.monthly(np.abs(mw)).max(0), market.months, "Power sold forward")
        loss += mw * (market.power - price[market.month] / mwh_in(market.price_unit.per))
    return market.monthly(loss) * np.bincount(market.month) * market.hours


def _priced(price: float | dict[str, float], needed: FloatArray, months: pd.PeriodIndex, what: str) -> FloatArray:
    prices = by_month(price, months, np.nan)
    if len(lacking := months[np.isnan(prices) & (needed > 0)]):
        raise PatterncastError(f"{what} has an amount and no `price` for {lacking[0]}. Add that month.")
    return np.nan_to_num(prices)


def _contract_prices(terms: Terms, place: int, market: Market, spot: FloatArray) -> tuple[FloatArray, FloatArray]:
    contract, months = terms.supply.contracts[place], np.arange(len(market.months))
    fixed = _priced(contract.price, terms.contracted(terms.max_lots)[:, place], market.months, repr(contract.name))
    unit = contract.price_unit or terms.fuel.price_unit
    if contract.index and "slope" not in contract.model_fields_set:  # nothing converts the index
        market.check_unit(contract.index, PriceUnit.read(unit))
    rate = market.monthly(market.to_money_per_mwh(unit, terms.fuel))
    indexed = contract.slope * _index_means(contract, market) if contract.index else np.zeros((1, len(months)))
    known = months - terms.supply.spot_lead_months - 1  # the last whole month before the order
    seen = known.clip(0)
    quote = (fixed + indexed[:, np.minimum(months, seen + contract.lag_months)]) * rate[:, seen] - spot[:, seen]
    return (fixed + indexed) * rate, quote * (known >= 0)


def _index_means(contract: Contract, market: Market) -> FloatArray:
    """Each delivery month's (path, month) index. Months before the paths come from the history that they carry."""
    member, reach = market.member(contract.index or ""), contract.lag_months + contract.average_months - 1
    past = member.recent.to_series().dropna()
    past = past.groupby(past.index.tz_localize(None).to_period("M")).agg(["sum", "count"])
    past = past.reindex(pd.period_range(end=market.months[-1], periods=reach + len(market.months)), fill_value=0)
    counts = np.bincount(market.month)
    sums = np.pad(market.monthly(market.values(member.name)) * counts, [(0, 0), (reach, 0)]) + past["sum"].to_numpy()
    counts = np.pad(counts, (reach, 0)) + past["count"].to_numpy()
    if len(lacking := past.index[counts == 0]):
        raise PatterncastError(
            f'{contract.name!r} needs "{member.name}" for {lacking[0]}, which is in neither the history nor the paths. '
            "Extend the history, or start the paths where it ends."
        )
    windows = np.lib.stride_tricks.sliding_window_view(sums / counts, contract.average_months, axis=1)
    return windows.mean(2)[:, : len(market.months)]
