"""Parquet files, with their stored zone and every digit."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from patterncast.errors import PatterncastError
from patterncast.reading import limits
from patterncast.reading.cells.spelling import EXACT
from patterncast.reading.grids.grid import Grid, check_size, damage_explained
from patterncast.reading.sources.unpacking import Blob


def from_parquet(blob: Blob) -> Grid:
    import pyarrow.parquet

    with damage_explained(blob.name, "a Parquet file"):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(blob.data))
        check_size(blob.name, file.metadata.num_rows, file.metadata.num_columns)
        if sum(file.metadata.row_group(at).total_byte_size for at in range(file.num_row_groups)) > limits.MAX_BYTES:
            raise PatterncastError(f"{blob.name} unpacks to over the limit of {limits.MAX_BYTES:,} bytes. Split it.")
        table = file.read(use_threads=False)
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        columns, zone = [], None
        for at in sorted(range(table.num_columns), key=lambda at: table.field(at).name not in index):
            field, column = table.field(at), table.column(at).combine_chunks()
            if not pa.types.is_nested(field.type):
                zone = zone or getattr(field.type, "tz", None)
                name = "" if field.name.startswith("__index_level_") else field.name
                columns.append(pa.concat_arrays([pa.array([name]), _texts(column).fill_null("")]))
        return Grid(blob.name, columns, np.arange(len(table) + 1), "Parquet", headed=True, zone=zone)


def _texts(column: pa.Array) -> pa.StringArray:
    if getattr(column.type, "tz", None):
        return pc.binary_join_element_wise(column.cast(pa.timestamp(column.type.unit)).cast(pa.string()), "Z", "")
    text = column.cast(pa.string())
    if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        pointed = pc.and_not(pc.match_substring(text, "."), pc.match_substring(text, "e", ignore_case=True))
        return pc.if_else(pointed, pc.binary_join_element_wise(text, EXACT, ""), text)
    return text
