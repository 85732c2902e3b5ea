"""`patterncast inspect`: what the reader makes of some files."""

from pathlib import Path
from typing import Annotated

import typer

from patterncast.cli.file_options import FileOptions


def inspect(
    files: Annotated[list[Path], typer.Argument(help="Files, folders or patterns.")], options: FileOptions
) -> None:
    """Show how files are read."""
    typer.echo(options.read(files))
