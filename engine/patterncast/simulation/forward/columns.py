"""What each column of a quote sheet holds, and what a product's name says beside its period."""

import re
from dataclasses import dataclass, replace

import pyarrow as pa

from patterncast.errors import PatterncastError, warn
from patterncast.reading.cells.shapes import tidy
from patterncast.reading.cells.spelling import EXACT, kind_of
from patterncast.reading.cells.words import quoted, words
from patterncast.reading.tables.numbers import read_numbers
from patterncast.reading.tables.table import Table
from patterncast.simulation.forward.periods import is_period

CLOSES = ("price", "mid", "settle", "close", "last")  # the first that a row has is its close
PRICES = (*CLOSES, "bid", "ask")
_DELIVERY = "(?:delivery|period|contract|liefer|受渡|受渡し)?"
_HEADINGS = {  # written without spaces
    "price": "price|bid(?:ask|offer)|quote|value",
    "mid": "mid|midpoint",
    "settle": "settle|settled|settlement|abrechnungs|清算|清算値|清算値段|帳入値段",
    "close": "close|closing|schlusskurs|終値",
    "last": "last|lasttraded?",
    "bid": "(?:best)?bid|geld|買気配|買い気配",
    "ask": "(?:best)?(?:ask|offer)|brief|売気配|売り気配",
    "volume": "(?:traded|total)?(?:volume|vol)(?:traded)?|volumen|lots|出来高|取引高",
    "interest": "openinterest|openint|oi|建玉|建玉残高|取組高",
    "start": f"{_DELIVERY}(?:start|from|begin|beginn|von|開始)(?:date|day|datum|日)?"
    "|first(?:delivery)?day|(?:date|valid)from",
    "end": f"{_DELIVERY}(?:end|to|until|ende|bis|終了)(?:date|day|datum|日)?|last(?:delivery)?day|(?:date|valid)to",
    "period": "(?:delivery|contract)?period|lieferperiode|lieferzeitraum|zeitraum|受渡期間|期間",
    "delivery": "delivery(?:month|date|day)?|contract(?:month|name)?|product(?:name)?|month|限月|tenor|term|strip|name"
    r"|maturity|instrument|description|produkt|kontrakt|monat|week|quarter|year|商品|商品名|銘柄|受渡日|column1|unnamed0|index",
    "load": "load(?:type|profile|shape)?|profile?|type|shape|block|ロード",
    "trade date": "(?:trade|trading|quote|price|curve|business|settle|settlement|valuation)(?:date|day)|date|datum"
    "|asof(?:date)?|handelstag|取引日|日付|基準日",
    "market": "(?:market|price|delivery|bidding)?(?:area|zone)|market|region|country|hub|location|node|commodity|fuel"
    "|currency|ccy|units?|uom|markt|marktgebiet|wahrung|エリア|市場|地域|通貨|単位",
}


def _words(whole: str, anywhere: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{whole})(?![a-z])|{anywhere}")


_LOADS = {
    "offpeak": _words("off[ _-]?peak(?:[ _-]?load)?|op", "オフピーク"),
    "base": _words("base(?:[ _-]?load)?|bl|bsld|grundlast|7x24|atc", "ベース(?:ロード)?"),
    # PL is also Poland, which comes first in a name.
    "peak": _words("(?:on[ _-]?)?peak(?:[ _-]?load)?|peaks|pk|pl$|spitzenlast", "(?:ピーク|日中)(?:ロード)?"),
}
_OTHER_LOADS = _words("super|extended|ext|evening|morning|night|overnight|shoulder|solar|non|[hl]lh", "夜間")
# Only known words may stand beside a period, since "Bal Apr-27" and "Apr-27 call" are not Apr-27.
_MARKETS = _words(
    "de|fr|nl|be|at|ch|it|es|pt|uk|gb|ie|cz|sk|hu|ro|pl(?=.*(?:base|peak|bl))|fi|(?:dk|se|no)[1-5]|germany?|french|france|dutch"
    "|belgian|austrian|swiss|italian|italy|spanish|spain|nordic|nsw|vic|qld|pjm|ercot|caiso|tokyo|kansai|chubu|east|west"
    "|ttf|nbp|the|peg|psv|jkm|henry hub|brent|wti|api ?[24]|newcastle|eua|eur|usd|gbp|jpy|aud|chf",
    "(?:東京|関西|中部|九州|東北|北海道|北陸|中国|四国|東|西)(?:エリア)?|[€$£¥円]",
)
_FILLERS = _words("power|strom|electricity|futures?|forwards?|swap|eex|ice|tocom|asx|phelix|jepx|lng", "電力|先物")
_TENORS = _words("(?:month|quarter|year|week|season)(?:ly|al)?|weekend|day|daily|annual|cal|calendar|gas", "月間|週間")
_UNITS = _words("prices?|px|(?:in |per )?[kmg]wh?|mmbtu|(?:p )?therm|bbl|t", "価格|preis")


