"""Months-ahead electricity price scenarios.

The names in `__all__` are the public interface. They load on first use, so that `--help` needs no numeric library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from patterncast.errors import PatterncastError, PatterncastWarning

if TYPE_CHECKING:
    from patterncast.ensemble import Ensemble
    from patterncast.events import EventPredictor
    from patterncast.loading import load
    from patterncast.reading import read_series
    from patterncast.simulation import PatternModel
    from patterncast.synthetic import synthetic_market

__all__ = [
    "Ensemble",
    "EventPredictor",
    "PatternModel",
    "PatterncastError",
    "PatterncastWarning",
    "load",
    "read_series",
    "synthetic_market",
]

_HOMES = {
    "synthetic_market": "synthetic",
    "load": "loading",
    "PatternModel": "simulation",
    "Ensemble": "ensemble",
    "EventPredictor": "events",
    "read_series": "reading",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'patterncast' has no attribute {name!r}")
    return getattr(import_module(f"patterncast.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
