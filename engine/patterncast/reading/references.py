"""Observations and forecasts that go with a history."""

from contextlib import suppress

import pandas as pd

from patterncast.errors import PatterncastError
from patterncast.reading.options import Options
from patterncast.reading.series.pipeline import read_frame, read_series
from patterncast.reading.sources.finding import Files


def read_reference(
    files: Files, column: str | None, own: Options, like: str | None, inherited: Options
) -> pd.Series | pd.DataFrame:
    """Read the `column` (* is all); or the only one; or the one `like` the history's, with its `inherited` options.

    Times without a zone are in the history's `timezone`, if one was given.
    """
    options: Options = {"timezone": inherited.get("timezone"), **own}
    if column == "*":
        return read_frame(files, **options)
    if column:
        return read_series(files, column, **options)
    with suppress(PatterncastError):  # it may be in the history's layout; if not, the next read says why
        if (frame := read_frame(files, **options)).shape[1] == 1:
            series = frame.iloc[:, 0]
            series.attrs = frame.attrs
            return series
    return read_series(files, like, **inherited | own)
