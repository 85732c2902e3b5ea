"""Users' files in."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

import pandas as pd

from patterncast.reading.decoding import read_text
from patterncast.reading.files import Files, find_files
from patterncast.reading.options import Options
from patterncast.reading.plain import place, read_table

__all__ = ["find_files", "place", "read_frame", "read_series", "read_table", "read_text"]


def _read(path: Path) -> pd.DataFrame:
    if path.suffix == ".parquet":
        table = pd.read_parquet(path)
        table = table.reset_index(drop=isinstance(table.index, pd.RangeIndex))
    else:
        table = pd.read_csv(path if path.suffix == ".gz" else io.StringIO(read_text(path)))
    stamps = table.pop(table.columns[0])
    times = pd.to_datetime(stamps, utc="+" in str(stamps.iloc[0]))
    if "時刻コード" in table:
        times = (times + pd.to_timedelta(30 * (table.pop("時刻コード") - 1), "min")).dt.tz_localize("Asia/Tokyo")
    return table.set_axis(pd.DatetimeIndex(times, name="time")).select_dtypes("number").astype(float)


def read_frame(files: Files, *, columns: Sequence[str] | None = None, **options: Unpack[Options]) -> pd.DataFrame:
    frame = pd.concat(map(_read, find_files(files))).sort_index()
    if zone := options.get("timezone"):
        frame = frame.tz_convert(zone) if frame.index.tz else frame.tz_localize(zone)
    return frame[[next(name for name in frame if part in name) for part in columns]] if columns else frame


def read_series(files: Files, *, column: str | None = None, **options: Unpack[Options]) -> pd.Series:
    return read_frame(files, columns=[column] if column else None, **options).iloc[:, 0]
