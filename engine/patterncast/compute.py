"""Array types, compiled loops and threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import joblib
import numba
import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]

# Told the finished share of each threaded job; the command line hangs its progress bar here.
watcher: ContextVar[Callable[[float], None] | None] = ContextVar("watcher", default=None)

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: Any) -> Function:
    """Compile a loop that releases the GIL, and keep the machine code wherever numba finds a writable folder.

    numba renews that cache only when the loop's own file changes, so a loop calls no loop of another file.
    """
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # both the install and the user's cache folder are read-only
        return cast(Function, numba.njit(**options)(function))


def vectorised(function: Function) -> Function:
    """Compile a loop over finite numbers whose sums may be reordered."""
    return compiled(function, fastmath={"reassoc", "nnan", "nsz"})


def thread_count() -> int:
    """The cores that this process may use; joblib lowers NUMBA_NUM_THREADS in its workers."""
    return max(1, min(joblib.cpu_count(), numba.config.NUMBA_NUM_THREADS))


def in_blocks(work: Callable[[slice], object], count: int, size: int) -> None:
    """Call `work` on consecutive slices of range(count), in threads. The slices do not depend on the threads."""
    blocks = [slice(first, min(first + size, count)) for first in range(0, count, size)]
    if len(blocks) == 1:
        work(blocks[0])
        return
    pool = ThreadPoolExecutor(thread_count())
    try:
        for done, _ in enumerate(pool.map(work, blocks), 1):
            if watch := watcher.get():
                watch(done / len(blocks))
    finally:
        pool.shutdown(cancel_futures=True)
