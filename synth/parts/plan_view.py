"""The pieces as seen from above, before any has its height.

A blank is cut from plate and lies in one layer. A round part is a pin, shaft, bolt or slider's pad,
and runs through the blanks that it joins.
"""

from __future__ import annotations

import dataclasses
import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from analysis.model.loads import Spring, Strut
from analysis.model.mechanism import GROUND, Cylinder, Disc, Hull, Mechanism, Tether
from analysis.model.numbers import Number, Point
from analysis.model.outlines import as_place, distance_to_line
from analysis.model.plates import as_point
from synth.parts.build_rules import (
    CORNER,
    FASTENER,
    HEAD,
    BuildRules,
    bores_of,
    largest,
    least_spacing,
    pad_places,
    plate_of,
    ram_ends,
    rectangle,
)
from synth.parts.supports import (
    bearing_in,
    bore_radii,
    cut_links,
    cylinder_parts,
    gives_torque,
    is_keyed,
    runners,
)

_SCREW_HOLE = 1.1
_BARREL = 1.4
"""The room that a cylinder takes across, over its bore."""
_TOOL = 5e-3
"""The radius of the room that is kept free in front of a tool point, in m."""


@dataclass(frozen=True)
class Blank:
    name: str
    role: str
    hulls: tuple[Hull, ...]
    """The outline of the plate, and of any disc that is joined with it."""
    thickness: Number
    density: Number
    present: Number = True
    points: tuple[str, ...] = ()
    """The link's points whose loads enter this blank."""
    holes: tuple[Hull, ...] = ()
    """The holes through which no round part runs."""

    @property
    def link(self) -> str:
        return self.hulls[0].link


@dataclass(frozen=True)
class RoundPart:
    name: str
    role: str
    rod: Hull
    """The shank, in the coordinates of the link that it is fixed in."""
    point: str
    """The point of that link at which it counts as a load."""
    openings: Mapping[int, Hull]
    """The bore or slot in each blank that the part runs through, by the blank's number."""
    in_frame: Hull | None = None
    """The bore or slot in the frame, if the part runs through it."""
    present: Number = True
    slider: str = ""
    """The slider or slot that the part runs along."""
    head: Number | None = None
    """The outer radius of its spacers and retainers, if that is not `HEAD` times its own."""
    riser: Hull | None = None
    """The outline of a carriage's riser, if that is not the carriage's own."""

    @property
    def joint(self) -> str:
        """The name of the part's joint, which a slider's two pads share."""
        return self.name.rpartition("-")[0] if self.role == "pad" else self.name

    @property
    def is_pin(self) -> bool:
        return self.role in ("pin", "shaft", "driven shaft")

    @property
    def hulls(self) -> tuple[Hull, ...]:
        if self.role in ("carriage", "tool"):
            return (self.rod,) if self.riser is None else (self.rod, self.riser)
        head = HEAD * self.rod.radius if self.head is None else self.head
        return (Hull(self.rod.link, self.rod.points, head),)


class Bolt(NamedTuple):
    """The bolt that keeps a counterweight from turning on its link."""

    place: Point
    radius: Number
    distance: Number
    """The distance from the hub."""
    margin: Number
    """The length to spare, which is negative where the bolt would stand outside the plate."""


def bolt_of(mechanism: Mechanism, link: str, about: str, rules: BuildRules) -> Bolt:
    """Place the bolt beside the hub, toward the furthest point of the link's first plate."""
    points, plate = mechanism.links[link].points, plate_of(mechanism, link)
    hub, pin = as_place(points[about]), mechanism.pins[about].radius
    offsets = [as_place(p) - hub for name, p in points.items() if name not in plate.apart]
    furthest = reduce(lambda one, other: np.where(abs(other) > abs(one), other, one), offsets)
    radius = FASTENER * pin
    distance = least_spacing(pin, radius, rules)
    if bearing := bearing_in(mechanism, rules, link, about):
        distance = np.maximum(distance, bearing.outer / 2 + 2 * radius)
    margin = np.maximum(abs(furthest), plate.width / 2 - HEAD * radius) - distance
    return Bolt(
        as_point(hub + distance * np.exp(1j * np.angle(furthest))), radius, distance, margin
    )


