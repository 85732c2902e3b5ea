"""Thermal units and their fuels, as users describe them."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from patterncast.compute import FloatArray
from patterncast.errors import PatterncastError
from patterncast.planning.inputs import Amount, Day, Input, Name, Number, Positive, Varying, check_distinct, either
from patterncast.planning.measures import MWH_IN, TONNES_IN, Measure, PriceMeasure, PriceUnit, mwh_in

FLEET = "fleet"
MAX_UNITS = 200
EFFICIENCIES = 0.16, 0.80  # wider than any thermal plant's, and narrow enough to catch GJ or MMBtu taken for MWh
Steps = Annotated[tuple[tuple[Positive, Positive], ...], Field(min_length=1, max_length=20)]
Hours = Annotated[float, Field(strict=True, ge=0, le=24 * 31)]


class Fuel(Input):
    """A fuel and its spot price.

    Args:
        price: A number, a table by month, or the name of a series of the paths.
        price_unit: Such as "USD/MMBtu", "JPY/t" or "EUR/MWh".
        mwh_per_tonne: The heat content, needed wherever the fuel is counted by mass.
        co2_tonnes_per_mwh: Per MWh of fuel burnt.
    """

    name: Name
    price: Varying
    price_unit: PriceMeasure
    mwh_per_tonne: Annotated[float, Field(strict=True, ge=1, le=40)] | None = None
    co2_tonnes_per_mwh: Annotated[float, Field(strict=True, ge=0, le=1)] = 0.0

    @model_validator(mode="after")
    def _convertible(self) -> Self:
        mwh_in(PriceUnit.read(self.price_unit).per, self.mwh_per_tonne)
        return self


class Unit(Input):
    """A thermal unit. Money is in the currency of the power price.

    Args:
        fuel: The name of one of the fleet's fuels.
        heat_rate: Fuel for each further MWh of power: a number, or steps as (up to MW, rate) that never fall.
        no_load_fuel_per_hour, start_fuel: Burnt on top of that.
        fuel_unit: What those three count fuel in: "MWh", "GJ", "MMBtu", "t", ...
        variable_cost_per_mwh: Per MWh of power, besides fuel and carbon.
        ramp_mw_per_hour: The fastest change of output. A start or a stop may always step by `min_mw`.
        initial_mw: The output just before the paths begin; 0 is off.
        initial_hours: How long it has been on or off by then; by default long enough to change at once.
        maintenance: Spans of days off, as (first, last).
        forced_outage_rate: The share of days lost to failures, which last `repair_days` on average.
    """

    name: Name
    fuel: Name
    max_mw: Positive
    min_mw: Amount = 0.0
    heat_rate: Annotated[
        Positive | Steps, either("a positive number, or up to 20 steps such as [[300, 1.5], [400, 1.7]]")
    ]
    no_load_fuel_per_hour: Amount = 0.0
    start_fuel: Amount = 0.0
    fuel_unit: Measure = "MWh"
    variable_cost_per_mwh: Number = 0.0
    start_cost: Amount = 0.0
    min_up_hours: Hours = 0.0
    min_down_hours: Hours = 0.0
    ramp_mw_per_hour: Positive | None = None
    initial_mw: Amount = 0.0
    initial_hours: Amount | None = None
    maintenance: tuple[tuple[Day, Day], ...] = ()
    forced_outage_rate: Annotated[float, Field(strict=True, ge=0, le=0.5)] = 0.0
    repair_days: Annotated[float, Field(strict=True, ge=1, le=365)] = 3.0

    @model_validator(mode="after")
    def _possible(self) -> Self:
        tops, rates = np.array(_steps(self)).T
        faults = {
            "`min_mw` is above `max_mw`. Lower it": self.min_mw > self.max_mw,
            "the steps of `heat_rate` must rise in MW and end at `max_mw`": (
                (np.diff(tops) <= 0).any() or tops[-1] != self.max_mw
            ),
            "`heat_rate` falls from one step to the next. Give the fuel for each further MWh, not the average, "
            "and put the rest in `no_load_fuel_per_hour`": (np.diff(rates) < 0).any(),
            "`initial_mw` must be 0, or from `min_mw` to `max_mw`": (
                self.initial_mw > 0 and not self.min_mw <= self.initial_mw <= self.max_mw
            ),
            "a span of `maintenance` ends before it begins. Give the first day, then the last": any(
                last < first for first, last in self.maintenance
            ),
            "`ramp_mw_per_hour` takes over a day to reach `max_mw`. Give it per hour, not per minute": (
                24 * (self.ramp_mw_per_hour or self.max_mw) < self.max_mw
            ),
        }
        for fault, found in faults.items():
            if found:
                raise PatterncastError(f"for {self.name!r}, {fault}.")
        return self


class Fleet(Input):
    """Units, their fuels, and the money that they are counted in.

    Args:
        price_unit: Of the power price, such as "JPY/kWh". By default the unit that the paths carry.
        carbon_price: Per tonne of CO2: a number, a table by month, or the name of a series of the paths.
        carbon_price_unit: Such as "EUR/t". By default the power price's currency per tonne.
        exchange_rates: What one of each other currency costs in the power price's, as a number or the name of a series:
            {"USD": 150} for prices in JPY.
    """

    units: Annotated[tuple[Unit, ...], Field(max_length=MAX_UNITS)]
    fuels: tuple[Fuel, ...]
    price_unit: PriceMeasure | None = None
    carbon_price: Varying = 0.0
    carbon_price_unit: PriceMeasure | None = None
    exchange_rates: dict[Name, Annotated[Positive | Name, either("a positive number, or a series' name")]] = Field(
        default_factory=dict
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.units:
            raise PatterncastError("`units` is empty. Give at least one.")
        check_distinct("units", (unit.name for unit in self.units))
        if any(unit.name == FLEET for unit in self.units):
            raise PatterncastError(f"{FLEET!r} is the tables' name for the sum of all units. Rename that unit.")
        check_distinct("fuels", (fuel.name for fuel in self.fuels))
        if self.price_unit and PriceUnit.read(self.price_unit).per not in MWH_IN:
            raise PatterncastError(f"`price_unit` is {self.price_unit}. Give the power price's, such as JPY/kWh.")
        if self.carbon_price_unit and PriceUnit.read(self.carbon_price_unit).per not in TONNES_IN:
            raise PatterncastError(f"`carbon_price_unit` is {self.carbon_price_unit}. Give one such as EUR/t.")
        for unit in self.units:
            efficiency = unit.max_mw / fuel_curve(unit, fuel_named(self, unit.fuel))[1][-1]
            if not EFFICIENCIES[0] <= efficiency <= EFFICIENCIES[1]:
                raise PatterncastError(
                    f"{unit.name!r} would turn {efficiency:.1%} of its fuel into power. Give `heat_rate` as fuel per "
                    f"MWh of power, and check `fuel_unit`, which is {unit.fuel_unit}."
                )
        return self


def fuel_named(fleet: Fleet, name: str) -> Fuel:
    fuels = {fuel.name: fuel for fuel in fleet.fuels}
    if name not in fuels:
        raise PatterncastError(f"the fleet has no fuel {name!r}. Add it to `fuels`, or choose from {list(fuels)}.")
    return fuels[name]


def fuel_curve(unit: Unit, fuel: Fuel) -> tuple[FloatArray, FloatArray]:
    """The curve's corners from minimum to maximum output, in MW, and the MWh of fuel an hour at each."""
    tops, rates = np.array(_steps(unit)).T
    corners = np.append(0, tops)
    burn = unit.no_load_fuel_per_hour + np.append(0, np.cumsum(np.diff(corners) * rates))
    mw = np.append(unit.min_mw, tops[tops > unit.min_mw])
    return mw, np.interp(mw, corners, burn) * mwh_in(unit.fuel_unit, fuel.mwh_per_tonne)


def _steps(unit: Unit) -> tuple[tuple[float, float], ...]:
    return unit.heat_rate if isinstance(unit.heat_rate, tuple) else ((unit.max_mw, unit.heat_rate),)
