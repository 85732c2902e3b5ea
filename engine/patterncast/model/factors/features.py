"""The numbers that a model reads from a factor each day."""

import re
from dataclasses import dataclass

import numpy as np

from patterncast.compute import FloatArray
from patterncast.dimensions import require
from patterncast.errors import PatterncastError

MAX_LAG_DAYS = 60
_SPELLING = re.compile(r"(pattern|mean|variance|min|max|hours (\d+)-(\d+))( anomaly)?(?: (lag|lead) (\d+))?", re.ASCII)


@dataclass(frozen=True)
class Feature:
    factor: str
    statistic: str  # mean, variance, min, max or pattern
    first_hour: int = 0
    end_hour: int = 24
    anomaly: bool = False  # the departure from the season's norm
    lag_days: int = 0  # a lead is negative

    @classmethod
    def parse(cls, factor: str, text: object) -> "Feature":
        found = _SPELLING.fullmatch(" ".join(str(text).lower().split()))
        first, end, days = (int(found[2] or 0), int(found[3] or 24), int(found[6] or 0)) if found else (0, 0, 0)
        if not found or not first < end <= 24 or days > MAX_LAG_DAYS:
            raise PatterncastError(
                f'`features` has {text!r} for "{factor}". Give mean, variance, min, max, pattern or such as '
                f'"hours 17-20"; then, if wanted, "anomaly"; then "lag" or "lead" and up to {MAX_LAG_DAYS} days.'
            )
        statistic = "mean" if found[2] else found[1]
        return cls(factor, statistic, first, end, bool(found[4]), -days if found[5] == "lead" else days)

    def check(self) -> None:
        require(self.parse(self.factor, self) == self, f"there is no such feature as {self}")

    def __str__(self) -> str:
        whole = self.end_hour - self.first_hour == 24
        words = [self.statistic if whole else f"hours {self.first_hour}-{self.end_hour}", *["anomaly"] * self.anomaly]
        return " ".join(
            words + [f"{'lag' if self.lag_days > 0 else 'lead'} {abs(self.lag_days)}"] * bool(self.lag_days)
        )

    @property
    def is_pattern(self) -> bool:
        """The pattern that the factor's own model tells, rather than a statistic of its values."""
        return self.statistic == "pattern"

    def of_days(self, profiles: FloatArray) -> FloatArray:
        """The statistic of each (day, slot) row."""
        per_hour = profiles.shape[1] // 24
        reduce = {"mean": np.mean, "variance": np.var, "min": np.min, "max": np.max}[self.statistic]
        return reduce(profiles[:, self.first_hour * per_hour : self.end_hour * per_hour], axis=1)  # type: ignore[operator]

    def rescaled(self, statistic: FloatArray, level: FloatArray, base: FloatArray) -> FloatArray:
        """The statistic of level x profile + each day's base, from that of the profile."""
        return statistic * level**2 if self.statistic == "variance" else statistic * level + base
