"""How cylinders, springs, struts, ropes and belts are drawn."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from analysis.model.contacts import Belt, Rope
from analysis.model.loads import GasStrut, Load, Spring, Strut, TensionSpring, TorsionSpring
from analysis.model.mechanism import GROUND, Cylinder, Mechanism
from analysis.model.numbers import Array
from analysis.structure.contact_supports import carriers
from studies.views.shapes import FAINT, INK, Scene, Shape, as_complex, colour_of

_COILS = 7
_BARREL = 0.8
"""The length of a cylinder's barrel, as a share of the cylinder's shortest length."""


def _box(start: float, end: float, half: float) -> Array:
    return np.array([start, end, end, start]) + 1j * half * np.array([-1, -1, 1, 1])


def cylinder_shapes(
    cylinder: Cylinder, lengths: Array, colour: str, unit: float
) -> Iterator[Shape]:
    barrel, half = _BARREL * lengths.min(), max(0.9 * unit, (cylinder.bore or 0.0) / 2)
    rod = max(lengths.max() - 0.9 * barrel, 0.5 * lengths.min())
    yield Shape(cylinder.block, _box(-rod, 0.0, 0.4 * half), INK, FAINT, 0.6)
    yield Shape(cylinder.guide, _box(0.0, barrel, half), colour, colour, 0.6)


def load_shapes(
    mechanism: Mechanism, paths: Mapping[str, Array], scene: Scene, unit: float
) -> Iterator[Shape]:
    for index, load in enumerate(mechanism.loads):
        if isinstance(load, TorsionSpring) and load.stiffness:
            yield from _spiral(mechanism, load, unit)
        if not isinstance(load, Spring | Strut) or is_left_out(load):
            continue
        if isinstance(load, GasStrut):
            yield from _gas_strut(load, paths[load.first[1]], paths[load.second[1]], scene, unit)
            continue
        frame = scene.spanning(f"[load {index}]", paths[load.first[1]], paths[load.second[1]])
        if isinstance(load, Spring) and load.stiffness:
            coils = np.linspace(0.2, 0.8, 2 * _COILS) + 0.9j * unit * (-1) ** np.arange(2 * _COILS)
            yield Shape(frame, np.array([0, 0.17, *coils, 0.83, 1]))
        else:
            yield Shape(frame, np.array([0.55, 1 + 0j]))
            yield Shape(frame, _box(0.0, 0.55, 0.55 * unit), INK, FAINT, 0.6)


def _gas_strut(
    strut: GasStrut, start: Array, end: Array, scene: Scene, unit: float
) -> Iterator[Shape]:
    """The tube is at the first end. It and the rod keep their lengths."""
    tube, angle = 0.9 * (strut.extended_length - strut.stroke), np.unwrap(np.angle(end - start))
    frames = f"[rod {strut.name}]", f"[tube {strut.name}]"
    scene.poses.update(zip(frames, ((end, angle), (start, angle)), strict=True))
    yield Shape(frames[0], _box(tube - strut.extended_length, 0.0, 0.2 * unit), INK, FAINT, 0.6)
    yield Shape(frames[1], _box(0.0, tube, 0.55 * unit), INK, INK, 0.8)


def is_left_out(load: Load) -> bool:
    """Whether the load is a tension spring of no stiffness, which is not drawn."""
    return isinstance(load, TensionSpring) and not load.stiffness


def _spiral(mechanism: Mechanism, spring: TorsionSpring, unit: float) -> Iterator[Shape]:
    own, other = (mechanism.links[name].points for name in (spring.link, spring.against))
    for pin in [point for point in own if point in other][:1]:
        along = np.linspace(0, 1, 73)
        spiral = unit * (1 + 2 * along) * np.exp(6j * np.pi * along)
        yield Shape(spring.link, complex(*own[pin]) + spiral)


def foot_shapes(mechanism: Mechanism, unit: float) -> Iterator[Shape]:
    coil = unit * np.array([0, -1j, 1 - 1.5j, -1 - 2.5j, 1 - 3.5j, -4j, -5j, -2 - 5j, 2 - 5j])
    for foot in mechanism.mounts.feet if mechanism.mounts else ():
        yield Shape(GROUND, complex(*foot.at) + coil, FAINT)


def tie_shapes(
    mechanism: Mechanism, name: str, signals: Mapping[str, Array], scene: Scene
) -> Iterator[Shape]:
    tie = mechanism.contacts[name]
    if isinstance(tie, Belt):
        yield from _belt(mechanism, tie)
    elif isinstance(tie, Rope):
        leaves = as_complex(signals[f"contacts.{name}.position"])
        end = as_complex(signals[f"points.{tie.second.point}.position"])
        yield _arc(mechanism, tie, scene.in_frame(tie.first.link, leaves))
        yield Shape(scene.spanning(f"[rope {name}]", leaves, end), np.array([0j, 1]))


def _arc(mechanism: Mechanism, rope: Rope, touched: Array) -> Shape:
    """Draws as much of the drum as the rope uses, and a little more."""
    centre = complex(*mechanism.links[rope.first.link].points[rope.first.point])
    colour = colour_of(mechanism, rope.first.link)
    angles = np.unwrap(np.angle(touched - centre))
    if np.ptp(angles) > np.pi / 2:
        return Shape(rope.first.link, np.array([centre]), colour, colour, 0.15, rope.first.radius)
    swept = np.linspace(angles.min() - 0.05, angles.max() + 0.05, 24)
    rim = centre + rope.first.radius * np.exp(1j * swept)
    return Shape(rope.first.link, np.append(rim, centre), colour, colour, 0.15)


def _belt(mechanism: Mechanism, belt: Belt) -> Iterator[Shape]:
    carrier, way = carriers(mechanism, belt)[0], -1 if belt.crossed else 1
    first, second = (
        complex(*mechanism.links[carrier].points[c.point]) for c in (belt.first, belt.second)
    )
    half = np.arccos((belt.first.radius - way * belt.second.radius) / abs(second - first))
    axis, steps = np.angle(second - first), np.linspace(0, 1, 33)
    behind = np.exp(1j * (axis + half + 2 * (np.pi - half) * steps))
    beyond = way * (behind[::-1] if belt.crossed else np.exp(1j * (axis + half * (2 * steps - 1))))
    loop = np.concatenate(
        [first + belt.first.radius * behind, second + belt.second.radius * beyond]
    )
    yield Shape(carrier, np.append(loop, loop[:2]))  # Matplotlib drops a lone closing point
    for pulley in (belt.first, belt.second):
        colour = colour_of(mechanism, pulley.link)
        centre = complex(*mechanism.links[pulley.link].points[pulley.point])
        yield Shape(pulley.link, np.array([centre]), colour, colour, 0.15, pulley.radius)
        yield Shape(pulley.link, centre + pulley.radius * np.array([0, 1]), colour)
