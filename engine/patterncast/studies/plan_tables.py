"""The plans' tables in a study file. Their keys are the arguments of `plan_operation` and `plan_fuel`."""

from pydantic import StrictBool

from patterncast.planning.fuel_plan import FuelSettings
from patterncast.planning.operation import OperationSettings
from patterncast.planning.supply import Supply


class OperationTable(OperationSettings):
    follow_fuel_plan: StrictBool = False


class FuelTable(Supply, FuelSettings):
    pass
