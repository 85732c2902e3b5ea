"""How the level moves: a mixture of state-space models on weekly means of its logarithm.

    log level = anchor + season + fuel terms + slow part + passing part

Years of prices say little about the size of the slow part, so one best fit would be overconfident. Instead a fixed
spread of candidates goes through a Kalman filter, and each path follows one of them, by how well it predicted.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtri

from patterncast.clock.timeline import harmonics
from patterncast.compute import FloatArray, IntArray, compiled

Family = Literal["price", "weather", "fuel"]  # demand moves as weather does

HARMONICS = 4
SLOW, PASSING, ANCHOR, SEASON = 0, 1, 2, 3  # places in the state
FUELS = SEASON + 2 * HARMONICS

# Per family: the count of candidates; then the centres of the weekly slow shock, passing shock and noise,
# of the season, and of the two parts' half-lives in weeks. Candidates scatter by SPREADS, in logarithms.
FAMILIES = {
    "price": (64, 0.045, 0.3, 0.5, 0.12, 35.0, 4.0),
    "weather": (16, 0.002, 0.45, 0.5, 0.3, 50.0, 0.8),
    "fuel": (16, 0.09, 0.3, 0.1, 0.05, 70.0, 4.0),
}
# The log prior of each family, by the one that is expected. Any series may turn out as steady as weather, or not.
PRIORS = {
    "price": {"price": 0, "weather": -1},
    "weather": {"weather": 0, "price": -5},
    "fuel": {"fuel": 0, "price": -2},
}
STEADY_WEEKS = 100  # in a shorter history a season can pass for a drift, so a price is never taken to be steady
SPREADS = np.array([0.5, 0.4, 0.4, 0.7, 0.5, 0])
SIZE_POWER = 0.6
EVIDENCE = 0.15  # tempers the likelihood, since a fit one week ahead says only so much about a year ahead
FREEDOM = 5.0  # of the Student-t surprises
REACTION = 0.1  # of the volatility to a week's surprise
CALMING = 0.99  # what a week leaves of the log volatility
UNREST = 4.0  # a level far from its anchor moves more
TEMPER = 0.6  # spread of the log volatility between paths
HIGHEST = 1.8  # upward departures of the log level bend towards this, which keeps the mean from running away
JUMP = 0.5  # scarcity comes suddenly and fades; kernels.JUMPS says how often
TREND_WEEKS, MOMENTUM, MOMENTUM_WEEKS = 26, 0.3, 9.0  # this share of the last half year's move goes on
FUEL_SHARE, FUEL_DOUBT = 0.5, 0.3  # the prior of the fuels' joint elasticity
CURVES = 512


@dataclass(frozen=True)
class LevelModel:
    """The candidates, as they stand at the end of a history. Each array's first axis is the candidate."""

    weight: FloatArray
    memory: FloatArray  # (candidate, 2): what a week leaves of the slow and of the passing part
    shock: FloatArray  # (candidate, 2): the variance that a week adds to each, at the usual volatility
    volatility: FloatArray  # today's variance over the usual one
    trend: FloatArray  # how far the slow part moved in the last TREND_WEEKS
    temper: FloatArray  # the spread of the log volatility between paths
    jump: FloatArray  # the mean size of the passing part's rare jumps upwards
    mean: FloatArray  # (candidate, state)
    covariance: FloatArray  # (candidate, state, state)
    last_fuels: FloatArray  # (fuel,): the logs in the last known week


@dataclass(frozen=True)
class LevelCurves:
    """Equally likely courses of the log level, each with the size of the daily shocks around it."""

    centre: FloatArray  # (curve, day)
    offset: FloatArray  # (curve, day): what is unknown about today's state, carried forward
    memory: FloatArray  # (curve, 2), per day
    shock: FloatArray  # (curve, 2): daily standard deviations
    volatility: FloatArray  # (curve, day): multiplies the shocks
    jump: FloatArray  # (curve,)
    response: FloatArray  # (curve, fuel): the change of the log level per change of a log fuel price


