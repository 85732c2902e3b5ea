"""The price forward curve: the model's own mean, times one smooth curve for all hours and one for the peak.

Where a quote or the model's mean is near or below zero, the two curves are added instead.
"""

import dataclasses
import re
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import distance_transform_edt, uniform_filter1d

from patterncast.clock.calendar import Calendar
from patterncast.clock.timeline import Timeline, iso
from patterncast.compute import BoolArray, FloatArray
from patterncast.ensemble.paths import Paths
from patterncast.errors import PatterncastError, warn
from patterncast.model.fitting import FactorModel
from patterncast.model.history import Record
from patterncast.simulation.forward.agreement import TOLERANCE, agreed, sizes_of
from patterncast.simulation.forward.deliveries import Deliveries
from patterncast.simulation.forward.quotes import Quotes
from patterncast.simulation.forward.shape import rough_shape
from patterncast.simulation.forward.sheet import Quote
from patterncast.simulation.forward.smoothing import smoothest

_STEPS = 40
_OLD_DAYS = 14
_LOOSE_SHARE = 0.25  # of a quote's days, for those to carry it alone
_PEAK_FREEDOM = 0.5  # of the peak's curve, beside that of all hours
_JOINING_DAYS = 28
_BENT = 2  # times the model's shape: a week further from it gets a warning


@dataclass(frozen=True)
class Adjustment:
    """Logarithms where it is `scaling`, and otherwise amounts."""

    daily: FloatArray  # (day,)
    within_days: FloatArray  # (day, slot)
    scaling: bool

    def __getitem__(self, days: slice) -> "Adjustment":
        return Adjustment(self.daily[days], self.within_days[days], self.scaling)

    def __add__(self, other: "Adjustment") -> "Adjustment":
        return Adjustment(self.daily + other.daily, self.within_days + other.within_days, self.scaling)

    def of_values(self, values: FloatArray) -> FloatArray:
        total = self.daily[:, None] + self.within_days
        return values * np.exp(total) if self.scaling else values + total

    def of_paths(self, paths: Paths) -> Paths:
        """It acts on each path's level, so that days keep their shapes and spikes their bounds."""
        if not self.scaling:
            return dataclasses.replace(paths, shift=self.of_values(paths.shift).astype(np.float32))
        gain = (paths.gain * np.exp(self.within_days)).astype(np.float32)
        return dataclasses.replace(paths, level=paths.level * np.exp(self.daily).astype(np.float32), gain=gain)


