"""A known series, written in random combinations of forms, comes back the same or meets the right message."""

import contextlib
import random
import tempfile
import warnings
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from patterncast import PatterncastError, PatterncastWarning, read_series
from patterncast.reading import read_table
from tests.reading import forms

# Each start is two days before a clock change, if the zone has one. Every day is after the 12th or goes on past it.
PLACES = [
    (None, "2023-12-30"),
    ("Asia/Tokyo", "2024-02-27"),
    ("Europe/Berlin", "2024-03-29"),
    ("Europe/Berlin", "2024-10-25"),
    ("Europe/London", "2023-10-27"),
    ("America/Chicago", "2021-03-12"),
    ("Pacific/Auckland", "2023-09-22"),
]
EXTRAS = ["titles", "units", "footer", "empty rows", "empty columns", "upper case", "spaces", "quotes", "crlf"]


def check_round_trip(seed, folder):
    choose = random.Random(seed)
    zone, first_day = choose.choice(PLACES)
    series = forms.known_series(seed, zone, first_day, 4, choose.choice([15, 30, 60]))
    layout = choose.choice([layout for layout in forms.LAYOUTS if zone or layout != "utc"])
    date, encoding = choose.choice([*forms.DATES]), choose.choice(["utf-8", "utf-8-sig", "utf-16", "cp932", "cp1252"])
    extras = {extra for extra in EXTRAS if choose.random() < 0.3}
    numbers = choose.choice([name for name in forms.NUMBERS if name != "french" or encoding != "cp932"])
    encoding = "cp932" if date == "kanji" and encoding == "cp1252" and numbers != "french" else encoding
    encoding = "utf-8" if date == "kanji" and encoding == "cp1252" else encoding
    if encoding != "cp1252" and choose.random() < 0.15:
        extras.add("full width")
    names, rows = forms.table_of(series, layout, date, choose.choice([*forms.CLOCKS]))
    # Shuffled rows cannot tell the two passings of a repeated hour apart, unless they are numbered or have offsets.
    orders = ["oldest first", "newest first"]
    if series.index.tz_localize(None).is_unique or layout in ("offset", "utc", "period", "across"):
        orders.append("shuffled")
    order, container = choose.choice(orders), choose.choice(["text", "text", "gzip", "zip", "xlsx"])
    separator, missing = choose.choice(",;\t|"), choose.choice(["", "-", "N/A", "NaN"])
    cut = len(rows) * 3 // 4
    for number, piece in enumerate(choose.choice([[rows], [rows[cut - 1 :], rows[: cut + 1]]])):
        piece = {"oldest first": piece, "newest first": piece[::-1], "shuffled": choose.sample(piece, len(piece))}[
            order
        ]
        lines = forms.dressed(names, piece, extras)
        if container == "xlsx":
            data = forms.as_workbook({"Prices": lines})
        else:
            data = forms.packed(forms.as_text(lines, separator, numbers, missing, extras).encode(encoding), container)
        (folder / f"part{number}.dat").write_bytes(data)
    found = read_series(folder / "part*.dat", timezone=zone)
    assert list(found.index) == list(series.index)
    assert str(found.index.tz) == str(zone)
    assert found.to_numpy() == pytest.approx(series.to_numpy(), rel=0, abs=0, nan_ok=True)


@pytest.mark.parametrize("seed", range(150))
def test_a_series_comes_back_from_any_combination_of_forms(seed, tmp_path):
    check_round_trip(seed, tmp_path)


@settings(max_examples=25)
@given(st.integers(1, 12), st.integers(1, 10), st.sampled_from(["day first", "month first", "short month first"]))
def test_dates_that_fit_both_orders_are_asked_about_and_then_read(month, day, date):
    series = forms.known_series(0, None, f"2023-{month}-{day}", 2, 60)
    names, rows = forms.table_of(series, "stamp", date, "plain")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "prices.csv"
        path.write_text(forms.as_text([names, *rows], ",", "point", "", set()))
        line = r"\d+" if date.startswith("short") else 26 if month == day else 2
        with pytest.raises(PatterncastError, match=rf"prices.csv, line {line}: .* may be .*`date_order`"):
            read_series(path)
        found = read_series(path, date_order="dmy" if date == "day first" else "mdy")
    assert list(found.dropna().items()) == list(series.dropna().items())


@settings(max_examples=25)
@given(st.lists(st.integers(1000, 999_999), min_size=2, max_size=20), st.sampled_from(".,"))
def test_three_digits_after_a_mark_are_asked_about_and_then_read(numbers, mark):
    times = pd.date_range("2024-01-01", periods=len(numbers), freq="h")
    rows = [f"{time};{number // 1000}{mark}{number % 1000:03}" for time, number in zip(times, numbers, strict=True)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "load.csv"
        path.write_text("\n".join(["time;load", *rows]))
        with pytest.raises(PatterncastError, match=r"load.csv, line 2: .*decimals or thousands.*`decimal`"):
            read_series(path)
        assert read_series(path, decimal=mark).tolist() == [number / 1000 for number in numbers]
        assert read_series(path, decimal=".,".replace(mark, "")).tolist() == numbers


def damaged_file(seed):
    choose = random.Random(seed)
    series = forms.known_series(seed, "Europe/Berlin", "2024-10-26", 2, 60)
    table = forms.table_of(series, choose.choice(forms.LAYOUTS), choose.choice([*forms.DATES]), "plain")
    lines = forms.dressed(*table, {extra for extra in EXTRAS if choose.random() < 0.3})
    text = forms.as_text(lines, choose.choice(",;\t "), choose.choice([*forms.NUMBERS]), "", set())
    kind = choose.choice(["text"] * 6 + ["utf-16", "gzip", "zip", "xlsx", "parquet"])
    data = forms.packed(text.encode("utf-16" if kind == "utf-16" else "utf-8"), kind)
    data = forms.as_workbook({"A": lines}) if kind == "xlsx" else data
    data = bytearray(series.to_frame("price").to_parquet() if kind == "parquet" else data)
    if choose.random() < 0.4:
        return data[: int(len(data) * choose.random() ** 3)]
    for _ in range(choose.choice([1, 3, 30])):
        at = choose.randrange(len(data))
        data[at : at + choose.randrange(3)] = choose.choice(
            [choose.randbytes(1), b"", *(bytes([b]) for b in b'"9,;\n-:.')]
        )
    return data


def check_damage(seed, path):
    path.write_bytes(damaged_file(seed))
    for read, zone in ((read_series, "Europe/Berlin"), (read_series, None), (read_table, None)):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PatterncastWarning)
            with contextlib.suppress(PatterncastError):
                assert read(path, timezone=zone).index.is_unique


@pytest.mark.parametrize("seed", range(80))
def test_a_damaged_file_gives_a_result_or_a_message(seed, tmp_path):
    check_damage(seed, tmp_path / "damaged.csv")
