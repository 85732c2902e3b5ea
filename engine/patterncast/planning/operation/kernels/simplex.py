"""A dual simplex method for small, sparse programmes that are solved again and again with other bounds.

It minimises cost x, with low <= x <= high, and A x = 0; each row has a slack column that carries its limits. Every
column is bounded, so any basis can be made dual feasible, and after a change of bounds or a new row a few pivots are
enough. The basis' inverse is kept explicitly, with a bit for each entry that is not zero.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from patterncast.compute import FloatArray, IntArray
from patterncast.planning.operation.kernels.linking import inlined, inner
from patterncast.planning.operation.kernels.records import Record, Records, record

FEASIBLE, PIVOT, ZERO = 1e-7, 1e-7, 1e-11
MAX_PIVOTS = 100  # for each row; reaching it means that the method cycles
OUT_OF_ROWS, CYCLED = 1, 2

COLUMN = record(
    x=float,
    low=float,
    high=float,
    reduced=float,  # its reduced cost; a slack's is minus its row's dual value
    alpha=float,  # its entry in the pivot row
    place=np.int32,  # in the basis, or -1
    entry=np.int32,  # its last, or -1
    touched=bool,
)
ENTRY = record(value=float, column=np.int32, row=np.int32, earlier=np.int32)  # `earlier` is the column's one before
ROW = record(
    first=np.int32,  # of its entries
    end=np.int32,
    basic=np.int32,  # the column at this place of the basis
    pending=float,  # what moves of other columns added to the row, and basic ones have yet to make up for
    step=float,  # the inverse times those
    is_pending=bool,
    is_stepped=bool,
    is_suspect=bool,
)
TALLY = record(rows=int, entries=int, pending=int, suspects=int, objective=float, fault=int)


class Simplex(NamedTuple):
    columns: Records
    rows: Records
    entries: Records
    tally: Records  # one TALLY
    inverse: FloatArray  # (place, row)
    bits: IntArray  # (2, place or row, word): the inverse's pattern by place, and by row
    lists: IntArray  # (6, column): of rows, places and columns, as named below
    ratios: FloatArray  # (column,): of the candidates to enter


PENDING, STEPPED, SUSPECTS, TOUCHED, CANDIDATES, PIVOT_ROW = range(6)


def simplex_space(n_columns: int, n_rows: int, n_entries: int) -> Simplex:
    return Simplex(
        np.zeros(n_columns, COLUMN),
        np.zeros(n_rows, ROW),
        np.zeros(n_entries, ENTRY),
        np.zeros(1, TALLY),
        np.zeros((n_rows, n_rows | 1)),
        np.zeros((2, n_rows, n_rows // 64 + 1), np.uint64),
        np.zeros((6, max(n_columns, n_rows)), np.uint32),
        np.zeros(n_columns),
    )


@inlined
def _listed(bits: IntArray, count: int, found: IntArray) -> int:
    """List the set bits among the first `count`, and return how many they are."""
    n = 0
    for word in range((count + 63) >> 6):
        left = bits[word]
        while left:
            found[np.uintp(n)], n = 64 * word + np.int64(trailing_zeros(left)), n + 1
            left &= left - np.uint64(1)
    return n


@inlined
def _put(lp: Simplex, place: int, row: int, value: float) -> None:
    i, j, six, last = np.uint64(place), np.uint64(row), np.uint64(6), np.uint64(63)
    value = value if abs(value) > ZERO else 0.0
    if (value == 0) != (lp.inverse[i, j] == 0):
        lp.bits[0, i, j >> six] ^= np.uint64(1) << (j & last)
        lp.bits[1, j, i >> six] ^= np.uint64(1) << (i & last)
    lp.inverse[i, j] = value


@inner
def clear(lp: Simplex) -> None:
    tally, found = lp.tally[0], lp.lists[PIVOT_ROW]
    for place in range(tally.rows):
        for k in range(_listed(lp.bits[0, place], tally.rows, found)):
            _put(lp, place, found[k], 0.0)
    tally.rows, tally.entries, tally.pending, tally.suspects, tally.objective = 0, 0, 0, 0, 0.0


@inlined
def new_column(lp: Simplex, number: int, cost: float, low: float, high: float) -> None:
    """Columns come before any row."""
    column = lp.columns[np.uintp(number)]
    column.x, column.low, column.high, column.reduced = low if cost >= 0 else high, low, high, cost
    column.place, column.entry = -1, -1
    lp.tally[0].objective += cost * column.x


@inlined
def add_entry(lp: Simplex, number: int, value: float) -> None:
    """Add to the row that `add_row` will close."""
    tally, column = lp.tally[0], lp.columns[np.uintp(number)]
    entry = lp.entries[np.uintp(tally.entries)]
    entry.value, entry.column, entry.row, entry.earlier = value, number, tally.rows, column.entry
    column.entry = tally.entries
    tally.entries += 1


@inlined
def has_room(lp: Simplex) -> bool:
    if lp.tally[0].rows == len(lp.rows):
        lp.tally[0].fault = OUT_OF_ROWS
    return lp.tally[0].fault == 0


@inner
def add_row(lp: Simplex, slack: int) -> None:
    """Close a row with a slack column of no cost, which becomes basic. No move may be pending."""
    tally, found = lp.tally[0], lp.lists[PIVOT_ROW]
    new, total = tally.rows, 0.0
    row, first = lp.rows[new], lp.rows[new - 1].end if new else 0
    for number in range(first, tally.entries):
        column, value = lp.columns[lp.entries[number].column], lp.entries[number].value
        total += value * column.x
        if column.place >= 0:
            for k in range(_listed(lp.bits[0, column.place], new, found)):
                _put(lp, new, found[k], lp.inverse[new, found[k]] - value * lp.inverse[column.place, found[k]])
    _put(lp, new, new, 1.0)
    add_entry(lp, slack, 1.0)
    row.first, row.end, row.basic, row.pending, row.step = first, tally.entries, slack, 0.0, 0.0
    row.is_pending = row.is_stepped = row.is_suspect = False
    lp.columns[slack].x, lp.columns[slack].place = -total, new
    tally.rows += 1
    _suspect(lp, new)


@inlined
def set_bounds(lp: Simplex, number: int, low: float, high: float) -> None:
    column = lp.columns[np.uintp(number)]
    if column.low != low or column.high != high:
        column.low, column.high = low, high
        if column.place >= 0:
            _suspect(lp, column.place)
        else:
            _move(lp, column, low if column.reduced >= 0 else high)


@inlined
def _suspect(lp: Simplex, place: int) -> None:
    row, tally = lp.rows[np.uintp(place)], lp.tally[0]
    if not row.is_suspect:
        row.is_suspect, lp.lists[SUSPECTS, np.uintp(tally.suspects)] = True, place
        tally.suspects += 1


@inlined
def _move(lp: Simplex, column: Record, x: float) -> None:
    if x != column.x:
        lp.tally[0].objective += column.reduced * (x - column.x)
        _add_pending(lp, column, x - column.x)
        column.x = x


@inlined
def _add_pending(lp: Simplex, column: Record, times: float) -> None:
    number, tally = column.entry, lp.tally[0]
    while number >= 0:
        entry = lp.entries[np.uintp(number)]
        row, number = lp.rows[np.uintp(entry.row)], entry.earlier
        row.pending += times * entry.value
        if not row.is_pending:
            row.is_pending, lp.lists[PENDING, np.uintp(tally.pending)] = True, entry.row
            tally.pending += 1


@inlined
def _solve_pending(lp: Simplex) -> int:
    """Multiply what is pending by the inverse, into the rows' steps. Return how many places it reached."""
    tally, found, count = lp.tally[0], lp.lists[CANDIDATES], 0
    for n in range(tally.pending):
        number = lp.lists[PENDING, n]
        amount, lp.rows[number].pending, lp.rows[number].is_pending = lp.rows[number].pending, 0.0, False
        for k in range(_listed(lp.bits[1, number], tally.rows, found)):
            row = lp.rows[found[k]]
            row.step += amount * lp.inverse[found[k], number]
            if not row.is_stepped:
                row.is_stepped, lp.lists[STEPPED, np.uintp(count)], count = True, found[k], count + 1
    tally.pending = 0
    return count


