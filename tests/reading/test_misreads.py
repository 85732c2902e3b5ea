"""Files that a reader could take wrongly without a word. All are synthetic."""

import pandas as pd
import pytest

from patterncast import PatterncastError, PatterncastWarning, read_frame, read_series
from tests.reading.counting import AUTUMN, check, counted, day, stamped

FIVE = pd.Timedelta("5min")


@pytest.mark.parametrize(
    "top",
    [
        [
            "latitude,longitude,utc_offset_seconds,timezone,timezone_abbreviation",
            "28.6,77.2,19800,Asia/Kolkata,GMT+5:30",
            "",
        ],
        ["latitude,utc_offset_seconds", "28.6,19800"],
        ["Source,Latitude,Time Zone,Local Time Zone", "Model,28.6,5.5,3"],
        ["lat,28.6", "utc_offset,5.5"],
        ["# UTC offset: +05:30"],
        ["Offset from UTC (minutes) = 330"],
        ["Time zone: UTC + 5:30"],
        ["Time zone,+0530"],
    ],
)
def test_an_offset_stated_above_the_table(write, top):
    index = day("2027-01-13", "Asia/Kolkata")
    check(read_series(write([*top, *stamped(index)]), timezone="Asia/Kolkata"), index)


def test_a_stated_offset_holds_through_the_clock_change_of_the_place(write):
    index = day(AUTUMN, "Etc/GMT-2", days=2)
    series = read_series(write(["utc_offset_seconds,timezone", "7200,Europe/Berlin", "", *stamped(index)]))
    check(series, index)
    assert str(series.index.tz) == "Europe/Berlin"


@pytest.mark.parametrize("form", ["+0{}:00", "{}"])
def test_a_column_of_offsets(write, form):
    index = day(AUTUMN, "Europe/Berlin")
    rows = [
        f"{time:%Y-%m-%d %H:%M},{form.format(time.utcoffset().seconds // 3600)},{value}"
        for time, value in counted(index)
    ]
    check(read_series(write(["time,utc_offset,price", *sorted(rows, key=lambda row: row[::-1])])), index)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Settlement Date", lambda end: f"{end:%d/%m/%Y %H:%M}"),
        ("Time,Interval End", lambda end: f"{end},{end}"),
        ("Interval,GMTIntervalEnd", lambda end: f"{end},{end + pd.Timedelta('6h')}"),
        ("UTC time,Local interval ending", lambda end: f"{end + pd.Timedelta('6h')},{end}"),
        ("Time,Period", lambda end: f"{end},{((end - FIVE).hour * 60 + (end - FIVE).minute) // 5 + 1}"),
        ("Time,Block", lambda end: f"{end},{end - FIVE:%H:%M} - {end:%H:%M}"),
        ("Times mark the end of each five-minute interval\nTime", str),
    ],
)
def test_signs_that_times_are_ends(write, header, cells):
    index = day("2027-01-13", "America/Chicago", "5min")[100:]
    rows = [f"{cells(time.tz_localize(None) + FIVE)},{value}" for time, value in counted(index)]
    check(read_series(write([f"{header},price", *rows]), timezone="America/Chicago"), index)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Time,End", lambda start: f"{start},{start + pd.Timedelta('1h')}"),
        ("Time,Hour", lambda start: f"{start},{start.hour}"),
        ("Time,Hour ending", lambda start: f"{start},{start.hour + 1}"),
        ("Settlement Date,Settlement Period", lambda start: f"{start:%Y-%m-%d} 00:00,{start.hour + 1}"),
    ],
)
def test_a_second_column_of_times_that_shows_starts(write, header, cells):
    index = day("2027-01-13", None, days=2)
    check(read_series(write([f"{header},price", *(f"{cells(time)},{value}" for time, value in counted(index))])), index)


def test_a_lone_end_needs_its_length(write):
    assert read_series(write(["Interval end,price", "2027-01-13 14:25,1"])).index[0].minute == 20
    file = write(["Interval end,price", "2027-01-13 14:30,1"])
    with pytest.raises(PatterncastError, match="`file_step`"):
        read_series(file)
    assert read_series(file, file_step="15min").index[0].minute == 15


