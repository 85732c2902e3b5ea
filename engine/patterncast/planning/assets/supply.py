"""Where a fuel can come from and where it is kept, as users describe it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from patterncast.errors import PatterncastError, check_choice
from patterncast.planning.assets.contracts import Contract, Delay, Hedge, PowerSale
from patterncast.planning.inputs import Amount, Input, Month, Name, Positive, Share, check_distinct
from patterncast.planning.measures import Measure

MAX_CONTRACTS = 60
SPOT = "spot market"  # its name among the contracts, in tables


class Supply(Input):
    """One fuel's tank, contracts and spot market.

    Args:
        fuel: The name of one of the fleet's fuels.
        amount_unit: Of every amount here and in the plan: "t", "MMBtu", "MWh", ...
        min_stock, max_stock: The tank's limits.
        safety_stock: The level below which nothing is burnt.
        closing_stock: What to aim to leave at the end; by default the opening stock.
        boil_off_per_day: The share of the stock lost each day.
        spot_premium, resale_discount: Shares of the spot price. A discount of 1 means that there is no resale.
        spot_lead_months: Spot fuel is ordered on the first of the month this long before its own; 0 is as needed.
        spot_cargo_size: Spot fuel comes in whole cargoes of this size; by default in any amount.
        spot_booked, spot_delivered: By month, the spot fuel that is already ordered, and what of it has come.
        overflow_cost: For each `amount_unit` that arrives and does not fit, on top of the loss on it.
        hedges: The swaps and forwards that can be traded, at most one of each kind.
        late: Deliveries that come late, for a stress test.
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
    spot_cargo_size: Positive | None = None
    spot_booked: dict[Month, Amount] = Field(default_factory=dict)
    spot_delivered: dict[Month, Amount] = Field(default_factory=dict)
    shortage_cost: Amount = 0.0
    overflow_cost: Amount = 0.0
    hedges: tuple[Hedge, ...] = ()
    late: Annotated[tuple[Delay, ...], Field(max_length=100)] = ()
    power_sold: tuple[PowerSale, ...] = ()

    @model_validator(mode="after")
    def _possible(self) -> Self:
        names = [contract.name for contract in self.contracts]
        check_distinct("contracts", [*names, SPOT])
        if len({hedge.kind for hedge in self.hedges}) < len(self.hedges):
            raise PatterncastError("two `hedges` are of one kind. Give each kind's best quotes once.")
        for delay in self.late:
            check_choice("late.contract", delay.contract, [*names, SPOT])
        if 0 < (self.max_spot_per_month or 0) < (self.spot_cargo_size or 0):
            raise PatterncastError("`max_spot_per_month` is less than one cargo. Give it as an amount of fuel.")
        for name in ("opening_stock", "min_stock", "safety_stock", "closing_stock"):
            if (getattr(self, name) or 0) > self.max_stock:
                raise PatterncastError(f"`{name}` is above `max_stock`. Give both in {self.amount_unit}.")
        if self.opening_stock < self.min_stock:
            raise PatterncastError(f"`opening_stock` is below `min_stock`. Give both in {self.amount_unit}.")
        return self


def sources_of(supply: Supply) -> list[object]:
    """Its values that may name a series."""
    return [*(contract.index for contract in supply.contracts), *(sale.mw for sale in supply.power_sold)]
