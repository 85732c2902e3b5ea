"""A run's paths under selectors and quotes together."""

import dataclasses

import numpy as np

from patterncast.compute import BoolArray, IntArray
from patterncast.ensemble import Ensemble
from patterncast.ensemble.content import Content
from patterncast.ensemble.selection import FEW_PATHS, Selector, gaps_of
from patterncast.errors import PatterncastError, warn
from patterncast.model.patterns.clustering import UNKNOWN
from patterncast.selectors import NearValues, SamePatterns
from patterncast.selectors.reference import Reference
from patterncast.simulation.forward.curve import Curve
from patterncast.simulation.run import Run
from patterncast.simulation.steering import Steered, distinct_share, follow_patterns, steer

_ROUNDS = 60


def conditioned(run: Run, n_paths: int, selectors: list[Selector], curve: Curve | None, changed: Run) -> Content:
    """Where `changed` is another run, it takes over the keys and the move to the quotes, which so undo no what-if."""
    steered = steer(run, selectors, n_paths) if selectors else Steered(np.empty((n_paths, 0), np.uint64), 1.0, [])
    content = _completed(run, steered.keys, steered.distinct)
    if curve:
        content = _on_curve(run, content, steered, curve, _held_days(content, selectors))
    if changed is not run:
        follow_patterns(changed, selectors)
        content = _completed(changed, steered.keys, content.distinct).moved_as(content.lead.paths, _n_areas(run))
    if content.distinct * n_paths < min(FEW_PATHS, n_paths / 2):
        warn(
            f"The selectors are hard to meet: {n_paths:,} paths are worth about {content.distinct * n_paths:.0f} "
            "independent ones on the selectors' days. Loosen the selectors, or make more paths."
        )
    return content


def _completed(run: Run, first_keys: IntArray, distinct: float) -> Content:
    """Paths that begin with these keys. Copies of one beginning go on differently."""

    def keys(block: slice) -> IntArray:
        whole = run.keys(np.arange(block.start, block.stop) + 2**40 * bool(first_keys.size))
        whole[:, : first_keys.shape[1]] = first_keys[block]
        return whole

    return dataclasses.replace(run.content(keys, len(first_keys), run.timeline.n_days), distinct=distinct)


def _n_areas(run: Run) -> int:
    """All areas make the same move, which keeps them equal where they were."""
    return 1 + len(run.fitted.other_areas)


def _held_days(content: Content, selectors: list[Selector]) -> BoolArray:
    """The days whose values or patterns a selector has to match."""
    timeline = content.lead.paths.timeline
    held = np.zeros(timeline.n_days, bool)
    for selector in selectors:
        if isinstance(selector, NearValues):
            held[timeline.day[~np.isnan(Reference.of(selector.reference, selector.on).beside(timeline)[0])]] = True
        elif isinstance(selector, SamePatterns):
            held |= selector.patterns(Ensemble(content)) != UNKNOWN
    return held


def _on_curve(run: Run, content: Content, steered: Steered, curve: Curve, held: BoolArray) -> Content:
    """Match the quotes, replace the paths that then fail by copies of others, and repeat until none fails."""
    keys, random = steered.keys, np.random.default_rng([run.seed, 2**32 + 2])  # the keys change in place
    for _ in range(_ROUNDS):
        content = content.moved_as(curve.matched(content.lead.paths, content.weights, held), _n_areas(run))
        fails = np.array([gaps_of(selector, Ensemble(content)) > limit for selector, limit in steered.limits])
        if not fails.any():
            return content
        failing = fails.any(0)
        if failing.all():
            break
        keys[failing] = keys[random.choice(np.flatnonzero(~failing), failing.sum())]
        content = _completed(run, keys, distinct_share(keys)).moved_as(content.lead.paths, _n_areas(run))
    selector = steered.limits[fails.sum(1).argmax()][0]
    raise PatterncastError(
        f"{selector!r} and the quotes cannot hold together: paths that match "
        f"{curve.touching(held)} no longer pass it. Loosen the selector, or drop a quote."
    )
