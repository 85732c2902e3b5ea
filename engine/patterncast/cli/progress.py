"""Progress on a terminal; nothing in a pipe or a log."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def step(text: str) -> Iterator[Callable[[float], None]]:
    """Show a bar while the block runs. Threaded jobs move it by themselves; others call it with the share done."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    from patterncast.compute import watcher

    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(text, total=None)

        def advance(share: float) -> None:
            progress.update(task, total=1.001, completed=share)  # never quite finished, so that the clock runs on

        token = watcher.set(advance)
        try:
            yield advance
        finally:
            watcher.reset(token)
