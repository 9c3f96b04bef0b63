"""Where a search may put mass: discs cut from plate, holes drilled in it, and whole links."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from analysis.model.mechanism import Disc, Link, material_moments
from analysis.model.numbers import Array, Number, Point
from synth.family import Body


class Arm(NamedTuple):
    """How a real counterweight on its arm differs from a bare disc. Distances are from the hub."""

    least_radius: Number
    """The least radius of a disc that stands out from the arm. A smaller one is left off."""
    reach: Number
    """The furthest that the piece's centre of mass can lie, but for `spare_moment`."""
    extent: Number
    spare_mass: Number
    spare_moment: Number


@dataclass(frozen=True)
class DiscStock:
    """The plate from which one link's counterweight disc is cut, and where the disc may go.

    Attributes:
        about: The point from which distances count, in the link's frame, in m.
        reach: The furthest that the disc's centre may lie from `about`, in m.
        surface_density: The plate's thickness times its density, in kg/m².
        max_mass: The largest mass of the disc, in kg.
        envelope: The radius round `about` that must hold the whole disc, in m, or None.
        action: Whether the disc is added, drilled out as a hole, or may be either.
        mass_is_assumed: Whether `max_mass` is a default, so that nothing is proved about heavier
            discs.
        arm: How the real piece differs from the disc, if the mechanism is to be built.
    """

    about: Point
    reach: Number
    surface_density: Number
    max_mass: Number
    envelope: Number | None = None
    action: Literal["add", "remove", "either"] = "add"
    mass_is_assumed: bool = False
    arm: Arm | None = None

    @property
    def signs(self) -> tuple[float, ...]:
        return {"add": (1.0,), "remove": (-1.0,), "either": (1.0, -1.0)}[self.action]

    def radius(self, mass: Number) -> Number:
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.sqrt(np.abs(mass) / (math.pi * self.surface_density))

    def disc(self, genes: Array) -> Disc:
        """The disc for three genes: its size, and its centre in the square around the reach."""
        size, x, y = genes.T
        mass = self.max_mass * (2 * size - 1 if self.action == "either" else self.signs[0] * size)
        if self.arm is not None:
            mass = np.where(self.radius(mass) < self.arm.least_radius, 0.0, mass)
        centre = (
            self.about[0] + self.reach * (2 * x - 1),
            self.about[1] + self.reach * (2 * y - 1),
        )
        return Disc(mass + 0.0, centre, self.radius(mass))

    def genes(self, mass: float, offset: complex) -> list[float]:
        share = mass / self.max_mass if self.max_mass else 0.0
        place = offset / self.reach if self.reach else 0j
        return [
            (share + 1) / 2 if self.action == "either" else abs(share),
            (place.real + 1) / 2,
            (place.imag + 1) / 2,
        ]

    def excesses(self, genes: Array, disc: Disc, link: Link | None) -> Iterator[tuple[str, Array]]:
        """Each rule for building these genes' disc, positive where broken. `link` has the disc."""
        yield "reach", (2 * genes[:, 1] - 1) ** 2 + (2 * genes[:, 2] - 1) ** 2 - 1
        if self.envelope is not None:
            offset = np.hypot(disc.centre[0] - self.about[0], disc.centre[1] - self.about[1])
            yield "envelope", (offset + disc.radius) / self.envelope - 1
        if link is not None:
            yield from _hole_rules(
                disc, link, self.max_mass, self.reach + self.radius(self.max_mass)
            )


def _hole_rules(
    disc: Disc, link: Link, mass_scale: Number, length_scale: Number
) -> Iterator[tuple[str, Array]]:
    def for_holes(excess: Array) -> Array:
        return np.where(disc.mass < 0, excess, -1.0)

    left = material_moments(link)
    yield "material", for_holes(-left.mass / mass_scale)
    about_centre = left.inertia * left.mass - left.first[0] ** 2 - left.first[1] ** 2
    yield "material", for_holes(-about_centre / (mass_scale * length_scale) ** 2)
    if link.bar is not None:
        start, end = (x + 1j * y for x, y in list(link.points.values())[:2])
        length = abs(end - start)
        place = (disc.centre[0] + 1j * disc.centre[1] - start) * np.conj(end - start) / length
        for overhang in (
            -place.real,
            place.real - length,
            place.imag - link.bar.width / 2,
            -place.imag - link.bar.width / 2,
        ):
            yield "outline", for_holes((overhang + disc.radius) / link.bar.width)


@dataclass(frozen=True)
class BodyEnvelope:
    """A round of plate from which a link of any shape and thinning may be cut."""

    about: Point
    envelope: Number
    surface_density: Number
    least_mass: Number
    most_mass: Number

    @property
    def full_mass(self) -> Number:
        return math.pi * self.envelope**2 * self.surface_density

    def body(self, genes: Array) -> Body:
        """The body for four genes: its mass, centre and inertia. Every result can be made.

        For a mass and a centre, a disc has the least inertia and the whole round with a round hole
        the most. Any value between is a blend of the two in thickness.
        """
        size, x, y, spread = genes.T
        mass = self.least_mass + size * (self.most_mass - self.least_mass)
        cut = np.maximum(self.full_mass - mass, 1e-12 * self.full_mass)
        k = 1 / (2 * math.pi * self.surface_density)
        max_offset = np.minimum(
            self.envelope - np.sqrt(2 * k * mass),
            cut / mass * (self.envelope - np.sqrt(2 * k * cut)),
        )
        offset = (2 * x - 1) + 1j * (2 * y - 1)
        offset = max_offset * offset / np.maximum(abs(offset), 1)
        least = k * mass**2
        most = k * (self.full_mass**2 - cut**2) - abs(mass * offset) ** 2 * (1 / cut + 1 / mass)
        return Body(
            mass,
            (self.about[0] + offset.real, self.about[1] + offset.imag),
            least + spread * (most - least),
        )
