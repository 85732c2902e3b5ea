"""What annotations say of the arrays in a stored dataclass, and the check of a loaded one against them.

    values: Annotated[FloatArray, ("day", "slot"), GAPS]

A tuple gives a size or a name for each axis; None is any size. A name stands for one size in the rest of its dataclass
and in those inside it, but what an item of a list names stays with that item. Floats are finite unless a mark allows
more. A dataclass may fix names in `sizes()`, and may test anything else in `check()`.

Compiled loops do not check bounds, so whatever comes from a file passes here first.
"""

import dataclasses
import types
import typing
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Annotated, Any, Literal

import numpy as np

GAPS = "NaN allowed"
UNBOUNDED = "NaN and infinity allowed"
APART = "its names have sizes of their own"
_LARGEST = 1e36
_KINDS: dict[Any, str] = {np.floating: "f", np.integer: "iu", np.bool_: "b"}
_SCALARS: dict[Any, Any] = {int: int, float: int | float, str: str, bool: bool}

Sizes = dict[str, int]


@dataclasses.dataclass(frozen=True)
class Within:
    """Limits of a number or of an array's values. A name as `high` makes them places on that axis."""

    low: float = 0
    high: float | str = _LARGEST


POSITIVE = Within(np.nextafter(0, 1))
SHARE = Within(0, 1 + 1e-6)


class MisfitError(ValueError):
    """A part of a stored object that no sound one has."""


def require(sound: object, fault: str) -> None:
    if not sound:
        raise MisfitError(fault)


@cache
def annotations_of(kind: type) -> dict[str, Any]:
    return typing.get_type_hints(kind, include_extras=True)


def check(value: Any, kind: Any, sizes: Sizes, name: str) -> None:
    """Raise MisfitError unless a value is as its annotation says. `sizes` gains the names that it settles."""
    kind, *marks = typing.get_args(kind) if typing.get_origin(kind) is Annotated else [kind]
    origin, arguments = typing.get_origin(kind) or kind, typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        if value is not None or type(None) not in arguments:
            options = [option for option in arguments if option is not type(None)]
            check(value, Annotated[options[0] if len(options) == 1 else Any, "", *marks], sizes, name)
    elif dataclasses.is_dataclass(kind):
        require(isinstance(value, origin), f"{name} is missing")
        _check_fields(value, kind, {} if APART in marks else sizes, name)
    elif origin is np.ndarray:
        scalar = typing.get_args(arguments[1])[0]
        kinds = _KINDS[typing.get_origin(scalar) or scalar]
        typed = isinstance(value, np.ndarray) and value.dtype.kind in kinds and value.dtype.isnative
        require(typed and value.dtype not in (np.float16, np.longdouble), f"{name} holds the wrong kind of value")
        _check_shape(value.shape, marks, sizes, name)
        _check_range(value, marks, sizes, name)
    elif origin in (tuple, list, Sequence):
        require(isinstance(value, tuple | list), f"{name} is no list")
        _check_shape((len(value),), marks, sizes, name)
        for item in value:
            check(item, arguments[0], dict(sizes), name)
    elif origin in (dict, Mapping):
        require(isinstance(value, Mapping), f"{name} is no table")
        for key, item in value.items():
            check(item, arguments[1], dict(sizes), f"{name}.{key}")
    elif origin is Literal:
        require(value in arguments, f"{name} is {value!r}")
    elif kind in _SCALARS:
        plain = value.item() if isinstance(value, np.generic) else value
        require(isinstance(plain, _SCALARS[kind]), f"{name} is {value!r}")
        if kind is not str:
            _check_range(np.array(float(plain)), marks, sizes, name)


def _check_fields(value: Any, kind: Any, sizes: Sizes, name: str) -> None:
    for axis, size in value.sizes().items() if hasattr(value, "sizes") else ():
        require(sizes.setdefault(axis, size) == size, f"{name} does not fit the rest")
    annotations = annotations_of(kind)
    for field in dataclasses.fields(value):
        check(getattr(value, field.name), annotations[field.name], sizes, f"{name}.{field.name}")
    if hasattr(value, "check"):
        value.check()


def _check_shape(shape: tuple[int, ...], marks: list[Any], sizes: Sizes, name: str) -> None:
    for axes in (mark for mark in marks if isinstance(mark, tuple)):
        wanted = tuple(
            sizes.setdefault(axis, size) if isinstance(axis, str) else size if axis is None else axis
            for axis, size in zip(axes, shape, strict=False)
        )
        require(len(axes) == len(shape) and shape == wanted, f"{name} has the wrong size")


def _check_range(values: np.ndarray[Any, Any], marks: list[Any], sizes: Sizes, name: str) -> None:
    if not values.size or UNBOUNDED in marks:
        return
    limits = next((mark for mark in marks if isinstance(mark, Within)), Within(-_LARGEST))
    high = sizes[limits.high] - 1 if isinstance(limits.high, str) else limits.high
    least, most = (np.fmin, np.fmax) if GAPS in marks else (np.minimum, np.maximum)
    lowest, highest = float(least.reduce(values, None)), float(most.reduce(values, None))
    all_gaps = GAPS in marks and np.isnan(lowest)
    require(all_gaps or limits.low <= lowest <= highest <= high, f"{name} has a value out of range")
