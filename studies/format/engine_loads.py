"""Reads what acts on an engine beside its gas: gravity, bearing friction and a driven load."""

from __future__ import annotations

import dataclasses

from analysis.model.drives import Driver
from analysis.model.errors import InputError, unknown
from analysis.model.loads import Amount, Load, ResistTurning, Table, Torque, profiles_of, turns_of
from analysis.model.main_bearings import MainBearings
from analysis.model.mechanism import GROUND, Mechanism, Pin
from analysis.model.numbers import Point
from studies.format.engine import throw_count
from studies.format.loads import profile_of
from studies.format.numbers import Reader, require
from studies.format.schema import EngineFileSpec
from studies.format.schema.loads import LoadSpec, ProfileSpec

_BEARINGS = ("mains", "big_ends", "small_ends")
_KINDS = {
    "radius": "length",
    "friction": "ratio",
    "static_friction": "ratio",
    "viscous": "torsion_damping",
}
_FAR_APART = 1e3
"""The spacing, in m, of a lone throw's two bearings if none is given: they share loads evenly."""


def engine_gravity(file: EngineFileSpec, _mechanism: Mechanism, read: Reader) -> Point:
    return read.pair("gravity", file.gravity, "gravity")


def engine_pins(file: EngineFileSpec, mechanism: Mechanism, read: Reader) -> dict[str, Pin]:
    """Each pin has the bearing that is named after its point, or else that of its kind."""
    pinned, given, pins = mechanism.pinned(), {}, {}
    for name, spec in file.pins.items():
        key = f"pins.{name}"
        if name not in (*_BEARINGS, *pinned):
            raise unknown("bearing", name, [*_BEARINGS, *pinned], key)
        given[name] = require(key, read.fields(key, spec, **_KINDS), not_negative=" ".join(_KINDS))
    for point, links in pinned.items() if given else ():
        crank = next((link for link in links if link.startswith("crank")), None)
        if GROUND in links:
            kind = "mains" if crank else ""
        else:
            kind = "big_ends" if crank else "small_ends"
        if numbers := given.get(point) or given.get(kind):
            pin = Pin(**numbers)
            pins[point] = _mains(pin, str(crank), file, read) if kind == "mains" else pin
    return pins


def _mains(each: Pin, crank: str, file: EngineFileSpec, read: Reader) -> MainBearings:
    """A bearing on either side of every throw."""
    count = throw_count(file.engine, read) + 1
    spacing = read.fields("engine", file.engine, spacing="length").get("spacing", 0.0)
    spacing = spacing + _FAR_APART * (spacing == 0)
    numbers = vars(each) | {"viscous": each.viscous * count}
    return MainBearings(**numbers, link=crank, count=count, spacing=spacing)


def engine_loads(file: EngineFileSpec, mechanism: Mechanism, read: Reader) -> list[Load]:
    """The file's loads, under their own numbers, and then the gas forces."""
    # The load stands where [mounts] says that the shaft's torque goes.
    is_outside = file.mounts is None or file.mounts.external_drive is not False
    loads = [_load(f"loads[{i}]", each, is_outside, read) for i, each in enumerate(file.loads)]
    return [*loads, *mechanism.loads]


def _load(key: str, spec: LoadSpec, is_outside: bool, read: Reader) -> Load:
    if spec.link is None or not spec.given("torque", "resist"):
        raise InputError(
            'an engine drives its load through a shaft. Give link = "crank" with resist or torque.',
            key,
        )
    if spec.given("stroke"):
        raise InputError("an engine's load acts all the time. Give it a table.", f"{key}.stroke")
    (name,) = spec.given("torque", "resist")
    given, size = getattr(spec, name), read(f"{key}.scale", spec.scale, "ratio")
    shape: Amount = 1.0
    if not isinstance(given, ProfileSpec):
        size = size * read(f"{key}.{name}", given, "torque")
    elif extra := given.given("over", "head"):
        raise InputError("an engine's load goes by its crank's angle.", f"{key}.{name}.{extra[0]}")
    else:
        shape = profile_of(f"{key}.{name}", given, read, "torque")
    is_external = spec.external if spec.given("external") else is_outside
    if name == "torque":
        return Torque(spec.link, size, shape, point=spec.point, is_external=is_external)
    if isinstance(shape, Table) and min(shape.values) < 0:
        raise InputError(
            "cannot be negative: it always acts against the motion.", f"{key}.resist.values"
        )
    return ResistTurning(spec.link, size, scale=shape, point=spec.point, is_external=is_external)


def engine_driver(file: EngineFileSpec, mechanism: Mechanism, read: Reader) -> Driver:
    """The driver, with as many turns as the firing and the loads need to repeat together."""
    turns, driver = turns_of(profiles_of(engine_loads(file, mechanism, read))), mechanism.driver
    steps = file.engine.steps or driver.steps // driver.turns * turns
    return dataclasses.replace(driver, turns=turns, steps=steps)
