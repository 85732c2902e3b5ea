"""The file of pooled coefficients: the one that comes with the package, or one that `patterncast pool` made."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from patterncast.errors import PatterncastError
from patterncast.in_use import note_read
from patterncast.model.states.forecast import SHAPES
from patterncast.model.states.measures import STATES
from patterncast.storage.atomic import PathLike

SHIPPED = Path(__file__).with_name("pooled.json")
FORMAT, VERSION = "patterncast coefficients", 1
_MAX_BYTES, _LARGEST = 2**20, 20
_NEXT_STEP = "Give a file that `patterncast pool` made."

Coefficients = Mapping[str, Any]  # the content of such a file


def as_text(states: Mapping[str, Mapping[str, Any]], series: Sequence[str]) -> str:
    """The file's JSON, with a line for each group of numbers."""
    groups = (
        f'    "{state}": {{\n' + ",\n".join(f'      "{name}": {json.dumps(own[name])}' for name in SHAPES) + "\n    }"
        for state, own in states.items()
    )
    head = json.dumps({"format": FORMAT, "version": VERSION, "series": list(series)}, indent=2, ensure_ascii=False)
    return head.removesuffix("\n}") + ',\n  "states": {\n' + ",\n".join(groups) + "\n  }\n}\n"


def read_coefficients(source: PathLike | Coefficients | None) -> Coefficients:
    """From a file or its content, checked; by default the shipped ones."""
    source = SHIPPED if source is None else source
    name = str(source) if isinstance(source, str | os.PathLike) else "`coefficients`"
    try:
        if isinstance(source, Mapping):
            content = source
        else:
            note_read(Path(source))
            with Path(source).open("rb") as file:
                content = json.loads(file.read(_MAX_BYTES))
        newer = content["format"] == FORMAT and content["version"] > VERSION
        whole = newer or (content["format"] == FORMAT and all(_fits(content["states"][state]) for state in STATES))
    except OSError as error:
        raise PatterncastError(f"Cannot open the coefficients {name}: {error.strerror}. Check the path.") from error
    except (AttributeError, ArithmeticError, LookupError, TypeError, ValueError, RecursionError):
        newer = whole = False
    if newer:
        raise PatterncastError(f"{name} has a later format version than {VERSION}. Upgrade patterncast.")
    if not whole:
        raise PatterncastError(f"{name} does not hold whole coefficients. {_NEXT_STEP}")
    return content


def _fits(own: Mapping[str, Any]) -> bool:
    arrays = {name: np.asarray(value, float) for name, value in own.items()}
    small = all((np.abs(array) <= _LARGEST).all() for array in arrays.values())
    return small and {name: array.shape for name, array in arrays.items()} == SHAPES
