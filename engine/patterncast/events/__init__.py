"""Early warning of events from the regimes in sensor readings. JAX loads only when a network trains or scores."""

from patterncast.events.predictor import KIND, EventPredictor, restore
from patterncast.events.spikes import spike_odds

__all__ = ["BUILDERS", "EventPredictor", "spike_odds"]

BUILDERS = {KIND: lambda tree, _: restore(tree)}
