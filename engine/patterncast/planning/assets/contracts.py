"""Fuel contracts and hedges, as they are written. Amounts are in the supply's `amount_unit`."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from patterncast.planning.inputs import (
    Amount,
    Amounts,
    Input,
    Month,
    Name,
    Number,
    Numbers,
    Positive,
    Share,
    Varying,
    check_faults,
    either,
)
from patterncast.planning.measures import PriceMeasure

DayOfMonth = Annotated[int, Field(strict=True, ge=1, le=31)]


class SCurve(Input):
    """Below `low` and above `high`, both values of the index, the price follows it by this other `slope`."""

    low: Number
    high: Number
    slope: Amount


class Contract(Input):
    """Fuel that is booked, or that can be contracted now: month by month, or as a yearly quantity.

    Args:
        booked: What is already contracted: the same for each month, or a table by month.
        max_per_month: How much more the plan may order, likewise. With a `yearly_quantity`, the most to lift.
        yearly_quantity: What is contracted for each contract year, which begins in `year_start_month`.
        min_per_month: The least to lift of that.
        lifted_so_far: In the contract year in which the paths begin, before they do.
        cargo_size: Fuel comes in whole cargoes of this size; by default in an even daily flow of any amount.
        delivery_days: The day of the month on which it comes, or a window as (first, last); by default all month.
        notice_days: Each month's amount is nominated so long before the month; by default with the spot lead time.
        nominated: By month, what was nominated where that date has passed; by default the contracted amount.
        delivered: By month, what of that came or was sold on before the paths; by default as the dates suggest.
        upward_tolerance, downward_tolerance: The shares by which the month's or year's quantity may freely differ.
        take_or_pay: The share of the rest that is paid for in any case; by default all, or none with a `cancel_fee`.
        cancel_fee: For fuel declined beyond the tolerance and not paid for, in the price's unit.
        make_up: Fuel paid for and not taken comes free later, once that later month's or year's own share is taken.
        make_up_balance: Such fuel at the start.
        resale: Whether its fuel may be sold on.
        price: A number, or a table by month. With an `index`, the constant part.
        price_unit: By default the fuel's.
        index: A series of the paths, such as oil. The price gains `slope` times its mean over `average_months`, the
            last of which is `lag_months` before delivery.
        s_curve: A flatter slope at both ends, as in {"low": 40, "high": 90, "slope": 0.07}.
        price_floor, price_ceiling: Limits on the whole price.
    """

    name: Name
    booked: Amounts = 0.0
    max_per_month: Amounts = 0.0
    yearly_quantity: Positive | None = None
    year_start_month: Annotated[int, Field(strict=True, ge=1, le=12)] = 1
    min_per_month: Amounts = 0.0
    lifted_so_far: Amount | None = None
    cargo_size: Positive | None = None
    delivery_days: Annotated[
        DayOfMonth | tuple[DayOfMonth, DayOfMonth], either("a day of the month, or a window such as [10, 14]")
    ] = (1, 31)
    notice_days: Annotated[int, Field(strict=True, ge=0, le=366)] | None = None
    nominated: dict[Month, Amount] = Field(default_factory=dict)
    delivered: dict[Month, Amount] = Field(default_factory=dict)
    upward_tolerance: Share = 0.0
    downward_tolerance: Share = 0.0
    take_or_pay: Share = 1.0
    cancel_fee: Amount = 0.0
    make_up: StrictBool = False
    make_up_balance: Amount = 0.0
    resale: StrictBool = True
    price: Numbers = 0.0
    price_unit: PriceMeasure | None = None
    index: Name | None = None
    slope: Positive = 1.0
    lag_months: Annotated[int, Field(strict=True, ge=0, le=11)] = 0
    average_months: Annotated[int, Field(strict=True, ge=1, le=12)] = 1
    s_curve: SCurve | None = None
    price_floor: Number | None = None
    price_ceiling: Number | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        most, least = largest(self.max_per_month), largest(self.min_per_month)
        yearly, (first, last) = self.yearly_quantity, delivery_window(self)
        limits = [limit for limit in (self.price_floor, self.price_ceiling) if limit is not None]
        faults = {
            "there is no amount. Give `booked`, `max_per_month` or `yearly_quantity`": not (
                self.booked or most or yearly
            ),
            "there is no price. Give `price` or `index`": not self.index and "price" not in self.model_fields_set,
            "`slope`, `lag_months`, `average_months` and `s_curve` need an `index`. Give one": (
                not self.index and (self.slope, self.lag_months, self.average_months, self.s_curve) != (1, 0, 1, None)
            ),
            "`lag_months` and `average_months` reach back over 11 months. Shorten them": (
                self.lag_months + self.average_months > 12
            ),
            "`max_per_month` is less than one cargo. Give it as an amount of fuel, not as a count": (
                0 < most < (self.cargo_size or 0)
            ),
            "`booked` is for a contract by month. With a `yearly_quantity`, give `nominated`": yearly and self.booked,
            "`min_per_month`, `lifted_so_far` and `year_start_month` need a `yearly_quantity`. Give one": (
                not yearly and (least or self.lifted_so_far or self.year_start_month != 1)
            ),
            "`min_per_month` is above `max_per_month`. Lower it": 0 < most < least,
            "twelve times `min_per_month` is more than the year allows. Lower it": (
                yearly
                and isinstance(self.min_per_month, float)
                and 12 * least > yearly * (1 + self.upward_tolerance) + 1e-6
            ),
            "the window of `delivery_days` ends before it begins. Give the first day, then the last": last < first,
            "the `s_curve` has `low` above `high`. Swap them": self.s_curve and self.s_curve.low > self.s_curve.high,
            "`price_floor` is above `price_ceiling`. Swap them": limits != sorted(limits),
            "a `make_up_balance` needs the right to it. Set `make_up`": self.make_up_balance and not self.make_up,
            "with a `take_or_pay` of 1, nothing can be cancelled. Lower it, or drop `cancel_fee`": (
                self.cancel_fee and paid_share(self) == 1
            ),
        }
        check_faults(self.name, faults)
        return self


def largest(amounts: float | dict[str, float]) -> float:
    return max(amounts.values(), default=0.0) if isinstance(amounts, dict) else amounts


def delivery_window(contract: Contract) -> tuple[int, int]:
    days = contract.delivery_days
    return days if isinstance(days, tuple) else (days, days)


def paid_share(contract: Contract) -> float:
    return 0.0 if contract.cancel_fee and "take_or_pay" not in contract.model_fields_set else contract.take_or_pay


class Hedge(Input):
    """A swap on the fuel's spot price, or a base-load power forward. Each month settles against its mean price.

    Args:
        price: The middle of bid and ask, by month. A month that a table lacks cannot be traded.
        spread: The ask less the bid.
        price_unit: Of those; by default the fuel's, or the power price's.
        held, held_price: By month, what is already bought, or with a minus sold, and at what mean price. Power is in
            MWh.
    """

    kind: Literal["fuel", "power"]
    price: Numbers
    spread: Amount = 0.0
    price_unit: PriceMeasure | None = None
    held: dict[Month, Number] = Field(default_factory=dict)
    held_price: dict[Month, Number] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _priced(self) -> Self:
        check_faults(
            self.kind,
            {"`held` and `held_price` name other months. Give both for each": set(self.held) != set(self.held_price)},
        )
        return self


class PowerSale(Input):
    """Power already sold: `mw` is a number, a table by month, or a series of the paths; `price` is in their unit."""

    mw: Varying
    price: Numbers


class Delay(Input):
    """For a stress test: a contract's first cargo of a month, or that month's flow, comes so many days late."""

    contract: Name
    month: Month
    days: Annotated[int, Field(strict=True, ge=1, le=366)]
