"""A mechanism as shapes fixed to its links. The report, the SVG and the figures all draw these."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.contacts import Cam, Circle, Gears, Geneva
from analysis.cycle import Analysis
from analysis.fields import Array
from analysis.loads import Spring
from analysis.model import GROUND, Mechanism
from analysis.mountings import common_mounts
from synth.family import Measure
from synth.targets.tracking import Tracking

PALETTE = ("#2f6fb3", "#d9822b", "#3d9970", "#9159b3", "#c2474b", "#2a9fb0", "#8c6d46", "#c65a9a")
INK, FAINT, BRASS, RED = "#22303c", "#8a97a3", "#b8922e", "#c2262e"


@dataclass(frozen=True)
class Shape:
    """Complex `points` in the frame of `link`. With a radius, a circle round the one point."""

    link: str
    points: Array
    stroke: str = INK
    fill: str | None = None
    opacity: float = 1.0
    radius: float = 0.0
    dashed: bool = False
    text: str = ""


@dataclass(frozen=True)
class Scene:
    shapes: list[Shape]
    poses: dict[str, tuple[Array, Array]]
    """For each link, its frame's origin (complex) and angle at every sample."""

    def placed(self, shape: Shape, step: int | slice = 0) -> Array:
        origin, angle = self.poses[shape.link]
        return origin[step, None] + np.exp(1j * angle[step, None]) * shape.points

    def in_frame(self, link: str, path: Array) -> Array:
        """A global path, as the link sees it."""
        origin, angle = self.poses[link]
        return (path - origin) * np.exp(-1j * angle)

    def bounds(self, step: int | slice = slice(None)) -> tuple[complex, complex]:
        """The lower left and upper right corners of all that is drawn, with a border."""
        corners = np.concatenate(
            [
                self.placed(s, step).ravel() + way * s.radius * (1 + 1j)
                for s in self.shapes
                for way in (1, -1)
            ]
        )
        low, high = (complex(pick(corners.real), pick(corners.imag)) for pick in (np.min, np.max))
        border = 0.06 * abs(high - low) * (1 + 1j)
        return low - border, high + border


def needed_signals(mechanism: Mechanism) -> list[str]:
    return [
        *(f"links.{link}.angle" for link in mechanism.moving),
        *(f"points.{point}.position" for point in mechanism.owners()),
        *(f"sliders.{slider}.position" for slider in mechanism.sliders),
        *(f"contacts.{contact}.position" for contact in mechanism.contacts),
    ]


def as_complex(vectors: Array) -> Array:
    return vectors[..., 0] + 1j * vectors[..., 1]


def hull(points: Sequence[complex]) -> list[complex]:
    """The convex hull, counter-clockwise, also of points in a line."""
    ordered = sorted(set(points), key=lambda z: (z.real, z.imag))
    halves: list[complex] = []
    for sweep in (ordered, ordered[::-1]):
        half: list[complex] = []
        for point in sweep:
            while (
                len(half) > 1 and ((half[-1] - half[-2]).conjugate() * (point - half[-2])).imag <= 0
            ):
                half.pop()
            half.append(point)
        halves += half[:-1]
    return halves or ordered


def rounded_corners(points: Sequence[complex]) -> Iterator[tuple[complex, float, float]]:
    """Each corner of the hull, with the angle at which its arc starts and how far it turns."""
    corners = hull(points)
    if len(corners) == 1:
        yield from ((corners[0], start, np.pi) for start in (0.0, np.pi))
        return
    for before, corner, after in zip(
        np.roll(corners, 1), corners, np.roll(corners, -1), strict=True
    ):
        start, end = np.angle((corner - before) * -1j), np.angle((after - corner) * -1j)
        yield corner, float(start), float((end - start) % (2 * np.pi))


def outline(points: Sequence[complex], radius: float) -> Array:
    arcs = [
        corner + radius * np.exp(1j * np.linspace(start, start + turn, 9))
        for corner, start, turn in rounded_corners(points)
    ]
    return np.concatenate(arcs)


