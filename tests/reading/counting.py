"""Series that can be checked at a glance: the values count the intervals, 0.5, 1.5, 2.5 and on."""

import numpy as np
import pandas as pd

SPRING, AUTUMN = "2024-03-31", "2024-10-27"  # Europe's clock changes


def day(date, zone, step="h", days=1):
    first = pd.Timestamp(date)
    ends = (end.tz_localize(zone) for end in (first, first + pd.Timedelta(days=days)))
    return pd.date_range(*ends, freq=step, inclusive="left")


def counted(items):
    return [(item, number + 0.5) for number, item in enumerate(items)]


def check(series, index):
    assert list(series.index) == list(index)
    assert series.tolist() == (np.arange(len(index)) + 0.5).tolist()


def stamped(index, form="%Y-%m-%d %H:%M", name="time"):
    return [f"{name},price", *(f"{time:{form}},{value}" for time, value in counted(index))]