def arm_radius(mechanism: Mechanism, link: str, about: str, rules: BuildRules) -> Number:
    """Half the width of a counterweight's arm, and so the radius of the smallest disc."""
    bore = bore_radii(mechanism, rules, link)[about]
    return np.minimum(plate_of(mechanism, link).width / 2, 2 * bore)


class PlanView:
    def __init__(
        self, mechanism: Mechanism, rules: BuildRules, slots: Mapping[str, tuple[Hull, Hull]]
    ) -> None:
        self.mechanism, self.rules, self.slots = mechanism, rules, slots
        self.runners, self.cylinder_parts = runners(mechanism, rules), cylinder_parts(mechanism)
        self.envelopes: dict[str, int] = {}
        """The number of the blank that keeps room for each cylinder and spring, by its key."""
        self.blanks: list[Blank] = []
        self.round_parts: list[RoundPart] = []
        self.bare: dict[str, Blank] = {}
        """Each link's first plate, without a counterweight that is in one piece with it."""
        self.misfits: dict[str, Number] = {}
        """A margin for each fault that no stacking can cure, by its message. Negative is a fault.
        """
        self._first_blank: dict[str, int] = {}
        self._blanks_at: dict[tuple[str, str], list[int]] = defaultdict(list)
        for link in cut_links(mechanism, rules):
            self._add_plates(link)
        for link in rules.fixings:
            for disc in mechanism.links[link].discs:
                self._add_counterweight(link, disc)
        self._hung_at: dict[str, list[int]] = defaultdict(list)
        if rules.is_machine:
            self._add_envelopes()
        for point in mechanism.pinned():
            self._add_pin(point)
        for point in (point for point in self._hung_at if point not in mechanism.pinned()):
            self._add_anchor(point)
        for name, slider in mechanism.sliders.items():
            if name in rules.guides:
                self._add_carriage(name)
            elif slider.section == "sliders" and slider.block not in self.runners:
                self._add_pads(name)
        for point in rules.reachable:
            self._add_tool(point)
        if rules.is_machine:
            self._check_holes()

    @property
    def items(self) -> list[Blank | RoundPart]:
        return [*self.blanks, *self.round_parts]

    def whole_slot(self, guide: str) -> tuple[Point, Point]:
        """The centres of the two ends of all that is cut out along a moving guide."""
        name = next(name for name, each in self.mechanism.sliders.items() if each.guide == guide)
        return self.slots[name][0].points[0], self.slots[name][1].points[1]

    def screw_holes(self, name: str) -> list[Hull]:
        """The holes for the screws that hold a ram on its carriage."""
        slider, guide = self.mechanism.sliders[name], self.rules.guides[name]
        middle, way = self._middle_and_way(name)
        places = [as_point(middle + way * place) for place in guide.screw_places]
        return [Hull(slider.block, (place,), _SCREW_HOLE * guide.screw / 2) for place in places]

    def over(self, carriage: RoundPart) -> list[RoundPart]:
        """The pins whose ends the riser makes room for: over its middle, or in a yoke's slot."""
        (ram,) = carriage.openings
        return [
            part
            for part in self.round_parts
            if part.is_pin
            and ram in part.openings
            and (
                len(part.openings[ram].points) > 1
                or (part.point, part.rod.link) == (carriage.point, carriage.rod.link)
            )
        ]

    def _middle_and_way(self, name: str) -> tuple[Number, Number]:
        slider = self.mechanism.sliders[name]
        middle = self.mechanism.links[slider.block].points[slider.point]
        return as_place(middle), np.exp(1j * slider.tilt)

    def _add_blank(self, blank: Blank, points: Iterable[str]) -> int:
        for point in points:
            self._blanks_at[blank.link, point].append(len(self.blanks))
        self.blanks.append(blank)
        return len(self.blanks) - 1

    def _add_plates(self, link: str) -> None:
        mechanism = self.mechanism
        points, plate = mechanism.links[link].points, plate_of(mechanism, link)

        def add(name: str, role: str, names: Sequence[str], more: Sequence[Point]) -> int:
            hull = Hull(link, (*(points[point] for point in names), *more), plate.width / 2)
            own = tuple(p for p in names if role == "plate" or p in plate.apart)
            blank = Blank(name, role, (hull,), plate.thickness, plate.density, points=own)
            return self._add_blank(blank, names)

        sliding: list[Point] = []
        screws: list[Hull] = []
        for name, slider in mechanism.sliders.items():
            if slider.block == link and name in self.rules.guides:
                screws += self.screw_holes(name)
                sliding += ram_ends(mechanism, slider, self.rules.guides[name])
            elif slider.block == link:
                sliding += pad_places(mechanism, slider)
            sliding += self.whole_slot(link) if slider.guide == link else ()
        first = self._first_blank[link] = add(
            link, "plate", [p for p in points if p not in plate.apart], sliding
        )
        self.bare[link] = self.blanks[first] = dataclasses.replace(
            self.blanks[first], holes=tuple(screws)
        )
        if link in self.rules.forked:
            add(f"{link}-2", "cheek", list(points), [])
        if plate.apart:
            shaft = [point for point in points if point in mechanism.links[GROUND].points]
            add(f"{link}-2", "second plate", [*shaft, *plate.apart], [])

    def _add_counterweight(self, link: str, disc: Disc) -> None:
        fixing, first = self.rules.fixings[link], self._first_blank[link]
        hub, present = self.mechanism.links[link].points[fixing.about], disc.mass > 0
        radius = np.sqrt(np.maximum(disc.mass, 0) / (np.pi * fixing.thickness * fixing.density))
        centre = as_point(np.where(present, as_place(disc.centre), as_place(hub)))
        rim = Hull(link, (centre,), radius)
        if fixing.one_piece:
            (body,) = self.blanks[first].hulls
            hulls = (dataclasses.replace(body, points=(*body.points, centre)), rim)
            self.blanks[first] = dataclasses.replace(self.blanks[first], hulls=hulls)
            return
        bolt = bolt_of(self.mechanism, link, fixing.about, self.rules)
        has_key = is_keyed(self.mechanism, self.rules, link, fixing.about)
        places = (hub, centre) if has_key else (hub, bolt.place, centre)
        arm = Hull(link, places, arm_radius(self.mechanism, link, fixing.about, self.rules))
        name = f"{link}-counterweight"
        blank = Blank(name, "counterweight", (arm, rim), fixing.thickness, fixing.density, present)
        number = self._add_blank(blank, [fixing.about])
        if has_key:
            return
        rod = Hull(link, (bolt.place,), bolt.radius * present)
        openings = {first: rod, number: rod}
        self.round_parts.append(
            RoundPart(f"bolt-{link}", "bolt", rod, fixing.about, openings, None, present)
        )
        problem = f"'{link}' is too short for the bolt of its counterweight"
        self.misfits[problem] = np.where(present, bolt.margin, 1.0)

    def _add_envelopes(self) -> None:
        mechanism, ends = self.mechanism, {}
        for name, each in mechanism.sliders.items():
            if isinstance(each, Cylinder):
                pair = [
                    (n, next(iter(mechanism.links[n].points))) for n in (each.guide, each.block)
                ]
                eye = 2 * largest(mechanism.pins[point].radius for _, point in pair)
                radius = eye if each.bore is None else np.maximum(_BARREL * each.bore / 2, eye)
                ends[f"cylinders.{name}"] = f"cylinder-{name}", pair, radius
        for number, load in enumerate(mechanism.loads):
            if isinstance(load, Spring | Strut):
                name = getattr(load, "name", "") or str(number)
                pair = [load.first, load.second]
                ends[f"springs.{name}"] = f"spring-{name}", pair, self.rules.spring_radius
        for key, (name, pair, radius) in ends.items():
            places = tuple(mechanism.links[link].points[point] for link, point in pair)
            room = Tether(pair[0][0], places, radius, pair[1][0])
            self.envelopes[key] = self._add_blank(
                Blank(name, "envelope", (room,), 2 * radius, 0.0), ()
            )
            for _, point in pair:
                self._hung_at[point].append(self.envelopes[key])

    def _add_pin(self, point: str) -> None:
        mechanism, owners = self.mechanism, self.mechanism.owners()[point]
        carrier = self.rules.carriers[point]
        bores = {
            link: Hull(
                link,
                (mechanism.links[link].points[point],),
                bore_radii(mechanism, self.rules, link)[point],
            )
            for link in owners
        }
        openings = {blank: bores[link] for link in owners for blank in self._blanks_at[link, point]}
        openings |= dict.fromkeys(self._hung_at.get(point, ()), bores[carrier])
        in_frame, slider = bores.get(GROUND), ""
        for slider in (self.runners[link] for link in owners if link in self.runners):
            slot = self.slots[slider][0]
            if slot.link == GROUND:
                in_frame = slot
            else:
                openings[self._first_blank[slot.link]] = slot
        role = "pin"
        if GROUND in owners and carrier != GROUND:
            is_driven = any((s.link, s.against) == (carrier, GROUND) for s in mechanism.actuators)
            is_shaft = self.rules.is_machine or plate_of(mechanism, carrier).apart
            is_driven |= self.rules.is_machine and gives_torque(mechanism, carrier, point)
            role = "driven shaft" if is_driven else "shaft" if is_shaft else "pin"
        rod, head = bores[carrier], self.rules.head(bores[carrier].radius)
        self.round_parts.append(
            RoundPart(f"pin-{point}", role, rod, point, openings, in_frame, True, slider, head)
        )

    def _add_anchor(self, point: str) -> None:
        """A post for a spring, as stout as the largest pin of its link."""
        mechanism, (link,) = self.mechanism, self.mechanism.owners()[point]
        radii = bores_of(mechanism, link).values() or [p.radius for p in mechanism.pins.values()]
        rod = Hull(link, (mechanism.links[link].points[point],), largest(radii))
        openings = dict.fromkeys([*self._blanks_at[link, point], *self._hung_at[point]], rod)
        in_frame = rod if link == GROUND else None
        self.round_parts.append(
            RoundPart(f"anchor-{point}", "anchor", rod, point, openings, in_frame)
        )

    def _add_carriage(self, name: str) -> None:
        slider, guide = self.mechanism.sliders[name], self.rules.guides[name]
        corners = rectangle(*self._middle_and_way(name), guide.length, guide.width)
        body, nothing = Hull(slider.block, corners, CORNER), Hull(slider.block, corners[:1], 0.0)
        openings, rail = {self._first_blank[slider.block]: nothing}, self.slots[name][0]
        part = RoundPart(f"carriage-{name}", "carriage", body, slider.point, openings, rail)
        # Under a yoke, the riser has the yoke's outline and slot, for the end of the crank's pin.
        is_yoke = any(each.guide == slider.block for each in self.mechanism.sliders.values())
        riser = self.bare[slider.block].hulls[0] if is_yoke else None
        self.round_parts.append(dataclasses.replace(part, slider=name, riser=riser))

    def _add_tool(self, point: str) -> None:
        (link,) = self.mechanism.owners()[point]
        room = Hull(link, (self.mechanism.links[link].points[point],), _TOOL)
        openings = {self._blanks_at[link, point][-1]: dataclasses.replace(room, radius=0.0)}
        self.round_parts.append(RoundPart(f"tool-{point}", "tool", room, point, openings))

    def _check_holes(self) -> None:
        """Each hole needs metal round it, and each bearing a plate that is as thick as itself."""
        mechanism, rules = self.mechanism, self.rules
        for number, blank in enumerate(self.blanks):
            through = [part for part in self.round_parts if number in part.openings]
            holes = {part.name: part.openings[number] for part in through}
            holes |= {f"screw-{n}": hole for n, hole in enumerate(blank.holes, start=1)}
            if blank.role != "envelope":
                self._check_spacing(blank.name, holes, blank.hulls[0].radius, blank.present)
                self._check_runner(blank, number, through)
            for part in (part for part in through if part.is_pin and blank.role != "envelope"):
                link = blank.link
                if len(part.openings[number].points) > 1:
                    link = mechanism.sliders[part.slider].block
                bought = (
                    rules.bearings.get(part.point)
                    if link in mechanism.riders
                    else bearing_in(mechanism, rules, link, part.point)
                )
                if bought is not None:
                    problem = f"'{blank.name}' is thinner than the {bought.name} at '{part.point}'"
                    spare = blank.thickness - bought.width + 1e-9
                    self.misfits[problem] = np.where(blank.present, spare, 1.0)

    def _check_runner(self, blank: Blank, number: int, through: Sequence[RoundPart]) -> None:
        """A shoe or a roller is flush with its slot, so no pin's spacers may cover its way."""
        for runner in (p for p in through if p.is_pin and len(p.openings[number].points) > 1):
            slot = runner.openings[number]
            start, end = map(as_place, slot.points)
            for rod in (p for p in through if p.role != "tool" and p is not runner):
                local = (as_place(rod.openings[number].points[0]) - start) / (end - start)
                beyond = np.maximum(abs(np.real(local) - 0.5) - 0.5, 0.0) * abs(end - start)
                beside = abs(np.imag(local)) * abs(end - start)
                if self.mechanism.sliders[runner.slider].section == "slots":
                    apart = np.hypot(beyond, beside) - slot.radius
                else:
                    apart = np.hypot(beyond, np.maximum(beside - slot.radius, 0.0))
                problem = f"'{rod.name}' stands in the way along the slot of '{blank.name}'"
                spare = apart - rod.hulls[0].radius - self.rules.clearance
                self.misfits[problem] = np.where(rod.present, spare, 1.0)

    def _check_spacing(
        self, piece: str, holes: Mapping[str, Hull], half: Number, present: Number
    ) -> None:
        cut = {name: hole for name, hole in holes.items() if np.any(hole.radius)}
        for name, hole in cut.items():
            problem = f"the hole for '{name}' is as wide as '{piece}'"
            self.misfits[problem] = np.where(present, half - hole.radius - 1e-6, 1.0)
        for (name, one), (other_name, other) in itertools.combinations(cut.items(), 2):
            hole, line = (one, other) if len(one.points) == 1 else (other, one)
            if len(hole.points) == 1:
                ends = as_place(line.points[0]), as_place(line.points[-1])
                apart = distance_to_line(as_place(hole.points[0]), *ends)
                spare = apart - one.radius - other.radius - self.rules.clearance
                problem = f"the holes for '{name}' and '{other_name}' run together in '{piece}'"
                self.misfits[problem] = np.where(
                    one.radius * other.radius * present > 0, spare, 1.0
                )

    def _add_pads(self, name: str) -> None:
        slider, slots = self.mechanism.sliders[name], self.slots[name]
        places = pad_places(self.mechanism, slider)
        for number, (place, slot) in enumerate(zip(places, slots, strict=True), start=1):
            rod = Hull(slider.block, (place,), slots[0].radius)
            in_guide = {} if slider.guide == GROUND else {self._first_blank[slider.guide]: slot}
            openings = {self._first_blank[slider.block]: rod, **in_guide}
            in_frame = None if in_guide else slot
            self.round_parts.append(
                RoundPart(
                    f"pad-{name}-{number}",
                    "pad",
                    rod,
                    slider.point,
                    openings,
                    in_frame,
                    slider=name,
                )
            )
