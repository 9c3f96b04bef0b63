"""The mechanism as SVG, and its parts as DXF, both at true size."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any
from xml.sax.saxutils import escape

import numpy as np

from analysis.model.contacts import Cam
from analysis.model.materials import STEEL_DENSITY
from analysis.model.mechanism import (
    GROUND,
    CurvedSlot,
    Cylinder,
    Disc,
    Mechanism,
    curved_slots,
    link_span,
)
from analysis.model.numbers import Array
from analysis.results.cycle import Analysis
from studies.format.model import Model
from studies.views.cutting_files import as_text, literal, new_drawing, pieces_dxf
from studies.views.kit.machine import BuiltMachine, is_cut
from studies.views.kit.plates import machining_of
from studies.views.scene import cam_profile, scene_of
from studies.views.shapes import INK, rounded_corners
from studies.views.slot_shapes import parameters_cut, walls
from studies.views.tables import printable
from studies.work.likely_mistakes import radius_in_slot
from studies.work.topics.build import safely_named
from synth.parts.as_built import AsBuilt

_SLOT_STEPS = 720


def svg(model: Model, result: Analysis) -> str:
    """Draws the mechanism at the driver's start, in millimetres."""
    scene = scene_of(result.mechanism, result.signals, model.measures)
    low, high = (1e3 * corner for corner in scene.bounds(0))
    width, height, pen = (high - low).real, (high - low).imag, abs(high - low) / 600
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.6g}mm" height="{height:.6g}mm" '
        f'viewBox="{low.real:.6g} {-high.imag:.6g} {width:.6g} {height:.6g}" '
        f'stroke-width="{pen:.3g}" font-family="sans-serif">',
        f"<title>{escape(printable(model.name))}</title>",
    ]
    for shape in scene.shapes:
        points = 1e3 * scene.placed(shape).conj()
        x, y = points[0].real, points[0].imag
        style = (
            f'stroke="{shape.stroke}" fill="{shape.fill or "none"}" fill-opacity="{shape.opacity}"'
        )
        style += f' stroke-dasharray="{4 * pen:.3g}"' * shape.dashed
        if shape.text:
            label = escape(printable(shape.text))
            lines.append(
                f'<text x="{x + 8 * pen:.6g}" y="{y - 8 * pen:.6g}" font-size="{13 * pen:.3g}" '
                f'fill="{INK}">{label}</text>'
            )
        elif shape.radius:
            lines.append(
                f'<circle cx="{x:.7g}" cy="{y:.7g}" r="{1e3 * shape.radius:.7g}" {style}/>'
            )
        else:
            listed = " ".join(f"{z.real:.7g},{z.imag:.7g}" for z in points)
            lines.append(f'<{"polygon" if shape.fill else "polyline"} points="{listed}" {style}/>')
    return "\n".join([*lines, "</svg>\n"])


def dxf(model: Model, result: Analysis) -> str:
    """Draws each link in its own frame, one below the other, in the units of `shop_units`."""
    if isinstance(result.mechanism, AsBuilt):
        machine = BuiltMachine(model, result, safely_named(result.mechanism.parts.pieces))
        return pieces_dxf(machine, machining_of(machine), list(filter(is_cut, machine.pieces)))
    document, scale = new_drawing(model)
    sheet = _PartSheet(document.modelspace(), result, model, scale)
    bought = [s for s in result.mechanism.sliders.values() if isinstance(s, Cylinder)]
    for name in result.mechanism.bodies:
        if not any(name in (each.guide, each.block) for each in bought):
            sheet.add_link(name)
    if any(slot.guide == GROUND for slot in curved_slots(result.mechanism).values()):
        sheet.add_link(GROUND)
    return as_text(document)


