"""A file as a rectangle of text cells, before anything is known of its header."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.csv

from patterncast.compute import IntArray
from patterncast.errors import PatterncastError
from patterncast.reading import limits


@dataclass(frozen=True)
class Grid:
    name: str  # of the file, and of the sheet if there are several
    columns: list[pa.StringArray]
    lines: IntArray  # of each row in the file, from 1
    format: str
    separator: str | None = None
    headed: bool = False  # the format itself says that the first row holds the names
    zone: str | None = None  # which the format itself stores
    titles: tuple[str, ...] = ()  # which the format itself gives
    context: frozenset[str] = frozenset()  # the names of columns that describe many rows, and so hold no values

    def take(self, rows: IntArray) -> "Grid":
        return replace(self, columns=[column.take(rows) for column in self.columns], lines=self.lines[rows])

    def rows(self, which: Sequence[int]) -> list[tuple[str, ...]]:
        chosen = pa.array(which, pa.int64())
        return list(zip(*(column.take(chosen).to_pylist() for column in self.columns), strict=True))


def check_size(name: str, n_rows: int, n_columns: int) -> None:
    if n_columns > limits.MAX_COLUMNS or n_rows * n_columns > limits.MAX_CELLS:
        raise PatterncastError(
            f"{name} has {n_rows:,} rows of {n_columns:,} columns, over the limit of {limits.MAX_COLUMNS:,} columns "
            f"or {limits.MAX_CELLS:,} cells. Split it, or delete stray cells far from the table."
        )


def from_rows(name: str, rows: Sequence[Sequence[str]], format: str) -> Grid:
    width = max(map(len, rows), default=0)
    check_size(name, len(rows), width)
    return Grid(name, columns_of(rows, width), np.arange(1, len(rows) + 1), format)


def columns_of(rows: Sequence[Sequence[str]], width: int) -> list[pa.StringArray]:
    return [pa.array([row[at] if at < len(row) else "" for row in rows], pa.string()) for at in range(width)]


@contextmanager
def damage_explained(name: str, what: str) -> Iterator[None]:
    try:
        yield
    except (PatterncastError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the workbook library is no Exception
        raise PatterncastError(
            f"{name} is {what} that is damaged, cut short or locked. Download or save it again."
        ) from error
