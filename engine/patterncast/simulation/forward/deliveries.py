"""The quotes that bear on a run, laid on the days that they deliver."""

import numpy as np

from patterncast.clock.calendar import Calendar
from patterncast.clock.profiles import Profiles
from patterncast.clock.timeline import Timeline, iso
from patterncast.compute import BoolArray, FloatArray
from patterncast.errors import PatterncastError, warn
from patterncast.simulation.forward.quotes import Quotes
from patterncast.simulation.forward.sheet import Quote

_LOADS = ("base", "peak", "offpeak")
_FURTHEST_DAYS = 3660  # that a quote may reach before or after the paths
_LITTLE_LEFT, _UNLIKELY = 0.25, 3  # a share of a quote's days; and times the last weeks' prices


class Deliveries:
    """Its days span the paths and the quotes. Those of the history are delivered, and all others are open."""

    def __init__(self, quotes: Quotes, paths: Timeline, history: Profiles, calendar: Calendar) -> None:
        self.quotes = _bearing_on(quotes.quotes, paths, history.timeline.end_day)
        first_day = min(paths.first_day, *(quote.first_day for quote in self.quotes))
        self.timeline = timeline = paths.between(first_day, max(paths.end_day, *(own.end_day for own in self.quotes)))
        self.inside = slice(paths.first_day - first_day, paths.end_day - first_day)
        self.delivered = history.between(first_day, timeline.end_day).values
        self.open: BoolArray = np.isnan(self.delivered.sum(1))

        cells = np.bincount(timeline.day * timeline.n_slots + timeline.slot, minlength=self.delivered.size)
        covered = [quotes.covered(Quote(first_day, timeline.end_day, load, 0), timeline, calendar) for load in _LOADS]
        self.peak, self._counts = covered[1], np.array(covered) * cells.reshape(self.delivered.shape)
        self._lay(self.quotes)
        if stale := self._too_late(history):
            self._lay([quote for quote in self.quotes if quote not in stale])

    def by_day(self, values: FloatArray) -> FloatArray:
        """What each day of (day, slot) values adds to each quote's mean, as (quote, day)."""
        return self._shares * np.einsum("lds,ds->ld", self._counts, values)[self._loads]

    def means(self, values: FloatArray) -> FloatArray:
        return self.by_day(values).sum(1)

    def with_delivered(self, values: FloatArray) -> FloatArray:
        return np.where(self.open[:, None], values, self.delivered)

    def named(self, which: BoolArray) -> str:
        return "; ".join(str(quote) for quote, chosen in zip(self.quotes, which, strict=True) if chosen)

    def _lay(self, quotes: list[Quote]) -> None:
        days, self.quotes = self.timeline.days, quotes
        self.prices, self._loads = np.array([own.price for own in quotes]), [_LOADS.index(own.load) for own in quotes]
        self.days = np.array([(quote.first_day <= days) & (days < quote.end_day) for quote in quotes])
        totals = (self.days * self._counts.sum(2)[self._loads]).sum(1)
        if not totals.all():
            raise PatterncastError(f"The quote {quotes[totals.argmin()]} has no such hours. Drop it.")
        self._shares = self.days / totals[:, None]
        self.left = self.means(np.ones(self.delivered.shape) * self.open[:, None])  # each quote's open share
        self.paid = self.means(self.with_delivered(np.zeros(1)))  # and what the rest adds to its mean

    def _too_late(self, history: Profiles) -> list[Quote]:
        """With few days left, a small error in a quote is a large one in what it says of them."""
        recent = np.abs(history.values[history.complete][-28:]).mean()
        rest = (self.prices - self.paid) / np.maximum(self.left, 1e-9)
        unlikely = (self.left < _LITTLE_LEFT) & ~((recent / _UNLIKELY < rest) & (rest < recent * _UNLIKELY))
        stale = unlikely | (self.left == 0)
        text = "; ".join(
            f"{self.quotes[place]}, which leaves {rest[place]:.4g} for the rest"
            if self.left[place]
            else str(self.quotes[place])
            for place in np.flatnonzero(stale)
        )
        if stale.all():
            raise PatterncastError(
                f"The quotes are nearly delivered, and at odds with the history: {text}. Give newer ones. "
                'For a price of the rest alone, give its "start" and "end".'
            )
        if stale.any():
            warn(f"These quotes are nearly delivered, and at odds with the history. They are left out: {text}.")
        return [quote for quote, late in zip(self.quotes, stale, strict=True) if late]


def _bearing_on(quotes: list[Quote], paths: Timeline, today: int) -> list[Quote]:
    """Those that overlap the paths; or the days before them or a later quote that does, and so say what it leaves."""
    earliest, latest = paths.first_day - _FURTHEST_DAYS, paths.end_day + _FURTHEST_DAYS
    alive = [own for own in quotes if own.first_day >= earliest and today < own.end_day <= latest]
    reach = paths.end_day
    for quote in sorted(alive, key=lambda quote: quote.first_day):
        reach = max(reach, quote.end_day) if quote.first_day < reach else reach
    kept = sorted(
        (own for own in alive if own.first_day < reach),
        key=lambda own: (own.first_day, own.end_day, own.load, own.price),
    )
    span = f"the paths ({iso(paths.first_day)} to {iso(paths.end_day - 1)})"
    if not any(own.end_day > paths.first_day for own in kept):
        raise PatterncastError(f"No quote lies within {span}, even in part. Check their dates, `start` and `days`.")
    if left := [str(quote) for quote in quotes if quote not in kept]:
        more = f" and {len(left) - 3} more" * (len(left) > 3)
        warn(f"These quotes say nothing of {span}, and are left out: {'; '.join(left[:3])}{more}.")
    return kept
