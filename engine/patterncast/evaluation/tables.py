"""From each origin's scorecards to the tables of a backtest."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from patterncast.clock.timeline import dates, local_days
from patterncast.evaluation import realism
from patterncast.evaluation.gains import gain
from patterncast.evaluation.scorecard import ALL, LOSSES, Scorecard, leads

MODEL, ACTUAL = "model", "actual"
Cards = Mapping[int, Mapping[str, Scorecard]]  # by origin, then by method


def tabulate(cards: Cards, days: int) -> dict[str, pd.DataFrame]:
    """Return the tables by the names that `Backtest` gives them. Each origin weighs the same."""
    origins = dates(np.array(list(cards)))
    everything = list(next(iter(cards.values())))
    methods = [method for method in everything if method != ACTUAL]

    def stacked(part: Callable[[Scorecard], pd.DataFrame]) -> pd.DataFrame:
        parts = {
            (origin, method): part(found[method])
            for origin, found in zip(origins, cards.values(), strict=True)
            for method in methods
        }
        return pd.concat(parts, names=["origin", "method", "lead"])

    def by_lead(table: pd.DataFrame) -> pd.DataFrame:
        means = table.groupby(["lead", "method"]).mean()
        order = [(lead, method) for lead in leads(days) for method in methods]
        return as_ordered(means.reindex([key for key in order if key in means.index]))

    def each(method: str) -> list[Scorecard]:
        return [found[method] for found in cards.values()]

    intervals = stacked(lambda card: card.by_lead)
    whole = stacked(lambda card: pd.DataFrame(card.whole, [ALL]))
    by_origin = pd.concat([intervals, whole], axis=1).reindex(intervals.index)
    traits = {method: realism.pooled(pd.DataFrame([card.traits for card in each(method)])) for method in everything}
    curves = {method: np.mean([card.duration for card in each(method)], axis=0) for method in everything}
    return {
        "by_lead": by_lead(intervals),
        "whole_paths": whole.groupby("method", sort=False).mean(),
        "gains": _gains(by_origin, methods, days),
        "ranks": by_lead(stacked(lambda card: card.ranks)),
        "realism": pd.DataFrame(traits).rename_axis("trait"),
        "duration": pd.DataFrame(curves, pd.Index(realism.EXCEEDED, name="exceeded_percent")),
        "horizon_means": pd.DataFrame([card.horizon_mean for card in each(MODEL)], origins.rename("origin")),
        "by_origin": as_ordered(by_origin),
    }


def as_ordered(table: pd.DataFrame) -> pd.DataFrame:
    """Number the index's labels in the order of the rows. Otherwise pandas warns at look-ups that it is not sorted."""
    codes, levels = zip(*(table.index.get_level_values(name).factorize() for name in table.index.names), strict=True)
    return table.set_axis(pd.MultiIndex(levels, codes, names=table.index.names))


def _gains(by_origin: pd.DataFrame, methods: list[str], days: int) -> pd.DataFrame:
    rows = []
    for score in (name for name in by_origin if name.startswith(LOSSES)):
        for lead, stretch in leads(days).items():
            losses = by_origin.loc[by_origin.index.get_level_values("lead") == lead, score].dropna()
            if losses.empty:
                continue
            losses = losses.droplevel("lead").unstack("method").dropna()
            own, origins = losses[MODEL].to_numpy(), local_days(losses.index)
            for baseline in (method for method in methods if method != MODEL):
                other = losses[baseline].to_numpy()
                # An error builds up from the origin on, so two forecasts overlap over the whole way to the lead.
                share, low, high = gain(own, other, origins, stretch.stop)
                verdict = "model wins" if low > 0 else "baseline wins" if high < 0 else "unclear"
                rows.append((score, lead, baseline, share, low, high, verdict, int((own < other).sum()), len(own)))
    columns = ["score", "lead", "baseline", "gain", "low", "high", "verdict", "origins_won", "origins"]
    return pd.DataFrame(rows, columns=columns)
