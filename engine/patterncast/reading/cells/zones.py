"""Time zones: their names in headers, and their clock changes. Times here are whole seconds since 1970."""

import datetime
import re
import zoneinfo
from dataclasses import dataclass
from functools import cache

import numpy as np

from patterncast.compute import IntArray
from patterncast.errors import PatterncastError

HOUR, DAY = 3600, 86400
Zone = datetime.tzinfo

# Each zone with its standard offset in hours, its names for standard and summer time, and its names for both.
_FAMILIES = (
    ("Europe/Berlin", 1, "cet mez", "cest mesz", "central european"),
    ("Europe/Helsinki", 2, "eet", "eest", "eastern european"),
    ("Europe/London", 0, "", "bst", "uk time|british time"),
    ("Europe/Lisbon", 0, "wet", "west", "western european"),
    ("America/New_York", -5, "est", "edt", "ept|et(?=[])]|$| time)|eastern(?= time| prevailing)"),
    ("America/Chicago", -6, "cst", "cdt", "cpt|ct(?=[])]|$| time)|central(?= time| prevailing)"),
    ("America/Denver", -7, "mst", "mdt", "mpt|mt(?=[])]|$| time)|mountain(?= time| prevailing)"),
    ("America/Los_Angeles", -8, "pst", "pdt", "ppt|pt(?=[])]| time)|pacific(?= time| prevailing)"),
    ("Australia/Sydney", 10, "aest", "aedt", "aet"),
    ("Australia/Adelaide", 9.5, "acst", "acdt", ""),
    ("Australia/Perth", 8, "awst", "", ""),
    ("Pacific/Auckland", 12, "nzst", "nzdt", "nzt"),
    ("Asia/Tokyo", 9, "jst", "", "japan standard time|\\w*日本(?:時間|標準時)\\w*"),
    ("Asia/Seoul", 9, "kst", "", ""),
    ("Asia/Singapore", 8, "sgt", "", ""),
    ("Europe/Moscow", 3, "msk", "", ""),
)
ABBREVIATIONS = {"utc": 0, "gmt": 0} | {
    name: int((hours + summer) * HOUR)
    for _, hours, *names, _ in _FAMILIES
    for summer in (0, 1)
    for name in str(names[summer]).split()
}
_OFFSET = r"(?:utc|gmt)? ?([-+]) ?(\d\d?)(?::?([0-5]\d)|(\.5|\.75))?"


@dataclass(frozen=True)
class Named:
    """A zone as a header names it. "CET" and "EST" may mean the zone or its standard time: the likelier is first."""

    zone: Zone
    otherwise: Zone | None = None


@dataclass(frozen=True)
class Change:
    instant: int
    before: int
    after: int

    @property
    def low(self) -> int:
        """Where the skipped or repeated stretch of the wall clock begins."""
        return self.instant + min(self.before, self.after)

    @property
    def high(self) -> int:
        return self.instant + max(self.before, self.after)


def fixed(seconds: float) -> Zone:
    return datetime.timezone(datetime.timedelta(seconds=float(seconds)))


@cache
def _known() -> dict[str, str]:
    return {name.lower(): name for name in zoneinfo.available_timezones()}


def _offset(found: re.Match[str]) -> Zone | None:
    seconds = int(found[2]) * HOUR + int(found[3] or 0) * 60 + float(found[4] or 0) * HOUR
    return fixed(-seconds if found[1] == "-" else seconds) if seconds <= 14 * HOUR else None


def offset_in(key: str, value: str) -> float | None:
    """The seconds ahead of UTC that a number states under such a name as "utc_offset_seconds" or "Time zone"."""
    found = re.fullmatch(r"([-+]?)(\d{1,5}(?:\.\d+)?)(?:e0)?(?::([0-5]\d))?(?::00)? ?([a-z]*)", value.strip().lower())
    if not found:
        return None
    sign, digits, minutes, said = found[1], found[2], int(found[3] or 0), f"{key} {found[4]}".lower()
    number = float(digits)
    if "sec" in said or number > 1400:
        seconds = number
    elif sign and re.fullmatch(r"\d{4}", digits):  # +0930
        seconds = number // 100 * HOUR + number % 100 * 60
    else:
        seconds = number * (60 if "min" in said or number > 14 else HOUR) + minutes * 60
    return (-seconds if sign == "-" else seconds) if seconds <= 14 * HOUR and seconds % 900 == 0 else None


def parse_zone(option: str, name: str) -> Zone:
    """Read a zone that the user gave."""
    lower = name.strip().lower()
    if lower in ("utc", "z"):
        return datetime.UTC
    if (found := re.fullmatch(_OFFSET, lower)) and (zone := _offset(found)):
        return zone
    if any(name == family[0] for family in _FAMILIES):  # spares the search of the zone files
        return zoneinfo.ZoneInfo(name)
    if lower in _known():
        return zoneinfo.ZoneInfo(_known()[lower])
    if lower in ABBREVIATIONS:
        return fixed(ABBREVIATIONS[lower])
    raise PatterncastError(f"`{option}` is {name!r}. Give a zone such as Asia/Tokyo, Europe/Berlin, UTC or UTC+1.")


