"""A study file's TOML: reading it, writing it, changing a key, and finding a key's line."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator
from typing import Any

from analysis.errors import InputError

MAX_BYTES = 2_000_000
Document = dict[str, Any]
_STRING_OR_COMMENT = re.compile(r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*""")
_LOOKALIKES = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u201c": '"', "\u201d": '"'}
)


def parse(text: str) -> Document:
    if re.search(r"(?:\.[\w\"' -]*){200}|[\[{]{200}", text):
        raise InputError("the file is nested deeper than any study.")
    try:
        return tomllib.loads(_retyped(text))
    except RecursionError:
        raise InputError("the file is nested deeper than any study.") from None
    except ValueError as cause:
        place = re.search(r"at line (\d+)", str(cause))
        lines = text.split("\n")
        line = min(int(place[1]), len(lines)) if place else len(lines)
        advice = ""
        if re.search(r"=\s*\[?[-\d.]+\s?[^\W\d]|=\s*[^\W\d]|\d,\d", lines[line - 1]):
            advice = (
                ' Text, units and arithmetic go in quotes, as in "25 mm"; decimals take a point.'
            )
        error = InputError(f"not valid TOML: {re.sub(r' [(]at .*', '', str(cause))}.{advice}")
        error.line = line
        raise error from None


def _retyped(text: str) -> str:
    """A word processor's minus, space and quotes as TOML's own. Users' strings stay as they are."""
    parts, done = [], 0
    for kept in _STRING_OR_COMMENT.finditer(text):
        parts += [text[done : kept.start()].translate(_LOOKALIKES), kept[0]]
        done = kept.end()
    return "".join(parts) + text[done:].translate(_LOOKALIKES)


def join_dotted_names(document: Document) -> None:
    """TOML reads an unquoted `links.rocker.swing = ...` as nested tables; one name is meant."""
    cases = document.get("cases")
    sections = [(document, name) for name in ("variables", "constraints", "tolerances")]
    sections += [(case, "set") for case in cases.values()] if isinstance(cases, dict) else []
    for parent, name in sections:
        if isinstance(parent, dict) and isinstance(parent.get(name), dict):
            parent[name] = dict(_joined(parent[name], name == "constraints"))


def _joined(table: Document, holds_tables: bool) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        nested = isinstance(value, dict) and bool(value)
        if nested and holds_tables:
            nested = all(isinstance(part, dict) for part in value.values())
        if nested and not {"choices", "bounds", "plus_minus", "distribution"} & set(value):
            yield from ((f"{key}.{inner}", leaf) for inner, leaf in _joined(value, holds_tables))
        else:
            yield key, value


def write(document: Document) -> str:
    """TOML in the style of the examples: a table for each section and link, the rest inline."""
    import tomlkit

    def inline(value: Any) -> Any:
        if isinstance(value, dict):
            table = tomlkit.inline_table()
            table.update({key: inline(part) for key, part in value.items()})
            return table
        if isinstance(value, list | tuple):
            array = tomlkit.array()
            array.extend(map(inline, value))
            return array.multiline(len(value) > 6 and isinstance(value[0], list | tuple | dict))
        return value

    def section(values: Document) -> Any:
        table = tomlkit.table()
        table.update({key: inline(value) for key, value in values.items()})
        return table

    result = tomlkit.document()
    for key, value in sorted(
        document.items(), key=lambda item: isinstance(item[1], dict) or item[0] == "loads"
    ):
        if key in ("links", "sliders", "contacts", "cases", "targets") and value:
            result[key] = tomlkit.table(is_super_table=True)
            for name, part in value.items():
                result[key][name] = section(part)
        elif key == "loads" and value:
            result[key] = tomlkit.aot()
            for load in value:
                result[key].append(section(load))
        else:
            result[key] = section(value) if isinstance(value, dict) else inline(value)
    return re.sub(r"(?<!\n)\n(?=\[\[)", "\n\n", tomlkit.dumps(result))


def path_of(key: str) -> list[str | int]:
    return [
        int(index) if index else name for name, index in re.findall(r"([^.\[\]]+)|\[(\d+)\]", key)
    ]


def assign(document: Document, key: str, value: Any) -> None:
    """Set a key such as `links.rod.centre[0]`, making what the file left to its default."""
    place: Any = document
    *parents, last = path_of(key)
    for part, onward in zip(parents, [*parents[1:], last], strict=True):
        if part == "centre" and "center" in place:
            part = "center"
        place = (
            place[part]
            if isinstance(part, int)
            else place.setdefault(part, [0, 0] if isinstance(onward, int) else {})
        )
    place[last] = value


def line_of(text: str, key: str) -> int | None:
    """The line that shares the longest start with `key`."""
    wanted = [str(part) for part in path_of(key)]
    table: list[str] = []
    seen: dict[str, int] = {}
    best, best_line = 0, None
    for number, line in enumerate(text.split("\n"), start=1):
        if header := re.match(r"\s*(\[\[?)([^\]=,]+)\]\]?\s*(#.*)?$", line):
            here = table = [part.strip(" \"'") for part in header[2].split(".")]
            if header[1] == "[[":
                seen[header[2]] = seen.get(header[2], -1) + 1
                here = table = [*table, str(seen[header[2]])]
        elif entry := re.match(r"([^=#]+)=", line):
            here = table + [str(part).strip(" \t\"'") for part in path_of(entry[1].strip())]
        else:
            continue
        shared = next(
            (i for i, (a, b) in enumerate(zip(here, wanted, strict=False)) if a != b),
            min(len(here), len(wanted)),
        )
        if shared > best:
            best, best_line = shared, number
    return best_line
