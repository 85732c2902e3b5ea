"""A Kalman filter whose state is a regression's coefficients, which wander as a random walk."""

import numpy as np

from patterncast.compute import FloatArray, compiled


@compiled
def track(
    weights: FloatArray, covariance: FloatArray, wander: FloatArray, values: FloatArray, outcomes: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the coefficients before any row of (row, term) and after each, and the last covariance.

    Covariances are in units of the noise's variance. An outcome of NaN teaches nothing, but time passes.
    """
    path, covariance = np.empty((len(values) + 1, len(weights))), covariance.copy()
    path[0] = weights
    for row in range(len(values)):
        covariance += wander
        path[row + 1] = path[row]
        surprise = outcomes[row] - (values[row] * path[row]).sum()
        if not np.isnan(surprise):
            spread = (covariance * values[row]).sum(1)
            variance = 1 + (spread * values[row]).sum()
            path[row + 1] += spread * surprise / variance
            covariance -= np.outer(spread, spread) / variance
    return path, covariance
