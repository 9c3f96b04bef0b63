"""Lists what users' programs may rely on: names, arguments, flags and routes."""

import dataclasses
import inspect
import tempfile
from pathlib import Path

import typer

import analysis
import studies
import synth
from studies.cli import app
from studies.service.app import create_app
from studies.service.store import Store


def _arguments(name, function):
    yield name
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        optional = argument.default is not argument.empty or "VAR" in argument.kind.name
        by_place = "" if argument.kind == argument.KEYWORD_ONLY else f" at {place}"
        yield f"{name}({argument.name}){by_place}"
        if optional:
            yield f"{name}({argument.name}) may be left out"


def _members(name, kind):
    # Results come from us; only what users build themselves has a public constructor.
    is_built = kind.__module__.rpartition(".")[2] in (
        "mechanism",
        "model",
        "loads",
        "drives",
        "contacts",
        "instant",
    )
    yield from _arguments(name, kind) if is_built else [name]
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}.{f.name}" for f in dataclasses.fields(kind) if f.name[0] != "_")
    for base in (
        base
        for base in kind.__mro__
        if base.__module__.startswith(("analysis", "synth", "studies"))
    ):
        for member, value in vars(base).items():
            if member[0] != "_":
                yield from (
                    _arguments(f"{name}.{member}", value)
                    if inspect.isfunction(value)
                    else [f"{name}.{member}"]
                )


def surface():
    found = set()
    for package in (analysis, synth, studies):
        for name in package.__all__:
            thing = getattr(package, name)
            found.update(
                (_members if inspect.isclass(thing) else _arguments)(
                    f"{package.__name__}.{name}", thing
                )
            )
    for name, command in typer.main.get_command(app).commands.items():
        found.update(
            f"linkwright {name} {flag}" for option in command.params for flag in option.opts
        )
    with tempfile.TemporaryDirectory() as folder:
        described = create_app(Store(Path(folder))).openapi()
    found.update(
        f"{method.upper()} {path}"
        for path, methods in described["paths"].items()
        for method in methods
    )
    found.update(
        f"JSON {name}.{key}"
        for name, schema in described["components"]["schemas"].items()
        for key in schema.get("properties", ())
    )
    return found
