import codecs
import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

import patterncast as pc
from patterncast.exports import tables
from patterncast.exports.tables import write_csv, write_workbook
from tests.exports.samples import sample_paths

TABLE = pd.DataFrame(
    {"東京": [-1.5, np.nan, 3], "=A1": ["=1+1", "@x", "-5"], -5: pd.Categorical(["+x", 'a,"b"', " =c"])},
    pd.Index(["=SUM(A1)", "関西", "＝全角"], name="名前"),
)


def test_csv_is_marked_as_utf8_and_holds_no_formula(tmp_path):
    write_csv(TABLE, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes().startswith(codecs.BOM_UTF8)
    assert pd.read_csv(tmp_path / "t.csv").fillna(0).to_dict("list") == {
        "名前": ["'=SUM(A1)", "関西", "'＝全角"],
        "東京": [-1.5, 0, 3],
        "'=A1": ["'=1+1", "'@x", "-5"],
        "-5": ["'+x", 'a,"b"', "' =c"],
    }
    assert TABLE.iloc[0, 1] == "=1+1"


def test_workbook_keeps_text_numbers_and_local_times(tmp_path):
    times = pd.Series([1.0, np.inf], pd.date_range("2027-04-01 00:30", periods=2, tz="Asia/Tokyo", name="time"))
    write_workbook({"a/b" * 20: TABLE, "A/B" * 20: times, "History": TABLE[:0]}, tmp_path / "t.xlsx")
    first, second, _ = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert [cell.value for cell in first[2]] == ["=SUM(A1)", -1.5, "=1+1", "+x"]
    assert {cell.data_type for row in first for cell in row} == {"s", "n"}
    assert list(second.values)[1] == (datetime.datetime(2027, 4, 1, 0, 30), 1)


def test_a_table_too_long_for_a_sheet_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "MAX_SHEET_ROWS", 2)
    with pytest.raises(pc.PatterncastError, match="Write it as CSV"):
        write_workbook({"long": TABLE}, tmp_path / "t.xlsx")


def test_summaries_agree_with_the_values(tmp_path):
    paths = sample_paths(40, zone="Europe/Berlin", weighted=True)
    pc.export(paths, tmp_path / "s.xlsx")
    sheets, frame = pd.read_excel(tmp_path / "s.xlsx", None, engine="openpyxl"), paths.to_frame().astype(float)
    np.testing.assert_allclose(sheets["months"]["mean"], frame.resample("MS").mean() @ paths.weights, 1e-6)
    np.testing.assert_allclose(sheets["days"]["mean"], frame.resample("D").mean() @ paths.weights, 1e-6)
    high = np.quantile(frame, 0.95, axis=1, weights=paths.weights, method="inverted_cdf")
    np.testing.assert_allclose(sheets["intervals"]["p95"], high)
    np.testing.assert_allclose(sheets["paths"]["weight"], paths.weights)
