"""The names of delivery periods."""

import re
import unicodedata

import pandas as pd

from patterncast.clock.timeline import local_days
from patterncast.errors import PatterncastError

_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]


def plain(text: object) -> str:
    return unicodedata.normalize("NFKC", str(text)).strip().lower()


def delivery_days(value: object) -> tuple[int, int]:
    text = plain(int(value) if isinstance(value, float) and value.is_integer() else value)
    text = " ".join(re.findall(r"[a-z]+|\d+", re.sub(r"-01( 00:00:00)?$", "", text) if text.count("-") == 2 else text))
    year, month, months = "", 1, 1
    if found := re.fullmatch(r"(?:(?:cal|year|y) (\d\d|\d{4})|(\d{4}))", text):
        year, months = found[1] or found[2], 12
    elif found := re.fullmatch(r"(?P<a>\d\d|\d{4}) q (?P<q>[1-4])|q (?P<r>[1-4]) (?P<b>\d\d|\d{4})", text):
        year, month, months = found["a"] or found["b"], 3 * int(found["q"] or found["r"]) - 2, 3
    elif found := re.fullmatch(r"(\d{4}) (?:m )?(\d\d?)|(\d\d?) (\d{4})", text):
        year, month = found[1] or found[4], int(found[2] or found[3])
    elif found := re.fullmatch(r"([a-z]{3,}) (\d\d|\d{4})", text):
        year, month = found[2], next((place for place, name in enumerate(_MONTHS, 1) if name.startswith(found[1])), 0)
    if not year or not 1 <= month <= 12 or not 1900 < (full := int(year) + 2000 * (len(year) == 2)) < 2200:
        raise PatterncastError(
            f'"{value}" is no period. Write it as 2027-04, 2027-Q2 or 2027, or give "start" and "end".'
        )
    first = pd.Timestamp(full, month, 1)
    first_day, end_day = local_days(pd.DatetimeIndex([first, first + pd.DateOffset(months=months)])).tolist()
    return first_day, end_day
