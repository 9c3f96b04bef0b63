"""Timoshenko beams in space, joined rigidly into one body, for a batch of designs at once.

A wrench is (Fx, Fy, Fz, Mx, My, Mz). An element's own are along and about its axis, across it in
the plane, and along the pins; for a rod they are along z, x and y.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.model.numbers import Array, Number

MODULUS_OVER_SHEAR = 2.6
_SHEAR_AREA = 5 / 6
_SHORTEST = 0.02
"""An element gives as if it were at least this share of its thickness long. With no length, its
stiffness would be infinite."""


class Section(NamedTuple):
    modulus: Number
    area: Number
    torsion: Number
    second_moments: tuple[Number, Number]
    """About the element's second and third axes."""
    thickness: Number
    shears: bool = True
    """Whether it gives in shear as well."""


class Member(NamedTuple):
    """A row of elements along one line."""

    elements: slice
    starts: Array
    ends: Array
    """Each element's first and last node, shaped (designs, elements)."""


def moved(arm: Array) -> Array:
    """The matrix that gives a wrench about a place from which it acts at `arm`."""
    matrix = np.zeros((*arm.shape[:-1], 6, 6)) + np.eye(6)
    x, y, z = np.moveaxis(arm, -1, 0)
    matrix[..., 3, 1], matrix[..., 3, 2], matrix[..., 4, 2] = -z, y, -x
    matrix[..., 4, 0], matrix[..., 5, 0], matrix[..., 5, 1] = z, -y, x
    return matrix


class Beams:
    """Nodes and members. The first node is held, which a load in equilibrium does not notice."""

    def __init__(self, designs: int) -> None:
        self.designs = designs
        self.places: list[Array] = []
        self._members: list[tuple[Member, Array, Section]] = []

    def vector(self, place: Number, z: Number) -> Array:
        """A place in the plane, as a complex number, and a height, shaped (designs, 3)."""
        vector = np.empty((self.designs, 3))
        vector[:, 0], vector[:, 1], vector[:, 2] = np.real(place), np.imag(place), z
        return vector

    def node(self, place: Number, z: Number) -> int:
        self.places.append(self.vector(place, z))
        return len(self.places) - 1

    def member(self, nodes: Sequence[int], way: Number | None, section: Section) -> Member:
        """Join nodes in the order in which they lie along `way`, or with None along the pins."""
        if way is None:
            axes = np.broadcast_to(np.roll(np.eye(3), 1, axis=0), (self.designs, 3, 3))
        else:
            axes = np.stack([self.vector(*each) for each in ((way, 0), (1j * way, 0), (0, 1))], 1)
        along = np.stack([(self.places[node] * axes[:, 0]).sum(axis=1) for node in nodes], axis=1)
        order = np.array(nodes)[np.argsort(along, axis=1, kind="stable")]
        first = self._members[-1][0].elements.stop if self._members else 0
        member = Member(slice(first, first + len(nodes) - 1), order[:, :-1], order[:, 1:])
        self._members.append((member, axes, section))
        return member

    def solve(self, loads: Array) -> tuple[Array, Array, Array]:
        """Apply load cases, shaped (designs, nodes, 6, cases).

        Returns the flexibility between the cases; the wrench at both ends of each element, shaped
        (designs, elements, 2, 6, cases); and each case's resultant about the first node.
        """
        places, rows = np.stack(self.places, axis=1), np.arange(self.designs)[:, None]
        starts = np.hstack([each[0].starts for each in self._members])
        ends = np.hstack([each[0].ends for each in self._members])
        counts = [each[0].starts.shape[1] for each in self._members]
        axes = np.repeat(np.stack([each[1] for each in self._members], axis=1), counts, axis=1)
        places = places - places[:, :1]
        lengths = np.linalg.norm(places[rows, ends] - places[rows, starts], axis=-1)

        # At an element's middle, each of the six forces has a flexibility of its own.
        turn = np.zeros((*lengths.shape, 6, 6))
        turn[..., :3, :3] = turn[..., 3:, 3:] = axes
        to_middle = turn @ moved(-(places[rows, ends] + places[rows, starts]) / 2)
        flexibility = np.hstack(
            [_flexibility(section, lengths[:, each.elements]) for each, _, section in self._members]
        ).reshape(self.designs, -1, 1)

        # Wrenches about the first node flow through the elements as a current does through wires.
        applied = moved(places) @ loads
        paths, loops = _paths_and_loops(starts, ends, len(self.places))
        flows = paths @ applied[:, 1:].reshape(self.designs, paths.shape[2], -1)
        forces = to_middle @ flows.reshape(*lengths.shape, 6, -1)
        forces = forces.reshape(self.designs, flexibility.shape[1], -1)
        if loops.size:
            circling = to_middle[:, :, :, None] * loops[:, :, None, :, None]
            circling = circling.reshape(*forces.shape[:2], -1)
            strains = (circling * flexibility).swapaxes(1, 2)
            forces -= circling @ solved(strains @ circling, strains @ forces)
        between = forces.swapaxes(1, 2) @ (flexibility * forces)

        at_ends = np.repeat(forces.reshape(*lengths.shape, 1, 6, -1), 2, axis=2)
        arms = (lengths[..., None] * [0.5, -0.5])[..., None]
        at_ends[:, :, :, 4] -= arms * at_ends[:, :, :, 2]
        at_ends[:, :, :, 5] += arms * at_ends[:, :, :, 1]
        return between, at_ends, applied.sum(axis=1)


def _paths_and_loops(starts: Array, ends: Array, nodes: int) -> tuple[Array, Array]:
    """Each element's share of a flow from each later node to the first, and round each loop."""
    # Most designs of a batch have their nodes in one of a few orders.
    wiring = np.ascontiguousarray(starts * nodes + ends)
    _, firsts, kind = np.unique(
        wiring.view(f"V{wiring[0].nbytes}").ravel(), return_index=True, return_inverse=True
    )
    later = np.arange(1, nodes)
    meeting = 1.0 * (ends[firsts, :, None] == later) - (starts[firsts, :, None] == later)
    loops = meeting[..., :0]
    if starts.shape[1] > len(later):
        loops = np.linalg.qr(meeting, "complete")[0][..., len(later) :]
    square = np.concatenate([meeting, loops], axis=2).swapaxes(1, 2)
    paths = solved(square, np.eye(starts.shape[1], len(later))[None])
    return paths[kind], loops[kind]


def _flexibility(section: Section, lengths: Array) -> Array:
    modulus, area, torsion, about_second, about_third, thickness = (
        np.reshape(each, (-1, 1)) for each in (*section[:3], *section[3], section.thickness)
    )
    length, shear = np.maximum(lengths, _SHORTEST * thickness), modulus / MODULUS_OVER_SHEAR
    shearing = section.shears / (shear * _SHEAR_AREA * area)
    parts = np.broadcast_arrays(
        1 / (modulus * area),
        length**2 / (12 * modulus * about_third) + shearing,
        length**2 / (12 * modulus * about_second) + shearing,
        1 / (shear * torsion),
        1 / (modulus * about_second),
        1 / (modulus * about_third),
    )
    return np.stack(parts, axis=-1) * length[..., None]


def solved(matrices: Array, sides: Array) -> Array:
    """Solve a batch of systems, with NaN for each that is singular."""
    try:
        return np.linalg.solve(matrices, sides)
    except np.linalg.LinAlgError:
        is_singular = (np.linalg.slogdet(matrices)[0] == 0)[..., None, None]
        regular = np.where(is_singular, np.eye(matrices.shape[-1]), matrices)
        return np.where(is_singular, np.nan, np.linalg.solve(regular, sides))
