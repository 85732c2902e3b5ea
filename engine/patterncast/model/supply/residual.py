"""Which factors are demand, and which are supply."""

import re
from collections.abc import Mapping

import numpy as np
from scipy.ndimage import gaussian_filter1d

from patterncast.compute import FloatArray
from patterncast.model.history import Record

MEGAWATTS = {"kw": 1e-3, "mw": 1.0, "万kw": 10.0, "gw": 1e3, "kwh": 1e-3, "mwh": 1.0, "gwh": 1e3}  # energy per hour
_WEATHER = re.compile(r"temp|気温|humid|湿度|pressure|price|価格|°|℃", re.IGNORECASE)
_AROUND_DAYS = 10.0
_LEAST_SHARE = 0.01  # of the quick changes in price, that a factor must explain
_SURE = 4  # standard errors
_SAME_UNIT = 3  # a response within this factor of the leading one's is taken to be per megawatt too


def megawatts(record: Record) -> float | None:
    """In one unit of a factor, by its stated unit or else the end of its name."""
    unit = record.unit or re.split(r"[\s_(\[（]", record.name.rstrip(")]）"))[-1]
    return MEGAWATTS.get(unit.lower())


def hourly(values: FloatArray) -> FloatArray:
    return values.reshape(len(values), 24, -1).mean(2)


def quick(values: FloatArray, known: FloatArray) -> FloatArray:
    """(day, ...) values less the mean of their own hour on the `known` days around; zero on the others."""
    weights = known.reshape(-1, *[1] * (values.ndim - 1))
    values = np.nan_to_num(values) * weights
    total, count = (gaussian_filter1d(part, _AROUND_DAYS, 0, mode="constant", truncate=3) for part in (values, weights))
    return (values - total / np.maximum(count, 1e-9)) * weights


def find_weights(
    relative: FloatArray, factors: Mapping[str, FloatArray], records: Mapping[str, Record]
) -> dict[str, float]:
    """What each factor adds to residual demand, from (day, hour) values and prices over their level.

    A factor counts if it varies within the day, is no weather, and clearly moves the price at a given hour from day to
    day. The sign of that says whether it is demand or supply. Its size counts only where the units do not settle it.
    """
    names = [name for name, values in factors.items() if _may_be_power(records[name], values)]
    if not names:
        return {}
    target = quick(np.clip(relative, -1, 3), 1.0 * ~np.isnan(relative[:, 0]))
    design = np.stack([quick(factors[name], 1.0 * ~np.isnan(factors[name] + relative)[:, 0]) for name in names], -1)
    gram = np.tensordot(design, design, ((0, 1), (0, 1)))
    inverse = np.linalg.inv(gram + np.diag(1e-3 * np.diag(gram) + 1e-12))
    slopes = inverse @ np.tensordot(target, design, 2)
    by_day = (
        np.einsum("dh,dhf->df", target - design @ slopes, design) @ inverse
    )  # a day's hours are one piece of evidence
    shares = slopes**2 / np.diag(inverse) / ((target**2).sum() + 1e-12)
    sure = np.abs(slopes) > _SURE * np.sqrt((by_day**2).sum(0))
    sizes = [megawatts(records[name]) for name in names]
    kept = [at for at in range(len(names)) if sure[at] and (sizes[at] or shares[at] > _LEAST_SHARE)]
    if not kept:
        return {}
    lead = max(kept, key=lambda at: (slopes[at] > 0, shares[at]))
    weights = {}
    for at in kept:
        weight = slopes[at] / abs(slopes[lead]) * (sizes[lead] or 1)
        if size := sizes[at] or (sizes[lead] or 1) * (1 / _SAME_UNIT < abs(slopes[at] / slopes[lead]) < _SAME_UNIT):
            weight = np.sign(weight) * size
        weights[names[at]] = float(weight)
    return dict(sorted(weights.items(), key=lambda item: item[1] < 0))


def _may_be_power(record: Record, values: FloatArray) -> bool:
    known = values[~np.isnan(values[:, 0])]
    if (np.ptp(known, axis=1) > 0).mean() < 0.5:
        return False
    unstated = record.unit is None and not _WEATHER.search(record.name) and known.min() >= -0.01 * known.max()
    return bool(megawatts(record) or unstated or re.match(r"w/m|m/s", record.unit or "", re.IGNORECASE))
