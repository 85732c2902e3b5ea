"""An outside forecast that states its own doubt, as quantiles or as the members of an ensemble."""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd
from scipy.interpolate import interp1d
from scipy.special import ndtri

from patterncast.errors import PatterncastError

_LEVEL = re.compile(
    r"(?:\D*[ _])?(?:[pq]_?(?P<named>\d\d?(?:\.\d+)?)|(?P<percent>\d\d?(?:\.\d+)?) ?%|(?P<share>0?\.\d+))"
)
_NUMBER = re.compile(r"\d*\.?\d+")
_DRAWN = 39  # members that stand for quantiles
_FEWEST_MEMBERS, _MOST_MEMBERS = 5, 200


def as_members(table: pd.DataFrame) -> pd.DataFrame:
    """Equally likely outcomes as columns, at the times that have them all."""
    try:
        table = table.astype(float).dropna()
    except (TypeError, ValueError) as error:
        raise PatterncastError(f"The forecast holds values that are not numbers ({error}). Drop them.") from error
    levels = _levels(list(table))
    others = table.shape[1] - len(levels)  # a mean may stand beside the quantiles
    if others > 1 or not min(levels, default=1) < 0.5 < max(levels, default=0):
        if table.shape[1] < _FEWEST_MEMBERS:
            raise PatterncastError(
                f'The forecast has the columns {list(table)}. Give quantiles, named such as 0.1, "p50" or "90%"; or '
                f"{_FEWEST_MEMBERS} members or more; or one Series with its `error`."
            )
        return table.iloc[:, :_MOST_MEMBERS]
    quantiles = table[[levels[level] for level in sorted(levels)]].to_numpy()
    if (crossed := np.diff(quantiles, axis=1).sum(1) < 0).any():
        raise PatterncastError(
            f"The forecast's quantiles are in reverse at {table.index[crossed][0]}. Name the lowest p10, say."
        )
    # Between and beyond the quantiles, a normal distribution's shape is taken.
    curve = interp1d(ndtri(sorted(levels)), np.sort(quantiles, axis=1), fill_value="extrapolate")
    return pd.DataFrame(curve(ndtri((np.arange(_DRAWN) + 0.5) / _DRAWN)), table.index)


def _levels(names: list[Hashable]) -> dict[float, Hashable]:
    """Numbers that count up are members' names. Others that lie evenly about 50 are per cent."""
    numbers = {float(found[0]): name for name in names if len(found := _NUMBER.findall(str(name))) == 1}
    named = {level: name for name in names if (level := _level(str(name))) is not None}
    if len(numbers) >= _FEWEST_MEMBERS and (np.diff(sorted(numbers)) == 1).all():
        return {}
    if min(numbers, default=0) >= 1 and sorted(numbers) == sorted(100 - number for number in numbers):
        return named | {number / 100: name for number, name in numbers.items()}
    return named


def _level(name: str) -> float | None:
    if name.lower() == "median":
        return 0.5
    if not (found := _LEVEL.fullmatch(re.sub(r"[(\[].*", "", name).strip().lower())):
        return None
    number = float(found[found.lastgroup or 0])
    level = number if number < 1 and found.lastgroup != "percent" else number / 100
    return level if 0 < level < 1 else None
