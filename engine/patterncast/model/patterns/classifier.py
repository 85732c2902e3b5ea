"""From days of values to their patterns."""

from dataclasses import dataclass

import numpy as np

from patterncast.clock.profiles import Profiles
from patterncast.clock.timeline import weekday
from patterncast.compute import FloatArray, IntArray
from patterncast.model.patterns.clustering import UNKNOWN, Patterns
from patterncast.model.states.scale import Scale


@dataclass(frozen=True)
class Classifier:
    """Knows the level of a day, and its daily or weekly pattern. At least one kind of pattern is present."""

    scale: Scale
    separate_level: bool
    daily: Patterns | None
    weekly: Patterns | None

    @property
    def shown(self) -> Patterns:
        """The patterns that paths show: the days' if there are any."""
        patterns = self.daily or self.weekly
        assert patterns is not None
        return patterns

    def levels(self, profiles: Profiles) -> FloatArray:
        if self.separate_level:
            return self.scale.levels(profiles.values)
        return np.full(profiles.timeline.n_days, self.scale.typical)

    def shapes(self, profiles: Profiles) -> FloatArray:
        return profiles.values / self.levels(profiles)[:, None]

    def outlines(self, profiles: Profiles) -> FloatArray:
        """What is clustered. asinh keeps single spikes from becoming patterns; without a level, days stay raw."""
        shapes = self.shapes(profiles)
        return np.arcsinh(shapes) if self.separate_level else shapes

    def day_labels(self, profiles: Profiles) -> IntArray:
        """Each day's own pattern, or 0 where the model has none for days."""
        if self.daily is None:
            return np.zeros(profiles.timeline.n_days, np.int8)
        return self.daily.classify(self.outlines(profiles))

    def week_labels(self, profiles: Profiles) -> IntArray:
        """The pattern of each day's week, or 0 where the model has none for weeks."""
        days = profiles.timeline.days
        if self.weekly is None:
            return np.zeros(len(days), np.int8)
        labels = self.weekly.classify(by_week(self.outlines(profiles), days))
        return np.repeat(labels, 7)[weekday(days)[0] :][: len(days)]

    def labels(self, profiles: Profiles) -> IntArray:
        """The pattern that a path would show on each day; UNKNOWN in gaps."""
        labels = self.week_labels(profiles) if self.daily is None else self.day_labels(profiles)
        return np.where(profiles.complete, labels, UNKNOWN)


def by_week(daily: FloatArray, days: IntArray) -> FloatArray:
    """Join the rows of consecutive days into weeks from Monday, padded with NaN."""
    first, last = weekday(days)[[0, -1]]
    return np.pad(daily, ((first, 6 - last), (0, 0)), constant_values=np.nan).reshape(-1, 7 * daily.shape[1])
