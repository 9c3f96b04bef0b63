"""Makes every link a plate, and refuses what cannot be cut from plate."""

from __future__ import annotations

import dataclasses

import numpy as np

from analysis.lanes.value import is_zero
from analysis.model.errors import InputError
from analysis.model.loads import gas_struts
from analysis.model.materials import MATERIALS, STEEL_DENSITY, strength_by_density, strength_of
from analysis.model.mechanism import GROUND, Link, Mechanism, Pin, Plate, Slider, Slot, curved_slots
from analysis.model.outlines import as_place, hull_area
from analysis.model.plates import unbatched
from synth.parts.build_rules import (
    BuildRules,
    ToBeBuilt,
    bores_of,
    largest,
    least,
    least_spacing,
    pad_places,
    pad_radius,
    plate_of,
    ram_ends,
    width_over,
)
from synth.parts.supports import (
    bearing_in,
    bore_radii,
    carriers,
    cut_links,
    cylinder_parts,
    is_shoe,
    runners,
)

FACTS = ("clearance", "width", "height", "depth", "layers")
SHOE = 1.5
"""The usual width of a shoe, over its bore."""
_LEAST_WIDTH = 4.0
"""The least width of a plate that stands for a given mass, over its largest pin's radius."""
_STAND_IN = 0.1
"""The radius of a pin that is yet to be sized, over the shortest link."""
_THINNING = 3.0
"""A plate that stands for a given mass is this many times thinner than a cube of that mass."""


def to_be_built(mechanism: Mechanism, rules: BuildRules) -> ToBeBuilt:
    _check(mechanism, rules)
    links = {name: _as_plate(link) for name, link in mechanism.links.items()}
    mechanism = dataclasses.replace(mechanism, links=links)
    rules = dataclasses.replace(rules, carriers=carriers(mechanism, rules))
    sliders = dict(mechanism.sliders)
    for name, slider in mechanism.sliders.items():
        if is_shoe(mechanism, rules, slider):
            links[slider.block], sliders[name] = _as_shoe(mechanism, slider, rules)
        elif slider.section == "sliders" and name not in rules.guides:
            sliders[name] = _on_pads(mechanism, slider, rules)
    mechanism = dataclasses.replace(mechanism, sliders=sliders)
    for name in cut_links(mechanism, rules):
        if links[name].plate is None:
            links[name] = _mass_as_plate(mechanism, name, rules)
    for name, guide in rules.guides.items():
        ram, plate = sliders[name].block, plate_of(mechanism, sliders[name].block)
        wide = dataclasses.replace(plate, width=np.maximum(plate.width, width_over(guide)))
        links[ram] = dataclasses.replace(links[ram], plate=wide)
    return ToBeBuilt(**vars(mechanism), facts=dict.fromkeys(FACTS, 1.0), rules=rules)


def lacking_sizes(mechanism: Mechanism) -> list[str]:
    """The keys of the pins that have no radius, and of the links that have nothing to cut."""
    pins = [p for p in mechanism.pinned() if is_zero(mechanism.pins.get(p, Pin()).radius)]
    bought = {*mechanism.riders, *cylinder_parts(mechanism)}
    links = {name: mechanism.links[name] for name in mechanism.moving if name not in bought}
    bare = [name for name, link in links.items() if link.section is None and is_zero(link.mass)]
    return [*(f"pins.{point}" for point in pins), *(f"links.{name}" for name in bare)]


def with_stand_ins(mechanism: Mechanism, rules: BuildRules) -> Mechanism:
    """Give pins and links that are yet to be sized some sizes in proportion to the links."""
    lacking = lacking_sizes(mechanism)
    if not lacking:
        return mechanism
    places = [list(map(as_place, link.points.values())) for link in mechanism.links.values()]
    spans = [largest(abs(a - b) for a in own for b in own) for own in places if len(own) > 1]
    radius = _STAND_IN * least(spans or [0.05])
    radii = [radius, *(pin.radius for pin in mechanism.pins.values())]
    width = largest([4 * largest(radii), *(1.5 * part.outer for part in rules.bearings.values())])
    thickness = largest([2 * radius, *(part.width for part in rules.bearings.values())])
    plate = Plate(width, thickness, STEEL_DENSITY, strength_of("steel"))
    pins = {
        point: dataclasses.replace(mechanism.pins.get(point, Pin()), radius=radius)
        for point in mechanism.pinned()
        if f"pins.{point}" in lacking
    }
    links = {
        name: dataclasses.replace(link, plate=plate) if f"links.{name}" in lacking else link
        for name, link in mechanism.links.items()
    }
    return dataclasses.replace(mechanism, pins={**mechanism.pins, **pins}, links=links)


