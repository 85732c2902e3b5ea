"""Users' files in. Each stage takes the result of the one before, and never calls back.

    sources -> grids -> tables -> times -> series
      bytes    cells    columns   intervals  one regular frame

`plain` stops after the tables, for those that are no time series. All stages share the spellings in `cells`.
"""

from patterncast.reading.grids.decoding import read_text
from patterncast.reading.options import Options
from patterncast.reading.plain import place, read_table
from patterncast.reading.references import read_reference
from patterncast.reading.series.pipeline import read_frame, read_series
from patterncast.reading.sources.finding import Files, find_files

__all__ = [
    "Files",
    "Options",
    "find_files",
    "place",
    "read_frame",
    "read_reference",
    "read_series",
    "read_table",
    "read_text",
]
