"""How the joints' forces and the loads change when their links move a little.

Each is worked out again by its own formula, for poses that can be differentiated one by one.
"""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

from analysis.kernel.constraints import constraints_of
from analysis.kernel.flexing import Coupling, Flexing, Loads, Stations, Vector
from analysis.kernel.friction import friction_sites
from analysis.kernel.link_loads import place_of, source_of, station_of, station_of_load
from analysis.kernel.motion import Motion
from analysis.kernel.plane import NOTHING, Action, Pose, Screw, Vec, couple_between
from analysis.kernel.state import State
from analysis.kernel.wrenches import AppliedLoad, applied_load
from analysis.lanes.maths import Rates
from analysis.lanes.value import Real, is_zero
from analysis.model.loads import GasStrut, Load, Spring, Table, TorsionSpring
from analysis.model.mechanism import GROUND
from analysis.structure.joint_graph import Joint


class _Loose(Motion):
    """The same motion, with some links anchored at their stations and their poses set loose."""

    def __init__(self, motion: Motion, stations: Stations) -> None:
        self.placed = placed = copy.copy(motion.placed)
        placed.poses, placed.angles = dict(placed.poses), dict(placed.angles)
        self.speed, self.acceleration = motion.speed, motion.acceleration
        self.twists, self.rates = dict(motion.twists), Rates()
        loose = partial(placed.design.program.copy, operation="loose")
        for link, station in stations.items():
            pose, anchor = placed.poses[link], place_of(motion.placed, link, station)
            at, velocity = pose.at(anchor), motion.velocity_of(link, pose.arm(anchor))
            anchor = anchor if station[0] == "point" else Vec(loose(anchor.x), loose(anchor.y))
            turn = Vec(loose(pose.turn.x), loose(pose.turn.y))
            placed.poses[link] = Pose(Vec(loose(at.x), loose(at.y)), anchor, turn)
            if link in placed.angles:
                placed.angles[link] = loose(placed.angles[link])
            self.twists[link] = Screw(velocity.x, velocity.y, self.twists[link].about)
        self.rates = self.rates_for({link: self.twists[link] for link in stations})
        self.rates.tell(placed.position, self.speed)

    def rates_for(self, twists: Mapping[str, Screw]) -> Rates:
        rates = Rates()
        for link, twist in twists.items():
            origin, _, turn = self.placed.poses[link]
            turning = turn.left * twist.about
            values = (origin.x, origin.y, turn.x, turn.y, self.placed.angles.get(link, 0.0))
            for value, rate in zip(
                values, (*twist[:2], turning.x, turning.y, twist.about), strict=True
            ):
                rates.tell(value, rate)
        return rates


class _Element(NamedTuple):
    loose: _Loose
    stations: Stations
    action: Action
    strength: Real
    """As it is in the rigid motion."""
    formula: Real = 0.0
    """The strength again, as it depends on the loose poses."""
    rate: Real = 0.0
    """A further stiffness along the action."""


