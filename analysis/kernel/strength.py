"""Stress in bars and plates, and their safety against yield, fatigue and buckling.

docs/strength.md states the models. Each factor of concentration lies just above finite elements.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce
from operator import methodcaller

from analysis.kernel.beams import axis_of
from analysis.kernel.design import Design
from analysis.kernel.friction import pin_force
from analysis.kernel.state import Scalar, Signal, State, Summary
from analysis.lanes.value import Real, is_zero, maximum, minimum, select, sqrt
from analysis.model.materials import Strength
from analysis.model.mechanism import GROUND, Bar, Link, Mechanism, Plate, slots_in

MOST_SAFETY = 1e6
"""The safety factor of a link that bears no load. A search needs a finite one."""
SHANK = "shank"

Stresses = Callable[[float, State], list[Real]]
"""Gives the stresses that a place may have at one edge of the link, +1 or -1, at one position."""


def signals(mechanism: Mechanism) -> Iterator[tuple[str, Signal]]:
    for name in _beams(mechanism):
        for signal, kind, compute in (
            ("axial_force", "force", _axial_force),
            ("bending_moment", "torque", _bending_moment),
            ("stress", "pressure", lambda link, state: _worst_section(link, state)[0]),
            ("worst_section", "length", lambda link, state: _worst_section(link, state)[1]),
        ):
            yield f"links.{name}.{signal}", Signal(kind, partial(compute, name), on_demand=True)


def scalars(mechanism: Mechanism) -> Iterator[tuple[str, Scalar]]:
    for name, section in _beams(mechanism).items():
        if section.strength is None:
            continue
        modes = dict(_modes(mechanism, name))
        highest = {key: probe for mode in modes.values() for key, probe in mode.highest.items()}
        least = partial(_least_factor, list(modes.values()))
        factors = {"safety_factor": Scalar("ratio", least, highest=highest, on_demand=True)}
        factors |= {f"safety.{mode}": scalar for mode, scalar in modes.items()}
        strokes = {
            f"sliders.{slot}": methodcaller("slider_position", slot)
            for slot in _pin_radii_in_slots(mechanism, name)
        }
        for key, scalar in factors.items():
            yield f"links.{name}.{key}", dataclasses.replace(scalar, outputs=strokes)
        frequency = partial(_frequency, name)
        yield f"links.{name}.frequency", Scalar("angular_velocity", frequency, on_demand=True)


def _beams(mechanism: Mechanism) -> dict[str, Bar | Plate]:
    sections = {name: mechanism.links[name].section for name in mechanism.moving}
    return {name: section for name, section in sections.items() if section is not None}


def _parts(design: Design, name: str) -> tuple[Link, Bar | Plate, Strength]:
    link = design.mechanism.links[name]
    assert link.section is not None and link.section.strength is not None
    return link, link.section, link.section.strength


def _axial_force(name: str, state: State) -> Real:
    forces = [cut.tension for cut in state.beam(name).cuts((1.0, 0.0))]
    pulled, pushed = reduce(maximum, forces), reduce(minimum, forces)
    return select(-pushed > pulled * (1 + 1e-9), pushed, pulled)  # rounding must not break a tie


def _bending_moment(name: str, state: State) -> Real:
    return reduce(maximum, [abs(cut.bending) for cut in state.beam(name).cuts((0.0, 1.0))])


def _worst_section(name: str, state: State) -> tuple[Real, Real]:
    """The highest nominal stress in a link, and how far along the link it is."""
    area, modulus = shank_section(state.design, name)
    worst, place = 0.0, 0.0
    for cut in state.beam(name).cuts((modulus, area), (modulus, -area)):
        stress = abs(cut.tension) / area + abs(cut.bending) / modulus
        worst, place = maximum(worst, stress), select(stress > worst, cut.at, place)
    return worst, place


def _net_section(section: Bar | Plate, opening: Real) -> tuple[Real, Real]:
    """The area and section modulus beside an opening: nearly zero if it spans the bar."""
    width = section.width
    opening = minimum(opening, width * (1 - 1e-6))
    cubes = width * width * width - opening * opening * opening
    return section.thickness * (width - opening), section.thickness * cubes / (6.0 * width)


def _pin_radii_in_slots(mechanism: Mechanism, link: str) -> dict[str, Real]:
    """The pin's radius in each of the link's slots, where it has one."""
    pins = {name: mechanism.pins.get(s.point) for name, s in slots_in(mechanism, link).items()}
    return {name: pin.radius for name, pin in pins.items() if pin and not is_zero(pin.radius)}


def _slot_width(design: Design, name: str) -> Real:
    """The width of what is cut out along a link: by a build, or for a pin to run in."""
    plate, radii = design.mechanism.links[name].plate, _pin_radii_in_slots(design.mechanism, name)
    return reduce(maximum, [2.0 * each for each in radii.values()], plate.slot[0] if plate else 0.0)


def _slot_length(design: Design, name: str) -> Real:
    plate, radii = design.mechanism.links[name].plate, _pin_radii_in_slots(design.mechanism, name)
    lengths = [design.strokes[f"sliders.{slot}"] + 2.0 * each for slot, each in radii.items()]
    return sum(lengths, plate.slot[1] if plate else 0.0)


def shank_section(design: Design, name: str) -> tuple[Real, Real]:
    """The shank's area, and its section modulus in the plane. A slot weakens the whole shank."""
    section = design.mechanism.links[name].section
    assert section is not None
    if is_zero(slot := _slot_width(design, name)):
        area = section.width * section.thickness
        return area, area * section.width / 6.0
    return _net_section(section, slot)


