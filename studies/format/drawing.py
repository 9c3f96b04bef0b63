"""A mechanism as drawn: its points' global places, and the frames that they give its links."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from analysis.model.errors import InputError, unknown
from analysis.model.mechanism import GROUND, Mechanism
from analysis.model.numbers import Number, Point
from analysis.structure.turn_counting import counted_near
from studies.format.angles import drawn_turns
from studies.format.dimensions import Dimension, Dimensions, datum_of, straight_slides
from studies.format.faults import refuse
from studies.format.numbers import Reader
from studies.format.schema import LinkageSpec
from studies.format.schema.mechanism import SliderSpec, SlotSpec

ON_THE_LINE = 1e-3
"""How far a point may be drawn off its line, as a share of the drawing's size.

A sketch's rounding is within this, and a mistake is not.
"""


def plain(number: Any) -> Number:
    """A single number as a float, since a plain zero drops out of the kernel."""
    return number if np.ndim(number) else float(number) + 0.0


def as_point(place: Any) -> Point:
    return plain(np.real(place)), plain(np.imag(place))


def _as_complex(points: Mapping[str, Point]) -> dict[str, Any]:
    return {name: x + 1j * y for name, (x, y) in points.items()}


def wrapped(angle: Number) -> Number:
    """The same angle above minus half a turn, and up to half a turn."""
    return plain(angle - math.tau * np.ceil(angle / math.tau - 0.5 - 1e-12))


class Frame(NamedTuple):
    origin: Any = 0j
    """The origin as x + iy."""
    angle: Number = 0.0

    def local(self, place: Any) -> Any:
        return (place - self.origin) * np.exp(-1j * self.angle)

    def placed(self, local: Any) -> Any:
        return self.origin + local * np.exp(1j * self.angle)


def rider_of(slot: str) -> str:
    return f"{slot}.pin"


def parts_of(cylinder: str) -> tuple[str, str]:
    return f"{cylinder}.barrel", f"{cylinder}.rod"


class Drawing:
    """The global places of a study's points, and the frames of its links.

    `frames` has the ground and every link that is drawn. The others keep frames of their own.
    `places` and `frames` stay as drawn when dimensions are given, which act within a link's frame.
    """

    def __init__(self, spec: LinkageSpec, read: Reader) -> None:
        self._spec, self._read = spec, read
        pairs = {name: read.pair(f"points.{name}", raw) for name, raw in spec.points.items()}
        self.places = {name: x + 1j * y for name, (x, y) in pairs.items()}
        self.listed = [name for name, link in spec.links.items() if isinstance(link.points, list)]
        self.frames = {GROUND: Frame()}
        for name in self.listed:
            self._check_listed(name)
        self.frames |= {name: self._frame(name) for name in self.listed if name != GROUND}
        self._turn_blocks()
        self.frames |= dict(self._inner_frames())
        # The file's own design is always drawn first, and every other is continuous with it.
        angles = {name: frame.angle for name, frame in self.frames.items() if self.listed}
        self.turns = read.numbers.once("turns", partial(drawn_turns, spec, read.numbers, angles))
        for name, angle in angles.items():
            counted = plain(counted_near(angle, self.turns[name, GROUND]))
            self.frames[name] = Frame(self.frames[name].origin, counted)
        self.dimensions = Dimensions(spec, read)
        self.moved = {
            link: self.dimensions.moved(link, _as_complex(self._drawn_points(link)))
            for link in dict.fromkeys(each.link for each in self.dimensions.given)
        }
        """For each link that is given dimensions, the points that they move, in its frame."""
        read.numbers.once("dimension keys", self._learn_dimensions)

    def _learn_dimensions(self) -> None:
        numbers = self._read.numbers
        for key, each in self.dimensions.known.items():
            if each.stated is None and key not in numbers.own:
                size = float(self.measured(each)) / numbers.units.sizes["length"]
                numbers.learn(key, float(f"{size:.15g}"), "length")
            if each.kind == "places":  # as a link in its own frame names it
                point, axis = each.path[3:]
                numbers.aliases[f"links.{each.link}.points.{point}[{'xy'.index(axis)}]"] = key

    def measured(self, dimension: Dimension) -> Number:
        if dimension.kind != "offset":
            return self.dimensions.measured(dimension, _as_complex(self.points(dimension.link)))
        key = dimension.key.removesuffix(".offset")
        line = self.line_in_guide(key, straight_slides(self._spec)[key][2])
        return -np.imag(line.local(self._datum(dimension.link, self.points(dimension.link))))

    def _datum(self, guide: str, points: Mapping[str, Point]) -> Any:
        name = datum_of(self._spec, guide)
        return 0j if name is None else _as_complex(points)[name]

    @property
    def is_whole(self) -> bool:
        return bool(self.listed) and all(name in self.frames for name in self._spec.links)

    def _check_listed(self, link: str) -> None:
        names, key = list(self._spec.links[link].points), f"links.{link}.points"
        for name in names:
            if name not in self.places:
                raise unknown("point of [points]:", name, self.places, key)
            if names.count(name) > 1:
                raise InputError(f"'{name}' is listed twice.", key)
        if not names and link != GROUND:
            raise InputError("list at least one point.", key)

    def _frame(self, link: str) -> Frame:
        first, *others = self._spec.links[link].points
        if not others:
            return Frame(self.places[first])
        return Frame(self.places[first], self._bearing(f"links.{link}.points", first, others[0]))

    def _bearing(self, key: str, start: str, end: str) -> Number:
        span = self.places[end] - self.places[start]
        if np.ndim(span) == 0 and span == 0:
            raise InputError(f"'{start}' and '{end}' are in one place, so give no direction.", key)
        return wrapped(np.where(span == 0, np.nan, np.angle(span)))

    def _turn_blocks(self) -> None:
        """A block of one point has no line of its own, and takes that of its first slider."""
        waiting = {name for name in self.listed if len(self._spec.links[name].points) == 1}
        sliders = sorted(self._spec.sliders.items(), key=lambda item: item[1].guide in waiting)
        for name, slider in sliders:
            if slider.block in waiting - {GROUND} and slider.guide in self.frames:
                waiting.remove(slider.block)
                angle = self._line(f"sliders.{name}", slider)[1]
                self.frames[slider.block] = self.frames[slider.block]._replace(angle=angle)

    def _inner_frames(self) -> Iterator[tuple[str, Frame]]:
        for name, slot in self._spec.slots.items():
            if slot.is_straight and slot.point in self.places and slot.guide in self.frames:
                angle = self._line(f"slots.{name}", slot)[1]
                yield rider_of(name), Frame(self.places[slot.point], angle)
            elif slot.point in self.places and slot.guide in self.frames:
                yield rider_of(name), Frame(self.places[slot.point], self.frames[slot.guide].angle)
        for name, cylinder in self._spec.cylinders.items():
            if set(cylinder.between) <= self.places.keys():
                angle = self._bearing(f"cylinders.{name}.between", *cylinder.between)
                for part, point in zip(parts_of(name), cylinder.between, strict=True):
                    yield part, Frame(self.places[point], angle)

    def points(self, link: str) -> dict[str, Point]:
        """A link's points, in the link's frame."""
        moved = {name: as_point(place) for name, place in self.moved.get(link, {}).items()}
        if moved and link != GROUND:  # the second stays on the axis, and that zero drops out
            second = list(self._spec.links[link].points)[1]
            moved |= {second: (moved[second][0], 0.0)} if second in moved else {}
        return self._drawn_points(link) | moved

    def _drawn_points(self, link: str) -> dict[str, Point]:
        given = self._spec.links[link].points
        if isinstance(given, dict):
            return {n: self._read.pair(f"links.{link}.points.{n}", raw) for n, raw in given.items()}
        points = {name: as_point(self.frames[link].local(self.places[name])) for name in given}
        if link != GROUND:
            points[given[0]] = (0.0, 0.0)
            points |= {name: (points[name][0], 0.0) for name in given[1:2]}
        return points

    def _as_given(self, key: str, link: str, raw: Any) -> Any:
        """A pair or a point's name: global for a link that is drawn, and else in its frame."""
        if not isinstance(raw, str):
            x, y = self._read.pair(key, raw)
            return x + 1j * y
        known = self.places
        if link not in self.listed:
            own = {name: x + 1j * y for name, (x, y) in self._drawn_points(link).items()}
            known = known | own if link == GROUND else own
        if raw not in known:
            raise unknown("point", raw, known, key)
        return known[raw]

    def place(self, key: str, link: str, raw: Any) -> Point:
        """A place that the file gives by a pair or a point's name, in the link's frame."""
        if link in self.listed:
            self._read.numbers.drawn_on[key] = link
        if isinstance(raw, str) and raw in self.moved.get(link, ()):
            return self.points(link)[raw]
        if link in self.listed or isinstance(raw, str):
            return as_point(self.frames.get(link, Frame()).local(self._as_given(key, link, raw)))
        return self._read.pair(key, raw)

    def direction(self, link: str, angle: Number) -> Number:
        """An angle that the file gives, in the link's frame."""
        return plain(angle - self.frames[link].angle) if link in self.listed else angle

    def _line(self, key: str, spec: SlotSpec) -> tuple[Any, Number]:
        """A point on a slider's or a slot's line, and the line's angle, as the file gives them.

        In a drawing the line runs through the sliding point, unless the file says where.
        """
        if spec.guide not in self._spec.links:
            raise unknown("link", spec.guide, self._spec.links, f"{key}.guide")
        follows = not spec.given("through") and spec.guide in self.listed
        through = self._as_given(
            f"{key}.through", spec.guide, spec.point if follows else spec.through
        )
        if spec.toward is None:
            return through, self._read(f"{key}.angle", spec.angle, "angle")
        span = self._as_given(f"{key}.toward", spec.guide, spec.toward) - through
        refuse(span == 0, "is where the line starts, so gives no direction.", f"{key}.toward")
        return through, plain(np.angle(span))

    def slide(self, key: str, spec: SlotSpec) -> dict[str, Any]:
        """A slider's or a slot's line, in the frames of its guide and its block."""
        through, angle = self._line(key, spec)
        if spec.guide in self.listed or isinstance(spec.through, str):
            place = as_point(self.frames.get(spec.guide, Frame()).local(through))
        else:
            place = self._read.pair(f"{key}.through", spec.through)
        line = {"through": place, "angle": self.direction(spec.guide, angle)}
        if spec.guide in self.moved:
            origin, turn = self.line_in_guide(key, spec)
            line = {"through": as_point(origin), "angle": turn}
        if spec.guide in self.frames and spec.point in self.places:
            self._check_on_line(key, spec.point, Frame(through, angle))
        if isinstance(spec, SliderSpec) and spec.block in self.listed:
            if spec.guide not in self.frames:
                raise InputError("a block that is drawn needs a guide that is drawn too.", key)
            return line | {"tilt": self.direction(spec.block, angle)}
        return line

    def line_in_guide(self, key: str, spec: SlotSpec, as_drawn: bool = False) -> Frame:
        """A slide's zero and direction, in the frame of a guide that is drawn.

        It stays where it is on the guide, unless it is given an offset, or a point by which
        the file gives it is moved. A change of the guide's length only takes its zero along it.
        """
        guide, (through, angle) = spec.guide, self._line(key, spec)
        line = Frame(self.frames[guide].local(through), self.direction(guide, angle))
        if as_drawn or guide not in self.moved:
            return line
        points = _as_complex(self.points(guide))
        placed = self.dimensions.points_placed(guide)
        if isinstance(spec.through, str) and spec.through in self.moved[guide]:
            shift = line.local(points[spec.through])
            line = Frame(
                line.placed(shift if spec.through in placed else np.real(shift)), line.angle
            )
        if spec.toward in points and (spec.toward in placed or spec.through in placed):
            span = line.local(points[spec.toward])
            # A point that passes the other must not turn the slide round.
            turn = np.angle(span * np.where(np.real(span) < 0, -1.0, 1.0))
            line = Frame(line.origin, plain(line.angle + turn))
        if (dimension := self.dimensions.known[f"{key}.offset"]) not in self.dimensions.given:
            return line
        offset = -np.imag(line.local(self._datum(guide, self.points(guide))))
        return Frame(
            line.placed(1j * (self.dimensions.value(dimension, offset) - offset)), line.angle
        )

    def eased(self, mechanism: Mechanism, share: float) -> Mechanism:
        """The mechanism with its dimensions this share of the way from those that are drawn."""
        links, sliders = dict(mechanism.links), dict(mechanism.sliders)
        for link, moved in self.moved.items():
            drawn = _as_complex(self._drawn_points(link))
            points = {n: as_point(drawn[n] + share * (z - drawn[n])) for n, z in moved.items()}
            links[link] = dataclasses.replace(links[link], points={**links[link].points, **points})
        for key, (_, name, spec) in straight_slides(self._spec).items():
            if spec.guide in self.moved:
                lines = self.line_in_guide(key, spec, as_drawn=True), self.line_in_guide(key, spec)
                through, angle = (a + share * (b - a) for a, b in zip(*lines, strict=True))
                sliders[name] = dataclasses.replace(
                    sliders[name], through=as_point(through), angle=plain(angle)
                )
        return dataclasses.replace(mechanism, links=links, sliders=sliders)

    def _check_on_line(self, key: str, point: str, line: Frame) -> None:
        if self._read.values or np.ndim(off := line.local(self.places[point]).imag):
            return
        if abs(off) > ON_THE_LINE * max(abs(z - line.origin) for z in self.places.values()):
            shown = self._read.numbers.units.show(abs(off), "length", 3)
            self._read.numbers.doubts[key] = (
                f"'{point}' is drawn {shown} off this line, so the mechanism will not stand as "
                "drawn. Move it, or leave through out."
            )

    def angle_between(self, link: str, against: str) -> Number | None:
        """The drawn angle across a driven joint, or None if one of its links is not drawn."""
        if link not in self.frames or against not in self.frames or not self.listed:
            return None
        between = self.frames[link].angle - self.frames[against].angle
        return plain(counted_near(between, self.turns[link, against]))

    def drive_positions(self, mechanism: Mechanism) -> dict[str, Number]:
        """Where each drive of a whole drawing is drawn, by the name of its seat."""
        return {
            seat.name: self.slide_position(seat.name)
            if seat.slider
            else self.angle_between(seat.name, seat.against)
            for seat in mechanism.seats
        }

    def places_in(self, frames: Mapping[str, Frame]) -> dict[str, complex]:
        """The global places of one design's points, when its links have these frames."""
        return {
            name: complex(frames[link].placed(complex(*point)))
            for link in sorted(self._spec.links, key=lambda name: name == GROUND)
            for name, point in self.points(link).items()
        }

    def direction_of(self, name: str) -> Number:
        """The global direction of a slider, a slot or a cylinder."""
        if name in self._spec.sliders:
            return self._line(f"sliders.{name}", self._spec.sliders[name])[1]
        return self.frames[rider_of(name) if name in self._spec.slots else parts_of(name)[0]].angle

    def slide_position(self, name: str) -> Number | None:
        """The position of a slider, a slot or a cylinder."""
        spec = self._spec
        if name in spec.cylinders:
            ends = [self.places.get(point) for point in spec.cylinders[name].between]
            return None if ends[0] is None or ends[1] is None else plain(abs(ends[1] - ends[0]))
        section, given = ("slots", spec.slots) if name in spec.slots else ("sliders", spec.sliders)
        if name not in given or given[name].guide not in self.frames or not given[name].is_straight:
            return None
        place = self.places.get(given[name].point)
        line = self._line(f"{section}.{name}", given[name])
        return None if place is None else plain(Frame(*line).local(place).real)
