"""From names, folders and patterns to the bytes of each file, unpacked."""

import bz2
import glob
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePath, PurePosixPath
from typing import Any

from patterncast.errors import PatterncastError, warn
from patterncast.in_use import note_read
from patterncast.reading import limits

PathLike = str | os.PathLike[str]
Files = PathLike | Iterable[PathLike]

_PACKERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_NO_DATA = {".pdf", ".png", ".jpg", ".md", ".doc", ".docx", ".py", ".ipynb", ".toml", ".ini", ".db", ".xsd"}


class NoTableError(PatterncastError):
    """A file or sheet that holds no table of the kind wanted. Among others in a folder, it is passed over."""


@dataclass(frozen=True)
class Blob:
    name: str
    data: bytes
    named: bool  # by the user, as opposed to found in a folder or an archive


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
        inside = [item for item in sorted(path.rglob("*")) if item.is_file() and _is_data(item.relative_to(path))]
        if not (inside := _without_results(inside, path)):
            raise PatterncastError(f"The folder {path} holds no data files. Check its name.")
        yield from ((item, False) for item in inside)


def _is_data(path: PurePath) -> bool:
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


def read_bytes(path: Path) -> bytes:
    note_read(path)
    try:
        size = path.stat().st_size
        if size <= limits.MAX_BYTES:
            with path.open("rb") as file:
                data = file.read() if size else file.read(limits.MAX_BYTES + 1)  # a pipe tells no size
            size = len(data)
    except OSError as error:
        advice = "Close it in other programs" if isinstance(error, PermissionError) else "Check the name"
        raise PatterncastError(f"Cannot read {path}: {error.strerror}. {advice}.") from error
    if size > limits.MAX_BYTES:
        raise PatterncastError(f"{path} is over the limit of {limits.MAX_BYTES:,} bytes a file. Split it.")
    return data


def unpack(path: Path, named: bool = True) -> Iterator[Blob]:
    """Yield a file, or the files in it. Content decides, not the name's ending."""
    room = limits.MAX_BYTES

    def spend(size: int) -> None:
        nonlocal room
        room -= size
        if room < 0:
            raise PatterncastError(f"{path} unpacks to over the limit of {limits.MAX_BYTES:,} bytes. Split it.")

    def opened(blob: Blob, depth: int) -> Iterator[Blob]:
        packer = next((packer for magic, packer in _PACKERS.items() if blob.data.startswith(magic)), None)
        if not packer and not blob.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield blob
            return
        if depth > limits.MAX_NESTING:
            raise PatterncastError(f"{path} nests archives over the limit of {limits.MAX_NESTING} deep. Unpack it.")
        try:
            if packer:
                pieces = []
                with packer(io.BytesIO(blob.data)) as stream:
                    while piece := stream.read(1 << 22):
                        spend(len(piece))
                        pieces.append(piece)
                yield from opened(Blob(blob.name, b"".join(pieces), blob.named), depth + 1)
                return
            with zipfile.ZipFile(io.BytesIO(blob.data)) as archive:
                spend(sum(member.file_size for member in archive.infolist()))
                names = sorted(archive.namelist())
                if _WORKBOOK_PARTS.intersection(names):
                    yield blob
                    return
                names = [name for name in names if not name.endswith("/") and _is_data(PurePosixPath(name))]
                if not 0 < len(names) <= limits.MAX_FILES:
                    raise NoTableError(f"{blob.name} holds {len(names):,} data files. Give 1 to {limits.MAX_FILES:,}.")
                for name in names:
                    member = Blob(f"{blob.name}/{name}", archive.read(name), blob.named and len(names) == 1)
                    yield from opened(member, depth + 1)
        except PatterncastError:
            raise
        except _DAMAGE as error:
            raise PatterncastError(
                f"{blob.name} is damaged, cut short or locked ({error}). Download or save it again."
            ) from error

    return opened(Blob(str(path), read_bytes(path), named), 0)
