"""Early warning of events from the regimes in sensor readings. JAX loads only when a network trains or scores."""

from patterncast.events.predictor import KIND, EventPredictor, restore

__all__ = ["BUILDERS", "EventPredictor"]

BUILDERS = {KIND: restore}
