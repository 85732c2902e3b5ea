import numpy as np
import pytest
from sklearn.cross_decomposition import PLSRegression
from sklearn.ensemble import RandomForestRegressor
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, WhiteKernel
from sklearn.linear_model import Ridge
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, PolynomialFeatures
from sklearn.svm import SVR

from patterncast import PatterncastError, RegressorForecaster, load
from tests.forecasters import systems

DATA = systems.equation_3_1(0, rows=260)
Q, R = DATA.q, DATA[["r"]]


def test_the_default_is_the_published_arx_baseline(real_data):
    assert systems.fulda(RegressorForecaster(horizon=1), real_data) == pytest.approx(0.895, abs=1e-3)
    assert systems.fulda(RegressorForecaster(horizon=3), real_data) == pytest.approx(0.588, abs=1e-3)
    assert systems.tclab(RegressorForecaster(horizon=5), real_data) == pytest.approx(0.389, abs=1e-3)
    assert systems.tanks(RegressorForecaster(horizon=5), real_data) == pytest.approx(0.219, abs=1e-3)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    "regressor",
    [
        PLSRegression(4),
        SVR(),
        RandomForestRegressor(10),
        GaussianProcessRegressor(RBF(5.0) + WhiteKernel(0.01), optimizer=None),
        MLPRegressor(hidden_layer_sizes=(8,), solver="lbfgs", max_iter=40),
        make_pipeline(PolynomialFeatures(2), Ridge()),
    ],
    ids=lambda regressor: type(regressor).__name__,
)
def test_any_regressor_forecasts_and_comes_back_from_a_file(regressor, tmp_path):
    forecaster = RegressorForecaster(regressor, lags=3).fit(Q.iloc[:200], R)
    assert systems.rmse(forecaster.predict(Q, R), Q, 1, 200) < 0.6 * Q.std()
    forecaster.save(tmp_path / "saved.pcf")
    np.testing.assert_array_equal(load(tmp_path / "saved.pcf").predict(Q, R), forecaster.predict(Q, R))


def test_the_seed_decides_a_random_regressor():
    one, same, other = (
        RegressorForecaster(RandomForestRegressor(3), seed=seed).fit(Q, R).forecast(Q, 1, R).item()
        for seed in (1, 1, 2)
    )
    assert one == same != other


def test_what_cannot_be_stored_or_fitted_is_refused(tmp_path):
    with pytest.raises(PatterncastError, match="cannot be saved"):
        RegressorForecaster(make_pipeline(FunctionTransformer(np.tanh), Ridge())).fit(Q).save(tmp_path / "saved.pcf")
    assert not list(tmp_path.iterdir())
    with pytest.raises(PatterncastError, match="Give a scikit-learn regressor"):
        RegressorForecaster(Ridge)
    with pytest.raises(PatterncastError, match="cannot be fitted"):
        RegressorForecaster(Ridge(alpha=-1)).fit(Q)
