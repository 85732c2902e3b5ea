"""Batteries and pumped hydro."""

from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from patterncast.planning.inputs import Amount, Input, Name, Positive, Spans, check_faults


class Storage(Input):
    """A store of energy. Money is in the currency of the power price.

    Args:
        max_mw: The most that it gives to the grid.
        max_charge_mw: The most that it takes from the grid; by default `max_mw`.
        min_mwh, max_mwh: The limits of the energy inside it.
        initial_mwh: What it holds at the start, and at least holds at the end; by default `min_mwh`.
        efficiency: Of the round trip. Its square root applies each way.
        wear_cost_per_mwh: For each MWh given to the grid.
        max_cycles_per_day: How many times the energy between its limits may be drawn in a day.
        simultaneous: Let it charge and discharge at once, which pays at a negative price.
        maintenance: Spans of days off, as (first, last).
    """

    name: Name
    max_mw: Positive
    max_mwh: Positive
    efficiency: Annotated[float, Field(strict=True, ge=0.2, le=1)] = 0.85
    max_charge_mw: Positive | None = None
    min_mwh: Amount = 0.0
    initial_mwh: Amount | None = None
    wear_cost_per_mwh: Amount = 0.0
    max_cycles_per_day: Annotated[float, Field(strict=True, gt=0, le=24)] | None = None
    simultaneous: StrictBool = False
    maintenance: Spans = ()

    @model_validator(mode="after")
    def _possible(self) -> Self:
        faults = {
            "`min_mwh` is not below `max_mwh`. Lower it": self.min_mwh >= self.max_mwh,
            "`initial_mwh` must be from `min_mwh` to `max_mwh`": (
                self.initial_mwh is not None and not self.min_mwh <= self.initial_mwh <= self.max_mwh
            ),
        }
        check_faults(self.name, faults)
        return self
