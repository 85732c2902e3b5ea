"""Read every table of every file, and keep those that belong to the series."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from patterncast.errors import PatterncastError, warn
from patterncast.reading.cells import words
from patterncast.reading.cells.zones import DAY
from patterncast.reading.faults import NoColumnError, NoRowsError, NoTableError, UndecidedError
from patterncast.reading.grids.formats import grids_of
from patterncast.reading.options import Options
from patterncast.reading.sources.finding import Files, expand
from patterncast.reading.sources.unpacking import Blob, unpack
from patterncast.reading.tables.blocks import find_tables
from patterncast.reading.tables.layout import find_layouts
from patterncast.reading.tables.table import Table
from patterncast.reading.times.parts import Habits, Part, read_part

_FEW_ROWS = 3


@dataclass
class _Found:
    """A table, or a block that is none, and what came of reading it."""

    file: str
    named: bool  # by the user, as opposed to found in a folder or an archive
    table: Table | None
    outcome: list[Part] | PatterncastError
    minor: bool = False  # the file has a much larger table with other headings


def gather(files: Files, wanted: list[str], single: bool, options: Options) -> tuple[list[Part], list[str]]:
    """Return the parts, and why anything was passed over: notes in a workbook, summaries, other files in a folder."""
    habits = Habits()

    def attempt(found: _Found) -> _Found:
        try:
            if found.table is not None:
                layouts = find_layouts(found.table, wanted, single, options)
                found.outcome = [read_part(layout, options, habits) for layout in layouts]
        except PatterncastError as fault:
            if not (isinstance(fault, NoTableError | NoRowsError | UndecidedError) or (found.minor and not wanted)):
                raise
            found.outcome = fault
        return found

    blobs = (blob for path, named in expand(files).items() for blob in unpack(path, named))
    tried = [attempt(found) for blob in blobs for found in _tables(blob, options)]
    habits.complete = True
    by_file, faults = defaultdict[str, list[Part]](list), list[tuple[_Found, PatterncastError]]()
    for found in tried:
        outcome = (attempt(found) if isinstance(found.outcome, UndecidedError) else found).outcome
        if isinstance(outcome, list):
            by_file[found.file] += outcome
        elif isinstance(outcome, UndecidedError) and (wanted or not found.minor):
            raise outcome
        else:
            faults.append((found, outcome))
    faults.sort(key=lambda own: (not isinstance(own[1], NoColumnError | NoRowsError), -len(own[0].table or ())))
    fruitless = [own for own in faults if own[0].file not in by_file and not isinstance(own[1], NoRowsError)]
    for _, fault in [own for own in fruitless if own[0].named] if by_file else faults:
        raise fault
    if count := len({found.file for found, _ in fruitless}):
        warn(f"{count} of the files {'is' if count == 1 else 'are'} passed over. {fruitless[0][1]}")
    passed_over = [str(fault) for _, fault in faults]
    return [part for own in by_file.values() for part in _without_rivals(own, wanted, passed_over)], passed_over


def _tables(blob: Blob, options: Options) -> Iterator[_Found]:
    tables: list[Table | PatterncastError] = []
    try:
        grids = grids_of(blob, options)
    except NoTableError as fault:
        grids, tables = [], [fault]
    for grid in grids:
        try:
            tables += find_tables(grid, options.get("header_line"))
        except NoTableError as fault:
            tables.append(fault)
    whole = [table for table in tables if isinstance(table, Table)]
    if (name := options.get("table")) and whole:
        tables = [*_named(whole, name)] or [NoRowsError(_no_such_table(blob.name, name, whole))]
    largest = max((table for table in tables if isinstance(table, Table)), key=len, default=None)
    for table in tables:
        if isinstance(table, Table):
            minor = largest is not None and 2 * len(table) < len(largest) and table.labels != largest.labels
            yield _Found(blob.name, blob.named, table, [], minor)
        else:
            yield _Found(blob.name, blob.named, None, table)


def _named(tables: list[Table], name: str) -> list[Table]:
    """The tables with these words in a title, or else in a heading."""
    key = words.fold(name)
    titled = [table for table in tables if any(key in words.fold(line) for line in table.titles)]
    return titled or [table for table in tables if any(key in words.fold(table.heading(at)) for at in table.every)]


def _no_such_table(file: str, name: str, tables: list[Table]) -> str:
    titles = words.quoted([*dict.fromkeys(table.titles[-1] if table.titles else table.heading(0) for table in tables)])
    return f'{file} has no table with "{name}" in its title or headings. Set `table` to a part of {titles}.'


def _without_rivals(parts: list[Part], wanted: list[str], passed_over: list[str]) -> list[Part]:
    """Of one file's tables for the same days, leave out summaries, and those whose column fits a name less well."""
    kinds: dict[object, list[Part]] = defaultdict(list)
    for part in parts:
        kinds[tuple(part.table.labels), part.stamps.timed].append(part)
    beaten = set[int]()
    for own in kinds.values():
        for other in (other for other in kinds.values() if other is not own):
            if _gives_way(own, other, wanted):
                passed_over.append(f"{own[0].table.top}: this table only adds to the one at {other[0].table.top}.")
                beaten.update(map(id, own))
    return [part for part in parts if id(part) not in beaten] or parts


def _gives_way(own: list[Part], other: list[Part], wanted: list[str]) -> bool:
    if wanted and not set(own[0].columns) <= set(other[0].columns):
        return False
    walls, other_walls = (np.concatenate([part.stamps.wall for part in parts]) for parts in (own, other))
    days, others = walls // DAY, other_walls // DAY
    inside = not own[0].stamps.timed or other_walls.min() <= walls.min() <= walls.max() <= other_walls.max()
    covered = inside and np.isin(days, others).all()
    fits, other_fits = ([parts[0].fit(name) for name in own[0].columns if wanted] for parts in (own, other))
    if fits != other_fits:
        return bool(covered and fits > other_fits)
    few = len(days) <= _FEW_ROWS
    coarser = not own[0].stamps.timed and (other[0].stamps.timed or 2 * len(set(days)) < len(set(others)))
    beside = few and own[0].table.name == other[0].table.name and not wanted  # such as the facts of a station
    return bool(2 * len(days) < len(others) and ((covered and (few or coarser)) or beside))
