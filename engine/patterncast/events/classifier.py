"""From windows of features to calibrated chances: one network a fold, and a correction learnt on what each missed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from patterncast.compute import FloatArray, IntArray
from patterncast.errors import PatterncastError
from patterncast.events.folds import Fold

_LEAST_SLOPE = 0.01  # a network that has learnt nothing gives the base rate, and is never read backwards


def network() -> Any:
    """The module that needs JAX."""
    try:
        return import_module("patterncast.events.lstm")
    except ImportError as error:
        raise PatterncastError(
            f'Event prediction needs the events extra ({error}). Install it: pip install "patterncast[events]"'
        ) from error


@dataclass(frozen=True)
class Calibration:
    """Platt's scaling: a line through the logits of a model that was trained on balanced classes."""

    slope: float
    offset: float

    @classmethod
    def fit(cls, logits: FloatArray, outcomes: FloatArray) -> "Calibration":
        logits, outcomes = logits[~np.isnan(outcomes)], outcomes[~np.isnan(outcomes)]
        struck, quiet = outcomes.sum(), (1 - outcomes).sum()
        target = np.where(outcomes == 1, (struck + 1) / (struck + 2), 1 / (quiet + 2))  # never quite certain

        def loss(line: FloatArray) -> tuple[float, FloatArray]:
            scaled = line[0] * logits + line[1]
            excess = expit(scaled) - target
            return (np.logaddexp(0, scaled) - target * scaled).sum(), np.array([(excess * logits).sum(), excess.sum()])

        start = [1.0, logit((struck + 1) / (struck + quiet + 2))]
        return cls(*map(float, minimize(loss, start, jac=True, bounds=[(_LEAST_SLOPE, None), (None, None)]).x))

    def __call__(self, logits: FloatArray) -> FloatArray:
        return expit(self.slope * logits + self.offset)


@dataclass(frozen=True)
class Classifier:
    window: int
    members: tuple[dict[str, Any], ...]  # each network's weights
    calibrations: tuple[Calibration, ...]  # one for each outcome

    @classmethod
    def fit(
        cls,
        features: FloatArray,
        first_row: IntArray,
        outcomes: FloatArray,
        folds: Sequence[Fold],
        window: int,
        seed: int,
    ) -> "Classifier":
        """`outcomes` is (row, outcome), NaN where unknown."""
        lstm, windows = network(), _windows(features, first_row, window)
        members, unseen = [], []
        for (taught, held), random in zip(folds, np.random.default_rng(seed).spawn(len(folds)), strict=True):
            members.append(lstm.train(windows, outcomes.astype(np.float32), taught, held, random))
            unseen.append(lstm.logits(members[-1], windows, held))
        truth = outcomes[np.concatenate([held for _, held in folds])]
        return cls(window, tuple(members), tuple(map(Calibration.fit, np.vstack(unseen).T, truth.T)))

    def chances(self, features: FloatArray, first_row: IntArray, rows: IntArray) -> FloatArray:
        """(row, outcome), for the rows asked for."""
        lstm, windows = network(), _windows(features, first_row, self.window)
        logits = np.mean([lstm.logits(member, windows, rows) for member in self.members], axis=0)
        return np.column_stack([line(column) for line, column in zip(self.calibrations, logits.T, strict=True)])


def _windows(features: FloatArray, first_row: IntArray, window: int) -> Callable[[IntArray], FloatArray]:
    """A window ends at its row. Before a unit's start it repeats the first row."""
    back = np.arange(1 - window, 1)[:, None]
    return lambda rows: features.take(np.maximum(rows + back, first_row[rows]), axis=0)
