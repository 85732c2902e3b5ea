"""The compiled loops that turn a path's few numbers a day into values.

shape = pivot + stretch x (source day's shape - pivot) + lift x bell + carry x fade
value = level x shape, within its bounds; then through any supply curve; then x gain + shift, between floor and cap
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from patterncast.compute import FloatArray, IntArray, vectorised
from patterncast.dimensions import UNBOUNDED

STRETCH, LIFT, CARRY = range(3)  # a day's bends
UNIT = 4096  # they are stored as whole multiples of one over this
FINE = 64  # rows of a supply curve's table, from one knot to the next
_HUGE = np.finfo(np.float32).max


@dataclass(frozen=True)
class Bending:
    """What bends act on, and how far they and the level may take a value."""

    pivot: Annotated[FloatArray, ("source",)]
    lowest: Annotated[FloatArray, ("source",)]  # of its shape
    bell: Annotated[FloatArray, ("slot",)]
    fade: Annotated[FloatArray, ("slot",)]
    bounds: Annotated[
        FloatArray, (2, 2), UNBOUNDED
    ]  # for the lowest and the highest value, a price and a multiple of the level


@dataclass(frozen=True)
class Supply:
    """A supply curve: value = level x (1 + steepness x rise - width) + width x value.

    Residual demand is counted in steps of its knots.
    """

    shapes: Annotated[FloatArray, ("load", "slot")]  # source days of all the factors that differ between paths
    shift: Annotated[FloatArray, ("day", "slot")]  # the rest of residual demand
    rises: Annotated[FloatArray, ("knot",)]
    widths: Annotated[FloatArray, ("knot",)]
    bounds: Annotated[FloatArray, (2, 2), UNBOUNDED]  # as those of a Bending

    def tables(self) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """For `fill_supplied`, which reads the nearest row of rises and widths."""
        knots, places = np.arange(len(self.rises)), np.arange((len(self.rises) - 1) * FINE + 1) / FINE
        table = np.column_stack([np.interp(places, knots, part) for part in (self.rises, self.widths)])
        return self.shapes, self.shift, table.astype(np.float32), self.bounds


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


@vectorised
def fill_supplied(
    values: FloatArray,
    recipe: Recipe,
    first: int,
    days: IntArray,
    sizes: FloatArray,
    steepness: FloatArray,
    supply: tuple[FloatArray, FloatArray, FloatArray, FloatArray],
) -> None:
    """Fill (path, day, slot) values from day `first`, given the (path, day, factor) parts of residual demand."""
    shapes, shift, table, bounds = supply
    n_slots, last = 24 * len(recipe.hour), np.float32(len(table) - 1)
    places, rise, width = np.empty(n_slots, np.float32), np.empty(n_slots, np.float32), np.empty(n_slots, np.float32)
    rows = np.empty(n_slots, np.int32)
    for path in range(len(values)):
        for day in range(first, first + values.shape[1]):
            for slot in range(n_slots):
                places[slot] = shift[day, slot]
            for factor in range(days.shape[2]):
                own, size = days[path, day, factor], sizes[path, day, factor]
                for slot in range(n_slots):
                    places[slot] += size * shapes[own, slot]
            for slot in range(n_slots):
                rows[slot] = np.int32(min(max(places[slot] * np.float32(FINE) + np.float32(0.5), np.float32(0)), last))
            for slot in range(n_slots):
                rise[slot], width[slot] = table[np.uint32(rows[slot]), 0], table[np.uint32(rows[slot]), 1]
            times, lift, carry, plus, low, high = _terms(recipe, path, day)
            source, level = recipe.source_day[path, day], recipe.level[path, day]
            steep = level * steepness[path, day]
            least, most = min(bounds[0, 0], level * bounds[0, 1]), max(bounds[1, 0], level * bounds[1, 1])
            for slot in range(n_slots):
                value = (
                    times * recipe.shapes[source, slot] + lift * recipe.bell[slot] + carry * recipe.fade[slot] + plus
                )
                value = min(
                    max(level + steep * rise[slot] + width[slot] * (min(max(value, low), high) - level), least), most
                )
                value = value * recipe.gain[day, slot] + recipe.shift[day, slot]
                values[path, day - first, slot] = min(max(value, recipe.floor), recipe.cap)
