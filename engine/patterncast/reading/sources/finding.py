"""From names, folders and patterns to files."""

import glob
import os
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath
from typing import Any

from patterncast.errors import PatterncastError, warn
from patterncast.reading import limits

PathLike = str | os.PathLike[str]
Files = PathLike | Iterable[PathLike]
_NO_DATA = {".pdf", ".png", ".jpg", ".md", ".doc", ".docx", ".py", ".ipynb", ".toml", ".ini", ".db", ".xsd"}


def find_files(files: Files) -> list[Path]:
    """Expand files, folders and patterns to a list of files, each once."""
    return list(expand(files))


def expand(files: Files) -> dict[Path, bool]:
    """Map each file to whether the user named it, by itself or by a pattern."""
    names: list[Any] = list(files) if isinstance(files, Iterable) and not isinstance(files, str) else [files]
    if not names or not all(isinstance(name, str | os.PathLike) and str(name) for name in names):
        raise PatterncastError("No file is named. Give the name of a file or folder, a pattern, or a list of them.")
    found: dict[Path, bool] = {}
    for name in names:
        try:
            for path, named in _matches(Path(os.path.expanduser(name))):  # noqa: PTH111  (Path's own can raise)
                found.setdefault(path, named)
                if len(found) > limits.MAX_FILES:
                    raise PatterncastError(f"{name} is over the limit of {limits.MAX_FILES:,} files. Name fewer.")
        except OSError as error:
            raise PatterncastError(f"Cannot read {name}: {error.strerror}. Check the name.") from error
    return found


def _matches(name: Path) -> Iterator[tuple[Path, bool]]:
    paths = [name]
    if not name.exists():
        # A folder such as "prices [2024]" is itself, not a pattern.
        folder = next((parent for parent in name.parents if parent.is_dir()), Path())
        pattern = Path(glob.escape(str(folder))) / name.relative_to(folder)
        paths = [Path(path) for path in sorted(glob.glob(str(pattern), recursive=True))]  # noqa: PTH207
        paths = _without_results([path for path in paths if not path.name.startswith("~$")], folder)
    if not paths:
        raise PatterncastError(f"There is no file {name}. Check the name and the folder.")
    for path in paths:
        if not path.is_dir():
            yield path, True
            continue
        inside = [item for item in sorted(path.rglob("*")) if item.is_file() and is_data(item.relative_to(path))]
        if not (inside := _without_results(inside, path)):
            raise PatterncastError(f"The folder {path} holds no data files. Check its name.")
        yield from ((item, False) for item in inside)


def is_data(path: PurePath) -> bool:
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)
    return not hidden and path.suffix.lower() not in _NO_DATA and path.stem.lower() not in ("readme", "license")


def _without_results(paths: list[Path], root: Path) -> list[Path]:
    """Pass over the folders of results that lie below the one searched."""
    below = {root / parent for path in paths for parent in path.relative_to(root).parents[:-1]}
    results = sorted(folder for folder in below if _holds_results(folder))
    for folder in results:
        warn(f"{folder} holds the results of an earlier run, so its files are not read. Name any that should be.")
    return [path for path in paths if not any(path.is_relative_to(folder) for folder in results)]


def _holds_results(folder: Path) -> bool:
    record = folder / "run.json"
    return record.is_file() and b'"patterncast":' in record.read_bytes()[:1000]
