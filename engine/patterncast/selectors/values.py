"""Closeness in values."""

from typing import Literal, get_args

import numpy as np
import pandas as pd

from patterncast.compute import BoolArray, FloatArray, in_blocks
from patterncast.ensemble import Ensemble, content_of
from patterncast.ensemble.paths import Paths
from patterncast.ensemble.selection import Selector, Tolerance, check_tolerance
from patterncast.errors import PatterncastError, check_choice
from patterncast.forecasters import Forecast
from patterncast.selectors.reference import SPANS, Reference

Gap = Literal["rms", "mean", "max"]
On = Literal["interval", "day", "month"]

_BLOCK_VALUES = 2**19
_FAR = 3  # standard deviations of the passing paths


class NearValues(Selector):
    """Passes paths near observed or forecast values. Gaps in the reference, and times outside the paths, are skipped.

    Args:
        reference: Values at any step up to an hour, or one a day, month, quarter or year.
        tolerance: In the unit of the values, or as `Selector` describes.
        gap: The root-mean-square, the "mean" absolute or the largest ("max") difference.
        on: Compare each "interval", or the means of each "day" or "month".
        series: The name of another series of the ensemble to compare, such as an area or a factor.
    """

    def __init__(
        self,
        reference: pd.Series | Forecast,
        tolerance: Tolerance = "10%",
        *,
        gap: Gap = "rms",
        on: On = "interval",
        series: str | None = None,
    ) -> None:
        check_choice("gap", gap, get_args(Gap))
        check_choice("on", on, get_args(On))
        check_tolerance(tolerance)
        if tolerance is None:
            raise PatterncastError("`tolerance` is None. Give a number or a share; NearForecast weighs paths instead.")
        self._reference = Reference.of(reference.values if isinstance(reference, Forecast) else reference, on)
        self.reference, self.until = self._reference.values, self._reference.end
        self.tolerance, self.gap, self.on, self.series = tolerance, gap, on, series

    def gaps(self, paths: Ensemble) -> FloatArray:
        own = content_of(paths if self.series is None else paths[self.series]).lead.paths
        period = max(self.on, self._reference.span, key=SPANS.index)
        if period == "interval":
            return self._by_interval(own)
        return self._size(self._reference.mean_differences(own, period)[0])

    def held_days(self, paths: Ensemble) -> BoolArray:
        timeline = content_of(paths).lead.paths.timeline
        return np.bincount(timeline.day, ~np.isnan(self._reference.beside(timeline)[0]), timeline.n_days) > 0

    def shortfall(self, paths: Ensemble) -> str | None:
        """A share of the paths always passes, however far off the closest are."""
        if not isinstance(self.tolerance, str) and not callable(self.tolerance):
            return None
        own = content_of(paths if self.series is None else paths[self.series]).lead.paths
        wanted, mean, spread = self._reference.miss(own, paths.weights)
        if abs(mean - wanted) <= max(_FAR * spread, 0.15 * abs(mean)):
            return None
        return f"it averages {wanted:.4g}, and the closest paths {mean:.4g}. Check its unit, or give a `tolerance`"

    def _by_interval(self, paths: Paths) -> FloatArray:
        timeline, gaps = paths.timeline, np.empty(len(paths))
        wanted, cells = self._reference.beside(timeline)
        self._reference.check_overlap(~np.isnan(wanted), timeline)
        first, last = timeline.day[~np.isnan(wanted)][[0, -1]]
        window = slice(timeline.day_starts[first], timeline.day_starts[last + 1])
        starts = np.flatnonzero(np.diff(cells[window], prepend=cells[window][0] - 1))
        counts, targets = np.diff(starts, append=window.stop - window.start), wanted[window][starts].astype(np.float32)
        known = ~np.isnan(targets) if np.isnan(targets).any() else slice(None)

        def measure(block: slice) -> None:
            values = paths.take(block).values(first, last + 1)
            if counts.max() > 1:
                values = np.add.reduceat(values, starts, axis=1) / counts
            values -= targets
            gaps[block] = self._size(values[:, known])

        in_blocks(measure, len(paths), max(1, _BLOCK_VALUES // int(counts.sum())))
        return gaps

    def _size(self, differences: FloatArray) -> FloatArray:
        if self.gap == "rms":
            return np.sqrt(np.einsum("pt,pt->p", differences, differences) / differences.shape[1])
        return np.abs(differences).mean(1) if self.gap == "mean" else np.abs(differences).max(1)

    def __repr__(self) -> str:
        return f"NearValues({self._reference})"
