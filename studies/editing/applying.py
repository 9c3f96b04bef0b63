"""Applies edits to a study's text, and shows it as it then stands."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from analysis.model.errors import InputError
from studies.editing.adding import Adder, Spot
from studies.editing.deleting import delete
from studies.editing.lengths import redraw, set_dimension
from studies.editing.moving import move, set_length
from studies.files.toml import Document, line_of, parse, path_of
from studies.files.toml_edits import UNUSUAL, Draft, edited
from studies.format.document import OF_ARRAYS, join_dotted_names
from studies.format.parsing import tidied
from studies.format.schema import spec_of
from studies.format.source import units_of
from studies.format.table_files import inline_files
from studies.format.table_notes import as_comments
from studies.views.sketch import asked_in_words, in_motion, numbers_of, skeleton
from studies.work.sketch import Sketch, unbuilt

SPOTS = {
    **dict.fromkeys(("move", "pivot", "point", "force"), 1),
    **dict.fromkeys(("length", "link", "slider", "slot", "cylinder", "spring"), 2),
    **dict.fromkeys(("set", "delete", "load", "counterweight", "drive"), 0),
}
"""Each kind of edit, and how many spots on the drawing it takes."""


class Edit(NamedTuple):
    do: str
    spots: Sequence[Spot] = ()
    kind: str = ""
    name: str = ""
    key: Sequence[str | int] = ()
    value: Any = None


class Edited(NamedTuple):
    draft: Draft
    made: tuple[str, str] | None
    """The kind and the name of what was added last."""
    kept: list[str]
    """The expressions that kept a moved point's coordinate where it was."""


@lru_cache(maxsize=8)
def parsed_document(text: str) -> Document:
    """The parsed text, cached since a drag asks about it many times. Do not change the result."""
    document = parse(text)
    join_dotted_names(document)
    return document


@lru_cache(maxsize=8)
def _sketch_in(text: str) -> Sketch:
    return Sketch(parsed_document(text))


def applied(text: str, edits: Sequence[Edit]) -> Edited:
    draft, made, kept = Draft(parsed_document(text)), None, list[str]()
    for edit in edits:
        if len(edit.spots) != SPOTS[edit.do]:
            raise InputError(f"'{edit.do}' takes {SPOTS[edit.do]} spots.", "edits")
        if edit.do == "set":
            if not edit.key:
                raise InputError("'set' needs a key.", "edits")
            draft.set(edit.key, edit.value)
            if tuple(edit.key[::2]) in (("sliders", "offset"), ("slots", "offset")):
                redraw(draft)
            continue
        sketch = Sketch(draft.document) if draft.changes else _sketch_in(text)
        if edit.do == "move":
            kept += move(draft, sketch, edit.name, edit.spots[0].at)
        elif edit.do == "length":
            length = sketch.numbers.fixed("length", _as_raw(edit.value), "length")
            if not set_dimension(draft, sketch, *_points(edit), length):
                set_length(draft, sketch, *_points(edit), length)
        elif edit.do == "delete":
            delete(draft, edit.kind, edit.name)
        else:
            made = _added(draft, sketch, edit)
    return Edited(draft, made, kept)


def _as_raw(value: Any) -> float | str:
    return value if isinstance(value, int | float) else str(value)


def _points(edit: Edit) -> tuple[str, str]:
    return str(edit.spots[0].point), str(edit.spots[1].point)


def _added(draft: Draft, sketch: Sketch, edit: Edit) -> tuple[str, str]:
    adder = Adder(draft, sketch)
    if not edit.spots and draft.get(edit.kind, edit.name) is None:
        raise InputError(f"there is no '{edit.name}' among the {edit.kind or 'things'}.", "edits")
    named = [edit.name] * (edit.do == "point") if edit.spots else [edit.kind, edit.name]
    made = getattr(adder, edit.do)(*edit.spots, *named)
    adder.finish()
    return made


def text_of(text: str, draft: Draft) -> str:
    """The text with the draft's changes. It is refused if it would not read back as the draft."""
    changed = edited(text, draft.changes, OF_ARRAYS)
    with suppress(InputError):
        if _without_empty(parsed_document(changed)) == _without_empty(draft.document):
            return changed
    raise InputError(UNUSUAL)


def _without_empty(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {
        key: part for key, each in value.items() if (part := _without_empty(each)) not in ({}, [])
    }


def with_table(text: str, key: str, data: bytes, sheet: str | None) -> str:
    """The rows of a table go into the study at that key, with a comment on how they were read."""
    draft, path = Draft(parsed_document(text)), path_of(key)
    given = draft.get(*path)
    rows = ("at", "values", "through", "angles", "speeds", "torques", "harmonics", "mean")
    kept = {k: x for k, x in given.items() if k not in rows} if isinstance(given, dict) else {}
    trial = Draft(draft.document)
    trial.set(path, kept | {"file": "table"} | ({"sheet": sheet} if sheet else {}))
    spec = spec_of(trial.document)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        (Path(folder) / "table").write_bytes(data)
        readings = inline_files(trial.document, spec, Path(folder), units_of(spec), only=key)
    if not readings:
        raise InputError("takes no table.", key)
    draft.set(path, trial.get(*path))
    return as_comments(readings) + text_of(text, draft)


def preview_of(document: Document, text: str) -> dict[str, Any]:
    """What the page can show of a study that may be unfinished, and what keeps it from running."""
    shown: dict[str, Any] = dict.fromkeys(("sketch", "motion", "error")) | {"missing": []}
    model = error = None
    document = tidied(Draft(document).document)
    is_linkage = not {"engine", "rotor", "field", "train"} & set(document) and (
        "links" in document or "flywheel" not in document
    )
    try:
        spec = spec_of(document)
        shown["words"] = asked_in_words(document)
        inline_files(document, spec, None, units_of(spec))
        if is_linkage or "engine" in document:
            model = unbuilt(document)
            shown["numbers"] = numbers_of(model.numbers)
            shown["motion"], error = in_motion(model)
    except InputError as raised:
        error = raised
    with suppress(InputError):
        if is_linkage:
            sketch = Sketch(document, model)
            shown["sketch"] = skeleton(sketch)
            shown["missing"] = list(sketch.missing()) if model is None else []
            if model is None:
                shown["numbers"] = numbers_of(sketch.numbers)
    if error is not None:
        line = line_of(text, error.key) if error.key else None
        shown["error"] = {"message": str(error), "key": error.key or None, "line": line}
    return shown
