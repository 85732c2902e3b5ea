"""Find the tables in a grid: one below another, side by side, or with each row marked by its type."""

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from patterncast.compute import BoolArray, IntArray
from patterncast.errors import PatterncastError
from patterncast.reading import limits
from patterncast.reading.cells import words
from patterncast.reading.cells.shapes import Cells
from patterncast.reading.cells.spelling import kind_of, shape_kind
from patterncast.reading.faults import NoTableError
from patterncast.reading.grids.grid import Grid
from patterncast.reading.tables.headings import Row, RowModel, find_table, title_lines
from patterncast.reading.tables.table import Table

_COLUMNS = 120  # that are looked at, to tell what a row is
_NOTE_ROWS = 20  # of a block that is no table, and may state a zone or a unit for those that are
_DAY_OF_NUMBERS = 23
_DATA, _HEADINGS, _OTHERS = "D", ("I", "H"), ("C", "T")  # the marks of rows


class _Rows(NamedTuple):
    """What each row of a grid holds."""

    numbers: IntArray
    timed: BoolArray  # a date or a time of day
    names: BoolArray  # nothing else
    blank: BoolArray

    @property
    def data(self) -> BoolArray:
        return (self.numbers > 0) & ~self.names


def find_tables(grid: Grid, header_line: int | None) -> list[Table | NoTableError]:
    """Each table, or why a block of rows is none."""
    if grid.headed:
        return [find_table(grid, None)]
    blocks, notes = _marked_blocks(grid) or _stacked_blocks(grid)
    if header_line:
        blocks = [block for block in blocks if block.lines[-1] >= header_line] or blocks[-1:]
    tables: list[Table | NoTableError] = []
    for number, block in enumerate(blocks):
        try:
            table = find_table(block, header_line if number == 0 or not header_line else None)
        except NoTableError as fault:
            tables.append(fault)
            continue
        if number == 0 and len(blocks) > 1:  # what stands above the first table may be meant for all
            notes = [*(title_lines(block.rows(range(len(block.lines)))) if len(table) < 4 else table.titles), *notes]
        if not (header_line and tables and isinstance(tables[0], Table) and tables[0].labels != table.labels):
            tables += _side_by_side(replace(table, notes=notes))
    return tables


def _marked_blocks(grid: Grid) -> tuple[list[Grid], list[str]] | None:
    """Where a letter begins each row: D for data, I or H for headings, and C or T for the rest."""
    if len(grid.columns) < 3 or not len(grid.lines) or grid.columns[0][0].as_py().strip() not in _HEADINGS + _OTHERS:
        return None
    marks = Cells(grid.columns[0]).text.to_numpy(zero_copy_only=False)
    data, heading, other = marks == _DATA, np.isin(marks, _HEADINGS), np.isin(marks, _OTHERS)
    if not (data.any() and heading.any() and (data | heading | other | (marks == "")).all()):
        return None
    grid = replace(grid, columns=grid.columns[1:])
    notes = title_lines(grid.rows(np.flatnonzero(other)[:_NOTE_ROWS].tolist()))
    starts = np.flatnonzero(heading & (~np.roll(heading, 1) | (marks == "I") | (np.arange(len(marks)) == 0)))
    _check_count(grid, len(starts))
    blocks = []
    for first, end in itertools.pairwise([*starts, len(marks)]):
        if data[first:end].any():
            block = grid.take(first + np.flatnonzero((data | heading)[first:end]))
            # The first columns name the table, in its heading as in its rows.
            top, bottom = block.rows([0, len(block.lines) - 1])
            named = sum(
                1 for _ in itertools.takewhile(lambda pair: pair[0] == pair[1], zip(top[:-1], bottom, strict=False))
            )
            width = 1 + max((at for at, cell in enumerate(top) if cell), default=len(top))
            blocks.append(
                replace(block, columns=block.columns[named : max(width, named + 1)], titles=(" ".join(top[:named]),))
            )
    return blocks, notes


def _stacked_blocks(grid: Grid) -> tuple[list[Grid], list[str]]:
    """Part the grid above each row of names that follows a table. Also return what stands below the last table."""
    rows = _kinds_of_rows(grid)
    data = np.flatnonzero(rows.data)
    named = np.flatnonzero(rows.names)
    following = np.searchsorted(data, named)
    # Each run of names with the data row that follows it.
    runs = [
        (data[at], named[following == at])
        for at in np.unique(following[following < len(data)])[: limits.MAX_TABLES + 1]
    ]
    _check_count(grid, len(runs))
    starts, kept, earlier = [0], np.ones(len(grid.lines), bool), None
    for number, (first, names) in enumerate(runs):
        *above, row = grid.rows([*names[-6:], first])
        last = data[np.searchsorted(data, first) - 1] if first > data[0] else -1
        end = runs[number + 1][1][0] if number + 1 < len(runs) else len(kept)
        if earlier and _is_table(rows, earlier[2], last + 1):
            if _interrupts(grid, data[(data >= first) & (data < end)], earlier[1]):
                kept[names] = False
                continue
            untitled = (rows.blank | rows.names)[last + 1 : first].all() and above == earlier[0][-len(above) :]
            if untitled or not _heads(above, row, earlier[1]):
                continue
            starts.append(_first_title(rows, last + 1, names[0]))
        earlier = above, row, first
    notes = []
    if len(starts) > 1 and earlier and not _is_table(rows, earlier[2], len(kept)):
        kept[(first := starts.pop()) :] = False
        notes = title_lines(grid.rows(range(first, min(first + _NOTE_ROWS, len(kept)))))
    if len(starts) == 1 and kept.all():
        return [grid], notes
    return [
        grid.take(first + np.flatnonzero(kept[first:end])) for first, end in itertools.pairwise([*starts, len(kept)])
    ], notes


