"""The whole fleet's operator, who knows the next day's prices and what is to be expected after."""

from collections.abc import Mapping

import numpy as np

from patterncast.compute import FloatArray
from patterncast.errors import PatterncastError
from patterncast.planning.assets.fleet import Asset, assets_of
from patterncast.planning.assets.storage import Storage
from patterncast.planning.assets.thermal import Unit
from patterncast.planning.operation.experience import Experience
from patterncast.planning.operation.group import Group
from patterncast.planning.operation.kernels.records import DEMAND, Schedule
from patterncast.planning.operation.layout import can_bind
from patterncast.planning.operation.settings import limited


class Operator:
    """Limits on buying or selling make the fleet one group. Without them, no asset's result depends on another.

    Attributes:
        shadows: For some fuels, what decisions count for them in each interval, as a multiple of the spot price.
    """

    def __init__(self, experience: Experience, shadows: Mapping[str, FloatArray] | None = None) -> None:
        self.experience, self.shadows, self.limited = experience, shadows or {}, limited(experience.limits)
        members = assets_of(experience.market.fleet)
        if self.limited:
            parts = [(members, True)]
        else:
            cycling = [own for own in members if isinstance(own, Storage) and own.max_cycles_per_day]
            plain = tuple(own for own in members if self._plain(own))
            others = tuple(own for own in members if own not in (*plain, *cycling))
            parts = [(plain, False), (others, False), *(((own,), True) for own in cycling)]
        self.groups = [Group(own, together, experience, self.shadows) for own, together in parts if own]

    def _plain(self, asset: Asset) -> bool:
        hours = self.experience.market.hours
        return not (isinstance(asset, Storage) or (isinstance(asset, Unit) and can_bind(asset, hours)))

    @property
    def penalty(self) -> float:
        """For each MWh beyond the limits."""
        return self.groups[0].assets.penalty

    def missed_mw(self, path: FloatArray, schedule: Schedule) -> FloatArray:
        """Of a limited fleet's schedule: (2, interval) unserved demand, and output that cannot be sold."""
        group = self.groups[0]
        sold = group.sold_mw(path, schedule)
        missed = np.array([-group.assets.max_buy_mw - sold, sold - group.assets.max_sell_mw])
        return np.where(missed > 1e-4, missed, 0)  # the rest is rounding

    def check_demand(self) -> None:
        """Refuse an expected demand that is out of reach, unless the user has put a price on missing it."""
        market, mean, assets = self.experience.market, self.experience.mean, self.groups[0].assets
        if not self.limited or self.experience.limits.imbalance_cost_per_mwh is not None:
            return
        sizes = np.append(assets.units["mw"].max(1), assets.stores["discharge_mw"])
        capacity = sizes @ (assets.until_maintenance > 0) + mean[assets.renewables["row"]].sum(0)
        if len(short := np.flatnonzero(mean[DEMAND] > (capacity + assets.max_buy_mw) * (1 + 1e-6))):
            t = short[0]
            raise PatterncastError(
                f"The demand cannot be served in {market.months[market.month[t]]}: at {market.timeline.index[t]} "
                f"{mean[DEMAND, t]:,.0f} MW are expected, the units out of maintenance give {capacity[t]:,.0f} MW, and "
                f"`max_buy_mw` is {assets.max_buy_mw:,.0f}. Raise it, move maintenance, or price the lack with "
                "`imbalance_cost_per_mwh`."
            )
