"""The tables of a web page, which is what some portals call ".xls"."""

import re
from html import unescape

from patterncast.reading.faults import NoTableError
from patterncast.reading.grids.grid import Grid, from_rows


def from_web_page(name: str, text: str) -> Grid:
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
