"""A file as a rectangle of text cells, before anything is known of its header."""

import csv
import io
import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from patterncast.compute import IntArray
from patterncast.errors import PatterncastError, warn
from patterncast.reading.cells.shapes import shape_of
from patterncast.reading.cells.spelling import kind_of
from patterncast.reading.grids.grid import Grid, check_size, columns_of

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", "，": "commas", " ": "spaces"}
_SPELLED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
# Blanks between columns: two or more; or any, except inside a date and time; or any.
_BLANKS = (r"[ \t]{2,}|\t", r"(?:(?<!\d)|(?![ \t]\d\d?:\d\d))[ \t]+(?![AP]M\b)", r"[ \t]+")
_MAX_CELL_LINES = 20


def from_text(name: str, text: str, encoding: str, separator: str | None) -> Grid:
    if declared := re.match(r'"?sep=(.)"?[;,\t]*(?=\n)', text, re.IGNORECASE):
        text, separator = text[declared.end() :], separator or declared[1]
    sample = _sample(text)
    separator = _SPELLED.get(separator.lower(), separator) if separator else _separator(sample)
    if len(separator) != 1 or separator in '"\n\r\0':
        raise PatterncastError(f"`separator` is {separator!r}. Give one character, or tab, or space.")
    mark = separator
    if separator == " " or not separator.isascii():
        between = _blanks(sample) if separator == " " else separator
        text, mark = _with_tabs(text, between), "\t"
    elif f'{mark} "' in text[:10_000]:
        text = re.sub(f'{re.escape(mark)} +"', lambda _: f'{mark}"', text)
    grid = _split(name, text, mark)
    described = f"{encoding} text, separated by {_SEPARATORS.get(separator, repr(separator))}"
    return unwrapped(replace(grid, format=described, separator=separator))


def unwrapped(grid: Grid) -> Grid:
    """Split again if a spreadsheet has put each whole line in one cell."""
    head = grid.rows(range(min(len(grid.lines), 50)))
    if any(cell for row in head for cell in row[1:]) or not grid.columns:
        return grid
    sample = [row[0] for row in head]
    separator = _separator(sample)
    if separator == " " or not separator.isascii() or not all(separator in line for line in sample[-2:] if line):
        return grid
    if _typed_characters(sample, separator) <= sum(len(line) for line in sample if kind_of(line) != "text"):
        return grid
    again = _split(grid.name, "\n".join(grid.columns[0].to_pylist()) + "\n", separator)
    return replace(again, format=grid.format, separator=separator)