def scene_of(
    mechanism: Mechanism,
    signals: Mapping[str, Array],
    measures: Mapping[str, Measure] | None = None,
) -> Scene:
    paths = {point: as_complex(signals[f"points.{point}.position"]) for point in mechanism.owners()}
    steps = len(signals[f"links.{mechanism.moving[0]}.angle"])
    poses = {GROUND: (np.zeros(steps, complex), np.zeros(steps))}
    for name in mechanism.moving:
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
    layers = [
        _supports(mechanism, unit),
        _traces(mechanism, paths, measures or {}, unit),
        _discs(mechanism, unit, holes=False),
        _contacts(mechanism, signals, Scene([], poses), unit),
        _bodies(mechanism, signals, unit),
        _discs(mechanism, unit, holes=True),
        _points(mechanism, unit),
    ]
    return Scene([shape for layer in layers for shape in layer], poses)


def colour_of(mechanism: Mechanism, link: str) -> str:
    return FAINT if link == GROUND else PALETTE[mechanism.moving.index(link) % len(PALETTE)]


def _supports(mechanism: Mechanism, unit: float) -> Iterator[Shape]:
    for point, place in mechanism.links[GROUND].points.items():
        if point in mechanism.pinned():
            yield Shape(
                GROUND,
                complex(*place) + unit * np.array([0, -1.8 - 3j, 1.8 - 3j]),
                FAINT,
                FAINT,
                0.35,
            )


def _traces(
    mechanism: Mechanism, paths: Mapping[str, Array], measures: Mapping[str, Measure], unit: float
) -> Iterator[Shape]:
    targets = [m for m in measures.values() if isinstance(m, Tracking) and len(m.coordinates) > 1]
    traced = {target.coordinates[0].signals[0] for target in targets}
    for point, links in mechanism.owners().items():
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
                if not holes:
                    yield Shape(name, outline([nearest, centre], 0.35 * unit), BRASS, BRASS, 0.5)
                yield Shape(
                    name,
                    np.array([centre]),
                    INK if holes else BRASS,
                    "#ffffff" if holes else BRASS,
                    1.0 if holes else 0.55,
                    disc.radius or unit,
                    holes,
                )


def _bodies(mechanism: Mechanism, signals: Mapping[str, Array], unit: float) -> Iterator[Shape]:
    spans = {
        name: [complex(*point) for point in link.points.values()]
        for name, link in mechanism.links.items()
    }
    blocks = []
    for name, slider in mechanism.sliders.items():
        half = (slider.length or 4.4 * unit) / 2
        travel = signals[f"sliders.{name}.position"]
        along, through = np.exp(1j * slider.angle), complex(*slider.through)
        rail = [through + along * (travel.min() - half), through + along * (travel.max() + half)]
        colour = colour_of(mechanism, slider.guide)
        yield Shape(slider.guide, outline(rail, 0.45 * unit), colour, colour, 0.25)
        if spans[slider.guide] and slider.guide != GROUND:
            anchor = spans[slider.guide][0]
            foot = through + along * np.clip(
                ((anchor - through) / along).real, travel.min() - half, travel.max() + half
            )
            yield Shape(slider.guide, outline([anchor, foot], 0.45 * unit), colour, colour, 0.25)
        colour = colour_of(mechanism, slider.block)
        box = np.array([-half, half, half, -half]) + 1.4j * unit * np.array([-1, -1, 1, 1])
        blocks.append(
            Shape(
                slider.block,
                complex(*mechanism.links[slider.block].points[slider.point]) + box,
                colour,
                colour,
                0.6,
            )
        )
    for name in mechanism.moving:
        if len(set(spans[name])) > 1:
            colour = colour_of(mechanism, name)
            yield Shape(name, outline(spans[name], unit), colour, colour, 0.45)
    yield from blocks
    for load in mechanism.loads:
        for link, point in (load.first, load.second) if isinstance(load, Spring) else ():
            yield Shape(
                link,
                np.array([complex(*mechanism.links[link].points[point])]),
                INK,
                radius=1.2 * unit,
                dashed=True,
            )


