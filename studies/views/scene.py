"""A mechanism as shapes fixed to its links. The report, the SVG and the figures all draw these."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from analysis.model.loads import Spring, Strut, TensionSpring
from analysis.model.mechanism import GROUND, CurvedSlot, Cylinder, Mechanism, Slot
from analysis.model.numbers import Array
from analysis.results.cycle import Analysis
from studies.views.connector_shapes import cylinder_shapes, foot_shapes, is_left_out, load_shapes
from studies.views.contact_shapes import contact_shapes
from studies.views.part_shapes import piece_shapes, plate_shapes
from studies.views.shapes import (
    BRASS,
    FAINT,
    INK,
    RED,
    Scene,
    Shape,
    as_complex,
    colour_of,
    outline,
)
from studies.views.slot_shapes import band, parameters_cut
from synth.family import Measure
from synth.parts.as_built import AsBuilt
from synth.targets.tracking import Tracking


def needed_signals(mechanism: Mechanism) -> list[str]:
    return [
        *(f"links.{link}.angle" for link in mechanism.bodies),
        *(f"points.{point}.position" for point in mechanism.owners()),
        *(_position_of(mechanism, slider) for slider in mechanism.sliders),
        *(f"contacts.{contact}.position" for contact in mechanism.contacts),
    ]


def _position_of(mechanism: Mechanism, slider: str) -> str:
    is_cylinder = isinstance(mechanism.sliders[slider], Cylinder)
    return f"{mechanism.key_of(slider)}.{'length' if is_cylinder else 'position'}"


def scene_of(
    mechanism: Mechanism,
    signals: Mapping[str, Array],
    measures: Mapping[str, Measure] | None = None,
) -> Scene:
    paths = {point: as_complex(signals[f"points.{point}.position"]) for point in mechanism.owners()}
    steps = len(signals[f"links.{mechanism.moving[0]}.angle"])
    poses = {GROUND: (np.zeros(steps, complex), np.zeros(steps))}
    for name in mechanism.bodies:
        angle = signals[f"links.{name}.angle"]
        anchor = next(iter(mechanism.links[name].points), None)
        origin = (
            poses[GROUND][0]
            if anchor is None
            else paths[anchor] - np.exp(1j * angle) * complex(*mechanism.links[name].points[anchor])
        )
        poses[name] = (origin, angle)
    touches = [as_complex(signals[f"contacts.{name}.position"]) for name in mechanism.contacts]
    everywhere = np.concatenate([*paths.values(), *touches])
    unit = 0.018 * (abs(complex(np.ptp(everywhere.real), np.ptp(everywhere.imag))) or 1.0)
    scene = Scene([], poses)
    if isinstance(mechanism, AsBuilt):
        labels = (shape for shape in _points(mechanism, unit) if shape.text)
        traces = _traces(mechanism, paths, measures or {}, unit)
        scene.shapes.extend([*traces, *piece_shapes(mechanism, scene), *labels])
        return scene
    layers = [
        _supports(mechanism, unit),
        foot_shapes(mechanism, unit),
        _traces(mechanism, paths, measures or {}, unit),
        _discs(mechanism, unit, holes=False),
        contact_shapes(mechanism, signals, scene, unit),
        _bodies(mechanism, signals, unit),
        load_shapes(mechanism, paths, scene, unit),
        _discs(mechanism, unit, holes=True),
        _points(mechanism, unit),
    ]
    scene.shapes.extend(shape for layer in layers for shape in layer)
    return scene


def _supports(mechanism: Mechanism, unit: float) -> Iterator[Shape]:
    held = [
        end[1]
        for x in mechanism.loads
        if isinstance(x, Spring | Strut) and not is_left_out(x)
        for end in (x.first, x.second)
    ]
    for point, place in mechanism.links[GROUND].points.items():
        if point in mechanism.pinned() or point in held:
            triangle = complex(*place) + unit * np.array([0, -1.8 - 3j, 1.8 - 3j])
            yield Shape(GROUND, triangle, FAINT, FAINT, 0.35)


def _anchors(mechanism: Mechanism) -> list[str]:
    """The names of the end points that tension springs add to the mechanism."""
    names = [load.name for load in mechanism.loads if isinstance(load, TensionSpring)]
    return [f"{name}.{end}" for name in names for end in ("first", "second")]


def _traces(
    mechanism: Mechanism, paths: Mapping[str, Array], measures: Mapping[str, Measure], unit: float
) -> Iterator[Shape]:
    tracked = [m for m in measures.values() if isinstance(m, Tracking) and m.miss is None]
    targets = [each for each in tracked if len(each.coordinates) > 1]
    traced = {target.coordinates[0].signals[0] for target in targets}
    for point, links in mechanism.owners().items():
        if point in _anchors(mechanism):
            continue
        if GROUND not in links and (len(links) == 1 or f"points.{point}.position.x" in traced):
            path = paths[point]
            yield Shape(
                GROUND, np.append(path, path[:1] if mechanism.driver.end is None else []), FAINT
            )
    for target in targets:
        for x, y, *angle in target.wanted:
            yield Shape(GROUND, np.array([complex(x, y)]), RED, RED, radius=0.3 * unit)
            if angle:
                yield Shape(
                    GROUND, complex(x, y) + 4 * unit * np.array([0, np.exp(1j * angle[0])]), RED
                )


def _discs(mechanism: Mechanism, unit: float, holes: bool) -> Iterator[Shape]:
    for name, link in mechanism.links.items():
        for disc in link.discs:
            if disc.mass and (disc.mass < 0) == holes:
                centre = complex(*disc.centre)
                nearest = min(
                    (complex(*p) for p in link.points.values()),
                    key=lambda p: abs(p - centre),
                    default=centre,
                )
                place, radius = np.array([centre]), disc.radius or unit
                if holes:
                    yield Shape(name, place, INK, "#ffffff", 1.0, radius, dashed=True)
                else:
                    yield Shape(name, outline([nearest, centre], 0.35 * unit), BRASS, BRASS, 0.5)
                    yield Shape(name, place, BRASS, BRASS, 0.55, radius)


def _bodies(mechanism: Mechanism, signals: Mapping[str, Array], unit: float) -> Iterator[Shape]:
    spans = {
        name: [complex(*point) for point in link.points.values()]
        for name, link in mechanism.links.items()
    }
    blocks: list[Shape] = []
    for name, slider in mechanism.sliders.items():
        travel = signals[_position_of(mechanism, name)]
        if isinstance(slider, Cylinder):
            blocks += cylinder_shapes(slider, travel, colour_of(mechanism, slider.guide), unit)
            continue
        if isinstance(slider, CurvedSlot):
            colour, cut = colour_of(mechanism, slider.guide), parameters_cut(slider, travel, 121)
            yield Shape(slider.guide, band(slider, cut, 1.5 * unit), colour, colour, 0.25)
            if spans[slider.guide] and slider.guide != GROUND:
                anchor, middle = spans[slider.guide][0], slider.curve.at(cut).place
                arm = outline([anchor, middle[abs(middle - anchor).argmin()]], 0.45 * unit)
                yield Shape(slider.guide, arm, colour, colour, 0.25)
            blocks.append(
                Shape(slider.guide, band(slider, cut, 0.7 * unit), colour, "#ffffff", 0.8)
            )
            continue
        half = 0.0 if isinstance(slider, Slot) else (slider.length or 4.4 * unit) / 2
        along, through = np.exp(1j * slider.angle), complex(*slider.through)
        rail = [through + along * (travel.min() - half), through + along * (travel.max() + half)]
        colour = colour_of(mechanism, slider.guide)
        yield Shape(
            slider.guide, outline(rail, (0.45 if half else 1.5) * unit), colour, colour, 0.25
        )
        if spans[slider.guide] and slider.guide != GROUND:
            anchor = spans[slider.guide][0]
            foot = through + along * np.clip(
                ((anchor - through) / along).real, travel.min() - half, travel.max() + half
            )
            yield Shape(slider.guide, outline([anchor, foot], 0.45 * unit), colour, colour, 0.25)
        if isinstance(slider, Slot):
            blocks.append(Shape(slider.guide, outline(rail, 0.7 * unit), colour, "#ffffff", 0.8))
            continue
        colour = colour_of(mechanism, slider.block)
        box = np.array([-half, half, half, -half]) + 1.4j * unit * np.array([-1, -1, 1, 1])
        centre = complex(*mechanism.links[slider.block].points[slider.point])
        corners = centre + box * np.exp(1j * slider.tilt)
        blocks.append(Shape(slider.block, corners, colour, colour, 0.6))
    for name in mechanism.moving:
        if mechanism.links[name].plate is not None:
            yield from plate_shapes(mechanism, name)
        elif len(set(spans[name])) > 1:
            colour = colour_of(mechanism, name)
            yield Shape(name, outline(spans[name], unit), colour, colour, 0.45)
    yield from blocks


def _points(mechanism: Mechanism, unit: float) -> Iterator[Shape]:
    for point, links in mechanism.owners().items():
        if point in _anchors(mechanism):
            continue
        place = np.array([complex(*mechanism.links[links[0]].points[point])])
        fill, radius = ("#ffffff", 0.55) if len(links) > 1 else (INK, 0.3)
        yield Shape(links[0], place, INK, fill, radius=radius * unit)
        yield Shape(links[0], place, text=point)


def cam_profile(result: Analysis, name: str) -> Array:
    """The points that the follower touches, in the cam's frame."""
    cam = result.mechanism.contacts[name].links[0]
    path = as_complex(result[f"contacts.{name}.position"])
    return scene_of(result.mechanism, result.signals).in_frame(cam, path)
