"""The model of a fuel, after Schwartz and Smith, with volatility that clusters and jumps that go up.

    log price = pass-through of earlier fuels + centre + long-term factor + short-term factor

The centre holds the season, some momentum and a slow return to the mean. The factors' sizes are multiples of the
fuel's own volatility. All volatilities here are yearly ones, of the logarithm.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd

from patterncast.clock.timeline import YEAR_DAYS, harmonics, month_numbers
from patterncast.compute import FloatArray, IntArray
from patterncast.dimensions import Within
from patterncast.model.fuels.pass_through import PassThrough, daily_prices, into_fuel
from patterncast.model.history import Record
from patterncast.model.states.evidence import recent_mean
from patterncast.model.states.scale import Scale

MOST_DAYS = 3660  # of history that count, and of paths
SHORT_TERM, SHORT_DAYS = 0.55, 56  # the factor's volatility over the fuel's, and its half-life
JUMPS, JUMP_SIZE = 2.0, 0.4  # per year, into the short-term factor; their mean size over the volatility
VOLATILITY_SPREAD, VOLATILITY_DAYS = 0.4, 182  # of the volatility's logarithm, and its half-life
RISING_UNREST = 0.3  # the correlation of its shocks with those of the long-term factor
FURTHEST = 2.5  # departures bend towards this
_OFFSET = 0.01  # of the usual price, so that a price of zero has a logarithm
_USUAL_VOLATILITY, _PRIOR_MOVES = 0.4, 2  # what stands in while a history is short
_MOMENTUM, _INFLATION = 0.1, 0.02
_RETURNS = ((7, 0.3, 7), (1095, 0.3, 365))  # towards the mean of this half-life, by this share, in so many days
_SEASONS = (0.01, 0.5, 1.5)  # the sizes that a season may have, over a month's usual move


@dataclass(frozen=True)
class Commodity:
    record: Record
    links: tuple[PassThrough, ...]  # from the fuels before it
    centre: Annotated[FloatArray, (MOST_DAYS,), Within(-100, 100)]  # the logarithm, while earlier fuels stand still
    volatility: Annotated[
        FloatArray, (MOST_DAYS,), Within(0, 1000)
    ]  # it starts from that of the last weeks, and returns to that of the last years
    long_term: Annotated[float, Within(0, 100)]  # that factor's volatility over the fuel's
    age: Annotated[float, Within(0, 40_000)]  # in days: how far the last price lies behind, as a month's mean does
    base: float = 0.0

    def grown(self, days: IntArray) -> FloatArray:
        """A fuel's past prices are replayed as they were."""
        return np.ones(days.shape)


def fit_commodity(record: Record, earlier: Sequence[Record]) -> Commodity:
    history, prices = record.history, daily_prices(record)
    end = int(np.flatnonzero(history.complete)[-1]) + 1
    known = slice(max(end - MOST_DAYS, 0), end)
    logs, days = np.log(np.maximum(prices, _OFFSET * Scale.of(prices).typical))[known], history.timeline.days[known]
    run = np.append(0, np.cumsum(np.diff(logs) != 0))  # days of one value
    step = int(np.clip(np.median(np.bincount(run)[-12:]), 1, 92))

    links = into_fuel(logs, days, earlier, _OFFSET)
    passed = pd.Series(0.0, days)
    for link, fuel in zip(links, earlier, strict=True):
        passed += link.response * pd.Series(link.past(fuel, days), days).bfill().fillna(0)
    own = logs - passed.groupby(run).transform("mean").to_numpy()
    season = _season(own, days)
    rest = own - harmonics(days, 2) @ season

    def moves(span: int, half_life: float, prior: float) -> float:
        return _volatility(rest, max(span, step), half_life, prior)

    usual = moves(28, 1456, _USUAL_VOLATILITY)
    quick = moves(7, 1456, usual)
    # Where a quarter's moves have outgrown a week's, trends have lasted. They then count for more, and reach further.
    lasting = float(np.clip(np.log(moves(91, 1092, quick) / quick), -0.6, 0.6))
    ahead = np.arange(1, MOST_DAYS + 1)
    volatility = usual * (moves(7, 56, usual) / usual) ** (0.8 * 0.5 ** (ahead / VOLATILITY_DAYS))
    long_term = 1.05 * float(np.exp(lasting))

    jumped = max(rest[-1] - np.median(rest[-14:]) - 2 * usual * np.sqrt(7 / YEAR_DAYS), 0) * (step == 1)
    centre = logs[-1] + (harmonics(days[-1] + ahead, 2) - harmonics(days[-1:], 2)) @ season
    centre += _INFLATION * ahead / YEAR_DAYS - jumped * (1 - 0.5 ** (ahead / SHORT_DAYS))
    for half_life, share, pace in (*_RETURNS, (60, -_MOMENTUM - 0.7 * lasting, 91)):
        centre += share * (recent_mean(rest, half_life) - rest[-1] + jumped) * (1 - np.exp(-ahead / pace))
    # The centre is the median. Where the spread is wild it gives way, so that the mean stays near today's price.
    variance = 1 / (YEAR_DAYS / np.cumsum((long_term * volatility) ** 2) + 1 / FURTHEST**2)
    centre -= variance / 2 * variance / (variance + 1)
    age = (step - 1) / 3 + min(len(prices) - end, 31)
    return Commodity(record, tuple(links), centre, volatility, long_term, age)


def _volatility(logs: FloatArray, span: int, half_life: float, prior: float) -> float:
    """That of the random walk whose means of `span` days would move as much. Recent moves count most."""
    sums = np.append(0, logs.cumsum())
    means = (sums[span:] - sums[:-span]) / span
    moves = np.abs(means[span:] - means[:-span])[::-1]
    weights = 0.5 ** (np.arange(len(moves)) / max(half_life, 3 * span)) / span
    if not len(moves):
        return prior
    own = max(np.average(moves, weights=weights) * np.sqrt(np.pi / 2 * 1.5 * YEAR_DAYS / span), 1e-3)
    return float(prior * (own / prior) ** (weights.sum() / (weights.sum() + _PRIOR_MOVES)))


def _season(logs: FloatArray, days: IntArray) -> FloatArray:
    """The weights of two harmonics, from monthly changes. Each size of season counts by its likelihood."""
    month = month_numbers(days)
    table = pd.DataFrame(np.column_stack([logs, harmonics(days, 2) / [1, 2, 1, 2]])).groupby(month).mean().diff()[1:]
    if len(table) < 18 or not table[0].any():
        return np.zeros(4)
    usual = np.sqrt((table[0] ** 2).mean())
    unrest = np.sqrt((table[0] ** 2).rolling(13, center=True, min_periods=1).mean()) + 0.05 * usual
    changes, *columns = table.div(unrest, axis=0).to_numpy().T
    design, found, fits = np.array(columns).T, [], []
    for size in np.multiply(_SEASONS, usual):
        precision = design.T @ design + np.eye(4) / size**2
        found.append(np.linalg.solve(precision, changes @ design))
        fits.append((found[-1] @ precision @ found[-1] - np.linalg.slogdet(precision * size**2)[1]) / 2)
    return np.average(found, 0, np.exp(fits - np.max(fits))) / [1, 2, 1, 2]
