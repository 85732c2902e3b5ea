"""From names, folders and patterns to the bytes of each file, unpacked."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from patterncast.errors import PatterncastError
from patterncast.in_use import note_read
from patterncast.reading import limits
from patterncast.reading.faults import NoTableError
from patterncast.reading.sources.finding import is_data

_PACKERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


@dataclass(frozen=True)
class Blob:
    name: str
    data: bytes
    named: bool  # by the user, as opposed to found in a folder or an archive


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
                names = [name for name in names if not name.endswith("/") and is_data(PurePosixPath(name))]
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
