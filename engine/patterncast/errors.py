"""The one family of errors and warnings, and checks of arguments that raise them.

A message gives the cause, then the next step. It names an argument in backticks, as Python spells it (`n_paths`);
the command line shows the matching flag instead.
"""

import math
import numbers
import sys
import warnings
from collections.abc import Collection
from pathlib import Path

_PACKAGE = str(Path(__file__).parent)


class PatterncastError(ValueError):
    """Input that patterncast cannot use."""


class PatterncastWarning(UserWarning):
    """Something that the user should know about a result."""


def warn(message: str) -> None:
    """Issue a PatterncastWarning that points at the user's own line."""
    frame, depth = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, PatterncastWarning, stacklevel=depth)


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    if not any(isinstance(value, type(choice)) and value == choice for choice in choices):
        raise PatterncastError(f"`{name}` is {value!r}. Choose from {', '.join(map(repr, choices))}.")


def check_whole(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not low <= int(value) <= high:
        raise PatterncastError(f"`{name}` is {value!r}. Give a whole number from {low:,} to {high:,}.")
    return int(value)


def check_number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise PatterncastError(f"`{name}` is {value!r}. Give a finite number.")
    if not low <= float(value) <= high:
        wanted = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise PatterncastError(f"`{name}` is {value!r}. Give a number {wanted}.")
    return float(value)
