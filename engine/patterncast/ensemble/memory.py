"""Refuse an array that cannot fit, before the system kills the process for it."""

from contextlib import suppress
from pathlib import Path

import psutil

from patterncast.errors import PatterncastError


def free_bytes() -> int:
    free = psutil.virtual_memory().available
    for name in ("memory.max", "memory/memory.limit_in_bytes"):  # a container's limit, which psutil does not see
        with suppress(OSError, ValueError):
            limit = int(Path("/sys/fs/cgroup", name).read_text())
            free = min(free, limit - psutil.Process().memory_info().rss)
    return free


def check_fits(n_bytes: int, advice: str) -> None:
    if n_bytes > (free := free_bytes()):
        raise PatterncastError(f"This needs {n_bytes / 1e9:,.1f} GB, and {free / 1e9:,.1f} GB are free. {advice}")
