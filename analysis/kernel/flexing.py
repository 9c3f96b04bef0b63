"""Small displacements of a mechanism from one rigid position, and the loads that go with them.

The coordinates deform links and joints. Each link then moves as a whole so that every joint still
holds, by the same equations that give velocities. Transposed, they carry loads to the coordinates.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from analysis.kernel.beam_shapes import RIGID, BeamShapes
from analysis.kernel.constraints import Constraint
from analysis.kernel.elastic_layout import ElasticLayout, JointCoordinate, LinkTables
from analysis.kernel.linear_systems import dot
from analysis.kernel.link_loads import StationKey, moving_stations, place_of, station_of
from analysis.kernel.motion import power
from analysis.kernel.placement import Placement
from analysis.kernel.plane import NOTHING, Action, Screw, Vec
from analysis.kernel.wrenches import add
from analysis.lanes.value import Real, clamp, sqrt
from analysis.model.mechanism import GROUND

type Vector = list[Real]
type Stations = Mapping[str, StationKey]
"""Where something acts on each of its moving links."""


def plus(first: Sequence[Real], second: Sequence[Real], times: Real = 1.0) -> Vector:
    return [a + b * times for a, b in zip(first, second, strict=True)]


def product(matrix: Sequence[Sequence[Real]], vector: Sequence[Real]) -> Vector:
    return [dot(row, vector) for row in matrix]


class Structure(NamedTuple):
    """What a design keeps for its whole cycle."""

    layout: ElasticLayout
    tables: Mapping[str, LinkTables]
    rigidity: Real
    """The stiffness that stands for a rigid joint, where there are more joints than needed."""


class LinkFrame:
    """A link at one position, in the axes of its beam."""

    def __init__(self, placed: Placement, structure: Structure, name: str) -> None:
        self._placed, self._name, self._pose = placed, name, placed.poses[name]
        self.layout, self.tables = structure.layout.links[name], structure.tables[name]
        self.size = RIGID + self.layout.modes
        self._start, self._direction = Vec(0.0, 0.0), Vec(1.0, 0.0)
        if self.layout.modes:
            self._start, self._direction = (
                Vec(*self.tables.start.row(0)),
                Vec(*self.tables.direction.row(0)),
            )
        self.turn, self.arm = self._direction.turned(self._pose.turn), self._pose.arm(self._start)
        """The beam's direction, and its start from the link's anchor."""
        stations = moving_stations(placed.design.mechanism, name) if self.layout.modes else []
        self._moving = {station: self.modes_at(self.place(station)) for station in stations}

    @cached_property
    def beam(self) -> BeamShapes:
        length, _, bending, shearing = self.tables.beam.row(0)
        return BeamShapes(length, bending / shearing, self.tables.knots.row(0))

    def place(self, station: StationKey) -> Vec:
        local = place_of(self._placed, self._name, station)
        return (local - self._start).turned_back(self._direction)

    def shape(self, station: StationKey) -> list[Vector]:
        """The station's x, y and angle, for each coordinate."""
        place = self.place(station)
        rigid = [[1.0, 0.0, -place.y], [0.0, 1.0, place.x], [0.0, 0.0, 1.0]]
        if not self.layout.modes:
            return rigid
        if station[0] == "point":
            table = self.tables.point_shapes[self.layout.points.index(station[1])]
            ends = (self.size, self.layout.turning.stop, self.layout.turning.stop)
            modes = [
                [table.at(row, n) if n < end else 0.0 for n in range(RIGID, self.size)]
                for row, end in enumerate(ends)  # stretching moves it only along the beam
            ]
        else:
            modes = self._moving[station]
        return [[*whole, *own] for whole, own in zip(rigid, modes, strict=True)]

    def modes_at(self, place: Vec) -> list[Vector]:
        beam = self.beam
        share = clamp(place.x / beam.length, 0.0, 1.0)
        turning, stretches = beam.rotations(share), beam.stretches(share)
        unstretched = [0.0] * len(stretches)
        sideways = plus(beam.deflections(share), turning, place.x - share * beam.length)
        rows = (
            [*(-place.y * each for each in turning), *stretches],
            [*sideways, *unstretched],
            [*turning, *unstretched],
        )
        return [self.tables.to_shapes.weighted(row) for row in rows]

    def at_station(self, station: StationKey, wrench: Screw) -> Screw:
        """A wrench about the link's anchor, in the beam's axes and about the station."""
        arm = self._pose.arm(place_of(self._placed, self._name, station))
        force = wrench.linear.turned_back(self.turn)
        return Screw(force.x, force.y, wrench.about - arm.cross(wrench.linear))

    def on_coordinates(self, station: StationKey, local: Screw) -> Vector:
        return product(list(zip(*self.shape(station), strict=True)), local)

    def twist_at(self, station: StationKey, coordinates: Vector) -> Screw:
        """How far the station has moved and turned, in global axes."""
        x, y, angle = product(self.shape(station), coordinates)
        moved = Vec(x, y).turned(self.turn)
        return Screw(moved.x, moved.y, angle)

    def coordinates(self, twist: Screw, modes: Sequence[Real]) -> Vector:
        start = (twist.linear + self.arm.left * twist.about).turned_back(self.turn)
        return [start.x, start.y, twist.about, *modes]

    def wrench(self, load: Sequence[Real]) -> Screw:
        """What a load on the coordinates adds up to, about the link's anchor."""
        force = Vec(load[0], load[1]).turned(self.turn)
        return Screw(force.x, force.y, load[2] + self.arm.cross(force))


