"""Join the parts of a column, and bring the columns to one regular grid."""

from dataclasses import dataclass, replace

import numpy as np

from patterncast.compute import FloatArray, IntArray
from patterncast.errors import PatterncastError, warn
from patterncast.reading import limits
from patterncast.reading.cells import words, zones
from patterncast.reading.cells.zones import DAY, Zone
from patterncast.reading.options import Options
from patterncast.reading.times import steps
from patterncast.reading.times.parts import Part, locate
from patterncast.reading.times.steps import Step


@dataclass(frozen=True)
class Intervals:
    """The known values of one column, each with the part and row that it came from."""

    parts: list[Part]
    starts: IntArray
    ends: IntArray
    lengths: IntArray
    origins: IntArray  # the row, counting through all the parts
    values: FloatArray

    def take(self, rows: IntArray) -> "Intervals":
        starts, ends, lengths = self.starts[rows], self.ends[rows], self.lengths[rows]
        return Intervals(self.parts, starts, ends, lengths, self.origins[rows], self.values[rows])

    def origin(self, at: int) -> tuple[Part, int]:
        return locate(self.parts, int(self.origins[at]))

    def place(self, at: int) -> str:
        part, row = self.origin(at)
        return part.table.place(row)


def local(instant: int, zone: Zone | None) -> str:
    return zones.written(zones.to_wall(np.array([instant]), zone)[0])


def without_repeats(column: Intervals, zone: Zone | None, options: Options) -> Intervals:
    """Sort by time, and keep one value for each."""
    if (column.starts[1:] > column.starts[:-1]).all():
        return column
    column = column.take(np.argsort(column.starts, kind="stable"))
    new = np.diff(column.starts, prepend=column.starts[0] - 1) > 0
    firsts, rule = np.flatnonzero(new), options.get("repeats")
    kept = np.append(firsts[1:], len(new)) - 1 if rule == "last" else firsts
    values = column.values[kept]
    if rule == "mean":
        values = np.add.reduceat(column.values, firsts) / np.diff(firsts, append=len(new))
    elif rule is None:
        differs = ~new[1:] & ~np.isclose(column.values[1:], column.values[:-1], rtol=1e-9, atol=0)
        if differs.any():
            raise _two_values(column, int(differs.argmax()), zone)
    return replace(column.take(kept), values=values)


def _two_values(column: Intervals, at: int, zone: Zone | None) -> PatterncastError:
    (part, row), (other, other_row) = column.origin(at), column.origin(at + 1)
    table, start = part.table, column.starts[at]
    beside = f"line {table.lines[other_row]}" if other is part else other.table.place(other_row)
    cause = (
        f"{table.place(row)}: two values for {local(start, zone)}, {column.values[at]:.10g} here and "
        f"{column.values[at + 1]:.10g} at {beside}."
    )
    keys = [key for key in table.every if key not in part.axis.used and key not in part.columns.values()]
    keys = [key for key in keys if other.table.labels[key : key + 1] == [table.labels[key]]]
    keys = [key for key in keys if table.cells(key)[row] != other.table.cells(key)[other_row]]
    keys = [key for key in keys if key not in part.candidates or table.cells(key).distinct <= len(table) / 20]
    if keys:
        key = min(keys, key=lambda key: (table.kind(key) != "text", not words.PLACE.within(table.heading(key))))
        choices = sorted({text for each in (part, other) for text in each.table.cells(key).text.unique().to_pylist()})
        return PatterncastError(
            f'{cause} The rows differ in "{table.heading(key)}", which has {words.quoted(choices)}. '
            f'Choose one with `where`: "{table.heading(key)}={table.cells(key)[row]}".'
        )
    rule = "`repeats` to first, last or mean"
    if other is not part and other.table.name == table.name:
        return PatterncastError(
            f"{cause} They are in two tables. Set `table` to words of one's title or headings, or `column` to a "
            "whole name."
        )
    if other is not part:
        return PatterncastError(f"{cause} Leave one out{' with `sheet`' * (', sheet ' in table.name)}, or set {rule}.")
    if any(0 <= change.instant - start <= change.before - change.after for change in zones.changes(zone, start[None])):
        return PatterncastError(
            f"{cause} The clocks repeat this hour, and the rows are in no order. Sort them, or set {rule}."
        )
    if not part.stamps.timed:
        return PatterncastError(f"{cause} If a column holds the hour, set `time_columns`. Otherwise set {rule}.")
    hint = "If the clocks went back then, set `timezone`. Otherwise" if zone is None else "Correct one, or"
    return PatterncastError(f"{cause} {hint} set {rule}.")


