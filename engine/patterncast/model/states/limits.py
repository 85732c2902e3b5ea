"""How far a series' values may go, judged by how far they have gone."""

import numpy as np

from patterncast.compute import FloatArray

_RECORD = 2.0  # times the highest value so far, or the lowest if that is negative
_LEVELS = 8.0  # or so many times the level, if that is further
_BELOW = -0.15  # likewise for the lowest value
_HELD_DAYS, _HELD_SHARE = 4, 0.002


def held_at(values: FloatArray, side: int) -> float | None:
    """The cap (side 1) or floor (side -1) at which the last year's (day, slot) values often sat, if any."""
    recent = side * values[~np.isnan(values[:, 0])][-365:]
    limit = recent.max()
    at_limit = recent >= limit - 1e-3 * abs(limit) - 1e-9
    often = at_limit.any(1).sum() >= _HELD_DAYS and at_limit.mean() >= _HELD_SHARE
    return float(side * limit) if often else None


def bounds(values: FloatArray) -> FloatArray:
    """For the lowest and the highest value of a path: a price, and a multiple of the level. The looser one holds.

    So a cap gives way once the level passes it, as a regulator would move it.
    """
    floor, cap = held_at(values, -1), held_at(values, 1)
    low = (_RECORD * min(float(np.nanmin(values)), 0), _BELOW) if floor is None else (floor, 1)
    high = (_RECORD * max(float(np.nanmax(values)), 0), _LEVELS) if cap is None else (cap, 1)
    return np.array([low, high])
