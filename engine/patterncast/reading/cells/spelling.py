"""How numbers, dates and times are spelled: the grammar of a cell's shape."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import pyarrow as pa
import pyarrow.compute as pc

from patterncast.compute import FloatArray
from patterncast.reading.cells import words
from patterncast.reading.cells.shapes import Cells, shape_of
from patterncast.reading.cells.zones import ABBREVIATIONS

Kind = Literal["missing", "number", "date", "clock", "text"]

_NO_VALUE = (
    "|-|--|---|----|.|..|...|?|*|×|///|n/a|n.a.|na|nan|nat|<na>|null|none|nil|n/e|n/d|nd|n.d.|n.v.|k.a.|missing|no data"
    "|not available|not applicable"
    "|#n/a|#n/a n/a|#na|#nv|#n/d|#value!|#wert!|#div/0!|#ref!|#num!|\\n|欠測|欠損|なし|ー"
)
MISSING = frozenset(map(shape_of, _NO_VALUE.split("|")))

_CURRENCY = r"(?:[$€£¥₩₹円]|r\$|eur|usd|gbp|jpy)"
NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+▲△])? ?(?:{_CURRENCY} ?(?P<inner>-)?)?"
    r"(?P<body>0+(?:[.,]0*)?|[.,]0+|0{1,3}(?P<group>[.,' ])(?:00,)*000(?:(?P=group)000)*(?:(?!(?P=group))[.,]0*)?)"
    rf"(?P<exponent>e[-+]?0+)?(?P<after>-)? ?(?:(?P<percent>%)|{_CURRENCY})?(?(open)\))"
)

_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
ERAS = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988, "昭和": 1925, "s": 1925}  # the year before each one's first
_ERA = rf"(?P<era>{'|'.join(ERAS)})\.? ?(?:(?P<year>00?)|元)"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|mo|di|mi|do|fr|sa|so|[a-z]+tag|mittwoch)\.?,? +"
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_YEAR = r"'?(?P<year>0000|00)(?!0)"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th|er)?"
_DATES = [
    re.compile(f"(?:{_WEEKDAY})?{pattern}")
    for pattern in (
        r"(?P<year>0000)(?P<mark>[-/. _]) ?(?P<month>00?)(?P=mark) ?(?P<day>00?)(?!0)\.?",
        r"(?P<year>0000|00) ?[年년] ?(?P<month>00?) ?[月월] ?(?P<day>00?) ?[日일]",
        rf"{_ERA} ?[-年./] ?(?P<month>00?) ?[-月./] ?(?P<day>00?) ?日?",
        rf"{_ERA} ?[年./] ?(?P<month>00?) ?(?:月分?)?$",
        r"(?P<first>00?)(?P<mark>[-/.]) ?(?P<second>00?)(?P=mark) ?(?P<year>0000|00?)(?!0)\.?",
        rf"{_DAY}\.?[-/ ]?(?:de )?{_NAME},?[-/ ]?(?:de )?{_YEAR}",
        rf"{_NAME}[-/ ]?{_DAY}(?:, ?|[-/ ]){_YEAR}(?!:00 |:00$)",
        rf"(?P<year>0000)[-/ ]{_NAME}[-/ ]{_DAY}",
        r"(?P<year>0000)(?P<month>00)(?P<day>00)",
        r"(?P<year>0000) ?(?:-m|[-/m年년]) ?(?P<month>00?)(?:月分?|월)?$",
        r"(?P<month>00?)[-/](?P<year>0000)$",
        rf"{_NAME}[-/ ]?{_YEAR}$",
        rf"(?P<year>0000)[-/ ]{_NAME}$",
        r"(?P<year>0000)[- ]?q(?P<quarter>0)$",
        r"q(?P<quarter>0)[-/ ](?P<year>0000|00)$",
    )
]
_CLOCK = (
    r"(?P<half>午前|午後|오전|오후)? ?(?P<prefix>he|hb|hour ending|hour|hr|h)?[ _]?(?P<hour>00?)(?P<letter>[ab](?=:))?"
    r"(?:(?:[:.h]|時|시 ?)?(?P<minute>00)[分분]?(?:[:.]?(?P<seconds>00)秒?(?:[.,](?P<fraction>0+))?)?)?"
    r"(?: ?(?:時台?|时|시|h|uhr))?(?: ?(?P<noon>[ap])\.? ?m\.?)?(?: ?(?P<repeat>[abx*]|dst)(?![a-z]))?"
    r"(?: ?q(?P<part>0))?"
)
_ZONE = (
    rf" ?\(?(?P<zone>z|{'|'.join(ABBREVIATIONS)})?"
    r"(?:(?P<sign>[-+])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?\)?(?:\[[a-z_/]+\])?"
)
_UNTIL = r" ?(?:-|~|/|to|bis|->|→|から) ?(?P<until>(?:0|[a-z]{3,9} 0).*)"
_TIME = rf"(?:[t_:]|,? +|,| - |){_CLOCK}"
# A time with an offset is tried before an interval, since "00:00-05:00" looks like both.
_AFTER_DATE = [
    re.compile(rf"(?: ?\(\w{{1,3}}\))?{pattern}")
    for pattern in ("", _TIME + _ZONE, _UNTIL, _TIME + _UNTIL, _TIME + _ZONE + _UNTIL)
]
_FOOTNOTE = re.compile(r"(?<=00) ?(?:\*+|†|\([pre]\))$")  # provisional, revised or estimated
_ALONE = re.compile(rf"{_CLOCK}(?:(?:{_UNTIL})|{_ZONE}| ?~)")


@dataclass(frozen=True)
class Form:
    """The parts of a date or time: where each number lies, in bytes, and the words among them."""

    spans: dict[str, tuple[int, int]]
    marks: dict[str, str]
    month: int = 0  # if given by name

    @property
    def years_before(self) -> int:
        """What to add to the year's digits."""
        return ERAS[self.marks["era"]] + (self.spans["year"] == (0, 0)) if "era" in self.marks else 0


