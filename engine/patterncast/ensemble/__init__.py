"""The result of a simulation."""

from patterncast.ensemble.ensemble import Ensemble, content_of, restore_ensemble
from patterncast.ensemble.selection import Selector

__all__ = ["BUILDERS", "Ensemble", "Selector", "content_of"]

BUILDERS = {"ensemble": restore_ensemble}
