"""The few facts about a market that its files do not state. Everything else is read by general rules."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from patterncast.errors import PatterncastError
from patterncast.reading.cells import words
from patterncast.reading.cells.units import unit_of
from patterncast.reading.tables.table import Table


class Region(NamedTuple):
    holidays: str
    subdivision: str | None = None
    zone: str | None = None


@dataclass(frozen=True)
class Market:
    name: str
    marks: tuple[str, ...]  # patterns that the words of the titles and header all match
    zone: str | None
    holidays: str | None = None
    subdivision: str | None = None
    clock: str | None = None  # of the file, where that is not `zone`
    date_order: str | None = None
    stamps: str | None = None
    ending_minutes: int | None = None  # only intervals of this length are stamped at their end
    period_minutes: int | None = None  # which a part of a day, or a lone time, would not show
    header: tuple[str, ...] = ()  # for files that have none
    prices: str | None = None  # a pattern for the columns that `unit` and `floor` are true of
    unit: str | None = None
    floor: float | None = None
    regions: Mapping[str, Region] = field(default_factory=dict)  # by a pattern in the column's name or first row
    aliases: Mapping[str, str] = field(default_factory=dict)


def _pairs(text: str) -> dict[str, str]:
    return dict(pair.split("=") for pair in text.split())


_CAPITALS = _pairs(
    "AT=Vienna BE=Brussels BG=Sofia CH=Zurich CZ=Prague DE=Berlin DK=Copenhagen EE=Tallinn ES=Madrid FI=Helsinki "
    "FR=Paris GB=London GR=Athens HR=Zagreb HU=Budapest IE=Dublin IT=Rome LT=Vilnius LV=Riga NL=Amsterdam NO=Oslo "
    "PL=Warsaw PT=Lisbon RO=Bucharest RS=Belgrade SE=Stockholm SI=Ljubljana SK=Bratislava"
)
# The ends of the EIC codes that do not begin with their country's letters.
_EIC_ENDS = _pairs("DE=82H|63L SE=44P|45N|46L|47J NO=48H EE=39I IE=59C IT=70O|71M|73I|74G|75E|788")
_BIDDING_ZONES = {
    rf"\bbzn {code}\d?\b|^10 ?y{code}|^10 ?y1001 ?a1001 ?a({_EIC_ENDS.get(code, '-')})".lower(): Region(
        code, None, f"Europe/{city}"
    )
    for code, city in _CAPITALS.items()
}
_NORDIC_AREAS = {rf"^{code.lower()}\d?\b": Region(code) for code in ("SE", "NO", "DK", "FI", "EE", "LV", "LT")}
_STATES = {rf"\b{state.lower()}1\b": Region("AU", state) for state in ("QLD", "NSW", "VIC", "SA", "TAS")}
_AREAS = _pairs(
    "system=システム hokkaido=北海道 tohoku=東北 tokyo=東京 chubu=中部 hokuriku=北陸 kansai=関西 chugoku=中国 "
    "shikoku=四国 kyushu=九州"
)

# fmt: off
MARKETS = (
    Market("JEPX", ("時刻コード", "プライス|約定"), "Asia/Tokyo", "JP", prices="プライス", unit="JPY/kWh", floor=0.01,
           period_minutes=30, aliases=_AREAS),
    Market("TEPCO", ("実績.*万k w", r"\bdate\b"), "Asia/Tokyo", "JP"),
    Market("JMA", ("ダウンロードした時刻|均質番号",), "Asia/Tokyo", "JP", stamps="start"),
    Market("DWD", ("mess datum",), "Europe/Berlin", "DE", clock="UTC"),
    Market("AEMO", ("nemp world|settlement date", r"nemp world|\brrp\b|totaldemand|scheduled demand"),
           "Australia/Brisbane", "AU", date_order="dmy", stamps="end", prices="^rrp$|^spot price", unit="AUD/MWh",
           floor=-1000, regions=_STATES),
    Market("EMI", ("trading date", "trading period", r"point of connection|\bnode\b"), "Pacific/Auckland", "NZ",
           date_order="dmy", period_minutes=30, prices="dollars per megawatt hour", unit="NZD/MWh"),
    Market("Elexon", ("settlement date", "settlement period", r"system (sell|buy)|net imbalance|\b(ssp|tsd)\b"),
           "Europe/London", "GB", date_order="dmy", period_minutes=30),
    Market("OMIE", (r"marginalpdbc|\bomie\b",), "Europe/Madrid", date_order="dmy",
           header=("Year", "Month", "Day", "Period", "Portugal", "Spain"), prices="spain|portugal|^precio",
           unit="EUR/MWh", regions={"^spain|espanol": Region("ES"), "^portugal|portugues": Region("PT")}),
    Market("ENTSO-E", (r"\bmtu\b|iec62325",), None, date_order="dmy", regions=_BIDDING_ZONES),
    Market("SMARD", ("originalauflosungen|berechnete auflosungen|(original|calculated) resolutions",), "Europe/Berlin",
           regions={"^(deutschland|germany)": Region("DE")}),
    Market("Nord Pool", ("elspot prices",), "Europe/Oslo", date_order="dmy", prices=".", regions=_NORDIC_AREAS),
    Market("EPEX", ("delivery day", "hour 3 ?a"), "Europe/Berlin", date_order="dmy"),
    Market("GME", (r"\bpun\b", r"\b(ora|hour)\b"), "Europe/Rome", "IT", date_order="dmy"),
    Market("PSE", (r"\brce\b", "godzina|doba"), "Europe/Warsaw", "PL"),
    Market("ERCOT", ("settlement point", "delivery date"), "America/Chicago", "US", "TX", date_order="mdy",
           prices="price", unit="USD/MWh"),
    Market("PJM", ("datetime beginning ept",), "America/New_York", "US", date_order="mdy", prices="lmp|price",
           unit="USD/MWh"),
    Market("NYISO", (r"\bptid\b", r"\blbmp\b"), "America/New_York", "US", "NY", date_order="mdy", ending_minutes=5),
    Market("ISO-NE", ("location id", "locational marginal price"), "America/New_York", "US", date_order="mdy",
           prices="price|component", unit="USD/MWh"),
    Market("MISO", ("hours ending are eastern standard time",), "UTC-5", "US", date_order="mdy"),
    Market("SPP", ("gmt interval end", "settlement location"), "America/Chicago", "US", date_order="mdy",
           prices="^(lmp|m[lce]c)$", unit="USD/MWh", period_minutes=5),
    Market("CAISO", ("opr dt", "opr hr"), "America/Los_Angeles", "US", "CA", date_order="mdy"),
    Market("IESO", (r"\bhoep\b|ontario demand|ieso ca\b|theimo com", r"hour\b"), "America/Toronto", "CA", "ON",
           clock="UTC-5", prices="hoep|price|lmp", unit="CAD/MWh"),
    Market("AESO", ("date he", "30 ?ravg|pool price"), "America/Edmonton", "CA", "AB", date_order="mdy",
           prices="^price", unit="CAD/MWh", floor=0),
)
# fmt: on
UNKNOWN = Market("", (), None)


def recognise(table: Table, name: str | None) -> Market:
    """The market that the user names, or whose marks the table bears."""
    if name is None:
        text = " | ".join(
            words.words(line)
            for line in [*table.titles[:20], *table.notes[:20], *map(table.heading, table.every[:200])]
        )
        return next((market for market in MARKETS if all(_bears(mark, text) for mark in market.marks)), UNKNOWN)
    choices = {words.words(market.name): market for market in MARKETS} | {"none": UNKNOWN}
    if words.words(name) not in choices:
        known = ", ".join(market.name for market in MARKETS)
        raise PatterncastError(f"`market` is {name!r}. Choose from {known}, or none.")
    return choices[words.words(name)]


def _bears(pattern: str, text: str) -> bool:
    """Match whether or not the letter case parts the words: "TradingDate", "TRADINGDATE"."""
    return bool(re.search(re.sub(r" \??", " ?", pattern), text))


def in_region(market: Market, table: Table, column: int) -> Market:
    """Narrow a market to the region of one column."""
    if not market.regions:
        return market
    labels = [at for at in table.every if table.kind(at) in ("text", "missing")]
    texts = [table.heading(column), *map(table.heading, labels), *(table.cells(at)[0] for at in labels)]
    found = {region for mark, region in market.regions.items() for text in texts if re.search(mark, words.words(text))}
    if len(found) != 1:
        return market
    holidays, subdivision, zone = found.pop()
    return replace(market, holidays=holidays, subdivision=subdivision, zone=zone or market.zone)


def facts(market: Market, table: Table, column: int, alone: bool) -> dict[str, str | float]:
    """What is known of a column, for its series' attrs. A title's unit is that of a column that stands `alone`."""
    name, market = table.heading(column), in_region(market, table, column)
    priced = bool(market.prices and _bears(market.prices, words.words(name)))
    titled = next(filter(None, map(unit_of, table.remarks)), None) if alone or priced else None
    known = {
        "market": market.name or None,
        "unit": (market.unit if priced else None) or unit_of(name) or titled,
        "holidays": market.holidays,
        "subdivision": market.subdivision,
        "floor": market.floor if priced else None,
    }
    return {key: value for key, value in known.items() if value is not None}