def abbreviation_offset(name: str, asked: Zone | None) -> int:
    """The offset of "cet" and its like. The user's own zone has the say: CST is also China's."""
    winter = datetime.datetime(2020, 1, 15, tzinfo=asked)
    if asked and str(winter.tzname()).lower() == name:
        return _offset_at(asked, int(winter.timestamp()))
    return ABBREVIATIONS.get(name, 0)


def named_in(text: str, asked: Zone | None = None, prose: bool = False) -> Named | None:
    """Find a zone in a column's name, or in the `prose` of a title, where "est" and "West" are words."""
    for place in re.findall(r"Etc/GMT[-+]\d\d?|[A-Za-z]{3,}/[A-Za-z_]{3,}(?:/[A-Za-z_]+)?", text):
        if not place.isupper() and place.lower() in _known():
            return Named(zoneinfo.ZoneInfo(_known()[place.lower()]))
    if prose:
        text = re.sub(r"(?i)\b(?:not|rather than|instead of) (?:in )?\w+", "", text)
        text = re.sub(r"\b(?:[A-Za-z]?[a-z]{1,3}|[A-Z]{2}(?!\)| [Tt]ime)|WEST)\b(?<!time)(?<!Time)(?<!utc)", "", text)
    lower = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text).lower()
    lower = re.sub(r"\b(e|c|m|p)(?:astern|entral|ountain|acific) standard time", r"\1st", lower)
    for name, hours, standard, summer, both in _FAMILIES:
        says = [bool(names and re.search(rf"\b(?:{names.replace(' ', '|')})\b", lower)) for names in (standard, summer)]
        if says[1] or (both and re.search(rf"\b(?:{both})\b", lower)) or (says[0] and not summer):
            return Named(zoneinfo.ZoneInfo(name))
        if says[0]:
            zone, winter = zoneinfo.ZoneInfo(name), fixed(abbreviation_offset(standard.split()[0], asked))
            if winter != fixed(hours * HOUR):
                return Named(winter)
            return Named(zone, winter) if name.startswith("Europe") else Named(winter, zone)
    if (found := re.search(rf"(?=utc|gmt){_OFFSET}", lower)) and (shifted := _offset(found)):
        return Named(shifted)
    return Named(datetime.UTC) if re.search(r"(?:utc|gmt)\b|\b(?:utc|gmt)", lower) else None


def fitting(instants: IntArray, offsets: IntArray) -> Zone | None:
    """A zone that has these offsets at these instants."""
    if (offsets == offsets[0]).all():
        return fixed(offsets[0])
    zones = (zoneinfo.ZoneInfo(family[0]) for family in _FAMILIES)
    return next((zone for zone in zones if (to_wall(instants, zone) - instants == offsets).all()), None)


def _offset_at(zone: Zone, instant: int) -> int:
    moment = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC) + datetime.timedelta(seconds=instant)
    return int((moment.astimezone(zone).utcoffset() or datetime.timedelta()).total_seconds())


@cache
def _changes_in(zone: Zone, block: int) -> list[Change]:
    """The changes in one block of 50 weeks."""
    found = []
    for week in range(50 * block, 50 * block + 50):
        low, high = week * 7 * DAY, (week + 1) * 7 * DAY
        before, after = _offset_at(zone, low), _offset_at(zone, high)
        if before != after:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if _offset_at(zone, middle) == before else (low, middle)
            found.append(Change(high, before, after))
    return found


def changes(zone: Zone | None, times: IntArray) -> list[Change]:
    """The zone's clock changes, from before the first of these times to after the last."""
    if zone is None or not len(times):
        return []
    first, last = (int(time) // (350 * DAY) for time in (times.min() - 2 * DAY, times.max() + 2 * DAY))
    return [change for block in range(first, last + 1) for change in _changes_in(zone, block)]


def _offsets(times: IntArray, zone: Zone | None, on_wall: bool) -> IntArray | int:
    if not (found := changes(zone, times)):
        return _offset_at(zone, int(times[0])) if zone and len(times) else 0
    edges = [change.high if on_wall else change.instant for change in found]
    return np.array([found[0].before, *(change.after for change in found)])[np.searchsorted(edges, times, "right")]


def to_wall(instants: IntArray, zone: Zone | None) -> IntArray:
    return instants + _offsets(instants, zone, on_wall=False)


def to_instants(walls: IntArray, zone: Zone | None) -> IntArray:
    """A repeated time is taken at its first passing, and a skipped one as if the clock had not yet changed."""
    return walls - _offsets(walls, zone, on_wall=True)


def written(wall: int) -> str:
    return str(np.datetime64(int(wall), "s")).replace("T", " ").removesuffix(":00")
