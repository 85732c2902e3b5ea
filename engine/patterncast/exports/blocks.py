"""Every value of an ensemble as Parquet or CSV, a block at a time."""

import codecs
import csv
import io
import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from patterncast.ensemble import Ensemble, content_of
from patterncast.exports.tables import as_text

WIDE_VALUES = 2**24  # in a block; Parquet spends a header on each column of each block, so these are large
LONG_ROWS = 2**20


def wide_blocks(paths: Ensemble, as_csv: bool) -> Iterator[pa.Table]:
    """Runs of whole days: the time, then a column per path."""
    own = content_of(paths).lead.paths
    timeline, names = own.timeline, [str(number) for number in range(len(own))]
    size = max(1, WIDE_VALUES // (len(own) * timeline.n_slots))
    for first in range(0, timeline.n_days, size):
        end = min(first + size, timeline.n_days)
        times = timeline.index[timeline.day_starts[first] : timeline.day_starts[end]]
        yield pa.table([_times(times, as_csv), *own.values(first, end)], ["time", *names])


def long_blocks(series: Sequence[Ensemble], as_csv: bool) -> Iterator[pa.Table]:
    """Runs of whole paths: a row per series, path and interval."""
    for paths in series:
        own, times = content_of(paths).lead.paths, _times(paths.index, as_csv)
        size = max(1, LONG_ROWS // len(times))
        for first in range(0, len(own), size):
            values = own.take(slice(first, first + size)).values()
            numbers = np.repeat(np.arange(first, first + len(values)), len(times))
            yield pa.table(
                {
                    "unique_id": pa.repeat(as_text(paths.name) if as_csv else paths.name, values.size),
                    "ds": pa.chunked_array([times] * len(values)),
                    "sample_id": numbers,
                    "y": values.ravel(),
                    "weight": paths.weights[numbers],
                }
            )


def write_blocks(blocks: Iterator[pa.Table], path: Path, as_csv: bool) -> None:
    first = next(blocks)
    schema, blocks = first.schema, itertools.chain([first], blocks)
    del first
    with path.open("wb") as file:
        if as_csv:
            header = io.StringIO()
            csv.writer(header, lineterminator="\n").writerow(schema.names)
            file.write(codecs.BOM_UTF8 + header.getvalue().encode())
            writer = pa.csv.CSVWriter(file, schema, write_options=pa.csv.WriteOptions(include_header=False))
        else:
            repeating = [name for name in ("unique_id", "ds", "sample_id", "weight") if name in schema.names]
            writer = pa.parquet.ParquetWriter(file, schema, use_dictionary=repeating, write_statistics=repeating)
        with writer:
            for block in blocks:
                writer.write_table(block)


def _times(index: pd.DatetimeIndex, as_csv: bool) -> pa.Array:
    return pa.array([str(time) for time in index]) if as_csv else pa.array(index.as_unit("us"))
