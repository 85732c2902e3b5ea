"""Find where a table's rows begin, and which lines above them name its columns."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from patterncast.errors import PatterncastError
from patterncast.reading.cells import units, words
from patterncast.reading.cells.shapes import tidy
from patterncast.reading.cells.spelling import Kind, kind_of
from patterncast.reading.faults import NoTableError
from patterncast.reading.grids.grid import Grid
from patterncast.reading.tables.table import Table

Row = tuple[str, ...]
_TYPED = ("date", "clock", "number")
_TYPE_NAMES = {"string", "number", "date"}  # some portals add a row of these
_MAX_TOP_ROWS = 1000
_MAX_HEADER_ROWS = 6


class RowModel:
    """The kinds of cell in a typical row."""

    def __init__(self, sample: list[Row]) -> None:
        counts = Counter(tuple(map(kind_of, row)) for row in reversed(sample))

        def weight(kinds: tuple[Kind, ...]) -> tuple[int, int]:
            typed = sum(kind in _TYPED for kind in kinds)
            timed_value = "number" in kinds and ("date" in kinds or "clock" in kinds)
            return bool(typed) * counts[kinds] * (4 if timed_value else 1), typed

        self.kinds = max(counts, key=weight)
        self.typed = [at for at, kind in enumerate(self.kinds) if kind in _TYPED]
        self.filled = [at for at, kind in enumerate(self.kinds) if kind != "missing"]
        self.anchor = min(self.typed, key=lambda at: _TYPED.index(self.kinds[at]), default=0)

    @classmethod
    def of(cls, grid: Grid) -> "RowModel":
        n_rows = len(grid.lines)
        for rows in (
            np.linspace(0, n_rows - 1, min(n_rows, 25), dtype=int).tolist(),
            range(min(n_rows, _MAX_TOP_ROWS)),
        ):
            sample = grid.rows(rows)
            if any(cell.strip() for row in sample for cell in row):
                return cls(sample)
        raise NoTableError(f"{grid.name} is empty. Download or save it again.")

    def fits(self, row: Row) -> bool:
        kinds = [kind_of(row[at]) for at in self.typed]
        same = sum(kind == self.kinds[at] for kind, at in zip(kinds, self.typed, strict=True))
        return self.has_anchor(row) and same >= min(2, len(kinds)) and not self.counts_up(row)

    def has_anchor(self, row: Row) -> bool:
        return kind_of(row[self.anchor]) == self.kinds[self.anchor]

    def is_data(self, row: Row, below_names: bool) -> bool:
        """Also true of a row with a mistyped date or value, which must be reported and not taken for a header."""
        numbers = any(kind_of(row[at]) == "number" for at in self.typed)
        anchor = tidy(row[self.anchor])
        mistyped = numbers and (anchor[:1].isdigit() or (below_names and (not anchor or any(map(str.isdigit, anchor)))))
        return (self.has_anchor(row) or mistyped) and not self.counts_up(row)

    def is_names(self, row: Row) -> bool:
        return all(kind_of(row[at]) == "text" for at in self.typed)

    def covers(self, row: Row) -> bool:
        named = [at for at, cell in enumerate(row) if cell.strip()]
        if len(named) == 1 and len(self.filled) > 1 and named[0] <= self.filled[0]:
            return False
        return 2 * len(named) >= min(len(self.filled), 6)

    def counts_up(self, row: Row) -> bool:
        """Hours across the top are numbers too."""
        numbers = [int(cell) for cell in row if re.fullmatch(r"\d{1,3}", cell)]
        return kind_of(row[self.anchor]) != "date" and numbers[:23] in (list(range(23)), list(range(1, 24)))


def find_table(grid: Grid, header_line: int | None, plain: bool = False) -> Table:
    """Part titles, header and rows. In a `plain` table, only a line of units may follow the names."""
    n_rows = len(grid.lines)
    if grid.headed:
        return _table(grid, [(name,) if name else () for name in grid.rows([0])[0]], 1, [], 0)
    model = RowModel.of(grid)
    given = int(np.searchsorted(grid.lines, header_line)) if header_line else -1
    if given >= n_rows - 1:
        raise PatterncastError(f"{grid.name} has no rows below line {header_line}. Correct `header_line`.")
    for reach in (20, _MAX_TOP_ROWS):
        rows = grid.rows(range(min(n_rows, given + 1 + reach)))
        filled = [at for at, row in enumerate(rows) if any(cell.strip() for cell in row)]
        if (first := _first_row(rows, [at for at in filled if at > given], model)) is not None:
            break
    if first is None and not plain:
        raise NoTableError(f"{grid.name} has no rows of dates and numbers. Check the file, or set `separator`.")
    above = [at for at in filled if first is None or at < first]
    main = given if header_line is not None else _main_row(rows, above, model, plain, first)
    if main < 0:
        return _table(grid, [()] * len(grid.columns), first or 0, [rows[at] for at in above], 0)
    below = [at for at in above if at > main]
    if plain:
        below = list(itertools.takewhile(lambda at: _is_units(rows[at]), below))
    upper = [] if plain or header_line else _upper_rows(rows, main, model)
    header = [*upper, rows[main], *(rows[at] for at in below if not _is_comment(rows[at]))]
    titles = [rows[at] for at in above if at < main]
    table = _table(grid, _labels(header, len(upper)), max([main, *below]) + 1, titles, int(grid.lines[main]))
    _check_width(table)
    return table


def _first_row(rows: list[Row], filled: list[int], model: RowModel) -> int | None:
    for place, at in enumerate(filled):
        if model.typed and model.fits(rows[at]):
            names = [model.is_names(rows[other]) for other in filled[: place + 3]]
            more = any(model.fits(rows[other]) for other in filled[place + 2 : place + 6])
            timed = [words.about_time(rows[other][model.anchor]) for other in filled[: place + 3]]
            if more and any(any(own[place:]) and not any(own[:place]) for own in (names, np.logical_and(names, timed))):
                continue  # a title that looks like a row
            while place and model.is_data(rows[filled[place - 1]], any(names[: place - 1])):
                place -= 1
            return filled[place]
    # Rows whose values are all missing, for longer than anyone's titles run.
    bare = (
        at for at, below in itertools.pairwise(filled) if model.has_anchor(rows[at]) and model.has_anchor(rows[below])
    )
    return next(bare, None) if model.typed and len(rows) >= _MAX_TOP_ROWS else None


def _main_row(rows: list[Row], above: list[int], model: RowModel, plain: bool, first: int | None) -> int:
    """The row that names the most columns; -1 if there is none."""

    def merit(at: int) -> tuple[bool, bool, bool, bool, int, bool]:
        row = rows[at]
        remark = any(tidy(cell).endswith(":") for cell in row[:1]) or [*map(kind_of, row)].count("date") == 1
        timed = not plain and words.about_time(row[model.anchor])
        nearest = plain or not any("number" in map(kind_of, rows[below]) for below in above if below > at)
        worded = plain or model.counts_up(row) or "number" not in map(kind_of, row)
        return not remark, timed, nearest, worded, sum(bool(cell.strip()) for cell in row), not _is_comment(row)

    candidates = [at for at in (above if plain else above[-_MAX_HEADER_ROWS:]) if model.covers(rows[at])]
    if plain and not candidates and first is not None and "text" in map(kind_of, rows[first]):
        return first  # names such as 2027 and 2028
    return max(candidates, key=merit, default=-1)


def _is_comment(row: Row) -> bool:
    return row[0].lstrip().startswith(("#", "//")) or all(re.fullmatch(r"[-=_:+ ]*", cell) for cell in row)


def _is_units(row: Row) -> bool:
    cells = [cell.strip() for cell in row if kind_of(cell) != "missing"]
    return all(units.is_unit(cell) or re.fullmatch(r"[(\[].*[)\]]|:?-+:?", cell) for cell in cells)


def _upper_rows(rows: list[Row], main: int, model: RowModel) -> list[Row]:
    """The rows above the names that group them, with each merged cell spread over its columns."""
    names = [rows[main][at].strip() for at in model.filled if at != model.anchor]
    unclear = len(set(names)) < len(names) or "" in names
    upper: list[Row] = []
    for row in reversed(rows[max(0, main - 3) : main]):
        cells = [at for at, cell in enumerate(row) if cell.strip()]
        groups = [at for at in cells if at > model.anchor]
        if not groups or not (unclear or (len(cells) > 1 and cells == groups)):
            break
        spread = [""] * (model.anchor + 1)
        for cell in row[model.anchor + 1 :]:
            spread.append(cell if cell.strip() else spread[-1])
        upper.insert(0, tuple(spread))
    return upper


def _labels(header: list[Row], main: int) -> list[Row]:
    labels = []
    for cells in zip(*header, strict=True):
        texts = [" ".join(cell.replace("\ufeff", "").split()).strip('"') for cell in cells]
        kept = [text for at, text in enumerate(texts) if at <= main or text.lower() not in _TYPE_NAMES | {"-"}]
        labels.append(tuple(dict.fromkeys(text for text in kept if text)))
    return labels


def title_lines(rows: list[Row]) -> list[str]:
    """Rows as lines of text. A row of names above one of numbers gives a line for each: "utc_offset: 9"."""
    lines, at = [], 0
    cells = [{place: tidy(cell) for place, cell in enumerate(row) if cell.strip()} for row in rows] + [{}]
    while at < len(rows):
        names, values = cells[at], cells[at + 1]
        worded = len(names) > 1 and {*map(kind_of, names.values())} == {"text"}
        keyed = len(values) == 2 and kind_of(values.get(0, "")) == "text" and not {*values} - {0, 1}
        paired = worded and not keyed and {*values} <= {*names} and "number" in map(kind_of, values.values())
        lines += (
            [f"{names[place]}: {value}" for place, value in values.items()] if paired else [" | ".join(names.values())]
        )
        at += 1 + paired
    return [line for line in lines if line]


def _table(grid: Grid, labels: Sequence[Row], first: int, titles: list[Row], header_line: int) -> Table:
    lines = [*filter(None, grid.titles), *title_lines(titles)]
    columns = [column[first:] for column in grid.columns]
    return Table(grid, list(labels), columns, grid.lines[first:], lines, header_line)


def _check_width(table: Table) -> None:
    """A comma inside a number pushes the cells after it past the header's end."""
    last = max((at for at in table.every if table.labels[at]), default=0)
    if table.grid.separator in (",", " "):
        for at in table.every[last + 1 :]:
            if (spilled := table.holds(at, "number") & ~table.holds(0, "missing")).any():
                raise PatterncastError(
                    f"{table.place(int(spilled.argmax()))}: the row has more cells than the header on line "
                    f"{table.header_line}. Put numbers with commas in quotes, name every column, or set `separator`."
                )
