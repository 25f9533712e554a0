"""The `equilibrium` command. Each command imports what it needs when it runs, to start quickly."""

import io
import sys
from typing import Annotated

import typer

from agents.errors import EquilibriumError
from equilibrium.cli import experiments, inspect, replay, run, teach

app = typer.Typer(
    help="Find the prices at which insurance risk clears, and who takes what share.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("run")(run.run)
app.command("list")(experiments.list_experiments)
app.command("new")(experiments.new)
app.command("inspect")(inspect.inspect)
app.command("replay")(replay.replay)
app.command("explore")(teach.explore)
app.command("lesson")(teach.lesson)
app.command("schema")(experiments.schema)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("risk-equilibrium"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name need not fit the terminal's code page
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="equilibrium")
    except EquilibriumError as error:
        from equilibrium.report.terminal import say

        say(f"Error: {error}", error=True)
        sys.exit(error.exit_status)