class Displacement(NamedTuple):
    twists: dict[str, Screw]
    links: dict[str, Vector]
    """Each link's coordinates."""
    misfits: dict[int, Real]
    """By how much each constraint of a group with spare joints is not met."""


class Coupling(NamedTuple):
    """A unit action on some links, and what it does to their modes."""

    action: Action
    modes: dict[str, Vector]

    def on_modes(self, modes: Mapping[str, Sequence[Real]]) -> Real:
        return sum((dot(row, modes[link]) for link, row in self.modes.items()), 0.0)

    def along(self, moved: Displacement) -> Real:
        modes = {link: moved.links[link][RIGID:] for link in self.modes}
        return power(self.action, moved.twists) + self.on_modes(modes)


@dataclass
class Loads:
    wrenches: Action = field(default_factory=dict)
    modes: dict[str, Vector] = field(default_factory=dict)
    constraints: dict[int, Real] = field(default_factory=dict)
    """What some constraints are known to carry already."""

    def add_on_modes(self, link: str, load: Sequence[Real], times: Real = 1.0) -> None:
        self.modes[link] = plus(self.modes.get(link, [0.0] * len(load)), load, times)

    def add(self, coupling: Coupling, strength: Real) -> None:
        add(self.wrenches, coupling.action, strength)
        for link, row in coupling.modes.items():
            self.add_on_modes(link, row, strength)


