"""Backtest and simulate series that are no prices: synthetic demand, and synthetic solar output."""

import patterncast as pc

market = pc.synthetic_market(days=1095)

# Demand follows the weather, so each path simulates its own temperature.
demand = pc.backtest(market["demand"], factors=market[["temperature"]], days=91, n_paths=100, origins=4, workers=1)
print("Synthetic demand", demand.summary(), sep="\n", end="\n\n")

solar = pc.backtest(market["solar"], pc.PatternModel(floor=0), days=91, n_paths=100, origins=4, workers=1)
print("Synthetic solar output", solar.summary(), sep="\n", end="\n\n")
print(solar.realism[["actual", "model"]].round(2), end="\n\n")

paths = pc.PatternModel(floor=0).fit(market["solar"]).simulate(days=181, n_paths=500)
print("Synthetic solar output, monthly means in MW", paths.quantiles([0.05, 0.5, 0.95], "month").round(), sep="\n")
