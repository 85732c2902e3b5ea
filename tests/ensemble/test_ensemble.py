import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import patterncast as pc
from patterncast.ensemble import memory, statistics
from tests.markets import known_chain, quietly


@pytest.fixture(scope="module", params=["equal", "weighted"])
def paths(request):
    """They cross a clock change, a floor and a cap."""
    series = known_chain(400)[0].tz_localize("UTC").tz_convert("Europe/Berlin").loc["2020-01-07":"2021-02-05"]
    paths = pc.PatternModel(n_patterns=3, floor=49.9, cap=105.1).fit(series).simulate(70, 300)
    with quietly():
        return paths if request.param == "equal" else paths.select(pc.NearForecast(paths.mean()[:48] + 1, error=0.5))


def test_values(paths):
    frame = paths.to_frame()
    assert frame.shape == (70 * 24 - 1, 300)
    assert paths.to_numpy().dtype == np.float32
    assert paths.patterns.shape == (300, 70)
    assert 49.9 <= float(frame.min().min()) < 49.901
    assert 105.099 < float(frame.max().max()) <= 105.1
    assert pd.concat(paths.blocks(128), axis=1).equals(frame)


@pytest.mark.parametrize("period", ["day", "week", "month", "quarter", "year"])
def test_period_means_are_pandas(paths, period):
    frame = paths.to_frame().astype(float)
    expected = frame.groupby(frame.index.tz_localize(None).to_period(period[0].upper())).mean()
    pd.testing.assert_frame_equal(paths.period_means(period), expected, check_names=False, rtol=1e-5)


def test_statistics_are_numpys(paths):
    values, weights, levels = paths.to_numpy().astype(float), paths.weights, [0, 0.051, 0.501, 1]
    how = {} if np.ptp(weights) == 0 else {"weights": weights, "method": "inverted_cdf"}
    np.testing.assert_allclose(paths.quantiles(levels), np.quantile(values, levels, axis=0, **how).T)
    np.testing.assert_allclose(paths.mean(), weights @ values)
    np.testing.assert_allclose(paths.exceedance(100), weights @ (values > 100))
    np.testing.assert_allclose(paths.exceedance(100, "day").iloc[0], weights @ (values[:, :24] > 100).any(1))


@given(st.lists(st.tuples(st.integers(-9, 9), st.integers(1, 4)), min_size=2, max_size=20), st.floats(0, 1))
def test_a_weight_is_as_good_as_copies(pairs, level):
    values, counts = np.array([*pairs, (0, 5)]).T
    found = statistics.quantiles(values[None] * 1.0, counts * 1.0, np.array([level]))
    assert found[0, 0] == np.quantile(np.repeat(values, counts), level, method="inverted_cdf")


def test_what_cannot_fit_is_refused(paths, monkeypatch):
    monkeypatch.setattr(memory, "free_bytes", lambda: 10**6)
    with pytest.raises(pc.PatterncastError, match=r"blocks\(\)"):
        paths.to_frame()
    assert next(paths.blocks(10)).shape[1] == 10


def test_it_never_changes(paths):
    with pytest.raises(ValueError, match="read-only"):
        paths.weights[0] = 1


def test_repr(paths):
    assert "300 paths" in repr(paths)
    assert "2021-02-06 to 2021-04-16, every 60 minutes, Europe/Berlin" in repr(paths)
