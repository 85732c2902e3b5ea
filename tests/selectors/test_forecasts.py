"""Forecasts that move the paths. All data here is synthetic."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

import patterncast as pc
from patterncast.selectors.outside import as_members
from patterncast.selectors.trust import weight
from tests.markets import path_of, price_model, quietly


@pytest.fixture(scope="module")
def paths():
    return price_model().simulate(62, 600)


def quantiles(middle, deviation, names=("p10", "p50", "p90")):
    return pd.DataFrame({name: middle + deviation * z for name, z in zip(names, ndtri([0.1, 0.5, 0.9]), strict=True)})


def test_the_weight_has_the_least_variance():
    shares = np.linspace(0, 1, 1001)
    for ratio, correlation in [(0.7, 0.5), (1.0, 0.8), (1.5, 0.2), (3.0, 0.5)]:
        variances = (shares * ratio) ** 2 + (1 - shares) ** 2 + 2 * correlation * ratio * shares * (1 - shares)
        assert weight(np.array(ratio), correlation) == pytest.approx(shares[variances.argmin()], abs=1e-3)


def test_a_forecast_counts_for_as_much_as_its_record_on_each_day(paths):
    middle = paths.quantiles([0.5]).iloc[:144, 0]
    errors = np.random.default_rng(0).normal(size=(90, 144)) * np.repeat([0.5, 300, 0.5], 48)
    moved = paths.select(pc.NearForecast(pc.Forecast(middle + 8, errors))).quantiles([0.5]).iloc[:144, 0]
    by_day = (moved - middle).to_numpy().reshape(3, 48)
    np.testing.assert_allclose(by_day[[0, 2]], 8, atol=0.3)
    assert np.abs(by_day[1]).mean() < 2


@pytest.mark.parametrize(
    "names", [("P10 (EUR)", "P50 (EUR)", "P90 (EUR)"), (0.1, 0.5, 0.9), ("10%", "median", "90%"), (10, 50, 90)]
)
def test_sharp_quantiles_give_the_paths_their_shape_and_band(paths, names):
    middle = paths.mean().iloc[:96] + 15 * np.sin(np.arange(96) / 4)
    moved = paths.select(pc.NearForecast(quantiles(middle, 2, names)))
    low, median, high = moved.quantiles([0.1, 0.5, 0.9]).iloc[:96].to_numpy().T
    np.testing.assert_allclose(median, middle, atol=0.2)
    assert (high - low).mean() == pytest.approx(2 * 2 * ndtri(0.9), rel=0.25)
    assert moved.effective_paths == pytest.approx(len(paths))
    pd.testing.assert_series_equal(moved.mean().iloc[-48:], paths.mean().iloc[-48:])


def test_members_count_as_their_quantiles_do(paths):
    middle = paths.mean().iloc[:96] + 10
    members = pd.DataFrame({f"run {n}": middle + 3 * z for n, z in enumerate(ndtri((np.arange(51) + 0.5) / 51))})
    first, second = (paths.select(pc.NearForecast(own)).mean() for own in (members, quantiles(middle, 3)))
    np.testing.assert_allclose(first, second, atol=0.2)


def test_steered_paths_move_as_filtered_ones_and_keep_what_was_observed(paths, tmp_path):
    forecast = pc.NearForecast(quantiles(paths.mean().iloc[48:144] + 10, 2))
    selectors = [forecast, pc.NearValues(observed := path_of(paths, 7).iloc[:48], "20%")]
    with quietly():
        kept, steered = paths.select(selectors), price_model().simulate(62, 300, seed=1, selectors=selectors)
    for own in (kept, steered):
        assert own.mean().iloc[48:144].mean() == pytest.approx(paths.mean().iloc[48:144].mean() + 10, abs=1)
        assert (own.mean() - observed).abs().mean() < (paths.mean() - observed).abs().mean()
    steered.save(tmp_path / "moved.pce")
    pd.testing.assert_frame_equal(pc.load(tmp_path / "moved.pce").to_frame(), steered.to_frame())


@pytest.mark.parametrize(
    ("table", "message"),
    [({"p10": [9.0], "p90": [1.0]}, "in reverse"), ({"low": [1.0], "high": [2.0]}, "Give quantiles, named")],
)
def test_unclear_quantiles_are_refused(table, message):
    with pytest.raises(pc.PatterncastError, match=message):
        as_members(pd.DataFrame(table))


def moves(paths, table, *others):
    with quietly():
        moved, plain = (
            paths.select(own).quantiles([0.5]).iloc[:, 0] for own in ([pc.NearForecast(table), *others], others)
        )
    return (moved - plain).to_numpy().reshape(-1, 48)


def test_a_closing_row_does_not_set_the_level_of_later_days(paths):
    middle = paths.quantiles([0.5]).iloc[:97, 0] + ([5] * 96 + [-5])
    later = moves(paths, quantiles(middle, 1))[2:].mean(1)
    np.testing.assert_allclose(later[[0, 5]], [4.4, 2.2], atol=0.4)


def test_three_hourly_values_move_the_hours_between(paths):
    middle = paths.quantiles([0.5]).iloc[:96, 0].resample("h").mean().iloc[::3] + 5
    assert moves(paths, quantiles(middle, 1))[0].mean() == pytest.approx(5, abs=0.3)


def test_observed_days_are_not_moved(paths):
    observed = pc.NearValues(path_of(paths, 7).iloc[:48], "50%")
    moved = moves(paths, quantiles(paths.mean().iloc[:144] + 10, 1), observed)
    assert not moved[0].any()
    assert moved[2].mean() > 5


@pytest.mark.parametrize(("factor", "share"), [(1000, "0%"), (0.001, "100%")])
def test_a_forecast_in_another_unit_is_noticed(paths, factor, share):
    with pytest.warns(pc.PatterncastWarning, match=f"go {share} of the way to it. Check its unit"):
        paths.select(pc.NearForecast(factor * quantiles(paths.mean().iloc[:96], 5)))


def test_numbers_that_count_up_name_members():
    table = pd.DataFrame([np.arange(60.0)[::-1]], columns=[f"p{number + 1}" for number in range(60)])
    pd.testing.assert_frame_equal(as_members(table), table)
