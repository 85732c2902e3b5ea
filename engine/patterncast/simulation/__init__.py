"""Fit a pattern model, and roll out its paths."""

from patterncast.simulation.model import PatternModel, restore_model
from patterncast.simulation.quotes import Quotes

__all__ = ["BUILDERS", "PatternModel", "Quotes"]

BUILDERS = {"model": restore_model}
