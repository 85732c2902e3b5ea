"""Compile loops that call one another across the files of this folder."""

import zlib
from pathlib import Path
from typing import Any

from numba.core.types.misc import unliteral

from patterncast.compute import FloatArray, Function, compiled

_SOURCES = zlib.crc32(b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py"))))


def kernel(function: Function, **options: Any) -> Function:
    """A loop that allocates nothing, and so need not count references to its arrays.

    numba names its cache after the function. With the folder's checksum in that name, an edit to any file renews it.
    """
    function.__qualname__ += f"_{_SOURCES:08x}"
    loop: Any = compiled(function, _nrt=False, no_cfunc_wrapper=True, **options)
    if typed := getattr(loop, "get_call_template", None):  # or numba compiles it again for each constant argument
        loop.get_call_template = lambda kinds, keywords: typed(tuple(map(unliteral, kinds)), keywords)
    return loop


def inner(function: Function) -> Function:
    """A kernel that only other kernels may call. It compiles faster without a way in from Python."""
    return kernel(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """An inner kernel so short that passing its arguments would take longer than its work."""
    return kernel(function, no_cpython_wrapper=True, forceinline=True)


@inlined
def copy(source: FloatArray | Any, target: FloatArray | Any) -> None:
    for place in range(len(source)):
        target[place] = source[place]
