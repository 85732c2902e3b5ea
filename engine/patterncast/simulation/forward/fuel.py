"""A fuel's forward curve, as the mean that its paths are to have on each day."""

from typing import Any, NamedTuple

import numpy as np

from patterncast.clock.calendar import Calendar
from patterncast.clock.timeline import Timeline, month_numbers
from patterncast.compute import BoolArray, FloatArray, IntArray
from patterncast.ensemble.forward import Forward
from patterncast.errors import PatterncastError
from patterncast.model.factors.profiles import factor_profiles
from patterncast.model.fitting import FactorModel
from patterncast.model.states.scale import smooth
from patterncast.simulation.forward.curve import Curve
from patterncast.simulation.forward.quotes import Quotes
from patterncast.simulation.forward.sheet import MAX_QUOTES
from patterncast.simulation.forward.smoothing import smoothest
from patterncast.simulation.forward.trust import blended

_NOISY_DAYS = 15  # over which the sampling error of the model's mean is smoothed away
_PERIOD_DAYS = 7  # values that stand for so many days are the means of periods


class FuelCurve(NamedTuple):
    means: FloatArray  # (day,) from the history's end; NaN where the curve says nothing
    forward: Forward | None


def fuel_curve(
    given: Any,
    fuel: FactorModel,
    own: FloatArray,
    known: BoolArray,
    timeline: Timeline,
    lead_in: int,
    calendar: Calendar,
) -> FuelCurve:
    """From quotes or a series. `own` is the model's daily mean, and an outlook fixes the `known` days."""
    name = fuel.record.name
    if not isinstance(given, Quotes):
        daily = factor_profiles(name, given, timeline, cut=False).values.mean(1)
        return FuelCurve(_without_steps(np.where((daily > 0) & ~known, daily, np.nan), timeline.days), None)
    own = np.where(known, own, smooth(np.where(known, np.nan, own), _NOISY_DAYS))
    try:
        if others := [str(quote) for quote in given.quotes if quote.load != "base" or quote.price <= 0]:
            raise PatterncastError(f"{others[0]} is no price of a fuel. Give positive ones, for all hours.")
        curve = Curve(given, fuel, timeline.between(timeline.first_day + lead_in, timeline.end_day), calendar)
        curve.spare(known[lead_in:])
        values = curve.around(own[lead_in:, None].repeat(timeline.n_slots, 1))
        full = curve.fitted(values, scaling=True)[curve.inside]
        curve.warn_if_odd(values, full)
    except PatterncastError as error:
        raise PatterncastError(f'The quotes of "{name}": {error}') from error
    ahead = 0.5 + np.arange(lead_in, len(own))
    taken = full if given.use == "match" else blended(full, own[lead_in:], ahead, curve.quoted)
    logs = np.append(np.linspace(0, taken.daily[0], lead_in), taken.daily)
    forward = Forward(full.of_values(values[curve.inside]).astype(np.float32), curve.quotes, given.use)
    return FuelCurve(np.where(known, np.nan, own * np.exp(logs)), forward)


def _without_steps(daily: FloatArray, days: IntArray) -> FloatArray:
    """The smoothest curve that keeps the mean of each run of equal values, if those are weeks or longer."""
    month = month_numbers(days)
    changes, new_month = np.diff(daily, prepend=np.nan) != 0, np.diff(month, prepend=0) != 0
    monthly = not (changes & ~new_month & ~np.isnan(daily + np.roll(daily, 1))).any()
    run = np.cumsum(changes | (new_month & monthly))  # two months of one price are still two
    runs, first, lengths = np.unique(np.where(np.isnan(daily), 0, run), return_index=True, return_counts=True)
    runs, first, lengths = runs[runs > 0], first[runs > 0], lengths[runs > 0]
    if not 1 < len(runs) <= MAX_QUOTES or lengths.mean() < _PERIOD_DAYS - 1:
        return daily
    shares, curve = (run == runs[:, None]) / lengths[:, None], np.full(len(daily), np.nanmean(daily))
    for _ in range(20):
        curve *= np.exp(
            smoothest((shares * curve / (shares @ curve)[:, None])[None], np.log(daily[first] / (shares @ curve)))[0]
        )
    return np.where(np.isnan(daily), np.nan, curve)
