"""A run's paths under selectors and quotes together."""

import dataclasses

import numpy as np

from patterncast.clock.timeline import local_days
from patterncast.compute import FloatArray, IntArray
from patterncast.ensemble import Ensemble
from patterncast.ensemble.content import Content
from patterncast.ensemble.selection import FEW_PATHS, Selector, gaps_of
from patterncast.errors import PatterncastError, warn
from patterncast.selectors import SamePatterns
from patterncast.simulation.forward import Curve
from patterncast.simulation.run import Run
from patterncast.simulation.steering import Steered, distinct_share, follow_patterns, last_day_of, steer

_ROUNDS = 60


def conditioned(run: Run, n_paths: int, selectors: list[Selector], curve: Curve | None, changed: Run) -> Content:
    """Where `changed` is another run, it takes over the keys and the move to the quotes, which so undo no what-if."""
    steered = steer(run, selectors, n_paths) if selectors else Steered(np.empty((n_paths, 0), np.uint64), 1.0, [])
    content = _completed(run, steered.keys, steered.distinct)
    if curve:
        content = _on_curve(run, content, steered, curve, _freedom(run, selectors))
    if changed is not run:
        follow_patterns(changed, selectors)
        moved, content = content.lead.paths, _completed(changed, steered.keys, content.distinct)
        content = content.with_paths(dataclasses.replace(content.lead.paths, gain=moved.gain, shift=moved.shift))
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


def _freedom(run: Run, selectors: list[Selector]) -> FloatArray:
    """A quote is met on the days that no selector looks at, as far as it has any."""
    freedom = np.ones(run.timeline.n_days)
    for selector in selectors:
        if selector.until is not None and not isinstance(selector, SamePatterns):
            reference = getattr(selector, "reference", None)
            first = 0 if reference is None else int(local_days(reference.index)[0]) - run.timeline.first_day
            freedom[max(first, 0) : last_day_of(selector, run) + 1] = 1e-4
    return freedom


def _on_curve(run: Run, content: Content, steered: Steered, curve: Curve, freedom: FloatArray) -> Content:
    """Match the quotes, replace the paths that then fail by copies of others, and repeat until none fails."""
    keys, random = steered.keys, np.random.default_rng([run.seed, 2**32 + 2])  # the keys change in place
    for _ in range(_ROUNDS):
        content = curve.matched(content, freedom)
        fails = np.array([gaps_of(selector, Ensemble(content)) > limit for selector, limit in steered.limits])
        if not fails.any():
            return content
        failing = fails.any(0)
        if failing.all():
            break
        keys[failing] = keys[random.choice(np.flatnonzero(~failing), failing.sum())]
        moved, content = content.lead.paths, _completed(run, keys, distinct_share(keys))
        content = content.with_paths(dataclasses.replace(content.lead.paths, gain=moved.gain, shift=moved.shift))
    selector = steered.limits[fails.sum(1).argmax()][0]
    raise PatterncastError(
        f"{selector!r} and the quotes cannot hold together: paths that match "
        f"{curve.touching(freedom < 1)} no longer pass it. Loosen the selector, or drop a quote."
    )
