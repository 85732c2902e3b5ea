"""The settings of `plan_operation`, which are also the keys of a study's [operation]."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from patterncast.errors import PatterncastError
from patterncast.planning.inputs import Amount, Input, Positive, Seed, Varying


class Limits(Input):
    """What ties the fleet's assets together."""

    demand_mw: Varying | None = None
    demand_share: Positive = 1.0
    max_buy_mw: Amount | None = None
    max_sell_mw: Amount | None = None
    imbalance_cost_per_mwh: Positive | None = None

    @model_validator(mode="after")
    def _limits_go_with_a_demand(self) -> Self:
        if self.demand_mw is not None and not limited(self):
            raise PatterncastError(
                "with an unlimited market, `demand_mw` changes no decision. Give `max_buy_mw` or `max_sell_mw` too."
            )
        if self.demand_mw is None and self.max_buy_mw is not None:
            raise PatterncastError("`max_buy_mw` limits purchases towards a demand. Give `demand_mw` too.")
        return self


class OperationSettings(Limits):
    model_config = ConfigDict(title="plan_operation")

    method: Literal["fast", "highs"] = "fast"
    check_days: Annotated[int, Field(strict=True, ge=0, le=1000)] = 4
    coupled_paths: Annotated[int, Field(strict=True, ge=1, le=200)] | None = None
    time_limit_seconds: Positive = 10.0
    seed: Seed = 0


def limited(limits: Limits) -> bool:
    return limits.max_buy_mw is not None or limits.max_sell_mw is not None
