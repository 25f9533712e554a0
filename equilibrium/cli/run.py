"""`equilibrium run`."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from agents.errors import InputError
from equilibrium import atomic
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
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the results here, and resume from what is here."),
    ] = None,
    jobs: Annotated[
        int,
        typer.Option(metavar="N", help="Processes for a sweep or a cycle; -1 for every core."),
    ] = 1,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Run a sweep or a cycle on this Dask cluster."),
    ] = None,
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
    if out is not None:
        atomic.make_folder(out)  # find a bad folder before the work, not after it
    try:
        with progress_bars() as progress:
            result = run_source(source, Context(jobs, scheduler, out, progress))
    except KeyboardInterrupt:
        saved = f"Finished work is saved in {out}, and the same command carries on from there."
        advice = saved if out else "With --out DIR, a sweep or a cycle can be resumed."
        terminal.say(f"Interrupted. {advice}", error=True)
        raise typer.Exit(130) from None
    cleared = result if worksheet and isinstance(result, MarketResult) else None
    if worksheet and cleared is None:
        raise InputError("--worksheet needs a market with common prices. Run this one without it.")

    output = result.to_dict() if as_json or out else {}
    if cleared and output:
        sheets = {n: cleared.worksheet(n).reset_index() for n in cleared.market.names}
        output["worksheets"] = plain({n: s.to_dict("records") for n, s in sheets.items()})
    if out is not None:
        atomic.write_text(out / "result.json", json.dumps(output, indent=2, allow_nan=False) + "\n")
    if as_json:
        print_json(output)
    else:
        document = layouts.describe(result)
        if cleared:
            document = replace(document, tables=[*document.tables, *market.worksheets(cleared)])
        terminal.print_result(result, document)
    for warning in result.warnings:
        terminal.say(f"Warning: {warning}", "yellow", error=True)
    if out is not None:
        terminal.say(f"Wrote {out / 'result.json'}", error=True)
