"""The report: one page that needs no other file, no script and no network."""

import base64
import re
from collections.abc import Sequence
from typing import Any

import jinja2

from equilibrium.report.output.contents import Contents
from equilibrium.report.output.inputs import config_text
from equilibrium.report.output.pictures import Picture
from equilibrium.report.terminal import printable


def render(contents: Contents, pictures: Sequence[Picture], failures: Sequence[str]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__.rpartition(".")[0], "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_visible,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    environment.filters["around_exponents"] = re.compile(r"(\de-\d+)").split
    environment.globals["zip"] = zip
    configs = [(name, *config_text(data)) for name, data in contents.result.provenance.configs]
    template = environment.get_template("page.html")
    return template.render(vars(contents), pictures=pictures, failures=failures, configs=configs)


def _visible(value: Any) -> Any:
    """Control characters spelt out, so that a name cannot turn the text after it around."""
    if type(value) is not str:  # a macro's markup
        return value
    return "\n".join(map(printable, value.split("\n")))
