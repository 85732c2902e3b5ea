"""The command line. Its modules import the numeric libraries inside functions only, which keeps `--help` quick."""

import io
import sys
from typing import Annotated

import typer

from patterncast.cli import backtest, demo, events, export, fit, forecast, init, inspect, messages, run, simulate
from patterncast.cli.groups import with_groups
from patterncast.errors import PatterncastError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (
    demo.demo,
    simulate.simulate,
    fit.fit,
    simulate.select,
    backtest.backtest,
    forecast.forecast,
    inspect.inspect,
    export.export,
    run.run,
    init.init,
):
    app.command()(with_groups(command))
app.add_typer(events.app, name="events")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"patterncast {version('patterncast')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Months-ahead electricity price scenarios from the files that markets publish."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input ends in a sentence and exit status 2."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Western code page cannot print 東京
    try:
        with messages.shown_warnings():
            app(arguments, prog_name="patterncast")
    except PatterncastError as error:
        messages.show("error", str(error))
        sys.exit(2)
