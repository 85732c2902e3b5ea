"""Write files whole or not at all, and never over a result unasked."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from patterncast.errors import PatterncastError
from patterncast.in_use import note_written

PathLike = str | os.PathLike[str]


def check_free(path: Path, overwrite: bool) -> None:
    """Refuse a file name that is taken, and in any case that of an input."""
    if path.is_dir():
        raise PatterncastError(f"{path} is a folder. Give the name of a file.")
    note_written(path)
    if path.exists() and not overwrite:
        raise PatterncastError(f"{path} already exists. Choose another name, or set `overwrite` to replace it.")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise PatterncastError(f"Cannot write {path}: {cause}. Choose a writable place with free space.") from error


def _flush(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


@contextmanager
def new_file(target: PathLike, overwrite: bool) -> Iterator[Path]:
    """Yield a draft to write, which takes the target's name once the block ends without an error."""
    path = Path(target)
    draft = path.parent / f".draft-{secrets.token_hex(6)}"
    with _explained(path):
        check_free(path, overwrite)
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            _flush(draft)
            check_free(path, overwrite)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def new_files(folder: Path, names: Iterable[str], overwrite: bool) -> Iterator[Path]:
    """Yield a draft folder, whose files move into `folder` once all are written. Other files there stay.

    The `names` are checked on entry, so enter before the work starts.
    """
    draft, existed = folder / f".draft-{secrets.token_hex(6)}", folder.exists()
    with _explained(folder):
        for name in names:
            check_free(folder / name, overwrite)
        draft.mkdir(parents=True)
        try:
            yield draft
            written = sorted(draft.iterdir())
            for path in written:
                _flush(path)
                check_free(folder / path.name, overwrite)
            for path in written:
                path.replace(folder / path.name)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
            if not existed:
                with suppress(OSError):  # it holds the results
                    folder.rmdir()
