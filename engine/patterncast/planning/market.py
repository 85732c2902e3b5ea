"""An ensemble as the plans see it: prices in the market's currency per MWh."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from patterncast.clock.timeline import Timeline
from patterncast.compute import FloatArray, IntArray, in_blocks
from patterncast.ensemble.content import Content, Member
from patterncast.ensemble.given import paths_of
from patterncast.errors import PatterncastError, warn
from patterncast.planning.assets.fleet import Fleet, fuels_burnt, series_used
from patterncast.planning.assets.thermal import Fuel
from patterncast.planning.inputs import by_month
from patterncast.planning.measures import MW_IN, MWH_IN, TONNES_IN, PriceUnit, mwh_in, stated_unit

Source = float | Mapping[str, float] | str  # a number, a table by month, or a series of the paths
BLOCK_VALUES = 200_000  # paths x intervals worked on at once
SLIP = 25  # a fuel this many times dearer or cheaper than power is probably in the wrong unit


@dataclass(frozen=True)
class Market:
    """Values come as (path, interval), with a single row where all paths share them."""

    content: Content
    fleet: Fleet
    _fuel_prices: dict[str, FloatArray] = dataclasses.field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def weights(self) -> FloatArray:
        return self.content.weights

    @property
    def timeline(self) -> Timeline:
        return self.content.lead.paths.timeline

    @property
    def hours(self) -> float:
        """The length of an interval."""
        return self.timeline.step_minutes / 60

    @cached_property
    def months(self) -> pd.PeriodIndex:
        return self.timeline.periods("month")[1]

    @cached_property
    def month(self) -> IntArray:
        """Each interval's month, counted from the first."""
        return self.timeline.periods("month")[0][self.timeline.day]

    @cached_property
    def month_starts(self) -> IntArray:
        """Where each month begins among the intervals, and where the last ends."""
        return np.searchsorted(self.month, np.arange(len(self.months) + 1))

    @cached_property
    def price_unit(self) -> PriceUnit:
        lead = self.content.lead
        unit = PriceUnit.read(self.fleet.price_unit) if self.fleet.price_unit else stated_unit(lead.unit)
        if unit is None or unit.per not in MWH_IN:
            raise PatterncastError(
                f'The unit of "{lead.name}" is not known. Give the fleet\'s `price_unit`, such as JPY/kWh or EUR/MWh.'
            )
        self.check_unit(lead.name, unit)
        return unit

    @property
    def currency(self) -> str:
        return self.price_unit.currency

    def take(self, rows: slice | IntArray) -> "Market":
        chosen = np.arange(len(self))[rows]
        weights = self.weights[chosen] if self.weights[chosen].any() else np.ones(len(chosen))
        return dataclasses.replace(self, content=self.content.take(chosen, weights))

    def mean(self) -> "Market":
        """The single path on which every series takes its expected value."""
        members = []
        for member in self.content.members:
            paths = member.paths
            if len(paths) > 1:
                days = [paths.across(day) @ self.weights for day in range(self.timeline.n_days)]
                paths = paths_of(np.array([days]), self.timeline)
            members.append(dataclasses.replace(member, paths=paths))
        return Market(Content(tuple(members), np.ones(1), None), self.fleet)

    def member(self, name: str) -> Member:
        members = {member.name: member for member in self.content.members}
        if name not in members:
            raise PatterncastError(
                f"The paths have no series {name!r}. Choose from {', '.join(members)}, "
                "fit the model with it as a factor, or give a number."
            )
        return members[name]

    def values(self, source: Source) -> FloatArray:
        if isinstance(source, str):
            return self.member(source).paths.values().astype(np.float64)
        monthly = by_month(source, self.months, np.nan)
        if np.isnan(monthly).any():
            raise PatterncastError(f"A table by month lacks {self.months[np.isnan(monthly)][0]}. Add that month.")
        return monthly[None, self.month]

    def mw(self, source: Source) -> FloatArray:
        """A demand or a sale. A series without a unit is taken as MW."""
        unit = (self.member(source).unit if isinstance(source, str) else None) or "MW"
        if unit not in MW_IN:
            raise PatterncastError(f'"{source}" is in {unit}, which is no power. Give it in {", ".join(MW_IN)}.')
        return self.values(source) * MW_IN[unit]

    def monthly(self, values: FloatArray) -> FloatArray:
        """Means as (path, month)."""
        return np.add.reduceat(values, self.month_starts[:-1], axis=1) / np.diff(self.month_starts)

    def rate(self, currency: str) -> FloatArray:
        """What one of a currency costs in the market's."""
        if currency == self.currency:
            return self.values(1.0)
        if currency not in self.fleet.exchange_rates:
            raise PatterncastError(
                f"Power is priced in {self.currency}, and another price is in {currency}. "
                f"Add {currency} to the fleet's `exchange_rates`, as {self.currency} per {currency}."
            )
        return self.values(self.fleet.exchange_rates[currency])

    def to_money_per_mwh(self, unit: str, fuel: Fuel) -> FloatArray:
        """What a fuel's price in this unit is multiplied by."""
        read = PriceUnit.read(unit)
        return self.rate(read.currency) / mwh_in(read.per, fuel.mwh_per_tonne)

    @cached_property
    def power(self) -> FloatArray:
        return self.values(self.content.lead.name) / mwh_in(self.price_unit.per)

    def fuel_price(self, fuel: Fuel) -> FloatArray:
        if fuel.name not in self._fuel_prices:
            self.check_unit(fuel.price, PriceUnit.read(fuel.price_unit))
            self._fuel_prices[fuel.name] = self.values(fuel.price) * self.to_money_per_mwh(fuel.price_unit, fuel)
        return self._fuel_prices[fuel.name]

    def carbon_price(self) -> FloatArray:
        """Per tonne."""
        unit = PriceUnit.read(self.fleet.carbon_price_unit or f"{self.currency}/t")
        self.check_unit(self.fleet.carbon_price, unit)
        return self.values(self.fleet.carbon_price) * self.rate(unit.currency) / TONNES_IN[unit.per]

    def check_scale(self) -> None:
        """Warn of what looks like a slip of a thousand, or a missing exchange rate."""
        sample, lead = self.take(slice(16)), self.content.lead.name
        if lead in series_used(self.fleet):
            warn(
                f'"{lead}" leads the paths, so it is taken as the power price, and the fleet uses it too. Put the '
                "price first."
            )
        power = np.abs(sample.power).mean()
        for own in fuels_burnt(self.fleet):
            name, fuel = own.name, sample.fuel_price(own).mean()
            if fuel > 0 and not power / SLIP / 4 < fuel < power * SLIP:
                warn(
                    f"Power averages {power:,.4g} {self.currency}/MWh, and {name} {fuel:,.4g} {self.currency}/MWh. "
                    "Check each `price_unit` and the `exchange_rates`."
                )

    def check_unit(self, source: Source, unit: PriceUnit) -> None:
        if isinstance(source, str) and (own := stated_unit(self.member(source).unit)) not in (None, unit):
            raise PatterncastError(f'"{source}" came in {own}, and the plan takes it for {unit}. Make them agree.')


def in_path_blocks(market: Market, work: Callable[[slice, Market], object], slow: bool = False) -> None:
    """Call `work` with the rows and the market of a few paths at a time, in threads; of one, if it is `slow`."""
    size = 1 if slow else int(np.clip(BLOCK_VALUES // len(market.month), 1, 64))
    in_blocks(lambda rows: work(rows, market.take(rows)), len(market), size)
