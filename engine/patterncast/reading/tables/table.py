"""A table with named columns, whose every row knows its line in the file."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from patterncast.compute import BoolArray, IntArray
from patterncast.errors import PatterncastError
from patterncast.reading.cells.shapes import Cells, shape_of, tidy
from patterncast.reading.cells.spelling import EXACT, Kind, form_of, kind_of, shape_kind
from patterncast.reading.cells.words import fold, quoted
from patterncast.reading.faults import NoColumnError, NoRowsError
from patterncast.reading.grids.grid import Grid

_MIDNIGHT = re.compile(r"[^:]*[ T](?:0?0:00(?::00)?(?![:\d])|12:00(?::00)? ?AM)", re.IGNORECASE)
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Table:
    grid: Grid
    labels: list[tuple[str, ...]]  # each column's header cells, top to bottom
    columns: list[pa.StringArray]
    lines: IntArray
    titles: list[str]  # the lines above the header
    header_line: int  # 0 if there is none
    notes: list[str] = field(default_factory=list)  # lines elsewhere in the file that may be meant for it too
    _cells: dict[int, Cells] = field(default_factory=dict, init=False)
    _kinds: dict[int, Kind] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def name(self) -> str:
        return self.grid.name

    @property
    def every(self) -> range:
        return range(len(self.columns))

    @property
    def remarks(self) -> list[str]:
        return [*self.titles, *self.notes]

    def heading(self, at: int) -> str:
        return " ".join(self.labels[at]) or f"column {at + 1}"

    def headings(self, which: Sequence[int] | None = None) -> str:
        return quoted([self.heading(at) for at in (self.every if which is None else which)])

    def cells(self, at: int) -> Cells:
        if at not in self._cells:
            self._cells[at] = Cells(self.columns[at])
        return self._cells[at]

    def sample(self, at: int, size: int = 25) -> list[str]:
        """Cells from all over a column, at places that no daily rhythm falls in with."""
        if len(self) <= size:
            return self.columns[at].to_pylist()
        return self.columns[at].take((np.arange(size) * _GOLDEN % 1 * len(self)).astype(int)).to_pylist()

    def kind(self, at: int) -> Kind:
        """What most of a column's cells are. Dates and numbers win a tie with text, which may be a footer."""
        if at not in self._kinds:
            sample = self.sample(at)
            counts = Counter(map(kind_of, sample))
            if counts["missing"] > len(sample) / 2:
                counts = Counter(self.cells(at).map(shape_kind, object).tolist())
            counts.pop("missing", None)
            self._kinds[at] = max(counts, key=lambda kind: counts[kind] / (1 + (kind == "text")), default="missing")
        return self._kinds[at]

    def is_timed(self, at: int) -> bool:
        """Whether a column of dates has times of day, other than the midnight that some programs add to a date."""
        cells = [tidy(cell) for cell in self.sample(at, 50) if kind_of(cell) == "date"]
        timed = [cell for cell in cells if (form := form_of(shape_of(cell))) and "hour" in form.spans]
        return not all(map(_MIDNIGHT.match, timed))

    def holds(self, at: int, *kinds: Kind) -> BoolArray:
        return self.cells(at).map(lambda shape: shape_kind(shape) in kinds)

    def keep(self, rows: BoolArray) -> "Table":
        if rows.all():
            return self
        mask = pa.array(rows)
        return replace(self, columns=[column.filter(mask) for column in self.columns], lines=self.lines[rows])

    def place(self, row: int) -> str:
        return f"{self.name}, line {self.lines[row]}"

    @property
    def top(self) -> str:
        """The place of the header."""
        return f"{self.name}, line {self.header_line}" if self.header_line else self.name

    def shown(self, at: int, row: int) -> str:
        return quoted([re.sub(rf"(?<=\d){EXACT}$", "", self.columns[at][int(row)].as_py().strip())])

    def matches(self, name: str, preferred: Sequence[int] = ()) -> list[int]:
        """The columns of exactly this name, or else those that have it as a part."""
        return next((tier for tier in self.tiers(name, preferred) if tier), [])

    def tiers(self, name: str, preferred: Sequence[int]) -> tuple[list[int], ...]:
        """The columns that fit a name, from exactly to loosely."""
        key, folded = fold(name), [fold(self.heading(at)) for at in self.every]
        among = preferred or self.every
        return (
            [at for at in self.every if self.heading(at) == name],
            [at for at in self.every if folded[at] == key],
            [at for at in among if key in map(fold, self.labels[at])],
            [at for at in among if re.sub(r"[(\[].*[)\]]$", "", folded[at]) == key],
            [at for at in among if key and key in folded[at]],
            [at for at in self.every if key and key in folded[at]],
        )

    def find(self, name: str, option: str, preferred: Sequence[int] = ()) -> int:
        found = self.matches(name, preferred)
        if len(found) == 1:
            return found[0]
        if not found:
            raise NoColumnError(self.lacks(name, option, preferred))
        raise PatterncastError(f'{self.top}: "{name}" fits {self.headings(found)}. Set `{option}` to one of them.')

    def lacks(self, name: str, option: str, among: Sequence[int]) -> str:
        return f'{self.top}: there is no column "{name}". Set `{option}` to one of {self.headings(among or None)}.'

    def where(self, conditions: Mapping[str, object]) -> "Table":
        """Keep the rows that meet every condition, whatever their case and spacing."""
        table = self
        for name, wanted in conditions.items():
            at = table.find(str(name), "where")
            present = table.columns[at].unique().to_pylist()
            same = [text for text in present if text.strip() == str(wanted)]
            same += [text for text in present if _key(text) == _key(str(wanted))]
            if not same:
                choices = sorted({text.strip() for text in present} - {""})
                near = [text for text in choices if fold(str(wanted)) in fold(text)]
                raise NoRowsError(
                    f'{self.top}: no row has "{wanted}" in "{table.heading(at)}". '
                    f"Set `where` to one of {quoted(near or choices)}."
                )
            table = table.keep(pc.is_in(table.columns[at], pa.array(same)).to_numpy(zero_copy_only=False))
        return table


def _key(text: str) -> str:
    """Make "04000", "4000" and "4000.0" alike, as a spreadsheet does."""
    found = re.fullmatch(r"0*(\d+(?:\.\d*[1-9])?)(?:\.?0*)(?:e0)?", folded := fold(text))
    return found[1] if found else folded


UNNAMED = "value"
