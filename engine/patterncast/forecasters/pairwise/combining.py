"""Ways to make one forecast of many. Each gives a location and a scale per row of (row, model), and skips NaN.

Robust scales are adjusted to equal the standard deviation for normal data.
"""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np
from scipy import optimize, stats

from patterncast.compute import FloatArray

Combination = Literal[
    "mean", "median", "trimmed", "hodges-lehmann", "mcd", "bootstrap", "huber", "accuracy", "fitted"
]  # fmt: skip
Estimate = tuple[FloatArray, FloatArray]

_MAD = 1.4826
_HUBER = 1.345
_DRAWS, _DRAW_SIZE = 201, 3
_BLOCK_CELLS = 4_000_000


def combine(forecasts: FloatArray, how: Combination, weights: FloatArray, trim: float, seed: int) -> Estimate:
    """`weights` serve "accuracy" and "fitted". A row with no forecast gives NaN."""
    if how in ("mean", "accuracy", "fitted"):
        return _weighted(forecasts, weights)
    estimators: dict[str, Callable[[FloatArray], Estimate]] = {
        "median": _median,
        "trimmed": partial(_trimmed, trim=trim),
        "hodges-lehmann": _hodges_lehmann,
        "mcd": _least_variance,
        "bootstrap": partial(_bootstrap, seed=seed),
        "huber": _huber,
    }
    location, scale = _by_count(forecasts, estimators[how])
    return location, scale


def quantile(forecasts: FloatArray, level: float) -> FloatArray:
    return _by_count(forecasts, lambda ranked: (np.quantile(ranked, level, axis=1),) * 2)[0]


def fitted_weights(errors: FloatArray) -> FloatArray:
    """The non-negative weights, summing to one, with the least squared error. Equal models get equal weights."""
    gram = errors.T @ errors
    values, vectors = np.linalg.eigh(gram / (np.trace(gram) / len(gram) or 1) + 1e-9 * np.eye(len(gram)))
    root = np.sqrt(np.maximum(values, 0))[:, None] * vectors.T
    # The least |root w|^2 + (sum(w) - 1)^2 lies on the ray through the answer.
    weights = optimize.nnls(np.vstack([root, np.ones(len(gram))]), np.eye(len(gram) + 1)[-1], maxiter=50 * len(gram))[0]
    return weights / weights.sum()


def _by_count(forecasts: FloatArray, estimator: Callable[[FloatArray], Estimate]) -> FloatArray:
    """Hand the estimator blocks of sorted rows that have equally many forecasts."""
    ranked, counts = np.sort(forecasts, axis=1), (~np.isnan(forecasts)).sum(1)
    result = np.full((2, len(forecasts)), np.nan)
    for count in np.unique(counts[counts > 0]):
        rows = np.flatnonzero(counts == count)
        for block in np.array_split(rows, min(len(rows), 1 + len(rows) * max(count**2, 600) // _BLOCK_CELLS)):
            result[:, block] = estimator(ranked[block, :count])
    return result


def _weighted(forecasts: FloatArray, weights: FloatArray) -> Estimate:
    present = ~np.isnan(forecasts)
    shares, values = present * (weights + 1e-15), np.nan_to_num(forecasts)  # if all weight is missing, the rest share
    shares = shares / np.where(present.any(1), shares.sum(1), np.nan)[:, None]
    mean = (shares * values).sum(1)
    return mean, np.sqrt((shares * (values - mean[:, None]) ** 2).sum(1))


def _median(ranked: FloatArray) -> Estimate:
    median = np.median(ranked, axis=1)
    return median, _MAD * np.median(np.abs(ranked - median[:, None]), axis=1)


def _central_deviation(kept: FloatArray, count: int) -> FloatArray:
    """The deviation of a normal sample of `count`, from its central values alone."""
    share = kept.shape[1] / count
    return kept.std(1) * np.sqrt(share / stats.chi2.cdf(stats.chi2.ppf(share, 1), 3))


def _trimmed(ranked: FloatArray, trim: float) -> Estimate:
    cut = min(int(trim * ranked.shape[1]), (ranked.shape[1] - 1) // 2)
    kept = ranked[:, cut : ranked.shape[1] - cut]
    return kept.mean(1), _central_deviation(kept, ranked.shape[1])


def _hodges_lehmann(ranked: FloatArray) -> Estimate:
    """The median of all means of two, and Shamos's scale from their differences."""
    first, second = np.triu_indices(ranked.shape[1], min(1, ranked.shape[1] - 1))
    low, high = ranked[:, first], ranked[:, second]
    return np.median(low + high, axis=1) / 2, _MAD / np.sqrt(2) * np.median(high - low, axis=1)


def _least_variance(ranked: FloatArray) -> Estimate:
    """Minimum covariance determinant. In one dimension the tightest majority is a run of the sorted values."""
    runs = np.lib.stride_tricks.sliding_window_view(ranked, ranked.shape[1] // 2 + 1, axis=1)
    kept = runs[np.arange(len(runs)), runs.var(2).argmin(1)]
    return kept.mean(1), _central_deviation(kept, ranked.shape[1])


def _bootstrap(ranked: FloatArray, seed: int) -> Estimate:
    draws = np.random.default_rng(seed).integers(ranked.shape[1], size=(_DRAWS, _DRAW_SIZE))
    location, scale = _median(ranked[:, draws].mean(2))
    return location, scale * np.sqrt(_DRAW_SIZE)


def _huber(ranked: FloatArray) -> Estimate:
    location, scale = _median(ranked)
    limit = _HUBER * scale[:, None]
    for _ in range(40):
        location = location + np.clip(ranked - location[:, None], -limit, limit).mean(1)
    return location, scale
