"""Which past days may stand for a future day of a given pattern."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from patterncast.clock.timeline import YEAR_DAYS
from patterncast.compute import FloatArray, IntArray, compiled

CANDIDATES = 256  # per day and pattern; one random byte picks among them
SEASON_DAYS = 25.0  # standard deviation of the window around the same time of year
OFF_SEASON = 0.005
HALF_LIFE_DAYS = 240.0  # new plant keeps changing the shape of a day
DAY_TYPES = np.array([[1, 0.01, 0.01], [0.01, 1, 0.2], [0.01, 0.2, 1]])
WEEKDAYS = np.eye(7)


class DayTraits(NamedTuple):
    """What makes days alike, one entry per day."""

    day: IntArray
    kind: IntArray  # the day type, or the weekday where whole weeks are drawn
    place: FloatArray  # (day, feature): positions times their likeness, NaN where unknown


def candidates(
    past: DayTraits, groups: Sequence[IntArray], future: DayTraits, kinds: FloatArray, offsets: FloatArray
) -> tuple[IntArray, FloatArray]:
    """Return (day, group, candidate) rows of `past`, each in proportion to its weight, and each group's whole weight.

    `offsets` are uniform numbers, one per day, which give days of small weight their chance too.
    """
    apart = np.arange(future.day[-1] - past.day[0] + 1)
    season = OFF_SEASON + np.exp(-0.5 * (((apart + 182.62) % YEAR_DAYS - 182.62) / SEASON_DAYS) ** 2)
    recency = 0.5 ** ((past.day[-1] - past.day) / HALF_LIFE_DAYS)
    table = np.zeros((len(groups), len(future.day), CANDIDATES), np.uint16)
    weights = np.zeros(table.shape[:2])
    for group, rows in enumerate(groups):
        if len(rows):
            _fill(table[group], weights[group], rows, past, future, recency, season, kinds, offsets)
    return np.ascontiguousarray(table.swapaxes(0, 1)), weights.T


@compiled
def _fill(
    table: IntArray,
    weights: FloatArray,
    rows: IntArray,
    past: DayTraits,
    future: DayTraits,
    recency: FloatArray,
    season: FloatArray,
    kinds: FloatArray,
    offsets: FloatArray,
) -> None:
    total = np.empty(len(rows))
    for day in range(len(table)):
        running = 0.0
        for place, row in enumerate(rows):
            unlike = 1.0
            for feature in range(past.place.shape[1]):
                gap = past.place[row, feature] - future.place[day, feature]
                unlike += 1.0 if np.isnan(gap) else gap**2
            alike = season[future.day[day] - past.day[row]] * kinds[future.kind[day], past.kind[row]]
            running += alike * recency[row] / unlike**2
            total[place] = running
        place, weights[day] = 0, running
        for candidate in range(CANDIDATES):
            while place < len(rows) - 1 and total[place] <= (candidate + offsets[day]) * running / CANDIDATES:
                place += 1
            table[day, candidate] = rows[place]
