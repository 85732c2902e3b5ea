"""Workbooks, Parquet and web tables as grids of text, so that one set of rules reads them all."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from html import unescape
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from patterncast.errors import PatterncastError
from patterncast.reading import limits
from patterncast.reading.decoding import decode
from patterncast.reading.files import Blob, NoTableError
from patterncast.reading.grids import Grid, check_size, from_rows, from_text, unwrapped
from patterncast.reading.options import Options
from patterncast.reading.words import fold, quoted

# A stored number is written with an exponent, which says that its point is a decimal point whatever the text cells do.
EXACT = "e0"


def grids_of(blob: Blob, options: Options) -> list[Grid]:
    if blob.data.startswith((b"PK", b"\xd0\xcf\x11\xe0")) and b"\0" in blob.data[:64]:
        return _sheets(blob, options.get("sheet"))
    if blob.data.startswith(b"PAR1"):
        return [_parquet(blob)]
    text, encoding = decode(blob.data, blob.name, options.get("encoding"))
    if not text or text.isspace():
        raise NoTableError(f"{blob.name} is empty. Download or save it again.")
    if re.match(r"\s*<(?:[?!]|html|table|head|meta|body|div|style)", text, re.IGNORECASE):
        return [_web_table(blob.name, text)]
    if re.match(r'\s*(?:\[\s*)?\{\s*"', text):
        raise NoTableError(f"{blob.name} is JSON. Download it as CSV or xlsx.")
    return [from_text(blob.name, text, encoding, options.get("separator"))]


@contextmanager
def _damage_explained(name: str, what: str) -> Iterator[None]:
    try:
        yield
    except (PatterncastError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the workbook library is no Exception
        raise PatterncastError(
            f"{name} is {what} that is damaged, cut short or locked. Download or save it again."
        ) from error


def _sheets(blob: Blob, wanted: str | None) -> list[Grid]:
    from python_calamine import CalamineWorkbook

    with _damage_explained(blob.name, "a workbook"):
        _check_dimensions(blob)
        book = CalamineWorkbook.from_filelike(io.BytesIO(blob.data))
        names = [name for name in book.sheet_names if wanted is None or fold(name) == fold(wanted)]
        if not names:
            raise PatterncastError(f'{blob.name} has no `sheet` "{wanted}". Choose from {quoted(book.sheet_names)}.')
        grids = []
        for name in names:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            label = f'{blob.name}, sheet "{name}"' if len(book.sheet_names) > 1 else blob.name
            texts = [[cell if type(cell) is str else _text(cell) for cell in row] for row in rows]
            grids.append(unwrapped(from_rows(label, texts, "workbook")))
        return grids


def _check_dimensions(blob: Blob) -> None:
    """One stray cell in a far corner makes the library allocate the whole rectangle."""
    if blob.data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(blob.data)) as archive:
            for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
                with archive.open(name) as sheet:
                    corner = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
                if corner:
                    width = sum((letter - 64) * 26**place for place, letter in enumerate(corner[1][::-1]))
                    check_size(blob.name, int(corner[2]), width)


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        text = repr(cell)
        return text[:-2] if text.endswith(".0") else text if "e" in text else text + EXACT
    if isinstance(cell, datetime.datetime) and cell.year <= 1900:  # 24:00, kept as a time of day
        return f"{24 + cell.hour}:{cell.minute:02}"
    if isinstance(cell, datetime.date) and cell.year <= 1900 and cell.timetuple()[1:3] in ((1, 1), (12, 31)):
        return "24:00"
    if isinstance(cell, datetime.timedelta):
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return str(cell)


def _parquet(blob: Blob) -> Grid:
    import pyarrow.parquet

    with _damage_explained(blob.name, "a Parquet file"):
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


def _web_table(name: str, text: str) -> Grid:
    """Some portals' ".xls" is a web page."""
    rows = []
    for row in re.split(r"(?i)<tr\b", text)[1:]:
        cells = []
        for cell in re.split(r"(?i)<t[dh]\b", re.split(r"(?i)</tr", row)[0])[1:]:
            attributes, _, content = cell.partition(">")
            span = re.search(r"(?i)colspan=\W?(\d{1,3})", attributes)
            cells += [unescape(re.sub(r"<[^<>]*>", " ", content)).strip(), *[""] * (int(span[1]) - 1 if span else 0)]
        rows.append(cells)
    if not any(rows):
        raise NoTableError(f"{name} is a web page or XML with no table. Download the data again, as CSV or xlsx.")
    return from_rows(name, rows, "web page")
