"""Move paths so that their mean matches forward quotes.

Every path gets the same factor in each interval, which keeps their order and their spread relative to the price. Where
a quote or the model's mean is near or below zero, they all get the same shift instead.
"""

import dataclasses

import numpy as np

from patterncast.clock.calendar import Calendar
from patterncast.clock.timeline import Timeline, iso
from patterncast.compute import BoolArray, FloatArray, in_blocks
from patterncast.ensemble.paths import Paths
from patterncast.errors import PatterncastError, warn
from patterncast.simulation.forward.quotes import Quotes

TOLERANCE = 1e-3  # of the mean absolute quote
_STEPS = 40
_LOOSE_SHARE = 0.25


class Curve:
    """Quotes laid on the days of a run."""

    def __init__(self, quotes: Quotes, timeline: Timeline, calendar: Calendar) -> None:
        self.quotes = [
            quote
            for quote in quotes.quotes
            if timeline.first_day <= quote.first_day < quote.end_day <= timeline.end_day
        ]
        span = f"the paths ({iso(timeline.first_day)} to {iso(timeline.end_day - 1)})"
        if not self.quotes:
            raise PatterncastError(f"No quote lies wholly within {span}. Check their dates, `start` and `days`.")
        if left := [str(quote) for quote in quotes.quotes if quote not in self.quotes]:
            warn(f"These quotes reach outside {span}, and are left out: {'; '.join(left)}.")
        cell = timeline.day * timeline.n_slots + timeline.slot
        counts = np.bincount(cell, minlength=timeline.n_days * timeline.n_slots)
        covered = np.array([quotes.covered(quote, timeline, calendar).ravel() for quote in self.quotes])
        if not covered.any(1).all():
            raise PatterncastError(f"The quote {self.quotes[covered.any(1).argmin()]} has no peak hours. Drop it.")
        self._covered, self._shares = covered, covered * counts / (covered @ counts)[:, None]  # (quote, cell)
        self._prices = np.array([quote.price for quote in self.quotes])
        self._slack = TOLERANCE * max(np.abs(self._prices).mean(), 1e-3)

        # Overlapping quotes are rounded, so each may give way a little to the others.
        overlap = self._shares @ covered.T
        self._targets = overlap @ np.linalg.lstsq(overlap, self._prices, rcond=1e-9)[0]
        if (excess := np.abs(self._targets - self._prices)).max() > 0.9 * self._slack:
            raise PatterncastError(
                f"These quotes overlap and contradict each other: {self.named(excess > 1e-3 * excess.max())}. "
                "Correct or drop one."
            )

    def named(self, which: BoolArray) -> str:
        return "; ".join(str(quote) for quote, chosen in zip(self.quotes, which, strict=True) if chosen)

    def touching(self, days: BoolArray) -> str:
        """Name the quotes that touch any of these days, or else all."""
        touches = self._covered.reshape(len(self.quotes), len(days), -1)[:, days].sum((1, 2)) > 0
        return self.named(touches | ~touches.any())

    def matched(self, paths: Paths, weights: FloatArray, held: BoolArray) -> Paths:
        """Newton's method for the smallest move. A quote spares the `held` days if enough others can carry it."""
        loose = self._covered & ~np.repeat(held, paths.timeline.n_slots)
        enough = loose.sum(1, keepdims=True) >= _LOOSE_SHARE * self._covered.sum(1, keepdims=True)
        moves = np.where(enough, loose + 1e-4 * self._covered, self._covered)
        means, free, moving = _moments(paths, weights)
        ratios = self._targets / np.maximum(self._shares @ means, 1e-30)
        never_negative = paths.shapes.min() >= 0 and (ratios > 0).all() and (self._shares @ means > 0).all()
        scaling = never_negative or bool(((ratios > 0.1) & (ratios < 10)).all())
        if (far := (ratios > 0) & ((ratios < 0.2) | (ratios > 5))).any():
            warn(f"These quotes are five times off the model's mean, or more: {self.named(far)}. Check the unit.")
        for _ in range(_STEPS):
            missed = self._targets - self._shares @ means
            if np.abs(missed).max() < 0.02 * self._slack:
                return paths
            slopes = np.maximum(moving, 1e-3 * self._slack) if scaling else np.maximum(free, 0.02)
            step = (np.linalg.lstsq((self._shares * slopes) @ moves.T, missed, rcond=1e-10)[0] @ moves).reshape(
                paths.gain.shape
            )
            if scaling:
                gain = paths.gain * np.exp(step / max(np.abs(step).max(), 1))
                paths = dataclasses.replace(paths, gain=gain.astype(np.float32))
            else:
                paths = dataclasses.replace(paths, shift=(paths.shift + step).astype(np.float32))
            means, free, moving = _moments(paths, weights)
        raise PatterncastError(
            "The paths cannot reach these quotes within their floor and cap: "
            f"{self.named(np.abs(missed) >= np.abs(missed).max() / 2)}. "
            "Check the quotes' unit, and what base and peak together imply for the other hours."
        )


def _moments(paths: Paths, weights: FloatArray) -> FloatArray:
    """Per cell: the mean, the share of paths off the floor and the cap, and the part of the mean that those make."""
    moments = np.empty((3, paths.timeline.n_days, paths.timeline.n_slots))
    low, high = paths.limits

    def work(block: slice) -> None:
        for day in range(block.start, block.stop):
            values = paths.across(day)
            free = (values > low) & (values < high)
            moments[:, day] = [np.einsum("sp,p->s", part, weights) for part in (values, free, values * free)]

    in_blocks(work, paths.timeline.n_days, 8)
    return moments.reshape(3, -1)
