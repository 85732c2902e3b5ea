import pandas as pd
import pytest

from patterncast import PatterncastError
from patterncast.reading import place, read_table
from tests.reading import forms

QUOTES = """
    Synthetic quotes

    Product;Start;End date;Price (EUR/MWh);Note
    Q1-27;01/01/2027;31/03/2027;1.080,5;
    Apr-27;01/04/2027;30/04/2027;70;"two
    lines"

    2028;01/01/2028;31/12/2028;-;=1+1

    Source: nobody
"""


def test_columns_take_their_kind_and_rows_their_line(write):
    table = read_table(write(QUOTES, encoding="utf-16"), numbers=["price"], required=["start", "end_date"])
    assert list(table) == ["Product", "start", "end_date", "price", "Note"]
    assert table["Product"].tolist() == ["Q1-27", "Apr-27", "2028"]
    assert table["start"].tolist() == [pd.Timestamp(day) for day in ("2027-01-01", "2027-04-01", "2028-01-01")]
    assert table["price"].fillna(0).tolist() == [1080.5, 70, 0]
    assert table["Note"].tolist() == ["", "two\nlines", "=1+1"]
    assert place(table, table.index[2]).endswith("prices.csv, line 8")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"required": ["volume"]}, 'line 3: there is no column "volume", only "Product"'),
        ({"numbers": ["product"]}, 'line 4: "Q1-27" in "Product" is not a number'),
        ({"dates": ["note"]}, 'line 5: "two\nlines" in "Note" is not a date'),
    ],
)
def test_a_column_that_is_not_as_declared(write, keywords, message):
    with pytest.raises(PatterncastError, match=message):
        read_table(write(QUOTES), **keywords)


def test_a_typo_does_not_turn_a_sensor_into_text(write):
    with pytest.raises(PatterncastError, match=r'line 22: "2\.\.5" in "heat" is not a number'):
        read_table(write(["step,heat", *(f"{step},2.5" for step in range(20)), "20,2..5"]))


def test_no_row_is_taken_for_a_header_or_a_footer(write):
    table = read_table(
        write(["name,capacity,cost", "[-],[MW],[EUR]", "Old,,", "Gas 1,400,61.5", "Total Wind,90,0", "New,,"])
    )
    assert table["name [-]"].tolist() == ["Old", "Gas 1", "Total Wind", "New"]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["unit,fuel", "Gas 1,gas", "Coal 2,coal"], {"unit": ["Gas 1", "Coal 2"], "fuel": ["gas", "coal"]}),
        (["unit,2027,2028", "A,1,2", "B,3,4"], {"unit": ["A", "B"], "2027": [1, 3], "2028": [2, 4]}),
        (["unit", "Gas 1", "Gas 2"], {"unit": ["Gas 1", "Gas 2"]}),
        (["load", "1,5", "2,5"], {"load": [1.5, 2.5]}),
        (["unit,mw"], {"unit": [], "mw": []}),
        (["2027-08-13", "2027-08-14"], {"column 1": [pd.Timestamp("2027-08-13"), pd.Timestamp("2027-08-14")]}),
    ],
)
def test_small_tables(write, lines, expected):
    assert read_table(write(lines)).to_dict("list") == expected


def test_times_with_offsets_are_shown_in_the_zone_asked_for(write):
    table = read_table(write(["start,mw", "2027-01-01T00:00Z,1", ",2"]), timezone="Asia/Tokyo")
    assert str(table["start"].iloc[0]) == "2027-01-01 09:00:00+09:00"
    assert table["start"].isna().tolist() == [False, True]


def test_a_workbook_of_several_tables_needs_a_sheet(write):
    path = write(forms.as_workbook({name: [["unit", "mw"], [1.5, mw]] for name, mw in (("A", 1.234), ("B", 2.5))}))
    with pytest.raises(PatterncastError, match=r"holds 2 tables.*`sheet`"):
        read_table(path)
    assert read_table(path, sheet="A", text=["unit"]).to_dict("list") == {"unit": ["1.5"], "mw": [1.234]}


def test_serial_numbers_under_a_dates_name_are_dates(write):
    table = read_table(write(["Start,End date,Cost", "46388,20270331,46388"]))
    assert table.iloc[0].tolist() == [pd.Timestamp("2027-01-01"), pd.Timestamp("2027-03-31"), 46388]


def test_one_column_shows_the_order_of_another(write):
    table = read_table(write(["start,end", "01/04/2027,30/04/2027", "01/05/2027,31/05/2027"]))
    assert table["start"].dt.month.tolist() == [4, 5]
