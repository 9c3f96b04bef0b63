"""Puts the rows of each file that a study names into the study itself."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from analysis.model.errors import InputError, unknown
from analysis.model.numbers import Array
from studies.files.column_choice import Wanted, choose_columns
from studies.files.tables import TableRead, read_table
from studies.files.toml import Document, path_of
from studies.files.units import Units
from studies.format.contacts import lift_kind
from studies.format.designs import DesignSource
from studies.format.numbers import at_key
from studies.format.part_files import inline_parts
from studies.format.schema.base import FromFile
from studies.format.schema.loads import AMOUNTS, ProfileSpec
from studies.format.schema.targets import FunctionSpec, PathSpec, PosesSpec
from studies.format.table_notes import TableNote

_PLACE = (Wanted("x", "length", ("x", "position")), Wanted("y", "length", ("y", "position")))
_TURN = Wanted("angles", "angle", ("angle",), "turn")
_ALONG = {
    "angle": ("angle", "position"),
    "length": ("position", "x", "y"),
    "volume": ("volume", "x"),
}
_ESCAPED = str.maketrans({"\b": "/b", "\t": "/t", "\n": "/n", "\f": "/f", "\r": "/r", "\\": "/"})
"""In double quotes, TOML takes the backslash of "data\\table.csv" for an escape."""


class _Section(NamedTuple):
    key: str
    spec: FromFile | None
    wanted: list[Wanted]
    rises: bool = False
    """Whether its first column must rise, so that falling rows are turned round."""


def _sections(spec: Any) -> Iterator[_Section]:
    drivers = getattr(spec, "drivers", {})
    travel = "length" if drivers and spec.first_driver.slide else "angle"
    struts = [f"loads[{i}].force" for i, x in enumerate(getattr(spec, "loads", ())) if x.between]
    for key, profile, kind in _profiles(spec):
        over = "length" if profile.over or key in struts else travel
        over = over if profile.head is None else "volume"
        wanted = [
            Wanted("at", over, (*_ALONG[over], "x"), "input"),
            Wanted("values", kind, (kind, "x", "y")),
        ]
        yield _Section(key, profile, wanted, rises=True)
    curve = [
        Wanted("speeds", "angular_velocity", ("speed",)),
        Wanted("torques", "torque", ("torque",)),
    ]
    yield _Section("motor", getattr(spec, "motor", None), curve, rises=True)
    for key, driver in drivers.items():
        own = "length" if driver.slide else "angle"
        timed = [Wanted("at", "time", ("time",)), Wanted("values", own, _ALONG[own])]
        yield _Section(f"{key}.table", driver.table, timed, rises=True)
    for name, contact in getattr(spec, "contacts", {}).items():
        lift = lift_kind(contact, spec)
        wanted = [
            Wanted("at", "angle", ("angle",), "input"),
            Wanted("values", lift, (*_ALONG[lift], "y"), "output"),
        ]
        yield _Section(f"contacts.{name}.lift", contact.lift, wanted, rises=True)


def _targets(spec: Any, document: Document) -> Iterator[_Section]:
    travel = "length" if getattr(spec, "drivers", {}) and spec.first_driver.slide else "angle"
    timing = Wanted("at", travel, _ALONG[travel][: 1 + (travel == "angle")], "input", optional=True)
    for name, target in spec.targets.named.items() if hasattr(spec, "targets") else ():
        if isinstance(target, PathSpec):
            turn = [_TURN] * isinstance(target, PosesSpec)
            yield _Section(f"targets.{name}", target, [*_PLACE, *turn, timing])
        elif isinstance(target, FunctionSpec) and target.file is not None:
            output = "length" if target.slider else "angle"
            if target.signal is not None:
                output = _kind_of_signal(f"targets.{name}.signal", target.signal, document)
            function = [
                Wanted("at", travel, (*_ALONG[travel], "x"), "input"),
                Wanted("values", output, (*_ALONG.get(output, (output,)), "y"), "output"),
            ]
            yield _Section(f"targets.{name}", target, function)


def _kind_of_signal(key: str, name: str, document: Document) -> str:
    """What a signal measures, once all other tables are in. A study's own has no known kind."""
    signals = DesignSource(document, None).topology.signals
    if name not in signals:
        raise unknown("signal", name, signals, key)
    return "" if name.startswith("signals.") else signals[name].kind


def _profiles(spec: Any) -> list[tuple[str, ProfileSpec, str]]:
    amounts = [
        ("flywheel.torque", getattr(spec.flywheel, "torque", None), "torque"),
        ("engine.pressure", getattr(getattr(spec, "engine", None), "pressure", None), "pressure"),
        *(
            (f"loads[{index}].{name}", getattr(load, name), load.kind_of(name))
            for index, load in enumerate(getattr(spec, "loads", ()))
            for name in load.given(*AMOUNTS)
        ),
    ]
    return [(key, amount, kind) for key, amount, kind in amounts if isinstance(amount, ProfileSpec)]


def inline_files(
    document: Document, spec: Any, folder: Path | None, units: Units, only: str | None = None
) -> list[TableNote]:
    """Change the document in place, and say how each file was read, or that of the `only` key."""
    readings = list(_inlined(_sections(spec), document, folder, units, only))
    catalogue = getattr(spec, "catalogue", None)
    for table in ("bearings", "guides") if catalogue and only is None else ():
        if (file := getattr(catalogue, table)) is not None:
            with at_key(f"catalogue.{table}"):
                path = _path(folder, file)
                readings.append(inline_parts(document, table, path, units, spec.catalogue.decimal))
    return readings + list(_inlined(_targets(spec, document), document, folder, units, only))


def _inlined(
    sections: Iterable[_Section],
    document: Document,
    folder: Path | None,
    units: Units,
    only: str | None,
) -> Iterator[TableNote]:
    for section in sections:
        if section.spec is None or section.spec.file is None or only not in (None, section.key):
            continue
        with at_key(f"{section.key}.file"):
            taken = _read(section, section.spec, folder, units)
        place: Any = document
        for part in path_of(section.key):
            place = place[part]
        for key in FromFile.model_fields:
            place.pop(key, None)
        place.update({name: values.tolist() for name, values in taken.values.items()})
        yield TableNote(section.key, taken.line, taken.doubts)


def _path(folder: Path | None, file: str) -> Path:
    if folder is None:
        raise InputError(
            "a study given as text cannot name a file. Put the rows in the study itself."
        )
    return folder / file.translate(_ESCAPED)


def _read(section: _Section, spec: FromFile, folder: Path | None, units: Units) -> TableRead:
    choose = partial(choose_columns, wanted=section.wanted, named=spec.columns)
    taken = read_table(_path(folder, str(spec.file)), choose, units, spec.decimal, spec.sheet)
    found = dict(taken.values)
    if section.rises and (np.diff(found[section.wanted[0].key]) <= 0).all():
        found = {name: values[::-1] for name, values in found.items()}
    if "x" in found:
        found["through"] = np.column_stack([found.pop("x"), found.pop("y")])
    if both := spec.given(*found):
        raise InputError(f"the file and '{both[0]}' both give these rows; keep one.")
    return taken._replace(values=found)


def pose_columns(path: Path, units: Units, sheet: str | None) -> tuple[Array, TableNote]:
    """A row of x, y and angle for each pose."""
    taken = read_table(path, partial(choose_columns, wanted=[*_PLACE, _TURN]), units, sheet=sheet)
    poses = np.column_stack(list(taken.values.values()))
    return poses, TableNote("poses", taken.line, taken.doubts)
