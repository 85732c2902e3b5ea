"""The compiled loops: which transitions are due, and a forecast that rolls through them."""

from typing import NamedTuple

import numpy as np

from patterncast.compute import BoolArray, FloatArray, IntArray, compiled


class Triggers(NamedTuple):
    """Stored transitions; the first axis is the transition."""

    sources: IntArray
    destinations: IntArray
    signals: FloatArray  # at the new regime's first row and the two rows before
    states: FloatArray  # the targets at the old regime's last row; NaN for any state
    chances: FloatArray
    jumps: FloatArray  # (transition, row, target): what entering adds to the new regime's first rows
    state_radius: float
    signal_radius: float


class Course(NamedTuple):
    """The standardised data that a forecast reads."""

    series: FloatArray  # (column, row)
    signals: FloatArray  # (row, signal)
    lags: IntArray  # (lag, its column and offset)
    n_observed: int  # the columns from here on are plans
    bounds: FloatArray  # (low, high or span, target)


class Outlook(NamedTuple):
    """A stream at a forecast's origin."""

    weights: FloatArray  # (model, lag, target)
    pooled: FloatArray  # the weights of all regimes as one
    pooled_doubts: FloatArray  # (lag, lag): their covariance, over the noise's
    doubts: FloatArray  # (lag, lag): the covariance of the model's weights, over the pooled weights' squared error
    model: int
    hazard: float  # the chance at each step that the model ends
    jumps: FloatArray  # (row, target)
    corrections: FloatArray  # (target, rows back): the latent state less the readings


@compiled
def due(triggers: Triggers, transition: int, signals: FloatArray, states: FloatArray) -> bool:
    """Whether the signals are near the stored ones, and the middle of three states passes closest to its own."""
    for place in range(len(signals)):
        if not abs(signals[place] - triggers.signals[transition, place]) <= triggers.signal_radius:
            return False
    if np.isnan(triggers.states[transition, 0]):
        return True
    before, now, after = np.sqrt(((states - triggers.states[transition]) ** 2).sum(1))
    return bool(now <= triggers.state_radius and now <= before and now < after)


@compiled
def all_due(triggers: Triggers, signals: FloatArray, past: FloatArray, coming: FloatArray) -> BoolArray:
    """`past` is the last two states, and `coming` the next under each regime."""
    states, found = np.vstack((past, past[:1])), np.zeros(len(triggers.sources), np.bool_)
    for transition in range(len(found)):
        states[2] = coming[triggers.sources[transition]]
        found[transition] = due(triggers, transition, signals, states)
    return found


@compiled
def _quadratic(matrix: FloatArray, vector: FloatArray) -> float:
    return max(0.0, float(((matrix * vector).sum(1) * vector).sum()))


@compiled
def roll(course: Course, outlook: Outlook, triggers: Triggers, origin: int, steps: int) -> FloatArray:
    """Return (step, target).

    A transition fires if it is due and more likely than not. Lesser chances say that the regime may have ended
    unannounced; by that much the forecast leans on the pooled weights, as it does where the regime has seen nothing
    like the present state. Where no regime has, it leans on the last value.
    """
    series, signals, lags, n_observed, bounds = course
    weights, pooled, pooled_doubts, doubts, model, hazard, jumps, corrections = outlook
    n_targets = pooled.shape[1]
    path, lagged = np.empty((steps + 2, n_targets)), np.ones(len(lags) + 1)
    path[0], path[1] = series[:n_targets, max(origin - 1, 0)], series[:n_targets, origin] + corrections[:, 0]
    lows, highs = np.minimum(bounds[0], path[1] - bounds[2]), np.maximum(bounds[1], path[1] + bounds[2])
    survival, age = 1.0, 0
    for step in range(1, steps + 1):
        for place in range(len(lags)):
            column, ahead = lags[place, 0], step + lags[place, 1]
            if ahead > 0 and column < n_targets:
                lagged[place + 1] = path[ahead + 1, column]
            else:  # an input is held at its last value
                lagged[place + 1] = series[column, max(origin + (min(ahead, 0) if column < n_observed else ahead), 0)]
                if column < n_targets and -ahead < corrections.shape[1]:
                    lagged[place + 1] += corrections[column, -ahead]
        path[step + 1] = (weights[model].T * lagged).sum(1)
        chance, likeliest = 0.0, -1
        for transition in range(len(triggers.sources)):
            if (
                triggers.sources[transition] == model
                and triggers.chances[transition] > chance
                and due(triggers, transition, signals[origin + step], path[step - 1 : step + 2])
            ):
                chance, likeliest = triggers.chances[transition], transition
        if chance > 0.5:
            model, jumps, age, survival = triggers.destinations[likeliest], triggers.jumps[likeliest], 0, 1.0
        else:
            survival *= 1 - max(chance, hazard)
        trust = survival / (1 + (_quadratic(doubts, lagged) if model == outlook.model else 0.0))
        usual = path[step] + ((pooled.T * lagged).sum(1) - path[step]) / (1 + _quadratic(pooled_doubts, lagged) ** 2)
        value = trust * (weights[model].T * lagged).sum(1) + (1 - trust) * usual
        if age < len(jumps):
            value += jumps[age]
        path[step + 1], age = np.minimum(np.maximum(value, lows), highs), age + 1
    return path[2:]
