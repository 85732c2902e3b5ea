import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Lasso

from patterncast import LEARForecaster, PatterncastError, read_series
from patterncast.clock.calendar import WORKING, Calendar
from patterncast.clock.timeline import local_days
from patterncast.forecasters.lasso import fit_lassos


def test_the_lasso_is_scikit_learns_at_its_penalty():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(300, 20))
    features = (features - features.mean(0)) / features.std(0)
    target = 5 + 2 * features[:, 0] - features[:, 19] + rng.normal(size=300)
    (weights,) = fit_lassos(features[:, :15], features[None, :, 15:], target[:, None])
    penalty = abs(features[:, 0] @ (target - features @ weights[:-1] - weights[-1])) / 300
    theirs = Lasso(alpha=penalty, tol=1e-10).fit(features, target)
    np.testing.assert_allclose(weights, [*theirs.coef_, theirs.intercept_], atol=5e-3)
    assert 0 in weights


def test_holidays_come_from_the_reader_unless_given():
    index = pd.date_range("2022-01-01", "2024-02-11 23:00", freq="6h")  # the next day is a holiday and a Monday
    working = Calendar("JP").day_types(local_days(index)) == WORKING
    price = pd.Series(10 + 5 * working + np.random.default_rng(0).normal(0, 0.3, len(index)), index)
    assert LEARForecaster().reference(price, 1).values.mean() > 13
    assert LEARForecaster(holidays="JP").reference(price, 1).values.mean() < 11
    price.attrs["holidays"] = "JP"
    found, given = (each.reference(price, 1) for each in (LEARForecaster(), LEARForecaster(holidays="JP")))
    np.testing.assert_array_equal(found.errors, given.errors)


def test_numbered_rows_are_refused():
    with pytest.raises(PatterncastError, match="indexed by time"):
        LEARForecaster().fit(pd.Series(np.arange(500.0)))


def test_beats_the_day_before_on_tokyo_and_stays_above_zero(real_data):
    price = read_series([real_data / f"japan/spot_summary_{year}.csv" for year in (2022, 2023)], column="東京")
    predicted = LEARForecaster().fit(price.loc[:"2023-09-30"]).predict_days(price).loc["2023-10-01":]
    assert (predicted - price).abs().mean() < 0.9 * price.diff(48).loc["2023-10-01":].abs().mean()
    assert predicted.min() >= 0
