"""Small ensembles that need no fit."""

import numpy as np

from patterncast.clock.profiles import Profiles
from patterncast.clock.timeline import Timeline, parse_day
from patterncast.ensemble import Ensemble
from patterncast.ensemble.content import Content, Member
from patterncast.ensemble.paths import Paths


def sample_paths(n_paths=5, days=10, *, start="2027-03-25", zone=None, name="price", unit="EUR/MWh", weighted=False):
    random, timeline = np.random.default_rng(n_paths), Timeline(parse_day("start", start), days, 30, zone)
    recent = Profiles(timeline.between(timeline.first_day - 1, timeline.first_day), np.ones((1, 48)))

    def member(name, unit):
        logs = random.normal(0, 0.3, (n_paths, 1)) + random.normal(0, 0.03, (n_paths, days)).cumsum(1)
        paths = Paths(
            timeline,
            random.uniform(0.8, 1.2, (20, 48)).astype(np.float32),
            np.zeros((n_paths, days), np.int8),
            random.integers(0, 20, (n_paths, days), np.uint16),
            (50 * np.exp(logs)).astype(np.float32),
            np.ones((days, 48), np.float32),
            np.zeros((days, 48), np.float32),
        )
        return Member(name, unit, paths, recent)

    weights = random.dirichlet(np.ones(n_paths)) if weighted else np.full(n_paths, 1 / n_paths)
    return Ensemble(Content((member(name, unit), member("gas", "USD/MMBtu")), weights, None))
