"""`patterncast demo`: the product on a synthetic market, with no file and no network."""

from pathlib import Path
from typing import Annotated

import typer

from patterncast.cli.output import Output, record, show_months
from patterncast.cli.progress import step


def demo(
    out: Annotated[Path, typer.Option(help="The folder for the results.", metavar="DIR")] = Path("demo-results"),
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace earlier results.")] = False,
    language: Annotated[str, typer.Option(help="Of the report.", metavar="en|ja")] = "en",
) -> None:
    """Show what patterncast does, on a synthetic market."""
    from patterncast.report.results import RESULT_FILES, write_results
    from patterncast.report.whole import Report
    from patterncast.simulation import PatternModel
    from patterncast.synthetic import synthetic_market

    with Output(out, overwrite, language).folder(RESULT_FILES) as folder:
        with step("Simulating a synthetic market"):
            model = PatternModel().fit(synthetic_market()["price"].rename("synthetic price"))
            paths = model.simulate()
            write_results(folder, Report(paths, model=model, language=language, synthetic=True), record([], {}))
        show_months(paths)
