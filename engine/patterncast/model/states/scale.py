"""Split past days into a slow level and a shape: value = level x shape."""

from dataclasses import dataclass

import numpy as np

from patterncast.compute import FloatArray

SMOOTHING_DAYS = 6.0  # standard deviation of the window that defines the level
REACH_DAYS = 24  # beyond this the window is cut off
OFFSET = 0.25
LOWEST = 0.03


@dataclass(frozen=True)
class Scale:
    """The logarithm on which levels move. Its offset keeps weeks near zero from looking like vast swings."""

    typical: float

    @classmethod
    def of(cls, sizes: FloatArray) -> "Scale":
        """Anchor on the median of the last two years of days that are not zero."""
        return cls(float(np.median(sizes[sizes > 0][-730:])))

    def to_log(self, sizes: FloatArray) -> FloatArray:
        return np.log(sizes / self.typical + OFFSET)

    def from_log(self, logs: FloatArray) -> FloatArray:
        return self.typical * np.maximum(np.exp(logs) - OFFSET, LOWEST)

    def levels(self, profiles: FloatArray) -> FloatArray:
        """The level of each day of (day, slot) profiles."""
        return self.from_log(smooth(self.to_log(day_sizes(profiles))))


def day_sizes(profiles: FloatArray) -> FloatArray:
    """The mean absolute value: unlike the mean, it stays a scale when prices turn negative."""
    return np.abs(profiles).mean(1)


def smooth(daily: FloatArray) -> FloatArray:
    """A Gaussian moving mean that skips NaN, and is one-sided at the ends."""
    window = np.exp(-0.5 * (np.arange(-REACH_DAYS, REACH_DAYS + 1) / SMOOTHING_DAYS) ** 2)
    total, weight = (
        np.convolve(part, window)[REACH_DAYS:-REACH_DAYS] for part in (np.nan_to_num(daily), ~np.isnan(daily))
    )
    return np.divide(total, weight, out=np.full(len(daily), np.nan), where=weight > 0)
