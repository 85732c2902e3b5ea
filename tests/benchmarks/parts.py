"""What each part of the model adds to its accuracy, and how it fares in calm years and in crises."""

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import patterncast as pc
from tests.benchmarks.cases import averaged, markets, referee, scored, with_ratios
from tests.benchmarks.measure import DATA

DESIGNS = {
    "default": {},
    "no transitions": {"n_patterns": 1},
    "pattern means": {"emit": "mean"},
    "no level": {"level": False},
    "the patent to the letter": {"level": False, "emit": "mean"},
}


def score(case, settings):
    model = pc.PatternModel(holidays=case.holidays, **settings).fit(case.past["price"])
    return scored(model.simulate(365, 200, seed=1), case)


def kind_of_year(case):
    change = case.future["price"].mean() / case.past["price"].iloc[-len(case.future) :].mean()
    return "rise by over 25%" if change > 1.25 else "fall by over 20%" if change < 0.8 else "calm"


def unseen():
    """Series that played no part in choosing the defaults."""
    japan = pc.read_frame(DATA / "japan" / "spot_summary_*.csv", ["東北", "関西", "四国"])
    series = {name: (japan.iloc[:, place], "JP") for place, name in enumerate(["tohoku", "kansai", "shikoku"])}
    series["britain"] = pc.read_series(DATA / "exports" / "sspsbpniv.csv", "Sell"), "GB"
    for name, (price, country) in series.items():
        table, day, year = price.to_frame("price"), price.index.tz_localize(None).normalize(), pd.Timedelta(days=365)
        for origin in pd.date_range(day[0] + 1.5 * year, day[-1] - year, freq="2QS", normalize=True):
            yield referee.Case(
                name, origin, table[day < origin], table[(day >= origin) & (day < origin + year)], country, []
            )


if __name__ == "__main__":
    cases = [case for own in markets().values() for case in own]
    tables = {
        name: with_ratios(Parallel(-1)(delayed(score)(case, own) for case in cases)) for name, own in DESIGNS.items()
    }
    print(pd.DataFrame({name: averaged(table).loc["all"] for name, table in tables.items()}).T.round(2).to_string())
    default, kinds = tables["default"], np.array([kind_of_year(case) for case in cases])
    by_kind = averaged(default, kinds).assign(origins=pd.Series(kinds).value_counts())
    print(by_kind.assign(wins=(default["crps"] < 1).groupby(kinds).mean()).drop("all").round(2).to_string())
    print(default.nlargest(5, "crps").round(2).to_string())
    others = list(unseen())
    baselines = pd.DataFrame([row for case in others for row in referee.score_baselines(case)])
    print(averaged(with_ratios([score(case, {}) for case in others], baselines)).round(2).to_string())
