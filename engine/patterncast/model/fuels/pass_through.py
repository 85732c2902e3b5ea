"""How the logarithm of one price follows those of fuels: by how much, and after what delay."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from patterncast.clock.timeline import month_numbers
from patterncast.compute import FloatArray, IntArray
from patterncast.dimensions import SHARE, Within
from patterncast.model.history import Record
from patterncast.model.states.evidence import FUEL_DOUBT, FUEL_SHARE, MOST_DAYS, by_week
from patterncast.model.states.kalman import run_filter
from patterncast.model.states.scale import Scale

# A fuel acts through its mean over some of these windows, each from so many days back to before so many.
WINDOWS = np.array([(0, 1), (0, 30), (15, 46), (46, 76), (76, 107), (107, 137), (61, 152), (137, 213)])
REACH = int(WINDOWS.max())
_LEAST_SHARE = 0.05  # of a window that is kept
_PRIOR_MONTHS = 12  # in which two fuels are taken to have moved apart


@dataclass(frozen=True)
class PassThrough:
    """log(price) moves by response x the mean of log(fuel + offset) over the windows, each by its share."""

    fuel: str
    offset: Annotated[float, Within(0)]
    shares: Annotated[FloatArray, (len(WINDOWS),), SHARE]
    recent: Annotated[FloatArray, (REACH,), Within(-100, 100)]  # the fuel's logarithm on the last REACH days
    response: float = 0.0
    doubt: Annotated[float, Within(0)] = 0.0  # its standard deviation

    @classmethod
    def prompt(cls, fuel: Record, offset_share: float) -> "PassThrough":
        prices = daily_prices(fuel)
        offset = offset_share * Scale.of(prices).typical
        recent = np.pad(np.log(prices + offset), (REACH, 0), mode="edge")[-REACH:]
        return cls(fuel.name, offset, np.eye(len(WINDOWS))[0], recent)

    @property
    def delay(self) -> float:
        """The mean, in days."""
        return float(self.shares @ (WINDOWS.sum(1) - 1) / 2)

    @property
    def last(self) -> float:
        """What acts on the history's last day."""
        return float(_windowed(self.recent, self.shares)[-1])

    def past(self, fuel: Record, days: IntArray) -> FloatArray:
        """What acted on days of the history; NaN before the fuel's own begins."""
        logs, place = np.log(daily_prices(fuel) + self.offset), days - fuel.history.timeline.first_day
        acting = _windowed(np.pad(logs, (REACH - 1, 0), mode="edge"), self.shares)
        return np.where(place >= 0, acting[np.maximum(place, 0)], np.nan)

    def ahead(self, prices: FloatArray) -> FloatArray:
        """What acts on each day after the history, less `last`, from the fuel's (day, path) prices."""
        logs = np.log(np.maximum(prices, 0) + np.float32(self.offset)) - np.float32(self.last)
        if self.shares[0] == 1:
            return logs
        recent = (self.recent[1:, None] - self.last).astype(np.float32).repeat(prices.shape[1], 1)
        return _windowed(np.concatenate([recent, logs]), self.shares)


def daily_prices(fuel: Record) -> FloatArray:
    """A price stands through the gap that follows it. Zero is a gap, as files write it for days without trading."""
    prices = pd.Series(fuel.history.values.mean(1))
    return prices.where(prices > 0).ffill().bfill().to_numpy()