class Flexing:
    def __init__(self, placed: Placement, structure: Structure) -> None:
        self.placed, self.structure, self._layout = placed, structure, structure.layout
        self.mechanism = placed.design.mechanism
        self.frames = {name: LinkFrame(placed, structure, name) for name in self.mechanism.moving}
        plan = placed.design.force_plan
        self._systems = [placed.force_system(index) for index in range(len(plan))]
        self.constraints = [each for system in self._systems for each in system.constraints]
        self._arms = [arm for system in self._systems for arm in system.arms]
        groups = [n for n, system in enumerate(self._systems) for _ in system.constraints]
        self._rows = [[row for row, n in enumerate(groups) if n == m] for m in range(len(plan))]
        self._spare = [row for row, n in enumerate(groups) if plan[n].spare]
        self._couplings = [self.coupling(c.action, self.stations(c)) for c in self.constraints]
        self._gives = [list(self._give_of(row)) for row in range(len(self.constraints))]

    def stations(self, constraint: Constraint) -> Stations:
        joint, action = constraint.joint, constraint.action
        return {
            link: station_of(self.mechanism, link, joint.kind, joint.name, action)
            for link in action
            if link != GROUND
        }

    def coupling(self, action: Action, stations: Stations) -> Coupling:
        modes = {}
        for link, station in stations.items():
            if (frame := self.frames[link]).layout.modes:
                local = frame.at_station(station, action[link])
                modes[link] = frame.on_coordinates(station, local)[RIGID:]
        return Coupling({link: action[link] for link in stations}, modes)

    def _give_of(self, row: int) -> Iterator[tuple[int, Real]]:
        """The coordinates by which a constraint gives, each with how far for a unit of it."""
        joint, mechanism = self.constraints[row].joint, self.mechanism
        equation = sum(each.joint == joint for each in self.constraints[:row])
        key = {
            "pin": f"pins.{joint.name}",
            "drive": f"drivers.{joint.seat_name}",
            "contact": f"contacts.{joint.name}",
        }.get(joint.kind) or mechanism.key_of(joint.name)
        parts = {joint.first: -1.0, joint.second: 1.0} if joint.kind == "pin" else {"": 1.0}
        for part, way in parts.items():
            if (index := self._layout.joints.get(JointCoordinate(key, part, equation))) is not None:
                assert mechanism.elastic is not None
                arm = mechanism.sliders[joint.name].length if joint.kind == "slider" else None
                lever = 0.5 * arm if equation and arm is not None else 1.0
                yield index, way / (lever * sqrt(mechanism.elastic.joints[key].stiffness))

    def modes_in(self, coordinates: Sequence[Real]) -> dict[str, Sequence[Real]]:
        links = self._layout.links.items()
        return {name: coordinates[each.first : each.first + each.modes] for name, each in links}

    def displaced(self, coordinates: Sequence[Real]) -> Displacement:
        modes, twists = self.modes_in(coordinates), {GROUND: NOTHING}

        def gap(row: int) -> Real:
            given = sum((coordinates[index] * share for index, share in self._gives[row]), 0.0)
            coupling = self._couplings[row]
            return given - coupling.on_modes(modes) - power(coupling.action, twists)

        self.close_joints(twists, gap)
        links = {n: frame.coordinates(twists[n], modes[n]) for n, frame in self.frames.items()}
        return Displacement(twists, links, {row: -gap(row) for row in self._spare})

    def close_joints(self, twists: dict[str, Screw], gap: Callable[[int], Real]) -> None:
        """Add each group's twists. `gap` is what a constraint lacks, with the twists so far."""
        for system, rows in zip(self._systems, self._rows, strict=True):
            twists |= system.twists([gap(row) for row in rows])

    def add_on_link(self, loads: Loads, link: str, load: Sequence[Real]) -> None:
        add(loads.wrenches, {link: self.frames[link].wrench(load)})
        loads.add_on_modes(link, load[RIGID:])

    def close_misfits(self, loads: Loads, misfits: Mapping[int, Real]) -> None:
        for row, misfit in misfits.items():
            loads.constraints[row] = -self.structure.rigidity * self._arms[row] ** 2 * misfit
            loads.add(self._couplings[row], loads.constraints[row])

    def balanced(self, loads: Loads) -> tuple[Vector, Vector]:
        """The loads on the coordinates, and each constraint's reaction. It uses up `loads`."""
        reactions = [loads.constraints.get(row, 0.0) for row in range(len(self.constraints))]
        for system, rows in zip(self._systems[::-1], self._rows[::-1], strict=True):
            for row, force in zip(rows, system.reactions(loads.wrenches), strict=True):
                loads.add(self._couplings[row], force)
                reactions[row] = reactions[row] + force
        return self.on_coordinates(loads.modes, reactions), reactions

    def on_coordinates(self, modes: Mapping[str, Vector], reactions: Sequence[Real]) -> Vector:
        found: Vector = [0.0] * self._layout.size
        for link, load in modes.items():
            first = self._layout.links[link].first
            found[first : first + len(load)] = load
        for gives, reaction in zip(self._gives, reactions, strict=True):
            for index, share in gives:
                found[index] = found[index] - reaction * share
        return found
