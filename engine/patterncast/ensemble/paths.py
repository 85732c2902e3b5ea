"""Paths as a few numbers a day, and their values on demand."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from patterncast.clock.timeline import Timeline
from patterncast.compute import BoolArray, FloatArray, IntArray, in_blocks
from patterncast.dimensions import Within, require
from patterncast.ensemble import recipe

BLOCK = 272  # paths; with a power of two, the rows of an array would compete for the same places in the cache


@dataclass(frozen=True)
class Paths:
    """Each day is a source day's shape, bent, times a level; `recipe` has the formula. Factors have no bends."""

    timeline: Timeline
    shapes: Annotated[FloatArray, ("source", "slot")]  # float32
    pattern: Annotated[IntArray, ("path", "day"), Within(-1, 127)]  # int8: the one that the source day was drawn from
    source_day: Annotated[IntArray, ("path", "day"), Within(0, "source")]  # unsigned
    level: Annotated[FloatArray, ("path", "day")]  # float32
    gain: Annotated[FloatArray, ("day", "slot")]  # float32
    shift: Annotated[FloatArray, ("day", "slot")]  # float32
    floor: float | None = None
    cap: float | None = None
    bends: Annotated[IntArray | None, ("path", "day", 3)] = None  # int16
    bending: recipe.Bending | None = None
    supply: recipe.Supply | None = None
    steepness: Annotated[FloatArray | None, ("path", "day")] = None  # float32
    load_day: Annotated[IntArray | None, ("path", "day", "factor"), Within(0, "load")] = (
        None  # uint32: rows of the supply's shapes
    )
    load_level: Annotated[FloatArray | None, ("path", "day", "factor")] = None  # float32
    repeats: Annotated[FloatArray | None, ("path", "day", None)] = (
        None  # of each slot that the clock repeats, its second value less the slot's
    )

    @classmethod
    def blank(cls, timeline: Timeline, base: float, floor: float | None = None, cap: float | None = None) -> "Paths":
        """No paths yet, no gain, and one shift throughout."""
        gain, none = np.ones((timeline.n_days, timeline.n_slots), np.float32), np.empty((0, timeline.n_days))
        by_path = none.astype(np.int8), none.astype(np.uint16), none.astype(np.float32)
        return cls(timeline, gain[:1], *by_path, gain, gain * np.float32(base), floor, cap)

    def __len__(self) -> int:
        return len(self.level)

    @property
    def limits(self) -> tuple[np.float32, np.float32]:
        return _inward(self.floor, -1), _inward(self.cap, 1)

    @property
    def by_path(self) -> dict[str, Any]:
        """The arrays whose axes begin with (path, day)."""
        names = "pattern", "source_day", "level", "bends", "steepness", "load_day", "load_level", "repeats"
        return {name: array for name in names if (array := getattr(self, name)) is not None}

    def check(self) -> None:
        require((self.bends is None) == (self.bending is None), "the bends are missing")
        parts = self.supply, self.steepness, self.load_day, self.load_level
        require(len({part is None for part in parts}) == 1, "a part of the supply curve is missing")
        require(not self.supply or len(self.supply.rises) > 1, "the supply curve is cut short")
        hours = self.repeats is None or self.repeats.shape[2] == self.timeline.n_slots // 12
        require(hours, "the repeated hours do not fit the paths")
        require(np.less(*self.limits), "the floor is above the cap")

    def take(self, paths: slice | IntArray) -> "Paths":
        return dataclasses.replace(self, **{name: array[paths] for name, array in self.by_path.items()})

    def between(self, first: int, end: int) -> "Paths":
        """These days, counted from the start."""
        if (first, end) == (0, self.timeline.n_days):
            return self
        by_path = {name: array[:, first:end].copy() for name, array in self.by_path.items()}
        timeline = self.timeline.between(self.timeline.first_day + first, self.timeline.first_day + end)
        supply = self.supply and dataclasses.replace(self.supply, shift=self.supply.shift[first:end])
        return dataclasses.replace(
            self, timeline=timeline, supply=supply, gain=self.gain[first:end], shift=self.shift[first:end], **by_path
        )

    def values(self, first: int = 0, end: int | None = None) -> FloatArray:
        """Return (path, interval) values from the first of these days up to the end, counted from the start."""
        starts = self.timeline.day_starts[first : None if end is None else end + 1]
        values = np.empty((len(self), starts[-1] - starts[0]), np.float32)

        def fill(block: slice) -> None:
            if not self.supply:
                recipe.fill(values[block], self._recipe(block), first, starts, self.timeline.slot)
                return
            day, slot = (part[starts[0] : starts[-1]] for part in (self.timeline.day, self.timeline.slot))
            for rows, own in self._supplied(block, first, first + len(starts) - 1):
                np.take(
                    own.reshape(len(own), -1), (day - first) * self.timeline.n_slots + slot, 1, values[rows], "clip"
                )

        in_blocks(fill, len(self), BLOCK * self.timeline.n_days // (len(starts) - 1))
        for day, once, again in repeated(self.timeline):
            if self.repeats is not None and first <= day < first + len(starts) - 1:
                values[:, once - starts[0]] -= self.repeats[:, day, : len(once)]
                values[:, again - starts[0]] += self.repeats[:, day, : len(once)]
        return values

    def profiles(self, end: int, first: int = 0) -> FloatArray:
        """Return (path, day, slot) values on the wall clock, from the first of these days up to the end."""
        if self.supply:
            return np.concatenate([own for _, own in self._supplied(slice(0, len(self)), first, end)])
        values, n_slots = np.empty((len(self), end - first, self.timeline.n_slots), np.float32), self.timeline.n_slots
        starts = n_slots * np.arange(end - first + 1)
        recipe.fill(values.reshape(len(self), -1), self._recipe(slice(None)), first, starts, self.timeline.slot)
        return values

    def across(self, day: int) -> FloatArray:
        """Return one day as (slot, path)."""
        return np.ascontiguousarray(self.profiles(day + 1, day)[:, 0].T)

    def on_day(self, day: int) -> FloatArray:
        """Return one day as (interval, path)."""
        return np.ascontiguousarray(self.values(day, day + 1).T)

    def day_means(self) -> FloatArray:
        """Return quick (path, day) means over the slots, for paths without bends, gain, floor and cap."""
        return self.level * self.shapes.mean(1)[self.source_day] + self.shift[:, 0]

    def quick_mean(self) -> FloatArray:
        """Return the (day, slot) mean of equally likely paths, to about six figures."""
        size, parts = max(BLOCK // 2, len(self) // 32), {}

        def add(rows: slice) -> None:
            parts[rows.start] = np.zeros(self.gain.shape)
            if not self.supply:
                recipe.add_paths(parts[rows.start], self._recipe(rows))
                return
            for _, own in self._supplied(rows, 0, self.timeline.n_days):
                parts[rows.start] += own.sum(0)

        in_blocks(add, len(self), size)
        return np.sum([parts[first] for first in sorted(parts)], 0) / len(self)

    def means(self, period_of_day: IntArray, counted: BoolArray | None = None) -> FloatArray:
        """Return (path, period) means over all intervals, or over the `counted` ones. Days of period -1 are skipped."""
        timeline = self.timeline
        cell = timeline.day * timeline.n_slots + timeline.slot
        counts = np.bincount(cell, counted, timeline.n_days * timeline.n_slots).reshape(timeline.n_days, -1)
        sums, slot_counts = np.zeros((len(self), period_of_day.max() + 1)), counts.astype(np.float32)
        by_day = slot_counts, period_of_day
        outline = np.column_stack([self.shapes.min(1), self.shapes.max(1), self.shapes.sum(1)])

        def add(block: slice) -> None:
            if not self.supply:
                recipe.add(sums[block], self._recipe(block), *by_day, outline)
                return
            days = np.flatnonzero(period_of_day >= 0)
            span = slice(days[0], days[-1] + 1)
            for rows, own in self._supplied(block, span.start, span.stop):
                for row, daily in zip(sums[rows], np.einsum("pds,ds->pd", own, slot_counts[span]), strict=True):
                    row[:] = np.bincount(period_of_day[span] + 1, daily)[1:]

        in_blocks(add, len(self), 2 * BLOCK)
        sums /= np.bincount(period_of_day + 1, counts.sum(1))[1:]
        return sums

    def _supplied(self, block: slice, first: int, end: int) -> Iterator[tuple[slice, FloatArray]]:
        """Yield (path, day, slot) values through the supply curve, for as many paths at a time as the cache holds."""
        assert self.supply
        own = self.by_path
        size, tables = (
            max(2**19 // ((end - first) * self.timeline.n_slots), 1),
            self.supply.tables(),
        )
        for start in range(block.start, block.stop, size):
            rows = slice(start, min(start + size, block.stop))
            values = np.empty((rows.stop - start, end - first, self.timeline.n_slots), np.float32)
            days, sizes, steepness = (own[name][rows] for name in ("load_day", "load_level", "steepness"))
            recipe.fill_supplied(values, self._recipe(rows), first, days, sizes, steepness, tables)
            yield rows, values

    def _recipe(self, paths: slice) -> recipe.Recipe:
        flat, hour = np.zeros(self.timeline.n_slots, np.float32), (0,) * (self.timeline.n_slots // 24)
        bending = self.bending or recipe.Bending(flat, flat, flat, flat, flat[:4].reshape(2, 2))
        bends = np.empty((0, 0, 0), np.int16) if self.bends is None else self.bends[paths]
        by_day = self.source_day[paths], self.level[paths], bends
        bent = bending.pivot, bending.lowest, bending.bell, bending.fade, bending.bounds
        return recipe.Recipe(hour, self.shapes, *by_day, *bent, self.gain, self.shift, *self.limits)


def repeated(timeline: Timeline) -> Iterator[tuple[int, IntArray, IntArray]]:
    """Yield each day on which the clock goes back, with the first and the second intervals of its repeated slots."""
    for day in np.flatnonzero(np.diff(timeline.day_starts) > timeline.n_slots).tolist():
        start, end = timeline.day_starts[day : day + 2]
        twice = start + np.flatnonzero(np.bincount(timeline.slot[start:end])[timeline.slot[start:end]] > 1)
        yield day, twice[: len(twice) // 2], twice[len(twice) // 2 :]


def _inward(limit: float | None, side: int) -> np.float32:
    """The nearest float32 that is not beyond a limit: float32(0.01) lies below 0.01."""
    if limit is None:
        return np.float32(side * np.finfo(np.float32).max)
    near = np.float32(limit)
    return np.nextafter(near, np.float32(-side * np.inf)) if side * (float(near) - limit) > 0 else near
