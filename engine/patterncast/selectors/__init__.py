"""What it means for a path to be close to observations, forecasts and odds."""

from patterncast.selectors.forecast import NearForecast
from patterncast.selectors.patterns import SamePatterns
from patterncast.selectors.spikes import SpikeOdds
from patterncast.selectors.values import NearValues

__all__ = ["NearForecast", "NearValues", "SamePatterns", "SpikeOdds"]