def on_grid(columns: dict[str, Intervals], zone: Zone | None, options: Options) -> tuple[IntArray, FloatArray, Step]:
    """Return the starts of the grid's intervals, its values as (time, column), and its step."""
    asked = steps.parse_step("step", text) if (text := options.get("step")) else None
    step = asked or Step(max(int(column.lengths.max()) for column in columns.values()))
    first = min(int(column.starts[0]) for column in columns.values())
    end = max(int(column.ends.max()) for column in columns.values())
    if (end - first) // step.seconds * len(columns) > limits.MAX_SLOTS:
        raise PatterncastError(
            f"From {local(first, zone)} to {local(end, zone)}, a step of {step} is over the limit of "
            f"{limits.MAX_SLOTS:,} values. Look for a mistyped year, or set a longer `step`."
        )
    coarsest = np.concatenate([column.starts[column.lengths == step.seconds] for column in columns.values()])
    edges = steps.grid_edges(step, first, end, None if asked else coarsest, zone)
    values = []
    for column in columns.values():
        ends = _ends_joined(column) if asked else column.ends
        if not asked:
            _check_regular(column, edges, step, zone, options)
        values.append(steps.averaged(column.starts, ends, column.values, edges))
    _tell_of_steps(columns, step, zone, bool(asked))
    grid = np.column_stack(values)
    known = np.flatnonzero(~np.isnan(grid).all(1))
    if not len(known):
        name = next(iter(columns.values())).parts[0].table.name
        raise PatterncastError(f"{name} covers no whole interval of {step}. Set a shorter `step`.")
    return edges[known[0] : known[-1] + 1], grid[known[0] : known[-1] + 1], step


def _ends_joined(column: Intervals) -> IntArray:
    """Readings at uneven times each last until the next, unless a whole one is missing."""
    following = np.append(column.starts[1:], column.ends[-1])
    next_lengths = np.append(column.lengths[1:], column.lengths[-1])
    joined = (following - column.ends < np.minimum(column.lengths, next_lengths)) & (column.lengths < DAY)
    return np.where(joined, following, column.ends)


def _check_regular(column: Intervals, edges: IntArray, step: Step, zone: Zone | None, options: Options) -> None:
    since = column.starts - edges[steps.slots(edges, column.starts)]
    stray = (since % column.lengths != 0) & (column.lengths < DAY)
    if not options.get("repeats"):
        stray[1:] |= column.starts[1:] < column.ends[:-1]
    if stray.any():
        at = int(stray.argmax())
        raise PatterncastError(
            f"{column.place(at)}: {local(column.starts[at], zone)} is out of line with the other times, which are "
            f"{Step(int(column.lengths[max(at - 1, 0)]))} apart. Correct it, or set `step` to average over a length."
        )


def _tell_of_steps(columns: dict[str, Intervals], step: Step, zone: Zone | None, asked: bool) -> None:
    for name, column in columns.items():
        changes = np.flatnonzero(np.diff(column.lengths))
        if len(changes):
            at = int(changes[0]) + 1
            before, after = (Step(int(length)) for length in column.lengths[at - 1 : at + 1])
            done = "averaged" if step.seconds >= column.lengths.max() else "repeated or averaged"
            warn(
                f"{column.place(at)}: the step changes from {before} to {after} at {local(column.starts[at], zone)}. "
                f"Values are {done} to {step}.{'' if asked else ' Set `step` for another.'}"
            )
            return
        if not asked and column.lengths[0] != step.seconds:
            warn(f'"{name}" is averaged to {step}, the longest step among the columns. Set `step` for another.')
