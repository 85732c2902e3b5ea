"""From paths to decisions: how generators run, and how much fuel to contract."""

from patterncast.planning.assets.fleet import Fleet, Fuel, Unit
from patterncast.planning.assets.supply import Contract, Supply
from patterncast.planning.fuel.plan import FuelPlan, plan_fuel
from patterncast.planning.operation.plan import OperationPlan
from patterncast.planning.operation.run import plan_operation

__all__ = ["Contract", "Fleet", "Fuel", "FuelPlan", "OperationPlan", "Supply", "Unit", "plan_fuel", "plan_operation"]