def _kinds_of_rows(grid: Grid) -> _Rows:
    """Only the rows that are unlike most in one telling column are looked at in full."""
    model, n_rows = RowModel.of(grid), len(grid.lines)
    anchor = Cells(grid.columns[model.anchor])
    odd = ~anchor.map(lambda shape: shape_kind(shape) == model.kinds[model.anchor] and bool(model.typed))
    slots = np.zeros(n_rows, bool)
    if model.kinds[model.anchor] == "number" and len(grid.columns) >= _DAY_OF_NUMBERS:
        small = np.flatnonzero(pc.is_in(anchor.text, pa.array(["0", "1", "00", "01"])).to_numpy(zero_copy_only=False))[
            : limits.MAX_TABLES
        ]
        slots[small] = [model.counts_up(row) for row in grid.rows(small.tolist())]
    # With nothing odd below the first row, there is one table whatever that row is.
    counts = {kind: np.where(odd, 0, model.kinds.count(kind)) for kind in ("number", "date", "clock", "text")}
    for column in grid.columns[:_COLUMNS] if odd[1:].any() or slots.any() else ():
        kinds = Cells(column.filter(pa.array(odd))).map(shape_kind, object)
        for kind, count in counts.items():
            count[odd] += kinds == kind
    numbers, dates, clocks, texts = counts.values()
    names = odd & (numbers + dates == 0) & ((texts > 1) & (clocks == 0) | (clocks >= _DAY_OF_NUMBERS)) | slots
    return _Rows(numbers, dates + clocks > 0, names, numbers + dates + clocks + texts == 0)


def _is_table(rows: _Rows, first: int, end: int) -> bool:
    """Whether rows hold values in time, and not such facts as a station's place."""
    numbers = rows.numbers[first:end] * rows.data[first:end]
    return bool((numbers * rows.timed[first:end]).any() or numbers[numbers > 1].sum() >= _DAY_OF_NUMBERS)


def _heads(above: list[Row], row: Row, earlier: Row) -> bool:
    """Whether words between rows of data name their columns, and are no remark."""
    kinds = [*map(kind_of, row)]
    typed = [at for at, kind in enumerate(kinds) if kind in ("number", "date", "clock")]
    covered = any(sum(bool(names[at].strip()) for at in typed) >= max(1, 0.7 * len(typed) - 1) for names in above)
    alike = all(kind_of(earlier[at]) in (kinds[at], "missing") for at in typed) and len(typed) < _DAY_OF_NUMBERS
    return covered and (not alike or any(words.about_time(names[typed[0]]) for names in above))


def _interrupts(grid: Grid, data: IntArray, earlier: Row) -> bool:
    """Whether names head a few totals, after which the earlier table goes on."""
    rows = grid.rows(data[:12].tolist())
    totals = [
        any(
            words.SUMMARY.within(cell) and not words.SUMMARY.within(own) for cell, own in zip(row, earlier, strict=True)
        )
        for row in rows
    ]
    return totals[0] and not totals[-1] and [*map(kind_of, rows[-1])] == [*map(kind_of, earlier)]


def _first_title(rows: _Rows, first: int, heading: int) -> int:
    """Of the lines between two tables, only those that touch the upper one and stand apart from a title are its own."""
    blank = rows.blank[first:heading]
    gap = int(blank.argmax()) if blank.any() else 0
    return first + gap * (not blank[gap:].all())


def _check_count(grid: Grid, count: int) -> None:
    if count > limits.MAX_TABLES:
        raise PatterncastError(f"{grid.name} is over the limit of {limits.MAX_TABLES:,} tables. Split it.")


def _side_by_side(table: Table) -> list[Table]:
    """Part a table where its first heading comes again, or at an empty column with dates and numbers on both sides."""
    edges, timed = [0], words.about_time(table.heading(0))
    for at in table.every[2:-1]:
        apart = not table.labels[at - 1] and table.kind(at - 1) == "missing" and table.kind(at) == "date"
        sides = (set(map(table.kind, side)) for side in (range(edges[-1], at), table.every[at:]))
        again = timed and table.labels[at] == table.labels[0] and table.kind(at) == table.kind(0)
        if (again or apart) and all({"number", "number" if again else "date"} <= kinds for kinds in sides):
            edges.append(at)
    parts = [slice(*pair) for pair in itertools.pairwise([*edges, len(table.columns)])]
    return [replace(table, labels=table.labels[side], columns=table.columns[side]) for side in parts]