class TangentLoads:
    """With `springs_only`, the springs' rates count, and nothing that depends on the loads."""

    def __init__(self, flexing: Flexing, state: State, springs_only: bool = False) -> None:
        self._flexing, self._state, self._mechanism = flexing, state, flexing.mechanism
        self._loose: dict[frozenset[object], _Loose] = {}
        self._elements = list(self._of_loads(springs_only))
        self._joints = {} if springs_only else dict(self._of_joints())
        if not springs_only:
            self._elements += [*self._joints.values(), *self._of_friction()]

    def _element(
        self,
        stations: Stations,
        strength: Real,
        acting: Callable[[Motion], AppliedLoad],
        others: bool,
    ) -> _Element:
        """With `others`, the formula may look at links on which it does not act."""
        if others:
            links = self._mechanism.links
            firsts = {
                n: ("point", p) for n in self._mechanism.moving for p in [*links[n].points][:1]
            }
            stations = firsts | dict(stations)
        key = frozenset(stations.items())
        if key not in self._loose:
            self._loose[key] = _Loose(self._state.motion, stations)
        action, formula = acting(self._loose[key])
        return _Element(self._loose[key], stations, action, strength, formula)

    def _of_joints(self) -> Iterator[tuple[int, _Element]]:
        def acting(joint: Joint, equation: int, motion: Motion) -> AppliedLoad:
            return AppliedLoad(constraints_of(motion.placed, joint)[equation].action)

        done: list[Joint] = []
        reactions = self._state.forces.of_joints()
        for constraint, (joint, applied) in zip(self._flexing.constraints, reactions, strict=True):
            if joint.kind != "pin" and joint.name:  # a pin's force and a couple keep their way
                own = partial(acting, joint, done.count(joint))
                stations = self._flexing.stations(constraint)
                element = self._element(stations, applied.strength, own, joint.kind == "contact")
                yield len(done), element
            done.append(joint)

    def _of_friction(self) -> Iterator[_Element]:
        def acting(label: str, motion: Motion) -> AppliedLoad:
            sites = friction_sites(motion, at_rest=False)
            return AppliedLoad(next(site.action for site in sites if site.name == label))

        forces = self._state.forces
        for label, (action, strength) in [*forces.friction, *forces.teeth]:
            kind, name = source_of(label)
            if kind != "pin":
                stations = stations_of(self._flexing, kind, name, action)
                yield self._element(stations, strength, partial(acting, label), kind == "contact")

    def _of_loads(self, springs_only: bool) -> Iterator[_Element]:
        for load in self._mechanism.loads:
            is_spring = isinstance(load, Spring | TorsionSpring)
            if springs_only and not (is_spring or isinstance(load, GasStrut)):
                continue
            action, strength = applied_load(self._state.motion, load)
            undamped = dataclasses.replace(load, damping=0.0) if is_spring else load  # type: ignore[arg-type]
            scale = getattr(load, "scale", None)
            element = self._element(
                _stations_of_load(self._flexing, load, action),
                0.0 if springs_only else strength,
                partial(applied_load, load=undamped),
                isinstance(scale, Table) and scale.over is not None,
            )
            # Across a driven joint its formula reads the drive, and so misses the shaft's twist.
            is_wound = isinstance(load, TorsionSpring)
            yield element._replace(formula=0.0, rate=load.stiffness) if is_wound else element  # type: ignore[union-attr]

    def curvatures(self, links: Mapping[str, Vector]) -> dict[int, Real]:
        """The second-order change of each constraint whose action turns with its links."""
        frames, found = self._flexing.frames, {}
        for row, (loose, stations, action, *_) in self._joints.items():
            twists = {n: frames[n].twist_at(station, links[n]) for n, station in stations.items()}
            rates, acted_on = loose.rates_for(twists), [link for link in action if link != GROUND]
            powers = [Screw(*map(rates.of, action[n])).power(twists[n]) for n in acted_on]
            found[row] = 0.5 * sum(powers, 0.0)
        return found

    def add_to(self, loads: Loads, links: Mapping[str, Vector]) -> None:
        """Add the changes, for these coordinates of each link."""
        frames = self._flexing.frames
        for loose, stations, action, strength, formula, rate in self._elements:
            twists = {n: frames[n].twist_at(station, links[n]) for n, station in stations.items()}
            rates, acted_on = loose.rates_for(twists), [link for link in action if link != GROUND]
            growth = rates.of(formula) - rate * sum(action[n].power(twists[n]) for n in acted_on)
            for link in acted_on:
                turning = NOTHING.plus(Screw(*map(rates.of, action[link])), strength)
                change, frame = turning.plus(action[link], growth), frames[link]
                force = change.linear.turned_back(frame.turn)
                load = frame.on_coordinates(stations[link], Screw(force.x, force.y, change.about))
                self._flexing.add_on_link(loads, link, load)


def stations_of(flexing: Flexing, kind: str, name: str, action: Action) -> Stations:
    links = [link for link in action if link != GROUND]
    return {link: station_of(flexing.mechanism, link, kind, name, action) for link in links}


def _stations_of_load(flexing: Flexing, load: Load, action: Action) -> Stations:
    links = [link for link in action if link != GROUND]
    return {link: station_of_load(flexing.mechanism, link, load, action) for link in links}


def dampers(flexing: Flexing) -> Iterator[tuple[Coupling, Real]]:
    """Each damper and viscous joint, with its force for a unit of speed."""
    mechanism, placed = flexing.mechanism, flexing.placed
    for load in mechanism.loads:
        if isinstance(load, Spring | TorsionSpring) and not is_zero(load.damping):
            action = (
                placed.apart(load.first, load.second)[1]
                if isinstance(load, Spring)
                else couple_between(load.against, load.link)
            )
            yield flexing.coupling(action, _stations_of_load(flexing, load, action)), load.damping
    joints = [("slider", n, placed.along_slide(n), s.viscous) for n, s in mechanism.sliders.items()]
    for point, pin in mechanism.pins.items():
        carrier, *others = [n for n in placed.design.owners[point] if n not in mechanism.riders]
        joints += [("pin", point, couple_between(carrier, other), pin.viscous) for other in others]
    for kind, name, action, viscous in joints:
        if not is_zero(viscous):
            yield flexing.coupling(action, stations_of(flexing, kind, name, action)), viscous
