"""Recover the formula of a synthetic catchment, then track it while its runoff grows."""

import numpy as np
import pandas as pd

import patterncast as pc

rng = np.random.default_rng(0)
rain = pd.Series(rng.random(600), name="rain")
runoff = np.interp(rain.index, [300, 600], [0.5, 0.8])
flow = (0.1 + runoff * rain.shift(1) ** 2 + 0.2 * rain.shift(2) + rng.normal(0, 0.005, 600)).rename("flow")

fixed = pc.GMDHForecaster().fit(flow.iloc[:300], rain)
tracked = pc.GMDHForecaster(tracking=True, drift=1e-3).fit(flow.iloc[:300], rain)
print("Synthetic catchment", fixed, sep="\n", end="\n\n")

for name, forecaster in {"fixed": fixed, "tracked": tracked}.items():
    errors = forecaster.predict(flow, rain) - flow.shift(-1)
    print(f"Mean absolute error, {name}: {errors.iloc[300:].abs().mean():.4f}")

print("\nAfter the later rows", tracked.update(flow.iloc[300:], rain).formula(digits=3), sep="\n")
