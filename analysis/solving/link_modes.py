"""Works out each link's modes and inertia for a batch, as the kernel's `LinkTables`.

Arrays have the designs first. A link's masses are particles on rigid arms from its beam.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.kernel.beam_shapes import RIGID, BeamShapes
from analysis.kernel.elastic_layout import LinkLayout, LinkTables
from analysis.model.link_beams import BeamSection, beam_section, hubs_on, inner_stations
from analysis.model.mechanism import Link, Mechanism, mass_moments
from analysis.model.numbers import Array, Number
from analysis.model.outlines import as_place

_FLOOR = 1e-10
"""A shape that repeats another, or is nil, gets this stiffness and so drops out."""


def _gauss(count: int) -> tuple[Array, Array]:
    places, weights = np.polynomial.legendre.leggauss(count)
    return (places + 1) / 2, weights / 2


_EXACT_FOR_ENERGY, _FOR_SLOPES, _FOR_MASS = _gauss(4), _gauss(5), _gauss(7)


class Particles(NamedTuple):
    """Shaped (designs, particles). Places are complex, in the link's frame."""

    mass: Array
    place: Array
    inertia: Array
    fixed_at: Array


def _columns(numbers: Sequence[Number], count: int) -> Array:
    table = np.array([np.broadcast_to(number, count) for number in numbers])
    return table.reshape(len(numbers), count).T


def _stacked(shapes: Sequence[Number], like: Array) -> Array:
    return np.stack([np.broadcast_to(each, like.shape) for each in shapes], axis=-1)


