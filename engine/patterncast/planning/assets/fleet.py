"""All that one owner operates."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from patterncast.errors import PatterncastError
from patterncast.planning.assets.renewables import Renewable
from patterncast.planning.assets.storage import Storage
from patterncast.planning.assets.thermal import Fuel, Unit, fuel_curve
from patterncast.planning.inputs import Day, Input, Name, Positive, Varying, check_distinct, either
from patterncast.planning.measures import MWH_IN, TONNES_IN, PriceMeasure, PriceUnit

FLEET = "fleet"
MAX_UNITS = 200  # and as many stores, and renewables
EFFICIENCIES = 0.16, 0.80  # wider than any thermal plant's, and narrow enough to catch GJ or MMBtu taken for MWh
Asset = Unit | Storage | Renewable


class Trip(Input):
    """A forced outage on every path, from its first day to its last. The operator does not see it coming."""

    unit: Name
    start: Day
    end: Day


class Fleet(Input):
    """Units and their fuels, storage, renewables, and the money that they are counted in.

    Args:
        trips: Forced outages on given days, for a stress test or a settlement.
        price_unit: Of the power price, such as "JPY/kWh". By default the unit that the paths carry.
        carbon_price: Per tonne of CO2: a number, a table by month, or the name of a series of the paths.
        carbon_price_unit: Such as "EUR/t". By default the power price's currency per tonne.
        exchange_rates: What one of each other currency costs in the power price's, as a number or the name of a series:
            {"USD": 150} for prices in JPY.
    """

    units: Annotated[tuple[Unit, ...], Field(max_length=MAX_UNITS)] = ()
    fuels: tuple[Fuel, ...] = ()
    storage: Annotated[tuple[Storage, ...], Field(max_length=MAX_UNITS)] = ()
    renewables: Annotated[tuple[Renewable, ...], Field(max_length=MAX_UNITS)] = ()
    trips: tuple[Trip, ...] = ()
    price_unit: PriceMeasure | None = None
    carbon_price: Varying = 0.0
    carbon_price_unit: PriceMeasure | None = None
    exchange_rates: dict[Name, Annotated[Positive | Name, either("a positive number, or a series' name")]] = Field(
        default_factory=dict
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [asset.name for asset in assets_of(self)]
        if not names:
            raise PatterncastError("it is empty. Give `units`, `storage` or `renewables`.")
        check_distinct("units", names)
        if FLEET in names:
            raise PatterncastError(f"{FLEET!r} is the tables' name for the sum of all units. Rename that unit.")
        for trip in self.trips:
            if trip.unit not in [unit.name for unit in self.units]:
                raise PatterncastError(f"a trip names {trip.unit!r}, which is no thermal unit. Give one of `units`.")
            if trip.end < trip.start:
                raise PatterncastError(f"the trip of {trip.unit!r} ends before it starts. Swap the days.")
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


def assets_of(fleet: Fleet) -> tuple[Asset, ...]:
    """In the order of every table."""
    return *fleet.units, *fleet.storage, *fleet.renewables


def fuels_burnt(fleet: Fleet) -> list[Fuel]:
    return [fuel for fuel in fleet.fuels if any(unit.fuel == fuel.name for unit in fleet.units)]


def series_used(fleet: Fleet, *more: object) -> set[str]:
    """The series that a fleet names, besides the power price, and those of `more` that are names."""
    prices = [fleet.carbon_price, *(fuel.price for fuel in fuels_burnt(fleet)), *fleet.exchange_rates.values()]
    return {own for own in (*prices, *(source.profile for source in fleet.renewables), *more) if isinstance(own, str)}
