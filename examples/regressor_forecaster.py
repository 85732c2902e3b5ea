"""Use scikit-learn regressors to forecast synthetic demand three hours ahead, given the coming temperature."""

from sklearn.cross_decomposition import PLSRegression
from sklearn.ensemble import HistGradientBoostingRegressor

import patterncast as pc

market = pc.synthetic_market(days=200).resample("h").mean()
demand, weather, split = market["demand"], market[["temperature"]], 150 * 24

for name, regressor in {"ridge ARX": None, "PLS": PLSRegression(8), "trees": HistGradientBoostingRegressor()}.items():
    forecaster = pc.RegressorForecaster(regressor, horizon=3).fit(demand.iloc[:split], planned=weather)
    errors = forecaster.predict(demand, planned=weather) - demand.shift(-3)
    print(f"Synthetic demand, {name}: mean absolute error {errors.iloc[split:].abs().mean():,.0f}")