def test_whole_days_that_begin_just_after_an_hour_are_pointed_out(write):
    with pytest.warns(PatterncastWarning, match="just after 4:00 to 4:00"):
        read_series(write(stamped(day("2027-01-13", None, "5min") + pd.Timedelta("245min"))))


def two_files(write, first, second, times=1):
    """Each is a header and what follows the value in every row."""
    files = []
    for number, ((header, _, more), size) in enumerate([(first.partition("#"), 1), (second.partition("#"), times)]):
        rows = [f"{time},{size * (40 + time.hour)}{more}" for time in day(f"2027-01-{10 + 3 * number}", None, days=3)]
        files.append(write([header, *rows], f"{number}.csv"))
    return files


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("time,SpotPriceDKK", "time,SpotPriceEUR", "EUR.*DKK"),
        ("time,price_sek", "time,price_nok", "NOK.*SEK"),
        ("time,Price (€/MWh)", "time,Price (ct/kWh)", "cents.*EUR"),
        ("time,Price EUR/kWh", "time,Price EUR/MWh", "MWh.*kWh"),
        ("time,Price [EUR/MWh],Currency#,PLN", "time,Price [EUR/MWh],Currency#,EUR", "EUR.*PLN"),
        ("time,Price,Unit#,EUR/kWh", "time,Price,Unit#,EUR/MWh", "MWh.*kWh"),
        ("Prices in GBP per MWh\ntime,Price", "Prices in EUR per MWh\ntime,Price", "EUR.*GBP"),
        ("Prices in NOK/MWh\ntime,Price", "time,Price (EUR/MWh)", "EUR.*NOK"),
        ("time,Price,BZN|DK1", "time,Price,BZN|DK2", "DK2.*DK1"),
        ("time,Price (Ft/MWh)", "time,Price (EUR/MWh)", "EUR.*Ft"),
        ("time,Price (A$/MWh)", "time,Price (NZ$/MWh)", "NZD.*AUD"),
        ("time,Price,STATIONS_ID#,433", "time,Price,STATIONS_ID#,1048", "1048.*433"),
        ("time,Price SE3", "time,Price SE4", "SE4.*SE3"),
        ("Bidding zone: Austria\ntime,Price", "Bidding zone: Belgium\ntime,Price", "Belgium.*Austria"),
        ("time,Price,Area#,BZN|FR", "time,Price,Area#,BZN|ES", "ES.*FR"),
    ],
)
@pytest.mark.parametrize("column", [None, "price"])
def test_unlike_files_are_refused_and_no_advice_joins_them(write, first, second, message, column):
    with pytest.raises(PatterncastError, match=message) as refusal:
        read_series(two_files(write, first, second), column)
    assert "`column`" not in str(refusal.value)
    assert "`repeats`" not in str(refusal.value)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("time,Price (€/MWh)", "time,Price [EUR/MWh]"),
        ("time,Price ($/MWh)", "time,Price (USD/MWh)"),
        ("time,Price", "time,Day-ahead price (EUR/MWh)"),
        ("Zone: North (10 Jan)\nSunday\ntime,Price", "Zone: North (13 Feb)\nWednesday\ntime,Price"),
        ("Week 1\ntime,Price,Currency#,EUR", "Week 2\ntime,Price,Currency#,eur"),
    ],
)
def test_other_spellings_of_one_series_join(write, first, second):
    assert read_series(two_files(write, first, second), "price").count() == 144


@pytest.mark.parametrize(
    ("first", "second", "times", "message"),
    [
        ("time,Price", "time,Price", 1000, "1.csv, line 2: .* unit"),
        ("time,Price", "time,Price", 0.1, "1.csv, line 2: .* unit"),
        ("Prices in Germany\ntime,Price", "Prices in France\ntime,Price", 1, "joined as one"),
        ("time,Price Germany", "time,Price France", 1, "joined as one"),
        ("time,Price,BZN|DE-AT-LU", "time,Price,BZN|DE-LU", 1, "joined as one"),
    ],
)
def test_a_doubtful_join_is_pointed_out(write, first, second, times, message):
    with pytest.warns(PatterncastWarning, match=message):
        assert read_series(two_files(write, first, second, times), "price").count() == 144