class _PartSheet:
    def __init__(self, space: Any, result: Analysis, model: Model, scale: float) -> None:
        self._space, self._result, self._units, self._scale = space, result, model.units, scale
        self._slot_radii = {n: radius_in_slot(model, n) for n in curved_slots(result.mechanism)}
        self._mechanism: Mechanism = result.mechanism
        self._size = max(map(link_span, self._mechanism.links.values())) or 0.1
        self._origin = 0j

    def _at(self, place: complex) -> tuple[float, float]:
        moved = (self._origin + place) * self._scale
        return moved.real, moved.imag

    def _circle(self, centre: complex, radius: float, layer: str) -> None:
        self._space.add_circle(self._at(centre), radius * self._scale, dxfattribs={"layer": layer})

    def _line(self, start: complex, end: complex) -> None:
        self._space.add_line(self._at(start), self._at(end), dxfattribs={"layer": "MARKS"})

    def _mark(self, centre: complex) -> None:
        for way in (0.012 * self._size, 0.012j * self._size):
            self._line(centre - way, centre + way)

    def _text(self, place: complex, text: str) -> None:
        attributes = {"layer": "TEXT", "insert": self._at(place)}
        self._space.add_text(
            literal(text), height=0.025 * self._size * self._scale, dxfattribs=attributes
        )

    def add_link(self, name: str) -> None:
        link, bores = self._mechanism.links[name], self._bores(name)
        points = {point: complex(*place) for point, place in link.points.items()}
        nominal = max([0.05 * self._size, *(2 * radius for radius in bores.values())])
        half = link.section.width / 2 if link.section else nominal
        discs, profiles = [disc for disc in link.discs if disc.mass], self._profiles(name)
        extents = [(place, half) for place in (0j, *points.values())]
        extents += [(complex(*disc.centre), disc.radius) for disc in discs]
        extents += [(place, 0.0) for profile in profiles for place in profile]
        slots = self._curved_slots(name)
        around = [
            place
            for slot, cut in slots.values()
            for place in slot.curve.at(cut[:: _SLOT_STEPS // 24]).place.tolist()
        ]
        if link.section is None:  # its nominal outline takes in its slots
            half = max([half, *(2 * self._slot_radii[each] for each in slots)])
        extents += [(place, half) for place in (*around, *points.values())]
        self._origin -= 1j * (max(z.imag + r for z, r in extents) + 0.08 * self._size)
        if not profiles:
            self._outline([*points.values(), *around * (link.section is None)] or [0j], half)
        self._points(points, {point: radius or half / 2 for point, radius in bores.items()})
        notes = [*self._notes(name, bores, bool(profiles)), *map(self._disc, discs)]
        for profile in profiles:
            vertices = list(map(self._at, profile))
            self._space.add_lwpolyline(vertices, close=True, dxfattribs={"layer": "OUTLINE"})
        notes += self._travels(name)
        notes += [self._slot(each, *slots[each]) for each in slots]
        corner = complex(min(z.real - r for z, r in extents), min(z.imag - r for z, r in extents))
        for note in notes:
            corner -= 0.045j * self._size
            self._text(corner, note)
        self._origin += 1j * corner.imag

    def _bores(self, link: str) -> dict[str, float]:
        """The radius of each pin of the link, or zero where the study gives none."""
        pinned, pins = self._mechanism.pinned(), self._mechanism.pins
        points = self._mechanism.links[link].points
        return {p: pins[p].radius if p in pins else 0.0 for p in points if p in pinned}

    def _profiles(self, link: str) -> list[Array]:
        contacts = self._mechanism.contacts.items()
        cams = [name for name, each in contacts if isinstance(each, Cam) and each.link == link]
        return [cam_profile(self._result, name) for name in cams]

    def _points(self, points: Mapping[str, complex], bores: Mapping[str, float]) -> None:
        for point, place in points.items():
            self._mark(place)
            self._text(place + (1 + 1j) * 0.02 * self._size, point)
            if point in bores:
                self._circle(place, bores[point], "HOLES")

    def _notes(self, name: str, bores: Mapping[str, float], is_cam: bool) -> Iterator[str]:
        link = self._mechanism.links[name]
        if link.section is not None:
            yield f"{name}: {self._units.show(link.section.thickness, 'length')} thick"
            if link.bar is not None or link.discs:
                yield "not cut as computed: for true shapes and fixings, use linkwright build"
        elif is_cam:
            yield f"{name}: the cam's profile, a point for each step"
        else:
            yield f"{name}: the outline is nominal"
        if nominal := [point for point, radius in bores.items() if not radius]:
            yield f"hole size is nominal at {', '.join(nominal)}: the study gives no pin radius"

    def _disc(self, disc: Disc) -> str:
        """Draws a counterweight or a balancing hole, and returns its note."""
        centre, show = complex(*disc.centre), self._units.show
        self._mark(centre)
        if disc.radius:
            self._circle(centre, disc.radius, "HOLES" if disc.mass < 0 else "COUNTERWEIGHTS")
        kind = "hole" if disc.mass < 0 else "disc"
        note = f"{kind} of {show(abs(disc.mass), 'mass')}, radius {show(disc.radius, 'length')}"
        if disc.mass < 0 or not disc.radius:
            return note
        thickness = disc.mass / (math.pi * disc.radius**2 * STEEL_DENSITY)
        return f"{note}, {show(thickness, 'length', 4)} thick in steel"

    def _travels(self, guide: str) -> list[str]:
        """Draws the travel of each slider on this link, and returns their notes."""
        sliders = {
            name: slider
            for name, slider in self._mechanism.sliders.items()
            if slider.guide == guide and not isinstance(slider, CurvedSlot)
        }
        for name, slider in sliders.items():
            travel = self._result[f"{self._mechanism.key_of(name)}.position"]
            through, along = complex(*slider.through), np.exp(1j * slider.angle)
            self._line(through + along * travel.min(), through + along * travel.max())
        return [f"the line is the travel of {name}" for name in sliders]

    def _curved_slots(self, guide: str) -> dict[str, tuple[CurvedSlot, Array]]:
        return {
            name: (
                slot,
                parameters_cut(slot, self._result[f"slots.{name}.position"], _SLOT_STEPS + 1),
            )
            for name, slot in curved_slots(self._mechanism).items()
            if slot.guide == guide
        }

    def _slot(self, name: str, slot: CurvedSlot, cut: Array) -> str:
        """Draws a curved slot's middle line and its walls, and returns its note."""
        middle, radius = slot.curve.at(cut).place, self._slot_radii[name]
        self._space.add_lwpolyline(list(map(self._at, middle)), dxfattribs={"layer": "MARKS"})
        if not radius:
            return f"the curve is the middle of {name}: the study gives no pin radius"
        for wall in walls(slot, cut, radius):
            vertices = list(map(self._at, wall))
            self._space.add_lwpolyline(vertices, close=True, dxfattribs={"layer": "HOLES"})
        return f"{name} is {self._units.show(2 * radius, 'length')} wide, with no clearance"

    def _outline(self, points: list[complex], half: float) -> None:
        vertices = []
        for corner, start, turn in rounded_corners(points):
            vertices.append((*self._at(corner + half * np.exp(1j * start)), math.tan(turn / 4)))
            if len(set(points)) > 1:
                vertices.append((*self._at(corner + half * np.exp(1j * (start + turn))), 0.0))
        self._space.add_lwpolyline(
            vertices, format="xyb", close=True, dxfattribs={"layer": "OUTLINE"}
        )
