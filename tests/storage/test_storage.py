import json
import zipfile

import numpy as np
import pytest

import patterncast as pc
from patterncast.storage.atomic import new_file, new_files
from tests.markets import factor_model, price_model, quietly


@pytest.fixture
def saved(tmp_path):
    price_model().save(tmp_path / "model.pcm")
    return tmp_path / "model.pcm"


def test_a_loaded_model_gives_the_same_paths(tmp_path):
    factor_model().save(tmp_path / "model.pcm")
    with quietly():
        first, second = (model.simulate(20, 30, seed=3) for model in (factor_model(), pc.load(tmp_path / "model.pcm")))
    for name in first.names:
        np.testing.assert_array_equal(first[name].to_numpy(), second[name].to_numpy())


def test_a_loaded_ensemble_is_whole(tmp_path):
    with quietly():
        paths = factor_model().simulate(20, 300)
        paths = paths.select(pc.NearForecast(paths.mean(), error=20))
    paths.save(tmp_path / "paths.pce")
    loaded = pc.load(tmp_path / "paths.pce")
    assert repr(loaded) == repr(paths)
    np.testing.assert_array_equal(loaded.weights, paths.weights)
    np.testing.assert_array_equal(loaded.to_numpy(), paths.to_numpy())
    np.testing.assert_array_equal(loaded.patterns, paths.patterns)
    assert loaded["demand"].to_frame().equals(paths["demand"].to_frame())


@pytest.mark.parametrize("share", [0.01, 0.5, 0.999])
def test_a_truncated_file(saved, share):
    saved.write_bytes(saved.read_bytes()[: int(share * saved.stat().st_size)])
    with pytest.raises(pc.PatterncastError, match="cut short"):
        pc.load(saved)


def test_a_flipped_bit(saved):
    content = bytearray(saved.read_bytes())
    content[len(content) // 2] ^= 1
    saved.write_bytes(content)
    with pytest.raises(pc.PatterncastError, match="damaged"):
        pc.load(saved)


@pytest.mark.parametrize("content", [b"", b"time,price\n", b"\x80\x04K\x01."])
def test_a_foreign_file(tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(pc.PatterncastError, match="not a file that patterncast saved"):
        pc.load(tmp_path / "file")


def test_a_newer_file(tmp_path):
    with zipfile.ZipFile(tmp_path / "new.pcm", "w") as archive:
        archive.writestr("manifest.json", json.dumps({"format": "patterncast", "version": 99, "kind": "model"}))
    with pytest.raises(pc.PatterncastError, match="Upgrade"):
        pc.load(tmp_path / "new.pcm")


def test_nothing_is_overwritten_unasked(saved):
    with pytest.raises(pc.PatterncastError, match="already exists"):
        price_model().save(saved)
    price_model().save(saved, overwrite=True)


def test_a_failed_write_leaves_what_was_there(tmp_path):
    def fail(file):
        file.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "a").write_text("old")
    with pytest.raises(pc.PatterncastError, match="No space"), new_file(tmp_path / "a", True) as draft:
        fail(draft)
    with pytest.raises(pc.PatterncastError, match="No space"), new_files(tmp_path, ["a"], True) as draft:
        fail(draft / "a")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "old")]
