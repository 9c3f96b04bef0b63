"""Puts the rows of each file that a study names into the study itself."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from analysis.errors import InputError, listed
from analysis.fields import Array
from studies.files.tables import Column, read_table, same_name
from studies.files.toml import Document, path_of
from studies.files.units import Units
from studies.format.numbers import at_key
from studies.format.schema.loads import AMOUNTS, ProfileSpec

_COUNTERS = ("n", "no", "no.", "nr", "#", "i", "id", "index", "point", "pose", "design", "row")
_VALUES = ("value", "values", "output")
_TRAVEL = ("at", "travel", "input", "driver", "crank", "crank angle", "theta", "timing")


class Wanted(NamedTuple):
    """A column: the key that it fills, its kind, and the headings that it goes by."""

    key: str
    kind: str
    headings: tuple[str, ...]
    optional: bool = False


_PLACE = (Wanted("x", "length", ("x",)), Wanted("y", "length", ("y",)))
_TURN = Wanted("angles", "angle", ("angle", "angles", "rotation", "phi"))


def without_counters(columns: list[Column]) -> list[Column]:
    return [
        column for column in columns if not any(same_name(column.name, name) for name in _COUNTERS)
    ]


def _sections(spec: Any) -> Iterator[tuple[str, Any, list[Wanted]]]:
    """Each section that may name a file, with the columns that it takes, in order."""
    driver = getattr(spec, "driver", None)
    travel = "length" if driver is not None and driver.slider else "angle"
    profiles = [("flywheel.torque", getattr(spec.flywheel, "torque", None), "torque")]
    profiles.append(
        ("engine.pressure", getattr(getattr(spec, "engine", None), "pressure", None), "pressure")
    )
    for index, load in enumerate(getattr(spec, "loads", ())):
        profiles += [
            (f"loads[{index}].{name}", getattr(load, name), load.kind_of(name))
            for name in load.given(*AMOUNTS)
        ]
    for key, profile, kind in profiles:
        if isinstance(profile, ProfileSpec):
            over = Wanted(
                "at", "length" if profile.over else travel, (*_TRAVEL, "angle", "position")
            )
            yield key, profile, [over, Wanted("values", kind, (*_VALUES, kind))]
    curve = [
        Wanted("speeds", "angular_velocity", ("speed", "speeds")),
        Wanted("torques", "torque", ("torque", "torques")),
    ]
    yield "motor", getattr(spec, "motor", None), curve
    yield (
        "driver.table",
        driver and driver.table,
        [
            Wanted("at", "time", ("time", "t", "at")),
            Wanted("values", travel, ("position", "angle", *_VALUES)),
        ],
    )
    if targets := getattr(spec, "targets", None):
        yield (
            "targets.path",
            targets.path,
            [*_PLACE, Wanted("at", travel, (*_TRAVEL, "angle"), True)],
        )
        yield "targets.poses", targets.poses, [*_PLACE, _TURN, Wanted("at", travel, _TRAVEL, True)]
        output = "length" if targets.function and targets.function.slider else "angle"
        yield (
            "targets.function",
            targets.function,
            [
                Wanted("at", travel, _TRAVEL),
                Wanted("values", output, _VALUES),
            ],
        )


def inline_files(document: Document, spec: Any, folder: Path | None, units: Units) -> bool:
    """Change the document in place, and say whether it named any file."""
    named = [
        (key, section, wanted)
        for key, section, wanted in _sections(spec)
        if section and section.file is not None
    ]
    for key, section, wanted in named:
        with at_key(f"{key}.file"):
            if folder is None:
                raise InputError(
                    "a study given as text cannot name a file. Put the rows in the study itself."
                )
            found = _matched(
                read_table(folder / section.file.replace("\\", "/"), section.decimal), wanted, units
            )
            if "x" in found:
                found["through"] = np.column_stack([found.pop("x"), found.pop("y")])
            if both := section.given(*found):
                raise InputError(f"the file and '{both[0]}' both give these rows; keep one.")
        place: Any = document
        for part in path_of(key):
            place = place[part]
        place.pop("file")
        place.pop("decimal", None)
        place.update({name: values.tolist() for name, values in found.items()})
    return bool(named)


def _matched(columns: list[Column], wanted: list[Wanted], units: Units) -> dict[str, Array]:
    """By heading where that is one of the usual ones, and the rest in order."""
    columns = without_counters(columns)
    found: dict[Wanted, Column] = {}
    for column in list(columns):
        want = next(
            (
                w
                for w in wanted
                if w not in found and any(same_name(column.name, h) for h in w.headings)
            ),
            None,
        )
        if want is not None:
            found[want] = column
            columns = [other for other in columns if other is not column]
    columns = [column for column in columns if len(column.values)]
    rest = [want for want in wanted if want not in found]
    # An optional column changes the meaning, so a heading that we do not know cannot stand for it.
    fits = [
        want for want in rest if not want.optional or not any(column.name for column in columns)
    ]
    if len(columns) > len(fits) or not all(want.optional for want in rest[len(columns) :]):
        given = [c.name for c in [*found.values(), *columns]]
        has = listed(given) if any(given) else f"{len(given)} without headings"
        needs = ", ".join(
            f"optionally '{w.headings[0]}'" if w.optional else f"'{w.headings[0]}'" for w in wanted
        )
        raise InputError(f"the table's columns are {has}, but they must be {needs}.")
    found |= dict(zip(fits, columns, strict=False))
    return {want.key: column.converted(want.kind, units) for want, column in found.items()}


def pose_columns(path: Path, units: Units) -> Array:
    """A row of x, y and angle for each pose."""
    found = _matched(read_table(path), [*_PLACE, _TURN], units)
    return np.column_stack([found[want.key] for want in (*_PLACE, _TURN)])
