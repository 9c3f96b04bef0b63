"""Reads [build], and how each counterweight is fixed to its link."""

from __future__ import annotations

import dataclasses

import numpy as np

from analysis.kernel.topology import Topology
from analysis.model.errors import InputError, unknown
from analysis.model.materials import STEEL_DENSITY, strength_by_density
from analysis.model.mechanism import GROUND, Built, Hull, Link, Mechanism
from analysis.model.numbers import Number
from analysis.model.plates import unbatched
from studies.format.catalogue import bearings_of, guides_of
from studies.format.materials import material_of
from studies.format.numbers import Reader, require
from studies.format.play import what_play_needs
from studies.format.schema import LinkageSpec, SearchableSpec
from studies.format.schema.build import ZoneSpec
from studies.format.schema.search import CounterweightSpec
from synth.parts.as_plates import to_be_built, with_stand_ins
from synth.parts.build_rules import BuildRules, CounterweightFixing, ToBeBuilt, bores_of, plate_of
from synth.parts.supports import carriers


def built(mechanism: Mechanism, spec: LinkageSpec, read: Reader) -> ToBeBuilt:
    assert spec.build is not None
    if spec.bodies:
        raise InputError("a body has no outline, so it cannot be built. Vary its plate.", "bodies")
    lengths = dict.fromkeys(("clearance", "span", "spring_diameter"), "length")
    sizes = require("build", read.fields("build", spec.build, **lengths), " ".join(lengths))
    zones = {
        name: _zone(f"build.keep_out.{name}", zone, read)
        for name, zone in spec.build.keep_out.items()
    }
    bearings, guides = read.numbers.once("parts", lambda: (bearings_of(spec), guides_of(spec)))
    forked = tuple(name for name, link in spec.links.items() if link.forked)
    # These could not be built on one plate, so no study that was built before changes.
    needs_more = spec.slots or spec.cylinders or mechanism.drives or mechanism.actuator
    has_front = spec.build.front_frame
    rules = BuildRules(
        sizes["clearance"],
        {},
        zones,
        is_machine=bool(bearings or guides or forked or needs_more or "span" in sizes or has_front),
        has_front_frame=has_front,
        bearings=bearings,
        guides=guides,
        forked=forked,
        weighted=tuple(
            n for n, link in spec.links.items() if link.discs or n in spec.counterweights
        ),
        span=sizes.get("span"),
        spring_radius=sizes["spring_diameter"] / 2,
        reachable=_tool_points(spec.build.reachable, mechanism),
    )
    mechanism = to_be_built(with_stand_ins(mechanism, rules) if spec.duty else mechanism, rules)
    links = {
        name: _with_second_plate(name, mechanism, spec) if name in spec.links else link
        for name, link in mechanism.links.items()
    }
    rules = mechanism.rules
    if any(link.second_plate for link in spec.links.values()):
        rules = dataclasses.replace(
            rules, carriers=carriers(dataclasses.replace(mechanism, links=links), rules)
        )
    fixings = {
        name: fixing
        for name in mechanism.moving
        if name in spec.links and (fixing := _fixing(name, mechanism, spec, read)) is not None
    }
    return dataclasses.replace(
        mechanism, links=links, rules=dataclasses.replace(rules, fixings=fixings)
    )


def _tool_points(given: list[str], mechanism: Mechanism) -> tuple[str, ...]:
    free = [p for p, links in mechanism.owners().items() if len(links) == 1 and GROUND not in links]
    for point in (point for point in given if point not in free):
        raise unknown("point of one moving link:", point, free, "build.reachable")
    return tuple(dict.fromkeys(given))


def _zone(key: str, spec: ZoneSpec, read: Reader) -> Hull:
    points = tuple(read.pair(f"{key}.points[{n}]", point) for n, point in enumerate(spec.points))
    sizes = require(key, read.fields(key, spec, radius="length"), not_negative="radius")
    return Hull(GROUND, points, sizes["radius"])


def _with_second_plate(name: str, mechanism: Mechanism, spec: LinkageSpec) -> Link:
    link, apart = mechanism.links[name], spec.links[name].second_plate
    key = f"links.{name}.second_plate"
    if not apart:
        return link
    if spec.links[name].forked:
        raise InputError(
            "a link is forked or has a second plate, not both, as each gives it its two plates.",
            key,
        )
    shafts = [point for point in link.points if point in mechanism.links[GROUND].points]
    if name == GROUND or len(shafts) != 1:
        raise InputError("only a link that turns on the ground can have one, on its shaft.", key)
    sliding_points = [slider.point for slider in mechanism.sliders.values() if slider.block == name]
    free = [point for point in link.points if point not in (*shafts, *sliding_points)]
    for point in apart:
        if point not in free:
            raise unknown("point for a second plate:", point, free, key)
    plate = dataclasses.replace(plate_of(mechanism, name), apart=tuple(dict.fromkeys(apart)))
    return dataclasses.replace(link, plate=plate)