def _sample(text: str) -> list[str]:
    """Some lines from the top and some from the middle."""
    top = text[:100_000].split("\n", 12)[:12]
    middle = text[len(text) // 2 : len(text) // 2 + 100_000].split("\n", 13)[1:13]
    return [line[:20_000] for line in top + middle if line.strip()]


def _cells(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader(io.StringIO(line), delimiter=separator, skipinitialspace=separator != "\t"))
    except csv.Error:  # a cell beyond the csv module's size
        return [line]


def _typed_characters(sample: list[str], separator: str) -> int:
    rows = [row for line in sample if len(row := _cells(line, separator)) > 1]
    return sum(len(cell) for row in rows for cell in row if "\t" not in cell and kind_of(cell) != "text")


def _separator(sample: list[str]) -> str:
    """The separator that leaves the most characters in numbers and dates, or else the one on the most lines."""

    def merit(separator: str) -> tuple[float, int]:
        lines = sum(separator in line for line in sample)
        if separator == " ":  # dates and names hold spaces too, so it must win clearly
            rows = [line.split() for line in sample]
            kinds = {kind_of(cell) for row in rows for cell in row}
            numbers = "number" in kinds and ("date" in kinds or len(rows[0]) > 1)
            whole = any(kind_of(line) == "date" and ":" not in line and line.count(" ") > 1 for line in sample)
            return (_typed_characters(sample, " ") / 1.5 if numbers and not whole else 0) - 1, 0
        return (_typed_characters(sample, separator) if lines else 0), lines

    best = max(_SEPARATORS, key=merit)
    if best == "," and "," not in sample[0] and all(kind_of(line) in ("number", "missing") for line in sample[1:]):
        return ";"  # one column, with decimal commas
    if best == " ":  # a separator that parts the header like the rows still wins
        for other in "\t;|,":
            if len({len(_cells(line, other)) for line in sample}) == 1 and other in sample[0]:
                return other
    return best


def _with_tabs(text: str, between: str) -> str:
    return re.sub(between, "\t", re.sub(r"(?m)^ +| +$", "", text))


def _blanks(sample: list[str]) -> str:
    def agreement(between: str) -> int:
        widths = Counter(_with_tabs(line, between).count("\t") for line in sample)
        return max((count for width, count in widths.items() if width), default=0)

    return max(_BLANKS, key=agreement)


def _split(name: str, text: str, separator: str) -> Grid:
    """Arrow reads the rows of the usual width, and Python the few others."""
    widths = Counter(len(_cells(line, separator)) for line in _sample(text))
    usual = max(widths, key=lambda width: (widths[width], width), default=1)
    check_size(name, 1, usual)
    odd: dict[int, list[str]] = {}

    def keep(row: Any) -> str:
        odd[row.number - 1] = _cells(row.text, separator)
        return "skip"

    names, data = [str(at) for at in range(usual)], text.encode(errors="replace")
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data if data.endswith(b"\n") else data + b"\n"),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=min(len(data) + 2, 2**31 - 1)),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=keep
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowException as error:
        raise PatterncastError(f"{name} cannot be split into cells. Check its quotes, or set `separator`.") from error
    columns, n_rows = [column.combine_chunks() for column in table.columns], len(table) + len(odd)
    if odd:
        width = max(usual, *map(len, odd.values()))
        check_size(name, n_rows, width)
        columns += [pa.repeat("", len(table))] * (width - usual)
        order = np.argsort(np.concatenate([np.delete(np.arange(n_rows), list(odd)), list(odd)]), kind="stable")
        extra = columns_of(list(odd.values()), width)
        columns = [pa.concat_arrays(pair).take(order) for pair in zip(columns, extra, strict=True)]
    lines = np.arange(1, n_rows + 1)
    if b'"' in data:
        lines += _lines_inside(name, columns, data.count(b"\n") > n_rows - (not data.endswith(b"\n")))
    last = odd.get(n_rows - 1) if len(odd) < n_rows / 2 else None
    if not data.endswith(b"\n") and n_rows > 1 and _is_cut(columns[:usual], last):
        warn(f"{name} is cut short in line {lines[-1]}, which is left out. Download it again if rows are missing.")
        columns, lines = [column[:-1] for column in columns], lines[:-1]
    return Grid(name, columns, lines, "text")


def _is_cut(columns: list[pa.StringArray], odd: list[str] | None) -> bool:
    """Whether a last line with no line break lacks cells, or the end that its last cell has in all rows above."""
    above, first = columns[0][-2].as_py(), columns[0][-1].as_py()
    if not first or not (above[:1] == first[:1] or (above[:1].isdigit() and first[:1].isdigit())):
        return False  # a footer
    if odd is not None:
        return len(odd) < len(columns)
    *others, ending = (shape_of(cell).lstrip("-0") for cell in columns[-1][-21:].to_pylist())
    filled = bool(columns[-1][-1].as_py())
    return filled and others == others[:1] * 20 and others[0] != ending and others[0].startswith(ending)


def _lines_inside(name: str, columns: list[pa.StringArray], any_breaks: bool) -> IntArray | int:
    """Count the line breaks inside quoted cells above each row."""
    if not any_breaks:
        return 0
    breaks = np.sum([pc.count_substring(column, "\n").to_numpy() for column in columns], 0)
    above = np.cumsum(breaks) - breaks
    last_open = any(column[-1].as_py().endswith("\n") for column in columns)
    if breaks.max() > _MAX_CELL_LINES or last_open:
        row = len(breaks) - 1 if last_open else int(breaks.argmax())
        raise PatterncastError(f"{name}, line {row + above[row] + 1}: a quote opens and does not close. Correct it.")
    return above
