"""The lasso, with its penalty chosen by an information criterion."""

import numpy as np

from patterncast.compute import FloatArray, vectorised

_PENALTIES = np.geomspace(1, 1e-3, 25)[1:]  # as shares of the least penalty that keeps no feature
_TOLERANCE = 1e-3
_MAX_SWEEPS = 200
_PATIENCE = 4  # penalties tried after the best so far


def fit_lassos(shared: FloatArray, own: FloatArray, targets: FloatArray) -> FloatArray:
    """Regress each column of (row, target) on `shared` (row, feature) and its `own` (target, row, feature).

    Return (target, coefficient): the shared features', its own, then the intercept. Constant features get none.
    """
    shared_means, own_means, means = shared.mean(0), own.mean(1), targets.mean(0)
    shared, targets = shared - shared_means, targets - means
    shared_gram = shared.T @ shared
    weights = np.zeros((len(own), shared.shape[1] + own.shape[2] + 1))
    for place, target in enumerate(targets.T):
        features = own[place] - own_means[place]
        cross, size = shared.T @ features, np.sqrt(target @ target)
        gram = np.block([[shared_gram, cross], [cross.T, features.T @ features]])
        sizes = np.sqrt(np.diag(gram))
        sizes = np.where(sizes > 1e-6, sizes, np.inf)
        if size > 1e-6:
            correlations = np.append(target @ shared, target @ features) / sizes / size
            weights[place, :-1] = _best_on_path(gram / np.outer(sizes, sizes), correlations, len(target)) * size / sizes
        weights[place, -1] = means[place] - np.append(shared_means, own_means[place]) @ weights[place, :-1]
    return weights


@vectorised
def _best_on_path(gram: FloatArray, correlations: FloatArray, n_rows: int) -> FloatArray:
    """Descend by coordinates along falling penalties, and keep the solution with the least corrected AIC.

    Features and target have unit length. The number of nonzero weights counts as the degrees of freedom.
    """
    weights, slopes = np.zeros(len(gram)), correlations.copy()  # slopes: each feature times the residual
    best, least, worse = weights.copy(), 0.0, 0
    for penalty in _PENALTIES * np.abs(correlations).max():
        for _ in range(_MAX_SWEEPS):
            largest = 0.0
            for feature in range(len(gram)):
                free = weights[feature] + slopes[feature]
                change = np.sign(free) * max(abs(free) - penalty, 0.0) - weights[feature]
                if change != 0:
                    weights[feature] += change
                    for other in range(len(gram)):
                        slopes[other] -= change * gram[feature, other]
                    largest = max(largest, abs(change))
            if largest < _TOLERANCE:
                break
        kept = np.count_nonzero(weights)
        if kept > n_rows - 3:
            break
        unexplained = max(1 - (weights * (correlations + slopes)).sum(), 1e-12)
        criterion = n_rows * np.log(unexplained) + 2 * kept * n_rows / (n_rows - kept - 2)
        if criterion < least:
            best, least, worse = weights.copy(), criterion, 0
        elif least < 0 and (worse := worse + 1) > _PATIENCE:
            break
    return best