def test_a_currency_that_changes_within_a_file(write):
    file = write(["date,Price [EUR/MWh],Volume (MWh),Currency", "2019-11-19,230,1,PLN", "2019-11-20,50,2,EUR"])
    with pytest.raises(PatterncastError, match=r'line 3: the currency is "EUR".*`where`'):
        read_series(file, "Price")
    assert read_series(file, "Price", where={"Currency": "PLN"}).attrs["unit"] == "PLN/MWh"
    assert len(read_frame(file, ["Volume"])) == 2


@pytest.mark.parametrize(
    "title",
    [
        "Report for the period ending 31 March 2027",
        "Billing period end,2027-03-31",
        "Times are interval start not interval end",
        "Times are local time not UTC",
    ],
)
def test_titles_that_move_no_time(write, title):
    index = day("2027-01-13", "Asia/Tokyo")
    check(read_series(write([title, *stamped(index)]), timezone="Asia/Tokyo"), index)


@pytest.mark.parametrize(("title", "zone"), [("Time zone: Etc/GMT+5", "Etc/GMT+5"), ("時刻は日本標準時", "Asia/Tokyo")])
def test_zones_in_titles(write, title, zone):
    check(read_series(write([title, *stamped(day("2027-01-13", zone))]), timezone="UTC"), day("2027-01-13", zone))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            ["Fiscal Year,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Jan,Feb,Mar", "2022" + ",1" * 12, "2023" + ",2" * 12],
            "fiscal year",
        ),
        (["Year,Period,Price", *(f"2024,{at},1.5" for at in range(1, 25))], "which day"),
        (["Year,Week,Price", *(f"2024,{at},1.5" for at in range(1, 25))], "which day"),
        (["Month,Hour,Price", *(f"2024-01,{at},1.5" for at in range(24))], "which day"),
        (["Month,Price", "Jan 2024,1", "Feb 2024,2", "Mar 2024 est.,3"], "not a date"),
    ],
)
def test_times_that_cannot_be_placed_are_refused(write, lines, message):
    with pytest.raises(PatterncastError, match=message):
        read_series(write(lines))


@pytest.mark.parametrize(
    ("lines", "first", "step"),
    [
        (["YEAR,DOY,T2M", *(f"2024,{at + 1},{at + 0.5}" for at in range(48))], "2024-01-01", "D"),
        (["Year,Period,Price", *(f"2024,{at + 1},{at + 0.5}" for at in range(12))], "2024-01-01", "MS"),
        (["Month,Price", "Jan 2024,0.5", "Feb 2024 (p),1.5", "Mar 2024*,2.5"], "2024-01-01", "MS"),
        (["年月,指数", "2024年1月,0.5", "2024年2月,1.5", "2024年,9", "2023年度,9"], "2024-01-01", "MS"),
        (
            [
                "Month," + ",".join(map(str, range(1, 32))),
                "2023-02," + ",".join(f"{at + 0.5}" for at in range(28)) + ",,,",
            ],
            "2023-02-01",
            "D",
        ),
        (
            [
                "The gas day starts at 6 a.m.",
                "Gas day,Hour,Flow",
                *(f"2024-05-25,{at + 1},{at + 0.5}" for at in range(24)),
            ],
            "2024-05-25 06:00",
            "h",
        ),
        (
            ["Gas day 06:00 - 06:00", "Gas day,Hour,Flow", *(f"2024-05-25,{at + 1},{at + 0.5}" for at in range(24))],
            "2024-05-25 06:00",
            "h",
        ),
        (
            [
                "CREATED AT 2025/06/14 12:31:10 FOR 2025/06/15",
                "Hour,Price",
                *(f"{at + 1},{at + 0.5}" for at in range(24)),
            ],
            "2025-06-15",
            "h",
        ),
        (
            [
                "Trading date: 14.06.2025",
                "Delivery date: 15.06.2025",
                "Hour,Price",
                *(f"{at + 1},{at + 0.5}" for at in range(24)),
            ],
            "2025-06-15",
            "h",
        ),
        (
            [
                "Date: 2024-03-15",
                "Time,Price,Time,Price",
                *(f"{at}:00,{at + 0.5},{at + 12}:00,{at + 12.5}" for at in range(12)),
            ],
            "2024-03-15",
            "h",
        ),
    ],
)
def test_more_ways_to_say_when(write, lines, first, step):
    series = read_series(write(lines))
    assert len(series) > 1
    check(series, pd.date_range(first, periods=len(series), freq=step))
