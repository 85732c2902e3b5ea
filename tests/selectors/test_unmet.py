"""References of one long period, and selectors that the paths do not meet."""

import pandas as pd
import pytest

import patterncast as pc
from tests.markets import price_model


@pytest.fixture(scope="module")
def paths():
    return price_model().simulate(181, 3000)


@pytest.mark.parametrize(
    ("cell", "period"),
    [("2025-03", "month"), ("202503", "month"), ("Mar 2025", "month"), ("2025年3月", "month"), ("2025-Q2", "quarter")],
)
def test_a_forecast_of_one_row_means_its_period(paths, tmp_path, cell, period):
    means = paths.period_means(period).loc["2025-03" if period == "month" else "2025Q2"]
    (tmp_path / "one.csv").write_text(f"month,price\n{cell},{means.median():.1f}\n", "utf-8")
    kept = paths.select(pc.NearValues(pc.read_series(tmp_path / "one.csv"), 3.0))
    assert len(kept) == (abs(means - round(means.median(), 1)) <= 3).sum()


def test_quarters_are_not_taken_for_their_first_months(paths):
    means = paths.period_means("quarter")
    reference = pd.Series([*means.median(axis=1), 1.0], pd.date_range("2025-01-01", periods=3, freq="QS"))
    gaps = pc.NearValues(reference, gap="max").gaps(paths)
    assert gaps == pytest.approx(means.sub(means.median(axis=1), axis=0).abs().max(), abs=1e-3)


def test_a_lone_first_of_the_month_is_a_day_and_says_so():
    with pytest.warns(pc.PatterncastWarning, match="the one day 2025-03-01. For the month, write 2025-03"):
        pc.NearForecast(pd.Series([120.0], pd.DatetimeIndex(["2025-03-01"])), error=3)


@pytest.mark.parametrize("steered", [False, True])
def test_a_selector_that_is_not_met_says_so(paths, steered):
    far = pc.NearForecast(pd.Series([4000.0], pd.PeriodIndex(["2025-03"], freq="M")), error=5)
    in_cents = pc.NearValues(paths.mean()[:96] / 10)
    for selector, message in ((far, r"in 2025-03 the paths' mean is 3\d\d\d below it"), (in_cents, "Check its unit")):
        with pytest.warns(pc.PatterncastWarning, match=f"is not met: .*{message}"):
            price_model().simulate(91, 200, selectors=selector) if steered else paths.select(selector)