@inlined
def _take_steps(lp: Simplex, count: int, times: float) -> None:
    for k in range(count):
        row = lp.rows[lp.lists[STEPPED, k]]
        column = lp.columns[np.uintp(row.basic)]
        column.x -= times * row.step
        row.step, row.is_stepped = 0.0, False
        if max(column.low - column.x, column.x - column.high) > FEASIBLE:
            _suspect(lp, lp.lists[STEPPED, k])


@inlined
def _leaving(lp: Simplex) -> int:
    """The place whose column is furthest out of its bounds, or -1."""
    tally, suspects, kept, found, worst = lp.tally[0], lp.lists[SUSPECTS], 0, -1, FEASIBLE
    for k in range(tally.suspects):
        row = lp.rows[suspects[k]]
        column = lp.columns[np.uintp(row.basic)]
        beyond = max(column.low - column.x, column.x - column.high)
        if beyond > worst:
            found, worst = int(suspects[k]), beyond
        suspects[np.uintp(kept)], row.is_suspect = suspects[k], beyond > FEASIBLE
        kept += beyond > FEASIBLE
    tally.suspects = kept
    return found


@inlined
def _fill_pivot_row(lp: Simplex, place: int, width: int) -> int:
    count = 0
    for k in range(width):
        row, times = lp.rows[lp.lists[PIVOT_ROW, k]], lp.inverse[np.uintp(place), lp.lists[PIVOT_ROW, k]]
        for number in range(np.uintp(row.first), np.uintp(row.end)):
            entry = lp.entries[number]
            column = lp.columns[np.uintp(entry.column)]
            column.alpha += times * entry.value
            lp.lists[TOUCHED, np.uintp(count)] = entry.column
            count, column.touched = count + (not column.touched), True
    return count


