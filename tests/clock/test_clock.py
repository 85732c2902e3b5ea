import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from patterncast import PatterncastError
from patterncast.clock.calendar import SATURDAY, SUNDAY, WORKING, Calendar
from patterncast.clock.profiles import clean_series, to_profiles
from patterncast.clock.timeline import Timeline, parse_day

ZONES = [None, "Europe/Berlin", "America/Santiago", "America/Havana", "Australia/Lord_Howe", "Asia/Kolkata"]


def days(*texts):
    return np.array([parse_day("day", text) for text in texts])


@given(st.sampled_from(ZONES), st.sampled_from([5, 15, 30]), st.integers(18_000, 20_000), st.integers(1, 300))
def test_intervals_are_those_whose_local_date_is_in_range(zone, step, first, count):
    around = pd.date_range(pd.Timestamp(first - 2, unit="D"), periods=(count + 4) * 1440 // step, freq=f"{step}min")
    around = around.tz_localize("UTC").tz_convert(zone) if zone else around
    day = (around.tz_localize(None) - pd.Timestamp(0)).days
    assert (Timeline(first, count, step, zone).index == around[(day >= first) & (day < first + count)]).all()


@pytest.mark.parametrize(("date", "count"), [("2024-03-31", 46), ("2024-10-27", 50), ("2024-02-29", 48)])
def test_length_of_a_day(date, count):
    assert len(Timeline(parse_day("day", date), 1, 30, "Europe/Berlin").index) == count


def test_a_repeated_hour_is_averaged_and_a_skipped_one_bridged():
    autumn, spring = (
        pd.Series(np.arange(float(count)), pd.date_range(date, periods=count, freq="h", tz="Europe/Berlin"))
        for date, count in (("2024-10-27", 25), ("2024-03-31", 23))
    )
    assert to_profiles(autumn, "It").values[0, :4].tolist() == [0, 1, 2.5, 4]
    assert to_profiles(spring, "It").values[0, :4].tolist() == [0, 1, 1.5, 2]


def test_day_types():
    calendar = Calendar.checked("JP", None, ["12-30", "2024-08-13"])
    dates = days("2024-05-03", "2024-12-30", "2025-12-30", "2024-08-13", "2025-08-13", "2024-08-17")
    assert calendar.day_types(dates).tolist() == [SUNDAY] * 4 + [WORKING, SATURDAY]
    epiphany = days("2025-01-06")
    assert Calendar("DE", "BY").is_holiday(epiphany)[0]
    assert not Calendar("DE", "BE").is_holiday(epiphany)[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("XX", None, ()), "no country"),
        (("DE", "ZZ", ()), "Choose from"),
        ((None, None, ["01/02/2024"]), "Give a date"),
    ],
)
def test_bad_calendars(arguments, message):
    with pytest.raises(PatterncastError, match=message):
        Calendar.checked(*arguments)


@pytest.mark.parametrize(
    ("values", "index", "message"),
    [
        ([1, 2], [0, 1], "not indexed by time"),
        (["a", "b"], pd.date_range("2024", periods=2), "not numbers"),
        ([1, np.inf], pd.date_range("2024", periods=2), "inf"),
        ([1, 2], pd.to_datetime(["2024", "2024"]), "two values"),
        ([1, 2], pd.to_datetime(["2024", "2204"]), "mistyped year"),
    ],
)
def test_bad_series(values, index, message):
    with pytest.raises(PatterncastError, match=message):
        clean_series(pd.Series(values, index), "It")
