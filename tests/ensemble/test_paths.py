import dataclasses

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from patterncast import dimensions
from patterncast.clock.timeline import Timeline, parse_day
from patterncast.ensemble.paths import Paths
from patterncast.ensemble.recipe import UNIT, Bending
from patterncast.model.states.measures import noon_bell

TIMELINES = [
    Timeline(parse_day("day", first), 9, step, zone)
    for first, step, zone in [
        ("2024-01-01", 60, None),
        ("2024-03-27", 60, "Europe/Berlin"),
        ("2024-10-24", 30, "Europe/London"),
    ]
]


@st.composite
def made_up(draw):
    """Paths in which some days run into each limit, and others stay clear of all."""
    timeline, random = draw(st.sampled_from(TIMELINES)), np.random.default_rng(draw(st.integers(0, 999)))
    size, n_slots = (40, timeline.n_days), timeline.n_slots

    def between(low, high, *shape):
        return random.uniform(low, high, shape).astype(np.float32)

    shapes = between(-0.5, 1.5, 20, 1) + between(0, 0.4, 20, 1) * between(-1, 1, 20, n_slots)
    paths = dataclasses.replace(
        Paths.blank(timeline, 0, draw(st.sampled_from([None, -5, 20])), draw(st.sampled_from([None, 70]))),
        shapes=shapes,
        pattern=np.zeros(size, np.int8),
        source_day=random.integers(20, size=size, dtype=np.uint16),
        level=between(20, 80, *size),
    )
    if draw(st.booleans()):
        moved = random.random((2, timeline.n_days, 1)) < 0.4
        gain, shift = between(0.5, 2, timeline.n_days, n_slots), between(-9, 9, timeline.n_days, n_slots)
        paths = dataclasses.replace(paths, gain=np.where(moved[0], gain, 1), shift=np.where(moved[1], shift, 0))
    if draw(st.integers(0, 3)) == 3:
        return paths
    bends = UNIT * np.stack([between(0.4, 2, *size), between(-0.4, 0.4, *size), between(-0.4, 0.4, *size)], -1)
    bell, fade = noon_bell(n_slots).astype(np.float32), np.linspace(1, 0.1, n_slots, dtype=np.float32)
    bounds = np.array(draw(st.sampled_from([[(-30, -1), (400, 8)], [(25, 0.8), (60, 1.25)]])), np.float32)
    bending = Bending(between(0.8, 1.2, 20), shapes.min(1) - between(0, 1, 20), bell, fade, bounds)
    return dataclasses.replace(paths, bends=bends.astype(np.int16), bending=bending)


def formula(paths):
    """As (path, day, slot)."""
    shape, level, bending = paths.shapes[paths.source_day].astype(float), paths.level[..., None], paths.bending
    values = level * shape
    if bending:
        stretch, lift, carry = np.moveaxis(paths.bends / UNIT, -1, 0)[..., None]
        pivot, lowest = (own[paths.source_day, None] for own in (bending.pivot, bending.lowest))
        shape = np.maximum(pivot + stretch * (shape - pivot) + lift * bending.bell + carry * bending.fade, lowest)
        (low, low_levels), (high, high_levels) = bending.bounds
        values = np.clip(level * shape, np.minimum(low, low_levels * level), np.maximum(high, high_levels * level))
    floor, cap = (side * np.inf if limit is None else limit for side, limit in [(-1, paths.floor), (1, paths.cap)])
    return np.clip(values * paths.gain + paths.shift, floor, cap)


@given(made_up())
def test_values_follow_the_formula(paths):
    dimensions.check(paths, type(paths), {}, "paths")
    expected, timeline = formula(paths), paths.timeline
    np.testing.assert_allclose(paths.values(), expected[:, timeline.day, timeline.slot], atol=1e-3)
    np.testing.assert_allclose(paths.profiles(7, 2), expected[:, 2:7], atol=1e-3)
    np.testing.assert_allclose(paths.across(4), expected[:, 4].T, atol=1e-3)
    middle = paths.values()[:, (timeline.day >= 2) & (timeline.day < 7)]
    np.testing.assert_array_equal(paths.values(2, 7), middle)
    np.testing.assert_array_equal(paths.between(2, 7).take(np.array([5, 1])).values(), middle[[5, 1]])


@pytest.mark.parametrize("peak_only", [False, True])
@given(made_up(), st.sampled_from([range(9), [0, 0, -1, 1, 1, 1, 0, 2, -1]]))
def test_means_are_those_of_the_values(peak_only, paths, periods):
    timeline, periods = paths.timeline, np.array(periods)
    peak = (timeline.index.hour >= 8) & (timeline.index.hour < 20)
    kept = (peak | (not peak_only)) & (periods[timeline.day] >= 0)
    expected = pd.DataFrame(paths.values().T[kept].astype(float)).groupby(periods[timeline.day][kept]).mean().T
    np.testing.assert_allclose(paths.means(periods, peak if peak_only else None), expected, atol=1e-3)


@given(made_up().filter(lambda paths: paths.bending))
def test_bends_that_do_not_fit_are_refused(paths):
    short = dataclasses.replace(paths.bending, pivot=paths.bending.pivot[:-1])
    for damage in ({"bends": paths.bends[:, :-1]}, {"bends": None}, {"bending": None}, {"bending": short}):
        with pytest.raises(dimensions.MisfitError):
            dimensions.check(dataclasses.replace(paths, **damage), type(paths), {}, "paths")
