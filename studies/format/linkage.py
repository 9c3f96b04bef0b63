"""Builds the mechanism that a study file describes."""

from __future__ import annotations

import dataclasses
from functools import partial
from typing import Any

from analysis.model.errors import InputError, unknown
from analysis.model.loads import profiles_of, turns_of
from analysis.model.mechanism import GROUND, Bar, Disc, Link, Mechanism, Movement, Plate
from analysis.model.numbers import Point
from analysis.model.plates import bore_faults, with_plate_mass
from analysis.structure.validation import check_names, check_numbers
from studies.files.mass_properties import read_mass_properties
from studies.format.build import built
from studies.format.carried_masses import payload_of, with_parts_masses
from studies.format.catalogue import offered
from studies.format.contacts import contact_of
from studies.format.drawing import Drawing, Frame, as_point
from studies.format.driver import driven_backwards, drivers_of
from studies.format.duty import duty_of
from studies.format.faults import refuse
from studies.format.gas_struts import strut_stops
from studies.format.loads import load_of
from studies.format.materials import material_of, own_material
from studies.format.numbers import Reader, at_key, require
from studies.format.pins import pins_of
from studies.format.schema import LinkageSpec
from studies.format.schema.mechanism import DiscSpec, LinkSpec
from studies.format.servo import servo_of
from studies.format.sliders import sliders_of
from studies.format.springs import with_springs
from synth.parts.build_rules import bores_of


def linkage(spec: LinkageSpec, read: Reader) -> Mechanism:
    if spec.catalogue is not None:  # a part that no joint uses is checked too
        read.numbers.once("catalogue", partial(offered, spec))
    if spec.duty is not None:
        read.numbers.once("duty", partial(duty_of, spec, read.numbers))
    drawing = Drawing(spec, read)
    links = {name: _link(name, spec, read, drawing) for name in spec.links}
    slides, inner = sliders_of(spec, read, drawing)
    loads = [load_of(f"loads[{i}]", load, spec, read, drawing) for i, load in enumerate(spec.loads)]
    links, springs = with_springs(links, spec, read, drawing)
    drivers = drivers_of(spec, read, drawing, turns_of(profiles_of(loads)))
    backwards = read.numbers.once("backwards", partial(driven_backwards, drivers))
    for name in spec.materials:
        own_material(name, spec, read)  # one that no link uses is checked too
    hints = {name: read.pair(f"assembly.{name}", hint) for name, hint in spec.assembly.items()}
    listed = {point for link in links.values() for point in link.points}
    mechanism = Mechanism(
        links=links | inner,
        sliders=slides,
        pins=pins_of(spec, read),
        loads=loads + springs,
        servo=servo_of(spec.servo, spec, read) if spec.servo else None,
        contacts={name: contact_of(name, spec, read, drawing, backwards) for name in spec.contacts},
        gravity=read.pair("gravity", spec.gravity, "gravity"),
        moment_about=_moment_point(spec.moment_about, links, read),
        assembly=hints or {n: as_point(z) for n, z in drawing.places.items() if n in listed},
        leverages={n: (_movement(x.of), _movement(x.to)) for n, x in spec.leverage.items()},
        stops=strut_stops(loads),
        **drivers,
    )
    if spec.build is not None:
        read.numbers.once("build", partial(_check_before_building, mechanism))
        mechanism = built(mechanism, spec, read)
    else:
        mechanism = with_parts_masses(mechanism, spec, read)
    return _with_plates_cut(mechanism)


def _movement(given: str | list[str]) -> Movement:
    return given if isinstance(given, str) else (given[0], given[1])


def _with_plates_cut(mechanism: Mechanism) -> Mechanism:
    plated = [name for name in mechanism.moving if mechanism.links[name].plate is not None]
    if not plated:
        return mechanism
    links = dict(mechanism.links)
    for name in plated:
        key, bores = f"links.{name}.plate", bores_of(mechanism, name)
        if not links[name].points:
            raise InputError("a plate needs a point to lie round.", key)
        for fault, is_faulty in bore_faults(links[name], bores):
            refuse(is_faulty, f"{fault}. Give it more room, or a smaller pin.", key)
        links[name] = with_plate_mass(links[name], bores)
    return dataclasses.replace(mechanism, links=links)


