"""How close point forecasts came."""

import numpy as np
import pandas as pd

from patterncast.compute import FloatArray

SCORES = ("rmse", "mae", "largest_error", "peak_error", "nash_sutcliffe", "phase_lag")


def score(forecasts: dict[str, FloatArray], actual: FloatArray, horizon: int) -> pd.DataFrame:
    """Return a row of scores per forecast. Each array is on the rows of `actual`, and gaps are skipped."""
    rows = {name: _scores(values, actual, horizon) for name, values in forecasts.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=SCORES).rename_axis("model")


def _scores(forecast: FloatArray, actual: FloatArray, horizon: int) -> list[float]:
    both = ~np.isnan(forecast + actual)
    if not both.any():
        return [np.nan] * len(SCORES)
    errors, variance = (forecast - actual)[both], actual[both].var()
    return [
        np.sqrt(np.mean(errors**2)),
        np.abs(errors).mean(),
        np.abs(errors).max(),
        forecast[both].max() - actual[both].max(),
        1 - np.mean(errors**2) / variance if variance else np.nan,
        _phase_lag(forecast, actual, horizon),
    ]


def _phase_lag(forecast: FloatArray, actual: FloatArray, horizon: int) -> float:
    """The steps by which the forecast trails: the shift, at most `horizon` + 2, at which it correlates best."""
    shifts = sorted(range(-horizon - 2, horizon + 3), key=abs)
    fits = np.array([shifted_correlation(actual, forecast, shift) for shift in shifts])
    return float(shifts[np.argmax(fits >= fits.max() - 1e-12)]) if fits.any() else np.nan


def shifted_correlation(first: FloatArray, second: FloatArray, shift: int) -> float:
    """Correlate `first` with `second` of `shift` rows later. It is zero where either is constant."""
    if shift < 0:
        return shifted_correlation(second, first, -shift)
    first, second = first[: max(0, len(first) - shift)], second[shift:]
    both = ~np.isnan(first + second)
    first, second = first[both], second[both]
    if len(first) < 3 or not np.ptp(first) or not np.ptp(second):
        return 0.0
    first, second = first - first.mean(), second - second.mean()
    return float(first @ second / np.sqrt((first @ first) * (second @ second)))