@dataclass(frozen=True)
class Name:
    loads: frozenset[str]
    markets: frozenset[str]
    rest: str


def split_name(text: str) -> Name:
    """Part "DE Peak Q2-27" into its load, its market and "q2-27"."""
    rest, loads = tidy(text).lower(), set()
    markets = frozenset(_MARKETS.findall(rest))
    rest = _FILLERS.sub(" ", _MARKETS.sub(" ", rest))
    for load, pattern in _LOADS.items():
        rest, found = pattern.subn(" ", rest)
        loads |= {load} if found else set()
    return Name(frozenset(loads), markets, " ".join(re.sub(r"[(\[][\s/]*[)\]]", " ", rest).split()).strip(" _-,:|/・"))


def texts(table: Table, at: int) -> list[str]:
    """A column's cells, with "" for those that say no value."""
    cells = ("" if kind_of(cell) == "missing" else cell for cell in table.cells(at).text.to_pylist())
    return [re.sub(rf"^(\d+)\.0(?:{EXACT})?$|^(\d+\.\d\d+){EXACT}$", r"\1\2", cell) for cell in cells]


class Columns:
    """The columns of a sheet by what they hold. A price column's load is "" if its heading names none."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._found = [_heading(table.heading(at)) for at in table.every]
        self.names = self.holding("period") + self.holding("delivery")
        loads = list(dict.fromkeys(load for role, load in self._found if role in PRICES))
        self.loads = [load for load in ("base", "peak", "offpeak") if load in loads] or loads
        self.start, self.end = self.only("start"), self.only("end")
        if not self.loads or not (self.names or None not in (self.start, self.end)):
            raise PatterncastError(
                f'{table.top} has the columns {table.headings()}. Give "period" (or "start" and "end"), and "base" and '
                '"peak" (or "load" and "price", or "bid" and "ask").'
            )
        self.prices = {
            (role, load): at for load in self.loads for role in PRICES if (at := self.only(role, load)) is not None
        }
        self.others = [at for at, (role, _) in enumerate(self._found) if role in ("", "market")]
        for at, (role, load) in enumerate(self._found):
            if not role and load and load not in self.loads:
                warn(f'{table.top}: "{table.heading(at)}" is left out. If it holds prices, name it "{load}".')

    def holding(self, role: str, load: str = "") -> list[int]:
        return [at for at, found in enumerate(self._found) if found == (role, load)]

    def only(self, role: str, load: str = "") -> int | None:
        if len(found := self.holding(role, load)) > 1:
            raise PatterncastError(
                f"{self.table.top}: the columns {self.table.headings(found)} each give the {role}. Keep one, or "
                'name the load in each, as in "base bid".'
            )
        return next(iter(found), None)

    def volume(self, load: str) -> int | None:
        found = (at for role in ("volume", "interest") for own in (load, "") for at in self.holding(role, own))
        return next(found, None)

    def period(self) -> int | None:
        def count(at: int) -> int:
            return sum(is_period(split_name(cell).rest) for cell in texts(self.table, at))

        return max(self.names, key=count, default=None)

    def fiscal(self) -> int | None:
        """The months from January 2027 to the start of FY27, if the headings show the country."""
        headings = self.table.headings().lower()
        return (
            3
            if re.search("jpy|円|限月|ベース|清算|終値", headings)
            else -6
            if re.search(r"\baud\b", headings)
            else None
        )

    def numbers(self) -> dict[tuple[str, str], dict[int, float]]:
        """Each kind of price, by row. A cell such as 85.2/85.9 holds a bid and an ask."""
        table, parts = self.table, []
        for (role, load), at in self.prices.items():
            cells = [_sides(table, at, row) for row in range(len(table))]
            parts += [
                ((name, load), at, [cell[part] for cell in cells]) for part, name in enumerate((role, "bid", "ask"))
            ]
        labels, columns = (
            [table.labels[at] for _, at, _ in parts],
            [pa.array(cells, pa.string()) for *_, cells in parts],
        )
        split = replace(table, labels=labels + table.labels, columns=columns + table.columns)
        numbers: dict[tuple[str, str], dict[int, float]] = {}
        for at, (key, _, _) in enumerate(parts):
            values = read_numbers(split, at, {}, split.every, set()).tolist() if len(table) else []
            numbers.setdefault(key, {}).update({row: value for row, value in enumerate(values) if value == value})
        return numbers

    def check_no_sections(self, priced: list[int]) -> None:
        for at in self.names:
            for row, name in enumerate(map(split_name, texts(self.table, at))):
                titled = name.loads and not any(
                    re.search(r"\d", self.table.cells(other)[row]) for other in self.table.every
                )
                if titled and row not in priced and self.loads == [""]:
                    raise PatterncastError(
                        f'{self.table.place(row)}: a load heads a block of rows. Add a column "load".'
                    )

    def check_alike(self, *rows: int) -> None:
        """Two prices for one product: another column may tell them apart."""
        for at in (at for at in self.others if self.table.kind(at) in ("text", "date")):
            keys = [cell * (row in rows) for row, cell in enumerate(texts(self.table, at))]
            check_same(self.table, at, keys, "values for one product")

    def check_one_market(self) -> None:
        table = self.table
        headed = {at: split_name(table.heading(at)).markets for at in self.prices.values()}
        if any(not (one <= other or other <= one) for one in headed.values() for other in headed.values()):
            raise PatterncastError(
                f"{table.top}: {table.headings(list(headed))} are of several markets or currencies. Keep those of one."
            )
        for at in (*self.names, *self.holding("load"), *self.others, *headed):
            names = [split_name(cell) for cell in texts(table, at)]
            keys = [" ".join(sorted(name.markets)) * (at not in self.others or not name.rest) for name in names]
            if at in self.holding("market"):
                keys = [" ".join([*sorted(name.markets), name.rest]).strip() for name in names]
            check_same(table, at, keys, "areas, markets or units")

    def row_loads(self) -> list[str]:
        """The load that each row's own cells give: "" if none, "?" if it is unknown or there are two."""
        table, rows = self.table, [set[str]() for _ in range(len(self.table))]
        unclear = set()
        for at in (*self.holding("load"), *self.names, *self.others):
            cells = texts(table, at)
            names = [split_name(cell) for cell in cells]
            bare = [not words(_TENORS.sub("", re.sub(r"\(.*|price", "", name.rest))) for name in names]
            pure = any(name.loads and own and cell != "PL" for name, own, cell in zip(names, bare, cells, strict=True))
            if at in self.others and not pure:
                continue
            pure = pure or (at not in self.names and not any(cells))
            for row, name in enumerate(names):
                rows[row] |= name.loads
                wanted = self.loads == [""] and at not in self.names and not (bare[row] and (name.loads or not pure))
                if wanted or len(rows[row]) > 1 or _OTHER_LOADS.search(name.rest):
                    unclear.add(row)
        if self.loads == [""] and not any(rows) and any(split_name(line).loads - {"base"} for line in table.titles):
            raise PatterncastError(f'{table.top}: a title names a load, but no column does. Add a column "load".')
        return ["?" if row in unclear else next(iter(own), "") for row, own in enumerate(rows)]


