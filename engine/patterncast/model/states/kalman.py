"""What a series' own record says of one state: a grid of state-space models, filtered on weekly means.

    state = anchor + long-term factor + short-term factor + season + responses x regressors + noise

Years of data say little about the size of the long-term factor, so one best fit would be too sure. Each model of the
grid counts by how well it predicted the weeks so far. Sizes are relative to the series' usual weekly move.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from patterncast.clock.timeline import harmonics
from patterncast.compute import FloatArray, IntArray, compiled

HARMONICS = 4
LONG, SHORT, ANCHOR, SEASON = 0, 1, 2, 3  # places in the filter's state
RESPONSES = SEASON + 2 * HARMONICS

_LONG_SHOCKS, _LONG_WEEKS = (0.02, 0.1, 0.25, 0.6), 52
_SHORT = ((0.2, 3, 0.6), (0.55, 1.2, 0.45), (0.45, 5, 0.4), (0.8, 8, 0.15))  # shock, half-life in weeks; and noise
_SEASONS = ((0.15, 0), (0.5, 0), (1.2, 0), (4, 0), (0.5, 0.05), (1.5, 0.05))  # size, and weekly shock
_GRID = np.array([(long, *short, *season) for long, short, season in itertools.product(_LONG_SHOCKS, _SHORT, _SEASONS)])
_TEMPERING = 0.5  # of the likelihood, since a fit one week ahead says only so much about a year ahead
_FREEDOM = 5.0  # of the Student-t surprises
_REACTION, _CALMING = 0.1, 0.99  # of the volatility to a week's surprise, and what a week leaves of its log


@dataclass(frozen=True)
class Filtered:
    """The grid at the end of a history."""

    weight: FloatArray  # (model,)
    memory: FloatArray  # (model, 2): what a week leaves of each factor
    mean: FloatArray  # (model, state)
    variance: FloatArray  # (model, state)
    fit: float  # the tempered log likelihood of the whole grid

    def season(self, days: IntArray | FloatArray) -> FloatArray:
        return harmonics(days, HARMONICS) @ (self.weight @ self.mean[:, SEASON:RESPONSES])

    def course(self, weeks: FloatArray) -> FloatArray:
        """The expected anchor and factors, so many weeks after the middle of the last one."""
        factors = (self.mean[:, :ANCHOR, None] * self.memory[:, :, None] ** weeks).sum(1)
        return self.weight @ (self.mean[:, ANCHOR, None] + factors)

    def responses(self) -> tuple[FloatArray, FloatArray]:
        """The mean and the standard deviation of the response to each regressor."""
        each = self.mean[:, RESPONSES:]
        mean = self.weight @ each
        return mean, np.sqrt(self.weight @ (self.variance[:, RESPONSES:] + (each - mean) ** 2))


def run_filter(weekly: FloatArray, days: FloatArray, regressors: FloatArray, prior: FloatArray) -> Filtered:
    """From weekly means with NaN in gaps, their middle days, (week, regressor) values and (2, regressor) priors."""
    long, short, short_weeks, noise, season, drift = (_GRID * usual_move(weekly)).T
    short_weeks, overtones = _GRID[:, 2], np.tile(np.arange(1, HARMONICS + 1), 2)
    memory = 0.5 ** (1 / np.column_stack([np.full(len(_GRID), _LONG_WEEKS), short_weeks]))
    mean, variance, shock = np.zeros((3, len(_GRID), RESPONSES + regressors.shape[1]))
    shock[:, LONG], shock[:, SHORT], shock[:, SEASON:RESPONSES] = long**2, short**2, (drift[:, None] / overtones) ** 2
    mean[:, ANCHOR], variance[:, ANCHOR] = np.nanmean(weekly), 4.0
    variance[:, :ANCHOR] = shock[:, :ANCHOR] / (1 - memory**2)
    variance[:, SEASON:RESPONSES] = (season[:, None] / overtones) ** 2
    mean[:, RESPONSES:], variance[:, RESPONSES:] = prior[0], prior[1] ** 2
    loadings = np.column_stack([np.ones((len(days), SEASON)), harmonics(days, HARMONICS), regressors])
    fit = _filter(weekly, loadings, memory.T.copy(), shock.T.copy(), noise**2, mean, variance)
    weight = np.exp(_TEMPERING * (fit - fit.max()))
    return Filtered(weight / weight.sum(), memory, mean, variance, _TEMPERING * fit.max() + np.log(weight.sum()))


def usual_move(weekly: FloatArray) -> float:
    """The standard deviation of weekly changes, from their mean size."""
    return max(1.25 * float(np.abs(np.diff(weekly[~np.isnan(weekly)])).mean()), 1e-4)


@compiled
def _filter(
    observed: FloatArray,
    loadings: FloatArray,
    memory: FloatArray,
    shock: FloatArray,
    noise: FloatArray,
    means: FloatArray,
    variances: FloatArray,
) -> FloatArray:
    """Update (model, state) means and variances in place, and return each model's Student-t log likelihood.

    The models run side by side in the last axis, which the compiler turns into vector instructions.
    """
    count, size = means.shape
    mean, covariance = means.T.copy(), np.zeros((size, size, count))
    fit, volatility, gain = np.zeros(count), np.ones(count), np.empty((size, count))
    for row in range(size):
        covariance[row, row] = variances[:, row]
    for week in range(len(observed)):
        for factor in (LONG, SHORT):
            mean[factor] *= memory[factor]
            for other in range(size):
                for model in range(count):
                    covariance[factor, other, model] *= memory[factor, model]
                for model in range(count):
                    covariance[other, factor, model] *= memory[factor, model]
        for row in range(RESPONSES):
            for model in range(count):
                covariance[row, row, model] += shock[row, model] * volatility[model]
        if np.isnan(observed[week]):
            volatility **= _CALMING
            continue
        error, variance = np.full(count, observed[week]), noise * volatility
        gain[:] = 0
        for row in range(size):
            for column in range(size):
                loading = loadings[week, column]
                for model in range(count):
                    gain[row, model] += covariance[row, column, model] * loading
            for model in range(count):
                variance[model] += gain[row, model] * loadings[week, row]
                error[model] -= mean[row, model] * loadings[week, row]
        for model in range(count):
            surprise = error[model] ** 2 / variance[model]
            fit[model] -= 0.5 * (np.log(variance[model]) + (_FREEDOM + 1) * np.log1p(surprise / _FREEDOM))
            trust = (_FREEDOM + 1) / (_FREEDOM + surprise)
            extra = variance[model] * max(1 / trust - 1, 0)  # of a great surprise, half is short-term and half noise
            covariance[SHORT, SHORT, model] += extra / 2
            gain[SHORT, model] += extra / 2
            variance[model] = 1 / (variance[model] + extra)
            volatility[model] = np.exp(_CALMING * np.log(volatility[model]) + _REACTION * (trust * surprise - 1))
        for row in range(size):
            share = gain[row] * variance
            for model in range(count):
                mean[row, model] += share[model] * error[model]
            for column in range(size):
                for model in range(count):
                    covariance[row, column, model] -= share[model] * gain[column, model]
    for row in range(size):
        means[:, row], variances[:, row] = mean[row], covariance[row, row]
    return fit