def fit_level(logs: FloatArray, fuels: FloatArray, days: IntArray, expected: Family) -> LevelModel:
    """Filter the daily log sizes, with (day, fuel) regressors. NaN marks a gap."""
    weekly = _weekly(np.column_stack([logs, days, fuels]))
    observed, regressors = weekly[:, 0], _regressors(weekly[:, 1], weekly[:, 2:])
    known = observed[~np.isnan(observed)]
    wobble = max(1.48 * float(np.median(np.abs(np.diff(known)))), 1e-3)  # a robust deviation of weekly changes
    priors = {"price": 0} if expected == "price" and len(known) < STEADY_WEEKS else PRIORS[expected]
    family, memory, shock, noise, season = _candidates(wobble, list(priors))

    n_fuels = fuels.shape[1]
    mean, variance = np.zeros((2, len(family), FUELS + n_fuels))
    mean[:, ANCHOR], variance[:, ANCHOR] = known.mean(), 4.0
    variance[:, :ANCHOR], variance[:, SEASON:FUELS] = shock / (1 - memory**2), season
    mean[:, FUELS:], variance[:, FUELS:] = FUEL_SHARE / max(n_fuels, 1), FUEL_DOUBT**2
    covariance = variance[:, :, None] * np.eye(mean.shape[1])
    candidates = zip(memory, shock, noise, mean, covariance, strict=True)
    fit, volatility, trend = np.array(
        [_filter(observed, regressors, *candidate, CALMING) for candidate in candidates]
    ).T
    # Markets have crises; weather and demand stay within what is physical, however they drift.
    kind = np.array(list(priors) if expected != "weather" else ["weather"] * len(priors))[family.astype(int)]
    temper, jump = TEMPER * (kind != "weather"), JUMP * (wobble / 0.13) ** SIZE_POWER * (kind == "price")
    last_fuels = weekly[~np.isnan(observed)][-1, 2:]
    weight = np.empty(len(fit))
    for number, prior in enumerate(priors.values()):  # families differ enough for the full evidence to choose
        own = fit[family == number]
        tempered = np.exp(EVIDENCE * (own - own.max()))
        weight[family == number] = tempered / tempered.sum() * np.exp(own.max() - fit.max() + prior)
    return LevelModel(
        weight / weight.sum(), memory, shock, volatility, trend, temper, jump, mean, covariance, last_fuels
    )


def _candidates(wobble: float, families: list[str]) -> tuple[FloatArray, ...]:
    """Each candidate's family number and memory, and the variances of its shocks, noise and season."""
    size = (wobble / 0.13) ** SIZE_POWER  # a series that is quiet from week to week can still drift far
    rows = [
        np.column_stack([np.full(count, number), centre * np.exp(SPREADS * even_normals(count, len(SPREADS)))])
        for number, (count, *centre) in enumerate(FAMILIES[name] for name in families)
    ]
    family, slow, passing, noise, season, *half_lives = np.concatenate(rows).T
    memory = 0.5 ** (1 / np.column_stack(half_lives))
    shock = np.column_stack([slow * size, passing * wobble])
    seasons = (season * size)[:, None] / np.tile(np.arange(1, HARMONICS + 1), 2)
    return family, memory, shock**2, (noise * wobble) ** 2, seasons**2


def level_curves(model: LevelModel, days: IntArray) -> LevelCurves:
    """Carry the candidates over the days that follow their history."""
    pairs = CURVES // 2
    pick = np.repeat(np.searchsorted(np.cumsum(model.weight), (np.arange(pairs) + 0.5) / pairs), 2)
    z = np.repeat(even_normals(pairs, FUELS + 1), 2, axis=0)
    z[1::2, 1:] *= -1  # in mirrored pairs, so that the draws leave the centre where it is
    roots = np.linalg.cholesky(model.covariance[:, :FUELS, :FUELS] + 1e-12 * np.eye(FUELS))
    errors = np.einsum("cij,cj->ci", roots[pick], z[:, 1:])

    weeks = (np.arange(len(days)) + 4) / 7  # from the middle of the last week
    decay = (model.memory[:, :, None] ** weeks)[pick]
    regressors = _regressors(days, np.empty((len(days), 0)))

    def course(states: FloatArray) -> FloatArray:
        fading = np.einsum("cp,cpd->cd", states[:, :ANCHOR], decay)
        return (fading + np.einsum("cs,ds->cd", states[:, ANCHOR:FUELS], regressors[:, ANCHOR:])).astype(np.float32)

    memory = model.memory ** (1 / 7)
    shock = np.sqrt(model.shock * (1 - memory**2) / (1 - model.memory**2))[pick]
    temper = np.exp(model.temper[pick, None] * z[:, :1] - model.temper[pick, None] ** 2 / 2)
    unrest = model.volatility * (1 + UNREST * model.mean[:, SLOW] ** 2)
    volatility = (np.sqrt(unrest)[:, None] ** (CALMING**weeks))[pick].astype(np.float32)
    response = np.maximum(model.mean[pick, FUELS:], 0)  # a dearer fuel never lowers the level
    centre = course(model.mean[pick]) + ((model.mean[pick, FUELS:] - response) @ model.last_fuels)[:, None]
    centre += MOMENTUM * model.trend[pick, None] * (1 - 0.5 ** (weeks / MOMENTUM_WEEKS))
    offset, jump = course(errors), model.jump[pick]
    return LevelCurves(centre.astype(np.float32), offset, memory[pick], shock * temper, volatility, jump, response)


