"""A supply on the paths' months, in MWh, and whether its limits can be kept at all."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from patterncast.compute import BoolArray, FloatArray
from patterncast.errors import PatterncastError, warn
from patterncast.planning.assets.fleet import fuel_named
from patterncast.planning.assets.supply import Supply
from patterncast.planning.assets.thermal import Fuel, fuel_curve
from patterncast.planning.inputs import by_month
from patterncast.planning.market import Market
from patterncast.planning.measures import mwh_in

MAX_MONTHS = 37


@dataclass(frozen=True)
class Terms:
    supply: Supply
    fuel: Fuel
    months: pd.PeriodIndex
    mwh: float  # in one of the user's amounts
    opening: float
    capacity: float
    floor: FloatArray  # (month,): the least stock at the month's end
    keep: FloatArray  # (month,): the share of the stock at the month's start that does not boil off
    max_spot: FloatArray  # (month,)
    booked: FloatArray  # (month, contract)
    lot: FloatArray  # (contract,): a cargo, or else the largest order
    max_lots: FloatArray  # (month, contract)
    whole: BoolArray  # (contract,)
    take_or_pay: FloatArray  # (contract,)

    @classmethod
    def of(cls, supply: Supply, market: Market) -> "Terms":
        fuel, months, contracts = fuel_named(market.fleet, supply.fuel), market.months, supply.contracts
        if all(unit.fuel != fuel.name for unit in market.fleet.units):
            raise PatterncastError(f"No unit burns {fuel.name!r}. Give the supply the `fuel` of one of the units.")
        if len(months) > MAX_MONTHS:
            raise PatterncastError(
                f"The paths span {len(months)} months, over the limit of {MAX_MONTHS}. Shorten them."
            )
        mwh = mwh_in(supply.amount_unit, fuel.mwh_per_tonne)
        floor = np.full(len(months), max(supply.min_stock, supply.safety_stock))
        floor[-1] = max(floor[-1], supply.opening_stock if supply.closing_stock is None else supply.closing_stock)
        max_spot = np.full(len(months), np.inf if supply.max_spot_per_month is None else supply.max_spot_per_month)
        max_spot[: supply.spot_lead_months] = 0
        booked, most = np.zeros((2, len(months), len(contracts)))
        for place, contract in enumerate(contracts):
            booked[:, place], most[:, place] = (
                by_month(own, months) for own in (contract.booked, contract.max_per_month)
            )
            listed = {
                month for own in (contract.booked, contract.max_per_month) if isinstance(own, dict) for month in own
            }
            if outside := sorted(listed - set(map(str, months))):
                warn(f"{contract.name!r} has amounts for {', '.join(outside)}, outside the paths. They are left out.")
        whole = np.array([contract.cargo_size is not None for contract in contracts], bool)
        lot = np.array([own.cargo_size or most[:, place].max() or 1 for place, own in enumerate(contracts)], float)
        return cls(
            supply,
            fuel,
            months,
            mwh,
            supply.opening_stock * mwh,
            supply.max_stock * mwh,
            floor * mwh,
            (1 - supply.boil_off_per_day) ** np.bincount(market.timeline.periods("month")[0]),
            max_spot * mwh,
            booked * mwh,
            lot * mwh,
            np.where(whole, np.floor(most / lot + 1e-9), most / lot),
            whole,
            np.array([contract.take_or_pay for contract in contracts], float),
        )

    def contracted(self, lots: FloatArray) -> FloatArray:
        return self.booked + lots * self.lot

    def first_lack(self, lots: FloatArray) -> tuple[int, float] | None:
        """The first month whose floor these orders and all spot fuel cannot reach with no burn, and the stock then."""
        stock = self.opening
        for month, arriving in enumerate(self.contracted(lots).sum(1) + self.max_spot):
            stock = min(self.keep[month] * stock + arriving, self.capacity)
            if stock < self.floor[month] * (1 - 1e-9):
                return month, stock
        return None

    def check_feasible(self, market: Market) -> None:
        supply = self.supply

        def shown(mwh: float) -> str:
            return f"{mwh / self.mwh:,.0f} {supply.amount_unit}"

        if lack := self.first_lack(self.max_lots):
            month, stock = lack
            limit = "safety_stock" if supply.safety_stock > supply.min_stock else "min_stock"
            limit = "closing_stock" if self.floor[month] > getattr(supply, limit) * self.mwh else limit
            spot = "shorten `spot_lead_months`" if month < supply.spot_lead_months else "raise `max_spot_per_month`"
            raise PatterncastError(
                f"No plan keeps `{limit}` of {shown(self.floor[month])} in {self.months[month]}: with every possible "
                f"delivery and no burn, the stock reaches {shown(stock)}. Lower it, add a contract, or {spot}."
            )
        units = [unit for unit in market.fleet.units if unit.fuel == self.fuel.name]
        full_burn = sum(fuel_curve(unit, self.fuel)[1][-1] for unit in units) * np.bincount(market.month) * market.hours
        stock = self.opening
        for month in range(len(self.months) if supply.resale_discount == 1 else 0):
            arriving = self.booked[month] @ self.take_or_pay
            stock = max(self.keep[month] * stock + arriving - full_burn[month], self.floor[month])
            if stock > self.capacity * (1 + 1e-9):
                raise PatterncastError(
                    f"No plan keeps `max_stock` of {shown(self.capacity)} in {self.months[month]}: with every unit at "
                    f"full output, the booked fuel raises the stock to {shown(stock)}. Book less, or allow resale with "
                    "a `resale_discount` below 1."
                )
