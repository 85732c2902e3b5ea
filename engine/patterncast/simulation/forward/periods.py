"""The days of delivery that a name, or a pair of dates, stands for."""

import re
from contextlib import suppress
from datetime import date, timedelta

from patterncast.errors import PatterncastError
from patterncast.reading.cells.shapes import shape_of
from patterncast.reading.cells.spelling import form_of

Span = tuple[date, date]  # the first day, and the day after the last
DAY = timedelta(1)
_YEAR = r"(?P<year>\d\d|\d{4})"
_YEARS = rf"{_YEAR}(?: (?P<next>\d\d|\d{{4}}))?"
_MONTH = r"(?P<n>0?[1-9]|1[0-2])"
_WEEKEND = "we|wknd|wkend|wkd|weekend|wochenende"
_WEEK = rf"(?:w|wk|week|kw|cw|woche|(?P<weekend>{_WEEKEND})(?: w| wk)?) (?P<n>\d\d?)"
# A spelling; the months from January to its first period; the months in a period. `n` counts periods from 1.
_NAMES = [
    (rf"(?:cal|calendar|cal year|calendar year|cy|year|yr|y|jahr) {_YEAR}|(?P<year_>\d{{4}})(?: cal)?", 0, 12),
    (rf"{_YEAR} q (?P<n>[1-4])", 0, 3),
    (rf"(?:q|qtr|quarter|quartal) (?P<n>[1-4]) ?{_YEAR}|(?P<n_>[1-4]) (?:q|quartal) (?P<year_>\d\d|\d{{4}})", 0, 3),
    (rf"{_YEAR} h (?P<n>[12])", 0, 6),
    (rf"h (?P<n>[12]) ?{_YEAR}|(?P<n_>[12]) h (?P<year_>\d\d|\d{{4}})", 0, 6),
    (rf"(?P<year>\d{{4}})(?: m | |(?=\d\d$)){_MONTH}", 0, 1),
    (rf"(?P<m>m )?{_MONTH} (?P<year>\d{{4}}|(?(m)\d\d|\d{{4}}))", 0, 1),
    (rf"(?:sum|summer|sommer) {_YEAR}|(?P<year_>\d{{4}}) summer", 3, 6),
    (rf"(?:win|winter) {_YEARS}|(?P<year_>\d{{4}}) winter", 9, 6),
    (rf"(?:gy|gas year|gas yr|gasyear|gwj) {_YEARS}", 9, 12),
    (rf"{_YEAR} 年度", 3, 12),
    (rf"{_YEAR} 年度 ?上半?期", 3, 6),
    (rf"{_YEAR} 年度 ?下半?期", 9, 6),
    (rf"{_YEAR} 年度(?: ?第 (?P<n>[1-4]) 四半期| q (?P<n_>[1-4]))", 3, 3),
    (rf"{_YEAR} 年度 (?P<n>[1-4]) q", 3, 3),
    (rf"{_YEAR} 年度 (?P<n>0?[4-9]|1[0-2])", 0, 1),
    (rf"{_YEAR} 年度 (?P<n>0?[1-3])", 12, 1),
]
_RELATIVE = r"(?P<unit>[dmqy]|cal) ?\+ ?(?P<n>\d\d?)|(?P<da>da|day.?ahead)|(?P<bom>bom|bal(?:ance of)? ?mo(?:nth)?)"
_UNDATED = r".*\+ ?\d\d?|[dmqy] ?\d\d?|wd|we|bo[wqy]|weekend|spot|prompt|front.*|.*ahead|(?:bal|bom)\b.*"


