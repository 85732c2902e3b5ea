"""Try short-term forecasters on the last part of a history, beside persistence and ridge ARX."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from patterncast.errors import PatterncastError, check_number
from patterncast.forecasters import Forecaster, RegressorForecaster
from patterncast.forecasters.scores import score

ACTUAL, PERSISTENCE, BASELINE = "actual", "persistence", "ridge ARX"


@dataclass(frozen=True)
class Trial:
    predictions: pd.DataFrame  # rows: the time forecast; ACTUAL, then a column per forecaster and baseline
    scores: pd.DataFrame  # on the rows where every column is known
    horizon: int | None  # None: each day is forecast at the end of the day before
    n_fitted: int
    n_scored: int


def try_forecasters(
    forecasters: Mapping[str, Forecaster],
    target: pd.Series,
    inputs: pd.DataFrame | None,
    planned: pd.DataFrame | None,
    horizon: int | None,
    test_share: float,
) -> Trial:
    """Fit on the early rows of an evenly spaced target, and forecast the rest from what was known at each origin."""
    split = int((1 - check_number("test_share", test_share, 0.01, 0.9)) * len(target))
    columns = {ACTUAL: target}
    for name, forecaster in {**forecasters, BASELINE: RegressorForecaster(horizon=horizon or 1)}.items():
        used = inputs
        if name == BASELINE and inputs is not None:  # a dead gauge, which the pairwise forecaster can bear
            used = inputs.loc[:, inputs.loc[: target.index[split]].notna().any()]
        forecaster.fit(target.iloc[:split], used, planned)
        columns[name] = (
            forecaster.predict(target, used, planned).shift(horizon)
            if horizon
            else forecaster.predict_days(target, used, planned)
        )
    columns[PERSISTENCE] = target.ffill().shift(horizon) if horizon else _day_before(target)
    predictions = pd.DataFrame(columns).iloc[split + (horizon or 1) - 1 :]
    if horizon is None:  # the first day's origin may lie before the end of the fit
        days = predictions.index.tz_localize(None).normalize()
        predictions = predictions[days > target.index[split - 1].tz_localize(None).normalize()]
    common = predictions.where(predictions.notna().all(axis=1), axis=0)
    if not (n_scored := int(common[ACTUAL].notna().sum())):
        raise PatterncastError("No row of the last part can be scored. Give more history, or raise `test_share`.")
    forecasts = {name: common[name].to_numpy() for name in common.columns[1:]}
    return Trial(predictions, score(forecasts, common[ACTUAL].to_numpy(), horizon or 1), horizon, split, n_scored)


def _day_before(target: pd.Series) -> pd.Series:
    """The last value known at the same time on the wall clock, a day earlier."""
    wall = target.index.tz_localize(None)
    known = target.ffill().set_axis(wall)[~wall.duplicated()].sort_index()
    return pd.Series(np.asarray(known.reindex(wall - pd.Timedelta(days=1), method="ffill")), target.index)
