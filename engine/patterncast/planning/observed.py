"""What really happened, as a single path."""

import dataclasses

import numpy as np
import pandas as pd

from patterncast.clock.timeline import Timeline, spans
from patterncast.compute import FloatArray
from patterncast.ensemble.content import Content
from patterncast.ensemble.paths import Paths
from patterncast.errors import PatterncastError
from patterncast.model.factors.profiles import factor_profiles


def paths_of(values: FloatArray, timeline: Timeline) -> Paths:
    """Paths with these (path, day, slot) values."""
    by_day = values.shape[:2]
    return dataclasses.replace(
        Paths.blank(timeline, 0),
        shapes=values.reshape(-1, timeline.n_slots).astype(np.float32),
        pattern=np.zeros(by_day, np.int8),
        source_day=np.arange(values[..., 0].size, dtype=np.uint32).reshape(by_day),
        level=np.ones(by_day, np.float32),
    )


def observed_like(content: Content, actual: pd.DataFrame, names: set[str]) -> Content:
    """The named series of an ensemble, as a frame has them on the same days."""
    members, timeline = [], content.lead.paths.timeline
    for member in content.members:
        if member.name not in names:
            continue
        if member.name not in actual:
            raise PatterncastError(f'`actual` has no column "{member.name}". Give it {", ".join(sorted(names))}.')
        profiles = factor_profiles(member.name, actual[member.name], timeline, cut=True)
        if not profiles.complete.all():
            raise PatterncastError(
                f'`actual` has no "{member.name}" for {spans(timeline.days[~profiles.complete])}. Fill those days.'
            )
        members.append(dataclasses.replace(member, paths=paths_of(profiles.values[None], timeline)))
    return Content(tuple(members), np.ones(1), None)
