"""A link as a straight beam that bends and stretches, and where its masses are fixed to it.

The beam is that of the strength in the plane: between a bar's first two points, or along a plate's
longest line. Whatever lies beside it hangs on a rigid arm from the nearest place.
"""

from __future__ import annotations

import dataclasses
from functools import reduce
from typing import NamedTuple

import numpy as np

from analysis.model.contacts import Circle
from analysis.model.loads import Spring, Strut
from analysis.model.mechanism import Built, Link, Mechanism, PinHardware, mass_moments, slots_in
from analysis.model.numbers import Number, Point
from analysis.model.outlines import as_place, mean_width

MODULUS_OVER_SHEAR = 2.6
_SHEAR_AREA = 5 / 6


class BeamSection(NamedTuple):
    """Places are complex, in the link's frame."""

    start: Number
    end: Number
    stretching: Number
    """E·A"""
    bending: Number
    """E·I"""
    shearing: Number
    """κ·G·A"""
    mass: Number
    """The link's own, without its discs and lumps."""
    centre: Number
    reach: Number
    """That mass lies evenly along the beam's direction, this far to each side of its centre."""
    rotary: Number
    """The rest of its inertia about its centre, which its sections carry."""


def flexible_links(mechanism: Mechanism) -> list[str]:
    sections = {name: mechanism.links[name].section for name in mechanism.moving}
    return [name for name, each in sections.items() if each and each.strength is not None]


def beam_ends(link: Link) -> tuple[Point, Point]:
    start, end = (link.plate and link.plate.ends) or list(link.points.values())[:2]
    return start, end


def cheeks_of(mechanism: Mechanism, name: str) -> int:
    return 2 if mechanism.elastic and name in mechanism.elastic.forked else 1


def beam_section(mechanism: Mechanism, name: str) -> BeamSection:
    link = mechanism.links[name]
    section = link.section
    assert section is not None and section.strength is not None
    start, end = map(as_place, beam_ends(link))
    width = section.width
    if link.plate is not None and len(link.points) > 2:
        width = mean_width(list(map(as_place, link.points.values())), width / 2, abs(end - start))
    slot = np.minimum(_slot_width(mechanism, name), width * (1 - 1e-6))
    stiffness = section.strength.modulus * section.thickness * cheeks_of(mechanism, name)
    stretching = stiffness * (width - slot)
    own = mass_moments(dataclasses.replace(link, discs=(), lumps=()))
    centre = as_place(own.first) / own.mass
    inertia = own.inertia - own.mass * abs(centre) ** 2
    along = np.maximum(inertia - own.mass * width**2 / 12, 0.0)
    return BeamSection(
        start,
        end,
        stretching,
        stiffness * (width**3 - slot**3) / 12,
        stretching * _SHEAR_AREA / MODULUS_OVER_SHEAR,
        own.mass,
        centre,
        np.sqrt(3 * along / own.mass),
        inertia - along,
    )


def _slot_width(mechanism: Mechanism, name: str) -> Number:
    plate, points = (
        mechanism.links[name].plate,
        [s.point for s in slots_in(mechanism, name).values()],
    )
    pins = [2 * mechanism.pins[point].radius for point in points if point in mechanism.pins]
    return reduce(np.maximum, pins, plate.slot[0] if plate else 0.0)


def hubs_on(mechanism: Mechanism, name: str, as_elastic: bool = True) -> list[str | None]:
    """The point at which each disc, and then each lump, is fixed; None for the nearest place."""
    link = mechanism.links[name]
    bodies = [*link.discs, *link.lumps]
    hubs: list[str | None] = [None] * len(bodies)
    if isinstance(mechanism, Built):
        hubs = [mechanism.hubs.get(name)] * len(bodies)
    elif as_elastic and mechanism.elastic is not None:
        stated = mechanism.elastic.hubs.get(name, ())[: len(link.discs)]
        hubs[: len(stated)] = stated
    return [
        body.point if isinstance(body, PinHardware) else hub
        for body, hub in zip(bodies, hubs, strict=True)
    ]


def inner_stations(mechanism: Mechanism, name: str) -> tuple[list[str], int]:
    """The points at which loads may enter between the beam's ends, and how many of them can."""
    link = mechanism.links[name]
    loaded = {*mechanism.pinned(), *hubs_on(mechanism, name)}
    loaded |= {slider.point for slider in mechanism.sliders.values()}
    for load in mechanism.loads:
        is_between = isinstance(load, Spring | Strut)
        loaded |= {load.first[1], load.second[1]} if is_between else {getattr(load, "point", None)}  # type: ignore[union-attr]
    for contact in mechanism.contacts.values():
        loaded |= {side.point for side in vars(contact).values() if isinstance(side, Circle)}
    has_own_ends = link.plate is not None and link.plate.ends is not None
    points = [p for p in list(link.points)[0 if has_own_ends else 2 :] if p in loaded]
    # A built plate may reach past its points, to hold a slot.
    ends = 2 - isinstance(mechanism, Built) if has_own_ends else 0
    return points, max(min(len(points), len(link.points) - ends), 0)
