"""Workbooks, Parquet and web tables as grids of text, so that one set of rules reads them all."""

import re

from patterncast.reading.faults import NoTableError
from patterncast.reading.grids.decoding import decode
from patterncast.reading.grids.grid import Grid
from patterncast.reading.grids.parquet import from_parquet
from patterncast.reading.grids.text import from_text
from patterncast.reading.grids.web_page import from_web_page
from patterncast.reading.grids.workbook import from_workbook
from patterncast.reading.options import Options
from patterncast.reading.sources.unpacking import Blob


def grids_of(blob: Blob, options: Options) -> list[Grid]:
    if blob.data.startswith((b"PK", b"\xd0\xcf\x11\xe0")) and b"\0" in blob.data[:64]:
        return from_workbook(blob, options.get("sheet"))
    if blob.data.startswith(b"PAR1"):
        return [from_parquet(blob)]
    text, encoding = decode(blob.data, blob.name, options.get("encoding"))
    if not text or text.isspace():
        raise NoTableError(f"{blob.name} is empty. Download or save it again.")
    if re.match(r"\s*<(?:[?!]|html|table|head|meta|body|div|style)", text, re.IGNORECASE):
        return [from_web_page(blob.name, text)]
    if re.match(r'\s*(?:\[\s*)?\{\s*"', text):
        raise NoTableError(f"{blob.name} is JSON. Download it as CSV or xlsx.")
    return [from_text(blob.name, text, encoding, options.get("separator"))]
