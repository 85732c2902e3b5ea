"""What a reduction lost."""

import numpy as np
import pandas as pd

from patterncast.compute import FloatArray
from patterncast.ensemble import Ensemble, content_of, statistics
from patterncast.ensemble.paths import BLOCK
from patterncast.ensemble.reduction import TAIL, nearest, outlines
from patterncast.errors import PatterncastError


def reduction_loss(paths: Ensemble, reduced: Ensemble) -> pd.DataFrame:
    """Statistics of all paths and of the reduced ones, in the unit of the series: columns full, reduced, difference.

    The last row is what the reduction minimises: the expected distance from a path to the nearest one kept.
    """
    full, few = content_of(paths).lead.paths, content_of(reduced).lead.paths
    if full.timeline != few.timeline or paths.name != reduced.name:
        raise PatterncastError("The two ensembles differ in series or days. Give an ensemble and its reduction.")
    table = pd.DataFrame({"full": _statistics(paths), "reduced": _statistics(reduced)})
    table.loc["distance to the nearest kept path"] = 0, nearest(outlines(full), outlines(few))[1] @ paths.weights
    return table.assign(difference=table["reduced"] - table["full"]).rename_axis("statistic")


def _statistics(paths: Ensemble) -> dict[str, float]:
    own, weights = content_of(paths).lead.paths, paths.weights
    means = own.means(np.zeros(own.timeline.n_days, np.int64))[:, 0]
    low, high = statistics.quantiles(means[None].copy(), weights, np.array([TAIL, 1 - TAIL]))[0]
    peaks, ranges, starts = np.empty(len(own)), np.empty(len(own)), own.timeline.day_starts[:-1]
    for block in (slice(first, first + BLOCK) for first in range(0, len(own), BLOCK)):
        values = own.take(block).values()
        highs, lows = np.maximum.reduceat(values, starts, 1), np.minimum.reduceat(values, starts, 1)
        peaks[block], ranges[block] = highs.max(1), (highs - lows).mean(1)
    rows = {
        "mean": means @ weights,
        "standard deviation of a path's mean": np.sqrt((means - means @ weights) ** 2 @ weights),
        "5% quantile of a path's mean": low,
        "95% quantile of a path's mean": high,
        "mean of the cheapest 5% of paths": _lower_tail(means, weights),
        "mean of the dearest 5% of paths": -_lower_tail(-means, weights),
        "mean daily range": ranges @ weights,
        "mean of a path's highest value": peaks @ weights,
    }
    return rows | {f"mean of {month}": mean for month, mean in (paths.period_means("month") @ weights).items()}


def _lower_tail(values: FloatArray, weights: FloatArray) -> float:
    order = values.argsort()
    return float(np.diff(np.minimum(weights[order].cumsum(), TAIL), prepend=0) @ values[order] / TAIL)
