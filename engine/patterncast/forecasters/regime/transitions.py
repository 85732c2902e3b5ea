"""What has made the stream change regime, and how reliably."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated

import numpy as np

from patterncast.compute import BoolArray, FloatArray
from patterncast.dimensions import GAPS, POSITIVE, Sizes, Within
from patterncast.forecasters.regime.rollout import Triggers

_MAX_TRANSITIONS = 96
_JUMP_DEVIATIONS = 3


@dataclass
class Transition:
    source: Annotated[int, Within(0)]
    destination: Annotated[int, Within(0)]
    signals: Annotated[FloatArray, ("signals",)]
    state: Annotated[FloatArray, ("target",), GAPS]  # NaN for any state
    jumps: Annotated[FloatArray, ("order", "target")]  # the mean of the new regime's first errors
    jump_squares: Annotated[FloatArray, ("order", "target")]
    hits: Annotated[float, POSITIVE]
    last_time: int


@dataclass
class Transitions:
    """Each change of regime is stored twice, with its state and without, and each learns how often it comes true."""

    n_signals: int
    n_targets: int
    order: int
    state_radius: float
    signal_radius: float
    items: Annotated[list[Transition], ("item",)] = field(default_factory=list)
    misses: Annotated[FloatArray, ("item",), Within(0)] = field(default_factory=lambda: np.zeros(0))

    def sizes(self) -> Sizes:
        return {"signal": self.n_signals, "target": self.n_targets, "order": self.order}

    @cached_property
    def triggers(self) -> Triggers:
        def column(name: str, *shape: int) -> FloatArray:
            return np.array([getattr(item, name) for item in self.items], float).reshape(len(self.items), *shape)

        hits = column("hits")
        return Triggers(
            column("source").astype(np.int64),
            column("destination").astype(np.int64),
            column("signals", 3 * self.n_signals),
            column("state", self.n_targets),
            hits / (hits + self.misses),
            column("jumps", self.order, self.n_targets),
            self.state_radius,
            self.signal_radius,
        )

    def jump_variances(self, place: int) -> FloatArray:
        """How far a transition's jumps vary. One jump alone says little of the next."""
        item = self.items[place]
        return np.maximum(item.jump_squares - item.jumps**2, 0) + item.jumps**2 / item.hits**2

    def record(
        self,
        ends: tuple[int, int],
        signals: FloatArray,
        state: FloatArray,
        errors: FloatArray,
        noise: FloatArray,
        stay: int,
        time: int,
    ) -> None:
        """Note a change after a `stay` of so many rows. `errors` are the new regime's first, and `noise` its usual."""
        signalled = (np.ptp(signals.reshape(3, -1), axis=0) > self.signal_radius).any()
        jumps = np.where(np.abs(errors) > _JUMP_DEVIATIONS * noise, errors, 0.0)
        # A signal's change is believed at once, a state on its second showing, and a steady signal hardly.
        for where, doubt in ((state, 0.5 if signalled else 1.5), (state * np.nan, 0.25 if signalled else stay + 1.0)):
            self._add(Transition(*ends, signals.copy(), where.copy(), jumps, jumps**2, 1.0, time), doubt)

    def miss(self, missed: BoolArray) -> None:
        self.misses += missed
        for place in np.flatnonzero(missed).tolist():
            self.triggers.chances[place] = self.items[place].hits / (self.items[place].hits + self.misses[place])

    def rename(self, old: int, new: int) -> None:
        """Follow the merger of two regimes."""
        items, misses = self.items, self.misses
        self.items, self.misses = [], misses[:0]
        self.__dict__.pop("triggers", None)
        for item, count in zip(items, misses, strict=True):
            source, destination = (new if end == old else end for end in (item.source, item.destination))
            if source != destination:
                self._add(replace(item, source=source, destination=destination), count)

    def _add(self, new: Transition, misses: float) -> None:
        self.__dict__.pop("triggers", None)
        if known := next((item for item in self.items if self._alike(item, new)), None):
            known.hits, known.last_time = known.hits + new.hits, max(known.last_time, new.last_time)
            for name in ("signals", "state", "jumps", "jump_squares"):
                mean = getattr(known, name)
                setattr(known, name, mean + (getattr(new, name) - mean) * new.hits / known.hits)
            return
        if len(self.items) == _MAX_TRANSITIONS:
            worth = [
                item.hits**2 / (item.hits + count) / (new.last_time - item.last_time + 1)
                for item, count in zip(self.items, self.misses, strict=True)
            ]
            del self.items[np.argmin(worth)]
            self.misses = np.delete(self.misses, np.argmin(worth))
        self.items.append(new)
        self.misses = np.append(self.misses, misses)

    def _alike(self, one: Transition, other: Transition) -> bool:
        return (
            (one.source, one.destination) == (other.source, other.destination)
            and np.isnan(one.state[0]) == np.isnan(other.state[0])
            and not np.linalg.norm(one.state - other.state) > self.state_radius
            and bool((np.abs(one.signals - other.signals) <= self.signal_radius).all())
        )
