"""Soft selection by the odds of a spike."""

import numpy as np
import pandas as pd

from patterncast.clock.timeline import local_days, spans
from patterncast.compute import FloatArray
from patterncast.ensemble import Ensemble, content_of
from patterncast.ensemble.selection import Selector
from patterncast.errors import PatterncastError, check_number, warn
from patterncast.selectors.reference import Reference

_ROUNDS = 200


class SpikeOdds(Selector):
    """Weighs paths as little as it takes for the chance of a value above `price` on each day to equal the `odds`.

    Args:
        odds: Chances from 0 to 1, by date.
        price: What counts as a spike.
    """

    tolerance = None

    def __init__(self, odds: pd.Series, price: float) -> None:
        self._odds, self.price = Reference.of(odds, "day"), check_number("price", price)
        if self._odds.span != "day" or not self._odds.values.between(0, 1).all():
            raise PatterncastError("`odds` must hold one chance a day, from 0 to 1, indexed by date. Correct them.")
        self.until = self._odds.end

    def gaps(self, paths: Ensemble) -> FloatArray:
        own = content_of(paths).lead.paths
        days = local_days(self._odds.values.index) - own.timeline.first_day
        inside = (days >= 0) & (days < own.timeline.n_days)
        self._odds.check_overlap(inside, own.timeline)
        days, odds = days[inside], self._odds.values.to_numpy()[inside].clip(1e-9, 1 - 1e-9)
        spikes = np.array([own.values(day, day + 1).max(1) > np.float64(self.price) for day in days])
        factors = np.ones(len(paths))
        for _ in range(_ROUNDS):  # iterative proportional fitting
            for spike, wanted in zip(spikes, odds, strict=True):
                weights = paths.weights * factors
                with_spike, without = weights[spike].sum(), weights[~spike].sum()
                if with_spike > 0 and without > 0:
                    factors = np.maximum(factors * np.where(spike, wanted / with_spike, (1 - wanted) / without), 1e-200)
            missed = np.abs(spikes @ (paths.weights * factors) / (paths.weights @ factors) - odds)
            if missed.max() < 1e-6:
                break
        if missed.max() > 0.01:
            warn(
                f"Too few paths cross {self.price:g} on {spans(own.timeline.first_day + days[missed > 0.01])} to give "
                "those days the odds asked for. Make more paths."
            )
        return -np.log(factors)

    def __repr__(self) -> str:
        return f"SpikeOdds({self._odds})"
