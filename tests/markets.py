"""Small synthetic histories, and models of them, that many tests share."""

import json
import warnings
from functools import cache

import numpy as np
import pandas as pd

import patterncast as pc
from patterncast.model.states.coefficients import SHIPPED

LOSES = "In the backtest, the model loses"  # how that warning begins
HOURS = np.arange(24)
# Three shapes of equal size, in order of their peak, and the chain that they follow.
SHAPES = np.array([1 + 1.2 * np.exp(-(((HOURS - peak) / 2) ** 2)) for peak in (6, 12, 18)])
CHANCES = np.array([[0.7, 0.2, 0.1], [0.1, 0.5, 0.4], [0.35, 0.05, 0.6]])


def hourly(profiles, start="2020-01-06", zone=None):
    index = pd.date_range(start, periods=np.size(profiles), freq="h", tz=zone)
    return pd.Series(np.ravel(profiles), index, name="price")


@cache
def known_chain(days=3000, seed=0):
    """A series of known shapes, and each day's shape."""
    random, labels = np.random.default_rng(seed), [0]
    for _ in range(days - 1):
        labels.append(random.choice(3, p=CHANCES[labels[-1]]))
    return hourly(50 * SHAPES[labels] + random.normal(0, 1, (days, 24))), np.array(labels)


@cache
def chain_model():
    return pc.PatternModel(n_patterns=3, lags=1).fit(known_chain()[0])


@cache
def market():
    """Three years to the end of 2024, and a fourth to judge by."""
    whole = pc.synthetic_market(1461)
    return whole.loc[:"2024"], whole.loc["2025":]


@cache
def price_model():
    return pc.PatternModel(floor=0).fit(market()[0]["price"])


@cache
def factor_model():
    past = market()[0]
    return pc.PatternModel(level_factors=["gas"]).fit(past["price"], past[["demand", "gas", "temperature"]])


def wider_coefficients(times):
    """The text of the shipped coefficients, with the level's moves so many times as large."""
    content = json.loads(SHIPPED.read_text())
    content["states"]["level"]["factors"] = np.add(content["states"]["level"]["factors"], np.log(times)).tolist()
    return json.dumps(content)


def quietly():
    """For tests in which a notice is beside the point."""
    return warnings.catch_warnings(action="ignore", category=pc.PatterncastWarning)


def path_of(paths, number=0):
    return paths.to_frame()[number].astype(float)
