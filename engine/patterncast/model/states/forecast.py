"""The odds of one slow state, week by week: the series' own evidence, weighed by the pooled coefficients.

    state = centre + responses x regressors + departure(spread x z)

z is a standard normal sum of FACTORS, and `departure` gives it a skew and heavy tails. The formulas take NumPy's arrays
or JAX's, with any leading axes, so that `pooling` fits the very ones that are used here.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import toeplitz
from scipy.signal import lfilter

from patterncast.compute import FloatArray
from patterncast.model.states.evidence import HALF_LIVES, Evidence

Array = Any
# Each factor's half-lives in weeks: of its speed, and of the factor itself. The last gathers pace, as a crisis does.
FACTORS = np.array([(0.01, 2), (0.01, 13), (4, 104)])
MEMORY = 0.5 ** (1 / FACTORS)
FURTHEST = 2.3  # departures bend towards this, so that a few paths cannot carry the mean away
SHAPES = {
    "mix": (3, len(HALF_LIVES) + 1),  # (power of the horizon, recent mean or own forecast)
    "moves": (3, 2),  # (momentum, trend or drift; quick or slow to arrive)
    "persistence": (),
    "inflation": (),  # per year
    "season": (3,),
    "factors": (len(FACTORS),),
    "spread": (9,),
    "long_term": (9,),
    "tails": (2,),
}


@dataclass(frozen=True)
class Forecast:
    """Week 0 is the history's last day, and week 1 the 7th after it."""

    centre: FloatArray  # (week,)
    shocks: FloatArray  # (factor,): the standard deviation of each factor's weekly shock
    tails: FloatArray  # the skew, and the weight of both tails
    response: FloatArray  # (regressor,)
    doubt: FloatArray  # (regressor,): its standard deviation

    @classmethod
    def of(cls, evidence: Evidence, coefficients: Mapping[str, Any]) -> "Forecast":
        arrays = {name: np.asarray(value, float) for name, value in coefficients.items()}
        return cls(*weigh(np, evidence, arrays), evidence.response, evidence.doubt)

    def spread(self, n_weeks: int) -> FloatArray:
        """The standard deviation of the sum of the factors in weeks 0 to `n_weeks`."""
        return np.sqrt(self.shocks**2 @ (loadings(n_weeks) ** 2).sum(2))


def weigh(xp: Any, evidence: Evidence, coefficients: Mapping[str, Array]) -> tuple[Array, Array, Array]:
    """The centre, the shocks and the tails."""
    weeks, means, logs = np.arange(evidence.own.shape[-1]), evidence.means, np.log(evidence.unrest)
    log_usual = logs[..., [1, 3, 4]].mean(-1)
    usual, relative = np.exp(log_usual), logs - log_usual[..., None]
    restless = usual / (usual + 0.04)  # near 1 for most prices, and low for demand and weather
    persistent = np.clip(relative[..., 4] - relative[..., 1], -1, 1)  # quarterly moves over weekly ones

    horizon = 2 * np.log1p(np.minimum(weeks, 60)) / np.log(53) - 1
    shares = xp.exp(3 * np.vander(horizon, 3, increasing=True) @ coefficients["mix"])
    shares = shares / shares.sum(1, keepdims=True)
    centre = means @ shares[:, :-1].T + evidence.own * shares[:, -1]
    moves = np.stack([means[..., 2] - means[..., 4], evidence.trend, usual * restless], -1)
    arriving = 1 - np.exp(-weeks / np.array([[6], [40]]))
    trust = 2 / (1 + xp.exp(-2 * coefficients["persistence"] * (persistent - 0.3)))
    centre = centre + trust[..., None] * (moves @ coefficients["moves"] @ arriving)
    ages = np.minimum(np.array(HALF_LIVES) / 253, evidence.years[..., None] / 2)  # of the recent means, in years
    like_a_price = usual**4 / (usual**4 + 0.05**4)
    centre = centre + coefficients["inflation"] * like_a_price[..., None] * (ages @ shares[:, :-1].T + weeks / 52)
    more, when_restless, last_year = coefficients["season"]
    centre = (
        centre + evidence.season * (1 + more + when_restless * restless[..., None]) + last_year * evidence.last_year
    )

    gaps = np.log(np.abs(means[..., 2:3] - means[..., [3, 5]]) / usual[..., None] + 0.5)
    size, record = np.clip(log_usual + 2, -3, 1), np.clip(np.log(evidence.years / 3), -2.5, 1)
    signs = np.stack([*np.moveaxis(relative[..., [0, 2, 4, 5]], -1, 0), *np.moveaxis(gaps, -1, 0), size, record], -1)
    signs = np.concatenate([np.clip(signs, -3, 2), restless[..., None] - 0.75], -1)
    long_term = (signs @ coefficients["long_term"])[..., None] * np.linspace(-1, 1, len(FACTORS))
    sizes = xp.exp((log_usual + signs @ coefficients["spread"])[..., None] + coefficients["factors"] + long_term)
    shocks = sizes / np.sqrt((loadings(52)[:, -1] ** 2).sum(1))  # the sizes are those after a year
    skew, heavy = coefficients["tails"]
    return centre, shocks, restless[..., None] * xp.stack([0.9 * xp.tanh(skew), xp.abs(heavy + 0.1)])


def departure(xp: Any, z: Array, spread: Array, skew: Array, heavy: Array) -> Array:
    """It rises with z, and is zero where z is."""
    return FURTHEST * xp.tanh(spread / FURTHEST * (z + skew * (xp.sqrt(1 + z * z) - 1) + heavy * z * xp.abs(z)))


@cache
def loadings(n_weeks: int) -> FloatArray:
    """What a unit shock in each of weeks 1 to `n_weeks` adds to a factor in each week from 0: (factor, week, shock)."""
    pulse = np.arange(n_weeks + 1) == 1
    responses = [lfilter([1], np.poly(memory), pulse) for memory in MEMORY]
    return np.array([toeplitz(response, np.zeros(n_weeks)) for response in responses])
