"""A synthetic market with a known truth: weather drives demand and solar, and a merit order sets the price."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from patterncast.clock.timeline import YEAR_DAYS, DateLike, Timeline, parse_day, weekday
from patterncast.compute import FloatArray
from patterncast.errors import check_number, check_whole

FLOOR, CAP = 0.0, 3000.0
_SLOTS = 48


def synthetic_market(
    days: int = 1461,
    *,
    start: DateLike = "2022-01-01",
    seed: int = 0,
    gas_times: float = 1.0,
    warmer_by: float = 0.0,
    solar_times: float = 1.0,
) -> pd.DataFrame:
    """Half-hourly synthetic price (EUR/MWh), temperature (°C), demand and solar (MW), and gas (EUR/MWh).

    `gas_times`, `warmer_by` and `solar_times` leave all chance as it was, which shows their true effects.
    """
    timeline = Timeline(parse_day("start", start), check_whole("days", days, 1, 36_500), 1440 // _SLOTS, None)
    streams = iter(np.random.default_rng(check_whole("seed", seed, 0, 2**64 - 1)).spawn(6))

    def wander(half_life: float, deviation: float, per_day: int = 1) -> FloatArray:
        """A stationary autoregression with a half-life in days, as (day, per_day)."""
        memory, shocks = 0.5 ** (1 / half_life / per_day), next(streams).normal(0, deviation, days * per_day)
        shocks[1:] *= np.sqrt(1 - memory**2)
        return lfilter([1], [1, -memory], shocks).reshape(days, per_day)

    hour = (np.arange(_SLOTS) + 0.5) * 24 / _SLOTS
    summer = -np.cos(2 * np.pi * (timeline.days[:, None] - 15) / YEAR_DAYS)
    temperature = 14 + 10 * summer + wander(2.5, 2.5) + 3.5 * np.cos(2 * np.pi * (hour - 15) / 24)
    temperature += check_number("warmer_by", warmer_by, -50, 50)
    daylight = np.maximum(np.cos(np.pi * np.clip((hour - 12.5) / (12 + 3 * summer), -1, 1)), 0)
    solar = 6500 * daylight * (0.8 + 0.2 * summer) / (1 + np.exp(wander(1, 1.2) - 0.8))
    solar *= check_number("solar_times", solar_times, 0, 100)
    awake = np.exp(-(((hour - 13.5) / 7) ** 4)) + 0.35 * np.exp(-(((hour - 18.5) / 2) ** 2))
    working = (weekday(timeline.days) < 5)[:, None]
    climate = 130 * np.maximum(15 - temperature, 0) + 170 * np.maximum(temperature - 22, 0)
    demand = 6000 + awake * np.where(working, 2600, 1500) + climate + wander(0.2, 130, _SLOTS)
    gas = check_number("gas_times", gas_times, 0.01, 100) * 35 * np.exp(wander(200, 0.3)) * np.ones(_SLOTS)

    # Must-run plant comes first, then gas plant of falling efficiency, and scarcity once little of it is left.
    load = (demand - solar - 3200) / (10_000 - np.abs(wander(4, 700)))
    cost = gas * (1.5 + 1.2 * load + 0.9 * np.maximum(load, 0) ** 3) * np.clip(load / 0.12, 0, 1)
    price = cost * (1 + np.exp(np.minimum(22 * (load - 0.8), 3))) * np.exp(wander(0.1, 0.04, _SLOTS))
    columns = {
        "price": price.clip(FLOOR, CAP),
        "temperature": temperature,
        "demand": demand,
        "solar": solar,
        "gas": gas,
    }
    return pd.DataFrame({name: values.ravel().round(2) for name, values in columns.items()}, timeline.index)
