"""Score readings as they arrive, and retrain now and then."""

import copy
import dataclasses
from collections import Counter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from patterncast.compute import FloatArray
from patterncast.errors import PatterncastError, check_choice, check_whole, warn
from patterncast.events.discovery import KEPT_ROWS, SEARCH_EVERY, with_new_regimes
from patterncast.events.table import Columns, Readings, read_events, read_readings

if TYPE_CHECKING:
    from patterncast.events.predictor import EventPredictor

_MAX_ROWS = 10**9


class _Memory(NamedTuple):
    """All that a unit's next score needs of its past."""

    time: Any
    scores: FloatArray  # (state,)
    features: FloatArray  # (row, feature): the last window
    values: FloatArray  # (row, sensor): that window, and more for the search for regimes


class Monitor:
    """A running EventPredictor; see `EventPredictor.monitor`. Its `predictor` is the one now in use."""

    def __init__(
        self,
        predictor: "EventPredictor",
        history: pd.DataFrame | None,
        retrain_every: int | None,
        keep: int | None,
        find_regimes: bool,
    ) -> None:
        check_choice("find_regimes", find_regimes, (True, False))
        self.predictor, self._finds, self._unsearched = predictor, find_regimes, Counter[Any]()
        self._columns = predictor._model.columns  # a sensor that one retraining drops can return in the next
        self._every = None if retrain_every is None else check_whole("retrain_every", retrain_every, 1, _MAX_ROWS)
        self._keep = None if keep is None else check_whole("keep", keep, predictor._settings.window, _MAX_ROWS)
        self._memories: dict[Any, _Memory] = {}
        self._record: list[pd.DataFrame] = []
        self._arrived: Counter[Any] = Counter()
        if history is not None:
            self._take(history)

    def update(self, rows: pd.DataFrame) -> pd.Series:
        """Return each new row's chance of an event ahead; then retrain or look for new regimes, if that is due."""
        if isinstance(rows, pd.DataFrame) and not len(rows):
            return pd.Series(index=rows.index, dtype=float, name="probability")
        readings, chances = self._take(rows)
        self._arrived.update(readings.names[readings.unit])
        if self._every and max(self._arrived.values()) >= self._every:
            self._retrain()
        elif self._finds:
            self._unsearched.update(readings.names[readings.unit])
            if max(self._unsearched.values()) >= SEARCH_EVERY:
                self._find_regimes()
        return pd.Series(readings.in_table_order(chances), rows.index, name="probability")

    def _take(self, table: pd.DataFrame) -> tuple[Readings, FloatArray]:
        readings = read_readings(table, self.predictor._model.columns)
        for name, time in zip(readings.names, readings.time[readings.first], strict=True):
            if name in self._memories:
                _check_later(name, time, self._memories[name].time)
        if self._every:
            self._record.append(_tidy(table, self._columns))
        return readings, self._score(readings)

    def _score(self, readings: Readings) -> FloatArray:
        summariser, classifier = self.predictor._model.summariser, self.predictor._model.classifier
        past = [self._memories.get(name) for name in readings.names]
        blank = np.full(len(summariser.regimes.regime_of_state), np.nan)
        carried = np.array([memory.scores if memory else blank for memory in past])
        decoding = summariser.decode(readings.values, readings.first, carried)
        fresh = np.split(summariser.features(readings.values, decoding.live), np.flatnonzero(readings.first)[1:])
        runs = [np.vstack([memory.features, new]) if memory else new for memory, new in zip(past, fresh, strict=True)]
        lengths = np.array([len(run) for run in runs])
        ends = lengths.cumsum()
        new_rows = np.arange(len(readings)) - readings.end_row + ends[readings.unit]
        values = np.split(readings.values, np.flatnonzero(readings.first)[1:])
        values = [np.vstack([memory.values, new]) if memory else new for memory, new in zip(past, values, strict=True)]
        seen = summariser.scaling(np.vstack([own[-length:] for own, length in zip(values, lengths, strict=True)]))
        chances = classifier.chances(np.vstack(runs), seen, np.repeat(ends - lengths, lengths), new_rows)
        last_times, window = readings.time[readings.end_row[readings.first] - 1], classifier.networks.window
        for name, time, scores, run, own in zip(readings.names, last_times, decoding.scores, runs, values, strict=True):
            self._memories[name] = _Memory(time, scores, run[-window:].copy(), own[-max(window, KEPT_ROWS) :].copy())
        return chances

    def _find_regimes(self) -> None:
        model, self._unsearched = self.predictor._model, Counter()
        runs = [memory.values[-KEPT_ROWS:] for memory in self._memories.values()]
        summariser = with_new_regimes(model.summariser, runs, self.predictor._settings.alpha)
        if added := len(summariser.regimes.regime_of_state) - len(model.summariser.regimes.regime_of_state):
            warn(
                "Recent readings fit no known regime, and now have their own. Nothing is known of events in it, "
                "so doubt its chances until a retraining."
            )
            self.predictor = copy.copy(self.predictor)
            self.predictor._fitted = dataclasses.replace(model, summariser=summariser)
            for name, memory in self._memories.items():
                self._memories[name] = memory._replace(scores=np.append(memory.scores, np.full(added, -np.inf)))

    def _retrain(self) -> None:
        columns, record = self._columns, pd.concat(self._record, ignore_index=True)
        if self._keep:
            record = (record.groupby(columns.unit) if columns.unit else record).tail(self._keep)
        self._record, self._arrived = [record], Counter()
        successor = type(self.predictor)(**vars(self.predictor._settings))
        try:
            self.predictor = successor.fit(record, unit=columns.unit, time=columns.time, event=columns.event)
        except PatterncastError as error:
            warn(f"Retraining failed, so the last model stays in use. {error}")
            return
        self._memories = {}
        self._score(read_readings(record, successor._model.columns))


def _tidy(table: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    """A checked copy in time order, which later changes to the user's table do not reach."""
    readings = read_readings(table, columns)
    roles = {columns.time: readings.time, columns.event: read_events(table, columns, readings)}
    roles |= {columns.unit: readings.names[readings.unit]} if columns.unit else {}
    return pd.DataFrame(dict(zip(columns.sensors, readings.values.T, strict=True)) | roles)


def _check_later(name: Any, time: Any, last: Any) -> None:
    try:
        later = time > last
    except TypeError as error:
        raise PatterncastError(f"The time {time} cannot be set against {last}. Write all times alike.") from error
    if not later:
        raise PatterncastError(f"Unit {name} has a row at {time}, but is already at {last}. Give only newer rows.")
