"""A model's own curve on any days, roughly and without paths: for days that quotes cover and paths do not."""

import numpy as np

from patterncast.clock.timeline import Timeline
from patterncast.compute import FloatArray
from patterncast.model.fitting import FactorModel
from patterncast.model.fuels.commodity import Commodity
from patterncast.model.states.measures import LEVEL


def rough_shape(model: FactorModel, timeline: Timeline) -> FloatArray:
    """The mean of its level, times the days of that weekday and season in the last year; as (day, slot)."""
    history = model.record.history
    ahead = np.maximum(timeline.days - history.timeline.end_day, 0)
    if isinstance(model, Commodity):
        return np.exp(model.centre[np.minimum(ahead, len(model.centre) - 1), None]).repeat(timeline.n_slots, 1)
    forecast, scale = model.forecasts[LEVEL], model.classifier.scales.level
    spread = np.pad(forecast.spread(104), (0, len(forecast.centre) - 105), mode="edge")
    centre = forecast.centre + np.minimum(spread, 1) ** 2 / 2  # the mean lies above the median
    level = scale.from_log(np.interp((ahead + 1) / 7, np.arange(len(centre)), centre))
    past = np.clip(history.values / model.classifier.levels(model.measured)[:, None], -1, 4)
    known = np.flatnonzero(history.complete)[-364:]
    days, past = history.timeline.days[known], past[known]
    apart = np.arange(-182, 182)
    likeness = np.roll((1 + (apart / 21) ** 2) ** -3 * (1e-9 + (apart % 7 == 0)), -182).astype(np.float32)
    weights = likeness[(np.arange(364)[:, None] - days) % 364]
    profiles = (np.einsum("yd,ds->ys", weights, past.astype(np.float32)) / weights.sum(1, keepdims=True))[
        timeline.days % 364
    ]
    return profiles * (level[:, None] if model.settings.level else scale.typical)
