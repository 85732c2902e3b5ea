"""Choose a single-input model's delay, order and gains from a covariance matrix alone."""

from typing import Literal

import numpy as np

from patterncast.compute import FloatArray, compiled

Form = Literal["fir", "delays"]
Criterion = Literal["aic", "bic", "cv"]
_FOLDS = 5
_EXCITED = 1e-9  # the least share of a delay's variance that the delays before it must leave unexplained


def best_gains(
    values: FloatArray, outcomes: FloatArray, form: Form, criterion: Criterion
) -> list[tuple[float, FloatArray]]:
    """For each row of (outcome, example), return the least criterion and its gains on `values` (delay, example)."""
    n_delays, count = values.shape
    both = np.vstack([values, outcomes])
    both -= both.mean(1, keepdims=True)
    gram = both @ both.T
    floor = 1e-12 * gram.diagonal()[n_delays:].max() + 1e-300
    folds = [part @ part.T for part in np.array_split(both, _FOLDS, axis=1)] if criterion == "cv" else []
    results = []
    for outcome in range(n_delays, len(both)):
        gains = _candidates(gram, n_delays, outcome, form)
        order = np.count_nonzero(gains, axis=1)
        if folds:
            squares = sum(_squares(_candidates(gram - fold, n_delays, outcome, form), fold, outcome) for fold in folds)
        else:
            squares = _squares(gains, gram, outcome)
        penalty = {"aic": 2, "bic": np.log(count), "cv": 1e-6}[criterion]
        scores = count * np.log(np.maximum(squares, floor)) + penalty * order
        scores[np.isnan(scores) | (order > count // 3)] = np.inf
        results.append((float(scores.min()), gains[scores.argmin()]))
    return results


def _candidates(gram: FloatArray, n_delays: int, outcome: int, form: Form) -> FloatArray:
    """Return (candidate, delay). The first has no gain, and those that the input cannot identify are NaN."""
    inputs, cross = np.ascontiguousarray(gram[:n_delays, :n_delays]), gram[outcome, :n_delays].copy()
    return _impulse_responses(inputs, cross) if form == "fir" else _weighted_regressions(inputs, cross)


def _squares(gains: FloatArray, gram: FloatArray, outcome: int) -> FloatArray:
    size = gains.shape[1]
    return gram[outcome, outcome] + ((gains @ gram[:size, :size] - 2 * gram[outcome, :size]) * gains).sum(1)


def _weighted_regressions(gram: FloatArray, cross: FloatArray) -> FloatArray:
    """Average the simple regressions on the n best-correlated delays, weighted by their correlations (eq. 15)."""
    variances = np.where(gram.diagonal() > 0, gram.diagonal(), np.inf)
    strengths = np.abs(cross) / np.sqrt(variances)
    ranks = np.argsort(np.argsort(-strengths, kind="stable"))
    weights = strengths * (ranks < np.arange(len(cross) + 1)[:, None])
    return weights / np.maximum(weights.sum(1, keepdims=True), 1e-300) * cross / variances


@compiled
def _impulse_responses(gram: FloatArray, cross: FloatArray) -> FloatArray:
    """Least squares on every run of neighbouring delays (eq. 5).

    A run stops growing at a delay that the earlier ones determine: there the input's persistent excitation ends.
    """
    size = len(cross)
    gains, row = np.full((1 + size * (size + 1) // 2, size), np.nan), 1
    gains[0] = 0
    for first in range(size):
        left, right = gram[first:, first:].copy(), cross[first:].copy()
        for last in range(size - first):
            if left[last, last] <= _EXCITED * gram[first + last, first + last]:
                break
            for other in range(size - first):
                if other != last:
                    factor = left[other, last] / left[last, last]
                    right[other] -= factor * right[last]
                    for place in range(last, size - first):
                        left[other, place] -= factor * left[last, place]
            gains[row + last] = 0
            for place in range(last + 1):
                gains[row + last, first + place] = right[place] / left[place, place]
        row += size - first
    return gains
