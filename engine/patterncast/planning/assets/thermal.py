"""Thermal units and their fuels."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from patterncast.compute import FloatArray
from patterncast.planning.inputs import Amount, Input, Name, Number, Positive, Spans, Varying, check_faults, either
from patterncast.planning.measures import Measure, PriceMeasure, PriceUnit, mwh_in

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
        must_run: True, or spans of days, in which it runs whenever it can.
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
    maintenance: Spans = ()
    must_run: Annotated[StrictBool | Spans, either("true, or spans of days such as [[2027-01-01, 2027-02-28]]")] = False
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
            "`ramp_mw_per_hour` takes over a day to reach `max_mw`. Give it per hour, not per minute": (
                24 * (self.ramp_mw_per_hour or self.max_mw) < self.max_mw
            ),
        }
        check_faults(self.name, faults)
        return self


def fuel_curve(unit: Unit, fuel: Fuel) -> tuple[FloatArray, FloatArray]:
    """The curve's corners from minimum to maximum output, in MW, and the MWh of fuel an hour at each."""
    tops, rates = np.array(_steps(unit)).T
    corners = np.append(0, tops)
    burn = unit.no_load_fuel_per_hour + np.append(0, np.cumsum(np.diff(corners) * rates))
    mw = np.append(unit.min_mw, tops[tops > unit.min_mw])
    return mw, np.interp(mw, corners, burn) * mwh_in(unit.fuel_unit, fuel.mwh_per_tonne)


def _steps(unit: Unit) -> tuple[tuple[float, float], ...]:
    return unit.heat_rate if isinstance(unit.heat_rate, tuple) else ((unit.max_mw, unit.heat_rate),)
