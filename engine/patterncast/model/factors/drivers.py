"""How the features of factors act on a series: on the day's size, on the odds of patterns, and on source days.

Features come as (feature, path, day) throughout. A history, or an outlook that all paths share, is one path.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from patterncast.clock.timeline import harmonics
from patterncast.compute import FloatArray, IntArray
from patterncast.dimensions import Within
from patterncast.model.factors.features import Feature
from patterncast.model.states.scale import Scale, day_sizes, smooth

N_BINS = 16  # the bin N_BINS itself means missing
_KNOTS = np.array([0, 0.25, 0.5, 0.75, 1])
_REACH = 0.5  # an effect goes on in a straight line for this share of the range seen, and is flat beyond
_LIKENESS = 30.0


@dataclass(frozen=True)
class Drivers:
    """A position is 0 at the low end of the usual range, and 1 at the high."""

    features: Annotated[tuple[Feature, ...], ("feature",)]
    norms: Annotated[
        FloatArray, ("feature", 7)
    ]  # a mean and harmonics: the season's norm, zero unless the feature is an anomaly
    usual: Annotated[FloatArray, ("feature", 2)]  # the usual range
    heights: Annotated[FloatArray, ("feature", len(_KNOTS)), Within(-50, 50)]  # the log of the effect on the day's size
    likeness: Annotated[FloatArray, ("feature",), Within(0)]  # how much a source day's position should match

    def positions(self, statistics: FloatArray, days: IntArray) -> FloatArray:
        """From daily statistics on consecutive days. A lag or lead that reaches beyond them gives NaN."""
        departures = _departures(self.features, statistics, self.norms @ _season(days).T)
        low, high = self.usual.T[..., None, None].astype(np.float32)
        return (departures - low) / (high - low)

    def effects(self, positions: FloatArray) -> FloatArray:
        """The log of what each feature multiplies a day's values by; a missing one does nothing."""
        knots = np.array([-_REACH, *_KNOTS, 1 + _REACH])
        effects = np.zeros(positions.shape, np.float32)
        for place in np.flatnonzero(self.heights.any(1)):
            effects[place] = np.interp(positions[place], knots, _hats(knots) @ self.heights[place])
        return np.nan_to_num(effects, copy=False)


def to_bins(positions: FloatArray) -> IntArray:
    """NaN gets a bin of its own, after the last."""
    return np.fmin(np.clip(positions * N_BINS, 0, N_BINS - 1), N_BINS).astype(np.uint8)


def fit_drivers(
    features: Sequence[Feature],
    statistics: FloatArray,
    profiles: FloatArray,
    days: IntArray,
    day_types: IntArray,
    act_on_size: bool,
) -> Drivers:
    """Learn from the (feature, 1, day) statistics and the (day, slot) values of a history."""
    season = _season(days)
    norms = np.zeros((len(features), season.shape[1]))
    for place, (feature, (daily,)) in enumerate(zip(features, statistics, strict=True)):
        if feature.anomaly:
            known = ~np.isnan(daily)
            ridge = np.diag([0, *[1] * (season.shape[1] - 1)])  # a short history cannot place every harmonic
            norms[place] = np.linalg.solve(season[known].T @ season[known] + ridge, daily[known] @ season[known])
    usual = np.array([usual_range(row) for row in _departures(features, statistics, norms @ season.T)]).reshape(-1, 2)
    heights: FloatArray = np.zeros((len(features), len(_KNOTS)))
    likeness = np.zeros(len(features))
    if features:
        positions = Drivers(tuple(features), norms, usual, heights, likeness).positions(statistics, days)[:, 0]
        levels = Scale.of(day_sizes(profiles)).levels(profiles)
        # Slow movements belong to the level, so only departures from the weeks around are compared.
        sizes = np.log(np.maximum(day_sizes(profiles), 0.2 * levels))
        controls = _quick(np.eye(3)[day_types, 1:], sizes)
        if act_on_size:
            # From day to day an anomaly moves as its plain feature does, so only the plain one scales the day.
            acting = [not one.anomaly or replace(one, anomaly=False) not in features for one in features]
            acting = [acts and not one.is_pattern for acts, one in zip(acting, features, strict=True)]
            weights = 0.2 + 0.5 ** ((days[-1] - days) / 730)
            heights[acting] = _fit_heights(positions[acting], sizes, controls, weights) if any(acting) else 0
        outlines = np.arcsinh(profiles / np.exp(sizes)[:, None])
        likeness = _LIKENESS * np.sqrt([_explained(position, outlines, controls) for position in positions])
    return Drivers(tuple(features), norms, usual, heights, likeness)


