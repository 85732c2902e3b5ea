"""Each row's time as its file has it."""

from dataclasses import dataclass

from patterncast.compute import FloatArray, IntArray
from patterncast.reading.cells.zones import Named, Zone


@dataclass
class Stamps:
    """Each row's time as written, in seconds since 1970."""

    wall: IntArray
    day: IntArray
    offset: FloatArray  # NaN if not written
    rank: IntArray  # see Clocks
    length: IntArray  # 0 until it is known
    timed: bool = True  # false for dates alone
    side: str | None = None  # the end of the interval that the file or the user says is stamped
    counted: str | None = None  # "hour" or "period": the rows are numbered in their day, and `wall` is their start
    clock: Named | None = None  # the zone that the header says the times are in
    months: int = 0  # that each date spells out, as 2027-04 and 2027Q2 do
    trading_days: bool = False  # the file's days do not begin at midnight
    day_start: int = 0  # from which its rows are `counted`
    local: Zone | None = None  # the zone that the file shows the place to be in
