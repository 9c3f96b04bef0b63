"""Builds the loads that a study file describes."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from functools import partial
from typing import Any, cast

import numpy as np

from analysis.lanes.maths import cos_sin
from analysis.model.errors import InputError, listed, unknown
from analysis.model.loads import (
    Amount,
    CylinderPressure,
    Force,
    Load,
    OneStroke,
    OnlyOn,
    Resist,
    ResistTurning,
    Series,
    Spring,
    Stroke,
    Strut,
    Table,
    Thrust,
    Torque,
    TorsionSpring,
)
from analysis.model.mechanism import GROUND
from analysis.model.numbers import Point
from analysis.structure.validation import check_rows
from studies.format.drawing import Drawing, as_point
from studies.format.faults import refuse
from studies.format.gas_struts import gas_strut
from studies.format.numbers import Reader
from studies.format.schema import LinkageSpec
from studies.format.schema.loads import AMOUNTS, LoadSpec, ProfileSpec

_MOST_BACKSTEP = 0.02
"""How far a measured loop may step back within a stroke, as a share of the stroke."""
_WIDEST_LOOP_GAP = 0.25
"""How far from its first row a loop may end, as a share of the stroke.

It may end further off if its rows are as far apart.
"""


def load_of(key: str, spec: LoadSpec, file: LinkageSpec, read: Reader, drawing: Drawing) -> Load:
    if not spec.given(*AMOUNTS):
        return _spring(key, spec, file, read)
    if spec.is_gas_strut:
        return gas_strut(key, spec, _ends(key, spec.between or [], file), read)
    load = _scaled_load(key, spec, file, read, drawing)
    if isinstance(load, OneStroke) and spec.stroke != "both":
        only_on = OnlyOn(spec.stroke in ("forward", "with"), _whose_stroke(key, spec, file))
        return dataclasses.replace(load, only_on=only_on)
    return load


def _whose_stroke(key: str, spec: LoadSpec, file: LinkageSpec) -> str | None:
    if spec.stroke in ("with", "against"):
        return None
    if spec.stroke_of is None:
        return f"sliders.{spec.slide}" if spec.slide else f"links.{spec.link}"
    known = {f"links.{name}": f"links.{name}" for name in file.links if name != GROUND}
    for section in ("sliders", "slots", "cylinders"):
        known |= {f"{section}.{name}": f"sliders.{name}" for name in getattr(file, section)}
    meant = [each for each in known if spec.stroke_of in (each, each.partition(".")[2])]
    if not meant:
        names = [each.partition(".")[2] for each in known]
        raise unknown("moving link or slider", spec.stroke_of, names, f"{key}.stroke_of")
    if len(meant) > 1:
        raise InputError(f"{listed(meant)} have this name. Give one of those.", f"{key}.stroke_of")
    return known[meant[0]]


def _scaled_load(
    key: str, spec: LoadSpec, file: LinkageSpec, read: Reader, drawing: Drawing
) -> Load:
    stroke = cast(Stroke, spec.stroke)
    (name,) = spec.given(*AMOUNTS)
    given, size = getattr(spec, name), read(f"{key}.scale", spec.scale, "ratio")
    area = _area(key, spec, file, read) if name == "pressure" else None
    shape: Amount = 1.0
    if isinstance(given, ProfileSpec):
        shape = _shape(f"{key}.{name}", spec, file, read)
    elif not isinstance(given, tuple):
        size = size * read(f"{key}.{name}", given, spec.kind_of(name))
    if spec.between is not None:
        return Strut(*_ends(key, spec.between, file), size, shape)
    if name == "force":
        x, y = _direction(key, spec, read, drawing)
        link, point, force = str(spec.link), str(spec.point), (x * size, y * size)
        return Force(link, point, force, shape, spec.turns_with_link, is_external=spec.external)
    if name == "torque":
        return Torque(str(spec.link), size, shape, point=spec.point, is_external=spec.external)
    if name == "resist" and spec.link:
        return ResistTurning(
            spec.link, size, stroke, shape, point=spec.point, is_external=spec.external
        )
    if name == "resist":
        return Resist(str(spec.slide), size, stroke, shape)
    if spec.cylinder is not None and area is not None:
        key, cylinder = f"cylinders.{spec.cylinder}", file.cylinders[spec.cylinder]
        rod = math.pi / 4 * read(f"{key}.rod_diameter", cylinder.rod_diameter, "length") ** 2
        return CylinderPressure(spec.cylinder, size * area, shape, 1 - rod / area)
    return Thrust(str(spec.slide), size if area is None else size * area, shape)


def _spring(key: str, spec: LoadSpec, file: LinkageSpec, read: Reader) -> Load:
    if spec.between is not None:
        kinds = {"stiffness": "stiffness", "free_length": "length", "damping": "damping"}
        return Spring(*_ends(key, spec.between, file), **read.fields(key, spec, **kinds))
    kinds = {"stiffness": "torsion_stiffness", "free_angle": "angle", "damping": "torsion_damping"}
    return TorsionSpring(str(spec.link), spec.against, **read.fields(key, spec, **kinds))


def _ends(key: str, names: list[str], file: LinkageSpec) -> tuple[tuple[str, str], tuple[str, str]]:
    return end_of(f"{key}.between", names[0], file), end_of(f"{key}.between", names[1], file)


def _direction(key: str, spec: LoadSpec, read: Reader, drawing: Drawing) -> Point:
    """A force that turns with its link is given in the link's frame, or as drawn."""
    if isinstance(spec.force, tuple):
        x, y = read.pair(f"{key}.force", spec.force, "force")
    else:
        x, y = cos_sin(read(f"{key}.angle", spec.angle or 0.0, "angle"))
    if spec.turns_with_link and spec.link in drawing.listed:
        return as_point((x + 1j * y) * np.exp(-1j * drawing.frames[spec.link].angle))
    return x, y


