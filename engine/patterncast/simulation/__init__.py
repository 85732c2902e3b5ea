"""Fit a pattern model, and roll out its paths."""

from patterncast.simulation.model import PatternModel, restore_model

__all__ = ["BUILDERS", "PatternModel"]

BUILDERS = {"model": restore_model}
