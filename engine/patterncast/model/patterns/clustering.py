"""Group the shapes of days, or of weeks, into patterns."""

import warnings
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from patterncast.compute import FloatArray, IntArray
from patterncast.dimensions import Within
from patterncast.errors import PatterncastError

Distance = Literal["euclidean", "frequency", "dtw"]

UNKNOWN = -1  # the pattern of a day with a gap
MAX_PATTERNS = 48
_MOST_AUTO = 12
_BAND_HOURS = 2
_SAMPLE, _DTW_SAMPLE = 250, 400  # rows for each pattern, and in all; the centres have settled by then


@dataclass(frozen=True)
class Patterns:
    """Pattern 0 has the lowest mean, and the last the highest."""

    distance: Distance
    slots_per_hour: Annotated[int, Within(1, 60)]
    centres: Annotated[FloatArray, ("pattern", "feature")]  # in the space of the distance

    def __len__(self) -> int:
        return len(self.centres)

    def spans(self, n_days: int) -> bool:
        """Whether the centres are those of so many days."""
        blank = np.zeros((1, 24 * n_days * self.slots_per_hour))
        return self.centres.shape[1] == _features(blank, self.distance, self.slots_per_hour).shape[1]

    def classify(self, shapes: FloatArray) -> IntArray:
        """The nearest pattern of each (..., slot) shape; UNKNOWN where it has NaN."""
        known, labels = ~np.isnan(shapes).any(-1), np.full(shapes.shape[:-1], UNKNOWN, np.int8)
        if known.any():
            features = _features(shapes[known], self.distance, self.slots_per_hour)
            labels[known] = _nearest(features, self.centres, self.distance)
        return labels


def find_patterns(
    shapes: FloatArray, count: int | Literal["auto"], distance: Distance, slots_per_hour: int, seed: int
) -> Patterns:
    """Cluster the (row, slot) shapes that have no NaN. There are fewer patterns than asked if shapes repeat."""
    shapes = shapes[~np.isnan(shapes).any(1)]
    features = _features(shapes, distance, slots_per_hour)
    size = _DTW_SAMPLE if distance == "dtw" else _SAMPLE * (_MOST_AUTO if count == "auto" else max(count, 6))
    sample = features[np.random.default_rng(seed).permutation(len(features))[:size]]
    distinct = len(np.unique(sample.round(6), axis=0))
    if count == "auto":
        count = _best_count(sample, min(_MOST_AUTO, distinct, len(sample) // 4), seed)
    centres = _centres(sample, min(count, distinct), distance, seed)
    labels = _nearest(features, centres, distance)
    used = np.unique(labels)
    typical = np.stack([shapes[labels == label].mean(0) for label in used])
    order = np.lexsort((typical.argmax(1), typical.mean(1).round(6)))
    return Patterns(distance, slots_per_hour, centres[used][order])


def _features(shapes: FloatArray, distance: Distance, slots_per_hour: int) -> FloatArray:
    if distance == "dtw":  # warping costs the square of the length
        return shapes.reshape(len(shapes), -1, slots_per_hour).mean(2)
    if distance == "frequency":
        # Amplitudes only: with their phases, this would be the Euclidean distance again.
        components = np.fft.rfft(shapes, norm="ortho")
        return np.column_stack([components[:, 0].real, np.sqrt(2) * np.abs(components[:, 1:])])
    return shapes


def _nearest(features: FloatArray, centres: FloatArray, distance: Distance) -> IntArray:
    if distance == "dtw":
        with warnings.catch_warnings(action="ignore"):
            from tslearn.metrics import cdist_dtw

        return cdist_dtw(features, centres, global_constraint="sakoe_chiba", sakoe_chiba_radius=_BAND_HOURS).argmin(1)
    return ((centres**2).sum(1) - 2 * np.einsum("rf,pf->rp", features, centres)).argmin(1)


def _centres(sample: FloatArray, count: int, distance: Distance, seed: int) -> FloatArray:
    if count == 1:
        return sample.mean(0, keepdims=True)
    from threadpoolctl import threadpool_limits

    # tslearn takes seconds to import, and warns of optional packages that we do not use.
    with warnings.catch_warnings(action="ignore"):
        from tslearn.clustering import TimeSeriesKMeans

    if distance == "dtw":
        band = {"global_constraint": "sakoe_chiba", "sakoe_chiba_radius": _BAND_HOURS}
        options = {"metric": "dtw", "metric_params": band, "n_init": 2, "max_iter": 8, "max_iter_barycenter": 4}
    else:
        options = {"n_init": 3, "max_iter": 40}
    # The order of a parallel sum would change the last digits. tslearn prints arrays to itself, to tell their kind.
    with threadpool_limits(1), np.printoptions(threshold=0, edgeitems=1):
        fitted = TimeSeriesKMeans(count, random_state=seed, **options).fit(sample[..., None])
    if getattr(fitted, "cluster_centers_", None) is None or not np.isfinite(fitted.inertia_):
        raise PatterncastError(f"The history does not hold {count} different patterns. Lower `n_patterns`.")
    return fitted.cluster_centers_[..., 0]


def _best_count(sample: FloatArray, most: int, seed: int) -> int:
    """The count with the best silhouette if groups stand apart; else the first to gain 90% of what `most` gains."""
    from sklearn.metrics import silhouette_score

    if most < 2:
        return 1
    silhouettes, errors = [], []
    for count in range(2, most + 1):
        centres = _centres(sample, count, "euclidean", seed)
        labels = _nearest(sample, centres, "euclidean")
        silhouettes.append(silhouette_score(sample, labels))
        errors.append(((sample - centres[labels]) ** 2).sum())
    gains = ((sample - sample.mean(0)) ** 2).sum() - np.array(errors)
    enough = int(np.argmax(gains >= 0.9 * gains[-1]))
    best = enough + int(np.argmax(silhouettes[enough:]))
    return 2 + (best if silhouettes[best] > 0.5 else enough)