def _contacts(
    mechanism: Mechanism, signals: Mapping[str, Array], scene: Scene, unit: float
) -> Iterator[Shape]:
    for name, contact in mechanism.contacts.items():
        touched = {
            link: scene.in_frame(link, as_complex(signals[f"contacts.{name}.position"]))
            for link in contact.links
        }
        if isinstance(contact, Geneva):
            yield from _geneva(mechanism, contact, unit)
            continue
        if isinstance(contact, Cam):
            colour = colour_of(mechanism, contact.link)
            yield Shape(contact.link, touched[contact.link], colour, colour, 0.3)
        for side in (
            (contact.follower,) if isinstance(contact, Cam) else (contact.first, contact.second)
        ):
            colour, path = colour_of(mechanism, side.link), touched[side.link]
            if isinstance(side, Circle):
                centre = complex(*mechanism.links[side.link].points[side.point])
                yield Shape(
                    side.link,
                    np.array([centre]),
                    colour,
                    None if side.internal else colour,
                    0.15,
                    float(abs(path[0] - centre)),
                    isinstance(contact, Gears),
                )
                if not side.internal:
                    yield Shape(
                        side.link, centre + abs(path[0] - centre) * np.array([0, 1]), colour
                    )
            else:
                along = np.exp(1j * side.angle)
                reach = ((path - path[0]) / along).real
                ends = path[0] + along * (
                    np.array([reach.min() - 2 * unit, reach.max() + 2 * unit]) - 0.4j * unit
                )
                yield Shape(side.link, outline(list(ends), 0.4 * unit), colour, colour, 0.5)


def _geneva(mechanism: Mechanism, geneva: Geneva, unit: float) -> Iterator[Shape]:
    first, second = common_mounts(mechanism, geneva) or ()  # type: ignore[misc]
    apart = math.dist(
        *(mechanism.links[first.base].points[mount.name] for mount in (first, second))
    )
    arm, rim = apart * math.sin(math.pi / geneva.slots), apart * math.cos(math.pi / geneva.slots)
    pivot, centre = (
        complex(*mechanism.links[link].points[mount.name])
        for link, mount in zip(geneva.links, (first, second), strict=True)
    )
    crank, wheel = (colour_of(mechanism, link) for link in geneva.links)
    yield Shape(geneva.wheel, np.array([centre]), wheel, wheel, 0.25, rim)
    for turn in np.exp(2j * np.pi * np.arange(geneva.slots) / geneva.slots):
        yield Shape(
            geneva.wheel,
            outline([centre + turn * (apart - arm), centre + turn * rim], 1.2 * unit),
            wheel,
            "#ffffff",
        )
    yield Shape(geneva.crank, outline([pivot, pivot + arm], unit), crank, crank, 0.45)
    yield Shape(geneva.crank, np.array([pivot + arm]), INK, INK, radius=0.8 * unit)


def _points(mechanism: Mechanism, unit: float) -> Iterator[Shape]:
    for point, links in mechanism.owners().items():
        place = np.array([complex(*mechanism.links[links[0]].points[point])])
        yield Shape(
            links[0],
            place,
            INK,
            "#ffffff" if len(links) > 1 else INK,
            radius=(0.55 if len(links) > 1 else 0.3) * unit,
        )
        yield Shape(links[0], place, text=point)


def cam_profile(result: Analysis, name: str) -> Array:
    """The points that the follower touches, in the cam's frame."""
    cam = result.mechanism.contacts[name].links[0]
    return scene_of(result.mechanism, result.signals).in_frame(
        cam, as_complex(result[f"contacts.{name}.position"])
    )
