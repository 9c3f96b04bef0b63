"""Builds the loads that a study file describes."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from analysis.checks import check_rows
from analysis.errors import InputError, unknown
from analysis.lanes.maths import cos_sin
from analysis.loads import (
    Amount,
    Force,
    Load,
    Resist,
    ResistTurning,
    Series,
    Spring,
    Table,
    Thrust,
    Torque,
    TorsionSpring,
)
from studies.format.numbers import Reader
from studies.format.schema import LinkageSpec
from studies.format.schema.loads import AMOUNTS, LoadSpec, ProfileSpec


def load_of(key: str, spec: LoadSpec, file: LinkageSpec, read: Reader) -> Load:
    if spec.between is not None:
        first, second = (_end(f"{key}.between", name, file) for name in spec.between)
        return Spring(
            first,
            second,
            **read.fields(
                key, spec, stiffness="stiffness", free_length="length", damping="damping"
            ),
        )
    if not spec.given(*AMOUNTS):
        sizes = read.fields(
            key, spec, stiffness="torsion_stiffness", free_angle="angle", damping="torsion_damping"
        )
        return TorsionSpring(str(spec.link), spec.against, **sizes)
    (name,) = spec.given(*AMOUNTS)
    given, size = getattr(spec, name), read(f"{key}.scale", spec.scale, "ratio")
    shape: Amount = 1.0
    if isinstance(given, ProfileSpec):
        driver = file.driver
        over = "length" if given.over or driver.slider else "angle"
        repeats = over == "angle" and driver.end is None and driver.table is None
        shape = profile_of(f"{key}.{name}", given, read, spec.kind_of(name), over, repeats)
        if name == "resist" and isinstance(shape, Table) and min(shape.values, default=0) < 0:
            raise InputError(
                "cannot be negative: it always acts against the motion.", f"{key}.resist.values"
            )
    elif name != "force":
        size = size * read(f"{key}.{name}", given, spec.kind_of(name))
    if name == "force":
        x, y = (
            cos_sin(read(f"{key}.angle", spec.angle, "angle"))
            if spec.angle is not None
            else read.pair(f"{key}.force", given, "force")
        )
        return Force(str(spec.link), str(spec.point), (x * size, y * size), shape)
    if name == "torque":
        return Torque(str(spec.link), size, shape)
    if name == "resist":
        return (
            ResistTurning(spec.link, size, spec.stroke, shape)
            if spec.link
            else Resist(str(spec.slider), size, spec.stroke, shape)
        )
    if name == "pressure":
        size = (
            size
            * piston_area(f"{key}.bore", spec.bore, read)
            * (1 if spec.toward == "rising" else -1)
        )
    return Thrust(str(spec.slider), size, shape)


def piston_area(key: str, raw: Any, read: Reader) -> Any:
    if np.any((bore := read(key, raw, "length")) <= 0):
        raise InputError("must be greater than zero.", key)
    return math.pi / 4 * bore**2


def _end(key: str, name: str, file: LinkageSpec) -> tuple[str, str]:
    """A point, on the first link that has it; or LINK.POINT."""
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
    """Under a driver that turns fully, it repeats after as few turns as hold its rows."""
    numbers = read.numbers
    at, values = (
        numbers.column(f"{key}.at", spec.at, over),
        numbers.column(f"{key}.values", spec.values, kind),
    )
    period = None if spec.period is None else numbers.constant(f"{key}.period", spec.period, over)
    if period is None and repeats and at:
        period = math.tau * max(math.ceil((at[-1] - at[0]) / math.tau - 1e-3), 1)
        at = (*at[:-1], min(at[-1], at[0] + period))  # a closing row of 6.2832 rad is a full turn
    table = Table(at, values, period, spec.over)
    check_rows(table, key)
    return table
