"""The compiled loops that turn a path's few numbers a day into values.

shape = pivot + stretch x (source day's shape - pivot) + lift x bell + carry x fade
value = level x shape, within its bounds; then x gain + shift, between floor and cap
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from patterncast.compute import FloatArray, IntArray, vectorised

STRETCH, LIFT, CARRY = range(3)  # a day's bends
UNIT = 4096  # they are stored as whole multiples of one over this
_HUGE = np.finfo(np.float32).max


@dataclass(frozen=True)
class Bending:
    """What bends act on, and how far they and the level may take a value."""

    pivot: FloatArray  # (source day,)
    lowest: FloatArray  # (source day,): of its shape
    bell: FloatArray  # (slot,)
    fade: FloatArray  # (slot,)
    bounds: FloatArray  # (2, 2): for the lowest and the highest value, a price and a multiple of the level


class Recipe(NamedTuple):
    hour: tuple[int, ...]  # an item per slot of an hour, which tells the compiler the length of a day
    shapes: FloatArray
    source_day: IntArray
    level: FloatArray
    bends: IntArray  # (path, day, bend); with no paths where nothing is bent
    pivot: FloatArray
    lowest: FloatArray
    bell: FloatArray
    fade: FloatArray
    bounds: FloatArray
    gain: FloatArray
    shift: FloatArray
    floor: np.float32
    cap: np.float32


Terms = tuple[np.float32, np.float32, np.float32, np.float32, np.float32, np.float32]


@vectorised
def _terms(recipe: Recipe, path: int, day: int) -> Terms:
    """What multiplies the source's shape, the bell and the fade; what is added; and the lowest and highest value."""
    level, source, bounds = recipe.level[path, day], recipe.source_day[path, day], recipe.bounds
    if not len(recipe.bends):
        return level, np.float32(0), np.float32(0), np.float32(0), -_HUGE, _HUGE
    unit = level * np.float32(1 / UNIT)
    times = unit * np.float32(recipe.bends[path, day, STRETCH])
    lift, carry = unit * np.float32(recipe.bends[path, day, LIFT]), unit * np.float32(recipe.bends[path, day, CARRY])
    low = max(level * recipe.lowest[source], min(bounds[0, 0], level * bounds[0, 1]))
    return times, lift, carry, (level - times) * recipe.pivot[source], low, max(bounds[1, 0], level * bounds[1, 1])


@vectorised
def _value(recipe: Recipe, terms: Terms, source: int, day: int, slot: int) -> np.float32:
    times, lift, carry, plus, low, high = terms
    value = times * recipe.shapes[source, slot] + lift * recipe.bell[slot] + carry * recipe.fade[slot] + plus
    value = min(max(value, low), high) * recipe.gain[day, slot] + recipe.shift[day, slot]
    return min(max(value, recipe.floor), recipe.cap)


@vectorised
def fill(values: FloatArray, recipe: Recipe, first: int, starts: IntArray, slots: IntArray) -> None:
    """Fill (path, interval) values from day `first`, given where each day starts and each interval's slot."""
    n_slots = 24 * len(recipe.hour)
    whole = np.empty(n_slots, np.float32)
    for path in range(len(values)):
        for day in range(first, first + len(starts) - 1):
            source, terms = recipe.source_day[path, day], _terms(recipe, path, day)
            for slot in range(n_slots):
                whole[slot] = _value(recipe, terms, source, day, slot)
            start, count = np.uint64(starts[day - first] - starts[0]), starts[day - first + 1] - starts[day - first]
            if count == n_slots:
                for slot in range(n_slots):
                    values[path, start + np.uint64(slot)] = whole[slot]
            else:  # the clock changes
                for place in range(count):
                    values[path, start + np.uint64(place)] = whole[slots[starts[day - first] + place]]


@vectorised
def add_paths(totals: FloatArray, recipe: Recipe) -> None:
    """Add each value to its (day, slot) total."""
    n_slots = 24 * len(recipe.hour)
    sums = np.zeros(totals.shape, np.float32)
    for path in range(len(recipe.level)):
        for day in range(len(totals)):
            source, terms = recipe.source_day[path, day], _terms(recipe, path, day)
            for slot in range(n_slots):
                sums[day, slot] += _value(recipe, terms, source, day, slot)
    totals += sums


@vectorised
def add(sums: FloatArray, recipe: Recipe, counts: FloatArray, period_of_day: IntArray, outline: FloatArray) -> None:
    """Add each value to its (path, period) sum, as often as its (day, slot) counts.

    `outline` holds the lowest, the highest and the sum of each source day's shape. With those, a day that is plain and
    stays clear of every limit needs no loop over its slots.
    """
    n_slots, zero = 24 * len(recipe.hour), np.float32(0)
    plain = ((counts != 1) | (recipe.gain != 1) | (recipe.shift != 0)).sum(1) == 0
    noon, night, bell_sum, fade_sum = recipe.bell.max(), recipe.bell.min(), recipe.bell.sum(), recipe.fade.sum()
    for path in range(len(sums)):
        for day in range(len(counts)):
            if period_of_day[day] >= 0:
                source, terms = recipe.source_day[path, day], _terms(recipe, path, day)
                times, lift, carry, plus, low, high = terms
                least = plus + times * outline[source, 0] + min(lift * noon, lift * night) + min(carry, zero)
                most = plus + times * outline[source, 1] + max(lift * noon, lift * night) + max(carry, zero)
                if plain[day] and times >= 0 and least >= max(low, recipe.floor) and most <= min(high, recipe.cap):
                    total = times * outline[source, 2] + lift * bell_sum + carry * fade_sum + plus * np.float32(n_slots)
                else:
                    total = zero
                    for slot in range(n_slots):
                        total += counts[day, slot] * _value(recipe, terms, source, day, slot)
                sums[path, period_of_day[day]] += total