def _check(mechanism: Mechanism, rules: BuildRules) -> None:
    for name in mechanism.contacts:
        raise InputError("gears, cams and other contacts cannot be built.", f"contacts.{name}")
    for name in curved_slots(mechanism):
        raise InputError("a curved slot cannot be built; only straight ones are.", f"slots.{name}")
    for name, strut in gas_struts(mechanism.loads).items():
        if np.any(strut.scale != 1):
            raise InputError(
                "a build makes room for one strut, so count must be 1.", f"struts.{name}"
            )
    if not mechanism.pinned():
        raise InputError("there is no pin to take the size of the pieces from.", "links")
    for point in mechanism.pinned():
        if point not in mechanism.pins or is_zero(mechanism.pins[point].radius):
            raise InputError(
                "to be built, every pin needs its radius or a part. With a [duty], `size` "
                "chooses them.",
                f"pins.{point}.radius",
            )
    cut, slides = cut_links(mechanism, rules), mechanism.sliders.values()
    for name in cut:
        link = mechanism.links[name]
        if link.section is None and (is_zero(link.mass) or not link.points):
            raise InputError(
                "to be built it needs points and plate = { width, thickness, material }.",
                f"links.{name}",
            )
        if sum(slider.guide == name for slider in slides) > 1:
            raise InputError("a moving link can be built with one slot at most.", f"links.{name}")
    for name, slider in mechanism.sliders.items():
        if slider.block == GROUND:
            raise InputError(
                "to be built, make the ground its guide and the link its block.", f"sliders.{name}"
            )
        if (
            isinstance(slider, Slot)
            and sum(s.point == slider.point for s in slides if isinstance(s, Slot)) > 1
        ):
            raise InputError("a pin can be built in one slot at most.", f"slots.{name}")
    for name in rules.forked:
        if name not in cut or any(name in (slider.guide, slider.block) for slider in slides):
            raise InputError(
                "only a link that has pins alone can be forked.", f"links.{name}.forked"
            )
    _check_held(mechanism, rules, cut)


def _check_held(mechanism: Mechanism, rules: BuildRules, cut: list[str]) -> None:
    """Rollers, shoes and cylinders' eyes cannot keep a link from moving along the pins."""
    loose = runners(mechanism, rules) | cylinder_parts(mechanism)
    joints = [set(owners) for owners in mechanism.pinned().values()]
    joints += [{s.guide, s.block} for s in mechanism.sliders.values() if s.block not in loose]
    held = {GROUND}
    for _ in cut:
        held |= {link for joint in joints if joint & held for link in joint if link not in loose}
    for name in (name for name in cut if name not in held):
        raise InputError(
            "only slots and cylinders hold it, so nothing would keep it in its plane.",
            f"links.{name}",
        )


def _as_plate(link: Link) -> Link:
    """The link with its bar as a plate, and with a material if its density tells which."""
    plate = link.plate if link.bar is None else Plate(**vars(link.bar))
    if plate is not None and plate.strength is None:
        plate = dataclasses.replace(plate, strength=strength_by_density(plate.density))
    return dataclasses.replace(link, bar=None, plate=plate)


def _as_shoe(mechanism: Mechanism, slider: Slider, rules: BuildRules) -> tuple[Link, Slider]:
    """A shoe is as thick as its guide. Without a plate, it is bronze and sized by its bore."""
    link, (radius,) = (
        mechanism.links[slider.block],
        bore_radii(mechanism, rules, slider.block).values(),
    )
    guide = mechanism.links[slider.guide].plate
    if guide is None:
        raise InputError("a link with a slot for a shoe needs a plate.", f"links.{slider.guide}")
    density, strength = MATERIALS["bronze"]
    plate = link.plate or Plate(SHOE * 2 * radius, guide.thickness, density, strength)
    plate = dataclasses.replace(plate, thickness=guide.thickness)
    length = plate.width if slider.length is None else np.maximum(slider.length, plate.width)
    return dataclasses.replace(link, plate=plate), dataclasses.replace(slider, length=length)


def _on_pads(mechanism: Mechanism, slider: Slider, rules: BuildRules) -> Slider:
    """Lengthen a slider until its two pads clear each other, and any pin between them."""
    pad, pin = pad_radius(mechanism, slider), bores_of(mechanism, slider.block).get(slider.point)
    shortest = least_spacing(pad, pad, rules) if pin is None else 2 * least_spacing(pad, pin, rules)
    if bearing := bearing_in(mechanism, rules, slider.block, slider.point):
        shortest = np.maximum(shortest, bearing.outer + 2 * (2 * pad + rules.ample))
    given = 0.0 if slider.length is None else slider.length
    return dataclasses.replace(slider, length=np.maximum(given, shortest))


def _mass_as_plate(mechanism: Mechanism, name: str, rules: BuildRules) -> Link:
    """Give a link with only a mass a steel plate round its points, as wide as the mass needs."""
    link, bores = mechanism.links[name], bores_of(mechanism, name).values()
    own = {n: slider for n, slider in mechanism.sliders.items() if slider.block == name}
    sliders = [slider for n, slider in own.items() if n not in rules.guides]
    guides = [(slider, rules.guides[n]) for n, slider in own.items() if n in rules.guides]
    pads = [place for slider in sliders for place in pad_places(mechanism, slider)]
    pads += [place for each in guides for place in ram_ends(mechanism, *each)]
    radii = [*bores, *(pad_radius(mechanism, slider) for slider in sliders for _ in range(2))]
    places = list(map(as_place, [*link.points.values(), *pads]))

    # The area within h of the hull is core + perimeter·h + π·h².
    least_half = (
        _LEAST_WIDTH / 2 * largest(radii or [pin.radius for pin in mechanism.pins.values()])
    )
    least_half = largest([least_half, *(width_over(guide) / 2 for _, guide in guides)])
    hull, narrowest = (hull_area(places, half).size for half in (0.0, least_half))
    perimeter = (narrowest - hull) / least_half - np.pi * least_half
    core = hull - sum(np.pi * radius**2 for radius in radii)

    volume = link.mass / STEEL_DENSITY
    wanted = volume / (np.cbrt(volume) / _THINNING)
    area = np.maximum(wanted, core + narrowest - hull)
    half = (np.sqrt(perimeter**2 + 4 * np.pi * (area - core)) - perimeter) / (2 * np.pi)
    return dataclasses.replace(
        link,
        plate=Plate(
            unbatched(2 * half), unbatched(volume / area), STEEL_DENSITY, strength_of("steel")
        ),
    )
