"""The coordinates of a mechanism that gives, and the tables that describe its links to the kernel.

Every coordinate is scaled so that its stiffness is one: the energy stored is half their squares.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from analysis.kernel.beam_shapes import RIGID, bending_count, shape_count
from analysis.lanes.matrices import Matrix
from analysis.lanes.value import is_zero
from analysis.model.link_beams import flexible_links, inner_stations
from analysis.model.mechanism import Mechanism, Slot


class LinkTables(NamedTuple):
    """One link in the axes of its beam, over its coordinates: the three rigid ones, then its modes.

    Of a mass m at x, S is the displacement for each coordinate, and J a quarter turn.
    """

    start: Any
    direction: Any
    beam: Any
    """Its length, and its stiffness against stretching, bending and shear."""
    knots: Any
    to_shapes: Any
    """From the modes to the weights of `BeamShapes`."""
    mass: Any
    """Σ m·Sᵀ·S"""
    gyroscopic: Any
    """Σ m·Sᵀ·J·S"""
    rotary: Any
    """The inertia of turning sections and discs about their own centres."""
    body_loads: Any
    """Σ m·Sᵀ·b, for an acceleration b of (1, 0), (0, 1), x and J·x."""
    body_stiffening: Any
    """The geometric stiffness from each of those four."""
    point_shapes: Any
    """For each point: its x, y and angle for each coordinate."""
    point_stiffening: Any
    """For each point in turn: the geometric stiffness from a force along x, and along y."""


class LinkLayout(NamedTuple):
    first: int
    """The place of its first mode among the coordinates."""
    modes: int
    knots: int
    points: tuple[str, ...]
    has_mass: bool

    @property
    def turning(self) -> range:
        """Its coordinates that turn a section."""
        return range(RIGID - 1, RIGID + (bending_count(self.knots) if self.modes else 0))

    @property
    def shapes(self) -> list[tuple[int, ...]]:
        """The shape of each of its `LinkTables`."""
        size, points = RIGID + self.modes, len(self.points)
        square = (size, size)
        return [
            *[(1, 2), (1, 2), (1, 4), (1, self.knots), (self.modes, self.modes), *[square] * 3],
            *[(4, size), (4, *square), (points, 3, size), (2 * points, *square)],
        ]


class JointCoordinate(NamedTuple):
    """A joint's own give. `part` is the link that bears on a pin, or else empty."""

    key: str
    part: str
    equation: int


class ElasticLayout:
    def __init__(self, mechanism: Mechanism) -> None:
        flexible, count = flexible_links(mechanism), 0
        self.links: dict[str, LinkLayout] = {}
        for name in mechanism.moving:
            link = mechanism.links[name]
            knots = inner_stations(mechanism, name)[1] if name in flexible else 0
            modes = shape_count(knots) if name in flexible else 0
            is_empty = is_zero(link.mass) and is_zero(link.inertia)
            has_mass = bool(link.bar or link.discs or link.lumps) or not is_empty
            self.links[name] = LinkLayout(count, modes, knots, tuple(link.points), has_mass)
            count += modes
        self.joints = {each: count + n for n, each in enumerate(_joint_coordinates(mechanism))}
        self.size = count + len(self.joints)
        self.table_rows = sum(math.prod(s) for each in self.links.values() for s in each.shapes)

    def tables(self, kept: Matrix) -> dict[str, LinkTables]:
        """The links' tables within the `table_rows`, as a `Matrix` or a list of them for each."""
        tables, first = {}, 0
        for name, link in self.links.items():
            parts: list[Any] = []
            for *count, rows, columns in link.shapes:
                starts = [first + n * rows * columns for n in range(math.prod(count))]
                each = [kept.part(start, rows, columns) for start in starts]
                parts.append(each if count else each[0])
                first += len(each) * rows * columns
            tables[name] = LinkTables(*parts)
        return tables


def _joint_coordinates(mechanism: Mechanism) -> Iterator[JointCoordinate]:
    owners = mechanism.owners()
    for key in mechanism.elastic.joints if mechanism.elastic else ():
        section, _, name = key.partition(".")
        if section == "pins":
            yield from (JointCoordinate(key, n, axis) for n in owners[name][1:] for axis in (0, 1))
            continue
        count = mechanism.contacts[name].equations if section == "contacts" else 1
        if section == "sliders" and not isinstance(slider := mechanism.sliders[name], Slot):
            count += slider.length is not None  # its two pads let it tilt
        yield from (JointCoordinate(key, "", equation) for equation in range(count))
