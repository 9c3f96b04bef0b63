"""Changes some keys of a TOML text, and leaves its comments and its layout alone."""

from __future__ import annotations

import copy
import re
import tomllib
from collections.abc import Collection, Sequence
from typing import Any

from analysis.model.errors import InputError
from studies.files.toml import Document
from studies.files.toml_typos import retyped

Path = Sequence[str | int]
UNUSUAL = "this cannot be written into the text as that is laid out. Make the change there."


class Draft:
    """A document with the changes made to it. A value of None removes its key."""

    def __init__(self, document: Document) -> None:
        self.document = copy.deepcopy(document)
        self.changes: list[tuple[Path, Any]] = []

    def get(self, *path: str | int, default: Any = None) -> Any:
        place: Any = self.document
        try:
            for part in path:
                container: Any = place if isinstance(place, dict | list) else None
                place = container[part]
        except LookupError, TypeError:
            return default
        return place

    def set(self, path: Path, value: Any) -> None:
        """Set the value at a path. In a list, the index after the last appends."""
        *parents, last = path
        parent = self.get(*parents)
        if self.get(*path) == value:
            return
        if parent is None and last in (0, str(last)):
            self.set(parents, [value] if last == 0 else {last: value})
            return
        is_index = isinstance(parent, list) and isinstance(last, int) and 0 <= last <= len(parent)
        if not is_index and not (isinstance(parent, dict) and isinstance(last, str)):
            raise InputError("the study has no such place.", ".".join(map(str, path)))
        _put(parent, last, copy.deepcopy(value))
        self.changes.append((path, value))

    def append(self, path: Path, value: Any) -> None:
        self.set([*path, len(self.get(*path, default=()))], value)


def rewritten(text: str, document: Document) -> str | None:
    """The text changed so that it reads as this document; None if its layout does not allow it."""
    try:
        draft = Draft(tomllib.loads(text))
        _follow(draft, [], document)
        changed = edited(text, draft.changes, ("loads",))
        return changed if tomllib.loads(changed) == document else None
    except InputError, ValueError:
        return None


def _follow(draft: Draft, path: list[str], wanted: Any) -> None:
    present = draft.get(*path)
    if isinstance(present, dict) and isinstance(wanted, dict) and len(path) < 3:
        for key in dict.fromkeys([*wanted, *present]):
            _follow(draft, [*path, key], wanted.get(key))
    else:
        draft.set(path, wanted)


def _put(parent: Any, key: str | int, value: Any) -> None:
    if value is None:
        if isinstance(key, int) or key in parent:  # a table of tables goes with its last one
            del parent[key]
    elif isinstance(key, int) and key == len(parent):
        parent.append(value)
    else:
        parent[key] = value


def inline(value: Any) -> Any:
    """A value as tomlkit's item, on one line unless it is a long list of rows."""
    import tomlkit

    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: inline(part) for key, part in value.items()})
        return table
    if isinstance(value, list | tuple):
        array = tomlkit.array()
        array.extend(map(inline, value))
        return array.multiline(len(value) > 6 and isinstance(value[0], list | tuple | dict))
    is_long = isinstance(value, str) and "\n" in value
    return tomlkit.string(value, multiline=True) if is_long else value


def section(values: Document) -> Any:
    import tomlkit

    table = tomlkit.table()
    table.update({key: inline(value) for key, value in values.items()})
    return table


def edited(text: str, changes: Sequence[tuple[Path, Any]], of_rows: Collection[str]) -> str:
    """The text with the changes made. A new list named in `of_rows` becomes [[sections]]."""
    import tomlkit

    if not changes:
        return text
    try:
        tomllib.loads(text)
    except ValueError:
        text = retyped(text)
    for path, value in changes:
        # tomlkit loses track of a table that stands in several places once it has been changed.
        try:
            root = tomlkit.parse(text)
            _change(root, _as_spelt(root, path), value, of_rows)
            text = tomlkit.dumps(root)
        except tomlkit.exceptions.TOMLKitError, TypeError, ValueError, LookupError:
            raise InputError(UNUSUAL, ".".join(map(str, path))) from None
        if path[0] in of_rows and len(path) < 3:
            text = re.sub(r"(?m)^([^#\n].*\n)(?=\[\[\w+\]\])", r"\1\n", text)
    return text


def _as_spelt(root: Any, path: Path) -> Path:
    """The path as the text has it, where a dotted name without quotes is nested tables."""
    section, name, *rest = [*path, ""][: max(len(path), 2)]
    place = root.get(section)
    if isinstance(name, str) and "." in name and isinstance(place, dict) and name not in place:
        for part in name.split("."):
            place = place.get(part) if isinstance(place, dict) else None
        if place is not None:
            return [section, *name.split("."), *rest]
    return path


def _change(root: Any, path: Path, value: Any, of_rows: Collection[str]) -> None:
    import tomlkit
    from tomlkit.items import AoT, InlineTable

    *parents, last = path
    place = root
    for depth, part in enumerate(parents):
        if isinstance(place[part], InlineTable):  # it holds no comment, so it is written anew
            draft = Draft(place[part].unwrap())
            draft.set(path[depth + 1 :], value)
            place[part] = inline(draft.document)
            return
        place = place[part]
    if isinstance(value, list) and value and not parents and last in of_rows:
        place[last] = tomlkit.aot()
        place[last].extend(map(section, value))
    elif isinstance(value, dict) and (
        not parents or isinstance(place, AoT) or _has_sections(place)
    ):
        _put(place, last, section(value))
    else:
        _put(place, last, None if value is None else inline(value))


def _has_sections(table: Any) -> bool:
    from tomlkit.items import InlineTable

    parts = list(table.values()) if isinstance(table, dict) else []
    return bool(parts) and all(
        isinstance(x, dict) and not isinstance(x, InlineTable) for x in parts
    )
