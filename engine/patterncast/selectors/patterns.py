"""Closeness in patterns."""

import numpy as np
import pandas as pd

from patterncast.clock.profiles import lay_out
from patterncast.clock.timeline import local_days
from patterncast.compute import BoolArray, FloatArray, IntArray
from patterncast.ensemble import Ensemble, content_of
from patterncast.ensemble.selection import Selector, Tolerance, check_tolerance
from patterncast.errors import PatterncastError, check_whole
from patterncast.forecasters import Forecast
from patterncast.model.patterns.clustering import UNKNOWN
from patterncast.selectors.reference import Reference


class SamePatterns(Selector):
    """Passes paths whose patterns are those of observed or forecast values. Days with a gap are skipped.

    Args:
        reference: Values, which the fitted model classifies with nothing from after them.
        mismatches: How many days may differ, or a share or function as `Selector` describes.
    """

    def __init__(self, reference: pd.Series | Forecast, mismatches: Tolerance = 0) -> None:
        if not isinstance(mismatches, str) and not callable(mismatches):
            check_whole("mismatches", mismatches, 0, 10_000)
        check_tolerance(mismatches)
        self._reference = Reference.of(reference.values if isinstance(reference, Forecast) else reference)
        if self._reference.span != "interval":
            raise PatterncastError(
                f"The reference has one value a {self._reference.span}, so no pattern. Use NearValues."
            )
        self.reference, self.until, self.tolerance = self._reference.values, self._reference.end, mismatches

    def patterns(self, paths: Ensemble) -> IntArray:
        """The reference's pattern on each day of the paths; -1 where it has none."""
        labels = self._told(paths)[0]
        return np.pad(labels, (0, content_of(paths).lead.paths.timeline.n_days - len(labels)), constant_values=UNKNOWN)

    def held_days(self, paths: Ensemble) -> BoolArray:
        return self.patterns(paths) != UNKNOWN

    def gaps(self, paths: Ensemble) -> FloatArray:
        return differing_days(self, paths).sum(1, dtype=float)

    def _told(self, paths: Ensemble) -> tuple[IntArray, BoolArray]:
        """The reference's patterns from the first day of the paths to its last, and which of those days it has."""
        content = content_of(paths)
        if content.labelling is None:
            raise PatterncastError("These paths did not come from a model, so they have no patterns. Use NearValues.")
        if content.labelling.name != paths.name:
            raise PatterncastError(f"The patterns are not those of {paths.name}. Select on the model's first series.")
        ahead = content.lead.paths.timeline
        last_day = min(int(local_days(self.reference.index).max()) + 2, ahead.end_day)  # a day spare, for its zone
        timeline = ahead.between(ahead.first_day, max(last_day, ahead.first_day + 1))
        observed = lay_out(self._reference.beside(timeline)[0], timeline)
        labels = content.labelling.labels(observed.values, content.lead.recent, ahead.first_day)
        self._reference.check_overlap(labels != UNKNOWN, ahead, "whole day (or week, for weekly patterns)")
        return labels, observed.complete

    def __repr__(self) -> str:
        return f"SamePatterns({self._reference})"


def differing_days(selector: SamePatterns, paths: Ensemble) -> BoolArray:
    """As (path, day), for the first days. A path's patterns are told from the days that the reference has."""
    content, (wanted, known) = content_of(paths), selector._told(paths)
    assert content.labelling is not None
    own = content.labelling.of_paths(content.lead.paths, content.lead.recent, known)
    return (own != wanted) & (wanted != UNKNOWN)
