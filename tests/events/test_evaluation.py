import numpy as np
import pandas as pd
import pytest

import patterncast as pc
from patterncast.evaluation.events import score_warnings
from patterncast.report import events as figures


def test_scores_by_hand():
    rows = pd.DataFrame(
        {
            "unit": ["a"] * 9 + ["b"] * 5,
            "event": [0, 0, 0, 0, 0, 0, 0, 1, 1, 0, 0, 0, 0, 1],
            "event_ahead": [0, 0, 0, 0, 1, 1, 1, 1, np.nan, 0, 1, 1, 1, np.nan],
            "probability": [0.6, 0.6, 0, 0, 0, 1, 1, 1, 1, 0.6, 0, 0, 0, 0],
        }
    )
    assert score_warnings(rows, 0.5, pc.EventPredictor(lead=3)._settings) == pytest.approx(
        {
            "auc": (3 * 5 + 4 * 1) / 35,
            "average_precision": 3 / 7 + 4 / 7 * 7 / 12,
            "balanced_accuracy": (3 / 7 + 2 / 5) / 2,
            "brier": (3 * 0.36 + 4) / 12,
            "events_caught": 0.5,
            "warning_time": 2,
            "false_alarms": 2,
            "false_alarm_rate": 3 / 5,
        }
    )


def test_split_by_unit_holds_out_the_last_units(evaluation):
    assert evaluation.rows["unit"].unique().tolist() == [11, 12, 13, 14, 15]
    assert evaluation.scores.index.tolist() == [
        "SplitCast",
        "LSTM on raw readings",
        "XGBoost",
        "Logistic regression",
        "Base rate",
    ]
    assert evaluation.scores.loc["LSTM on raw readings", "auc"] > 0.9


@pytest.mark.usefixtures("brief_training")
def test_split_by_time_learns_nothing_from_the_future(ordered):
    table = ordered[ordered["unit"] < 4].sample(frac=1, random_state=0).sort_values("unit", kind="stable")
    untouched = pc.EventPredictor(lead=12, window=24)
    result = pc.evaluate_events(untouched, table, test_share=0.25, alarm=0.9)
    assert (result.split, result.rows["time"].min(), result.alarm) == ("time", 270, 0.9)
    assert untouched._fitted is None
    alone = untouched.fit(table[table["time"] < 270])
    pd.testing.assert_series_equal(result.rows["probability"], alone.predict_proba(table)[result.rows.index])


def test_a_test_part_without_events_is_refused(ordered):
    with pytest.raises(pc.PatterncastError, match="last 30% by unit needs rows with an event"):
        pc.evaluate_events(pc.EventPredictor(), ordered.assign(event=ordered["event"] * (ordered["unit"] < 10)))


def test_figures_show_the_spells_switches_and_chances():
    rows = pd.DataFrame(
        {
            "unit": ["<b>a"] * 4 + ["b"] * 2,
            "time": pd.to_datetime([1, 2, 3, 4, 1, 2], unit="D"),
            "regime": [0, 0, 2, 2, 0, 0],
            "probability": [0.1, 0.2, 0.8, 0.9, 0.1, 0.1],
            "event": [0, 0, 0, 1, 0, 0],
        }
    )
    regimes = figures.regimes_figure(rows)
    assert [[time.day for time in trace.x if time] for trace in regimes.data[:2]] == [[2, 4, 2, 3], [4, 5]]
    assert regimes.layout.yaxis.ticktext == ("&lt;b&gt;a", "b")
    (arrow,) = figures.transitions_figure(rows).layout.annotations
    assert arrow.ay > arrow.y
    chances = figures.probability_figure(rows, 0.5)
    assert [list(trace.y) for trace in chances.data] == [[0.1, 0.2, 0.8, 0.9], [1], [0.1, 0.1], []]
