"""Statistics across weighted paths."""

import numpy as np

from patterncast.compute import FloatArray, IntArray


def quantiles(values: FloatArray, weights: FloatArray, levels: FloatArray) -> FloatArray:
    """Return (row, level) quantiles of (row, path) values, which it may reorder.

    With equal weights these are NumPy's default, interpolated quantiles. Otherwise each is the lowest value at which
    the weight reaches the level.
    """
    if weights.min() == weights.max():
        values.sort(axis=1)  # a vectorised sort is faster than a partition at several places
        place = levels * (values.shape[1] - 1)
        low, high = (values[:, side(place).astype(int)].astype(np.float64) for side in (np.floor, np.ceil))
        return low + (high - low) * (place % 1)
    order = values.argsort(axis=1)
    reached = weights[order].cumsum(1)
    wanted = np.maximum(levels, np.finfo(float).tiny)  # level 0 passes over paths of no weight
    places = np.stack([np.searchsorted(row, wanted * row[-1]) for row in reached])
    return np.take_along_axis(values, np.take_along_axis(order, places, 1), 1).astype(np.float64)


def evenly_drawn(weights: FloatArray, count: int, offset: float = 0.5) -> IntArray:
    """Draw rows in proportion to weights that sum to one, at even steps from `offset` (systematic resampling)."""
    return np.minimum(np.searchsorted(weights.cumsum(), (np.arange(count) + offset) / count), len(weights) - 1)


def effective_count(weights: FloatArray) -> float:
    """How many equally weighted paths would be as informative (Kish)."""
    return float(weights.sum() ** 2 / (weights**2).sum())