def named_span(name: str, fiscal: int | None = None, traded: date | None = None) -> Span:
    """Read a name in lower case. `fiscal` is the months from January 2027 to the start of FY27, if that is known."""
    instead = 'Write it as Apr-27, Q2-27 or Apr27-Mar28, or give "start" and "end".'
    text = " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub(r"年(?!度)|月度|渡し?|[月限物分년월]", " ", name)))
    counted = "+" in name and not re.fullmatch(r"cal ?\+ ?[2-9]\d", name)
    if not counted and (span := _weeks(text) or _months(text) or _range(name, text)):
        return span
    if re.search(r"\bfy\b|fiscal|financial", text):
        if fiscal is not None and (span := _months(text, [(f"fy {_YEAR}", fiscal, 12)])):
            return span
        raise PatterncastError(
            f"is a fiscal period: FY27 starts in April 2027 in Japan, July 2026 in Australia. {instead}"
        )
    if found := re.fullmatch(_RELATIVE, name):
        if traded is None:
            raise PatterncastError('counts from the trade date. Add a column "trade date", or give "start" and "end".')
        if span := _relative(found, traded):
            return span
    if found or re.fullmatch(_UNDATED, name):
        raise PatterncastError(f"depends on the trade date and the market's rules. {instead}")
    raise PatterncastError(f"is no period. {instead}")


def is_period(name: str) -> bool:
    with suppress(PatterncastError):
        return bool(dates_in(name) or named_span(name))
    return False


def dates_in(name: str) -> list[str]:
    """The date of a day or a weekend, or the two dates of a range; else nothing."""
    name = re.sub(rf"^(?:{_WEEKEND}|day)\b[ -]*", "", name)
    for found in re.finditer(r" ?(?:-|~|to|bis|から) ?", name):
        if all(map(is_date, ends := [name[: found.start()], name[found.end() :]])):
            return ends
    return [name] if is_date(name) else []


def is_date(text: str) -> bool:
    if re.fullmatch(r"[3-7]\d{4}|20\d{6}", text):  # a spreadsheet's number for a day, or 20270401
        return True
    form = None if re.fullmatch(r"[a-z]+ ?\d\d[-/]\d\d", text) else form_of(shape_of(text))  # not "Oct 27/28"
    return bool(form and {"day", "first"} & set(form.spans) and "until" not in form.marks)


def dated_span(name: str, day: date, days: set[date], named: set[Span]) -> Span:
    """What one date stands for, beside the sheet's other lone `days` and its `named` periods."""
    if re.match(rf"(?:{_WEEKEND})\b", name):
        if day.weekday() != 5:
            raise PatterncastError("is a weekend that starts on no Saturday. Give the Saturday's date.")
        return day, day + 2 * DAY
    month = months(day.year, day.month - 1, 1)
    if re.match(r"day\b|(?:mon|tue|wed|thu|fri|sat|sun)", name) or (day.day == 1 and month in named):
        return day, day + DAY
    if all(other.day == 1 for other in days):
        return month
    if years_taken_for_days(days):
        return months(2000 + day.day, day.month - 1, 1)
    close = {other for other in days if 0 < abs((other - day).days) < 7}
    if day.day == 1:
        clear = day + DAY in days or (close and not named)
    else:  # dates a week or a month apart may name those by one of their days
        clear = close or not any(abs((other - day).days) in (7, 28, 29, 30, 31) for other in days)
    if not clear:
        raise PatterncastError(f'may be a day or a longer period. Write "Day {day}", or a name such as {day:%Y-%m}.')
    return day, day + DAY


def years_taken_for_days(days: set[date]) -> bool:
    """A spreadsheet may store "Apr-27" and "May-27" as the 27th of April and of May of the current year."""
    year = min(days).year
    if not all(day.year == year and 2000 + day.day >= year for day in days):
        return False
    seen = {(day.month, day.day) for day in days}
    return sum((month + 1, day) in seen for month, day in seen) > sum((month, day + 1) in seen for month, day in seen)


def longer_tenor(text: str, span: Span) -> str | None:
    """A word, such as "quarter", which shows that a date or a month names only the start of the period."""
    days = (span[1] - span[0]).days
    shortest = {"weekend": 2, "week": 5, "month": 28, "quarter": 89, "season": 180, "year": 365, "cal": 365}
    found = re.findall(rf"\b({'|'.join(shortest)})(?:ly|al)?\b", text.lower())
    return found[0] if found and days <= 31 and days < min(map(shortest.__getitem__, found)) else None


