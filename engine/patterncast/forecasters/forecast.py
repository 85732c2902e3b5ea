"""A forecast of the next days, with the record of how such forecasts have erred."""

from dataclasses import dataclass

import pandas as pd

from patterncast.compute import FloatArray


@dataclass(frozen=True, eq=False)
class Forecast:
    """What `Forecaster.reference` returns, and selectors take."""

    values: pd.Series  # on the target's clock
    errors: FloatArray  # (past origin, interval): actual minus forecast, out of sample, oldest first, all finite
