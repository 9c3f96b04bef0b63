"""The links as nodes that carry masses: one node for a rigid link, and a row of them for a beam.

Every node's angle is that of its link's frame, so a place beside it is a fixed arm in that frame.
"""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analysis.model.link_beams import BeamSection, beam_section, flexible_links, hubs_on
from analysis.model.mechanism import GROUND, Link, mass_moments, torque_entries
from analysis.model.numbers import Array
from analysis.model.outlines import as_place
from analysis.simulation.rigid_motion import RigidMotion
from analysis.simulation.schedule import Schedule, Timed

ELEMENTS = 6
"""The quadratic elements of a beam. One on which something slides has twice as many."""
_MERGED = 0.005
"""Stations nearer to each other than this share of the beam have one node."""
_INSIDE = 1e-6


class Axis(NamedTuple):
    """A beam's line in its link's frame. A station is a distance along it."""

    start: complex
    direction: complex
    length: float

    def place(self, station: float) -> complex:
        return self.start + self.direction * station

    def station(self, place: complex | Array) -> Array:
        return np.clip(np.real((place - self.start) / self.direction), 0.0, self.length)


class Node(NamedTuple):
    link: str
    place: complex
    travel: Timed | None = None
    """For a carriage that runs along a beam, its station. `place` is then the beam's start."""


class Site(NamedTuple):
    """A place in a link's frame, and the node that carries it. The ground has no nodes."""

    link: str
    place: complex
    node: int | None = None


class Mass(NamedTuple):
    site: Site
    mass: float
    inertia: float
    station: float = 0.0
    spread: float = 0.0
    """For a section through it, it counts as two halves this far to each side."""