def settled(readings: list[list[date]], rows: list[int]) -> list[date] | None:
    """Of the readings of some dates, the only one that ends after it starts, or that makes every row whole months."""
    pairs = [(at, at + 1) for at in range(len(rows) - 1) if rows[at] == rows[at + 1]]
    possible = [days for days in readings if all(days[start] <= days[end] for start, end in pairs)]
    whole = [
        days
        for days in possible
        if all(days[start] < days[end] and days[start].day == days[end].day == 1 for start, end in pairs)
    ]
    chosen = whole if len(possible) > 1 and len(pairs) > 1 else possible
    return chosen[0] if len(chosen) == 1 else None


def months(year: int, after: int, count: int) -> Span:
    first, end = (date(year + ahead // 12, ahead % 12 + 1, 1) for ahead in (after, after + count))
    return first, end


def _year(text: str) -> int:
    """0 if it is none."""
    year = int(text) + 2000 * (len(text) == 2)
    return year if 1900 < year < 2200 else 0


def _month(name: str) -> int:
    form = form_of(f"{name} 0000")
    return int(name) * (int(name) <= 12) if name.isdecimal() else form.month if form else 0


def _parts(pattern: str, text: str) -> dict[str, str]:
    found = re.fullmatch(pattern, text)
    return {name.rstrip("_"): part for name, part in found.groupdict().items() if part} if found else {}


def _weeks(text: str) -> Span | None:
    found = _parts(f"{_WEEK} {_YEAR}", text) or _parts(rf"(?P<year>\d{{4}}) {_WEEK}", text)
    if found:
        with suppress(ValueError):
            monday = date.fromisocalendar(_year(found["year"]), int(found["n"]), 1)
            return monday + 5 * DAY * ("weekend" in found), monday + 7 * DAY
    return None


def _months(text: str, names: list[tuple[str, int, int]] = _NAMES) -> Span | None:
    for pattern, after, count in names:
        found = _parts(pattern, text)
        if found and (year := _year(found["year"])) and ("next" not in found or _year(found["next"]) == year + 1):
            return months(year, after + count * (int(found.get("n", 1)) - 1), count)
    found = _parts(rf"(?P<name>[^\d ]+) {_YEAR}|(?P<year_>\d{{4}}) (?P<name_>[^\d ]+)", text)
    if found and (year := _year(found["year"])) and (month := _month(found["name"])):
        return months(year, month - 1, 1)
    return None


def _range(name: str, text: str) -> Span | None:
    """From one month to another. With a slash between them, they are a spread."""
    for found in re.finditer(r"-|~|\bto\b|\bbis\b|から", name):
        ends = (re.findall(r"[^\W\d_年月]+|\d+", side) for side in (name[: found.start()], name[found.end() :]))
        first, last = (_months(" ".join(side)) for side in ends)
        if first and last and first < last and all((end - start).days <= 31 for start, end in (first, last)):
            return first[0], last[1]
    pattern = rf"(?P<first>[^\d ]+) (?:to |bis )?(?P<last>[^\d ]+) {_YEARS}"
    parts = _parts(pattern, text) if not re.search(r"\D/\D", name) else {}
    parts = parts or _parts(r"(?P<year>\d{4})年(?P<first>\d\d?)月?[-~](?P<last>\d\d?)月", name)
    if (
        parts
        and (year := _year(parts["year"]))
        and (start := _month(parts["first"]))
        and (end := _month(parts["last"]))
    ):
        years = _year(parts["next"]) - year if "next" in parts else 0
        if years == (end < start):  # "Nov-Mar 28" does not say whose year that is
            return months(year, start - 1, 12 * years + end - start + 1)
    return None


def _relative(found: re.Match[str], traded: date) -> Span | None:
    if found["bom"]:
        end = months(traded.year, traded.month - 1, 1)[1]
        return (traded + DAY, end) if traded + DAY < end else None
    ahead = int(found["n"] or 1)
    if found["da"] or found["unit"] == "d":  # some markets skip the weekend
        return (traded + ahead * DAY, traded + (ahead + 1) * DAY) if traded.weekday() + ahead < 5 else None
    count = {"m": 1, "q": 3}.get(found["unit"], 12)
    return months(traded.year, ((traded.month - 1) // count + ahead) * count, count)
