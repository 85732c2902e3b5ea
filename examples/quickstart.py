"""A year of price paths on a synthetic market, and their report."""

import patterncast as pc

price = pc.synthetic_market(days=730)["price"]  # for your own: pc.read_series("prices_*.csv", column="...")
model = pc.PatternModel().fit(price)
paths = model.simulate(days=365, n_paths=1000, seed=1)

print(paths.quantiles([0.05, 0.5, 0.95], "month").round(1))
pc.Report(paths, model=model, synthetic=True).save("report.html")
