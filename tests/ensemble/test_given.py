import numpy as np
import pandas as pd
import pytest

import patterncast as pc

TIMES = pd.date_range("2027-10-25", "2027-11-04", freq="30min", tz="Europe/Berlin", inclusive="left", name="time")
PRICE = pd.DataFrame(np.random.default_rng(0).normal(80, 30, (len(TIMES), 6)), TIMES, list("abcdef"))
GAS = pd.DataFrame(
    np.arange(6) + 30.0 + np.arange(12)[:, None], pd.date_range("2027-10-23", periods=12), list("abcdef")
)


def test_values_come_back_as_given_through_a_clock_change(tmp_path):
    weights = np.arange(6.0)
    pc.Ensemble.from_frames({"price": PRICE}, weights).save(tmp_path / "given.pce")
    paths = pc.load(tmp_path / "given.pce")
    assert paths.index.equals(TIMES)
    assert pytest.approx(PRICE.to_numpy(), abs=1e-4) == paths.to_numpy().T
    assert paths.mean().to_numpy() == pytest.approx(PRICE.to_numpy() @ weights / 15, abs=1e-4)
    assert paths.period_means("day").to_numpy() == pytest.approx(PRICE.resample("D").mean().to_numpy(), abs=1e-4)
    assert paths.exceedance(100).to_numpy() == pytest.approx((PRICE > 100).to_numpy() @ weights / 15)


def test_columns_and_weights_are_matched_by_name_and_a_series_is_shared():
    frames = {"price": PRICE, "gas": GAS.iloc[:, ::-1], "load": PRICE["a"].tz_convert("UTC")}
    paths = pc.Ensemble.from_frames(frames, pd.Series(np.arange(6), list("fedcba")), units={"gas": "EUR/MWh"})
    assert paths["gas"].period_means("day").to_numpy() == pytest.approx(GAS[2:].to_numpy())
    assert paths["load"].to_numpy() == pytest.approx(np.tile(PRICE["a"], (6, 1)), abs=1e-4)
    assert (paths.weights[0], paths["gas"].unit) == (pytest.approx(5 / 15), "EUR/MWh")


def test_selection_exports_and_the_report_work(tmp_path):
    paths = pc.Ensemble.from_frames({"price": PRICE, "gas": GAS}, units={"price": "EUR/MWh"})
    with pytest.warns(pc.PatterncastWarning, match="too few"):
        near = paths.select(pc.NearValues(PRICE["c"][:96], tolerance=1))
    assert near.to_numpy() == pytest.approx(PRICE[["c"]].T.to_numpy(), abs=1e-4)
    pc.export(paths.reduce(3), tmp_path / "three.parquet")
    assert len(pc.to_pypsa(paths).scenarios) == 6
    for own in (paths, near):
        assert "nan" not in pc.Report(own).html().partition("<main")[2].partition("<script")[0].lower().split()
    with pytest.raises(pc.PatterncastError, match="did not come from a model"):
        paths.select(pc.SamePatterns(PRICE["c"][:96]))


def test_other_steps_keep_the_repeated_hour_apart():
    finer = pd.Series(np.arange(2.0 * len(TIMES)), pd.date_range(TIMES[0], periods=2 * len(TIMES), freq="15min"))
    paths = pc.Ensemble.from_frames({"price": PRICE, "finer": finer, "coarser": finer[::4]})
    assert paths["finer"].to_numpy()[0] == pytest.approx(finer[::2].to_numpy() + 0.5, abs=1e-3)
    assert paths["coarser"].to_numpy()[0] == pytest.approx(finer[::4].to_numpy().repeat(2), abs=1e-3)


def test_days_in_part_are_left_out_with_a_warning():
    with pytest.warns(pc.PatterncastWarning, match="marks the end of its interval"):
        assert pc.Ensemble.from_frames({"price": PRICE[1:]}).index.equals(TIMES[48:])


@pytest.mark.parametrize(
    ("frames", "weights", "message"),
    [
        (PRICE, None, "Give a dict"),
        ({"price": PRICE.reset_index()}, None, "'time'.*does not hold numbers"),
        ({"price": PRICE.T}, None, "not indexed by time"),
        ({"price": PRICE.drop(TIMES[100])}, None, "gaps on 2027-10-27. Fill"),
        ({"price": PRICE.assign(c=PRICE.c.mask(TIMES[100] == TIMES))}, None, "gaps on 2027-10-27 in the column 'c'"),
        ({"price": PRICE.assign(c=np.inf)}, None, "inf"),
        ({"price": PRICE.tz_localize(None)}, None, "two values"),
        ({"price": GAS}, None, "a step of 1440 minutes"),
        ({"price": PRICE, "gas": GAS.iloc[:, :4]}, None, "4 columns, and there are 6 paths"),
        ({"price": PRICE, "gas": GAS[4:]}, None, 'no "gas" for 2027-10-25 to 2027-10-26'),
        ({"price": PRICE, "gas": GAS[:-2]}, None, 'no "gas" for 2027-11-02 to 2027-11-03'),
        ({"price": PRICE, "gas": GAS.rename(columns={"b": "B"})}, None, "in part, but not 'B'"),
        ({"price": PRICE}, [1, 2], "6 numbers"),
        ({"price": PRICE}, [1, 1, 1, 1, 1, -1], "at least 0"),
        ({"price": PRICE}, {"x": 1}, "does not name"),
    ],
)
def test_bad_frames_are_named(frames, weights, message):
    with pytest.raises(pc.PatterncastError, match=message):
        pc.Ensemble.from_frames(frames, weights)
