"""The built-in forecast that paths are moved towards. The command line, studies and Python all make it here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from patterncast.clock.calendar import Calendar
from patterncast.clock.profiles import clean_series, on_clock
from patterncast.errors import check_choice, check_whole
from patterncast.forecasters import BY_NAME, Forecast
from patterncast.forecasters.base import MAX_DAYS
from patterncast.model.factors.profiles import factor_profiles
from patterncast.model.history import Record


@dataclass(frozen=True)
class Known:
    """What is known before the paths begin."""

    target: Record
    calendar: Calendar
    factors: Sequence[Record] = ()

    def forecast(self, forecaster: str, days: int, outlooks: Mapping[str, Any], observed: pd.Series | None) -> Forecast:
        """Forecast the days after the history, or after the `observed` values that continue it."""
        check_choice("forecaster", forecaster, BY_NAME)
        days, history = check_whole("days", days, 1, MAX_DAYS), self.target.history.to_series()
        if observed is not None:
            local = on_clock(clean_series(observed, "`observed`"), self.target.history.timeline.zone, "`observed`")
            if local.index.tz is None:
                local = local.tz_localize(history.index.tz, ambiguous="NaT", nonexistent="NaT")
            history = local[local.index.notna()].combine_first(history)
        history = history.rename(self.target.name)
        history.attrs = {
            "holidays": self.calendar.country,
            "subdivision": self.calendar.subdivision,
            "extra_holidays": self.calendar.extra_days,
        }
        planned = self._planned(outlooks, days) if observed is None else None
        return BY_NAME[forecaster]().reference(history, days, planned=planned)

    def _planned(self, outlooks: Mapping[str, Any], days: int) -> pd.DataFrame | None:
        """The factors that one outlook gives on all the days, joined to their history."""
        past, columns = self.target.history.timeline, {}
        for factor in sorted(self.factors, key=lambda factor: factor.name):
            if isinstance(outlook := outlooks.get(factor.name), pd.Series):
                future = factor_profiles(
                    factor.name, outlook, past.between(past.end_day, past.end_day + days), cut=False
                )
                if future.complete.all():
                    earlier = factor.history.between(past.first_day, past.end_day)
                    columns[factor.name] = pd.concat([earlier.to_series(), future.to_series()])
        return pd.DataFrame(columns) if columns else None
