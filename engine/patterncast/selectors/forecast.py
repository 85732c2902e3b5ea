"""Soft selection: a forecast counts for as much as its record allows."""

import numpy as np
import pandas as pd

from patterncast.clock.timeline import local_days
from patterncast.compute import FloatArray
from patterncast.ensemble import Ensemble, content_of
from patterncast.ensemble.selection import Selector
from patterncast.errors import PatterncastError, check_number
from patterncast.forecasters import Forecast
from patterncast.selectors.reference import Reference

FREEDOM = 5.0  # of the Student-t errors
CAUTION = 1.0  # widens the errors: the forecast and the paths have learnt from the same history
SHRINKAGE = 0.1  # of the errors' correlations, which few origins estimate
_LEAST_ORIGINS = 5


class NearForecast(Selector):
    """Weighs each path by how likely the forecast's error would be if the path came true, on daily means.

    Args:
        forecast: From `forecaster.reference(history)`, which carries its own out-of-sample errors; or a Series.
        error: For a Series, the root-mean-square error of its daily means (of its monthly ones, if it is monthly).
    """

    tolerance = None

    def __init__(self, forecast: Forecast | pd.Series, error: float | None = None) -> None:
        if isinstance(forecast, Forecast) == (error is not None):
            raise PatterncastError("Give either a forecaster's reference, or a Series of values with its `error`.")
        self._reference = Reference.of(forecast.values if isinstance(forecast, Forecast) else forecast, "day")
        self.reference, self.until = self._reference.values, self._reference.end
        self._error = None if error is None else check_number("error", error, 1e-12)
        if isinstance(forecast, Forecast):
            if len(forecast.errors) < _LEAST_ORIGINS:
                raise PatterncastError(
                    f"The forecast has {len(forecast.errors)} past errors to judge it by. Give more history."
                )
            self._daily_errors = pd.DataFrame(forecast.errors.T).groupby(local_days(forecast.values.index)).mean()

    def gaps(self, paths: Ensemble) -> FloatArray:
        own = content_of(paths).lead.paths
        errors, used = self._reference.mean_differences(own, "month" if self._reference.span == "month" else "day")
        if self._error is None:
            past = self._daily_errors.reindex(own.timeline.first_day + used, method="nearest").to_numpy()
            moments = past @ past.T / past.shape[1]
            spread = CAUTION**2 * ((1 - SHRINKAGE) * moments + np.diag(SHRINKAGE * np.diag(moments) + 1e-12))
        else:  # neighbouring errors are taken to be half correlated
            spread = self._error**2 * 0.5 ** np.abs(used[:, None] - used)
        distance = np.einsum("pd,dp->p", errors, np.linalg.solve(spread, errors.T))
        return (FREEDOM + len(used)) / 2 * np.log1p(distance / (FREEDOM - 2))

    def __repr__(self) -> str:
        return f"NearForecast({self._reference})"
