"""Weighted summaries across paths, whose axis comes first."""

import numpy as np
import pandas as pd

from patterncast.compute import FloatArray
from patterncast.ensemble.statistics import quantiles

LEVELS = {"p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}


def summary(values: FloatArray, weights: FloatArray, index: pd.Index, distinct: float = 1.0) -> pd.DataFrame:
    """The mean, quantiles and the mean's standard error of (path, row) values."""
    table = quantiles(np.array(values.T, float), weights, np.array(list(LEVELS.values())))
    columns = [weights @ values, table, standard_error(values, weights, distinct)]
    return pd.DataFrame(np.column_stack(columns), index, ["mean", *LEVELS, "mean_error"])


def cvar(costs: FloatArray, weights: FloatArray, level: float) -> float:
    """The mean of the dearest 1 - level of the weight."""
    return float(weights @ tail_parts(costs, weights, level))


def tail_parts(costs: FloatArray, weights: FloatArray, level: float) -> FloatArray:
    """Each path's part in the CVaR, which is their weighted mean (Rockafellar and Uryasev)."""
    order = np.argsort(costs)
    threshold = costs[order[min(int(np.searchsorted(weights[order].cumsum(), level)), len(costs) - 1)]]
    return threshold + (costs - threshold).clip(min=0) / (1 - level)


def standard_error(values: FloatArray, weights: FloatArray, distinct: float = 1.0) -> FloatArray:
    """Of the weighted mean, where a `distinct` share of the paths are independent. A single path gives NaN."""
    spare = 1 - weights @ weights  # Bessel's correction, for weights
    return np.sqrt(weights**2 @ (values - weights @ values) ** 2 / (spare * distinct if spare > 1e-12 else np.nan))


def with_total(monthly: FloatArray) -> FloatArray:
    """Add the sum over the months to (path, month) values."""
    return np.column_stack([monthly, monthly.sum(1)])


def month_names(months: pd.PeriodIndex) -> pd.Index:
    """The rows of a table that ends in a total."""
    return pd.Index([*map(str, months), "total"], name="month")