def check_same(table: Table, at: int, keys: list[str], what: str) -> None:
    if len(found := list(dict.fromkeys(filter(None, keys)))) > 1:
        rows = [keys.index(key) for key in found]
        shown = quoted([table.cells(at)[row] for row in rows], 4)
        raise PatterncastError(
            f'{table.place(rows[1])}: "{table.heading(at)}" holds several {what}: {shown}. Keep the rows of one.'
        )


def _sides(table: Table, at: int, row: int) -> tuple[str, str, str]:
    """A cell as one price, or else as a bid and an ask."""
    cell = table.cells(at)[row]
    if kind_of(cell) == "missing" or not (found := re.fullmatch(r"(n/a|[^/]*?) */ *(n/a|[^/]*)", cell)):
        return cell, "", ""
    decimals = re.search(r"[.,](\d+)$", found[1])
    if decimals and found[2].isdecimal() and len(found[2]) == len(decimals[1]):
        raise PatterncastError(f'{table.place(row)}: the ask in "{cell}" may be cut short. Write it with its decimals.')
    return "", found[1], found[2]


def _heading(heading: str) -> tuple[str, str]:
    """Its role and its load. Brackets hold a unit, or else the load or the side: "Price (peak)", "Base (bid)"."""
    outside, _, inside = tidy(heading).replace("[", "(").partition("(")
    name, note = split_name(words(outside)), split_name(words(inside))
    loads, whole = name.loads or note.loads, words(outside).replace(" ", "")
    key = _UNITS.sub("", name.rest).replace(" ", "")
    if len(loads) > 1:  # "Base/Peak"
        return "price" if whole == "price" else "" if key else "load", ""
    if not key and (loads or re.search("price|preis|価格", whole)):
        key = note.rest if note.rest in ("bid", "ask", "offer", "volume") else "price"
    roles = (role for text in (whole, key) for role, pattern in _HEADINGS.items() if re.fullmatch(pattern, text))
    role = next(roles, "")
    return role, next(iter(loads), "") if role in ("", *PRICES, "volume", "interest") else ""