def _area(key: str, spec: LoadSpec, file: LinkageSpec, read: Reader) -> Any:
    """The piston's area, which is negative where the pressure drives the position down."""
    if spec.cylinder is None:
        return piston_area(f"{key}.bore", spec.bore, read) * (1 if spec.toward == "rising" else -1)
    if spec.cylinder not in file.cylinders:
        raise unknown("cylinder", spec.cylinder, file.cylinders, f"{key}.cylinder")
    if (bore := file.cylinders[spec.cylinder].bore) is None:
        raise InputError("a pressure needs it.", f"cylinders.{spec.cylinder}.bore")
    return piston_area(f"cylinders.{spec.cylinder}.bore", bore, read)


def _shape(key: str, spec: LoadSpec, file: LinkageSpec, read: Reader) -> Table | Series:
    name = key.rpartition(".")[2]
    given, driver = getattr(spec, name), file.first_driver
    if given.head is not None:
        return read.numbers.once(key, partial(_pressure_over_volume, key, spec, file, read))
    over = "length" if given.over or spec.between or driver.slide else "angle"
    shape = profile_of(
        key, given, read, spec.kind_of(name), over, over == "angle" and not driver.has_end
    )
    if name == "resist" and isinstance(shape, Table) and min(shape.values, default=0) < 0:
        raise InputError("cannot be negative: it always acts against the motion.", f"{key}.values")
    if spec.between is None or given.over or not isinstance(shape, Table):
        return shape
    (_, first), (_, second) = _ends(key.rpartition(".")[0], spec.between, file)
    back = shape.back and dataclasses.replace(shape.back, over=(first, second))
    return dataclasses.replace(shape, over=(first, second), back=back)


def _pressure_over_volume(key: str, spec: LoadSpec, file: LinkageSpec, read: Reader) -> Table:
    """A p-V diagram as a table over the piston's position, volume / area from the head."""
    given, numbers, load = spec.pressure, read.numbers, key.rpartition(".")[0]
    if not isinstance(given, ProfileSpec) or given.over not in (None, spec.slide):
        raise InputError("is for a pressure against its own piston's volume.", f"{key}.head")
    bore = file.cylinders[spec.cylinder].bore if spec.cylinder else spec.bore
    bore_key = f"cylinders.{spec.cylinder}.bore" if spec.cylinder else f"{load}.bore"
    numbers.constant(bore_key, bore or 0.0, "length")  # so that the bore may not be varied
    head = numbers.constant(f"{key}.head", given.head or 0.0, "length")
    area = _area(load, spec, file, read)
    at = tuple(head + volume / area for volume in numbers.column(f"{key}.at", given.at, "volume"))
    values = numbers.column(f"{key}.values", given.values, "pressure")
    if at[:1] > at[-1:] and not _turns_back(at):
        at, values = at[::-1], values[::-1]
    return _checked(key, Table(at, values, over=spec.slide))