class Bodies:
    def __init__(self, motion: RigidMotion, schedule: Schedule) -> None:
        self._motion, self._schedule = motion, schedule
        self._mechanism = mechanism = motion.mechanism
        self.nodes: list[Node] = []
        self.masses: list[Mass] = []
        self.sections = {name: beam_section(mechanism, name) for name in flexible_links(mechanism)}
        self.axes = {name: _axis_of(section) for name, section in self.sections.items()}
        self.stations = {name: self._stations(name) for name in self.sections}
        """Those of each beam's nodes, or without [elastic] the places where its stress is found."""
        self.rows: dict[str, list[int]] = {}
        """Each link's nodes."""
        for name in mechanism.moving:
            self._add_link(name)

    def bends(self, link: str) -> bool:
        return link in self.sections and self._mechanism.elastic is not None

    def _add_link(self, name: str) -> None:
        link = self._mechanism.links[name]
        mass, centre, inertia = _about_its_centre(link)
        places = (
            map(self.axes[name].place, self.stations[name].tolist())
            if self.bends(name)
            else [centre]
        )
        first = len(self.nodes)
        self.nodes += [Node(name, place) for place in places]
        self.rows[name] = list(range(first, len(self.nodes)))
        if name in self.sections:
            self.masses += [*self._along_beam(name), *self._on_hubs(name)]
        else:
            self.masses.append(Mass(Site(name, centre, first), mass, inertia))

    def _hubs(self, name: str) -> list[complex]:
        link = self._mechanism.links[name]
        discs = zip([*link.discs, *link.lumps], hubs_on(self._mechanism, name), strict=True)
        return [as_place(disc.centre if hub is None else link.points[hub]) for disc, hub in discs]

    def _stations(self, name: str) -> Array:
        """An element ends wherever a point or a hub is."""
        axis, mechanism = self.axes[name], self._mechanism
        places = [*map(as_place, mechanism.links[name].points.values()), *self._hubs(name)]
        ends = [0.0]
        for station in sorted(axis.station(np.array(places))):
            if min(station - ends[-1], axis.length - station) > _MERGED * axis.length:
                ends.append(station)
        is_guide = any(slider.guide == name for slider in mechanism.sliders.values())
        longest = axis.length / (ELEMENTS * (1 + is_guide)) * (1 + 1e-9)
        spans = [
            np.linspace(low, high, 2 * math.ceil((high - low) / longest), endpoint=False)
            for low, high in itertools.pairwise([*ends, axis.length])
        ]
        return np.concatenate([*spans, [axis.length]])

    def _node_near(self, link: str, station: float) -> int:
        row = self.rows[link]
        return row[int(np.argmin(abs(self.stations[link] - station))) if self.bends(link) else 0]

    def _along_beam(self, name: str) -> Iterator[Mass]:
        """The link's own mass by Simpson's rule, which keeps its centre and inertia exactly."""
        axis, stations = self.axes[name], self.stations[name]
        mass, centre, reach, rotary = _mass_line(self._mechanism.links[name], self.sections[name])
        middle = ((centre - axis.start) / axis.direction).real
        reach = max(reach, _INSIDE * axis.length)
        edges = np.clip([-np.inf, *stations[::2], np.inf], middle - reach, middle + reach).tolist()
        padded = [0.0, 0.0, *stations.tolist(), axis.length, axis.length]
        for index, (low, high) in enumerate(itertools.pairwise(edges)):
            ours = padded[2 * index : 2 * index + 3]
            for along, weight, station in zip(
                np.linspace(low, high, 3), (1, 4, 1), ours, strict=True
            ):
                share = weight / 6 * (high - low) / (2 * reach)
                place = complex(centre + axis.direction * (along - middle))
                site = Site(name, place, self._node_near(name, station))
                within = station + _INSIDE * (ours[1] - station)
                spread = (high - low) / 8 * (weight == 4 and ours[0] < ours[2])
                yield from [Mass(site, share * mass, share * rotary, within, spread)] * (share > 0)

    def _on_hubs(self, name: str) -> Iterator[Mass]:
        link = self._mechanism.links[name]
        for disc, hub in zip([*link.discs, *link.lumps], self._hubs(name), strict=True):
            if disc.mass > 0:
                station = float(self.axes[name].station(hub))
                site = Site(name, as_place(disc.centre), self._node_near(name, station))
                yield Mass(site, disc.mass, disc.mass * disc.radius**2 / 2, station)

    def site(self, link: str, place: complex) -> Site:
        if link == GROUND:
            return Site(link, place)
        station = float(self.axes[link].station(place)) if self.bends(link) else 0.0
        return Site(link, place, self._node_near(link, station))

    def point(self, link: str, point: str) -> Site:
        return self.site(link, as_place(self._mechanism.links[link].points[point]))

    def shaft(self, link: str, against: str = GROUND) -> Site:
        """Where a torque from the other link enters."""
        if link == GROUND:
            return Site(link, 0j)
        return self.point(link, torque_entries(self._mechanism, link, against)[0])

    def under(self, link: str, at: Array, velocity: Array) -> Site:
        """The origin of a link, as it is seen from the part of it that a global path passes."""
        if not self.bends(link):
            return self.site(link, 0j)
        axis, (places, rates) = self.axes[link], self._motion.seen_from(link, at, velocity)
        stations = np.clip(axis.station(places), *axis.length * np.array([_INSIDE, 1 - _INSIDE]))
        speeds = np.real(rates / axis.direction) * (abs(stations - axis.station(places)) == 0)
        self.nodes.append(Node(link, axis.start, self._schedule.path(stations, speeds)))
        return Site(link, 0j, len(self.nodes) - 1)


def _axis_of(section: BeamSection) -> Axis:
    span = complex(section.end - section.start)
    return Axis(complex(section.start), span / abs(span), abs(span))


def _about_its_centre(link: Link) -> tuple[float, complex, float]:
    moments = mass_moments(link)
    first_point = as_place(next(iter(link.points.values())))
    centre = as_place(moments.first) / moments.mass if moments.mass > 0 else first_point
    return moments.mass, centre, max(moments.inertia - moments.mass * abs(centre) ** 2, 0.0)


def _mass_line(link: Link, section: BeamSection) -> tuple[float, complex, float, float]:
    """As `section` gives it, but less any holes: a node of negative mass would run away."""
    holes = [disc for disc in (*link.discs, *link.lumps) if disc.mass < 0]
    mass, centre, inertia = _about_its_centre(dataclasses.replace(link, discs=holes, lumps=()))
    rotary = min(float(section.rotary * mass / section.mass), inertia)
    return mass, centre, math.sqrt(3 * (inertia - rotary) / mass), rotary
