"""A bar or a plate as a straight beam: the axial force and the bending all along it.

Joints and loads act at stations. The link's own weight and inertia are spread along it linearly,
so between two stations the axial force is a quadratic and the bending a cubic.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

from analysis.kernel.forces import Forces
from analysis.kernel.link_loads import LinkLoads
from analysis.kernel.motion import Motion
from analysis.kernel.plane import ZERO, Screw, Vec, choose
from analysis.kernel.wrenches import body_wrench
from analysis.lanes.value import Mask, Real, clamp, is_zero, maximum, minimum, select, sqrt
from analysis.model.link_beams import beam_ends, hubs_on
from analysis.model.mechanism import Link, mass_moments

_COINCIDENT = 1e-9
"""Stations nearer than this share of the length are at one place, whatever rounding says."""


class Station(NamedTuple):
    """What acts at one place, in the beam's axes: x along it from its start."""

    place: Vec
    force: Vec = ZERO
    torque: Real = 0.0

    @property
    def moment(self) -> Real:
        """The station's moment about the nearest point of the axis."""
        return self.torque - self.place.y * self.force.x


class Cut(NamedTuple):
    """The axial force and the bending moment at the distance `at` along the beam."""

    at: Real
    tension: Real
    bending: Real


def axis_of(link: Link) -> tuple[Vec, Vec]:
    start, end = beam_ends(link)
    return Vec(*start), Vec(*end)


