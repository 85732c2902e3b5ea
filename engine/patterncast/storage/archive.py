"""The one format of stored objects: a zip of `manifest.json` and NumPy arrays. Nothing in it can run.

An object is stored as a tree of dataclasses, dicts, lists, JSON scalars and arrays. Field names are therefore part of
the format: to change one, raise VERSION and migrate the older tree in its builder.
"""

import dataclasses
import io
import json
import math
import tokenize
import types
import typing
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from patterncast import dimensions
from patterncast.errors import PatterncastError
from patterncast.in_use import note_read
from patterncast.storage.atomic import PathLike, new_file

FORMAT = "patterncast"
VERSION = 2
MAX_UNPACKED_BYTES = 16 * 2**30
_MANIFEST = "manifest.json"
_CHECKSUMS = "checksums.json"  # of the other members; a zip's own are made anew whenever a member is edited
_MAX_MANIFEST_BYTES = 64 * 2**20
_BAD_ZIP = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, tokenize.TokenError, SyntaxError)
_DAMAGE = (*_BAD_ZIP, LookupError, TypeError, ValueError, AttributeError, ArithmeticError)

T = TypeVar("T")


def write(path: PathLike, kind: str, content: object, overwrite: bool) -> None:
    """Store a tree. Equal trees give equal bytes."""
    arrays: list[np.ndarray[Any, Any]] = []

    def plain(node: Any) -> Any:
        if isinstance(node, np.ndarray):
            number = next((number for number, array in enumerate(arrays) if array is node), len(arrays))
            arrays[number : number + 1] = [node]
            return {"$array": f"{number}.npy"}
        if isinstance(node, np.generic):
            return node.item()
        return {field.name: getattr(node, field.name) for field in dataclasses.fields(node)}

    manifest = json.dumps({"format": FORMAT, "version": VERSION, "kind": kind, "content": content}, default=plain)
    with new_file(path, overwrite) as draft, zipfile.ZipFile(draft, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_MANIFEST), manifest)
        for number, array in enumerate(arrays):
            with archive.open(zipfile.ZipInfo(f"{number}.npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
        archive.writestr(zipfile.ZipInfo(_CHECKSUMS), json.dumps(_checksums(archive)))


def read(path: PathLike, builders: Mapping[str, Callable[[Any, int], T]]) -> T:
    """Open a stored tree, and hand it with its format version to the builder of its kind."""
    try:
        note_read(Path(path))
        with zipfile.ZipFile(path) as archive:
            kind = _checked_kind(archive, path, builders)
            tree = json.loads(
                archive.read(_MANIFEST),
                object_hook=lambda node: _array(archive, node["$array"]) if set(node) == {"$array"} else node,
            )
            try:
                if _CHECKSUMS in archive.namelist():
                    unchanged = json.loads(archive.read(_CHECKSUMS)) == _checksums(archive)
                    dimensions.require(unchanged, "it was changed after it was saved")
                return builders[kind](tree["content"], tree["version"])
            except (dimensions.MisfitError, PatterncastError) as error:
                cause = str(error).partition(". ")[0].rstrip(".")
                raise PatterncastError(f"{path} is damaged: {cause}. Copy it again, or make it anew.") from error
    except PatterncastError:
        raise
    except OSError as error:
        raise PatterncastError(f"Cannot open {path}: {error.strerror or error}. Check the path.") from error
    except _DAMAGE as error:
        if not is_stored(path):
            raise _foreign(path) from error
        raise PatterncastError(f"{path} is damaged or cut short. Copy it again, or make it anew.") from error


def is_stored(path: PathLike) -> bool:
    """Whether a file begins as ours do, even if its end is lost."""
    try:
        with Path(path).open("rb") as file:
            head = file.read(128)
    except OSError:
        return False
    return head.startswith(b"PK") and f'"format": "{FORMAT}"'.encode() in head


def restore(kind: type[T], tree: Any, sizes: dimensions.Sizes | None = None) -> T:
    """Rebuild the dataclasses and tuples of a stored tree, and check it, both by their annotations.

    `sizes` are those that it must agree with, and gains those that it settles.
    """
    built = _built(kind, tree)
    dimensions.check(built, kind, {} if sizes is None else sizes, getattr(kind, "__name__", "").lower())
    return built


def _built(kind: Any, tree: Any) -> Any:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if tree is None:
        return None
    if origin in (types.UnionType, typing.Union, typing.Annotated):
        return _built(arguments[0], tree)
    if origin in (tuple, list):
        return origin(_built(arguments[0], item) for item in tree)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = dimensions.annotations_of(kind)
        return kind(**{name: _built(hints[name], item) for name, item in tree.items()})
    return tree


def _checksums(archive: zipfile.ZipFile) -> dict[str, int]:
    return {member.filename: member.CRC for member in archive.infolist() if member.filename != _CHECKSUMS}


def _foreign(path: PathLike) -> PatterncastError:
    return PatterncastError(f"{path} is not a file that patterncast saved. Give a saved model or ensemble.")


def _checked_kind(archive: zipfile.ZipFile, path: PathLike, kinds: Mapping[str, object]) -> str:
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > MAX_UNPACKED_BYTES or archive.getinfo(_MANIFEST).file_size > _MAX_MANIFEST_BYTES:
        raise PatterncastError(f"{path} unpacks to more than any saved object can. Give a file that patterncast saved.")
    manifest = json.loads(archive.read(_MANIFEST))
    if manifest["format"] != FORMAT or manifest["version"] < 1:
        raise _foreign(path)
    if manifest["version"] > VERSION:
        raise PatterncastError(
            f"{path} has format version {manifest['version']}, and this patterncast reads up to {VERSION}. "
            "Upgrade patterncast."
        )
    if manifest["kind"] not in kinds:
        raise PatterncastError(f"{path} holds a saved {manifest['kind']}. Give a saved {' or '.join(kinds)}.")
    return manifest["kind"]


def _array(archive: zipfile.ZipFile, name: str) -> np.ndarray[Any, Any]:
    content = io.BytesIO(archive.read(name))  # read whole, so that the checksum is tested before any use
    np.lib.format.read_magic(content)
    shape, _, dtype = np.lib.format.read_array_header_1_0(content)
    if math.prod(shape) * dtype.itemsize != archive.getinfo(name).file_size - content.tell():
        raise ValueError(f"{name} does not have the size that its header states")
    content.seek(0)
    return np.lib.format.read_array(content, allow_pickle=False)
