"""Builds a study's sliders, slots and cylinders. The last two bring links of their own."""

from __future__ import annotations

from functools import partial
from typing import Any

from analysis.model.errors import InputError, unknown
from analysis.model.mechanism import CurvedSlot, Cylinder, Link, Slider, Slot
from studies.format.catalogue import bearings_of, guides_of
from studies.format.curved_slots import curve_fields
from studies.format.drawing import Drawing, parts_of, rider_of
from studies.format.faults import refuse
from studies.format.materials import material_of
from studies.format.numbers import Reader, require
from studies.format.schema import LinkageSpec
from studies.format.schema.mechanism import BarSpec, CylinderSpec, SlotSpec

_FRICTION = {"friction": "ratio", "static_friction": "ratio", "viscous": "damping"}
_ROLLING_RESISTANCE = 0.001
"""Of a steel roller on a steel track, as a share of its load."""


def sliders_of(
    spec: LinkageSpec, read: Reader, drawing: Drawing
) -> tuple[dict[str, Slider], dict[str, Link]]:
    read.numbers.once("slides", lambda: _check_names(spec))
    guides = read.numbers.once("guides", partial(guides_of, spec))
    bearings = read.numbers.once("bearings", partial(bearings_of, spec))
    slides: dict[str, Slider] = {}
    links: dict[str, Link] = {}
    for name, slider in spec.sliders.items():
        key, guide = f"sliders.{name}", guides.get(name)
        of_part = {"friction": guide.friction, "length": guide.length} if guide else {}
        numbers = _numbers(key, slider, of_part, read, length="length", **_FRICTION)
        line = drawing.slide(key, slider)
        slides[name] = Slider(slider.guide, slider.block, slider.point, **line, **numbers)
    for name, slot in spec.slots.items():
        key, of_part = f"slots.{name}", {}
        if slot.part is not None:
            # Its needles rub at the stud, and the slot pushes at the roller's rim.
            part = bearings[slot.point]
            of_part["friction"] = part.friction * part.bore / part.outer + _ROLLING_RESISTANCE
        numbers = _numbers(key, slot, of_part, read, **_FRICTION)
        links[rider_of(name)] = Link({slot.point: (0.0, 0.0)})
        line = (
            drawing.slide(key, slot)
            if slot.is_straight
            else curve_fields(name, spec, read, drawing)
        )
        kind = Slot if slot.is_straight else CurvedSlot
        slides[name] = kind(slot.guide, rider_of(name), slot.point, **line, **numbers)
    for name, cylinder in spec.cylinders.items():
        slides[name], parts = _cylinder(name, cylinder, spec, read)
        links |= parts
    return slides, links


def _numbers(
    key: str, spec: SlotSpec, of_part: dict[str, float], read: Reader, **kinds: str
) -> dict[str, Any]:
    """A joint's numbers, with its bought part's for those that the file leaves out."""
    numbers = {
        name: read.unless_set(f"{key}.{name}", value, kinds.pop(name))
        for name, value in of_part.items()
        if not spec.given(name)
    }
    return numbers | read.fields(key, spec, **kinds)


def _cylinder(
    name: str, spec: CylinderSpec, file: LinkageSpec, read: Reader
) -> tuple[Cylinder, dict[str, Link]]:
    key, parts = f"cylinders.{name}", {}
    for link, role, point, way in zip(
        parts_of(name), ("barrel", "rod"), spec.between, (1, -1), strict=True
    ):
        parts[link] = Link({point: (0.0, 0.0)})
        if (given := getattr(spec, role)) is not None:
            sizes = read.fields(
                f"{key}.{role}", given, mass="mass", centre="length", inertia="inertia"
            )
            require(f"{key}.{role}", sizes, not_negative="mass inertia")
            parts[link] = Link(
                parts[link].points, sizes["mass"], (way * sizes["centre"], 0.0), sizes["inertia"]
            )
    lengths = dict.fromkeys(("bore", "rod_diameter", "length"), "length")
    sizes = read.fields(key, spec, friction="ratio", viscous="damping", **lengths)
    require(key, sizes, "bore length", "rod_diameter friction viscous")
    if "bore" in sizes:
        is_too_thick = sizes["rod_diameter"] >= sizes["bore"]
        refuse(is_too_thick, "needs a bore that is larger.", f"{key}.rod_diameter")
    if spec.material is not None:
        if not spec.given("rod_diameter"):
            raise InputError("is the rod's, so it needs rod_diameter.", f"{key}.material")
        sizes["strength"] = material_of(
            key, BarSpec.model_construct(material=spec.material), file, read
        ).strength
    barrel, rod = parts
    return Cylinder(barrel, rod, spec.between[1], **sizes), parts


def _check_names(spec: LinkageSpec) -> bool:
    owners: dict[str, list[str]] = {}
    for link, given in spec.links.items():
        for point in given.points:
            owners.setdefault(point, []).append(link)
    taken = {*spec.sliders}
    for section, names in (("slots", spec.slots), ("cylinders", spec.cylinders)):
        for name in names:
            if name in taken or {rider_of(name), *parts_of(name)} & spec.links.keys():
                raise InputError("a slider, slot or link has this name too.", f"{section}.{name}")
            taken.add(name)
    for name, slot in spec.slots.items():
        if slot.point not in owners:
            raise unknown("point of a link:", slot.point, owners, f"slots.{name}.point")
        if slot.guide in owners[slot.point]:
            raise InputError(
                f"'{slot.point}' is a point of '{slot.guide}' itself, so it cannot slide there.",
                f"slots.{name}",
            )
        if len(owners[slot.point]) == 1 and getattr(spec.pins.get(slot.point), "friction", None):
            raise InputError(
                "this pin rubs only in its slot; give the slot's friction.", f"pins.{slot.point}"
            )
        if len(owners[slot.point]) == 1 and getattr(spec.pins.get(slot.point), "part", None):
            raise InputError(
                f"this pin bears only on its slot; name a follower as slots.{name}.part.",
                f"pins.{slot.point}.part",
            )
    for name, cylinder in spec.cylinders.items():
        for point in set(cylinder.between) - owners.keys():
            raise unknown("point of a link:", point, owners, f"cylinders.{name}.between")
        if both := set.intersection(*(set(owners[point]) for point in cylinder.between)):
            raise InputError(
                f"both ends are on '{min(both)}', so it cannot move.", f"cylinders.{name}"
            )
    return True
