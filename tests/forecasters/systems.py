"""Synthetic systems with known answers, and the tasks on real data, for the tests and the benchmark."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

LINEAR_3_1 = {"r[t]": 0.5, "r[t-2]": -0.6, "q[t]": 0.3, "q[t-1]": -0.4}


def rmse(predicted, target, horizon, first=0):
    return float(np.sqrt(((predicted - target.shift(-horizon)).iloc[first:] ** 2).mean()))


def _runoff(step, seed, rows):
    r, q = np.random.default_rng(seed).random(rows + 5), np.zeros(rows + 5)
    for t in range(5, rows + 5):
        q[t] = step(r, q, t)
    return pd.DataFrame({"q": q[5:], "r": r[5:]})


def equation_3_1(seed, rows=60):
    def step(r, q, t):
        linear = 0.5 * r[t - 1] - 0.6 * r[t - 3] + 0.3 * q[t - 1] - 0.4 * q[t - 2] + 0.009
        return linear + 0.05 * r[t - 1] * q[t - 3] - 0.04 * r[t - 2] * q[t - 4] + 0.06 * r[t - 5] * q[t - 1] * q[t - 5]

    return _runoff(step, seed, rows)


def equation_4_3(seed, rows=60, drift=0.0):
    """With `drift`, the square's coefficient moves by that much over the second half."""

    def step(r, q, t):
        square = 0.5 + drift * max(0, 2 * t / rows - 1)
        linear = 0.05 * r[t - 1] - 0.03 * r[t - 2] + 0.04 * q[t - 1] - 0.02 * q[t - 2] + 0.009
        return linear + square * r[t - 1] ** 2 - 0.3 * r[t - 1] * q[t - 1] + 0.2 * r[t - 1] * q[t - 2] * r[t - 2]

    return _runoff(step, seed, rows)


def gauges(seed=0, count=200, rows=1500):
    """A flow, and noisy gauges of the rain that reaches it a few steps later."""
    rng = np.random.default_rng(seed)
    rain = lfilter([1], [1, -0.8], rng.gamma(0.3, 2, rows))
    flow = lfilter([0, 0, 0.3, 0.4, 0.2, 0.1], [1], rain) + rng.normal(0, 0.3, rows)
    readings = rain[:, None] * rng.uniform(0.7, 1.3, count) + rng.normal(0, 0.5, (rows, count))
    return pd.Series(flow, name="flow"), pd.DataFrame(readings).add_prefix("gauge")


def with_faults(readings, first, seed=0):
    """From row `first`, a tenth of the gauges go missing, a tenth stick, and a tenth spike now and then."""
    rng, values = np.random.default_rng(seed), readings.to_numpy(copy=True)
    missing, stuck, spiking = rng.permutation(values.shape[1])[: values.shape[1] // 10 * 3].reshape(3, -1)
    values[first:, missing], values[first:, stuck] = np.nan, values[first, stuck]
    values[first:, spiking] += 100 * (rng.random((len(values) - first, len(spiking))) < 0.1)
    return pd.DataFrame(values, readings.index, readings.columns)


PLANT = [(1.5, -0.7, 0.2, 0.0), (0.9, 0.0, -0.2, 0.1), (0.5, 0.1, 0.9, -0.5)]  # two lags, the input's gain, a constant


def switching_plant(seed=0, rows=3000, third_from=0.5, noise=0.03, sensor_noise=0.0, lengths=(40, 90)):
    """A plant that runs in the mode named by its signal. The third mode first appears part of the way through."""
    rng, mode = np.random.default_rng(seed), [0] * lengths[1]
    while len(mode) < rows:
        others = [other for other in range(3 if len(mode) > third_from * rows else 2) if other != mode[-1]]
        mode += [rng.choice(others)] * rng.integers(*lengths)
    u, y = np.repeat(rng.uniform(-1, 1, rows), rng.integers(2, 8, rows))[:rows], np.zeros(rows)
    for t in range(2, rows):
        y[t] = np.dot(PLANT[mode[t]], [y[t - 1], y[t - 2], u[t - 1], 1]) + rng.normal(0, noise)
    return pd.DataFrame({"y": y + rng.normal(0, sensor_noise, rows), "u": u, "mode": mode[:rows]})


def fulda(forecaster, data, inputs=("rain",)):
    """Nash-Sutcliffe on the last 30%."""
    table = pd.read_csv(data / "methods/fulda_daily.csv", index_col="time", parse_dates=True)
    split, given = int(0.7 * len(table)), table[list(inputs)]
    predicted = forecaster.fit(table.flow.iloc[:split], given).predict(table.flow, given)
    actual = table.flow.iloc[split + forecaster.horizon :]
    return 1 - rmse(predicted, table.flow, forecaster.horizon, split) ** 2 / actual.var(ddof=0)


def tclab(forecaster, data):
    table = pd.read_csv(data / "methods/tclab_prbs.csv", index_col="t").iloc[::10]
    split, heaters = int(0.7 * len(table)), table[["Q1", "Q2"]]
    predicted = forecaster.fit(table.T1.iloc[:split], planned=heaters).predict(table.T1, planned=heaters)
    return rmse(predicted, table.T1, forecaster.horizon, split)


def tanks(forecaster, data):
    runs = dict(list(pd.read_csv(data / "methods/cascaded_tanks.csv", index_col="t").groupby("run")))
    forecaster.fit(runs["est"].y, planned=runs["est"].u)
    return rmse(forecaster.predict(runs["val"].y, planned=runs["val"].u), runs["val"].y, forecaster.horizon)
