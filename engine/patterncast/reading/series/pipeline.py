"""Files in, one regular table of time series out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Unpack

import numpy as np
import pandas as pd

from patterncast.errors import PatterncastError, warn
from patterncast.reading.cells import units, words
from patterncast.reading.faults import NoColumnError, NoRowsError, NoTableError, UndecidedError
from patterncast.reading.grids.formats import grids_of
from patterncast.reading.options import Options, checked, listed
from patterncast.reading.series.merging import Intervals, on_grid, without_repeats
from patterncast.reading.sources.finding import Files, expand
from patterncast.reading.sources.unpacking import unpack
from patterncast.reading.tables import markets
from patterncast.reading.tables.headings import find_table
from patterncast.reading.tables.layout import find_layout
from patterncast.reading.tables.table import UNNAMED, Table
from patterncast.reading.times.intervals import Timing, time_parts
from patterncast.reading.times.parts import Habits, Part, read_part
from patterncast.reading.times.steps import Step


@dataclass(frozen=True)
class Reading:
    """A result, with what was understood on the way."""

    frame: pd.DataFrame
    parts: list[Part]
    timing: Timing
    step: Step
    n_repeats: int  # values left out because another had the same time
    passed_over: list[str]


def read_series(files: Files, column: str | None = None, **options: Unpack[Options]) -> pd.Series:
    """Read one series from market files as they come: floats on a regular grid, with NaN for gaps.

    A time is the start of its interval. `files` is a file, folder or pattern, or a list of them. `column` is a name or
    a unique part of one, and is needed if the files have several. The attrs `market`, `unit`, `holidays`,
    `subdivision` and `floor` are set where they are known. docs/reading.md lists the options.
    """
    if column is not None and not isinstance(column, str | int):
        raise PatterncastError(f"`column` is {column!r}. Give one name; read_frame reads several columns.")
    frame = read(files, listed(column), True, checked(options)).frame
    series = frame.iloc[:, 0]
    series.attrs = frame.attrs
    return series


def read_frame(files: Files, columns: Sequence[str] | None = None, **options: Unpack[Options]) -> pd.DataFrame:
    """Read several series as `read_series` reads one: the named `columns`, or all that hold values.

    Each column keeps its name in the file. Columns may come from different files, and share the coarsest step.
    """
    return read(files, listed(columns), False, checked(options)).frame


def read(files: Files, wanted: list[str], single: bool, options: Options) -> Reading:
    parts, passed_over = _parts(files, wanted, single, options)
    timing = time_parts(parts, options)
    columns, facts, n_repeats = {}, [], 0
    for sources in _sources(parts, wanted, single):
        name = _name(parts, sources, wanted)
        known = _intervals(parts, timing, sources)
        if not len(known.values):
            if wanted or single:
                raise PatterncastError(f'{parts[sources[0][0]].table.name} has no values in "{name}". Check `column`.')
            continue
        columns[name] = without_repeats(known, timing.zone, options)
        n_repeats += len(known.values) - len(columns[name].values)
        facts += _facts(parts, sources, float(known.values.min()))
    if not columns:
        raise PatterncastError(f"{parts[0].table.name} has no values. Download it again.")
    starts, values, step = on_grid(columns, timing.zone, options)
    _check_one_place(parts, options)
    index = pd.DatetimeIndex(starts.astype("datetime64[s]"), name="time").as_unit("us")
    frame = pd.DataFrame(values, index.tz_localize("UTC").tz_convert(timing.zone) if timing.zone else index, [*columns])
    frame.attrs = {key: value for key, value in facts[0].items() if all(other.get(key) == value for other in facts)}
    return Reading(frame, parts, timing, step, n_repeats, passed_over)


def _tables(files: Files, options: Options) -> Iterator[tuple[Table | NoTableError, str, bool]]:
    """Yield each table, or why there is none, with its file and whether the user named that."""
    for path, named in expand(files).items():
        for blob in unpack(path, named):
            try:
                grids = grids_of(blob, options)
            except NoTableError as fault:
                yield fault, blob.name, blob.named
                continue
            for grid in grids:
                try:
                    yield find_table(grid, options.get("header_line")), blob.name, blob.named
                except NoTableError as fault:
                    yield fault, blob.name, blob.named


def _parts(files: Files, wanted: list[str], single: bool, options: Options) -> tuple[list[Part], list[str]]:
    """Read every table. Notes in a workbook and other files in a folder are passed over."""
    habits = Habits()

    def attempt(table: Table | PatterncastError) -> Part | PatterncastError:
        try:
            return (
                read_part(find_layout(table, wanted, single, options), options, habits)
                if isinstance(table, Table)
                else table
            )
        except (NoTableError, NoRowsError, UndecidedError) as fault:
            return fault

    tried = [(attempt(table), table, file, named) for table, file, named in _tables(files, options)]
    habits.complete = True
    parts, faults, fruitful = [], [], set()
    for outcome, table, file, named in tried:
        if isinstance(outcome := attempt(table) if isinstance(outcome, UndecidedError) else outcome, UndecidedError):
            raise outcome
        if isinstance(outcome, Part):
            parts.append(outcome)
            fruitful.add(file)
        else:
            faults.append((outcome, file, named))
    faults.sort(key=lambda fault: not isinstance(fault[0], NoColumnError | NoRowsError))
    for fault, file, named in faults:
        if not parts or (named and file not in fruitful and not isinstance(fault, NoRowsError)):
            raise fault
    others = [fault for fault, file, _ in faults if file not in fruitful and not isinstance(fault, NoRowsError)]
    if others:
        warn(f"{len(others)} of the files {'is' if len(others) == 1 else 'are'} passed over. {others[0]}")
    return parts, [str(fault) for fault, _, _ in faults]


Source = tuple[int, int]  # a part, and the place of a column among its values


def _key(name: str) -> str:
    return words.fold(name).replace("[", "(").replace("]", ")")


def _sources(parts: list[Part], wanted: list[str], single: bool) -> list[list[Source]]:
    """Group the parts' columns into series."""
    groups: dict[str, list[Source]] = defaultdict(list, {name: [] for name in wanted})
    for number, part in enumerate(parts):
        for place, name in enumerate(part.columns):
            groups[name if wanted else "" if single else _key(name)].append((number, place))
    for name in (name for name, sources in groups.items() if not sources):
        raise PatterncastError(parts[0].table.lacks(name, "columns", parts[0].candidates))
    return list(groups.values())


