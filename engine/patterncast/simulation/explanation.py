"""What a model learnt of its factors, as tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from patterncast.model.factors.drivers import N_BINS
from patterncast.model.fitting import Fitted
from patterncast.model.stage import Stage
from patterncast.model.states.measures import LEVEL
from patterncast.model.states.scale import OFFSET


@dataclass(frozen=True, eq=False)
class Explanation:
    """Each effect is that of one feature, with the calendar and the other features held as they are.

    Attributes:
        importance: By factor and feature, the weightiest first. `price_change` is the typical (root-mean-square) share
            by which it moves a day's values, and `pattern_change` the mean share of days whose pattern it changes.
        effects: By factor, feature and value, what it multiplies a day's values by.
        odds: By factor, feature and value, what it multiplies each pattern's chance by.
        elasticities: By fuel, the per cent that the level rises for one per cent on the fuel at its latest price; with
            a 90% interval from `low` to `high`.
    """

    importance: pd.DataFrame
    effects: pd.Series
    odds: pd.DataFrame
    elasticities: pd.DataFrame


def explain(fitted: Fitted) -> Explanation:
    stage = fitted.target
    drivers, labels, n_patterns = stage.drivers, stage.labels, len(stage.classifier.shown)
    shares = np.bincount(labels[labels >= 0], minlength=n_patterns) / (labels >= 0).sum()
    bins, centres = stage.bins(stage.past_positions())[:, 0], (np.arange(N_BINS) + 0.5) / N_BINS
    seen = np.reshape([np.bincount(row, minlength=N_BINS + 1)[:N_BINS] for row in bins], (-1, N_BINS))
    seen = seen / np.maximum(seen.sum(1, keepdims=True), 1)

    logs = np.log(stage.transitions.odds()[: len(bins)])
    chances = shares * np.exp(logs - np.einsum("fb,fbp->fp", seen, logs)[:, None])
    chances /= chances.sum(2, keepdims=True)
    usual = np.einsum("fb,fbp->fp", seen, chances)[:, None]
    effects = drivers.effects(np.tile(centres, (len(bins), 1, 1)))[:, 0]

    names = [(feature.factor, str(feature)) for feature in drivers.features]
    importance = pd.DataFrame(
        {
            "price_change": np.sqrt((seen * effects**2).sum(1)),
            "pattern_change": (seen * np.abs(chances - usual).sum(2) / 2).sum(1),
        },
        pd.MultiIndex.from_tuples(names, names=["factor", "feature"]),
    )
    values = [
        (*name, low + centre * (high - low))
        for name, (low, high) in zip(names, drivers.usual, strict=True)
        for centre in centres
    ]
    index = pd.MultiIndex.from_tuples(values, names=["factor", "feature", "value"])
    odds = (chances / np.maximum(usual, 1e-12)).reshape(-1, n_patterns)
    return Explanation(
        importance.iloc[np.argsort(-importance.sum(axis=1).to_numpy(), kind="stable")],
        pd.Series(np.exp(effects).ravel(), index, float, "effect"),
        pd.DataFrame(odds, index, pd.RangeIndex(n_patterns, name="pattern")),
        _elasticities(stage),
    )


def _elasticities(stage: Stage) -> pd.DataFrame:
    level, fuels = stage.forecasts[LEVEL], list(stage.settings.level_factors)
    mean, margin = level.response, 1.645 * level.doubt
    # The model's logarithms are of the price plus an offset.
    recent = stage.record.history.values[stage.record.history.complete][-28:]
    price = np.abs(recent).mean() / stage.classifier.scales.level.typical
    plain = (1 - OFFSET / np.exp(stage.last_fuels)) * (1 + OFFSET / max(price, 1e-9))
    table = {"elasticity": mean, "low": mean - margin, "high": mean + margin}
    return pd.DataFrame(table, pd.Index(fuels, name="fuel")).clip(lower=0).mul(plain, axis=0)
