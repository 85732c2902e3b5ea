"""The independent scorer's markets, origins and scores, for the benchmarks of accuracy."""

import sys
import warnings

import numpy as np
import pandas as pd

from tests.benchmarks.measure import DATA

sys.path.append(str(DATA.parent / "referee"))
import accuracy as referee

warnings.simplefilter("ignore")


def markets(names=()):
    """Each market's cases."""
    return {cases[0].market: cases for cases in referee.load_cases(referee.MARKETS, list(names))}


def scored(paths, case):
    return {"market": case.market, "origin": case.origin} | referee.score(referee.by_day(paths.to_frame())[1], case)


def with_ratios(rows, baselines=None):
    """Divide each origin's scores by those of its market's best baseline."""
    table = pd.DataFrame(rows).set_index(["market", "origin"])
    baselines = referee.baseline_scores(referee.MARKETS) if baselines is None else baselines
    known = baselines.set_index(["market", "origin"]).loc[table.index]
    for score in referee.RATIOS:
        logs = np.log(known.pivot(columns="model", values=score))
        best = logs.groupby("market").mean().idxmin(axis=1)
        table[score] /= np.exp([logs.loc[key, best[key[0]]] for key in table.index])
    return table


def averaged(table, by="market"):
    """Geometric means of ratios and plain means of shares, per group and over the groups."""
    ratios = referee.RATIOS + referee.REALISM
    means = table.assign(**np.log(table[ratios])).groupby(by).mean()
    means.loc["all"] = means.mean()
    return means.assign(**np.exp(means[ratios]))
