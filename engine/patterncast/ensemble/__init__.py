"""The result of a simulation."""

from patterncast.ensemble.ensemble import Ensemble, content_of, restore_ensemble

__all__ = ["BUILDERS", "Ensemble", "content_of"]

BUILDERS = {"ensemble": restore_ensemble}
