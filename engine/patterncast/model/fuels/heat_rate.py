"""The heat rate: what is left of a price's level once its fuels' pass-through is taken out."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from patterncast.model.states.evidence import HALF_LIVES, Evidence
from patterncast.model.states.forecast import Forecast

_RETURNING, _RETURN_WEEKS = 0.9, 10  # the share of the way to its mean, and how long that takes
_SHOCKS = (1.2, 1.2, 0.8)  # over a whole level's, from the quickest factor to the slowest


def heat_rate_forecast(evidence: Evidence, coefficients: Mapping[str, Any]) -> Forecast:
    """The coefficients are those of whole levels, whose trends, inflation and crises came mostly from their fuels.

    So the heat rate has no momentum, returns to its mean of the last half year or so, and moves more briefly.
    """
    inflation = max(1 - evidence.response.sum(), 0) * coefficients["inflation"]
    level = Forecast.of(
        evidence, {**coefficients, "moves": np.zeros_like(coefficients["moves"]), "inflation": inflation}
    )
    usual = evidence.means[HALF_LIVES.index(182)] + evidence.season
    returned = _RETURNING * (1 - np.exp(-np.arange(len(usual)) / _RETURN_WEEKS))
    return dataclasses.replace(
        level, centre=level.centre + returned * (usual - level.centre), shocks=level.shocks * _SHOCKS
    )
