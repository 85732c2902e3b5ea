import errno

import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest
import xarray

import patterncast as pc
from patterncast.exports import blocks, files
from tests.exports.samples import sample_paths


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "WIDE_VALUES", 800)
    monkeypatch.setattr(blocks, "LONG_ROWS", 1000)


def read(path):
    return pd.read_csv(path) if path.suffix == ".csv" else pd.read_parquet(path)


def instants(times):
    return list(pd.to_datetime(times, utc=True))


@pytest.mark.parametrize("ending", [".csv", ".parquet"])
@pytest.mark.parametrize(("zone", "start"), [(None, "2027-01-01"), ("Europe/Berlin", "2027-10-25")])
def test_wide_and_long_hold_every_value(tmp_path, ending, zone, start):
    paths = sample_paths(zone=zone, start=start, name="東京", weighted=True)
    wide, weights = map(read, pc.export(paths, tmp_path / f"wide{ending}"))
    assert instants(wide.pop("time")) == instants(paths.index)
    np.testing.assert_array_equal(wide.to_numpy(np.float32).T, paths.to_numpy())
    np.testing.assert_allclose(weights["weight"], paths.weights)

    (long,) = map(read, pc.export(paths, tmp_path / f"long{ending}", "long", series=paths.names))
    assert list(long) == ["unique_id", "ds", "sample_id", "y", "weight"]
    long["ds"] = pd.to_datetime(long["ds"], utc=True)
    for name in ("東京", "gas"):
        table = long[long.unique_id == name].pivot(index="sample_id", columns="ds", values="y")
        np.testing.assert_array_equal(table.to_numpy(np.float32), paths[name].to_numpy())
        assert list(table.columns) == instants(paths.index)
    np.testing.assert_allclose(long.groupby("sample_id").weight.mean(), paths.weights)


@pytest.mark.parametrize("layout", ["wide", "long"])
def test_parquet_is_written_in_blocks(tmp_path, layout):
    (path,) = pc.export(sample_paths(), tmp_path / "p.parquet", layout)
    assert pyarrow.parquet.read_metadata(path).num_row_groups >= 3


def test_a_name_in_a_long_csv_stays_text(tmp_path):
    (path,) = pc.export(sample_paths(name="=東京,1"), tmp_path / "p.csv", "long")
    assert set(pd.read_csv(path)["unique_id"]) == {"'=東京,1"}


def test_old_weights_do_not_outlive_their_paths(tmp_path):
    pc.export(sample_paths(3, weighted=True), tmp_path / "p.csv")
    with pytest.raises(pc.PatterncastError, match="already exists"):
        pc.export(sample_paths(4), tmp_path / "p.csv")
    pc.export(sample_paths(4), tmp_path / "p.csv", overwrite=True)
    assert list(pd.read_csv(tmp_path / "p-weights.csv")["weight"]) == [0.25] * 4


def test_dataset_and_its_file(tmp_path):
    paths = sample_paths(zone="Europe/Berlin", start="2027-10-25", name="東京/円", weighted=True)
    dataset = pc.to_xarray(paths)
    np.testing.assert_allclose(dataset["東京/円"].weighted(dataset.weight).mean("path"), paths.mean(), 1e-6)
    assert instants(dataset.time.to_numpy()) == instants(paths.index)
    assert dataset["gas"].units == "USD/MMBtu"
    pc.export(paths, tmp_path / "p.nc")
    stored = xarray.load_dataset(tmp_path / "p.nc", engine="h5netcdf")
    xarray.testing.assert_identical(stored, dataset.rename({"東京/円": "東京 per 円"}))


def test_a_full_disk_leaves_nothing(tmp_path, monkeypatch):
    def then_full(paths, as_csv):
        yield next(blocks.wide_blocks(paths, as_csv))
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(files, "wide_blocks", then_full)
    with pytest.raises(pc.PatterncastError, match="No space left"):
        pc.export(sample_paths(weighted=True), tmp_path / "p.parquet")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("p.json", {}, "names no format"),
        ("p.xlsx", {"layout": "long"}, "one layout"),
        ("p.csv", {"layout": "tall"}, "Choose from"),
        ("p.csv", {"series": ["price", "gas"]}, "long"),
        ("p.csv", {"series": "coal"}, "no series"),
    ],
)
def test_bad_requests(tmp_path, name, options, words):
    with pytest.raises(pc.PatterncastError, match=words):
        pc.export(sample_paths(), tmp_path / name, **options)


def test_loss_agrees_with_the_values():
    paths = sample_paths(200)
    values, loss = paths.to_numpy().astype(float), pc.reduction_loss(paths, paths.reduce(5))
    assert loss.loc["mean of the dearest 5% of paths", "full"] == pytest.approx(np.sort(values.mean(1))[-10:].mean())
    assert loss.loc["mean daily range", "full"] == pytest.approx(np.ptp(values.reshape(200, 10, 48), axis=2).mean())
    assert 0 < pc.reduction_loss(paths, paths.reduce(50)).iloc[-1, 2] < loss.iloc[-1, 2]
    assert not pc.reduction_loss(paths, paths)["difference"].any()


def test_command_reduces_and_says_what_was_lost(run, tmp_path):
    sample_paths(100).save(tmp_path / "p.pce")
    result = run("export", tmp_path / "p.pce", "--out", tmp_path / "few.csv", "--reduce", 5, "--keep-tails")
    assert result.status == 0
    assert "dearest 5%" in result.out
    assert pd.read_csv(tmp_path / "few.csv", index_col=0).shape == (480, 5)
    again = run("export", tmp_path / "p.pce", "--out", tmp_path / "few.csv")
    assert again.status == 2
    assert "--overwrite" in again.err
