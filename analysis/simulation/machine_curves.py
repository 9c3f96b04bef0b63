"""The signals of a simulated motion, under the names of the rigid ones."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from analysis.kernel.plane import Vec
from analysis.model.link_beams import cheeks_of
from analysis.model.mechanism import moving_points, slots_in
from analysis.model.numbers import Array
from analysis.model.outlines import as_place
from analysis.simulation.bodies import Site
from analysis.simulation.connectors import Flank, Frame, Machine
from analysis.simulation.exudyn_system import Trace


class Entry(NamedTuple):
    """A force through a global place, and a couple, on a link at one of its stations."""

    station: Array | float
    at: Array
    force: Array
    couple: Array


class MachineCurves:
    """Places and forces are complex here. A signal that is a vector has two columns."""

    def __init__(self, machine: Machine, trace: Trace) -> None:
        self._machine, self._trace, self._mechanism = machine, trace, machine.mechanism
        self._inputs = machine.schedule.over(trace.times)
        self._nodes = {
            node: Frame(Vec(x, y), angle, Vec(u, v), spin)
            for node, ((x, y, angle), (u, v, spin)) in enumerate(
                zip(*(x.transpose(1, 2, 0) for x in trace[1:3]), strict=True)
            )
        }
        self._entries: dict[str, list[Entry]] = {name: [] for name in machine.bodies.axes}
        self._on_pins: dict[str, dict[str, Array]] = {}
        self.flanks: dict[str, list[Flank]] = {}
        """Where each joint with play bears, by its key."""
        own = dict(self._of_connectors())
        named = [*self._shaking(), *self._effort(own), *self._pins(), *self._deflections(own)]
        named += [(name, x) for name, x in own.items() if not name.endswith(".position")]
        named += [(f"links.{link}.stress", self._stress(link)) for link in self._entries]
        self.signals = {
            name: np.column_stack([x.real, x.imag]) if np.iscomplexobj(x) else x
            for name, x in named
        }

    def _curve(self, value: Any) -> Array:
        return (value.x + 1j * value.y if isinstance(value, Vec) else value) + 0 * self._trace.times

    def _frame(self, site: Site) -> Frame:
        return self._machine.frame(site, self._nodes, self._inputs)

    def _place(self, site: Site) -> Array:
        return self._curve(self._frame(site).at)

    def _of_connectors(self) -> Iterator[tuple[str, Array]]:
        bodies = self._machine.bodies
        for key, sites, law in self._machine.connectors:
            frames = [self._frame(site) for site in sites]
            action = law(frames, self._inputs)
            yield from ((name, self._curve(value)) for name, value in action.signals.items())
            self.flanks.setdefault(key, []).extend(action.flanks)
            for site, frame, wrench in zip(sites, frames, action.wrenches, strict=True):
                at, force, couple = map(self._curve, wrench)
                if key.startswith("pins."):
                    forces = self._on_pins.setdefault(key, {})
                    forces[site.link] = forces.get(site.link, 0) + force
                if site.link in self._entries and site.node is not None:
                    travel = bodies.nodes[site.node].travel
                    seen = site.place + (at - self._curve(frame.at)) * np.exp(-1j * frame.angle)
                    station = bodies.axes[site.link].station(seen)
                    station = station if travel is None else travel.value(self._inputs)
                    self._entries[site.link].append(Entry(station, at, force, couple))

    def _shaking(self) -> Iterator[tuple[str, Array]]:
        """Also notes each mass's inertia and weight as a load on its beam."""
        about, gravity = map(as_place, (self._mechanism.moment_about, self._mechanism.gravity))
        total, moment = self._curve(0j), self._curve(0.0)
        for site, mass, inertia, station, spread in self._machine.bodies.masses:
            assert site.node is not None
            node, at = self._nodes[site.node], self._place(site)
            x, y, spin_rate = self._trace.accelerations[:, site.node].T
            arm = at - self._curve(node.at)
            force = -mass * (x + 1j * y + (1j * spin_rate - node.spin**2) * arm)
            total, moment = total + force, moment + _cross(at - about, force) - inertia * spin_rate
            if site.link in self._entries:
                along = self._machine.bodies.axes[site.link].direction * np.exp(1j * node.angle)
                sides = (-spread, spread) if spread else (0.0,)
                share = (force + mass * gravity) / len(sides), -inertia * spin_rate / len(sides)
                self._entries[site.link] += [
                    Entry(station + side, at + side * along, *share) for side in sides
                ]
        yield "shaking_force", total
        yield "shaking_moment", moment

    def _effort(self, own: dict[str, Array]) -> Iterator[tuple[str, Array]]:
        """With `effort_at`, it is the effort at the driver that has the same power."""
        mechanism, seat = self._mechanism, self._mechanism.actuators[0]
        name = f"drivers.{seat.name}.{seat.effort}"
        effort = own[name] if mechanism.drives or mechanism.actuator else own.pop(name)
        ratio = self._machine.gearing
        yield (
            mechanism.driver.effort,
            effort * (1.0 if ratio is None else ratio.value(self._inputs)),
        )

    def _pins(self) -> Iterator[tuple[str, Array]]:
        for key, by_link in self._on_pins.items():
            forces = list(by_link.values())
            yield f"{key}.force", forces[1] if len(forces) == 2 else abs(np.array(forces)).max(0)

    def _deflections(self, own: dict[str, Array]) -> Iterator[tuple[str, Array]]:
        mechanism, bodies = self._mechanism, self._machine.bodies
        motion, times = self._machine.motion, self._trace.times
        for point in moving_points(mechanism):
            place = self._place(bodies.point(mechanism.owners()[point][0], point))
            yield f"points.{point}.deflection", place - motion.follow(motion.point(point), times)
        for link in mechanism.bodies:
            first, last = (self._nodes[bodies.rows[link][end]] for end in (0, -1))
            rigid = motion.follow(motion.angle(link), times)
            turned = first.angle - rigid
            if bodies.bends(link):  # by the line between its ends
                chord = self._curve(last.at - first.at) / bodies.axes[link].direction
                turned = np.angle(chord * np.exp(-1j * rigid))
            yield f"links.{link}.deflection", turned
        for name in mechanism.sliders:
            key, rigid = mechanism.key_of(name), motion.follow(motion.slide(name), times)
            yield f"{key}.deflection", own[f"{key}.position"] - rigid

    def _stress(self, link: str) -> Array:
        """The highest nominal stress. A section holds all that acts on one side of it."""
        bodies, entries = self._machine.bodies, self._entries[link]
        axis, (area, modulus) = bodies.axes[link], _shank(self._machine, link)
        stations, places, forces, couples = (
            np.array([self._curve(x) for x in each]) for each in zip(*entries, strict=True)
        )
        sites = [bodies.site(link, axis.place(each)) for each in bodies.stations[link].tolist()]
        line = np.array([self._place(site) for site in sites])
        angles = np.array([self._frame(site).angle for site in sites])
        moments, columns = couples + _cross(places, forces), np.arange(line.shape[1])
        # Stations that were merged into one node count as one.
        beside = 0.006 * axis.length
        moving = stations[np.ptp(stations, axis=1) > beside]
        worst = self._curve(0.0)
        for cut in [*map(self._curve, bodies.stations[link]), *moving]:
            index = np.interp(cut, bodies.stations[link], np.arange(len(sites)))
            low = np.minimum(index.astype(int), len(sites) - 2)
            at = line[low, columns] + (index - low) * (line[low + 1, columns] - line[low, columns])
            along = axis.direction * np.exp(1j * angles[np.rint(index).astype(int), columns])
            for edge in (cut - beside, cut + beside):
                before = stations < np.clip(edge, beside, axis.length - beside)
                force = (forces * before).sum(0)
                bending = (moments * before).sum(0) - _cross(at, force)
                worst = np.maximum(worst, abs((force / along).real) / area + abs(bending) / modulus)
        return worst


def _cross(arm: Array, force: Array) -> Array:
    return np.imag(np.conj(arm) * force)


def _shank(machine: Machine, link: str) -> tuple[float, float]:
    """The area and the section modulus of the rigid analysis, beside any slot."""
    mechanism = machine.mechanism
    section, plate = mechanism.links[link].section, mechanism.links[link].plate
    assert section is not None
    pins = [mechanism.pins.get(slot.point) for slot in slots_in(mechanism, link).values()]
    slot = max([plate.slot[0] if plate else 0.0, *(2 * pin.radius for pin in pins if pin)])
    width, depth = section.width, section.thickness * cheeks_of(mechanism, link)
    slot = min(slot, width * (1 - 1e-6))
    return depth * (width - slot), depth * (width**3 - slot**3) / (6 * width)
