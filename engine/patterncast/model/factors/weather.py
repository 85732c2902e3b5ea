"""The level of a factor that moves as weather does."""

import dataclasses

import numpy as np
from scipy.optimize import nnls

from patterncast.clock.timeline import harmonics
from patterncast.compute import FloatArray, IntArray
from patterncast.model.states.evidence import Evidence
from patterncast.model.states.forecast import Forecast, loadings
from patterncast.model.states.scale import smooth

SPELL_MEMORY = 0.5 ** (1 / 3)  # what a day leaves of a spell
_SPANS, _LEAST_DAYS = np.array([1, 7, 28]), 540


def weather_forecast(pooled: Forecast, evidence: Evidence, logs: FloatArray, days: IntArray) -> tuple[Forecast, float]:
    """The level, which soon returns to its own norm, and the standard deviation of spells of a few days.

    The two are sized so that days, weeks and months vary as much as in the history, of daily `logs`.
    """
    weather, known = float(evidence.weather), ~np.isnan(logs)
    centre = pooled.centre + weather * (evidence.own + evidence.season - pooled.centre)
    if known.sum() < _LEAST_DAYS:  # too short to tell season from chance, but it will not roam as a price may
        roamed = 1.5 * np.nanstd(smooth(logs)) + 0.01
        shocks = pooled.shocks * min(roamed / (pooled.spread(52)[-1] + 1e-12), 1)
        return dataclasses.replace(pooled, centre=centre, shocks=shocks), 0.0
    design = np.column_stack([np.ones(len(days)), days - days[-1], harmonics(days, 3), np.eye(7)[days % 7, 1:]])
    anomalies = np.full(len(days), np.nan)
    anomalies[known] = logs[known] - design[known] @ np.linalg.lstsq(design[known], logs[known])[0]

    # The fit's eight slow terms have taken some of the variance, and source days bring its quick part.
    seen = np.array([np.mean(np.convolve(anomalies[known], np.ones(span) / span, "valid") ** 2) for span in _SPANS])
    seen += seen[-1] / (known.sum() / 8 / _SPANS[-1] - 1)
    quick = np.nanvar(anomalies - smooth(anomalies)) * np.minimum(1.5 / _SPANS, 1)
    last_weeks = [loadings(28)[:, -max(span // 7, 1) :].mean(1) for span in _SPANS]  # half a year out
    level = [pooled.shocks**2 @ (own**2).sum(1) for own in last_weeks]
    spell = [np.mean(SPELL_MEMORY ** np.abs(np.arange(span) - np.arange(span)[:, None])) for span in _SPANS]
    times, size = np.sqrt(
        nnls(np.column_stack([level, spell]) / (seen[:, None] + 1e-12), 1 - quick / (seen + 1e-12))[0]
    )
    shocks = pooled.shocks * np.clip(times, 0.15, 2) ** np.sqrt(weather)
    return dataclasses.replace(pooled, centre=centre, shocks=shocks), float(size * np.sqrt(weather))


def ceiling_of(values: FloatArray) -> float | None:
    """For output that the weather drives, which runs from near nothing to its plant's capacity."""
    low, high = np.nanmin(values), np.nanmax(values)
    return 1.15 * float(high) if 0 <= low < 0.15 * high and np.nanmax(np.ptp(values, axis=1)) > 0 else None


def under_ceiling(peaks: FloatArray) -> FloatArray:
    """What multiplies days whose peaks are these shares of the ceiling, so that they bend towards it."""
    return (1 + np.minimum(peaks, 20) ** 16) ** np.float32(-1 / 16)
