"""What a user can say about a file, where the reader would otherwise work it out."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypedDict


class Options(TypedDict, total=False):
    """The keywords that every reading function takes. None means: work it out."""

    timezone: str | None
    where: Mapping[str, object] | None
    step: str | None
    repeats: Literal["first", "last", "mean"] | None
    file_timezone: str | None
    stamps: Literal["start", "end"] | None
    time_columns: str | Sequence[str] | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    decimal: Literal[".", ","] | None
    missing: str | Sequence[str] | None
    header_line: int | None
    separator: str | None
    encoding: str | None
    sheet: str | None
    market: str | None
