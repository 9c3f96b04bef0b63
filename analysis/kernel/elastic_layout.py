"""The coordinates of a mechanism that gives, and the tables that describe its links to the kernel.

Every coordinate is scaled so that its stiffness is one: the energy stored is half their squares.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from analysis.kernel.beam_shapes import RIGID, bending_count, shape_count
from analysis.lanes.value import Real, is_zero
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
    """For each point: the geometric stiffness from a force there along x, and along y."""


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
            *[(2,), (2,), (4,), (self.knots,), (self.modes, self.modes), *[square] * 3],
            *[(4, size), (4, *square), (points, 3, size), (points, 2, *square)],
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

    def tables(self, read: Callable[[int], Real]) -> dict[str, LinkTables]:
        """The links' tables as nested lists. `read` gives each of the `table_rows` in turn."""
        tables, row = {}, 0
        for name, link in self.links.items():
            parts = []
            for field, shape in zip(LinkTables._fields, link.shapes, strict=True):
                rows = np.arange(row, row := row + math.prod(shape)).reshape(shape)
                parts.append(_Table(_with_known_zeros(field, rows, link), read))
            tables[name] = LinkTables(*parts)
        return tables


def _with_known_zeros(field: str, rows: Any, link: LinkLayout) -> Any:
    """Mark the entries that are zero for any design, and let symmetric ones share their row."""
    still = [n for n in range(RIGID + link.modes) if n not in link.turning]
    stretching = slice(link.turning.stop, None)
    if field in ("mass", "rotary", "body_stiffening", "point_stiffening"):
        rows = np.minimum(rows, rows.swapaxes(-1, -2))
    if field in ("rotary", "body_stiffening", "point_stiffening"):
        rows[..., still, :] = rows[..., :, still] = -1
    elif field == "mass":
        rows[1, stretching] = rows[stretching, 1] = rows[0, 1] = rows[1, 0] = -1
    elif field == "gyroscopic":
        np.fill_diagonal(rows, -1)
        rows[0, stretching] = rows[stretching, 0] = -1
    elif field == "point_shapes":
        rows[:, 2, still] = rows[:, 1, stretching] = rows[:, 0, 1] = rows[:, 1, 0] = -1
    elif field == "to_shapes":
        rows[np.tril_indices(link.modes, -1)] = -1
    return rows


class _Table:
    """Numbers that are read where they are used, so that none is held in a register meanwhile."""

    def __init__(self, rows: Any, read: Callable[[int], Real]) -> None:
        self._rows, self._read = rows, read

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: int) -> Any:
        rows = self._rows[index]
        if rows.ndim:
            return _Table(rows, self._read)
        return 0.0 if rows < 0 else self._read(int(rows))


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
