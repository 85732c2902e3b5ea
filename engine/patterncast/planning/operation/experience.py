"""The series that a fleet faces on each path, and what an operator can learn of them from the paths as a whole."""

from functools import cached_property

import numpy as np

from patterncast.compute import FloatArray
from patterncast.ensemble.statistics import evenly_drawn
from patterncast.errors import PatterncastError, warn
from patterncast.planning.assets.fleet import Fleet, fuels_burnt
from patterncast.planning.assets.renewables import Renewable
from patterncast.planning.market import Market, in_path_blocks
from patterncast.planning.operation.kernels.outlook import fill_clues
from patterncast.planning.operation.kernels.records import CARBON, CLUES, DEMAND, PRICE
from patterncast.planning.operation.settings import Limits

SAMPLE_VALUES = 500_000  # of a series, for the regression
LOST_TO_CAP = 0.02, 0.5  # the share of a renewable's profile above `profile_max` that is a warning, and an error


def fuel_row(fleet: Fleet, name: str) -> int:
    return CARBON + 1 + [fuel.name for fuel in fuels_burnt(fleet)].index(name)


def renewable_row(fleet: Fleet, source: Renewable) -> int:
    return CARBON + 1 + len(fuels_burnt(fleet)) + fleet.renewables.index(source)


def series_of(market: Market, limits: Limits) -> FloatArray:
    """Return (path, series, interval): the price, the demand, carbon, each fuel, and what each renewable could give."""
    fleet, fuels = market.fleet, fuels_burnt(market.fleet)
    series = np.empty((len(market), CARBON + 1 + len(fuels) + len(fleet.renewables), len(market.month)))
    series[:, PRICE], series[:, DEMAND] = market.power, limits.demand_share * market.mw(limits.demand_mw or 0.0)
    series[:, CARBON] = market.carbon_price()
    for fuel in fuels:
        series[:, fuel_row(fleet, fuel.name)] = market.fuel_price(fuel)
    for source in fleet.renewables:
        series[:, renewable_row(fleet, source)] = source.max_mw * _share(market, source).clip(0, 1)
    return series


def _share(market: Market, source: Renewable) -> FloatArray:
    return market.values(source.profile) / source.profile_max


def check_profiles(market: Market) -> None:
    sample = market.take(slice(16))
    for source in market.fleet.renewables:
        share = _share(sample, source).clip(min=0)
        lost = (share - 1).clip(min=0).sum() / (share.sum() or 1)
        message = (
            f"The profile of {source.name!r} reaches {share.max() * source.profile_max:,.4g}, and {lost:.0%} of it "
            f"lies above `profile_max` of {source.profile_max:g}. Set that to the profile's value at full output."
        )
        if lost > LOST_TO_CAP[1]:
            raise PatterncastError(message)
        if lost > LOST_TO_CAP[0]:
            warn(message)


class Experience:
    """Each series' mean curve, and how a path's gaps from it last into the next days."""

    def __init__(self, market: Market, limits: Limits) -> None:
        self.market, self.limits = market, limits
        self._by_lead: dict[int, FloatArray] = {}

    @cached_property
    def mean(self) -> FloatArray:
        """(series, interval)"""
        market, total = self.market, np.zeros(())
        for first in range(0, len(market), 256):  # in parts, whose order threads cannot change
            total = total + self._weighted_sum(market.take(slice(first, first + 256)), market.weights[first:])
        return total

    def _weighted_sum(self, market: Market, weights: FloatArray) -> FloatArray:
        sums = {}

        def add(rows: slice, block: Market) -> None:
            sums[rows.start] = np.einsum("p,pst->st", weights[rows], series_of(block, self.limits))

        in_path_blocks(market, add)
        return np.sum([sums[first] for first in sorted(sums)], axis=0)

    def persistence(self, leads: int) -> FloatArray:
        """Return (series, lead, clue): the regression of a gap so many days later on the clues, over paths and days."""
        if lacking := [lead for lead in range(1, leads + 1) if lead not in self._by_lead]:
            found = np.array([self._regressed(row, lacking) for row in range(len(self.mean))])
            self._by_lead |= dict(zip(lacking, found.swapaxes(0, 1), strict=True))
        return np.stack([self._by_lead[lead] for lead in range(1, leads + 1)], axis=1)

    @cached_property
    def _sample(self) -> FloatArray:
        count = int(np.clip(SAMPLE_VALUES // len(self.market.month), 8, 200))
        return series_of(self.market.take(evenly_drawn(self.market.weights, count)), self.limits)

    def _regressed(self, row: int, leads: list[int]) -> FloatArray:
        timeline, mean, shares = self.market.timeline, self.mean[row], np.zeros((len(leads), CLUES))
        if np.abs(self._sample[:, row] - mean).max() <= 1e-9 * np.abs(mean).max():
            return shares
        clues = np.zeros((len(self._sample), timeline.n_days, timeline.n_slots, CLUES))
        for path, own in zip(self._sample[:, row], clues, strict=True):
            fill_clues(path, mean, timeline.slot, timeline.day_starts, own)
        # Each day counts by how calm the path has lately been, so that a few wild paths and spikes do not decide.
        unrest = (clues**2).mean((2, 3))
        weighted = clues / (unrest + np.median(unrest) + 1e-9 * unrest.mean())[:, :, None, None]
        squares = np.einsum("pdsi,pdsj->dij", weighted, clues, optimize=True)
        for place, lead in enumerate(leads):
            products = np.einsum("pdsi,pds->i", weighted[:, :-lead], clues[:, lead:, :, 0])
            shares[place] = np.linalg.lstsq(squares[:-lead].sum(0), products, rcond=1e-6)[0]
        return shares