def piston_area(key: str, raw: Any, read: Reader) -> Any:
    bore = read(key, raw, "length")
    refuse(bore <= 0, "must be greater than zero.", key)
    return math.pi / 4 * bore**2


def end_of(key: str, name: str, file: LinkageSpec) -> tuple[str, str]:
    """The link and the point named by LINK.POINT, or by a point on the first link that has it."""
    ends = {
        f"{link}.{point}": (link, point)
        for link, spec in file.links.items()
        for point in spec.points
    }
    ends |= {point: (link, point) for link, point in reversed(ends.values())}
    if name not in ends:
        raise unknown("point", name, ends, key)
    return ends[name]


def profile_of(
    key: str, spec: ProfileSpec, read: Reader, kind: str, over: str = "angle", repeats: bool = True
) -> Table | Series:
    if spec.harmonics is None:
        return read.numbers.once(key, partial(_table, key, spec, read, kind, over, repeats))
    parts = [
        read.fields(f"{key}.harmonics[{i}]", term, sin=kind, cos=kind)
        for i, term in enumerate(spec.harmonics)
    ]
    terms = tuple(
        (term.order, part["sin"], part["cos"])
        for term, part in zip(spec.harmonics, parts, strict=True)
    )
    return Series(read(f"{key}.mean", spec.mean, kind), terms)


def _table(key: str, spec: ProfileSpec, read: Reader, kind: str, over: str, repeats: bool) -> Table:
    """A load's table. Under a driver that turns fully, it repeats as soon as its rows allow."""
    numbers = read.numbers
    at = numbers.column(f"{key}.at", spec.at, over)
    values = numbers.column(f"{key}.values", spec.values, kind)
    period = None if spec.period is None else numbers.constant(f"{key}.period", spec.period, over)
    if period is None and repeats and at:
        period = math.tau * max(math.ceil((at[-1] - at[0]) / math.tau - 1e-3), 1)
        at = (*at[:-1], min(at[-1], at[0] + period))  # a closing row of 6.2832 rad is a full turn
    table = Table(at, values, period, spec.over)
    if over == "length" and period is None:
        return _checked(key, table)
    check_rows(table, key)
    return table


def _turns_back(at: Sequence[float]) -> bool:
    steps = np.diff(at)
    return bool((steps > 0).any() and (steps < 0).any())


def _checked(key: str, table: Table) -> Table:
    if len(table.at) == len(table.values) and _turns_back(table.at):
        table = _as_loop(key, table)
    check_rows(table, key)
    return table


def _as_loop(key: str, table: Table) -> Table:
    """Split a closed loop into its outward and its return stroke.

    The rows go once round, in the order in which they are met, from anywhere on the loop.
    """
    at, values = np.array(table.at), np.array(table.values)
    span = np.ptp(at)
    is_open = abs(at[-1] - at[0]) > max(_WIDEST_LOOP_GAP * span, 1.001 * abs(np.diff(at)).max())
    rows = (np.arange(len(at) + 1) + at.argmin()) % len(at)
    top, strokes = int(at[rows].argmax()), []
    for way, stroke in ((1, rows[: top + 1]), (-1, rows[top:])):
        onward = way * np.maximum.accumulate(way * at[stroke])
        if abs(onward - at[stroke]).max() > _MOST_BACKSTEP * span or is_open:
            raise InputError(
                "the table's positions must rise from row to row, or go once out and back as a "
                f"closed loop, which steps back by at most {_MOST_BACKSTEP:g} of its stroke and "
                f"ends within {_WIDEST_LOOP_GAP:g} of it from its first row. Give a cycle of more "
                "strokes against the driver's angle.",
                key,
            )
        strokes.append((tuple(onward[::way].tolist()), tuple(values[stroke][::way].tolist())))
    return Table(*strokes[0], over=table.over, back=Table(*strokes[1], over=table.over))
