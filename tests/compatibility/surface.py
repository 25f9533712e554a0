"""List what programs may rely on: public names with their arguments, and the command's flags.

After adding to them: python -m tests.compatibility.surface > tests/compatibility/surface.txt
"""

import dataclasses
import inspect

import typer

import equilibrium as eq
from equilibrium.cli import app

OURS = ("agents", "markets", "equilibrium")


def arguments(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # inherited from a built-in
        return ""
    plain = [
        p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else ...)
        for p in parameters
        if p.name != "self" and not p.name.startswith("_")
    ]
    return str(inspect.Signature(plain)).replace("=Ellipsis", "=")


def members(cls):
    names = {f.name for f in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    for base in cls.__mro__:
        if base.__module__.partition(".")[0] in OURS:
            names |= vars(base).keys()
    return {name for name in names if not name.startswith("_")}


def names(module):
    exported = {name: getattr(module, name) for name in sorted(module.__all__)}
    for name, value in exported.items():
        path = f"{module.__name__}.{name}"
        if inspect.ismodule(value):
            yield from names(value)
            continue
        yield path + arguments(value)
        if inspect.isclass(value):
            bases = [base for base in value.__mro__[1:] if base in exported.values()]
            for member in sorted(members(value).difference(*map(members, bases))):
                method = getattr(value, member, None)
                is_method = inspect.isfunction(method) or inspect.ismethod(method)
                yield f"{path}.{member}{arguments(method) if is_method else ''}"


def flags():
    for name, command in sorted(typer.main.get_command(app).commands.items()):
        yield f"$ equilibrium {name}"
        for parameter in command.params:
            yield from (f"$ equilibrium {name} {flag}" for flag in parameter.opts)


def surface():
    return [*names(eq), *flags()]


if __name__ == "__main__":
    print(*surface(), sep="\n")
