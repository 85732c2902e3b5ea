"""What an ensemble keeps of the quotes that it was made with."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd

from patterncast.clock.timeline import dates
from patterncast.compute import FloatArray


@dataclass(frozen=True)
class FittedQuote:
    first_day: int
    end_day: int
    load: str
    price: float
    curve: float  # its mean over the same period, delivered days included
    outlier: bool


@dataclass(frozen=True)
class Forward:
    curve: Annotated[FloatArray, ("day", "slot")]
    quotes: tuple[FittedQuote, ...]
    use: str


def quote_table(quotes: Sequence[FittedQuote]) -> pd.DataFrame:
    table = pd.DataFrame(map(vars, quotes))
    prices, curve = table["price"].to_numpy(), table["curve"].to_numpy()
    return pd.DataFrame(
        {
            "start": dates(table["first_day"].to_numpy()),
            "end": dates(table["end_day"].to_numpy() - 1),
            "load": table["load"],
            "quote": prices,
            "curve": curve,
            "gap": prices - curve,
            "outlier": np.array(table["outlier"], bool),
        }
    )


def as_text(quotes: Sequence[FittedQuote]) -> str:
    table = quote_table(quotes)
    digits = int(np.clip(3 - np.floor(np.log10(table["quote"].abs().median() + 1e-9)), 2, 6))
    table["outlier"] = np.where(table["outlier"], "yes", "")
    table["gap"] = table["gap"].round(digits) + 0.0
    return table.to_string(index=False, float_format=f"{{:.{digits}f}}".format)