def _link(name: str, file: LinkageSpec, read: Reader, drawing: Drawing) -> Link:
    key, spec = f"links.{name}", file.links[name]
    discs = [
        _disc(f"{key}.discs[{i}]", each, name, read, drawing) for i, each in enumerate(spec.discs)
    ]
    fields = {"discs": discs, **read.fields(key, spec, plane="length")}
    # Elsewhere its whole turns do not matter, and the number would only load the kernel.
    if name in drawing.listed and file.contacts:
        fields["drawn_angle"] = drawing.frames[name].angle
    points = drawing.points(name)
    fields["lumps"] = tuple(
        payload_of(f"{key}.payloads[{i}]", each, points, read)
        for i, each in enumerate(spec.payloads)
    )
    return Link(points, **fields, **_mass(name, file, read, drawing))


def _mass(name: str, file: LinkageSpec, read: Reader, drawing: Drawing) -> dict[str, Any]:
    key, spec = f"links.{name}", file.links[name]
    for shape, kind in (("bar", Bar), ("plate", Plate)):
        if (given := getattr(spec, shape)) is not None:
            sizes = read.fields(f"{key}.{shape}", given, width="length", thickness="length")
            material = material_of(f"{key}.{shape}", given, file, read)._asdict()
            return {shape: kind(**require(f"{key}.{shape}", sizes, "width thickness"), **material)}
    if spec.mass_properties is not None:
        key = f"{key}.mass_properties"
        mass, centre, inertia = read.numbers.once(key, partial(_from_cad_report, key, spec, read))
        place = drawing.frames.get(name, Frame()).local(centre)
        return {"mass": mass, "centre": as_point(place), "inertia": inertia}
    found = read.fields(key, spec, mass="mass", inertia="inertia")
    if spec.given("centre") or name not in drawing.listed:
        found["centre"] = drawing.place(f"{key}.centre", name, spec.centre)
    return found


def _from_cad_report(key: str, spec: LinkSpec, read: Reader) -> tuple[float, complex, float]:
    with at_key(key):
        found = read_mass_properties(str(spec.mass_properties))
        centre, inertia = found.in_plane(*spec.cad_axes)
    doubts = found.doubts_in_plane(*spec.cad_axes, is_told=bool(spec.given("cad_axes")))
    if doubts:
        read.numbers.doubts[key] = " ".join(doubts)
    return found.mass, centre, inertia


def _disc(key: str, spec: DiscSpec, link: str, read: Reader, drawing: Drawing) -> Disc:
    centre = drawing.place(f"{key}.centre", link, spec.centre)
    sizes = read.fields(
        key, spec, radius="length", mass="mass", thickness="length", density="density"
    )
    for name in ("mass", "thickness", "density"):
        is_negative = sizes.get(name, 0.0) < 0
        refuse(is_negative, "cannot be negative. For a hole, set remove = true.", f"{key}.{name}")
    if spec.mass is not None:
        disc = Disc(sizes["mass"], centre, sizes["radius"])
    else:
        disc = Disc.cut(centre=centre, **sizes)
    return Disc(-disc.mass if spec.remove else disc.mass, disc.centre, disc.radius)


def _moment_point(given: Any, links: dict[str, Link], read: Reader) -> Point:
    if isinstance(given, str):
        fixed = links[GROUND].points if GROUND in links else {}
        if given not in fixed:
            raise unknown("point of the ground:", given, fixed, "moment_about")
        return fixed[given]
    if not isinstance(given, list | tuple) or [
        type(part) in (int, float, str) for part in given
    ] != [True, True]:
        raise InputError("give a point of the ground by name, or [x, y].", "moment_about")
    return read.pair("moment_about", given)


def _check_before_building(mechanism: Mechanism) -> bool:
    """Check the names and the numbers, which must make sense before parts are laid out."""
    check_names(mechanism)
    check_numbers(mechanism)
    return True