def _shank_stresses(name: str, edge: float, state: State) -> list[Real]:
    area, modulus = shank_section(state.design, name)
    cuts = state.beam(name).cuts((modulus, edge * area))
    stresses = [cut.tension / area + edge * cut.bending / modulus for cut in cuts]
    return _with_wall(name, stresses, state)


def _arm_stresses(name: str, edge: float, state: State) -> list[Real]:
    """The stresses at the root of an arm to each station that may lie beside the beam."""
    area, modulus = shank_section(state.design, name)
    stresses = [
        side * station.force.length / area + edge * station.moment / modulus
        for station in state.beam(name).stations.values()
        for side in (1.0, -1.0)
    ]
    return _with_wall(name, stresses, state)


def _with_wall(name: str, stresses: list[Real], state: State) -> list[Real]:
    if is_zero(_slot_width(state.design, name)):
        return stresses
    wall = _wall_stress(name, state)
    return [reduce(maximum, stresses) + wall, reduce(minimum, stresses) - wall]


def _wall_stress(name: str, state: State) -> Real:
    """The bending stress in a slot's wall: a beam fixed at both ends, loaded at its worst place."""
    section, length = _parts(state.design, name)[1], _slot_length(state.design, name)
    load: Real = 0.0
    for joint, forces in state.forces.reactions.items():
        if joint.kind == "slider" and joint.first == name:
            spacing = state.design.mechanism.sliders[joint.name].length
            of_couple = 0.0 if spacing is None else 2.0 * abs(forces[1]) / spacing
            load = load + maximum(abs(forces[0]), of_couple)
    wall = 0.5 * _solid_width(state.design, name)
    return (4 / 27) * load * length / (section.thickness * wall * wall / 6.0)


def _bore_stresses(name: str, point: str, edge: float, state: State) -> list[Real]:
    """The stresses at a bore, from the pin's load and torque and from what passes the bore."""
    _, section, _ = _parts(state.design, name)
    larger = section.bores if isinstance(section, Plate) else {}
    beam, bore = (
        state.beam(name),
        2.0 * larger.get(point, state.design.mechanism.pins[point].radius),
    )
    area, modulus = _net_section(section, bore)
    bored = minimum(bore / section.width, 1 - 1e-6)
    solid = 1.0 - bored
    by_pin = maximum(maximum(1.5 * solid / bored + 0.9, 3.6), 0.78 / solid)
    by_torque = 0.19 / (bored * bored) + 0.5 / solid
    by_tension, by_bending = 2.0 + solid * solid * solid, maximum(1.2, 2.0 * bored)

    station, (before, after) = beam.stations["point", point], beam.beside(("point", point))
    torque = station.torque + _of_second_plate(name, point, state)
    tension = _passing(before.tension, after.tension)
    bending = _passing(before.bending, after.bending)
    turning = edge * (by_torque * torque + by_bending * bending) / modulus
    against = edge * (by_torque * torque - by_bending * bending) / modulus
    passing = by_tension * tension / area
    # A pin stretches its bore at the sides, and presses it where it bears.
    pressing = pin_force(state.forces.reactions, point, name).length / area
    own = (by_pin * pressing, -_BEARING * pressing * solid / bored)
    return [each + passing + bent for each in own for bent in (turning, against)]


_BEARING = 4 / math.pi
"""The peak of a pin's pressure, which goes as a cosine, over its mean."""


def _passing(before: Real, after: Real) -> Real:
    """What the two sides have in common: the smaller, or nothing if they differ in sign."""
    return maximum(minimum(before, after), 0.0) + minimum(maximum(before, after), 0.0)


def _of_second_plate(name: str, point: str, state: State) -> Real:
    """The torque that a shaft carries from one plate of a link to the other."""
    plate, stations = state.design.mechanism.links[name].plate, state.beam(name).stations
    if plate is None or GROUND not in state.design.owners[point]:
        return 0.0
    hub = stations["point", point].place
    apart = [stations[key] for other in plate.apart if (key := ("point", other)) in stations]
    return sum(((each.place - hub).cross(each.force) + each.torque for each in apart), 0.0)


