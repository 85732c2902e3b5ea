"""Working days, weekends and holidays."""

import datetime
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

import holidays
import numpy as np

from patterncast.clock.timeline import DateLike, dates, iso, parse_day, weekday
from patterncast.compute import BoolArray, IntArray
from patterncast.errors import PatterncastError

WORKING, SATURDAY, SUNDAY = 0, 1, 2
_MOST_REGIONS = 0.6
_DAYS_OFF = ("public", "de_facto")  # the second has such days as Midsummer Eve in Sweden


@dataclass(frozen=True)
class Calendar:
    country: str | None = None
    subdivision: str | None = None
    extra_days: tuple[str, ...] = ()  # "2027-08-13" once, or "08-13" every year

    @classmethod
    def checked(cls, country: str | None, subdivision: str | None, extra_days: Iterable[DateLike]) -> "Calendar":
        calendar = cls(country, subdivision, tuple(_extra_day(day) for day in extra_days))
        if subdivision is not None and country is None:
            raise PatterncastError(f"`subdivision` {subdivision} needs its country. Set `holidays` too.")
        calendar._public(())
        return calendar

    def check(self) -> None:
        self.checked(self.country, self.subdivision, self.extra_days)

    def is_holiday(self, days: IntArray) -> BoolArray:
        stamps = dates(days)
        public = np.array([day for year in np.unique(stamps.year) for day in _days_off(self, year)], "datetime64[D]")
        once = np.array([day for day in self.extra_days if len(day) > 5], dtype="datetime64[D]")
        yearly = [int(day.replace("-", "")) for day in self.extra_days if len(day) == 5]
        dated = np.concatenate([public, once]).astype(np.int64)
        return np.isin(days, dated) | np.isin(stamps.month * 100 + stamps.day, yearly)

    def day_types(self, days: IntArray) -> IntArray:
        """WORKING; SUNDAY for holidays and the weekend's last day; SATURDAY for the rest of the country's weekend."""
        weekend = _weekend(self)
        types = np.where(np.isin(weekday(days), weekend), SATURDAY, WORKING)
        return np.where((weekday(days) == weekend[-1]) | self.is_holiday(days), SUNDAY, types)

    def _public(self, years: Iterable[int]) -> holidays.HolidayBase:
        if self.country is None:
            return holidays.HolidayBase()
        country = str(self.country).upper()
        try:
            kinds = [kind for kind in holidays.country_holidays(country).supported_categories if kind in _DAYS_OFF]
            return holidays.country_holidays(country, subdiv=self.subdivision, years=years, categories=kinds)
        except (NotImplementedError, TypeError) as error:
            known = holidays.list_supported_countries()
            if country not in known:
                raise PatterncastError(
                    f"`holidays` is {self.country!r}, which is no country code. Give one such as JP, DE or US."
                ) from error
            advice = f"Choose from {', '.join(known[country])}" if known[country] else "Leave it out"
            raise PatterncastError(f"{country} has no `subdivision` {self.subdivision!r}. {advice}.") from error


@lru_cache(64)
def _weekend(calendar: Calendar) -> list[int]:
    return sorted(calendar._public(()).weekend)


@lru_cache(1024)
def _days_off(calendar: Calendar, year: int) -> tuple[datetime.date, ...]:
    """A country's own list has only the days that all its regions share. Those that most of them keep count too."""
    listed = calendar._public([int(year)])
    regions = listed.subdivisions if calendar.subdivision is None else ()
    kept = Counter(day for region in regions for day in replace(calendar, subdivision=region)._public([int(year)]))
    return tuple({*listed, *(day for day, count in kept.items() if count > _MOST_REGIONS * len(regions))})


def _extra_day(day: DateLike) -> str:
    if isinstance(day, str) and re.fullmatch(r"\d\d-\d\d", day, re.ASCII):
        try:
            datetime.date(2000, int(day[:2]), int(day[3:]))
        except ValueError as error:
            raise PatterncastError(f"`extra_holidays` has {day!r}. Give month, then day, as in 12-29.") from error
        return day
    return iso(parse_day("extra_holidays", day))
