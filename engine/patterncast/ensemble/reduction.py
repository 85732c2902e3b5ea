"""A few weighted paths in place of many: fast forward selection (Heitsch and Römisch, 2003).

The horizon is cut into SPANS equal spans, about a week each in a year. The distance between two paths is the root mean
square, over the spans, of the gaps between their means and between their standard deviations. Interval by interval,
the path nearest to all others would be the one without spikes.
"""

import dataclasses
import heapq
from collections.abc import Iterator, Sequence

import numpy as np

from patterncast.compute import FloatArray, IntArray, vectorised
from patterncast.ensemble.content import Content
from patterncast.ensemble.paths import BLOCK, Paths
from patterncast.errors import PatterncastError, check_choice, check_whole

SPANS = 52
TAIL = 0.05  # the chance of each tail
MAX_KEPT = 5000
MAX_POOL = 10_000  # of more paths, an even sample of this size does the choosing
_TAIL_PATHS = 0.15  # the share of the kept paths that each tail gets


def reduced(content: Content, n_paths: int, keep_tails: bool, by: Sequence[str]) -> Content:
    """Keep paths in their old order. Each takes over the weight of those that are nearest to it."""
    check_choice("keep_tails", keep_tails, (True, False))
    n_paths = check_whole("n_paths", n_paths, 3 if keep_tails else 1, 10**9)
    names = [member.name for member in content.members]
    wanted = ([by] if isinstance(by, str) else list(by)) or names[:1]
    for name in wanted:
        check_choice("by", name, names)
    if n_paths >= len(content.weights):
        return content
    if n_paths > MAX_KEPT:
        raise PatterncastError(f"`n_paths` is {n_paths:,}. Reduce to at most {MAX_KEPT:,}, or simulate fewer paths.")
    series = [content.led_by(names.index(name)).lead.paths for name in wanted]
    points = np.hstack([_standard(outlines(paths), content.weights) for paths in series])
    weights, rows = np.zeros(len(points)), np.flatnonzero(content.weights > 0)
    if keep_tails and len(rows) > n_paths:
        means = series[0].means(np.zeros(series[0].timeline.n_days, np.int64))[:, 0]
        for part in _tail_parts(means, content.weights, max(1, int(_TAIL_PATHS * n_paths))):
            centre = np.average(means[part], weights=content.weights[part])
            weights[part[np.abs(means[part] - centre).argmin()]] = content.weights[part].sum()
            rows = np.setdiff1d(rows, part)
    chosen = rows[forward_selection(points[rows], content.weights[rows], n_paths - len(weights.nonzero()[0]))]
    np.add.at(weights, chosen[nearest(points[rows], points[chosen])[0]], content.weights[rows])
    kept = np.flatnonzero(weights)
    return dataclasses.replace(content.take(kept, weights[kept]), distinct=1.0)


def outlines(paths: Paths) -> FloatArray:
    """Return (path, number) points whose Euclidean distances are the distances between the paths."""
    n_intervals = len(paths.timeline.index)
    edges = np.unique(np.arange(SPANS + 1) * n_intervals // SPANS)
    sizes = np.diff(edges)
    points = np.empty((len(paths), 2, len(sizes)))
    for first in range(0, len(paths), BLOCK):
        values = paths.take(slice(first, first + BLOCK)).values()
        for span, part in enumerate(np.split(values, edges[1:-1], axis=1)):
            points[first : first + BLOCK, :, span] = np.column_stack([part.mean(1), part.std(1)])
    return (points * np.sqrt(sizes / n_intervals)).reshape(len(paths), -1)


def forward_selection(points: FloatArray, weights: FloatArray, count: int) -> IntArray:
    """Choose rows one by one, each the one that most lowers the expected distance to the nearest chosen row.

    A row's gain can only fall as others are chosen, so an old gain is a bound, and few need working out again.
    """
    pool = np.arange(len(points))
    if len(points) > MAX_POOL:
        marks = (np.arange(MAX_POOL) + 0.5) / MAX_POOL * weights.sum()
        pool, counts = np.unique(np.searchsorted(weights.cumsum(), marks), return_counts=True)
        weights = counts / MAX_POOL
    points = np.ascontiguousarray(points[pool], np.float32)

    chosen = [int(np.argmin([(_distances(points, point) * weights).sum() for point in points]))]
    gaps = _distances(points, points[chosen[0]])
    queue = [(-np.inf, row, 0) for row in range(len(points)) if row != chosen[0]]  # (-gain, row, when it was known)
    while queue and len(chosen) < count:
        _, row, known_at = heapq.heappop(queue)
        closer = np.minimum(gaps, _distances(points, points[row]))
        if known_at == len(chosen):
            chosen.append(row)
            gaps = closer
        else:
            heapq.heappush(queue, (((closer - gaps) * weights).sum(), row, len(chosen)))
    return pool[chosen]


def nearest(points: FloatArray, targets: FloatArray) -> tuple[IntArray, FloatArray]:
    """For each point, the place of the nearest target and the distance to it."""
    points = np.ascontiguousarray(points, np.float32)
    places, gaps = np.zeros(len(points), int), np.full(len(points), np.inf, np.float32)
    for place, target in enumerate(np.ascontiguousarray(targets, np.float32)):
        distances = _distances(points, target)
        places[distances < gaps] = place
        np.minimum(gaps, distances, out=gaps)
    return places, gaps


def _standard(points: FloatArray, weights: FloatArray) -> FloatArray:
    """Give each series the same spread, whatever its unit."""
    centred = points - np.average(points, 0, weights)
    spread = np.sqrt(np.average((centred**2).sum(1), 0, weights))
    return centred / spread if spread > 1e-9 * np.abs(points).max() else 0 * centred


def _tail_parts(means: FloatArray, weights: FloatArray, count: int) -> Iterator[IntArray]:
    """Cut each tail of the paths' means into at most `count` runs of paths. One path then stands for each run."""
    order = means.argsort(kind="stable")
    order = order[weights[order] > 0]
    for side in (order, order[::-1]):
        reached = weights[side].cumsum() - weights[side] / 2
        size = int(np.clip(np.searchsorted(reached, TAIL), 1, (len(order) - 1) // 2))
        yield from np.array_split(side[:size], min(count, size))


@vectorised
def _distances(points: FloatArray, target: FloatArray) -> FloatArray:
    distances = np.empty(len(points), np.float32)
    for row in range(len(points)):
        total = np.float32(0)
        for column in range(len(target)):
            gap = points[row, column] - target[column]
            total += gap * gap
        distances[row] = np.sqrt(total)
    return distances
