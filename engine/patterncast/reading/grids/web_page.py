"""The tables of a web page, which is what some portals call ".xls"."""

import re
from dataclasses import dataclass, field
from html import unescape

from patterncast.reading.faults import NoTableError
from patterncast.reading.grids.grid import Grid, check_size, from_rows

# What a browser does not show. An end that is missing hides the rest of the page.
_UNSEEN = re.compile(r"<!--.*?(?:-->|\Z)|<(script|style|template|title|select)\b.*?(?:</\1\s*>|\Z)", re.I | re.S)
_TAG = re.compile(r"<(/?)(table|tr|td|th|caption|h[1-6]|p)\b([^<>]*)>", re.I)
_HIDDEN = re.compile(r"display\s*:\s*none|(?<![-\w\"'=:])hidden(?![-\w])", re.I)


@dataclass
class _Rows:
    """The rows so far. A cell that spans rows is repeated in each, and one that spans columns is followed by blanks."""

    name: str
    rows: list[list[str]] = field(default_factory=list)
    spanning: dict[int, tuple[str, int]] = field(default_factory=dict)  # by column: the text, and its last row

    def begin(self) -> None:
        self.rows.append([])
        self._carry()

    def add(self, text: str, attributes: str) -> None:
        row, (width, height) = self.rows[-1], (_span(name, attributes) for name in ("colspan", "rowspan"))
        for cell in [text, *[""] * (width - 1)]:
            if height > 1:
                self.spanning[len(row)] = cell, len(self.rows) + height - 1
            row.append(cell)
        self._carry()

    def _carry(self) -> None:
        row = self.rows[-1]
        while (above := self.spanning.get(len(row))) and above[1] >= len(self.rows):
            row.append(above[0])
        check_size(self.name, len(self.rows), len(row))


def from_web_page(name: str, text: str) -> Grid:
    """Tables follow one another, with headings, paragraphs and captions as rows of one cell."""
    pieces, page = _TAG.split(_UNSEEN.sub("", text)), _Rows(name)
    in_row = in_cell = hidden_row = any_cell = False
    for closing, tag, attributes, content in zip(*(pieces[at::4] for at in range(1, 5)), strict=True):
        tag, shown = tag.lower(), " ".join(unescape(re.sub(r"<[^<>]*>", _gap, content)).split())
        if tag in ("td", "th"):
            in_cell = not (closing or hidden_row or _HIDDEN.search(attributes))
            if in_cell:
                if not in_row:
                    page.begin()
                place, in_row, any_cell = len(page.rows[-1]), True, True
                page.add(shown, attributes)
        elif tag in ("tr", "table"):
            in_row, in_cell, hidden_row = False, False, tag == "tr" and bool(_HIDDEN.search(attributes))
            if tag == "table":
                page.spanning.clear()
        elif in_cell and shown:  # a paragraph inside a cell
            page.rows[-1][place] = f"{page.rows[-1][place]} {shown}".strip()
        elif shown and not (closing or in_row or hidden_row):
            page.rows.append([shown])
    if not any_cell:
        raise NoTableError(f"{name} is a web page with no table. Download the data again, as CSV or xlsx.")
    return from_rows(name, page.rows, "web page")


def _gap(tag: re.Match[str]) -> str:
    """A line break parts words, and mere styling does not: "1<b>2</b>" is 12."""
    return " " if re.match(r"</?(?:br|div|li)\b", tag[0], re.I) else ""


def _span(name: str, attributes: str) -> int:
    found = re.search(rf"{name}\s*=\s*\W?(\d{{1,4}})", attributes, re.I) if attributes else None
    return max(1, int(found[1])) if found else 1
