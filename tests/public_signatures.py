"""Records how the public functions, classes, commands and routes may be called, and what they give.

`tests/public_surface.py` lists names. This also keeps each argument's place and default, so that a
test can make the calls that a release took. It uses only public names, and so runs on any release.
"""

import ast
import dataclasses
import inspect
import json
import tempfile
import textwrap
from pathlib import Path

import typer

import analysis
import studies
import synth
from studies.cli import app
from studies.service.app import create_app
from studies.service.store import Store

_OURS = ("analysis", "synth", "studies")


def _is_ours(thing):
    return str(getattr(thing, "__module__", "")).partition(".")[0] in _OURS


def public_things():
    """By name: what the packages offer, and the classes that only their results have."""
    things = {
        f"{package.__name__}.{name}": getattr(package, name)
        for package in (analysis, synth, studies)
        for name in package.__all__
    }
    for name, kind in list(things.items()):
        for member in dir(kind) if inspect.isclass(kind) else ():
            value = getattr(kind, member)
            is_method = inspect.isroutine(value) and callable(value)  # a cached_property is not
            if member[0] != "_" and is_method and _is_ours(value):
                things[f"{name}.{member}"] = value
    return things


def arguments_of(thing):
    """A row of name, kind and perhaps default for each. None if Python cannot tell them."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:
        return None
    return [
        [
            each.name,
            each.kind.name.lower(),
            *[_shown(each.default)] * (each.default is not each.empty),
        ]
        for each in parameters
    ]


def _shown(default):
    return default.__name__ if inspect.isroutine(default) else repr(default)


def _set_on_self(kind):
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(kind)))):
        if (
            isinstance(node, ast.Attribute)
            and isinstance(node.ctx, ast.Store)
            and getattr(node.value, "id", "") == "self"
        ):
            yield node.attr


def fields_of(kind):
    is_record = dataclasses.is_dataclass(kind)
    names = (
        [f.name for f in dataclasses.fields(kind)] if is_record else getattr(kind, "_fields", [])
    )
    return [name for name in names if name[0] != "_"]


def _described(kind):
    ours = [base for base in kind.__mro__ if _is_ours(base)]
    members = {name for base in ours for name in (*vars(base), *_set_on_self(base))}
    protocols = {"__len__", "__iter__", "__getitem__", "__contains__", "__call__", "__hash__"}
    return {
        "fields": fields_of(kind),
        "members": sorted(
            {name for name in members if name[0] != "_"}
            | {name for name in protocols if any(vars(b).get(name) for b in kind.__mro__)}
            | set(fields_of(kind))
        ),
        "bases": sorted(
            base.__name__
            for base in kind.__mro__[1:-1]
            if base.__module__ == "builtins" or base in public_things().values()
        ),
    }


def _options(command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    return {
        f"argument {arguments.index(each)}" if each in arguments else flag: {
            "required": each.required,
            "takes": "nothing" if getattr(each, "is_flag", False) else each.nargs,
            "repeats": each.multiple,
            "default": repr(each.default),
        }
        for each in command.params
        for flag in (*each.opts, *each.secondary_opts)
    }


def _routes():
    with tempfile.TemporaryDirectory() as folder:
        described = create_app(Store(Path(folder))).openapi()
    schemas = described["components"]["schemas"]

    def inputs(schema):
        """A body that is one of several kinds has the keys of each."""
        if "$ref" in schema:
            return inputs(schemas[schema["$ref"].rpartition("/")[2]])
        found = {}
        for kind in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
            found |= inputs(kind)
        for key, value in schema.get("properties", {}).items():
            name = f"{schema['title']}.{key}"
            found[name] = {"required": key in schema.get("required", ()), **facts(value)}
        return found

    def facts(schema):
        kinds = schema.get("anyOf", [schema])
        return {
            "default": repr(schema.get("default")),
            "accepts": sorted(
                str(each)
                for kind in kinds
                for each in kind.get("enum", [kind.get("type", "object")])
            ),
        }

    routes = {}
    for path, methods in described["paths"].items():
        for method, route in methods.items():
            taken = routes[f"{method.upper()} {path}"] = {
                each["name"]: {"required": each["required"], **facts(each["schema"])}
                for each in route.get("parameters", ())
            }
            for content in route.get("requestBody", {}).get("content", {}).values():
                taken |= inputs(content["schema"])
    return routes


def signatures():
    things, root = public_things(), typer.main.get_command(app)
    commands = {"": root, **root.commands}
    return {
        "calls": {name: arguments_of(thing) for name, thing in things.items()},
        "classes": {name: _described(x) for name, x in things.items() if inspect.isclass(x)},
        "commands": {f"linkwright {name}".strip(): _options(x) for name, x in commands.items()},
        "routes": _routes(),
    }


def keep_signatures(path):
    """One line a name, so that the file can be read and compared."""
    parts = (
        f'"{part}": {{\n'
        + ",\n".join(f"{json.dumps(name)}: {json.dumps(x)}" for name, x in sorted(found.items()))
        + "\n}"
        for part, found in signatures().items()
    )
    Path(path).write_text("{" + ",\n".join(parts) + "}\n", encoding="utf-8")
