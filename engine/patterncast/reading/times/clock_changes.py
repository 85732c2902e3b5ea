"""From times on a wall clock to instants, through the hours that clock changes skip and repeat."""

from dataclasses import dataclass

import numpy as np

from patterncast.compute import BoolArray, IntArray
from patterncast.errors import PatterncastError, warn
from patterncast.reading.cells import zones
from patterncast.reading.cells.zones import DAY, HOUR, Change, Named, Zone
from patterncast.reading.options import Options
from patterncast.reading.times.parts import Part
from patterncast.reading.times.steps import months_of


def settle(named: Named, parts: list[Part]) -> Zone:
    """Tell a zone from its standard time by whether the days of its clock changes have 24 hours."""
    if named.otherwise is None:
        return named.zone
    zone, standard = sorted((named.zone, named.otherwise), key=lambda zone: zone.utcoffset(None) is not None)
    shown = set()
    for part in parts:
        starts = _starts(part)
        for change in zones.changes(zone, starts):
            rows = (starts // DAY == change.low // DAY) | (
                bool(part.stamps.counted) & (part.stamps.day == change.low // DAY)
            )
            shown.add(int(part.stamps.length[rows & part.valued].sum()) - DAY)
    if shown & {HOUR, -HOUR}:
        return zone
    return standard if 0 in shown else named.zone


def _starts(part: Part) -> IntArray:
    stamps = part.stamps
    return stamps.wall - stamps.length if stamps.side == "end" and not stamps.counted else stamps.wall.copy()


def instants(part: Part, clock: Zone | None, options: Options) -> tuple[IntArray, BoolArray]:
    """Return the start of each row's interval, and which rows have one."""
    stamps, walls = part.stamps, _starts(part)
    if stamps.day_start:  # the numbers count the time that has passed since then
        first = stamps.day * DAY + stamps.day_start
        return zones.to_instants(first, clock) + walls - first, np.ones(len(walls), bool)
    days = stamps.day if stamps.counted else walls // DAY
    written = ~np.isnan(stamps.offset)
    starts, real = zones.to_instants(walls, clock), np.ones(len(walls), bool)
    changes = zones.changes(clock, walls)
    changed = np.flatnonzero(np.isin(days, [change.low // DAY for change in changes]))
    beyond = (walls >= (days + 1) * DAY) & (stamps.side == "end" or stamps.counted == "period") & part.valued
    for change in changes:
        rows = changed[days[changed] == change.low // DAY]
        if len(rows) and not written[rows].all():
            day = _ChangeDay(part, change, clock, rows, walls[rows], part.valued[rows], options)
            starts[rows], real[rows] = day.place()
            beyond[rows] &= walls[rows] >= (days[rows] + 1) * DAY + max(0, change.before - change.after)
    starts[written] = walls[written] - stamps.offset[written].astype(np.int64)
    if stamps.counted and not stamps.trading_days:
        _check_counts(part, clock, walls, beyond)
    return starts, real | written


def _check_counts(part: Part, clock: Zone | None, walls: IntArray, beyond: BoolArray) -> None:
    """Refuse days of 23 or 25 numbered hours that the zone does not explain."""
    stamps, at = part.stamps, part.axis.date[0] if part.axis.clock is None else part.axis.clock
    advice = "Set `timezone`" if clock is None else f"The clocks of {clock} do not change then. Set `file_timezone`"
    if beyond.any():
        row = int(beyond.argmax())
        raise PatterncastError(
            f"{part.table.place(row)}: {part.table.shown(at, row)} lies past the end of a day of 24 hours. "
            f"{advice} to the zone whose clock change lengthens the day, or `day_start` if days begin after midnight."
        )
    days, firsts, which = np.unique(stamps.day, return_index=True, return_inverse=True)
    ends = np.zeros(len(days), np.int64)
    np.maximum.at(ends, which, np.where(part.valued, walls + stamps.length - stamps.day * DAY, 0))
    months = months_of(days) % 12 + 1
    short = (ends == DAY - HOUR) & (days % 7 == 3) & np.isin(months, (3, 9, 10))  # Sundays when clocks go forward
    short &= ~np.isin(days, [change.low // DAY for change in zones.changes(clock, walls)])
    if short.any():
        row = int(firsts[short.argmax()])
        warn(
            f"{part.table.place(row)}: this Sunday ends after 23 hours. If the clocks went forward, most of its values "
            f"are read an hour early. {advice} to the zone of that change."
        )


@dataclass
class _ChangeDay:
    """The rows of one table on the day of one clock change, in the file's order."""

    part: Part
    change: Change
    clock: Zone | None
    rows: IntArray
    walls: IntArray
    valued: BoolArray
    options: Options

    def place(self) -> tuple[IntArray, BoolArray]:
        change, stamps = self.change, self.part.stamps
        midnight, forward = change.low // DAY * DAY, change.after > change.before
        real = np.ones(len(self.rows), bool)
        if stamps.counted and self._counts_elapsed_time(midnight):
            first = zones.to_instants(np.array([midnight]), self.clock)[0]
            return first + self.walls - midnight, self.walls < midnight + DAY + change.before - change.after
        if stamps.side == "end":
            self._mend_ends()
        inside = (self.walls >= change.low) & (self.walls < change.high)
        starts = zones.to_instants(self.walls, self.clock)
        if forward:
            self._check_skipped(inside)
            return starts, ~inside | (stamps.length[self.rows] > HOUR)
        return starts + (change.before - change.after) * self._second_passing(inside), real

    def _counts_elapsed_time(self, midnight: int) -> bool:
        """Periods 1 to 46 or 50 count the time since midnight. Hours 1, 2, 4 or 1, 2, 2X follow the wall clock."""
        change, walls = self.change, self.walls[self.valued]
        if not len(walls):
            return False
        if change.after > change.before:
            skipped = ((walls >= change.low) & (walls < change.high)).any()
            ends_early = walls.max() < midnight + DAY - (change.high - change.low)
            return bool(ends_early and (skipped or self.part.stamps.counted == "period"))
        extra = self.walls >= midnight + DAY
        if extra.sum() == 1 and self._follows_repeated_hour(int(extra.argmax())):
            self.walls[extra] = change.low  # hour 25 in the place of the repeated one
            return False
        partial = walls.max() + self.part.stamps.length[self.rows[0]] < midnight + DAY
        unrepeated = len(np.unique(walls)) == len(walls)
        return bool((extra & self.valued).any() or (self.part.stamps.counted == "period" and partial and unrepeated))

    def _follows_repeated_hour(self, at: int) -> bool:
        return 0 < at < len(self.walls) - 1 and tuple(self.walls[[at - 1, at + 1]]) == (
            self.change.low,
            self.change.high,
        )

    def _mend_ends(self) -> None:
        """The interval that ends at the change may be stamped by the new clock, which moves its start by an hour."""
        change, length = self.change, self.part.stamps.length[self.rows]
        shift = change.after - change.before
        moved = np.flatnonzero((self.walls == change.instant + change.after - length) & self.valued)
        if shift > 0 and not (self.valued & (self.walls == change.low - length)).any():
            self.walls[moved] -= shift
        elif shift < 0 and len(moved) == 2 and (self.valued & (self.walls == change.high - length)).sum() < 2:
            later = moved[np.lexsort((moved * (self._direction() or 1), self.part.stamps.rank[self.rows[moved]]))[1]]
            self.walls[later] -= shift
            self.part.stamps.rank[self.rows[later]] = -1

    def _check_skipped(self, inside: BoolArray) -> None:
        wrong = inside & self.valued & (self.part.stamps.length[self.rows] <= HOUR)
        if wrong.any() and not self.options.get("skipped_hour"):
            at = int(wrong.argmax())
            raise PatterncastError(
                f"{self.part.table.place(self.rows[at])}: there is a value for {zones.written(self.walls[at])}, a time "
                f"that the clocks of {self.clock} skip. If the file keeps one offset all year, set `file_timezone`, "
                f"such as UTC or {zones.fixed(self.change.before)}. If it only fills that hour, set `skipped_hour` to "
                "drop."
            )

    def _direction(self) -> int:
        """1 if the day's rows run forward, -1 if backward, 0 if in no order."""
        steps = np.sign(np.diff(self.walls))
        lean = steps.sum() / max(1, np.abs(steps).sum())
        return int(np.sign(lean)) if abs(lean) >= 0.6 else 0

    def _second_passing(self, inside: BoolArray) -> BoolArray:
        second, direction = np.zeros(len(self.rows), bool), self._direction()
        stamps, change = self.part.stamps, self.change
        rank, offset = stamps.rank[self.rows], stamps.offset[self.rows]
        rank = np.where(offset == change.after, 9, np.where(offset == change.before, -9, rank))
        earlier, later = (self.walls < change.low).any(), (self.walls >= change.high).any()
        repeated = False
        for wall in np.unique(self.walls[inside]):
            same = np.flatnonzero(self.walls == wall)[:: direction or 1]
            repeated |= self.valued[same].sum() > 1
            if np.ptp(rank[same]):
                second[same] = rank[same] > rank[same].min()
            elif len(same) == 1:
                second[same] = (later and not earlier and not self._has_rows_before()) or rank[same[0]] > 1
            elif direction:  # rows that are there twice come in pairs, or in two runs
                values = self.part.values[self.rows[same]]
                pairs = len(same) > 2 and np.array_equal(values[0], values[1], equal_nan=True)
                second[same] = np.arange(len(same)) // (len(same) // 2 if pairs else 1) % 2 == 1
        lone = inside & self.valued & np.isnan(offset) & (stamps.length[self.rows] <= HOUR)
        whole = len(np.unique(self.walls)) == len(self.walls) == DAY // stamps.length[self.rows[0]]
        if lone.any() and whole and not repeated and not self.options.get("skipped_hour") and not self.part.market.name:
            warn(
                f"{self.part.table.place(self.rows[lone.argmax()])}: the clocks of {self.clock} repeat this hour, and "
                "the file has it once. If the file keeps one offset all year, set `file_timezone`, such as UTC or "
                f"{zones.fixed(change.after)}."
            )
        return second

    def _has_rows_before(self) -> bool:
        return bool(self.part.stamps.wall.min() < self.change.low)
