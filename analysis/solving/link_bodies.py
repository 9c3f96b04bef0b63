"""Each built link as one elastic body: its plates, and the rods that are fixed in them.

A body's loads are six numbers for each of its ports, after four for its weight and inertia: the
field (x, y) at the link's origin, its spin squared, and its angular acceleration.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from analysis.model.framework import Flat, Lump, Rod, Seat
from analysis.model.materials import strength_of
from analysis.model.numbers import Array, Number
from analysis.model.outlines import as_place
from analysis.solving.beam_elements import Beams, Member, Section

INERTIA_CASES = 4
_INNER_NODES = (0.25, 0.5, 0.75)
"""Where a plate's mass is lumped, besides at its bores and points."""
_SLOT_NODES = 7
_THINNEST = 1e-3
"""The share of its length that is left of a rod that a design does without."""


class Spine(NamedTuple):
    """A plate's members: its main beam, and an arm to each of its bores and points."""

    beam: Member
    arms: dict[str, Member]
    roots: dict[str, int]
    """The node on the beam from which each arm starts."""


def solid_width(flat: Flat) -> Number:
    return np.maximum(flat.width - flat.slot_width, 1e-6 * flat.width)


def strips(flat: Flat) -> tuple[Number, Number, Number]:
    """How many strips a slot leaves of a plate, and the long and the short side of each."""
    count = 1 + (flat.slot is not None)
    width = solid_width(flat) / count
    return count, np.maximum(width, flat.thickness), np.minimum(width, flat.thickness)


def in_plane_moment_of_area(flat: Flat) -> Number:
    return flat.thickness * (flat.width**3 - (flat.width - solid_width(flat)) ** 3) / 12


def _flat_section(flat: Flat) -> Section:
    """A broad plate is stiffer than the strip that we check, and so draws more load."""
    # As arrays, one design's powers round as they do in a batch.
    width, thickness = np.atleast_1d(np.maximum(flat.width, flat.mean_width), flat.thickness)
    flat = dataclasses.replace(flat, width=width, thickness=thickness)
    count, long, short = strips(flat)
    area, aspect = solid_width(flat) * flat.thickness, short / long
    torsion = count * long * short**3 * (1 / 3 - 0.21 * aspect * (1 - aspect**4 / 12))
    moments = area * flat.thickness**2 / 12, in_plane_moment_of_area(flat)
    strength = flat.strength or strength_of("steel")
    return Section(strength.modulus, area, torsion, moments, flat.thickness)


def rod_radius(rod: Rod) -> Number:
    return np.where(rod.radius > 0, rod.radius, _THINNEST)


def _rod_section(rod: Rod) -> Section:
    """A rod bends from one plate's middle to the next, though the plates hold it nearer than that.

    With shear as well it would be too soft, and so take too little of a load that it shares.
    """
    radius = rod_radius(rod)
    area, moment = np.pi * radius**2, np.pi * radius**4 / 4
    return Section(rod.strength.modulus, area, 2 * moment, (moment, moment), radius, shears=False)