def month_number(name: str) -> int:
    """Of a name or its first three letters or more; 0 if it is none."""
    found = [number for number, names in enumerate(_MONTHS, 1) if f" {words.words(name)}" in f" {names}"]
    return found[0] if len(found) == 1 and name.isalpha() and len(name) > 2 else 0


def _form(shape: str, *matches: re.Match[str]) -> Form:
    spans, marks = {}, {}
    for match in matches:
        for name, text in match.groupdict().items():
            if text and name != "until" and not text.strip("0"):
                start = len(shape[: match.start(name)].encode())
                spans[name] = (start, start + len(text))
            elif text:
                marks[name] = text
    if "era" in marks:  # an era's first year is written 元, with no digit
        spans.setdefault("year", (0, 0))
    return Form(spans, marks, month_number(marks["name"]) if "name" in marks else 0)


@lru_cache(maxsize=4096)
def form_of(shape: str) -> Form | None:
    """Parse a date, a time of day or both. Of an interval, only the start is kept."""
    if len(shape) > 120 or "0" not in shape:
        return None
    for form in itertools.chain(_readings(shape), _readings(_FOOTNOTE.sub("", shape))):
        end = form_of(form.marks["until"]) if "until" in form.marks else form
        # An interval ends in a date, or else in a time of day if it starts with one.
        closed = end is form or (
            end and "until" not in end.marks and {"year", "hour"} & set(end.spans) & set(form.spans)
        )
        if closed and (form.month or "name" not in form.marks):
            return form
    return None


def _readings(shape: str) -> Iterator[Form]:
    for date in filter(None, (pattern.match(shape) for pattern in _DATES)):
        for pattern in _AFTER_DATE:
            if rest := pattern.fullmatch(shape, date.end()):
                yield _form(shape, date, rest)
    if clock := _ALONE.fullmatch(shape):
        yield _form(shape, clock)


@lru_cache(maxsize=4096)
def shape_kind(shape: str) -> Kind:
    if shape in MISSING:
        return "missing"
    if len(shape) < 400 and NUMBER.fullmatch(shape):
        return "number"
    form = form_of(shape)
    if form is None:
        return "text"
    return "date" if "year" in form.spans else "clock"


@lru_cache(maxsize=4096)
def kind_of(text: str) -> Kind:
    return shape_kind(shape_of(text))


# A stored number is written with an exponent, which says that its point is a decimal point whatever the text cells do.
EXACT = "e0"


def plain_numbers(cells: Cells) -> FloatArray:
    """Read numbers that have no thousands mark, such as hours and serial dates. Other cells are NaN."""

    def is_plain(shape: str) -> bool:
        return bool(NUMBER.fullmatch(shape)) and re.sub("e[-+]?0+$", "", shape).strip("0") in ".,"

    text = pc.if_else(pa.array(cells.map(is_plain)), cells.text, None)
    return pc.replace_substring(text, ",", ".").cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)