def _fixing(
    name: str, mechanism: Mechanism, spec: LinkageSpec, read: Reader
) -> CounterweightFixing | None:
    sought, discs = spec.counterweights.get(name), spec.links[name].discs
    if sought is None and not discs:
        return None
    given = sought or discs[0]
    key = f"counterweights.{name}" if sought else f"links.{name}.discs[0]"
    if len(discs) + (sought is not None) > 1:
        raise InputError("a link that is built takes one counterweight, as it has one arm.", key)
    if sought.action != "add" if sought else discs[0].remove:
        raise InputError(
            "holes cannot be built, since they weaken a link by more than is known.", key
        )
    about, plate = _hub(key, name, given.about, mechanism, spec), plate_of(mechanism, name)
    if sought is not None:
        thickness, density = counterweight_plate(name, sought, mechanism, spec, read)
        named = sought.material and material_of(key, sought, spec, read).strength
        strength = named or strength_by_density(density)
        return CounterweightFixing(about, thickness, density, sought.one_piece, strength)
    disc = mechanism.links[name].discs[0]
    require(key, {"radius": disc.radius}, "radius")
    stated = read.fields(key, given, density="density").get("density", STEEL_DENSITY)
    density = plate.density if given.one_piece else stated
    thickness = np.where(disc.mass > 0, disc.mass, 1.0) / (np.pi * disc.radius**2 * density)
    if given.one_piece and np.ndim(thickness) == 0 and not np.isclose(thickness, plate.thickness):
        raise InputError(
            "in one piece with its link, it needs the link's thickness and density.", key
        )
    fixed_thickness = plate.thickness if given.one_piece else unbatched(thickness)
    return CounterweightFixing(
        about, fixed_thickness, density, given.one_piece, strength_by_density(density)
    )


def _hub(key: str, name: str, about: str | None, mechanism: Mechanism, spec: LinkageSpec) -> str:
    """The pin that holds a counterweight: `about`, or the link's ground pivot, or its first pin."""
    pins = [p for p in bores_of(mechanism, name) if p not in spec.links[name].second_plate]
    on_ground = [point for point in pins if point in mechanism.links[GROUND].points]
    about = about or next(iter(on_ground or pins), "")
    if about not in pins:
        raise unknown(f"pin of '{name}' to fix it at:", about, pins, f"{key}.about")
    return about


def counterweight_plate(
    link: str, spec: CounterweightSpec, mechanism: Mechanism, file: SearchableSpec, read: Reader
) -> tuple[Number, Number]:
    """The thickness and density of the plate that a counterweight is cut from."""
    key = f"counterweights.{link}"
    if spec.one_piece:
        if not isinstance(mechanism, ToBeBuilt):
            raise InputError("needs a [build] section.", f"{key}.one_piece")
        return plate_of(mechanism, link).thickness, plate_of(mechanism, link).density
    sizes = read.fields(key, spec, thickness="length")
    if not isinstance(file, LinkageSpec):  # an engine has only the materials that are built in
        file = LinkageSpec.model_construct(links={}, driver=[])
    sizes["density"] = material_of(key, spec, file, read).density
    require(key, sizes, "thickness density")
    return sizes["thickness"], sizes["density"]


def what_metric_needs(metric: str, mechanism: Mechanism, topology: Topology) -> str | None:
    """What the file must give before a metric of strength, building or play exists."""
    if metric in topology.signals:
        return None
    if metric.startswith("build.") and not isinstance(mechanism, Built):
        return "a [build] section"
    for link in mechanism.moving:
        name = metric.removeprefix(f"links.{link}.").partition(".")[0]
        section = mechanism.links[link].section
        if name in ("safety_factor", "safety", "frequency") and not (section and section.strength):
            return f"a plate or a bar with a material, on '{link}'"
        if name in ("axial_force", "bending_moment", "stress", "worst_section") and not section:
            return f"a plate or a bar, on '{link}'"
    for pin in mechanism.pinned():
        name = metric.removeprefix(f"pins.{pin}.").partition(".")[0]
        if name in ("safety_factor", "torsion") and not isinstance(mechanism, Built):
            return "a [build] section"
        if name == "life" and f"pins.{pin}.life" not in topology.scalars:
            return f"the rating of the bearing at '{pin}'"
        if (
            name in ("pressure", "pv", "shear", "bending")
            and f"pins.{pin}.{name}" not in topology.signals
        ):
            return f"the radius of pin '{pin}', and its width or a link's thickness"
    return what_play_needs(metric, mechanism)
