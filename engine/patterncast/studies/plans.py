"""The plans of each case of a study."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from patterncast.errors import PatterncastError, check_choice
from patterncast.exports.tables import write_csv, write_workbook
from patterncast.planning import Fleet, Supply, plan_fuel, plan_operation
from patterncast.planning.assets.fleet import FLEET, series_used
from patterncast.planning.assets.supply import sources_of
from patterncast.planning.fuel.plan import PLAN, FuelSettings
from patterncast.planning.inputs import Input
from patterncast.planning.operation.settings import OperationSettings
from patterncast.planning.rehearsal import rehearse
from patterncast.report.fuel import fuel_section
from patterncast.report.operation import operation_section
from patterncast.report.page import Section
from patterncast.report.plans import plans_by_case_section
from patterncast.report.words import Say
from patterncast.studies.cases import BASE
from patterncast.studies.checks import located
from patterncast.studies.jobs import Scene, Setup
from patterncast.studies.schema import Study

PLAN_FILES = "operation.xlsx", "operation.pcp", "fuel.xlsx", "fuel-orders.csv", "plans-by-case.csv"


@dataclass(frozen=True)
class Plans:
    fleet: Fleet
    operation: dict[str, Any] | None
    follow_fuel_plan: bool
    supply: Supply | None
    fuel: dict[str, Any]


def asked_plans(study: Study, setup: Setup) -> Plans | None:
    operation, fuel = study.operation, study.fuel
    if operation is None and fuel is None:
        return None
    if study.fleet is None:
        raise PatterncastError("A plan needs units, storage or renewables. Add [fleet].")
    if operation and operation.follow_fuel_plan and fuel is None:
        raise PatterncastError("operation.follow_fuel_plan is set, and there is no fuel plan. Add [fuel].")
    keys: dict[str, Any] = {"price_unit": study.data.unit}
    with located("data.unit"):
        fleet = Fleet(**keys | _given(study.fleet, Fleet))
    supply = Supply(**_given(fuel, Supply)) if fuel else None
    with located("The plans"):
        for name in sorted(
            series_used(fleet, operation and operation.demand_mw, *(sources_of(supply) if supply else ()))
        ):
            check_choice("a series", name, setup.names)
        units = dict.fromkeys(setup.names, study.data.unit) | {name: own.unit for name, own in study.factors.items()}
        rehearse(setup.horizon, units, fleet, supply)
    return Plans(
        fleet,
        _given(operation, OperationSettings) if operation else None,
        bool(operation and operation.follow_fuel_plan),
        supply,
        _given(fuel, FuelSettings) if fuel else {},
    )


def _given(table: Input, kind: type[Input]) -> dict[str, Any]:
    return {key: value for key, value in table if key in table.model_fields_set and key in kind.model_fields}


def write_plans(folder: Path, scene: Scene, plans: Plans) -> None:
    fuel = plan_fuel(scene.paths, plans.fleet, plans.supply, **plans.fuel) if plans.supply else None
    if fuel:
        _keep(folder, "fuel", fuel.tables())
        write_csv(fuel.tables()["orders"], folder / "fuel-orders.csv")
    if plans.operation is not None:
        followed = fuel if plans.follow_fuel_plan else None
        operation = plan_operation(scene.paths, plans.fleet, fuel_plan=followed, **plans.operation)
        _keep(folder, "operation", operation.tables())
        operation.save(folder / "operation.pcp")


def gather_plans(folder: Path, folders: Mapping[str, Path], say: Say) -> list[Section]:
    sections, parts = [], {"operation": operation_section, "fuel": fuel_section}
    for plan, section in parts.items() if BASE in folders else ():
        if tables := _kept(folders[BASE], plan):
            sections.append(section(tables, say))
    if set(folders) != {BASE}:
        table = pd.DataFrame([_headlines(own) for own in folders.values()], pd.Index(list(folders), name="case"))
        write_csv(table, folder / "plans-by-case.csv")
        sections.append(plans_by_case_section(table, say))
    return sections


def _headlines(folder: Path) -> dict[str, Any]:
    row: dict[str, Any] = {}
    if tables := _kept(folder, "operation", "summary"):
        row |= tables["summary"].loc[
            FLEET, ["margin_mean", "margin_p05", "running_hours", "starts", "currency", "margin_error"]
        ]
    if tables := _kept(folder, "fuel", "comparison"):
        own = tables["comparison"].loc[PLAN].rename({"mean": "cost_mean", "cvar": "cost_cvar"})
        row |= own[["cost_mean", "cost_cvar", "chance_short", "ordered", "amount_unit", "currency"]]
    return row


def _keep(folder: Path, plan: str, tables: Mapping[str, pd.DataFrame]) -> None:
    write_workbook(tables, folder / f"{plan}.xlsx")
    for name, table in tables.items():
        table.to_parquet(folder / f".{plan}.{name}.parquet")


def _kept(folder: Path, plan: str, name: str = "*") -> dict[str, pd.DataFrame]:
    return {path.name.split(".")[2]: pd.read_parquet(path) for path in folder.glob(f".{plan}.{name}.parquet")}
