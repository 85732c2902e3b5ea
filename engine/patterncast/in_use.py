"""The files that a running command or study reads and writes, so that none is both."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from patterncast.errors import PatterncastError

Identity = tuple[int, int] | Path
_in_use: ContextVar[dict[str, set[Identity]] | None] = ContextVar("in_use", default=None)


@contextmanager
def one_run() -> Iterator[None]:
    token = _in_use.set({"read": set(), "written": set()})
    try:
        yield
    finally:
        _in_use.reset(token)


def note_read(path: Path) -> None:
    _note(path, "read", "written")


def note_written(path: Path) -> None:
    _note(path, "written", "read")


def is_read(path: Path) -> bool:
    return (files := _in_use.get()) is not None and _identity(path) in files["read"]


def _note(path: Path, use: str, other: str) -> None:
    if (files := _in_use.get()) is not None and (identity := _identity(path)):
        if identity in files[other]:
            raise PatterncastError(
                f"{path} is an input of this run, and a result would replace it. Choose another `out`, or if it is an "
                "earlier result, name the inputs more narrowly."
            )
        files[use].add(identity)


def _identity(path: Path) -> Identity | None:
    """The same for every spelling of an existing file's name, and for every link to it."""
    try:
        found = path.stat()
    except (OSError, ValueError):
        return None
    return (found.st_dev, found.st_ino) if found.st_ino else path.resolve()