class LinkModes:
    """A link in the axes of its beam. A rigid one has no modes, and a beam of no length."""

    def __init__(self, mechanism: Mechanism, name: str, layout: LinkLayout, count: int) -> None:
        self._link, self._layout, self._count = mechanism.links[name], layout, count
        self._hubs = hubs_on(mechanism, name)
        self._points = _columns(list(map(as_place, self._link.points.values())), count)
        self.start, self.direction = np.zeros((count, 1), complex), np.ones((count, 1), complex)
        self._beam, self._knots = np.zeros((count, 4)), np.zeros((count, 0))
        self._to_shapes = np.zeros((count, 0, 0))
        self._section: BeamSection | None = None
        if layout.modes:
            self._as_beam(beam_section(mechanism, name), inner_stations(mechanism, name)[0])

    def _as_beam(self, section: BeamSection, inner: Sequence[str]) -> None:
        self._section = section = BeamSection(*(_columns([x], self._count) for x in section))
        span = section.end - section.start
        self.start, self.direction = section.start + 0j, span / abs(span) + 0j
        self._beam = np.hstack([abs(span), section.stretching, section.bending, section.shearing])
        places = self._points[:, [self._layout.points.index(point) for point in inner]]
        shares = self._shares(self._in_axes(places))
        innermost = np.argsort(abs(shares - 0.5), axis=1, kind="stable")[:, : self._layout.knots]
        self._knots = np.sort(np.take_along_axis(shares, innermost, axis=1), axis=1)
        self._to_shapes = self._scaled_to_unit_stiffness(section)

    def _in_axes(self, places: Array) -> Array:
        return (places - self.start) * self.direction.conj()

    def _shares(self, places: Array) -> Array:
        length = self._beam[:, :1]
        return np.clip(places.real / length, 0, 1) if self._section else np.zeros(places.shape)

    @property
    def _shapes(self) -> BeamShapes:
        knots = [knot[:, None] for knot in self._knots.T]
        return BeamShapes(self._beam[:, :1], self._beam[:, 2:3] / self._beam[:, 3:], knots)

    def _scaled_to_unit_stiffness(self, section: BeamSection) -> Array:
        edges = np.pad(self._knots, ((0, 0), (1, 1)), constant_values=(0, 1))
        (nodes, weights), widths = _EXACT_FOR_ENERGY, np.diff(edges)[..., None]
        shares = (edges[:, :-1, None] + widths * nodes).reshape(self._count, -1)
        weights, shapes = (widths * weights).reshape(self._count, -1, 1), self._shapes

        def energy(values: Sequence[Number]) -> Array:
            table = _stacked(values, shares)
            return (weights * table).swapaxes(1, 2) @ table

        of_shear = (shapes.shear / shapes.length**2)[..., None]
        bent = energy(shapes.curvatures(shares)) + of_shear * energy(
            shapes.curvature_slopes(shares)
        )
        found, first = np.zeros((self._count, self._layout.modes, self._layout.modes)), 0
        for block, stiffness in (
            (bent, section.bending),
            (energy(shapes.strains(shares)), section.stretching),
        ):
            own = slice(first, first := first + block.shape[1])
            root = np.linalg.cholesky(block + _FLOOR * np.eye(block.shape[1]), upper=True)
            found[:, own, own] = np.linalg.inv(root) / np.sqrt(stiffness * shapes.length)[..., None]
        return found

    def _in_modes(self, bending: Array, stretching: Array | None = None) -> Array:
        count = bending.shape[-1]
        found = bending @ self._to_shapes[:, :count]
        return found if stretching is None else stretching @ self._to_shapes[:, count:] + found

    def _turning(self, shares: Array) -> Array:
        """The sections' angles for each coordinate."""
        found = np.zeros((*shares.shape, RIGID + self._layout.modes))
        found[..., RIGID - 1] = 1
        if self._section:
            found[..., RIGID:] = self._in_modes(_stacked(self._shapes.rotations(shares), shares))
        return found

    def displacements(self, places: Array, fixed_at: Array) -> tuple[Array, Array]:
        """The complex displacement and the angle of some places, for each coordinate."""
        shares = self._shares(self._in_axes(fixed_at))
        on_beam, turning = shares * self._beam[:, :1], self._turning(shares)
        moved = 1j * (self._in_axes(places) - on_beam)[..., None] * turning
        moved[..., :RIGID] += _stacked([1, 1j, 1j * on_beam], shares)
        if self._section:
            sideways, along = self._shapes.deflections(shares), self._shapes.stretches(shares)
            moved[..., RIGID:] += self._in_modes(
                1j * _stacked(sideways, shares), _stacked(along, shares)
            )
        return moved, turning

    def _stiffening(self, places: Array, fixed_at: Array, forces: Array) -> Array:
        """The geometric stiffness from complex forces, shaped (designs, cases, places).

        A place draws back by half the beam's squared slopes up to it, and by its arm's turning.
        """
        shares = self._shares(self._in_axes(fixed_at))
        on_beam, (nodes, weights) = shares * self._beam[:, :1], _FOR_SLOPES
        arms = self._in_axes(places) - on_beam
        along = (shares[..., None] * nodes).reshape(self._count, -1)
        turning = self._turning(np.hstack([along, shares]))[:, None]
        pulls = (forces.real * on_beam[:, None])[..., None] * weights
        factors = np.dstack(
            [pulls.reshape(*forces.shape[:2], -1), (forces * arms.conj()[:, None]).real]
        )
        return (factors[..., None] * turning).swapaxes(-1, -2) @ turning

    def _particles(self) -> Particles:
        link, section = self._link, self._section
        if section is None:
            parts = _rigid_parts(link)
        else:
            nodes, weights = _FOR_MASS
            line = section.centre + section.reach * self.direction * (2 * nodes - 1)
            spread = (section.mass * weights, line, section.rotary * weights, line)
            parts = list(zip(*(each.T for each in spread), strict=True))
        for body, hub in zip((*link.discs, *link.lumps), self._hubs, strict=True):
            centre = as_place(body.centre)
            fixed_at = centre if hub is None else as_place(link.points[hub])
            parts.append((body.mass, centre, 0.5 * body.mass * body.radius**2, fixed_at))
        return Particles(*(_columns(each, self._count) for each in zip(*parts, strict=True)))

    def skeleton(self, sections: int, spoke: float) -> list[tuple[Array, Array]]:
        """Lines to draw the link by: their places, and where each of those is fixed.

        They are its beam, and an arm to each point and each disc. A link of one point gets a cross
        of spokes, by which its turning shows.
        """
        lines, bodies = [], len(self._link.discs)
        if self._section:
            beam = self.start + self.direction * self._beam[:, :1] * np.linspace(0, 1, sections + 1)
            lines.append((beam, beam))
        elif len(self._layout.points) == 1:
            crosses = self._points + spoke * np.array([[[-1, 0, 1]], [[-1j, 0, 1j]]])
            lines += [(cross, cross) for cross in crosses]
        discs = self._particles()
        own = (
            slice(-len(self._hubs), discs.mass.shape[1] - len(self._hubs) + bodies)
            if bodies
            else slice(0)
        )
        tips = np.hstack([self._points, discs.place[:, own]])
        hubs = np.hstack([self._points, discs.fixed_at[:, own]])
        roots = self.start + self.direction * self._beam[:, :1] * self._shares(self._in_axes(hubs))
        for tip, hub, root in zip(tips.T, hubs.T, roots.T, strict=True):
            first = root if self._section else self._points[:, 0]
            lines.append((np.column_stack([first, tip]), np.column_stack([hub, hub])))
        return lines

    def tables(self) -> LinkTables:
        mass, places, inertia, fixed_at = self._particles()
        moved, turning = self.displacements(places, fixed_at)
        products = (mass[..., None] * moved.conj()).swapaxes(1, 2) @ moved
        x = self._in_axes(places)
        pulls = mass[:, None] * np.stack(np.broadcast_arrays(1, 1j, x, 1j * x), axis=1)
        points, count = self._points, len(self._layout.points)
        at_points, turns = self.displacements(points, points)
        one_by_one = np.kron(np.eye(count), [[1], [1j]]) * np.ones((self._count, 1, 1))
        return LinkTables(
            self.start.view(float),
            self.direction.view(float),
            self._beam,
            self._knots,
            self._to_shapes,
            products.real,
            -products.imag,
            (inertia[..., None] * turning).swapaxes(1, 2) @ turning,
            (pulls @ moved.conj()).real,
            self._stiffening(places, fixed_at, pulls),
            np.stack([at_points.real, at_points.imag, turns], axis=2),
            self._stiffening(points, points, one_by_one),
        )


def _rigid_parts(link: Link) -> list[tuple[Number, ...]]:
    parts = [(link.mass, as_place(link.centre), link.inertia, 0j)]
    if link.bar is not None:
        first, second = list(map(as_place, link.points.values()))[:2]
        middle = (first + second) / 2
        bar = mass_moments(Link(link.points, bar=link.bar), (middle.real, middle.imag))
        parts.append((bar.mass, middle, bar.inertia, 0j))
    return parts
