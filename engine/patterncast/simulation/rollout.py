"""One stage's tables for the days ahead, and the paths that random keys make of them."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from patterncast.clock.timeline import Timeline
from patterncast.compute import FloatArray, IntArray
from patterncast.ensemble.paths import Paths
from patterncast.model.history import Record
from patterncast.model.stage import Stage
from patterncast.model.states import level
from patterncast.simulation import kernels
from patterncast.simulation.markov import build_chain
from patterncast.simulation.pool import build_pool


class Future(Protocol):
    """Where one series' paths come from."""

    blank: Paths  # its shapes and limits; where `shared`, also its one path
    shared: bool  # whether all paths are the same

    def draw(self, keys: IntArray, earlier: Mapping[str, Paths]) -> Paths:
        """A path per row of keys, or the shared one, on as many days as there are keys."""


class Rollout:
    """The simulated future of a stage."""

    shared = False

    def __init__(
        self,
        stage: Stage,
        timeline: Timeline,
        seed: int,
        salt: int,
        earlier: Mapping[str, Future],
        other_areas: Sequence[Record] = (),
    ) -> None:
        self.stage, features = stage, stage.drivers.features
        self._salt = np.uint64(salt)
        self._statistics = [feature.of_days(earlier[feature.factor].blank.shapes) for feature in features]
        self._curves = level.level_curves(stage.level, timeline.days)
        self.chain = build_chain(stage, timeline.n_days)
        self._shared = None  # the positions, where no path has its own
        if all(earlier[feature.factor].shared for feature in features):
            self._shared = self._positions({name: future.blank for name, future in earlier.items()}, timeline.n_days)
            self.chain = self.chain.given(stage.bins(self._shared)[:, 0])
        offsets = np.random.default_rng([seed, salt]).random(timeline.n_days)
        self._pool = build_pool(
            stage, other_areas, timeline.days, None if self._shared is None else self._shared[:, 0], offsets
        )
        blank = Paths.blank(timeline, stage.base, stage.settings.floor, stage.settings.cap)
        self.blank, *self.other_areas = (dataclasses.replace(blank, shapes=shapes) for shapes in self._pool.shapes)

    def draw(self, keys: IntArray, earlier: Mapping[str, Paths]) -> Paths:
        stage, chain, n_days = self.stage, self.chain, keys.shape[1] - kernels.DAYS
        if self._shared is None:
            positions = self._positions(earlier, n_days)
            own = np.broadcast_to(positions, (len(positions), len(keys), n_days))
        else:
            positions = self._shared[..., :n_days]
            own = np.empty((0, len(keys), n_days), np.float32)
        tables = chain.start, chain.chances, chain.successor, chain.pattern, chain.odds
        pattern = kernels.walk(keys, self._salt, *tables, stage.bins(own))
        wanted = np.nan_to_num(own, nan=0.5) * stage.drivers.likeness[: len(own), None, None].astype(np.float32)
        source_day = self._pool.pick(keys, self._salt, pattern, wanted)
        levels = self._levels(keys, earlier)
        if len(positions):
            levels *= np.exp(stage.drivers.effects(positions).sum(0))
        return dataclasses.replace(self.blank.between(0, n_days), pattern=pattern, source_day=source_day, level=levels)

    def effect(self, earlier: Mapping[str, Paths]) -> FloatArray:
        """The mean log effect of the factors on each day."""
        n_days = min((paths.timeline.n_days for paths in earlier.values()), default=self.blank.timeline.n_days)
        return self.stage.drivers.effects(self._positions(earlier, n_days)).sum(0).mean(0)

    def _levels(self, keys: IntArray, earlier: Mapping[str, Paths]) -> FloatArray:
        stage, curves, n_days = self.stage, self._curves, keys.shape[1] - kernels.DAYS
        if not stage.settings.level:
            return np.full((len(keys), n_days), stage.classifier.scale.typical, np.float32)
        pairs = zip(stage.fuel_scales, stage.settings.level_factors, strict=True)
        fuels = _stacked([scale.to_log(np.maximum(earlier[name].day_means(), 0)) for scale, name in pairs], n_days)
        tables = curves.centre, curves.offset, curves.memory, curves.shock, curves.volatility, curves.jump
        return stage.classifier.scale.from_log(
            kernels.move_levels(keys, self._salt, *tables, curves.response, fuels, level.HIGHEST)
        )

    def _positions(self, earlier: Mapping[str, Paths], n_days: int) -> FloatArray:
        stage, features = self.stage, self.stage.drivers.features
        statistics = []
        for feature, of_source in zip(features, self._statistics, strict=True):
            paths = earlier[feature.factor]
            statistics.append(feature.rescaled(of_source[paths.source_day], paths.level, paths.shift[:, 0]))
        ahead = _stacked(statistics, n_days)
        back = min(max([0, *(feature.lag_days for feature in features)]), stage.statistics.shape[2])
        past = np.broadcast_to(stage.statistics[..., stage.statistics.shape[2] - back :], (*ahead.shape[:2], back))
        days = stage.record.history.timeline.end_day + np.arange(-back, n_days)
        return stage.drivers.positions(np.concatenate([past, ahead], axis=2, dtype=np.float32), days)[..., back:]


def _stacked(arrays: Sequence[FloatArray], n_days: int) -> FloatArray:
    """Stack (path, day) arrays, of which some may have one shared path."""
    return np.stack(np.broadcast_arrays(*arrays), dtype=np.float32) if arrays else np.empty((0, 1, n_days), np.float32)
