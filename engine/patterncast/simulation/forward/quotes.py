"""Forward quotes, as users write them."""

import os
from typing import Literal, get_args

import numpy as np
import pandas as pd

from patterncast.clock.calendar import WORKING, Calendar
from patterncast.clock.timeline import Timeline, weekday
from patterncast.compute import BoolArray
from patterncast.errors import PatterncastError, check_choice, check_whole
from patterncast.simulation.forward.sheet import Quote, read_sheet
from patterncast.storage.atomic import PathLike

PeakDays = Literal["weekdays", "working", "all"]


class Quotes:
    """Forward prices that the mean of the paths is to match.

    Args:
        table: A file or a frame. It has a column "period" (2027-04, 2027-Q2, 2027, Apr-27, Q2-27, Cal-27), or "start"
            and "end"; and columns "base" and "peak", or "load" and "price".
        peak_hours: From and to, on the local clock.
        peak_days: Monday to Friday ("weekdays"), those that are no holiday ("working"), or "all".
    """

    def __init__(
        self, table: PathLike | pd.DataFrame, peak_hours: tuple[int, int] = (8, 20), peak_days: PeakDays = "weekdays"
    ) -> None:
        check_choice("peak_days", peak_days, get_args(PeakDays))
        hours = [check_whole("peak_hours", hour, 0, 24) for hour in np.ravel(peak_hours).tolist()]
        if len(hours) != 2 or hours[0] >= hours[1]:
            raise PatterncastError(
                f"`peak_hours` is {peak_hours!r}. Give a first hour and a later one, such as 8 and 20."
            )
        self.peak_hours, self.peak_days = (hours[0], hours[1]), peak_days
        if not isinstance(table, pd.DataFrame | str | os.PathLike):
            raise PatterncastError(f"`quotes` is a {type(table).__name__}. Give a file or a DataFrame.")
        self.quotes = read_sheet(table)

    def covered(self, quote: Quote, timeline: Timeline, calendar: Calendar) -> BoolArray:
        """The (day, slot) cells that a quote is about."""
        days, hours = timeline.days, np.arange(timeline.n_slots) * timeline.step_minutes / 60
        within, slots = (quote.first_day <= days) & (days < quote.end_day), np.ones(timeline.n_slots, bool)
        if quote.load == "peak":
            within &= {"weekdays": weekday(days) < 5, "working": calendar.day_types(days) == WORKING, "all": within}[
                self.peak_days
            ]
            slots = (self.peak_hours[0] <= hours) & (hours < self.peak_hours[1])
        return within[:, None] & slots

    def __repr__(self) -> str:
        return f"<{len(self.quotes)} quotes>"
