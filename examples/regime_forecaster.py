"""Follow a synthetic oven whose door opens on a schedule, one point at a time."""

import numpy as np
import pandas as pd

import patterncast as pc

rng = np.random.default_rng(0)
plan = pd.DataFrame({"power": np.repeat(rng.random(180), 5), "door": np.arange(900) // 60 % 2})
values = [100.0]
for power, door in zip(plan["power"].iloc[:-1], plan["door"].iloc[1:], strict=True):
    values.append(values[-1] + 12 * power - (0.3 if door else 0.05) * (values[-1] - 20) + rng.normal(0, 0.3))
heat = pd.Series(values, name="heat")

forecaster = pc.RegimeForecaster(horizon=5, signals=["door"], order=1).fit(heat.iloc[:700], planned=plan)
print("Synthetic oven", forecaster.regimes().round(2), forecaster.transitions().round(2), sep="\n\n", end="\n\n")

errors = []
for row in range(700, 895):
    point = heat.iloc[[row]]
    coming = forecaster.update(point, planned=plan).forecast(point, planned=plan)
    errors.append(abs(coming.iloc[-1] - heat[row + 5]))
print(f"Mean absolute error five steps ahead: {np.mean(errors):.2f}; persistence: {heat.diff(5).abs().mean():.2f}")