@inlined
def _entering(lp: Simplex, touched: int, lack: float) -> int:
    """The column that makes up for what the leaving one lacks. Cheaper ones that fall short change bounds."""
    found, ratios, count, sign = lp.lists[CANDIDATES], lp.ratios, 0, 1.0 if lack > 0 else -1.0
    for k in range(touched):
        column = lp.columns[lp.lists[TOUCHED, k]]
        helps = sign * column.alpha * (1.0 if column.x == column.high else -1.0)
        found[np.uintp(count)], ratios[np.uintp(count)] = lp.lists[TOUCHED, k], abs(column.reduced / column.alpha)
        count += (helps > PIVOT) & (column.place < 0) & (column.low < column.high)
    lack = abs(lack)
    while count:
        best, least = 0, np.inf
        for k in range(count):
            best, least = k if ratios[k] < least else best, min(least, ratios[k])
        column = lp.columns[found[best]]
        lack -= abs(column.alpha) * (column.high - column.low)
        if lack <= FEASIBLE or (count == 1 and lack <= 100 * FEASIBLE):
            return int(found[best])
        _move(lp, column, column.low if column.x == column.high else column.high)
        count -= 1
        found[best], ratios[best] = found[count], ratios[count]
    return -1


@inner
def solve(lp: Simplex, cutoff: float) -> bool:
    """Pivot to the optimum. Give up, and return False, once it is sure not to lie below the cutoff."""
    tally = lp.tally[0]
    for _ in range(MAX_PIVOTS * tally.rows + 1):
        _take_steps(lp, _solve_pending(lp), 1.0)
        if tally.objective >= cutoff or tally.fault:
            return False
        place = _leaving(lp)
        if place < 0:
            return True
        leaving = lp.columns[lp.rows[place].basic]
        bound = min(max(leaving.x, leaving.low), leaving.high)
        width = _listed(lp.bits[0, place], tally.rows, lp.lists[PIVOT_ROW])
        touched = _fill_pivot_row(lp, place, width)
        number = _entering(lp, touched, bound - leaving.x)
        if number < 0:
            break
        entering = lp.columns[number]
        _take_steps(lp, _solve_pending(lp), 1.0)
        _add_pending(lp, entering, 1.0)
        count, pivot = _solve_pending(lp), entering.alpha
        for k in range(width):
            row = lp.lists[PIVOT_ROW, k]
            value = lp.inverse[place, row] / pivot
            for n in range(count):
                other = lp.lists[STEPPED, n]
                _put(lp, other, row, value if other == place else lp.inverse[other, row] - lp.rows[other].step * value)
        rise, fall = (leaving.x - bound) / pivot, entering.reduced / pivot
        tally.objective += entering.reduced * rise
        _take_steps(lp, count, rise)
        for k in range(touched):
            column = lp.columns[lp.lists[TOUCHED, k]]
            column.reduced, column.alpha, column.touched = column.reduced - fall * column.alpha, 0.0, False
        entering.x, entering.reduced, entering.place = entering.x + rise, 0.0, place
        leaving.x, leaving.place, lp.rows[place].basic = bound, -1, number
        _suspect(lp, place)
    tally.fault = CYCLED
    return False
