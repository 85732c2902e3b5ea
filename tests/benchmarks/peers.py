"""Score and time skforecast and statsforecast beside patterncast, on the same origins and with the same scores.

    python -m venv ../peers && ../peers/bin/pip install -e . -r tests/benchmarks/peers-requirements.txt
    ../peers/bin/python -m tests.benchmarks.peers --cache ../peers/scores.json

The peers' scores are kept in the cache, so a second run needs neither them nor their environment.
patterncast and the baselines always run afresh.
"""

import argparse
import json
import time
import tomllib
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import patterncast as pc
from patterncast.clock.profiles import to_profiles
from patterncast.clock.timeline import parse_day
from patterncast.evaluation.backtest import Trial
from patterncast.evaluation.baselines import BASELINES
from patterncast.evaluation.scorecard import scorecard
from patterncast.model.settings import calendar_of
from patterncast.storage.atomic import new_file
from tests.benchmarks.measure import DATA

DAYS, PATHS = 365, 200
OWN = "patterncast"
PEERS = {
    "skforecast XGBoost": ("skforecast_paths", {"lags": [1, 2, 3, 23, 24, 25, 48, 167, 168, 169]}),
    "skforecast XGBoost, daily lags": ("skforecast_paths", {"lags": [24, 48, 72, 168, 336]}),
    "statsforecast MSTL": ("mstl_paths", {"stationary": False}),
    "statsforecast MSTL, stationary": ("mstl_paths", {"stationary": True}),
}
RATIOS = ["CRPS", "first week", "monthly means", "yearly mean"]


def cases():
    """Each market's hourly means, at the first, middle and last of its quarterly origins."""
    for market, about in tomllib.loads((DATA / "markets" / "markets.toml").read_text()).items():
        price = pd.read_csv(DATA / "markets" / f"{market}.csv.gz", index_col="time", parse_dates=True)["price"]
        price = price.resample("h").mean()
        price = price.tz_localize("UTC").tz_convert(about["timezone"]) if "timezone" in about else price
        model = pc.PatternModel(holidays=about["holidays"])
        trial = Trial(price, to_profiles(price, market), model, {}, DAYS, PATHS, False, None, 0)
        last = price.index[-1].tz_localize(None) - pd.Timedelta(days=DAYS - 1)
        quarters = pd.date_range(about["first_origin"], last, freq="QS")
        for origin in quarters[[0, len(quarters) // 2, -1]]:
            yield market, origin, trial


def peer_paths(name, trial, origin):
    """A peer sees the wall clock's 24 hours a day, so that its daily lags hold across clock changes."""
    from tests.benchmarks import peer_models

    values = trial.history.between(trial.history.timeline.first_day, parse_day("origin", origin)).values.ravel()
    past = pd.Series(values, pd.date_range(end=origin - pd.Timedelta(hours=1), periods=len(values), freq="h"))
    past = past.loc[past.first_valid_index() :].interpolate()
    ahead = pd.date_range(origin, periods=24 * DAYS, freq="h")
    function, settings = PEERS[name]
    with warnings.catch_warnings(action="ignore"):
        paths = getattr(peer_models, function)(past, ahead, calendar_of(trial.model), PATHS, **settings)
    return paths.reshape(PATHS, DAYS, 24).astype(np.float32)


def scored(make_paths, trial, day):
    start = time.process_time()
    paths = make_paths()
    seconds = time.process_time() - start
    card = scorecard(paths, trial.history.between(day, day + DAYS))
    crps = card.by_lead["crps"]
    week = (crps["day 1"] + 6 * crps["days 2-7"]) / 7
    scores = dict(zip(RATIOS, (crps["all"], week, card.whole["crps_month"], card.whole["crps_year"]), strict=True))
    return scores | {"cover": card.by_lead.loc["all", "cover_90"], "seconds": seconds}


def run(cache):
    """Return the scores by market, origin and method."""
    kept, rows = json.loads(cache.read_text()) if cache and cache.exists() else {}, {}
    for place, (market, origin, trial) in enumerate(cases()):
        day = parse_day("origin", origin)
        makers = {OWN: partial(trial.model_paths, day)}
        makers |= {name: partial(peer_paths, name, trial, origin) for name in PEERS}
        makers |= {f"baseline: {name}": partial(trial.baseline_paths, name, day) for name in BASELINES}
        if place == 0:
            makers[OWN]()  # imports and compiles
        for method, make_paths in makers.items():
            key = f"{market} {origin:%Y-%m-%d} {method}"
            rows[market, origin, method] = kept.get(key) or scored(make_paths, trial, day)
            if method in PEERS and key not in kept and cache:
                kept[key] = rows[market, origin, method]
                with new_file(cache, overwrite=True) as draft:
                    draft.write_text(json.dumps(kept, indent=1))
    return pd.DataFrame.from_dict(rows, "index").rename_axis(["market", "origin", "method"])


def show(table):
    lines = [[table.index.name, *table], ["---"] * (1 + table.shape[1]), *table.itertuples()]
    print(*(f"| {' | '.join(line)} |" for line in lines), sep="\n", end="\n\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cache", type=Path, help="a file for the peers' scores; delete it when they change")
    with threadpool_limits(1):
        scores = run(parser.parse_args().cache)
    own = scores.xs(OWN, level="method").reindex(scores.index.droplevel("method"))
    logs, by_method = np.log(scores[RATIOS] / own[RATIOS].to_numpy()), scores.groupby("method", sort=False)
    table = np.exp(logs.groupby("method", sort=False).mean()).map("{:.2f}".format)
    table["origins won"] = (logs["CRPS"] < 0).groupby("method").sum().astype(str).drop(OWN)
    table["in the 90% band"] = by_method["cover"].mean().dropna().map("{:.0%}".format)
    table["CPU seconds"] = by_method["seconds"].median().map("{:.2f}".format)
    print(f"Scores over patterncast's, as geometric means over {len(own.index.unique())} origins\n")
    show(table.fillna("–"))
    by_market = np.exp(logs["CRPS"].groupby(["method", "market"]).mean().unstack())
    show(by_market.loc[list(PEERS)].map("{:.2f}".format))


if __name__ == "__main__":
    main()
