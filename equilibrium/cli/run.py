"""`equilibrium run`."""

from dataclasses import replace
from typing import Annotated

import typer

from agents.errors import InputError
from equilibrium.cli.output import AsJson, print_json, progress_bars


def run(
    config: Annotated[str, typer.Argument(help="A YAML file, or a name from `equilibrium list`.")],
    as_json: AsJson = False,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="PATH=VALUE", help="Override a setting; repeatable."),
    ] = None,
    worksheet: Annotated[
        bool, typer.Option("--worksheet", help="Add each agent's state-by-state table.")
    ] = False,
) -> None:
    """Run an experiment and print its results."""
    from equilibrium.config.experiment import Context
    from equilibrium.config.kinds import run_source
    from equilibrium.config.settings import parse_setting
    from equilibrium.config.source import load_source
    from equilibrium.report import layouts, market, terminal
    from equilibrium.solvers.market_result import MarketResult
    from equilibrium.solvers.result import plain

    source = load_source(config)
    for setting in settings or ():
        source = source.with_settings(dict([parse_setting(setting)]))
    with progress_bars() as progress:
        result = run_source(source, Context(progress=progress))
    cleared = result if worksheet and isinstance(result, MarketResult) else None
    if worksheet and cleared is None:
        raise InputError("--worksheet needs a market with common prices. Run this one without it.")

    if as_json:
        output = result.to_dict()
        if cleared:
            sheets = {n: cleared.worksheet(n).reset_index() for n in cleared.market.names}
            output["worksheets"] = plain({n: s.to_dict("records") for n, s in sheets.items()})
        print_json(output)
    else:
        document = layouts.describe(result)
        if cleared:
            document = replace(document, tables=[*document.tables, *market.worksheets(cleared)])
        terminal.print_result(result, document)
    for warning in result.warnings:
        terminal.say(f"Warning: {warning}", "yellow", error=True)
