"""Warn of trips in a synthetic plant, whose pumps run hot and shake for a while before they trip."""

import numpy as np
import pandas as pd

import patterncast as pc

random = np.random.default_rng(0)


def pump(name: str) -> pd.DataFrame:
    hours = np.arange(random.integers(150, 300))
    worn = hours >= len(hours) - random.integers(15, 30)
    readings = {"temperature": random.normal(60 + 6 * worn, 2), "vibration": random.normal(0, 1 + worn)}
    return pd.DataFrame({"pump": name, "hour": hours, **readings, "trip": hours == hours[-1]})


history = pd.concat([pump(f"P{number}") for number in range(12)])
warning = pc.EventPredictor(lead=12, window=24).fit(history, unit="pump", time="hour", event="trip")
print(f"{len(warning.transitions)} regimes; {warning.base_rate:.0%} of hours have a trip within 12 hours.")

new = pump("P12")
monitor = warning.monitor(new[:-40])
for first in range(len(new) - 40, len(new), 5):  # readings arrive five at a time
    chances = monitor.update(new[first : first + 5])
    print(f"{len(new) - first - 5:2} hours before the trip: {chances.iloc[-1]:4.0%}")
