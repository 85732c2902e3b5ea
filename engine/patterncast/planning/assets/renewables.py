"""Solar, wind and other output that the weather gives."""

from pydantic import StrictBool

from patterncast.planning.inputs import Input, Name, Number, Positive, Varying


class Renewable(Input):
    """A plant that can give up to `max_mw` x `profile` / `profile_max`, and never more than `max_mw`.

    Args:
        profile: The name of a series of the paths, a number, or a table by month.
        profile_max: The profile's value at full output: 1 for a capacity factor, or the region's installed capacity
            for a series of the region's output.
        variable_cost_per_mwh: In the power price's currency. A premium for each MWh is a negative cost.
        curtailable: Whether it stops where its output is worth less than that cost.
    """

    name: Name
    max_mw: Positive
    profile: Varying
    profile_max: Positive = 1.0
    variable_cost_per_mwh: Number = 0.0
    curtailable: StrictBool = True