class Curve:
    """Agreed quotes on the days of a run. Its arrays span the quotes too; `inside` are the days of the paths."""

    def __init__(self, quotes: Quotes, model: FactorModel, paths: Timeline, calendar: Calendar) -> None:
        _check_labels(quotes.quotes[0], model.record)
        self.use, self.deliveries = quotes.use, Deliveries(quotes, paths, model.record.history, calendar)
        self.inside, self._shape = self.deliveries.inside, rough_shape(model, self.deliveries.timeline)
        self.quotes = agreed(self.deliveries, self._shape)
        self._targets = np.array([quote.curve for quote in self.quotes])
        self._slack = TOLERANCE * sizes_of(self._targets)
        self._never_negative = bool(np.nanmin(model.record.history.values) >= 0)
        peak, hour = self.deliveries.peak, paths.n_slots // 24
        self._peak = uniform_filter1d(1.0 * peak, 2 * hour + 1, axis=1, mode="nearest") - peak.mean()
        self._peak *= _PEAK_FREEDOM * any(quote.load != "base" for quote in self.quotes)
        self._weekly = any(quote.end_day - quote.first_day < 15 for quote in self.quotes)
        self._freedom: FloatArray = self.deliveries.open.astype(float)

    @property
    def quoted(self) -> BoolArray:
        """Which days of the paths have a quote."""
        return self.deliveries.days.sum(0)[self.inside] > 0

    def spare(self, held: BoolArray) -> None:
        """Leave these days of the paths as they are, under each quote whose other days can carry it."""
        fixed, days = np.zeros(len(self._freedom), bool), self.deliveries.days & self.deliveries.open
        fixed[self.inside] = held
        fixed &= ~days[(days & ~fixed).sum(1) < _LOOSE_SHARE * days.sum(1)].any(0)
        if fixed.any():
            self._freedom = self.deliveries.open * np.clip(distance_transform_edt(~fixed) / 4, 0.003, 1)

    @property
    def freedom(self) -> FloatArray:
        """For each day of the paths, from near 0 where it is spared to 1."""
        return self._freedom[self.inside]

    def around(self, mean: FloatArray) -> FloatArray:
        """The paths' (day, slot) mean, with the history before it, and the model's rough shape on the other days."""
        rough, ends = self._shape[self.inside], (slice(_JOINING_DAYS), slice(-_JOINING_DAYS, None))
        ratios = [np.abs(mean[end]).mean() / (np.abs(rough[end]).mean() + 1e-12) for end in ends]
        values = self._shape * np.where(np.arange(len(self._shape)) < self.inside.start, *ratios)[:, None]
        values[self.inside] = mean
        return self.deliveries.with_delivered(values)

    def missing(self, values: FloatArray) -> FloatArray:
        """What each quote lacks, in tolerances."""
        return (self._targets - self.deliveries.means(values)) / self._slack

    def fitted(self, values: FloatArray, scaling: bool | None = None) -> Adjustment:
        """The smoothest adjustment that takes `values` through the quotes, by Newton's method."""
        for kind in self._kinds(values) if scaling is None else [scaling]:
            total = Adjustment(np.zeros(len(values)), np.zeros(values.shape), kind)
            for _ in range(_STEPS):
                moved = total.of_values(values)
                if np.abs(missing := self.missing(moved)).max() < 0.02:
                    return total
                slopes = (moved if kind else np.ones(moved.shape)) * self._freedom[:, None]
                both = np.array([self.deliveries.by_day(slopes * part) for part in (np.ones(1), self._peak)])
                daily, peak = smoothest(both, missing * self._slack, self._weekly) * self._freedom
                damping = max(np.abs(daily).max(), np.abs(peak).max() / 2, 1) if kind else 1
                total += Adjustment(daily / damping, self._peak * peak[:, None] / damping, kind)
        raise self.out_of_reach(missing)

    def out_of_reach(self, missing: FloatArray) -> PatterncastError:
        return PatterncastError(
            "The paths cannot reach these quotes within their floor and cap: "
            f"{self.deliveries.named(np.abs(missing) >= np.abs(missing).max() / 2)}. Check the quotes' unit, and what "
            "they imply for the hours and days between them."
        )

    def warn_if_odd(self, values: FloatArray, full: Adjustment) -> None:
        """Quotes that add up can still be wrong. `full` takes the days of the paths through them."""
        ratios = self._ratios(values)
        if (far := (ratios > 0) & ((ratios < 0.2) | (ratios > 5))).any():
            named = self.deliveries.named(far)
            warn(f"These quotes are five times off the model's mean, or more: {named}. Check the unit.")
            return
        own, curve = (
            uniform_filter1d(part.mean(1), 7) for part in (values[self.inside], full.of_values(values[self.inside]))
        )
        times = curve / np.maximum(own, 1e-12)
        times /= max(np.median(times[self.quoted]), 1e-12)
        if (odd := self.quoted & (own > 0) & ((times > _BENT) | (times < 1 / _BENT))).any():
            worst, days = (
                np.abs(np.log(np.maximum(times, 1e-3)) * odd).argmax(),
                self.deliveries.timeline.days[self.inside],
            )
            warn(
                f"To meet the quotes, the curve goes to {curve[worst]:.4g} around {iso(days[worst])}, where the "
                f"model and the other quotes suggest {curve[worst] / (times[worst] or 1):.4g}. Check them."
            )

    def _ratios(self, values: FloatArray) -> FloatArray:
        """Of each quote's open part to that of the values."""
        paid = self.deliveries.paid
        return (self._targets - paid) / np.maximum(self.deliveries.means(values) - paid, 1e-30)

    def _kinds(self, values: FloatArray) -> list[bool]:
        ratios = self._ratios(values)
        if self._never_negative and (self._targets > 0).all() and (ratios < 1e20).all():
            return [True]
        return [True, False] if ((ratios > 0.1) & (ratios < 10)).all() else [False]


def _check_labels(quote: Quote, record: Record) -> None:
    """What a sheet says of its own unit and date, against the history's."""
    units = [unit for unit in (quote.unit, record.unit) if unit and re.fullmatch(r"[A-Z]{3}/\w+", unit)]
    if len({unit.lower() for unit in units}) > 1:
        raise PatterncastError(
            f'The quotes are in {quote.unit}, and "{record.name}" is in {record.unit}. Convert them.'
        )
    if quote.traded is not None and (age := record.history.timeline.end_day - quote.traded) > _OLD_DAYS:
        warn(f"The quotes are of {iso(quote.traded)}, {age} days before the history ends. Give newer ones if you can.")
