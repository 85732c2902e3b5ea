"""The smoothest daily adjustment that gives wanted means: a Gaussian process with Matérn kernels of order 3/2."""

import numpy as np
from scipy import fft

from patterncast.compute import FloatArray

# Each kernel's share and length in days. The shortest only counts where the quotes leave no other way.
_KERNELS = ((0.001, 2), (0.4, 45), (0.6, 365))
_WEEKLY = (0.3, 4)  # for a sheet with such quotes: a cold week must not set the months around it swinging


def spread_out(rows: FloatArray, weekly: bool = False) -> FloatArray:
    """Multiply (row, day) weights by the covariance of the days' adjustments."""
    kernels = [*_KERNELS, *[_WEEKLY] * weekly]
    size = fft.next_fast_len(2 * rows.shape[1], real=True)
    apart = np.sqrt(3) * np.minimum(np.arange(size), size - np.arange(size))
    covariance = sum(share * (1 + apart / length) * np.exp(-apart / length) for share, length in kernels)
    return fft.irfft(fft.rfft(covariance) * fft.rfft(rows, size), size)[:, : rows.shape[1]]


def smoothest(slopes: FloatArray, missing: FloatArray, weekly: bool = False) -> FloatArray:
    """The (curve, day) adjustments that add what is `missing` to each mean, given (curve, mean, day) slopes."""
    responses = np.array([spread_out(own, weekly) for own in slopes])
    gram = sum(own @ response.T for own, response in zip(slopes, responses, strict=True))
    sizes = np.sqrt(np.diag(gram)) + 1e-30
    weights = np.linalg.solve(gram / sizes / sizes[:, None] + 1e-11 * np.eye(len(sizes)), missing / sizes) / sizes
    return weights @ responses