class Body:
    """Make its ports with `port`, and then call `solve`."""

    def __init__(
        self,
        designs: int,
        flats: Sequence[Flat],
        rods: Sequence[Rod],
        seats: Sequence[Seat],
        held_at: Number | None = None,
    ) -> None:
        """`held_at` is the height at which the frame holds a lone rod."""
        self.flats, self.rods, self.is_held = flats, rods, held_at is not None
        self._beams = Beams(designs)
        self._lumps: list[tuple[int, Lump]] = []
        self._ports: list[int] = []
        self._rows: dict[Hashable, Array] = {}
        self.nodes: dict[Hashable, int] = {}
        """By (plate, bore or point), by (rod, what acts there), or by a seat's number."""
        self.slots: dict[str, list[int]] = {}
        if held_at is not None:
            self.nodes[rods[0].name, "frame"] = self._beams.node(as_place(rods[0].place), held_at)
        self.spines = {flat.name: self._add_flat(flat) for flat in flats}
        self.shanks = {rod.name: self._add_rod(rod, seats) for rod in rods}

    def _add_flat(self, flat: Flat) -> Spine:
        beams, section, z = self._beams, _flat_section(flat), flat.own.z
        start, end = map(as_place, flat.ends)
        way = np.exp(1j * np.angle(end - start))

        def on_beam(place: Number) -> int:
            return beams.node(start + way * np.real((place - start) / way), z)

        places = {f"bore {name}": bore.place for name, bore in flat.bores.items()}
        arms: dict[str, Member] = {}
        roots: dict[str, int] = {}
        for key, point in (places | {f"point {n}": p for n, p in flat.points.items()}).items():
            node = self.nodes[flat.name, key] = beams.node(as_place(point), z)
            # A pin's point and its bore are one place, so their loads meet the beam together.
            bore = key.replace("point ", "bore pin-", 1)
            roots[key] = roots[bore] if bore in roots else on_beam(as_place(point))
            arms[key] = beams.member([roots[key], node], 1j * way, section)
        self._lumps += [
            (self.nodes[flat.name, key], lump)
            for key, each in flat.carried.items()
            for lump in each
        ]
        inner = [start + share * (end - start) for share in _INNER_NODES]
        if flat.role == "counterweight":
            inner = [as_place(flat.own.centre)]
        spread = list(map(on_beam, inner))
        if flat.slot is not None:
            low, high = map(as_place, flat.slot)
            shares = np.linspace(0, 1, _SLOT_NODES)
            self.slots[flat.name] = [on_beam(low + share * (high - low)) for share in shares]
        stations = dict.fromkeys(roots.values())
        beam = beams.member([*stations, *spread, *self.slots.get(flat.name, ())], way, section)
        if flat.role == "counterweight":
            self._lumps.append((spread[0], flat.own))
        else:
            self._spread(flat.own, [*stations, *spread], way, start, abs(end - start))
        return Spine(beam, arms, roots)

    def _spread(
        self, whole: Lump, nodes: Sequence[int], way: Number, start: Number, length: Number
    ) -> None:
        """Share a plate's mass among nodes, so that its centre and its inertia stay exact."""
        places = np.array([self.place(node)[0] for node in nodes])
        along = np.clip(np.real((places - start) / way) / length, 0, 1)
        order = np.argsort(along, axis=0, kind="stable")
        ordered = np.take_along_axis(along, order, axis=0)
        limits = (ordered[1:] + ordered[:-1]) / 2
        shares = np.empty_like(along)
        np.put_along_axis(shares, order, np.diff(limits, axis=0, prepend=0, append=1), axis=0)
        arms = places - (shares * places).sum(axis=0)
        left = whole.inertia - whole.mass * (shares * abs(arms) ** 2).sum(axis=0)
        for node, share, centre in zip(nodes, shares, as_place(whole.centre) + arms, strict=True):
            lump = Lump(share * whole.mass, (centre.real, centre.imag), share * left, whole.z)
            self._lumps.append((node, lump))

    def _add_rod(self, rod: Rod, seats: Sequence[Seat]) -> Member:
        key = f"bore {rod.name}"
        fixed = [f for f in self.flats if rod.name in f.bores and f.bores[rod.name].is_fixed]
        nodes = [self.nodes[flat.name, key] for flat in fixed] + [0] * self.is_held
        heights: dict[Hashable, Number] = {
            number: seat.z for number, seat in enumerate(seats) if seat.rod == rod.name
        }
        for z in rod.anchors.values():
            heights[rod.name, "spring"] = z
        heights |= {} if rod.driven_at is None else {(rod.name, "drive"): rod.driven_at}
        heights |= {} if self.is_held else {(rod.name, "mass"): rod.own.z}
        for name, z in heights.items():
            self.nodes[name] = self._beams.node(as_place(rod.place), z)
        if not self.is_held:
            self._lumps.append((self.nodes[rod.name, "mass"], rod.own))
        return self._beams.member([*nodes, *map(self.nodes.get, heights)], None, _rod_section(rod))  # type: ignore[list-item]

    def place(self, node: int) -> tuple[Array, Array]:
        """A node's place in the plane, as a complex number, and its height."""
        x, y, z = self._beams.places[node].T
        return x + 1j * y, z

    def port(self, node: int) -> int:
        """The index of the first of the six loads at a node."""
        if node not in self._ports:
            self._ports.append(node)
        return INERTIA_CASES + 6 * self._ports.index(node)

    @property
    def cases(self) -> int:
        return INERTIA_CASES + 6 * len(self._ports)

    def without_couples(self, loads: Array) -> Array:
        """The same loads, less the couples that tilt its ports."""
        return loads * np.r_[np.ones(INERTIA_CASES), np.tile([1, 1, 1, 0, 0, 1], len(self._ports))]

    def solve(self) -> None:
        """Find, for a unit of each load, the flexibility, the wrenches, and the resultant."""
        beams = self._beams
        loads = np.zeros((beams.designs, len(beams.places), 6, self.cases))
        for node in self._ports:
            loads[:, node, :, self.port(node) : self.port(node) + 6] = np.eye(6)
        for node, lump in self._lumps:
            loads[:, node, :, :INERTIA_CASES] += self._inertia(node, lump)
        self.flexibility, self.wrenches, self.resultant = beams.solve(loads)

    def _inertia(self, node: int, lump: Lump) -> Array:
        centre, (place, z) = as_place(lump.centre), self.place(node)
        arm, height = centre - place, lump.z - z
        loads = np.zeros((self._beams.designs, 6, INERTIA_CASES))
        for case, field in enumerate((1 + 0j, 1j, centre, -1j * centre)):
            force = lump.mass * field
            couple = 1j * height * force
            loads[:, 0, case], loads[:, 1, case] = np.real(force), np.imag(force)
            loads[:, 3, case], loads[:, 4, case] = couple.real, couple.imag
            loads[:, 5, case] = (arm.conj() * force).imag
        loads[:, 5, 3] -= lump.inertia
        return loads

    def entering(self, arm: Member, node: int, loads: Array) -> Array:
        """The wrench at one end of an arm, in its axes, shaped (6, designs, samples)."""
        if (key := ("arm", arm.elements.start)) not in self._rows:
            first, last = self.wrenches[:, arm.elements.start].swapaxes(0, 1)
            rows = np.where((arm.ends == node)[..., None], last, -first)
            self._rows[key] = np.ascontiguousarray(rows.swapaxes(1, 2))
        return (loads @ self._rows[key]).transpose(2, 0, 1)

    def along(self, members: Sequence[Member], loads: Array, parts: Sequence[int]) -> Array:
        """Some parts of the wrenches at both ends of some members' elements.

        `loads` is shaped (designs, samples, cases), and the result (part, designs, ends, samples).
        """
        key = tuple((each.elements.start, each.elements.stop) for each in members), tuple(parts)
        if key not in self._rows:
            rows = np.hstack([self.wrenches[:, member.elements] for member in members])
            rows = rows.reshape(len(rows), -1, 6, self.cases)[:, :, parts].transpose(2, 0, 3, 1)
            self._rows[key] = np.ascontiguousarray(rows)
        rows = self._rows[key]
        # With the samples outermost in memory, extremes over them take a fraction of the time.
        found = np.empty((len(parts), loads.shape[1], len(loads), rows.shape[-1]))
        np.matmul(loads, rows, out=found.swapaxes(1, 2))
        return found.transpose(0, 2, 3, 1)