def _season(days: IntArray) -> FloatArray:
    return np.column_stack([np.ones(len(days)), harmonics(days, 3)])


def _departures(features: Sequence[Feature], statistics: FloatArray, norms: FloatArray) -> FloatArray:
    departures = np.full(statistics.shape, np.nan, np.float32)
    for place, feature in enumerate(features):
        values, lag = statistics[place] - norms[place].astype(np.float32), feature.lag_days
        kept = max(values.shape[1] - abs(lag), 0)
        departures[place, :, max(lag, 0) :][:, :kept] = values[:, max(-lag, 0) :][:, :kept]
    return departures


def usual_range(values: FloatArray, outer: float = 0.01) -> tuple[float, float]:
    known = values[~np.isnan(values)]
    for share in (outer, 0) if len(known) else ():  # rare outages lie outside the quantiles
        low, high = np.quantile(known, [share, 1 - share])
        if high - low > 1e-6 * max(abs(low), abs(high), 1e-3):
            return low, high
    middle = float(known[0]) if len(known) else 0.0
    return middle, middle + 1 + abs(middle)


def _hats(positions: FloatArray) -> FloatArray:
    """The (row, knot) weights that interpolate between knots, and go on straight beyond them."""
    scaled = np.clip(positions, -_REACH, 1 + _REACH) * (len(_KNOTS) - 1)
    left = np.clip(np.nan_to_num(scaled), 0, len(_KNOTS) - 2).astype(int)
    unit = np.eye(len(_KNOTS))
    return unit[left] + (scaled - left)[:, None] * (unit[left + 1] - unit[left])


def _quick(columns: FloatArray, mask: FloatArray) -> FloatArray:
    """Each column's departure from its moving mean, over the days on which `mask` is a number; else zero."""
    masked = np.where(np.isnan(mask)[:, None], np.nan, columns)
    return np.nan_to_num(masked - np.column_stack([smooth(column) for column in masked.T]))


def _fit_heights(positions: FloatArray, sizes: FloatArray, controls: FloatArray, weights: FloatArray) -> FloatArray:
    """Ridge regression on slope and bends, with a penalty per feature set by the evidence (MacKay's updates)."""
    bends = np.column_stack([_KNOTS, *(0.5 * np.abs(_KNOTS - knot) for knot in _KNOTS[1:-1])])
    design = np.column_stack([*(_quick(_hats(position) @ bends, sizes) for position in positions), controls])
    root = np.sqrt(weights / weights.mean())
    design, target = design * root[:, None], _quick(sizes[:, None], sizes)[:, 0] * root
    group = np.concatenate([np.repeat(np.arange(len(positions)), bends.shape[1]), [len(positions)] * controls.shape[1]])
    gram, count = design.T @ design, np.count_nonzero(target) + 1
    penalty = np.ones(len(positions) + 1)
    for _ in range(20):
        inverse = np.linalg.inv(gram + np.diag(penalty[group]))
        slopes = inverse @ (target @ design)
        noise = 3 * ((target - design @ slopes) ** 2).sum() / count  # neighbouring days are not independent evidence
        freedom = np.bincount(group, 1 - penalty[group] * np.diag(inverse))
        penalty = np.clip(noise * freedom / (np.bincount(group, slopes**2) + 1e-12), 1e-6, 1e9)
    heights = slopes[: -controls.shape[1]].reshape(len(positions), -1) @ bends.T
    centres = [
        np.nansum(_hats(row) @ own) / max((~np.isnan(row)).sum(), 1)
        for row, own in zip(positions, heights, strict=True)
    ]
    return heights - np.array(centres)[:, None]


def _explained(position: FloatArray, outlines: FloatArray, controls: FloatArray) -> float:
    """The share of the quick changes in the days' outlines that a feature explains, beyond the day type."""
    hourly = outlines.reshape(len(outlines), 24, -1).mean(2)
    columns = _quick(np.column_stack([position, hourly]), position + hourly[:, 0])
    columns -= controls @ np.linalg.lstsq(controls, columns)[0]
    own, others = columns[:, 0], columns[:, 1:]
    return max(float(((own @ others) ** 2).sum() / (own @ own * (others**2).sum() + 1e-12)) - 3 / len(own), 0)
