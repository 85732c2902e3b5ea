"""From paths to decisions: how a fleet runs, and how much fuel to contract."""

from patterncast.planning.assets.contracts import Contract, Hedge
from patterncast.planning.assets.fleet import Fleet
from patterncast.planning.assets.renewables import Renewable
from patterncast.planning.assets.storage import Storage
from patterncast.planning.assets.supply import Supply
from patterncast.planning.assets.thermal import Fuel, Unit
from patterncast.planning.fuel.plan import FuelPlan, plan_fuel, restore_fuel_plan
from patterncast.planning.operation.plan import OperationPlan, restore_operation_plan
from patterncast.planning.operation.run import plan_operation

__all__ = [
    "BUILDERS",
    "Contract",
    "Fleet",
    "Fuel",
    "FuelPlan",
    "Hedge",
    "OperationPlan",
    "Renewable",
    "Storage",
    "Supply",
    "Unit",
    "plan_fuel",
    "plan_operation",
    "restore_fuel_plan",
]

BUILDERS = {"operation plan": restore_operation_plan, "fuel plan": restore_fuel_plan}