def into_level(level: FloatArray, days: IntArray, fuels: Sequence[Record], offset_share: float) -> list[PassThrough]:
    """The delays with which a daily log level follows fuels. Their responses are left to the level's own fit.

    Each fuel in turn acts at once and through one later window. The windows count by how well they foretell the weeks.
    """
    links = [PassThrough.prompt(fuel, offset_share) for fuel in fuels]
    kept = slice(max(np.flatnonzero(~np.isnan(level))[-1] - MOST_DAYS, 0), None)
    level, days, single = level[kept], days[kept], np.eye(len(WINDOWS))
    for place, fuel in enumerate(fuels):
        known = [link.past(own, days) for link, own in zip(links, fuels, strict=True)]
        seen = np.where(np.isnan(known).any(0), np.nan, 0)
        weekly, middles, *beside = (by_week(row + seen + 0 * level) for row in (level, days, *known))
        fits, responses = [], []
        for window, shares in enumerate(single):
            late = by_week(replace(links[place], shares=shares).past(fuel, days) + seen + 0 * level)
            means = np.append(np.full(len(fuels), FUEL_SHARE / len(fuels)), 0)
            prior = np.array([means, np.append(np.full(len(fuels), FUEL_DOUBT), FUEL_DOUBT * (window > 0))])
            filtered = run_filter(weekly, middles, np.column_stack([*beside, late]), prior)
            found, doubts = (part[[place, -1]] for part in filtered.responses())
            at_once, later = np.maximum(found, 0) * (found.sum() > 0)
            rising = log_ndtr(found / (doubts + 1e-9)).sum()  # a dearer fuel lowers the level at no delay
            fits.append(filtered.fit + rising - np.log(len(single) - 1) * (window > 0))
            responses.append(at_once * single[0] + later * shares)
        links[place] = replace(links[place], shares=_as_shares(np.exp(fits - np.max(fits)) @ responses))
    return links


def into_fuel(logs: FloatArray, days: IntArray, earlier: Sequence[Record], offset_share: float) -> list[PassThrough]:
    """How a fuel follows earlier ones, from changes of calendar months' means, so that monthly data serves as well."""
    month = month_numbers(days)

    def changes(daily: FloatArray) -> FloatArray:
        return np.diff(pd.Series(daily).groupby(month).mean().to_numpy())

    links, columns, own = [], [], changes(logs)
    for fuel in earlier:
        prompt = PassThrough.prompt(fuel, offset_share)
        tried = [replace(prompt, shares=shares) for shares in np.eye(len(WINDOWS))]
        moves = np.array([changes(link.past(fuel, days)) for link in tried])
        best = int(np.argmax([_evidence(own, move) - 4 * (place > 0) for place, move in enumerate(moves)]))
        links.append(tried[best])
        columns.append(moves[best])
    if not links:
        return []
    known = ~np.isnan(columns).any(0)
    design, own = np.array(columns).T[known], own[known]
    weights = 1 / np.sqrt(_unrest(own) * np.prod([_unrest(column) for column in design.T], 0) ** (1 / len(links)))
    design, own = design * weights[:, None], own * weights
    gram = design.T @ design
    responses = np.linalg.solve(gram + np.diag(np.diag(gram) * _PRIOR_MONTHS / max(len(own), 1) + 1e-9), own @ design)
    return [replace(link, response=float(response)) for link, response in zip(links, responses, strict=True)]


def _evidence(own: FloatArray, other: FloatArray) -> float:
    """The gain in log likelihood from a straight line through zero."""
    own, other = own[~np.isnan(other)], other[~np.isnan(other)]
    return float(-len(own) / 2 * np.log1p(-((own @ other) ** 2) / (1.001 * (own @ own) * (other @ other) + 1e-12)))


def _unrest(changes: FloatArray) -> FloatArray:
    """The size of the changes around each one, so that one crisis does not settle the fit."""
    return pd.Series(np.abs(changes)).rolling(13, center=True, min_periods=1).mean().to_numpy() + 1e-4


def _as_shares(responses: FloatArray) -> FloatArray:
    kept = np.where(responses > _LEAST_SHARE * responses.sum(), responses, 0)
    return kept / kept.sum() if kept.any() else np.eye(len(WINDOWS))[0]


def _windowed(logs: FloatArray, shares: FloatArray) -> FloatArray:
    """For all but the first REACH - 1 days of (day, ...) logs."""
    sums = np.zeros((len(logs) + 1, *logs.shape[1:]), logs.dtype)
    np.cumsum(logs, 0, out=sums[1:])
    acting = float(shares[0]) * logs[REACH - 1 :]
    for (first, end), share in zip(WINDOWS[1:].tolist(), shares[1:].tolist(), strict=True):
        if share:
            acting += share / (end - first) * (sums[REACH - first : len(sums) - first] - sums[REACH - end : -end])
    return acting
