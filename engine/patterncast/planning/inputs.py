"""What the plans' inputs share: checked, frozen values that Python and study files give alike."""

import datetime
import difflib
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    WrapValidator,
    model_validator,
)

from patterncast.clock.timeline import iso, parse_day
from patterncast.compute import FloatArray
from patterncast.errors import PatterncastError

Number = Annotated[float, Field(strict=True, ge=-1e15, le=1e15)]
Amount = Annotated[float, Field(strict=True, ge=0, le=1e15)]
Positive = Annotated[float, Field(strict=True, gt=0, le=1e15)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Seed = Annotated[int, Field(strict=True, ge=0, lt=2**64)]
Month = Annotated[str, Field(pattern=r"^[0-9]{4}-(0[1-9]|1[0-2])$")]
Day = Annotated[datetime.date, BeforeValidator(lambda value: iso(parse_day("it", value)))]


def _in_order(span: tuple[datetime.date, datetime.date]) -> tuple[datetime.date, datetime.date]:
    if span[1] < span[0]:
        raise PatterncastError("a span ends before it begins. Give the first day, then the last.")
    return span


Spans = tuple[Annotated[tuple[Day, Day], AfterValidator(_in_order)], ...]


def either(forms: str) -> WrapValidator:
    """For a value of several forms: one complaint, in place of one for each form."""

    def checked(value: Any, validate: Callable[[Any], Any]) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise PatterncastError(f"it is {value!r:.80}. Give {forms}.") from None

    return WrapValidator(checked)


_TABLE = 'a table by month such as {"2027-04": 10}'
Amounts = Annotated[Amount | dict[Month, Amount], either(f"a number of at least 0, or {_TABLE}")]
Numbers = Annotated[Number | dict[Month, Number], either(f"a number, or {_TABLE}")]
Varying = Annotated[Amount | dict[Month, Amount] | Name, either(f"a number of at least 0, {_TABLE}, or a series' name")]


class Input(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise PatterncastError(
                f"{self.model_config.get('title') or type(self).__name__}: {_explained(error)}"
            ) from None

    # Inside another model, leave the errors to that model, which knows the whole way to the value.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        for key in values if isinstance(values, Mapping) else ():
            if key not in cls.model_fields:
                near = difflib.get_close_matches(str(key), cls.model_fields, 1)
                advice = f"Did you mean `{near[0]}`?" if near else f"Choose from {', '.join(cls.model_fields)}."
                raise PatterncastError(f"`{key}` is unknown. {advice}")
        return values


def _explained(error: ValidationError) -> str:
    problem = error.errors()[0]
    place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in problem["loc"]).lstrip(".")
    if problem["type"] == "value_error":
        return f"in `{place}`, " * bool(place) + str(problem["ctx"]["error"])
    if problem["type"] == "missing":
        return f"`{place}` is missing. Give it."
    return f"`{place}` is {problem['input']!r:.80}. {problem['msg'].replace('Input', 'It')}."


def given(value: Input) -> dict[str, Any]:
    """The keys that were set, as plain values from which it can be made again."""
    return value.model_dump(mode="json", exclude_unset=True)


def check_kind(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise PatterncastError(f"`{name}` is a {type(value).__name__}. Give a patterncast.{kind.__name__}.")


def check_faults(name: str, faults: Mapping[str, object]) -> None:
    """Raise the first of these messages whose condition holds."""
    for fault, found in faults.items():
        if found:
            raise PatterncastError(f"for {name!r}, {fault}.")


def check_distinct(what: str, names: Iterable[str]) -> None:
    listed = list(names)
    if twice := [name for name in listed if listed.count(name) > 1]:
        raise PatterncastError(f"two {what} are named {twice[0]!r}. Give each its own name.")


def by_month(value: float | Mapping[str, float], months: pd.PeriodIndex, absent: float = 0.0) -> FloatArray:
    """One value for every month, or a table by month, as (month,)."""
    if isinstance(value, Mapping):
        return np.array([value.get(str(month), absent) for month in months], float)
    return np.full(len(months), float(value))
