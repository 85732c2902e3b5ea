"""Move paths to a forward curve: all by the same factor on each day, which keeps their order."""

import numpy as np

from patterncast.compute import FloatArray
from patterncast.ensemble.forward import Forward
from patterncast.ensemble.paths import Paths
from patterncast.simulation.forward.curve import Adjustment, Curve
from patterncast.simulation.forward.trust import TRUST

_STEPS = 200
_CLOSE = 0.05  # tolerances


def spread_around(curve: Curve, pilot: Paths, lead_in: int) -> FloatArray:
    """How much wider the level is to spread on each day from the history's end, judged from a few plain paths."""
    mean = pilot.expected(np.full(len(pilot), 1 / len(pilot)))
    values = curve.around(mean)
    fitted = curve.fitted(values).of_values(values)[curve.inside].mean(1)
    size = np.abs(mean).mean(1) + 1e-12
    gaps = np.log1p(np.maximum((fitted - mean.mean(1)) / size, -0.8))
    deviations = np.log(np.maximum(pilot.level, 1e-12)).std(0, dtype=float)
    wider = TRUST[curve.use].spread(gaps, deviations, _ahead(curve, lead_in), curve.quoted)
    return np.pad(1 + curve.freedom * (wider - 1), (lead_in, 0), mode="edge")


def followed(curve: Curve, paths: Paths, weights: FloatArray, lead_in: int) -> tuple[Adjustment, Forward]:
    """The adjustment that the quotes' `use` asks of the paths, and the curve."""
    values = curve.around(paths.expected(weights))
    total = step = curve.fitted(values)
    if curve.use == "blend":
        blend = TRUST["blend"].blended(total[curve.inside], _ahead(curve, lead_in), curve.quoted)
        spared = Adjustment(blend.daily * curve.freedom, blend.within_days * curve.freedom[:, None], blend.scaling)
        return spared, _forward(curve, np.clip(total.of_values(values), *paths.limits))
    worst = []
    while True:  # a floor, a cap or a bound holds some values back
        values = step.of_values(values)
        values[curve.inside] = total[curve.inside].of_paths(paths).expected(weights)
        worst.append(np.abs(missing := curve.missing(values)).max())
        if worst[-1] < _CLOSE:
            return total[curve.inside], _forward(curve, values)
        if len(worst) == _STEPS or (len(worst) > 10 and worst[-1] > 0.8 * worst[-10]):
            raise curve.out_of_reach(missing)
        step = curve.fitted(values, total.scaling)
        total += step


def _ahead(curve: Curve, lead_in: int) -> FloatArray:
    return lead_in + 0.5 + np.arange(len(curve.quoted))


def _forward(curve: Curve, values: FloatArray) -> Forward:
    return Forward(values[curve.inside].astype(np.float32), curve.quotes, curve.use)
