"""Paths as a few numbers a day, and their values on demand."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from patterncast.clock.timeline import Timeline
from patterncast.compute import BoolArray, FloatArray, IntArray, compiled, in_blocks, vectorised

BLOCK = 256  # paths


@dataclass(frozen=True)
class Paths:
    """value = level[path, day] x shapes[source_day[path, day], slot] x gain + shift, held between floor and cap."""

    timeline: Timeline
    shapes: FloatArray  # (source day, slot), float32
    pattern: IntArray  # (path, day), int8
    source_day: IntArray  # (path, day), unsigned
    level: FloatArray  # (path, day), float32
    gain: FloatArray  # (day, slot), float32
    shift: FloatArray  # (day, slot), float32
    floor: float | None = None
    cap: float | None = None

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

    def check(self) -> None:
        """Compiled loops do not check bounds, so whatever comes from a file passes here first."""
        same = self.pattern.shape == self.source_day.shape == self.level.shape == (len(self), self.timeline.n_days)
        grid = self.gain.shape == self.shift.shape == (self.timeline.n_days, self.timeline.n_slots)
        typed = self.source_day.dtype.kind == "u" and self.shapes.shape[1:] == (self.timeline.n_slots,)
        if not (same and grid and typed and self.source_day.max() < len(self.shapes)):
            raise ValueError("the arrays do not fit together")

    def take(self, paths: slice | IntArray) -> "Paths":
        return dataclasses.replace(
            self, pattern=self.pattern[paths], source_day=self.source_day[paths], level=self.level[paths]
        )

    def between(self, first: int, end: int) -> "Paths":
        """These days, counted from the start."""
        if (first, end) == (0, self.timeline.n_days):
            return self
        by_path = {name: getattr(self, name)[:, first:end].copy() for name in ("pattern", "source_day", "level")}
        timeline = self.timeline.between(self.timeline.first_day + first, self.timeline.first_day + end)
        return dataclasses.replace(
            self, timeline=timeline, gain=self.gain[first:end], shift=self.shift[first:end], **by_path
        )

    def values(self, first: int = 0, end: int | None = None) -> FloatArray:
        """Return (path, interval) values from the first of these days up to the end, counted from the start."""
        starts = self.timeline.day_starts[first : None if end is None else end + 1]
        values = np.empty((len(self), starts[-1] - starts[0]), np.float32)

        def fill(block: slice) -> None:
            _fill(values[block], self._recipe(block), first, starts, self.timeline.slot)

        in_blocks(fill, len(self), BLOCK * self.timeline.n_days // (len(starts) - 1))
        return values

    def across(self, day: int) -> FloatArray:
        """Return one day as (slot, path)."""
        values = np.empty((self.timeline.n_slots, len(self)), np.float32)
        _fill_across(values, self._recipe(slice(None)), day)
        return values

    def day_means(self) -> FloatArray:
        """Return quick (path, day) means over the slots, for paths without gain, floor and cap."""
        return self.level * self.shapes.mean(1)[self.source_day] + self.shift[:, 0]

    def means(self, period_of_day: IntArray, counted: BoolArray | None = None) -> FloatArray:
        """Return (path, period) means over all intervals, or over the `counted` ones. Days of period -1 are skipped."""
        timeline = self.timeline
        cell = timeline.day * timeline.n_slots + timeline.slot
        counts = np.bincount(cell, counted, timeline.n_days * timeline.n_slots).reshape(timeline.n_days, -1)
        sums, slot_counts = np.zeros((len(self), period_of_day.max() + 1)), counts.astype(np.float32)
        in_blocks(lambda block: _add(sums[block], self._recipe(block), slot_counts, period_of_day), len(self), BLOCK)
        sums /= np.bincount(period_of_day + 1, counts.sum(1))[1:]
        return sums

    def _recipe(self, paths: slice) -> "Recipe":
        return self.shapes, self.source_day[paths], self.level[paths], self.gain, self.shift, *self.limits


Recipe = tuple[FloatArray, IntArray, FloatArray, FloatArray, FloatArray, np.float32, np.float32]


def _inward(limit: float | None, side: int) -> np.float32:
    """The nearest float32 that is not beyond a limit: float32(0.01) lies below 0.01."""
    if limit is None:
        return np.float32(side * np.finfo(np.float32).max)
    near = np.float32(limit)
    return np.nextafter(near, np.float32(-side * np.inf)) if side * (float(near) - limit) > 0 else near


@vectorised
def _fill(values: FloatArray, recipe: Recipe, first: int, starts: IntArray, slots: IntArray) -> None:
    shapes, source_day, level, gain, shift, floor, cap = recipe
    for path in range(len(values)):
        for day in range(first, first + len(starts) - 1):
            source, scale, start = source_day[path, day], level[path, day], starts[day - first]
            out = values[path, start - starts[0] : starts[day - first + 1] - starts[0]]
            if len(out) == shapes.shape[1]:
                for slot in range(len(out)):
                    out[slot] = min(max(scale * shapes[source, slot] * gain[day, slot] + shift[day, slot], floor), cap)
            else:  # the clock changes
                for place in range(len(out)):
                    slot = slots[start + place]
                    out[place] = min(max(scale * shapes[source, slot] * gain[day, slot] + shift[day, slot], floor), cap)


@compiled
def _fill_across(values: FloatArray, recipe: Recipe, day: int) -> None:
    shapes, source_day, level, gain, shift, floor, cap = recipe
    sources, scales = source_day[:, day].copy(), level[:, day].copy()
    for slot in range(len(values)):
        column, times, plus = shapes[:, slot].copy(), gain[day, slot], shift[day, slot]
        for path in range(len(sources)):
            values[slot, path] = min(max(scales[path] * column[sources[path]] * times + plus, floor), cap)


@vectorised
def _add(sums: FloatArray, recipe: Recipe, counts: FloatArray, period_of_day: IntArray) -> None:
    shapes, source_day, level, gain, shift, floor, cap = recipe
    for day in range(len(counts)):
        if period_of_day[day] >= 0:
            for path in range(len(sums)):
                source, scale, total = source_day[path, day], level[path, day], np.float32(0)
                for slot in range(shapes.shape[1]):
                    value = scale * shapes[source, slot] * gain[day, slot] + shift[day, slot]
                    total += counts[day, slot] * min(max(value, floor), cap)
                sums[path, period_of_day[day]] += total
