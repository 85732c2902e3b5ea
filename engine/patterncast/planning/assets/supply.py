"""Where a fuel can come from and where it is kept, as users describe it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from patterncast.errors import PatterncastError
from patterncast.planning.inputs import (
    Amount,
    Amounts,
    Input,
    Name,
    Numbers,
    Positive,
    Share,
    Varying,
    check_distinct,
    check_faults,
)
from patterncast.planning.measures import Measure, PriceMeasure

MAX_CONTRACTS = 30


class Contract(Input):
    """Fuel that is booked, or that can be contracted now. Amounts are in the supply's `amount_unit`.

    Args:
        booked: What is already contracted: the same for each month, or a table by month.
        max_per_month: How much more the plan may order, likewise.
        cargo_size: Order whole cargoes of this size; by default any amount.
        price: A number, or a table by month. With an `index`, the constant part.
        price_unit: By default the fuel's.
        index: A series of the paths, such as oil. The price gains `slope` times its mean over `average_months`, the
            last of which is `lag_months` before delivery.
        take_or_pay: The share that is paid for in any case. The rest can be declined, with the spot lead time.
    """

    name: Name
    booked: Amounts = 0.0
    max_per_month: Amounts = 0.0
    cargo_size: Positive | None = None
    price: Numbers = 0.0
    price_unit: PriceMeasure | None = None
    index: Name | None = None
    slope: Positive = 1.0
    lag_months: Annotated[int, Field(strict=True, ge=0, le=11)] = 0
    average_months: Annotated[int, Field(strict=True, ge=1, le=12)] = 1
    take_or_pay: Share = 1.0

    @model_validator(mode="after")
    def _possible(self) -> Self:
        most = (
            max(self.max_per_month.values(), default=0) if isinstance(self.max_per_month, dict) else self.max_per_month
        )
        faults = {
            "there is no amount. Give `booked` or `max_per_month`": not self.booked and not most,
            "there is no price. Give `price` or `index`": not self.index and "price" not in self.model_fields_set,
            "`slope`, `lag_months` and `average_months` need an `index`. Give one": (
                not self.index and (self.slope, self.lag_months, self.average_months) != (1, 0, 1)
            ),
            "`lag_months` and `average_months` reach back over 11 months. Shorten them": (
                self.lag_months + self.average_months > 12
            ),
            "`max_per_month` is less than one cargo. Give it as an amount of fuel, not as a count": (
                0 < most < (self.cargo_size or 0)
            ),
        }
        check_faults(self.name, faults)
        return self


class PowerSale(Input):
    """Power already sold: `mw` is a number, a table by month, or a series of the paths; `price` is in their unit."""

    mw: Varying
    price: Numbers


class Supply(Input):
    """One fuel's tank, contracts and spot market.

    Args:
        fuel: The name of one of the fleet's fuels.
        amount_unit: Of every amount here and in the plan: "t", "MMBtu", "MWh", ...
        min_stock, max_stock: The tank's limits.
        safety_stock: The level below which nothing is burnt or resold.
        closing_stock: The least to leave at the end; by default the opening stock.
        boil_off_per_day: The share of the stock lost each day.
        spot_premium, resale_discount: Shares of the spot price. A discount of 1 means that there is no resale.
        spot_lead_months: Spot fuel is ordered on the first of the month this long before its own; 0 is as needed.
        shortage_cost: For each `amount_unit` that is wanted and lacking, on top of the power bought instead.
        power_sold: Forward sales, each with `mw` and `price`.
    """

    fuel: Name
    amount_unit: Measure
    max_stock: Amount
    opening_stock: Amount
    min_stock: Amount = 0.0
    safety_stock: Amount = 0.0
    closing_stock: Amount | None = None
    boil_off_per_day: Annotated[float, Field(strict=True, ge=0, le=0.02)] = 0.0
    contracts: Annotated[tuple[Contract, ...], Field(max_length=MAX_CONTRACTS)] = ()
    spot_premium: Annotated[float, Field(strict=True, ge=0, le=2)] = 0.05
    resale_discount: Share = 0.1
    spot_lead_months: Annotated[int, Field(strict=True, ge=0, le=12)] = 1
    max_spot_per_month: Amount | None = None
    shortage_cost: Amount = 0.0
    power_sold: tuple[PowerSale, ...] = ()

    @model_validator(mode="after")
    def _possible(self) -> Self:
        check_distinct("contracts", (contract.name for contract in self.contracts))
        for name in ("opening_stock", "min_stock", "safety_stock", "closing_stock"):
            if (getattr(self, name) or 0) > self.max_stock:
                raise PatterncastError(f"`{name}` is above `max_stock`. Give both in {self.amount_unit}.")
        if self.opening_stock < self.min_stock:
            raise PatterncastError(f"`opening_stock` is below `min_stock`. Give both in {self.amount_unit}.")
        return self


def sources_of(supply: Supply) -> list[object]:
    """Its values that may name a series."""
    return [*(contract.index for contract in supply.contracts), *(sale.mw for sale in supply.power_sold)]