class Beam:
    """One link at one position, with all that acts on it gathered into stations."""

    def __init__(
        self, motion: Motion, forces: Forces, name: str, hubs: Sequence[str | None] | None = None
    ) -> None:
        """`hubs` has the point at which each disc and lump is fixed, if not as strength has it."""
        self._motion, self._name = motion, name
        self._design = design = motion.placed.design
        self._link = design.mechanism.links[name]
        self._pose = motion.placed.poses[name]
        self._start, end = axis_of(self._link)
        self.length, self._direction = (end - self._start).length, (end - self._start).unit
        self._turn = self._direction.turned(self._pose.turn)
        self.stations: dict[tuple[str, str], Station] = {}
        for entry in LinkLoads(motion.placed, forces, name):
            self._add(entry.station, entry.place, entry.wrench)
        self._add_masses(hubs_on(design.mechanism, name, False) if hubs is None else hubs)
        self._spread_own_mass()

    def _in_axes(self, local: Vec) -> Vec:
        return (local - self._start).turned_back(self._direction)

    def _add(self, key: tuple[str, str], local: Vec, wrench: Screw) -> None:
        """Add a wrench, given in global axes about the link's anchor, to the station at `local`."""
        torque = wrench.about - self._pose.arm(local).cross(wrench.linear)
        before = self.stations.get(key, Station(self._in_axes(local)))
        force = before.force + wrench.linear.turned_back(self._turn)
        self.stations[key] = Station(before.place, force, before.torque + torque)

    def _at_point(self, point: str, wrench: Screw) -> None:
        self._add(("point", point), self._design.point(self._name, point), wrench)

    def _body_wrench(self, part: Link) -> tuple[Real, Screw]:
        """The mass of a part of the link, and its weight and inertia together."""
        moments = mass_moments(part, (self._pose.anchor.x, self._pose.anchor.y))
        return moments.mass, body_wrench(self._motion, self._name, moments)

    def _add_masses(self, hubs: Sequence[str | None]) -> None:
        bodies = (*self._link.discs, *self._link.lumps)
        for index, (disc, point) in enumerate(zip(bodies, hubs, strict=True)):
            wrench = self._body_wrench(Link({}, discs=[disc]))[1]
            if point is not None:
                self._at_point(point, wrench)
            else:
                self._add(("disc", str(index)), Vec(*disc.centre), wrench)

    def _spread_own_mass(self) -> None:
        """Set the load on a unit length, `_uniform + _gradient·x`, and the `_couple` on it."""
        link, length = self._link, self.length
        mass, wrench = self._body_wrench(dataclasses.replace(link, discs=(), lumps=()))
        spin, rate = self._motion.twists[self._name].about, self._motion.twist_rates[self._name]
        middle = self._pose.arm(self._start + self._direction * (0.5 * length))
        moment = wrench.about - middle.cross(wrench.linear)
        self._gradient = Vec(spin * spin, -rate.about) * (mass / length)
        self._uniform = wrench.linear.turned_back(self._turn) / length - self._gradient * (
            0.5 * length
        )
        self._couple = moment / length - self._gradient.y * length * length / 12.0

    def position(self, key: tuple[str, str]) -> Real:
        if (end := self._ends.get(key)) is not None:
            return self.length if end else 0.0
        return clamp(self.stations[key].place.x, 0.0, self.length)

    @cached_property
    def _ends(self) -> dict[tuple[str, str], int]:
        """The stations that are known to be the first and the last."""
        plate = self._link.plate
        names = [] if plate is not None and plate.ends else list(self._link.points)[:2]
        return {("point", name): index for index, name in enumerate(names)}

    def _resultant(self, counts: Callable[[tuple[str, str]], Mask]) -> tuple[Vec, Real]:
        """The force of some stations, and their moment about the beam's start."""
        force, moment = ZERO, 0.0
        for key, station in self.stations.items():
            force += choose(counts(key), station.force, ZERO)
            own = station.moment + station.place.x * station.force.y
            moment = moment + select(counts(key), own, 0.0)
        return force, moment

    def _cut(self, x: Real, force: Vec, moment: Real) -> Cut:
        uniform, gradient = self._uniform, self._gradient
        spread = x * (self._couple - x * (0.5 * uniform.y + x * gradient.y * (1 / 6)))
        return Cut(
            x, -force.x - x * (uniform.x + 0.5 * x * gradient.x), moment - x * force.y + spread
        )

    def _up_to(self, key: tuple[str, str] | None, other: tuple[str, str]) -> Mask:
        """Whether `other` is at or before the station `key`, or else the beam's start."""
        if other == key or self._ends.get(other) == 0:
            return True
        if self._ends.get(other) == 1:
            return False
        return self.position(other) < _COINCIDENT * self.length + (
            0.0 if key is None else self.position(key)
        )

    def _within_and_up_to(self, key: tuple[str, str] | None, other: tuple[str, str]) -> Mask:
        """What hangs beyond the far end acts at that end, as what hangs before the start does."""
        if other in self._ends:
            return self._up_to(key, other)
        return (self.position(other) < (1 - _COINCIDENT) * self.length) & self._up_to(key, other)

    def beside(self, key: tuple[str, str]) -> tuple[Cut, Cut]:
        """The internal forces just before and just after a station."""
        here = self.position(key)
        if key in self._ends:
            return Cut(here, 0.0, 0.0), Cut(here, 0.0, 0.0)
        tolerance = _COINCIDENT * self.length
        before = self._resultant(
            lambda other: other != key and self.position(other) < here - tolerance
        )
        after = self._resultant(
            lambda other: other == key or self.position(other) < here + tolerance
        )
        return self._cut(here, *before), self._cut(here, *after)

    def cuts(self, *mixes: tuple[Real, Real], sections: int = 0) -> Iterator[Cut]:
        """The sections where `a·tension + b·bending` may be extreme, for each mix (a, b).

        With `sections`, each stretch between stations is also divided into so many, and every cut
        lies just inside its stretch.
        """
        for key in [None, *(key for key in self.stations if key not in self._ends)]:
            low, high = 0.0 if key is None else self.position(key), self.length
            for other in (other for other in self.stations if other not in self._ends):
                high = select(self._up_to(key, other), high, minimum(self.position(other), high))
            force, moment = self._resultant(partial(self._within_and_up_to, key))
            turning = [x for mix in mixes for x in self._stationary(force, *mix)]
            if sections:
                inset = _COINCIDENT * (high - low)
                low, high = low + inset, high - inset
                turning += [low + (high - low) * (n / sections) for n in range(1, sections)]
            for x in (low, high, *(clamp(x, low, high) for x in turning)):
                yield self._cut(x, force, moment)

    def _stationary(self, force: Vec, of_tension: Real, of_bending: Real) -> list[Real]:
        """The roots of a·x² + b·x + c. Where there are none, any place will do."""
        a = 0.5 * self._gradient.y * of_bending
        b = self._uniform.y * of_bending + self._gradient.x * of_tension
        c = (force.y - self._couple) * of_bending + self._uniform.x * of_tension
        root = sqrt(maximum(b * b - 4.0 * a * c, 0.0))
        larger = -0.5 * (b + select(b < 0.0, -root, root))
        return [top / bottom for top, bottom in ((c, larger), (larger, a)) if not is_zero(bottom)]
