"""How far paths follow a forecast, from the size of its errors beside theirs.

Two estimates whose errors are r to 1 in size, with a correlation c, are best mixed with the weight

    w = (1 - c r) / (1 + r^2 - 2 c r)

on the first (Bates and Granger, 1969). It is found for each day ahead, for the day's mean and for its shape.
"""

import warnings
from dataclasses import dataclass

import numpy as np

from patterncast.clock.calendar import WORKING, Calendar
from patterncast.clock.profiles import Profiles
from patterncast.compute import FloatArray, IntArray

CORRELATION = 0.5
_PATHS_EDGE = 1.15  # the stand-in's errors over those of real paths
_USUAL_DAYS, _LATEST_DAYS, _CARRIED, _MEMORY = 14, 3, 0.7, 0.85  # of the stand-in


@dataclass(frozen=True)
class Trust:
    """Each array is (day, 1)."""

    level: FloatArray
    shape: FloatArray
    ratio: FloatArray  # of the forecast's errors to the paths'
    correlation: float = CORRELATION

    @classmethod
    def of(cls, ratios: FloatArray, correlation: float = CORRELATION) -> "Trust":
        """From (level, shape or both; day) ratios."""
        level, shape, both = ratios[..., None]
        return cls(weight(level, correlation), weight(shape, correlation), both, correlation)

    @property
    def narrowing(self) -> FloatArray:
        """What multiplies the paths' spread."""
        share = weight(self.ratio, self.correlation)
        return 1 - share + share * self.ratio


def weight(ratio: FloatArray, correlation: float) -> FloatArray:
    return np.clip((1 - correlation * ratio) / (1 + ratio**2 - 2 * correlation * ratio), 0, 1)


def sizes(errors: FloatArray) -> FloatArray:
    """Of (case, day, slot) errors: the mean absolute error of the day's mean, of its shape and of both, by case."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a day may have no value
        means = np.nanmean(errors, axis=2, keepdims=True)
        return np.array([np.nanmean(np.abs(part), axis=2) for part in (means, errors - means, errors)])


def against_record(errors: FloatArray, recent: Profiles, calendar: Calendar, spread: FloatArray) -> FloatArray:
    """The ratios for a forecast's past (origin, day, slot) errors, beside the paths' record over as many days.

    Paths cannot be made again at each past origin. A stand-in that errs much as they do takes their place: the usual
    working day or day off of the last fortnight, with a fading part of the last days' departure. Without a history,
    the paths' (level, shape or both; day) `spread` does.
    """
    own, n_days = sizes(errors), errors.shape[1]
    off = 1 * (calendar.day_types(recent.timeline.days) != WORKING)
    origins = np.arange(_USUAL_DAYS, len(off) - n_days + 1)[-len(errors) :]
    others = np.array([_stand_in_errors(recent.values, off, origin, n_days) for origin in origins])
    if len(origins) < len(errors) / 2 or np.isnan(others).mean() > 0.5:
        return np.nanmean(own, axis=1) / (spread + 1e-12)
    own, theirs = own[:, -len(origins) :], sizes(others)
    # A week of spikes counts for more than a calm one, but not in proportion.
    known = np.isfinite(own + theirs)
    weights = known / np.sqrt(np.where(known, own + theirs, 0).mean(2, keepdims=True) + 1e-12)
    return _PATHS_EDGE * (np.nansum(own * weights, axis=1) + 1e-12) / (np.nansum(theirs * weights, axis=1) + 1e-12)


def _stand_in_errors(values: FloatArray, off: IntArray, origin: int, n_days: int) -> FloatArray:
    past, kinds = values[origin - _USUAL_DAYS : origin], off[origin - _USUAL_DAYS : origin]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # there may be gaps
        usual = np.array([np.nanmedian(past[kinds == kind], axis=0) for kind in (0, 1)])
        carried = _CARRIED * np.nanmean((past - usual[kinds])[-_LATEST_DAYS:]) * _MEMORY ** np.arange(n_days)
    ahead = slice(origin, origin + n_days)
    return values[ahead] - usual[off[ahead]] - carried[:, None]
