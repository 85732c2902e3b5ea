"""From paths to decisions: how generators run, and how much fuel to contract."""

from patterncast.planning.fleet import Fleet, Fuel, Unit
from patterncast.planning.fuel_plan import FuelPlan, plan_fuel
from patterncast.planning.operation import plan_operation
from patterncast.planning.operation_plan import OperationPlan
from patterncast.planning.supply import Contract, Supply

__all__ = ["Contract", "Fleet", "Fuel", "FuelPlan", "OperationPlan", "Supply", "Unit", "plan_fuel", "plan_operation"]
