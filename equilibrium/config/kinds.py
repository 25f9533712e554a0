"""The kinds of experiment, and the one way to run any of them."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from pydantic.json_schema import models_json_schema

from agents.errors import InputError, suggest
from equilibrium.config.experiment import Context, Experiment, Progress, no_progress
from equilibrium.config.fields import fold
from equilibrium.config.source import ConfigLike, Source, load_source
from equilibrium.solvers.result import FORMAT, Result

# Named, not imported, so that a run loads only the kind that it needs.
KINDS = {
    "market": "equilibrium.config.market:MarketConfig",
    "valuation": "equilibrium.config.valuation:ValuationConfig",
    "sharing": "equilibrium.config.sharing:SharingConfig",
    "sweep": "equilibrium.config.sweep:SweepConfig",
    "attribution": "equilibrium.config.attribution:AttributionConfig",
    "cycle": "equilibrium.config.cycle:CycleConfig",
}
_NETWORK = "equilibrium.config.network:NetworkConfig"  # a market with links


def run(
    config: ConfigLike,
    settings: Mapping[str, Any] | None = None,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress = no_progress,
) -> Any:
    """Run an experiment from a path, a bundled name or a mapping, and return its kind's result.

    `settings` overrides values by dotted path, as in `{"agents.*.limits": [0, None]}`.
    """
    context = Context(jobs, scheduler, None if out is None else Path(out), progress)
    return run_source(load_source(config).with_settings(settings or {}), context)


def run_source(source: Source, context: Context) -> Result:
    experiment = read_experiment(source)
    context.record(source.label, source.digest)
    with source.at():
        result = experiment.run(source, context)
    provenance = replace(
        result.provenance, inputs=tuple(context.inputs.items()), settings=source.settings
    )
    return replace(
        result, title=experiment.title, description=experiment.description, provenance=provenance
    )


def read_experiment(source: Source) -> Experiment:
    with source.at():
        version, kind = source.data.get("format", FORMAT), source.data.get("kind", "market")
        if isinstance(version, int) and version > FORMAT:
            raise InputError(
                f"format {version} is newer than this release, which reads format {FORMAT}. "
                "Upgrade risk-equilibrium.",
                "format",
            )
        if not isinstance(kind, str) or fold(kind) not in KINDS:
            raise InputError(f"unknown kind {kind!r:.60}. {suggest(kind, KINDS)}", "kind")
    linked = fold(kind) == "market" and "links" in source.data
    model: type[Experiment] = resolve_name(_NETWORK if linked else KINDS[fold(kind)])
    return source.validate(model)


def schema() -> dict[str, Any]:
    """The JSON Schema of a config of any kind."""
    models = [resolve_name(name) for name in (*KINDS.values(), _NETWORK)]
    references, definitions = models_json_schema([(model, "validation") for model in models])
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "risk-equilibrium config",
        "anyOf": list(references.values()),
        **definitions,
    }
