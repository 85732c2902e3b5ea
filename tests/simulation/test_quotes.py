import numpy as np
import pandas as pd
import pytest

import patterncast as pc
from patterncast.clock.timeline import iso
from tests.markets import market, price_model

QUOTES = "period,base,peak\n2025-01,120,150\n2025-Q1,110,\n2025-Q3,60,55\n2025,90,100\n"


@pytest.fixture
def file(tmp_path):
    (tmp_path / "quotes.csv").write_text(QUOTES)
    return tmp_path / "quotes.csv"


def check_matched(paths):
    mean = paths.mean()
    peak = mean[(mean.index.day_of_week < 5) & (mean.index.hour >= 8) & (mean.index.hour < 20)]
    found = [mean.loc["2025-01"], peak.loc["2025-01"], mean.loc[:"2025-03"], peak.loc["2025-07":"2025-09"], mean, peak]
    np.testing.assert_allclose([part.mean() for part in found], [120, 150, 110, 55, 90, 100], atol=0.05)


def test_the_mean_matches_every_quote_and_the_spread_stays(file):
    model = pc.PatternModel(floor=20, cap=180).fit(market()[0]["price"])
    paths, plain = model.simulate(365, 300, quotes=file), model.simulate(365, 300)
    check_matched(paths)
    assert (paths.to_numpy().min(), paths.to_numpy().max()) == (20, 180)
    means = [own.period_means("year").iloc[0] for own in (paths, plain)]
    assert means[0].std() / means[0].mean() == pytest.approx(means[1].std() / means[1].mean(), rel=0.15)


def test_selectors_and_quotes_hold_together(file):
    observed = market()[1]["price"].iloc[: 7 * 48]
    january = pd.Series([118.0], pd.period_range("2025-01", periods=1, freq="M"))
    for selectors in ([pc.NearValues(observed, 25), pc.SamePatterns(observed)], [pc.NearValues(january, 6)]):
        paths = price_model().simulate(365, 300, selectors=selectors, quotes=file)
        check_matched(paths)
        assert len(paths.select(selectors)) == 300
    with pytest.raises(pc.PatterncastError, match=r"cannot hold together.*base 2025-01-01 to 2025-01-31 at 120"):
        price_model().simulate(365, 300, selectors=pc.NearValues(january - 18, 3), quotes=file)


def test_negative_quotes_and_other_peak_hours():
    quotes = pc.Quotes(pd.DataFrame({"period": ["Jan-25"], "load": ["Peak"], "price": [-5]}), (10, 14), "all")
    mean = pc.PatternModel().fit(market()[0]["price"]).simulate(31, 50, quotes=quotes).mean()
    assert mean.between_time("10:00", "13:30").mean() == pytest.approx(-5, abs=0.005)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (
            {"period": ["2025-01", "2025-02", "2025-03", "2025-Q1", "2025-04"], "base": [90, 90, 90, 99, 5]},
            "31 at 99\\. ",
        ),
        ({"period": ["2025-01"], "base": [30], "peak": [200]}, "floor and cap"),
        ({"period": ["2031"], "base": [10]}, "No quote lies"),
        ({"period": ["soon"], "base": [10]}, "row 0: .* no period"),
        ({"period": ["2025-01"], "settle": [10]}, "has the columns"),
    ],
)
def test_conflicts_are_named(table, message):
    with pytest.raises(pc.PatterncastError, match=message):
        price_model().simulate(120, 30, quotes=pd.DataFrame(table))


@pytest.mark.parametrize(
    ("text", "first", "last"),
    [
        *[(text, "2027-04-01", "2027-04-30") for text in ("2027-04", "Apr-27", "April 2027", "04/2027", "2027年4月")],
        *[(text, "2027-04-01", "2027-06-30") for text in ("2027-Q2", "Q2-27", "2027q2", "Q2 2027")],
        *[(text, "2027-01-01", "2027-12-31") for text in ("2027", "Cal-27", 2027.0)],
    ],
)
def test_periods(text, first, last):
    (quote,) = pc.Quotes(pd.DataFrame({"Period": [text], "Base (EUR/MWh)": [1]})).quotes
    assert (iso(quote.first_day), iso(quote.end_day - 1)) == (first, last)


def test_dates_win_over_a_label_and_any_column_may_hold_the_load():
    table = pd.DataFrame(
        {"contract": [2025], "start": ["2025-04-01"], "end": ["2026-03-31"], "product": ["Peak"], "price": [9]}
    )
    assert str(pc.Quotes(table).quotes[0]) == "peak 2025-04-01 to 2026-03-31 at 9"


def test_a_quote_does_not_land_on_the_one_day_that_a_selector_leaves():
    near = pc.NearValues(pd.Series(105.0, pd.date_range("2025-01-01", periods=30)), 30)
    paths = price_model().simulate(31, 200, selectors=near, quotes=pd.DataFrame({"period": ["2025-01"], "base": [120]}))
    assert paths.period_means("day").mean(axis=1).max() < 140


def test_areas_move_together_and_a_slip_of_unit_is_flagged():
    price = market()[0].loc["2024":, "price"]
    model = pc.PatternModel().fit(pd.DataFrame({"east": price, "west": price}))
    with pytest.warns(pc.PatterncastWarning, match="Check the unit"):
        paths = model.simulate(31, 20, quotes=pd.DataFrame({"period": ["2025-01"], "base": [0.11]}))
    assert paths["west"].to_frame().equals(paths.to_frame())
    assert paths.to_numpy().min() >= 0
