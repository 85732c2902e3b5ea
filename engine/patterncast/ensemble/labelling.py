"""The patterns of days after the history. Those of paths are told just as those of observed days are."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from patterncast.clock.profiles import Profiles
from patterncast.compute import BoolArray, FloatArray, IntArray, in_blocks
from patterncast.dimensions import Within
from patterncast.ensemble.paths import Paths
from patterncast.model.patterns.classifier import Classifier
from patterncast.model.states.scale import SMOOTHING_DAYS, trail

_BLOCK_DAYS = 20_000


@dataclass(frozen=True)
class Labelling:
    name: str  # of the series that the model was fitted on
    classifier: Classifier
    effect: Annotated[
        FloatArray, ("day",), Within(-100, 100)
    ]  # the factors' mean log effect on each day, from the first of the recent days
    areas: Sequence[str] = ()  # the other series that share its patterns
    as_drawn: bool = False  # paths stored in format version 1 keep the patterns that they had
    supply: Annotated[FloatArray | None, (2, "day", "slot")] = (
        None  # a supply curve's usual heights and widths, on the same days
    )

    def labels(self, values: FloatArray, recent: Profiles, first_day: int) -> IntArray:
        """The patterns of (..., day, slot) values from a day after the `recent` ones; UNKNOWN in gaps."""
        past = recent.between(recent.timeline.first_day, first_day).values
        if self.supply is not None:
            past, values = _without_supply(past, values, self.supply)
        sizes, n_past = np.exp(self.effect[:, None]), len(past)
        past, values = past / sizes[:n_past], values / sizes[n_past:][: values.shape[-2]]
        back = 6 * (self.classifier.daily is None)  # a week may have begun in the history
        if back:
            values = np.concatenate(
                [np.broadcast_to(past[-back:], (*values.shape[:-2], *past[-back:].shape)), values], -2
            )
        days = first_day - back + np.arange(values.shape[-2])
        return self.classifier.labels(values, days, self.classifier.scales.measure(past[: n_past - back]))[..., back:]

    def of_paths(self, paths: Paths, recent: Profiles, known: BoolArray) -> IntArray:
        """The (path, day) patterns of the first days, as if only the `known` ones had been seen."""
        if self.as_drawn:
            return paths.pattern[:, : len(known)]
        labels = np.empty((len(paths), len(known)), np.int8)

        def fill(block: slice) -> None:
            values = np.where(known[:, None], paths.take(block).profiles(len(known)), np.nan)
            labels[block] = self.labels(values, recent, paths.timeline.first_day)

        in_blocks(fill, len(paths), max(_BLOCK_DAYS // len(known), 1))
        return labels


def _without_supply(past: FloatArray, values: FloatArray, supply: FloatArray) -> list[FloatArray]:
    """What the curve leaves unexplained of the recent days and of those after them, each told from no later day."""
    rests, before = [], [np.empty(0), np.empty(0)]
    for own, (heights, widths) in (
        (past, supply[:, : len(past)]),
        (values, supply[:, len(past) :][:, : values.shape[-2]]),
    ):
        daily = [own.mean(-1), heights.mean(-1) + 0 * own[..., 0]]
        price, height = (trail(*pair, SMOOTHING_DAYS) for pair in zip(before, daily, strict=True))
        level, before = (np.abs(price) / np.maximum(height, 0.3))[..., None], daily
        rests.append(level + (own - level * heights) / widths)
    return rests
