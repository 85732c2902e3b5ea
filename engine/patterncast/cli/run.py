"""`patterncast run`: a study file and its cases."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from patterncast.cli import messages
from patterncast.cli.output import show_months, show_quotes
from patterncast.cli.progress import step

if TYPE_CHECKING:
    from patterncast.studies import StudyResult

MOST_CASES = 30


def run(
    study: Annotated[Path, typer.Argument(help="The study file (TOML).", show_default=False)],
    out: Annotated[Path, typer.Option(help="The folder for the results. A second run resumes in it.", metavar="DIR")],
    workers: Annotated[int | None, typer.Option(help="Processes; by default one per core.", metavar="N")] = None,
    scheduler: Annotated[str | None, typer.Option(help="Use a Dask scheduler's workers.", metavar="ADDRESS")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace files that are not this study's.")] = False,
) -> None:
    """Run a study file and its what-if cases. The exit status is 1 if a case fails."""
    from patterncast.studies import run_study

    with shown_stages() as progress:
        result = run_study(study, out, workers=workers, scheduler=scheduler, overwrite=overwrite, progress=progress)
    show_study(result)


@contextmanager
def shown_stages() -> Iterator[Callable[[str, float], None]]:
    """A `progress` for `run_study`, with a bar for each stage."""
    with ExitStack() as stack:
        bar: dict[str, Callable[[float], None]] = {}

        def show(stage: str, share: float) -> None:
            if stage not in bar:
                stack.close()
                bar[stage] = stack.enter_context(step(stage))
            if share == 1:
                stack.close()
            elif share:
                bar[stage](share)

        yield show


def show_study(result: "StudyResult") -> None:
    """Print the base and the cases, and exit with 1 if any failed."""
    from patterncast.report.page import number

    paths, table = result.paths, result.comparison
    show_quotes(paths)
    show_months(paths)
    means = table[(table["series"] == paths.name) & (table["month"] == "all") & (table["statistic"] == "mean")]
    if len(means):
        typer.echo(f"{'mean':>10}{'difference':>12}{'std. error':>12}  case")
        for row in means.head(MOST_CASES).itertuples():
            gap = "+" * (row.difference > 0) + number(row.difference)
            typer.echo(f"{number(row.value):>10}{gap:>12}{number(row.standard_error):>12}  {row.case}")
        typer.echo(f"... and {len(means) - MOST_CASES} more\n" * (len(means) > MOST_CASES))
    if kept := len(set(result.cases) - {*result.ran, *result.failures}):
        typer.echo(f"{kept:,} of {len(result.cases):,} cases, counting the base, needed no new run.")
    typer.echo(f"The results are in {result.folder}. Open {result.folder / 'report.html'}")
    for name, why in result.failures.items():
        messages.show("failed", f'"{name}": {why}')
    if result.failures:
        raise typer.Exit(1)
