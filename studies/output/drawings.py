"""The mechanism as SVG, and its parts as DXF, both at true size."""

from __future__ import annotations

import io
import math
from typing import TYPE_CHECKING, Any
from xml.sax.saxutils import escape

import numpy as np

from analysis.contacts import Cam
from analysis.model import Mechanism, reach_of
from studies.output.scene import cam_profile, scene_of
from studies.output.shapes import INK, rounded_corners
from studies.output.tables import printable

if TYPE_CHECKING:
    from studies.analyzed import StudyAnalysis

_LAYERS = {"OUTLINE": 7, "HOLES": 1, "COUNTERWEIGHTS": 2, "MARKS": 4, "TEXT": 8}


def svg(result: StudyAnalysis) -> str:
    """At the driver's start, in millimetres."""
    scene = scene_of(result.mechanism, result.signals, result.study._model.measures)
    low, high = (1e3 * corner for corner in scene.bounds(0))
    width, height, pen = (high - low).real, (high - low).imag, abs(high - low) / 600
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.6g}mm" height="{height:.6g}mm" '
        f'viewBox="{low.real:.6g} {-high.imag:.6g} {width:.6g} {height:.6g}" '
        f'stroke-width="{pen:.3g}" font-family="sans-serif">',
        f"<title>{escape(printable(result.study.name))}</title>",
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


def dxf(result: StudyAnalysis) -> str:
    """Each link in its own frame, one below the other; in inches if the study is, else in mm."""
    import ezdxf

    in_inches = math.isclose(result.study._model.units.sizes["length"], 0.0254)
    document = ezdxf.new("R2010", units=1 if in_inches else 4)  # type: ignore[attr-defined]
    for name, colour in _LAYERS.items():
        document.layers.add(name, color=colour)
    sheet = _PartSheet(document.modelspace(), result, 1 / 0.0254 if in_inches else 1e3)
    for name in result.mechanism.moving:
        sheet.add_link(name)
    text = io.StringIO()
    document.write(text)
    return text.getvalue()


class _PartSheet:
    def __init__(self, space: Any, result: StudyAnalysis, scale: float) -> None:
        self._space, self._result, self._scale = space, result, scale
        self._mechanism: Mechanism = result.mechanism
        self._size = max(map(reach_of, self._mechanism.links.values())) or 0.1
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
        # %%, ^ and \ would start control codes in a DXF text.
        text = " ".join(printable(text).split()).replace("^", "^ ").replace("\\", "\\U+005C")
        text = text.replace("%", "%%%") if "%%" in text or "%<" in text else text
        attributes = {"layer": "TEXT", "insert": self._at(place)}
        self._space.add_text(text, height=0.025 * self._size * self._scale, dxfattribs=attributes)

    def add_link(self, name: str) -> None:
        mechanism, link, show = (
            self._mechanism,
            self._mechanism.links[name],
            self._result.study._model.units.show,
        )
        points = {point: complex(*place) for point, place in link.points.items()}
        bores = {
            p: mechanism.pins[p].radius if p in mechanism.pins else 0.0
            for p in points
            if p in mechanism.pinned()
        }
        half = (
            link.bar.width / 2
            if link.bar
            else max([0.05 * self._size, *(2 * r for r in bores.values())])
        )
        discs = [disc for disc in link.discs if disc.mass]
        extents = [(z, half) for z in [0j, *points.values()]] + [
            (complex(*d.centre), d.radius) for d in discs
        ]
        profiles = {
            n: cam_profile(self._result, n)
            for n, c in mechanism.contacts.items()
            if isinstance(c, Cam) and c.link == name
        }
        extents += [(z, 0.0) for profile in profiles.values() for z in profile]
        top, bottom = max(z.imag + r for z, r in extents), min(z.imag - r for z, r in extents)
        self._origin -= 1j * (top + 0.08 * self._size)
        if not profiles:
            self._outline(list(points.values()) or [0j], half)
        for point, place in points.items():
            self._mark(place)
            self._text(place + (1 + 1j) * 0.02 * self._size, point)
            if point in bores:
                self._circle(place, bores[point] or half / 2, "HOLES")
        notes = [
            f"{name}: "
            + (
                f"{show(link.bar.thickness, 'length')} thick"
                if link.bar
                else "the cam's profile, a point for each step"
                if profiles
                else "the outline is nominal"
            )
        ]
        if nominal := [point for point, radius in bores.items() if not radius]:
            notes.append(
                f"hole size is nominal at {', '.join(nominal)}: the study gives no pin radius"
            )
        for disc in discs:
            centre = complex(*disc.centre)
            self._mark(centre)
            if disc.radius:
                self._circle(centre, disc.radius, "HOLES" if disc.mass < 0 else "COUNTERWEIGHTS")
            notes.append(
                f"{'hole' if disc.mass < 0 else 'disc'} of {show(abs(disc.mass), 'mass')}, radius "
                f"{show(disc.radius, 'length')}"
            )
        for profile in profiles.values():
            self._space.add_lwpolyline(
                list(map(self._at, profile)), close=True, dxfattribs={"layer": "OUTLINE"}
            )
        for slider_name, slider in mechanism.sliders.items():
            if slider.guide == name:
                travel = self._result.signals[f"sliders.{slider_name}.position"]
                self._line(
                    *(
                        complex(*slider.through) + np.exp(1j * slider.angle) * end
                        for end in (travel.min(), travel.max())
                    )
                )
                notes.append(f"the line is the travel of {slider_name}")
        for note in notes:
            bottom -= 0.045 * self._size
            self._text(complex(min(z.real - r for z, r in extents), bottom), note)
        self._origin += 1j * bottom

    def _outline(self, points: list[complex], half: float) -> None:
        vertices = []
        for corner, start, turn in rounded_corners(points):
            vertices.append((*self._at(corner + half * np.exp(1j * start)), math.tan(turn / 4)))
            if len(set(points)) > 1:
                vertices.append((*self._at(corner + half * np.exp(1j * (start + turn))), 0.0))
        self._space.add_lwpolyline(
            vertices, format="xyb", close=True, dxfattribs={"layer": "OUTLINE"}
        )
