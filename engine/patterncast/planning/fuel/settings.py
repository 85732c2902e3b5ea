"""The settings of `plan_fuel`."""

from typing import Annotated

from pydantic import ConfigDict, Field, StrictBool

from patterncast.planning.inputs import Day, Positive, Seed
from patterncast.planning.operation.settings import Limits

MIN_PATHS = 20
Weight = Annotated[float, Field(strict=True, ge=0, le=1000)]


class FuelSettings(Limits):
    model_config = ConfigDict(title="plan_fuel")

    risk_weight: Weight = 0.5
    risk_level: Annotated[float, Field(strict=True, ge=0.5, le=0.99)] = 0.9
    frontier: Annotated[tuple[Weight, ...], Field(max_length=20)] = (0.0, 0.15, 2.0)
    speculate: StrictBool = False
    next_plan: Day | None = None
    fit_paths: Annotated[int, Field(strict=True, ge=MIN_PATHS // 2, le=5000)] = 500
    time_limit_seconds: Positive = 120.0
    seed: Seed = 0
