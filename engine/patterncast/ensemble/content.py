"""All that an ensemble holds, and so its stored form."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from patterncast.clock.calendar import Calendar
from patterncast.clock.profiles import Profiles
from patterncast.compute import FloatArray, IntArray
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
    recent: Profiles  # the last RECENT_DAYS that the model saw
    forward: Forward | None = None


@dataclass(frozen=True)
class Content:
    members: tuple[Member, ...]  # statistics are about the first
    weights: FloatArray  # (path,), summing to one
    labelling: Labelling | None  # None where the paths did not come from a model
    calendar: Calendar = dataclasses.field(default_factory=Calendar)
    distinct: float = 1.0  # the share of paths that count as independent, after resampling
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

    def member(self, name: str) -> Member:
        return next(member for member in self.members if member.name == name)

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
        for member in self.members:
            member.paths.check()
            if member.forward and member.forward.curve.shape != member.paths.gain.shape:
                raise ValueError("the curve does not fit the paths")
            if len(member.paths) not in (len(self.weights), 1) or len(self.lead.paths) != len(self.weights):
                raise ValueError("the members do not have the same paths")
