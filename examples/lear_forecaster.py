"""Forecast next week's synthetic prices with LEAR, and let the forecast weigh the paths."""

import patterncast as pc

price = pc.synthetic_market(days=730)["price"]

forecast = pc.LEARForecaster().reference(price, days=7)
print("Synthetic prices: the forecast's daily means", forecast.values.resample("D").mean().round(2), sep="\n")
print(f"Its mean absolute error over {len(forecast.errors)} past origins: {abs(forecast.errors).mean():.2f}\n")

paths = pc.PatternModel().fit(price).simulate(days=7, n_paths=500, selectors=[pc.NearForecast(forecast)])
print("Paths that agree with it", paths.quantiles([0.05, 0.5, 0.95], "day").round(2), sep="\n")
