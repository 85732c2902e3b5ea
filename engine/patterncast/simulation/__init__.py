"""Fit a pattern model, and roll out its paths."""

from patterncast.simulation.changes import Change
from patterncast.simulation.forward.quotes import Quotes
from patterncast.simulation.model import PatternModel, restore_model

__all__ = ["BUILDERS", "Change", "PatternModel", "Quotes"]

BUILDERS = {"model": restore_model}