def _name(parts: list[Part], sources: list[Source], wanted: list[str]) -> str:
    """The name of a series, if its parts agree on what they hold."""
    named = [(parts[number].table, parts[number].column(place)) for number, place in sources]
    named = [(table, at) for table, at in named if table.labels[at] not in ((), (UNNAMED,))]
    if not named:
        return list(parts[sources[0][0]].columns)[sources[0][1]]
    first, name = named[0][0], named[0][0].heading(named[0][1])
    for table, at in named:
        found = {words.fold(unit) for text in (name, table.heading(at)) if (unit := units.unit_of(text))}
        if len(found) > 1 or (not wanted and _key(table.heading(at)) != _key(name)):
            advice = "Convert one" if len(found) > 1 else "If they are one series, set `column` to a part of both names"
            raise PatterncastError(
                f'{table.top}: the values are "{table.heading(at)}", and in {first.name} they are "{name}". '
                f"{advice}, or read the files apart."
            )
    return name


def _intervals(parts: list[Part], timing: Timing, sources: list[Source]) -> Intervals:
    firsts, pieces = np.cumsum([0, *(len(part.table) for part in parts)]), []
    for number, place in sources:
        values, (starts, ends, lengths) = parts[number].values[:, place], timing.spans[number]
        rows = np.flatnonzero(~np.isnan(values) & (lengths > 0))
        pieces.append((starts[rows], ends[rows], lengths[rows], firsts[number] + rows, values[rows]))
    return Intervals(parts, *map(np.concatenate, zip(*pieces, strict=True)))


def _facts(parts: list[Part], sources: list[Source], lowest: float) -> list[dict[str, str | float]]:
    found = [
        markets.facts(part.market, part.table, part.column(place), len(part.candidates) == 1)
        for part, place in ((parts[number], place) for number, place in sources)
    ]
    return [{key: value for key, value in facts.items() if key != "floor" or float(value) <= lowest} for facts in found]


def _check_one_place(parts: list[Part], options: Options) -> None:
    """Rows of two nodes that never share a time would join into one series unseen."""
    places: dict[str, set[str]] = defaultdict(set)
    for table in (part.table for part in parts if not options.get("repeats")):
        for at in table.every:
            if words.PLACE.is_all(table.heading(at)) and table.kind(at) == "text":
                places[table.heading(at)].update(text.upper() for text in table.cells(at).text.unique().to_pylist())
    for name, found in places.items():
        if len(found - {""}) > 1:
            warn(
                f'The series joins rows whose "{name}" differs: {words.quoted(sorted(found))}. Set `where` to keep one.'
            )
            return
