"""A study's document: its dotted names, changing a key, and writing it as TOML."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from studies.files.text import INVISIBLE, as_seen
from studies.files.toml import Document, path_of
from studies.files.toml_edits import inline, section

MAX_STUDY_BYTES = 2_000_000
_FREE_TEXT = ("name", "file", "sheet", "mass_properties", "bearings", "guides")
_SECTIONS_OF_TABLES = (
    "links",
    "sliders",
    "slots",
    "cylinders",
    "contacts",
    "cases",
    "targets",
    "materials",
    "leverage",
    "springs",
    "servos",
    "catalogue",
)
_SHORT = 90
"""Drawn links that each take fewer letters than this stand one to a line."""
OF_ARRAYS = ("loads", "driver")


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

    result = tomlkit.document()
    for key, value in sorted(
        document.items(), key=lambda item: isinstance(item[1], dict) or item[0] in OF_ARRAYS
    ):
        if (
            key == "links"
            and "points" in document
            and max(len(str(x)) for x in value.values()) < _SHORT
        ):
            result[key] = section(value)
        elif key in _SECTIONS_OF_TABLES and value:
            result[key] = tomlkit.table(is_super_table=True)
            for name, part in value.items():
                result[key][name] = section(part)
        elif key in OF_ARRAYS and value and isinstance(value, list):
            result[key] = tomlkit.aot()
            for load in value:
                result[key].append(section(load))
        else:
            result[key] = section(value) if isinstance(value, dict) else inline(value)
    return re.sub(r"(?<!\n)\n(?=\[\[)", "\n\n", tomlkit.dumps(result))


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


def with_one_spelling(document: Document) -> Document:
    """Names that look alike become the first such key, so that an unseen mark parts no pin."""
    spelt: dict[str, str] = {}

    def learn(value: Any) -> None:
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(key, str):
                spelt.setdefault(as_seen(key), key)
            if isinstance(inner, dict | list):
                learn(inner)

    def word(found: re.Match[str]) -> str:
        seen = as_seen(found[0])
        return spelt.get(seen, seen if seen.isascii() else found[0])

    def respelt(value: Any) -> Any:
        if isinstance(value, dict):
            texts = {key: x for key, x in value.items() if key in _FREE_TEXT and isinstance(x, str)}
            return {respelt(key): texts.get(key) or respelt(x) for key, x in value.items()}
        if isinstance(value, list):
            return list(map(respelt, value))
        if isinstance(value, str):
            return spelt.get(as_seen(value)) or re.sub(r"[^.@]+", word, value)
        return value

    if isinstance(parameters := document.get("parameters"), dict):
        bare = {re.sub(f"[{INVISIBLE}]", "", str(name)): x for name, x in parameters.items()}
        document = document | {"parameters": bare}
    learn(document)
    return respelt(document)
