"""Forecast a synthetic river from twelve rain gauges, three of which then fail, and repair the forecaster."""

import numpy as np
import pandas as pd

import patterncast as pc

rng = np.random.default_rng(0)
rain = pd.Series(rng.gamma(0.3, 6, 1500)).ewm(alpha=0.3).mean()
flow = (5 + 2 * rain.shift(3) + rng.normal(0, 0.3, 1500)).rename("flow")
gauges = pd.DataFrame({f"gauge{number}": rain + rng.normal(0, 0.2, 1500) for number in range(12)})

forecaster = pc.PairwiseForecaster(horizon=2).fit(flow.iloc[:1000], gauges)
print("Synthetic river", forecaster.terms().query("input == 'gauge0'").round(2).to_string(), sep="\n", end="\n\n")

flow, gauges = flow.iloc[1000:], gauges.iloc[1000:]
gauges = gauges.assign(gauge0=np.nan, gauge1=4.0, gauge2=10 * gauges["gauge2"])  # dead, stuck, in other units
print(forecaster.evaluate(flow, gauges).round(2).to_string(), end="\n\n")
print(forecaster.correct(flow, gauges, merge_above=None), end="\n\n")
print(forecaster.band(flow, gauges).tail(3).round(2))
