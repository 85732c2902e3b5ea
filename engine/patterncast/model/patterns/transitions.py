"""The chance of each next pattern, learnt by XGBoost."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

import numpy as np
import xgboost

from patterncast.compute import FloatArray, IntArray, thread_count
from patterncast.dimensions import Within, require
from patterncast.model.factors.drivers import N_BINS
from patterncast.model.patterns.clustering import MAX_PATTERNS, UNKNOWN
from patterncast.model.patterns.trees import check_trees

_HALF_LIFE_DAYS = 300
_OLDEST = 0.02  # the weight that a day keeps for good
_MOST_ROUNDS = 45
_LEAST_ROWS = 8
_MANY_ROWS = 20_000  # for fewer, threads gain less than they cost by spinning afterwards
_PRIOR_DAYS = 8  # each row of counts starts with this many days, shared out as the patterns are overall
_SETTINGS = {"max_depth": 3, "eta": 0.35, "min_child_weight": 3, "lambda": 5, "max_bin": 32, "max_cat_to_onehot": 1}


@dataclass(frozen=True)
class TransitionModel:
    """Its inputs are patterns (earlier ones, or the week's), calendar numbers, and the bins of factors' features.

    A tree reads either patterns and calendar, or one feature. The chances are therefore a table of the former times a
    table of odds per feature, and paths with weather of their own still need no call to XGBoost.
    """

    counted: Annotated[
        FloatArray, (MAX_PATTERNS, "pattern"), Within(-100, 0)
    ]  # by the first input: log chances from plain counts, which the trees refine
    n_features: int
    trees: Annotated[
        IntArray, (None,)
    ]  # XGBoost's UBJ bytes; empty when there is only one pattern, or too little to learn from

    @property
    def n_patterns(self) -> int:
        return self.counted.shape[1]

    @cached_property
    def booster(self) -> xgboost.Booster:
        return xgboost.Booster({"nthread": 1}, model_file=bytearray(self.trees.tobytes()))

    def check_fit(self, n_patterns: int, n_others: int, n_features: int) -> None:
        """Check a loaded model against the patterns that it gives and the inputs that it will get."""
        require(
            (self.n_patterns, self.n_features) == (n_patterns, n_features), "the transitions do not fit the patterns"
        )
        if len(self.trees):
            check_trees(self.trees.tobytes(), n_others + n_features, n_patterns, MAX_PATTERNS)
            self.booster.num_features()  # XGBoost's own checks

    def chances(self, patterns: IntArray, calendar: FloatArray, bins: IntArray) -> FloatArray:
        """Return (row, pattern) chances for (row, input) inputs."""
        if not len(self.trees):
            return np.exp(self.counted[patterns[:, 0]], dtype=np.float32)
        self.booster.set_param({"nthread": thread_count() if len(patterns) > _MANY_ROWS else 1})
        return self.booster.inplace_predict(_rows(patterns, calendar, bins), base_margin=self.counted[patterns[:, 0]])

    def table(self, states: IntArray, calendar: FloatArray) -> FloatArray:
        """Return (day, state, pattern) chances, with every feature in bin 0."""
        calendar, place = np.unique(calendar, axis=0, return_inverse=True)
        patterns, days = np.tile(states, (len(calendar), 1)), np.repeat(calendar, len(states), axis=0)
        chances = self.chances(patterns, days, np.zeros((len(days), self.n_features), np.uint8))
        return chances.reshape(len(calendar), len(states), self.n_patterns)[place.ravel()]

    def odds(self) -> FloatArray:
        """Return what multiplies the table's chances, as (feature, bin, pattern)."""
        if not len(self.trees) or self.n_features == 0:
            return np.ones((self.n_features, N_BINS, self.n_patterns), np.float32)
        bins = np.kron(np.eye(self.n_features), np.arange(N_BINS)[:, None])
        rows = np.pad(bins, ((0, 0), (self.booster.num_features() - self.n_features, 0)))
        margins = self.booster.inplace_predict(rows, predict_type="margin").reshape(self.n_features, N_BINS, -1)
        return np.exp(margins - margins[:, :1])


def fit_transitions(
    labels: IntArray, patterns: IntArray, calendar: FloatArray, bins: IntArray, age_days: IntArray, n_patterns: int
) -> TransitionModel:
    """Learn each row's label from its inputs. Rows that touch a gap are left out."""
    usable = (labels != UNKNOWN) & (patterns != UNKNOWN).all(1)
    if n_patterns == 1 or usable.sum() < _LEAST_ROWS:
        shares = np.bincount(labels[labels != UNKNOWN], minlength=n_patterns) + 0.5
        counted_alone = np.tile(np.log(shares / shares.sum()), (MAX_PATTERNS, 1))
        return TransitionModel(counted_alone, bins.shape[1], np.empty(0, np.uint8))
    rows, labels = _rows(patterns, calendar, bins)[usable], labels[usable]
    first = patterns[usable, 0].astype(int)
    weights = _weights(first, labels, age_days[usable], n_patterns)
    types = ["c"] * patterns.shape[1] + ["q"] * (rows.shape[1] - patterns.shape[1])
    first_feature = rows.shape[1] - bins.shape[1]
    groups = [list(range(first_feature)), *([place] for place in range(first_feature, rows.shape[1]))]
    settings: dict[str, Any] = _SETTINGS | {"objective": "multi:softprob", "num_class": n_patterns, "nthread": 1}
    settings["interaction_constraints"] = str(groups)

    def counted(part: Any) -> FloatArray:
        return _counted(first[part], labels[part], weights[part], n_patterns)

    def matrix(part: Any, learnt_on: Any) -> xgboost.DMatrix:
        extras = {"weight": weights[part], "base_margin": counted(learnt_on)[first[part]], "feature_types": types}
        return xgboost.DMatrix(rows[part], labels[part], enable_categorical=True, nthread=1, **extras)

    # Every fourth run of rows is held out, to find how many trees the history supports.
    held = np.arange(len(rows)) // max(1, min(14, len(rows) // 8)) % 4 == 1
    trial = xgboost.train(
        settings,
        matrix(~held, ~held),
        _MOST_ROUNDS,
        evals=[(matrix(held, ~held), "held")],
        early_stopping_rounds=5,
        verbose_eval=False,
    )
    booster = xgboost.train(settings, matrix(slice(None), slice(None)), trial.best_iteration + 1)
    return TransitionModel(counted(slice(None)), bins.shape[1], np.frombuffer(booster.save_raw("ubj"), np.uint8))


def _counted(first: IntArray, labels: IntArray, weights: FloatArray, n_patterns: int) -> FloatArray:
    counts = np.zeros((MAX_PATTERNS, n_patterns))
    np.add.at(counts, (first, labels), weights)
    counts += _PRIOR_DAYS * (counts.sum(0) + 1) / (counts.sum() + n_patterns)
    return np.log(counts / counts.sum(1, keepdims=True))


def _weights(first: IntArray, labels: IntArray, age_days: IntArray, n_patterns: int) -> FloatArray:
    """Recent rows count more, unless equal weights would have foretold the last years better."""

    def fading(ages: IntArray) -> FloatArray:
        weights = _OLDEST + 0.5 ** (ages / _HALF_LIFE_DAYS)
        return weights / weights.mean()

    year, gain = age_days // 365, 0.0
    for tested in range(min(year.max() - 1, 5)):
        past, now = year > tested, year == tested
        for sign, weights in ((1, np.ones(past.sum())), (-1, fading(age_days[past] - 365 * (tested + 1)))):
            gain += sign * _counted(first[past], labels[past], weights, n_patterns)[first[now], labels[now]].sum()
    return np.ones(len(labels)) if gain > 0 else fading(age_days)


def lagged(labels: IntArray, lags: int) -> IntArray:
    """The labels before each one, latest first, as (row, lag)."""
    padded = np.concatenate([np.full(lags, UNKNOWN), labels])
    return padded[np.arange(len(labels))[:, None] + np.arange(lags)[::-1]]


def _rows(patterns: IntArray, calendar: FloatArray, bins: IntArray) -> FloatArray:
    return np.concatenate([patterns, calendar, np.where(bins < N_BINS, bins, np.nan)], axis=1, dtype=np.float32)
