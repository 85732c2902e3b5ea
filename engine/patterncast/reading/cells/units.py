"""Units and currencies, as headings and titles spell them."""

import re

from patterncast.reading.cells.shapes import tidy


def unit_of(name: str) -> str | None:
    """The unit in a name such as "Price [EUR/MWh]"."""
    for inside in re.findall(r"[(\[]([^()\[\]]+)[)\]]", tidy(name)):
        if is_unit(inside):
            return inside.strip().replace("円", "JPY").replace("€", "EUR").replace("£", "GBP").replace("MWHr", "MWh")
    found = re.search(r"\b[A-Z]{3}/[kM]Wh\b", name)
    return found[0] if found else None


def is_unit(text: str) -> bool:
    one = r"万?[kmgt]?w|[kmgt]?wh|°[cf]|%|[$€£¥円]|eur|usd|gbp|jpy|h|hours|mm|m/s|w/m2"
    return bool(re.fullmatch(rf"{one}|\S{{1,8}} ?/ ?(?:[kmg]?whr?|[kmg]w|bbl|mmbtu|gj|t|h|therm)", tidy(text).lower()))
