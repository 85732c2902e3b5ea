"""The past days from which a stage's future days are made."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from patterncast.clock.profiles import Profiles
from patterncast.clock.timeline import weekday
from patterncast.compute import BoolArray, FloatArray, IntArray
from patterncast.model.history import Record
from patterncast.model.patterns import sources
from patterncast.model.patterns.classifier import by_week
from patterncast.model.settings import calendar_of
from patterncast.model.stage import Stage
from patterncast.simulation import kernels

SEAM = 0.5  # the jump at midnight, over the usual one, at which a source day's chance falls to a quarter


@dataclass(frozen=True)
class Pool:
    shapes: list[FloatArray]  # per area, (source day, slot)
    candidates: IntArray  # (day, pattern, candidate)
    fresh: BoolArray  # (day,): whether a source is drawn, rather than the day after the last one
    opening: FloatArray  # (source day,), in units of SEAM
    closing: FloatArray
    last_closing: float
    places: FloatArray  # (source day, feature)

    def pick(self, keys: IntArray, salt: np.uint64, patterns: IntArray, wanted: FloatArray) -> IntArray:
        seams = self.opening, self.closing, self.last_closing
        return kernels.pick_sources(keys, salt, patterns, self.candidates, self.fresh, *seams, self.places, wanted)


def build_pool(
    stage: Stage, other_areas: Sequence[Record], days: IntArray, shared: FloatArray | None, offsets: FloatArray
) -> Pool:
    """`shared` holds the (feature, day) positions, where all paths have the same."""
    history, classifier, weekly = stage.record.history, stage.classifier, stage.settings.period == "week"
    past_days, divisor = history.timeline.days, np.exp(stage.past_effect())[:, None]
    divisor = divisor * classifier.levels(Profiles(history.timeline, (history.values - stage.base) / divisor))[:, None]
    shapes = [(area.history.values - stage.base) / divisor for area in (stage.record, *other_areas)]
    gaps = np.sum([shape[:, :1] for shape in shapes], axis=0)
    if weekly:
        gaps = np.repeat(by_week(gaps, past_days).sum(1), 7)[weekday(past_days)[0] :][: len(past_days)]
    usable = ~np.isnan(gaps).ravel()
    labels, n_patterns = stage.labels[usable], len(classifier.shown)
    kind = weekday if weekly else calendar_of(stage.settings).day_types
    if stage.settings.emit != "days":
        past_place, place = (weekday(past_days[usable]), weekday(days)) if weekly else (0 * labels, 0 * days)
        return _representatives([shape[usable] for shape in shapes], labels, n_patterns, past_place, place, stage)

    likeness = stage.drivers.likeness
    places = stage.past_positions()[:, 0, usable].T * likeness
    past = sources.DayTraits(past_days[usable], kind(past_days)[usable], places[:, :0] if shared is None else places)
    future = sources.DayTraits(days, kind(days), np.empty((len(days), 0)) if shared is None else shared.T * likeness)
    table = sources.candidates(
        past, labels, n_patterns, future, sources.WEEKDAYS if weekly else sources.DAY_TYPES, offsets
    )
    fresh = (weekday(days) == 0) | (days == days[0]) | (not weekly)
    opening, closing = _seams(shapes[0])
    return Pool(
        [shape[usable].astype(np.float32) for shape in shapes],
        table,
        fresh,
        opening[usable],
        closing[usable],
        float(closing[~np.isnan(closing)][-1]),
        np.where(np.isnan(places), likeness / 2, places).astype(np.float32, order="C"),
    )


def _seams(shapes: FloatArray) -> tuple[FloatArray, FloatArray]:
    """How each day opens and closes, scaled so that the usual fall at midnight is no jump at all."""
    hour = shapes.shape[1] // 24
    opening, closing = np.arcsinh(shapes[:, : 2 * hour].mean(1)), np.arcsinh(shapes[:, -hour:].mean(1))
    jumps = opening[1:] - closing[:-1]
    jumps = jumps[~np.isnan(jumps)][-730:]
    usual = np.median(jumps) if len(jumps) else 0
    width = SEAM * np.abs(jumps - usual).sum() / max(len(jumps), 1) + 1e-3
    return ((opening - usual) / width).astype(np.float32), (closing / width).astype(np.float32)


def _representatives(
    shapes: list[FloatArray], labels: IntArray, n_patterns: int, past_place: IntArray, place: IntArray, stage: Stage
) -> Pool:
    """One source per pattern, or per pattern and place in the week."""
    middle, span = np.mean if stage.settings.emit == "mean" else np.median, int(past_place.max()) + 1
    members = [
        (past_place == own) & ((labels == label) | (label not in labels))
        for label in range(n_patterns)
        for own in range(span)
    ]
    typical = [np.array([middle(shape[rows], axis=0) for rows in members], np.float32) for shape in shapes]
    table = (place[:, None] + span * np.arange(n_patterns)).astype(np.uint16)[..., None].repeat(sources.CANDIDATES, 2)
    flat, places = np.zeros(len(members), np.float32), np.zeros((len(members), len(stage.drivers.features)), np.float32)
    return Pool(typical, table, np.ones(len(place), bool), flat, flat, 0.0, places)
