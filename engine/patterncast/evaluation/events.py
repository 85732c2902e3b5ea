"""How well an EventPredictor warns on units or times that it never saw, beside simpler models."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from patterncast.compute import BoolArray, FloatArray, thread_count
from patterncast.errors import PatterncastError, check_number
from patterncast.events import EventPredictor
from patterncast.events.classifier import Classifier
from patterncast.events.folds import Split, chosen_split, make_folds
from patterncast.events.predictor import Settings
from patterncast.events.table import Columns, Readings, read_events, read_readings


@dataclass(frozen=True)
class EventEvaluation:
    scores: pd.DataFrame  # one row for each model
    rows: pd.DataFrame  # the held-out rows: unit, time, regime, probability, event and event_ahead
    predictor: EventPredictor  # fitted on the other rows
    split: Split
    alarm: float


def evaluate_events(
    predictor: EventPredictor,
    table: pd.DataFrame,
    *,
    unit: str | None = "unit",
    time: str = "time",
    event: str = "event",
    sensors: Sequence[str] | None = None,
    test_share: float = 0.3,
    alarm: float | None = None,
) -> EventEvaluation:
    """Fit a copy of `predictor` and three baselines on part of a table, and score them on the rest.

    The predictor's `split` says whether the last `test_share` of the units or of the times is held out.
    A chance above `alarm`, by default the training rows' base rate, raises an alarm.
    """
    predictor, settings = copy.copy(predictor), predictor._settings
    settings.check()
    test_share = check_number("test_share", test_share, 0.01, 0.9)
    alarm = None if alarm is None else check_number("alarm", alarm, 0, 1)
    columns = Columns.of(table, unit, time, event, sensors)
    readings = read_readings(table, columns)
    events = read_events(table, columns, readings)
    split, ahead = chosen_split(settings.split, readings, events), settings.outcomes(events, readings)
    held = _held_out(readings, split, test_share)
    if not ((ahead[held] == 1).any() and (ahead[held] == 0).any()):
        raise PatterncastError(
            f"The last {test_share:.0%} by {split} needs rows with an event ahead and rows without. "
            "Raise `test_share`, change `split` or shorten `lead`."
        )

    training = table.iloc[readings.source_row[~held]]
    predictor.fit(training, unit=unit, time=time, event=event, sensors=sensors)
    alarm = predictor.base_rate if alarm is None else alarm
    rows = describe_rows(predictor, table).iloc[readings.source_row].assign(event=events, event_ahead=ahead)
    chances = {"SplitCast": rows["probability"].to_numpy(), **dict(_baselines(predictor, training, table))}
    rows = rows[held]
    scores = {name: score_warnings(rows.assign(probability=p[held]), alarm, settings) for name, p in chances.items()}
    return EventEvaluation(pd.DataFrame(scores).T.rename_axis("model"), rows, predictor, split, alarm)


def describe_rows(predictor: EventPredictor, table: pd.DataFrame) -> pd.DataFrame:
    """Each row's unit, time, regime as known then, and probability."""
    readings = read_readings(table, predictor._model.columns)
    places = pd.DataFrame({"unit": readings.names[readings.unit], "time": readings.time})
    rows = places.iloc[readings.source_row.argsort()].set_axis(table.index)
    return rows.assign(
        regime=predictor.regimes(table).to_numpy(), probability=predictor.predict_proba(table).to_numpy()
    )


def score_warnings(rows: pd.DataFrame, alarm: float, settings: Settings) -> dict[str, float]:
    """Score rows that are in order of unit and time."""
    from sklearn import metrics

    chance, ahead = rows["probability"].to_numpy(), rows["event_ahead"].to_numpy()
    unit, known, alarmed = pd.factorize(rows["unit"])[0], ~np.isnan(ahead), chance > alarm
    first_row, warning_rows = np.searchsorted(unit, unit), []
    for onset in np.flatnonzero(_begins(rows["event"].to_numpy() == 1, unit)):
        start, stop = max(onset - settings.lead, first_row[onset]), onset - settings.nearest + 1
        if start < stop:
            warning_rows.append(onset - start - alarmed[start:stop].argmax() if alarmed[start:stop].any() else 0)
    caught = [count for count in warning_rows if count]
    spell = _begins(alarmed, unit).cumsum()[alarmed]
    return {
        "auc": metrics.roc_auc_score(ahead[known], chance[known]),
        "average_precision": metrics.average_precision_score(ahead[known], chance[known]),
        "balanced_accuracy": metrics.balanced_accuracy_score(ahead[known], alarmed[known]),
        "brier": np.mean((chance[known] - ahead[known]) ** 2),
        "events_caught": len(caught) / len(warning_rows) if warning_rows else np.nan,
        "warning_time": float(np.median(caught)) if caught else np.nan,
        "false_alarms": len(np.setdiff1d(spell, spell[ahead[alarmed] != 0])),
        "false_alarm_rate": alarmed[ahead == 0].mean(),
    }


def _begins(flags: BoolArray, unit: np.ndarray) -> BoolArray:
    """Where each unbroken run of flags starts."""
    return flags & ~(np.roll(flags, 1) & (np.diff(unit, prepend=-1) == 0))


def _held_out(readings: Readings, split: Split, share: float) -> BoolArray:
    group = readings.unit if split == "unit" else pd.factorize(readings.time, sort=True)[0]
    if not group.any():
        raise PatterncastError(f"The table has one {split}, so none can be held out. Give more, or change `split`.")
    counted = np.unique(group) if split == "unit" else np.sort(group)
    return group >= max(1, counted[min(round((1 - share) * len(counted)), len(counted) - 1)])


def _baselines(
    predictor: EventPredictor, training: pd.DataFrame, table: pd.DataFrame
) -> Iterator[tuple[str, FloatArray]]:
    """Each model's chances for the whole table, in order of unit and time."""
    from sklearn.linear_model import LogisticRegression
    from xgboost import XGBClassifier

    model, settings = predictor._model, predictor._settings
    past, whole = read_readings(training, model.columns), read_readings(table, model.columns)
    events = read_events(training, model.columns, past)
    ahead = settings.outcomes(events, past)
    raw_past, raw = (_filled(model.summariser.scaling(part.values), part) for part in (past, whole))

    folds = make_folds(past, ahead[:, None], chosen_split(settings.split, past, events), settings.lead)
    network = Classifier.fit(raw_past, past.first_row, ahead, folds, settings.window, settings.seed)
    yield "LSTM on raw readings", network.chances(raw, whole.first_row, np.arange(len(whole)))

    known = ~np.isnan(ahead)
    taught, asked = _summaries(raw_past, past, settings.window)[known], _summaries(raw, whole, settings.window)
    for name, learner in (
        ("XGBoost", XGBClassifier(n_estimators=200, max_depth=4, learning_rate=0.05, n_jobs=thread_count())),
        ("Logistic regression", LogisticRegression(solver="newton-cholesky")),
    ):
        yield name, learner.fit(taught, ahead[known]).predict_proba(asked)[:, 1]
    yield "Base rate", np.full(len(whole), model.base_rate)


def _filled(values: FloatArray, readings: Readings) -> FloatArray:
    """A missing reading repeats the last known, or else is the training mean."""
    return pd.DataFrame(values).groupby(readings.unit).ffill().fillna(0).to_numpy(np.float32)


def _summaries(values: FloatArray, readings: Readings, window: int) -> FloatArray:
    rolling = pd.DataFrame(values).groupby(readings.unit).rolling(window, min_periods=1)
    return np.hstack([rolling.mean(), rolling.std().fillna(0), rolling.min(), rolling.max()])
