"""Units and currencies, as headings and titles spell them."""

import re

from patterncast.reading.cells import words
from patterncast.reading.cells.shapes import tidy

_CODES = [
    "EUR",
    "USD",
    "GBP",
    "JPY",
    "CHF",
    "SEK",
    "NOK",
    "DKK",
    "ISK",
    "PLN",
    "CZK",
    "HUF",
    "RON",
    "BGN",
    "HRK",
    "RSD",
    "TRY",
    "UAH",
    "RUB",
    "AUD",
    "NZD",
    "CAD",
    "SGD",
    "HKD",
    "TWD",
    "MXN",
    "BRL",
    "COP",
    "CLP",
    "ARS",
    "KRW",
    "CNY",
    "INR",
    "PHP",
    "MYR",
    "THB",
    "IDR",
    "VND",
    "ZAR",
]
_SIGNS = {
    "€": "EUR",
    "£": "GBP",
    "円": "JPY",
    "¥": "JPY",
    "원": "KRW",
    "₩": "KRW",
    "₹": "INR",
    "zł": "PLN",
    "kč": "CZK",
}
_NAMES = {
    "euro": "EUR",
    "euros": "EUR",
    "yen": "JPY",
    "rs": "INR",
    "dollars": "$",
    "kr": "kr",
    "tl": "TRY",
    "lei": "RON",
}
_DOLLARS = {"us": "USD", "a": "AUD", "au": "AUD", "nz": "NZD", "c": "CAD", "ca": "CAD", "s": "SGD", "r": "BRL"}
_FRACTIONS = re.compile(r"(?<![a-zå-ü])(?:ct|c|p|¢|c€|cents?|pence|øre|öre|ore)(?: ?/ ?| per |_)(?:[km]wh|th)", re.I)
_SHARED = {"$": "USD AUD NZD CAD SGD HKD TWD MXN BRL COP CLP ARS", "kr": "SEK NOK DKK ISK"}
_MEASURES = {
    name.lower(): name
    for name in [
        "kWh",
        "MWh",
        "GWh",
        "TWh",
        "万kWh",
        "万kW",
        "kW",
        "MW",
        "GW",
        "MMBtu",
        "GJ",
        "therm",
        "bbl",
        "°C",
        "°F",
    ]
}
_MEASURE = re.compile(rf"(?<![a-z])({'|'.join(_MEASURES)})r?(?![a-z])")


def unit_of(name: str) -> str | None:
    """The unit in a name such as "Price [EUR/MWh]"."""
    for inside in re.findall(r"[(\[]([^()\[\]]+)[)\]]", tidy(name)):
        if is_unit(inside):
            return with_codes(inside.strip())
    found = re.search(r"(?:\b[A-Z]{3}|[€£$円]|\bct)/[kM]Wh\b", tidy(name))
    return with_codes(found[0]) if found else None


def is_unit(text: str) -> bool:
    one = r"万?[kmgt]?w|[kmgt]?wh|°[cf]|%|[$€£¥円]|eur|usd|gbp|jpy|h|hours|mm|m/s|w/m2"
    return bool(re.fullmatch(rf"{one}|\S{{1,8}} ?/ ?(?:[kmg]?whr?|[kmg]w|bbl|mmbtu|gj|t|h|therm)", tidy(text).lower()))


def with_codes(unit: str) -> str:
    return unit.replace("円", "JPY").replace("€", "EUR").replace("£", "GBP").replace("MWHr", "MWh")


def without_unit(name: str) -> str:
    return re.sub(r"[(\[][^()\[\]]*[)\]]", lambda found: "" if is_unit(found[0][1:-1]) else found[0], tidy(name))


def currency_in(text: str) -> str | None:
    """The currency in such as "SpotPriceDKK" or "ct/kWh"."""
    text = tidy(text)
    if _FRACTIONS.search(text):
        return "cents"
    found = words.words(text).split()
    # In prose, "try" and "cop" are words.
    codes = [word.upper() for word in found if word.upper() in _CODES and (word.upper() in text or " " not in text)]
    signs = [code for sign, code in _SIGNS.items() if sign in text.lower()]
    signs += [_DOLLARS[prefix] for prefix in re.findall(r"\b([a-z]{1,2})\$", text.lower()) if prefix in _DOLLARS]
    others = [_NAMES[word] for word in found if word in _NAMES] + ["$"] * ("$" in text)
    unknown = re.findall(r"[(\[]([^\s()\[\]/]{1,8}) ?/ ?[kM]Wh", text)
    return next(iter([*codes, *signs, *others, *unknown]), None)


def measure_in(text: str) -> str | None:
    """The unit of energy, power or temperature in a text."""
    spelled = re.sub(r"(?i)\b(?:deg ?([CF])|(c)elsius|(f)ahrenheit)\b", r" °\1\2\3", tidy(text))
    found = _MEASURE.findall(re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{3})(?=[MGk]W)", " ", spelled).lower())
    return _MEASURES[found[-1]] if found else None


def may_be_one_currency(one: str, other: str) -> bool:
    return one in _SHARED.get(other, "").split() or other in _SHARED.get(one, "").split()
