"""How far a forward curve foretells, and how widely outcomes spread around it.

The numbers are fitted to an exchange's closes by `python -m tests.benchmarks.quotes`.
"""

from dataclasses import dataclass

import numpy as np

from patterncast.compute import BoolArray, FloatArray
from patterncast.simulation.forward.curve import Adjustment

_FRONT_DAYS = 15  # the nearest quoted days, which say where the level stands
_NEAR_DAYS = 30  # over which a day's own quote ceases to count, and the spread grows to its full size
_FADING_DAYS = 730  # of what the nearest quotes say of later days
_DISTANT_DAYS = 180  # of what they say, where they lie far ahead themselves
_WIDEST = 2.5


@dataclass(frozen=True)
class Trust:
    near_spread: float  # over the model's, in the first days
    far_spread: float
    disagreement: float  # the spread that is added for each unit by which the curve and the model differ
    near_weight: float = 1.0  # of the curve beside the model, in the first days
    level_weight: float = 1.0  # of the nearest quotes, in later days

    def spread(self, gaps: FloatArray, deviations: FloatArray, ahead: FloatArray, quoted: BoolArray) -> FloatArray:
        """What multiplies the level's departures on days so far `ahead`.

        `gaps` are the curve's from the model, and `deviations` the model's standard ones; both of logarithms.
        """
        year = np.arange(len(ahead)) < quoted.argmax() + 365
        half_a_year_out = deviations[year].mean() / ((ahead[year] / 182) ** 0.4).mean()
        added = self.disagreement * np.sqrt(np.mean(gaps[year & quoted] ** 2)) / (half_a_year_out + 1e-6)
        known = np.exp(-ahead / _NEAR_DAYS) * quoted
        return np.minimum(np.hypot(self.far_spread + known * (self.near_spread - self.far_spread), added), _WIDEST)

    def blended(self, full: Adjustment, ahead: FloatArray, quoted: BoolArray) -> Adjustment:
        """The part of the move to the curve that makes the best forecast."""
        near, first = np.exp(-ahead / _NEAR_DAYS), ahead[quoted][0]
        front = np.average(full.daily[quoted], weights=np.exp((first - ahead[quoted]) / _FRONT_DAYS))
        lasting = self.level_weight * np.exp(-first / _DISTANT_DAYS - np.abs(ahead - first) / _FADING_DAYS)
        own, later = self.near_weight * near, lasting * (1 - near)
        return Adjustment(own * full.daily + later * front, (own + later)[:, None] * full.within_days, full.scaling)


TRUST = {"match": Trust(0.3, 1.0, 1.7), "blend": Trust(0.3, 0.95, 1.0, 0.75, 0.85)}