def _modes(mechanism: Mechanism, name: str) -> Iterator[tuple[str, Scalar]]:
    # An arm's edges are not the beam's, so each has its own cycle of stress.
    of_shank = [_shank_stresses] + [_arm_stresses] * (len(mechanism.links[name].points) > 2)
    places: dict[str, list[Stresses]] = {SHANK: [partial(each, name) for each in of_shank]}
    for point, pin in mechanism.pins.items():
        if point in mechanism.links[name].points and not is_zero(pin.radius):
            places[f"bore.{point}"] = [partial(_bore_stresses, name, point)]
    for place, parts in places.items():
        highest = {
            f"{name} {place} {part} {edge} {sense}": partial(_extreme_stress, stresses, edge, sense)
            for part, stresses in enumerate(parts)
            for edge in (1.0, -1.0)
            for sense in (1.0, -1.0)
        }
        for mode, rule in (("yield", _against_yield), ("fatigue", _against_fatigue)):
            compute = partial(rule, name, tuple(highest))
            yield f"{mode}.{place}", Scalar("ratio", compute, highest=highest, on_demand=True)
    loads: dict[str, Callable[[State], Real]] = {
        f"{name} compression": partial(_compression, name),
        f"{name} bending": partial(_bending_moment, name),
    }
    for plane, buckling in (("in_plane", _in_plane), ("out_of_plane", _out_of_plane)):
        within = partial(buckling, name)
        yield f"buckling.{plane}", Scalar("ratio", within, highest=loads, on_demand=True)


def _extreme_stress(stresses: Stresses, edge: float, sense: float, state: State) -> Real:
    return reduce(maximum, [sense * stress for stress in stresses(edge, state)])


def _compression(name: str, state: State) -> Real:
    return reduce(maximum, [-cut.tension for cut in state.beam(name).cuts((1.0, 0.0))], 0.0)


def _factor(used: Real) -> Real:
    return 1.0 / maximum(1 / MOST_SAFETY, used)


def _least_factor(modes: Sequence[Scalar], summary: Summary) -> Real:
    return reduce(minimum, [mode.compute(summary) for mode in modes])


def _against_yield(name: str, keys: Sequence[str], summary: Summary) -> Real:
    peak = reduce(maximum, [summary.extremes[key] for key in keys])
    return _factor(peak / _parts(summary.design, name)[2].yield_strength)


def _against_fatigue(name: str, keys: Sequence[str], summary: Summary) -> Real:
    """Goodman's line, at each edge. A mean in compression is given no credit."""
    strength, extremes = _parts(summary.design, name)[2], [summary.extremes[key] for key in keys]
    used = [
        0.5 * (pulled + pushed) / strength.fatigue_strength
        + maximum(0.5 * (pulled - pushed), 0.0) / strength.tensile_strength
        for pulled, pushed in zip(extremes[::2], extremes[1::2], strict=True)
    ]
    return _factor(reduce(maximum, used))


def _free_length(design: Design, name: str) -> Real:
    """The buckling length: that between the link's ends, or twice that if one end has no pin."""
    link = design.mechanism.links[name]
    start, end = axis_of(link)
    pins = [design.point(name, point) for point in link.points if len(design.owners[point]) > 1]
    loose = [
        reduce(minimum, [(pin - tip).squared for pin in pins], math.inf) for tip in (start, end)
    ]
    return (end - start).length * select(maximum(*loose) < 1e-12 * (end - start).squared, 1.0, 2.0)


def _column_load(design: Design, name: str, depth: Real) -> Real:
    """Euler's load, or for a stocky column Johnson's."""
    _, section, strength = _parts(design, name)
    slenderness = _free_length(design, name) / depth
    euler = strength.modulus * (math.pi**2 / 12) / (slenderness * slenderness)
    most = strength.yield_strength
    stress = select(euler < 0.5 * most, euler, most - 0.25 * most * most / euler)
    return stress * section.thickness * _solid_width(design, name)


def _solid_width(design: Design, name: str) -> Real:
    """The width that a slot leaves: next to nothing if the link is no wider than its slot."""
    width = _parts(design, name)[1].width
    return maximum(width - _slot_width(design, name), 1e-6 * width)


def _in_plane(name: str, summary: Summary) -> Real:
    width = _parts(summary.design, name)[1].width
    load = summary.extremes[f"{name} compression"]
    return _factor(load / _column_load(summary.design, name, width))


def _out_of_plane(name: str, summary: Summary) -> Real:
    """The safety against buckling out of the plane: as a column, and lateral-torsional."""
    design = summary.design
    _, section, strength = _parts(design, name)
    width, thickness = _solid_width(design, name), section.thickness
    long, short = maximum(width, thickness), minimum(width, thickness)
    torsion = short * short * short * (long - 0.63 * short) / 3.0
    sideways = width * thickness * thickness * thickness / 12.0
    stiffness = strength.modulus * sqrt(sideways * torsion / _MODULUS_OVER_SHEAR)
    lateral_buckling = math.pi * stiffness / _free_length(design, name)
    pushed = summary.extremes[f"{name} compression"] / _column_load(design, name, thickness)
    return _factor(pushed + summary.extremes[f"{name} bending"] / lateral_buckling)


_MODULUS_OVER_SHEAR = 2.7


def _frequency(name: str, summary: Summary) -> Real:
    """The lowest natural frequency, in rad/s, of a plain strip bending across its thinner side."""
    _, section, strength = _parts(summary.design, name)
    length, depth = _free_length(summary.design, name), minimum(section.width, section.thickness)
    return (
        math.pi**2 * depth * sqrt(strength.modulus / (12.0 * section.density)) / (length * length)
    )
