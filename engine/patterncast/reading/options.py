"""What a user can say about a file, where the reader would otherwise work it out."""

import difflib
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict, cast

from patterncast.errors import PatterncastError, check_choice, check_whole


class Options(TypedDict, total=False):
    """The keywords that every reading function takes. None means: work it out."""

    timezone: str | None
    where: Mapping[str, object] | None
    step: str | None
    repeats: Literal["first", "last", "mean"] | None
    file_timezone: str | None
    file_step: str | None
    stamps: Literal["start", "end"] | None
    skipped_hour: Literal["drop"] | None
    time_columns: str | Sequence[str] | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    decimal: Literal[".", ","] | None
    missing: str | Sequence[str] | None
    header_line: int | None
    separator: str | None
    encoding: str | None
    sheet: str | None
    table: str | None
    day_start: str | None
    market: str | None


_CHOICES = {
    "repeats": ("first", "last", "mean"),
    "stamps": ("start", "end"),
    "skipped_hour": ("drop",),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": (".", ","),
}


def checked(options: Mapping[str, Any]) -> Options:
    """Return the options that were given, or name the one that is wrong."""
    given = {name: value for name, value in options.items() if value is not None}
    for name, value in given.items():
        if name not in Options.__annotations__:
            nearest = difflib.get_close_matches(name, Options.__annotations__, 1, 0)[0]
            raise PatterncastError(f"The reader has no option {name!r}. The nearest is `{nearest}`.")
        if name in _CHOICES:
            check_choice(name, value, _CHOICES[name])
        elif name == "header_line":
            check_whole(name, value, 0, 1_000_000)
        elif name == "where":
            if not isinstance(value, Mapping):
                raise PatterncastError(f'`where` is {value!r}. Give columns and values, as in {{"Node": "A"}}.')
        elif name in ("missing", "time_columns"):
            given[name] = listed(value)
        elif name in ("timezone", "file_timezone"):
            given[name] = str(value)
        elif not isinstance(value, str):
            raise PatterncastError(f"`{name}` is {value!r}. Give it as text.")
    return cast(Options, given)


def listed(value: Any) -> list[str]:
    """Take one name, several or none."""
    if value is None:
        return []
    return [str(value)] if isinstance(value, str | int | float) else [str(item) for item in value]