def even_normals(count: int, dimensions: int) -> FloatArray:
    """Standard normal points spread evenly, the same on every machine: a Latin hypercube ordered by roots of primes."""
    primes = np.array([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37])[:dimensions]
    ranks = (np.arange(1, count + 1)[:, None] * np.sqrt(primes) % 1).argsort(0).argsort(0)
    return ndtri((ranks + 0.5) / count)


def _weekly(daily: FloatArray) -> FloatArray:
    """Means over runs of seven days, the last ending with the history. A run with no whole row gives NaN."""
    weeks = np.pad(daily, ((-len(daily) % 7, 0), (0, 0)), constant_values=np.nan).reshape(-1, 7, daily.shape[1])
    whole = ~np.isnan(weeks).any(2, keepdims=True)
    counts = whole.sum(1)
    return np.where(counts > 0, np.where(whole, weeks, 0).sum(1) / np.maximum(counts, 1), np.nan)


def _regressors(days: FloatArray | IntArray, fuels: FloatArray) -> FloatArray:
    return np.column_stack([np.ones((len(days), SEASON)), harmonics(days, HARMONICS), fuels])


@compiled
def _filter(
    observed: FloatArray,
    regressors: FloatArray,
    memory: FloatArray,
    shock: FloatArray,
    noise: float,
    mean: FloatArray,
    covariance: FloatArray,
    persistence: float,
) -> tuple[float, float, float]:
    """Update `mean` and `covariance` in place. Return the Student-t log likelihood, the volatility and the trend."""
    size, fit, volatility, earlier = len(mean), 0.0, 1.0, 0.0
    gain = np.empty(size)
    for week in range(len(observed)):
        if week == len(observed) - TREND_WEEKS:
            earlier = mean[SLOW]
        for part in (SLOW, PASSING):
            mean[part] *= memory[part]
            for other in range(size):
                covariance[part, other] *= memory[part]
                covariance[other, part] *= memory[part]
            covariance[part, part] += shock[part] * volatility
        if np.isnan(observed[week]):
            volatility **= persistence
            continue
        error, variance = observed[week], noise * volatility
        for row in range(size):
            gain[row] = 0.0
            for column in range(size):
                gain[row] += covariance[row, column] * regressors[week, column]
            variance += gain[row] * regressors[week, row]
            error -= mean[row] * regressors[week, row]
        surprise = error**2 / variance
        fit -= 0.5 * (np.log(variance) + (FREEDOM + 1) * np.log1p(surprise / FREEDOM))
        trust = (FREEDOM + 1) / (FREEDOM + surprise)
        if trust < 1:  # half of a great surprise is put down to the passing part, and half to noise
            extra = variance * (1 / trust - 1)
            covariance[PASSING, PASSING] += extra / 2
            gain[PASSING] += extra / 2
            variance += extra
        for row in range(size):
            mean[row] += gain[row] * error / variance
            for column in range(size):
                covariance[row, column] -= gain[row] * gain[column] / variance
        volatility = volatility**persistence * np.exp(REACTION * (trust * surprise - 1))
    return fit, volatility, mean[SLOW] - earlier
