"""The trend of a factor that grows, as solar output does with its capacity."""

import numpy as np
import pandas as pd

from patterncast.clock.profiles import Profiles
from patterncast.clock.timeline import YEAR_DAYS, harmonics
from patterncast.compute import FloatArray, IntArray

_MOST_MONTHS, _LEAST_MONTHS = 60, 18
_LEAST = 0.015


def find_growth(history: Profiles) -> float:
    """Per year, of the logarithm of a factor that is never negative. It shrinks as far as it could be weather."""
    days = history.timeline.days
    table = pd.DataFrame(np.column_stack([history.values.mean(1), (days - days[-1]) / YEAR_DAYS, harmonics(days, 3)]))
    months = table.dropna().groupby((days[history.complete] - days[-1] - 1) // 30).mean().to_numpy()[-_MOST_MONTHS:]
    if len(months) < _LEAST_MONTHS or months[:, 0].min() <= 0:
        return 0.0
    design, logs = np.column_stack([months[:, 1:], np.ones(len(months))]), np.log(months[:, 0])
    slopes, inverse = np.linalg.lstsq(design, logs)[0], np.linalg.pinv(design.T @ design)
    misses = logs - design @ slopes
    memory = np.clip(misses[1:] @ misses[:-1] / (misses @ misses + 1e-18), 0, 0.8)
    variance = inverse[0, 0] * (misses @ misses) / (len(logs) - len(slopes)) * (1 + memory) / (1 - memory)
    growth = float(np.clip(slopes[0] ** 3 / (slopes[0] ** 2 + 2 * variance + 1e-18), -0.5, 1))
    return growth if abs(growth) > _LEAST and slopes[0] ** 2 > 2 * variance else 0.0


def grown(growth: float, ahead: IntArray) -> FloatArray:
    """The size so many days after the history, over that at its end. Growth goes on by the same amount each year."""
    logs = growth * ahead / YEAR_DAYS
    return np.where((ahead > 0) & (logs > 0), 1 + logs, np.exp(np.minimum(logs, 20)))
