"""All that an ensemble holds, and so its stored form."""

import dataclasses
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from patterncast.clock.calendar import Calendar
from patterncast.clock.profiles import Profiles
from patterncast.compute import FloatArray, IntArray
from patterncast.dimensions import APART, SHARE, require
from patterncast.ensemble.forward import Forward
from patterncast.ensemble.labelling import Labelling
from patterncast.ensemble.paths import Paths

RECENT_DAYS = 365


@dataclass(frozen=True)
class Member:
    """One series of an ensemble: an area's price, or a factor."""

    name: str
    unit: str | None
    paths: Paths  # a single path is shared by all
    recent: Annotated[Profiles, APART]  # the last RECENT_DAYS that the model saw
    forward: Forward | None = None


@dataclass(frozen=True)
class Move:
    """value x gain + shift on the first days of the paths. Both are (day, slot)."""

    gain: FloatArray
    shift: FloatArray

    def of(self, member: Member) -> Member:
        paths, days = member.paths, min(len(self.gain), member.paths.timeline.n_days)
        gain, shift = paths.gain.copy(), paths.shift.copy()
        gain[:days] *= self.gain[:days]
        shift[:days] = shift[:days] * self.gain[:days] + self.shift[:days]
        never_negative = member.recent.complete.any() and np.nanmin(member.recent.values) >= 0
        floor = 0.0 if paths.floor is None and never_negative else paths.floor
        return dataclasses.replace(member, paths=dataclasses.replace(paths, gain=gain, shift=shift, floor=floor))


@dataclass(frozen=True)
class Content:
    members: tuple[Member, ...]  # statistics are about the first
    weights: Annotated[FloatArray, ("path",), SHARE]  # summing to one
    labelling: Labelling | None  # None where the paths did not come from a model
    calendar: Calendar = dataclasses.field(default_factory=Calendar)
    distinct: Annotated[float, SHARE] = 1.0  # the share of paths that count as independent, after resampling
    selected_from: int | None = None  # the number of paths before the last selection

    @property
    def lead(self) -> Member:
        return self.members[0]

    def led_by(self, place: int) -> "Content":
        if place == 0:
            return self
        lead, others = self.members[place], self.members[:place] + self.members[place + 1 :]
        if len(lead.paths) < len(self.weights):
            lead = dataclasses.replace(lead, paths=lead.paths.take(np.zeros(len(self.weights), int)))
        return dataclasses.replace(self, members=(lead, *others))

    def with_member(self, name: str, **changes: Any) -> "Content":
        members = (dataclasses.replace(own, **changes) if own.name == name else own for own in self.members)
        return dataclasses.replace(self, members=tuple(members))

    def moved(self, move: Move) -> "Content":
        """Areas move together, so that they stay equal where they were."""
        areas = {self.labelling.name, *self.labelling.areas} if self.labelling else set()
        names = areas if self.lead.name in areas else {self.lead.name}
        return dataclasses.replace(
            self, members=tuple(move.of(own) if own.name in names else own for own in self.members)
        )

    def member(self, name: str) -> Member:
        return {member.name: member for member in self.members}[name]

    def take(self, rows: IntArray, weights: FloatArray) -> "Content":
        """These paths of every member, with new weights."""
        members = [
            dataclasses.replace(member, paths=member.paths.take(rows))
            if len(member.paths) == len(self.weights)
            else member
            for member in self.members
        ]
        return dataclasses.replace(self, members=tuple(members), weights=weights / weights.sum())

    def between(self, first: int, end: int) -> "Content":
        """These days, counted from the start, without any quotes."""
        members = [dataclasses.replace(own, paths=own.paths.between(first, end), forward=None) for own in self.members]
        return dataclasses.replace(self, members=tuple(members))

    def check(self) -> None:
        n_paths, timeline = len(self.weights), self.lead.paths.timeline
        require(
            len(self.lead.paths) == n_paths and np.isclose(self.weights.sum(), 1), "the weights do not fit the paths"
        )
        for member in self.members:
            same = len(member.paths) in (n_paths, 1) and member.paths.timeline == timeline
            require(
                same and member.recent.timeline.n_slots == timeline.n_slots, "the series do not have the same paths"
            )
        if labelling := self.labelling:
            told, classifier = self.member(labelling.name), labelling.classifier
            require(
                len(labelling.effect) >= timeline.end_day - told.recent.timeline.first_day
                and classifier.sizes()["slot"] == timeline.n_slots
                and told.paths.pattern.max() < len(classifier.shown),
                "the patterns do not fit the paths",
            )
