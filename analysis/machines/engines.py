"""An engine or compressor: slider-cranks on one shaft, as an ordinary mechanism.

The shaft lies along z through the origin, y is up, and the engine turns counter-clockwise. The
driver's angle is zero with the first cylinder at top dead centre. Planes count from the middle.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from analysis.model.contacts import Circle, Gears
from analysis.model.drives import Driver
from analysis.model.errors import InputError, unknown
from analysis.model.loads import Table, Thrust
from analysis.model.mechanism import GROUND, Disc, Link, Mechanism, Slider
from analysis.model.numbers import Array, Number, Point

_SERIES = {1: (1.0, 0), 2: (1.0, 1), 4: (-1 / 4, 3), 6: (9 / 128, 5)}
"""For each order of a piston's inertia force, the leading term: a factor and a power of r/l."""


class Rod(NamedTuple):
    """A connecting rod. `centre` is measured from the big end, and `inertia` is about `centre`."""

    length: Number
    mass: Number = 0.0
    centre: Number = 0.0
    inertia: Number = 0.0

    @property
    def small_end_mass(self) -> Number:
        return self.mass * self.centre / self.length

    @property
    def big_end_mass(self) -> Number:
        return self.mass - self.small_end_mass

    @property
    def centre_of_percussion(self) -> Number:
        """Its distance from the big end, for the rod hung by its small end: there a·b = k²."""
        return self.centre - self.inertia / (self.mass * (self.length - self.centre))

    @property
    def inertia_error(self) -> Number:
        """How much more inertia two masses at the ends have than the rod."""
        return self.mass * self.centre * (self.length - self.centre) - self.inertia


class Cylinder(NamedTuple):
    """One cylinder of an engine.

    `bank` is its axis's angle, counter-clockwise from upright. `lag` is how far its throw trails
    the first, and `fires` is the driver's angle at its firing top dead centre.
    """

    bank: Number
    lag: Number
    plane: Number
    fires: Number = 0.0
    master: int | None = None
    """The cylinder on whose rod this one's rod is hinged."""


class BalanceShaft(NamedTuple):
    """A shaft that turns `order` times as fast as the crank, backwards if that is negative.

    Its unbalance points at `phase` from straight up when the driver's angle is zero.
    """

    order: int
    unbalance: Number
    phase: Number
    at: Point
    plane: Number = 0.0


@dataclass(frozen=True)
class Engine:
    cylinders: Sequence[Cylinder]
    crank: Number
    rod: Rod
    piston_mass: Number
    speed: Number
    throw_mass: Number = 0.0
    """The crank's own unbalance, as a mass at each cylinder's crank pin."""
    balance_factor: Number | None = None
    """If given, counterweights cancel the rotating mass and this share of the reciprocating."""
    shafts: Sequence[BalanceShaft] = ()
    link_rod: Rod | None = None
    knuckle: Number = 0.0
    """How far a link rod's pin is from its master's big end."""
    opposed_lead: Number | None = None
    """If given, a second crank above drives a facing piston in each cylinder, this far ahead."""
    piston_area: Number = 0.0
    pressure: Table | None = None
    """The gas pressure against the crank's angle from a cylinder's firing top dead centre."""
    friction: Number = 0.0
    discs: Mapping[str, Sequence[Disc]] = field(default_factory=dict)
    """Counterweights beside those of the balance factor, by their link's name."""

    def _masses(self, cylinder: Cylinder) -> tuple[Number, Number]:
        """The rotating mass at the crank pin, and the reciprocating mass at the piston."""
        rod = self.rod if cylinder.master is None or self.link_rod is None else self.link_rod
        return self.throw_mass + rod.big_end_mass, self.piston_mass + rod.small_end_mass

    def _counterweight(self, cylinder: Cylinder) -> Number:
        rotating_mass, reciprocating = self._masses(cylinder)
        return (
            0.0
            if self.balance_factor is None
            else rotating_mass + self.balance_factor * reciprocating
        )

    def _crankshafts(self) -> list[tuple[str, Number, Number, Number]]:
        """The (name suffix, height, turn of its cylinders, lead) of each crankshaft."""
        crankshafts = [("", 0.0, 0.0, 0.0)]
        if self.opposed_lead is not None:
            height = 2 * self.rod.length + 2.6 * self.crank
            crankshafts.append(("_upper", height, math.pi, self.opposed_lead))
        return crankshafts

    def mechanism(self, steps: int | None = None) -> Mechanism:
        parts = _Parts()
        for crankshaft in self._crankshafts():
            self._add_crank(parts, *crankshaft)
        for number, shaft in enumerate(self.shafts, start=1):
            point, weight = f"S{number}", Disc(shaft.unbalance / self.crank, (0.0, self.crank))
            parts.links[f"shaft{number}"] = Link(
                {point: (0.0, 0.0)}, discs=(weight,), plane=shaft.plane
            )
            parts.gear_to(f"shaft{number}", point, shaft.at, shaft.order, shaft.phase)
        for name, discs in self.discs.items():
            if name not in parts.links:
                raise unknown("link", name, parts.links, "engine.discs")
            link = parts.links[name]
            parts.links[name] = dataclasses.replace(link, discs=(*link.discs, *discs))
        period = self.pressure.period if self.pressure else None
        turns = round(period / math.tau) if period else 1
        driver = Driver("crank", speed=self.speed, steps=steps or 360 * turns, turns=turns)
        return Mechanism(
            {GROUND: Link(parts.frame), **parts.links},
            driver,
            parts.sliders,
            loads=parts.loads,
            assembly=parts.hints,
            contacts=parts.contacts,
        )

    def _add_crank(
        self, parts: _Parts, suffix: str, height: Number, turned: Number, lead: Number
    ) -> None:
        pins: dict[str, Point] = {f"O{suffix}": (0.0, 0.0)}
        weights, lumps, first = [], [], self.cylinders[0].bank
        parts.links[f"crank{suffix}"] = Link(pins)
        for number, cylinder in enumerate(self.cylinders, start=1):
            name, axis = f"{number}{suffix}", math.pi / 2 + cylinder.bank + turned
            throw = math.pi / 2 + first + turned - cylinder.lag
            pin, rod = _polar(self.crank, throw), self.rod
            if cylinder.master is None or self.link_rod is None:
                pins[f"A{name}"] = pin
            else:
                master, rod = parts.links[f"rod{cylinder.master + 1}{suffix}"], self.link_rod
                knuckle = _polar(self.knuckle, cylinder.bank - self.cylinders[cylinder.master].bank)
                parts.links[f"rod{cylinder.master + 1}{suffix}"] = dataclasses.replace(
                    master, points={**master.points, f"A{name}": knuckle}
                )
            lumps.append(Disc(self.throw_mass, pin, plane=cylinder.plane))
            weights.append(
                Disc(self._counterweight(cylinder), (-pin[0], -pin[1]), plane=cylinder.plane)
            )
            ends = {f"A{name}": (0.0, 0.0), f"B{name}": (rod.length, 0.0)}
            parts.links[f"rod{name}"] = Link(
                ends, rod.mass, (rod.centre, 0.0), rod.inertia, plane=cylinder.plane
            )
            parts.links[f"piston{name}"] = Link(
                {f"B{name}": (0.0, 0.0)}, self.piston_mass, plane=cylinder.plane
            )
            parts.sliders[f"bore{name}"] = Slider(
                GROUND, f"piston{name}", f"B{name}", (0.0, height), axis, self.friction
            )
            x, y = _polar(self.rod.length, axis)
            parts.hints[f"B{name}"] = (x, y + height)
            if self.pressure is not None:
                pressure = dataclasses.replace(self.pressure, delay=cylinder.fires)
                parts.loads.append(Thrust(f"bore{name}", -self.piston_area, pressure))
        parts.links[f"crank{suffix}"] = Link(
            pins, discs=weights if self.balance_factor is not None else (), lumps=lumps
        )
        if suffix:
            parts.gear_to(f"crank{suffix}", f"O{suffix}", (0.0, height), 1, lead)

    def textbook(self, angles: Array) -> tuple[Array, Array]:
        """Shaking force and couple from two-mass rods and each order's leading term."""
        force, couple = np.zeros(len(angles), complex), np.zeros(len(angles), complex)
        parts = [
            (s.unbalance * s.order**2 * 1j * np.exp(1j * (s.order * angles + s.phase)), s.plane)
            for s in self.shafts
        ]
        turning = {
            f"shaft{number}": (shaft.order, shaft.phase, shaft.plane)
            for number, shaft in enumerate(self.shafts, start=1)
        } | {f"crank{suffix}": (1, lead, 0.0) for suffix, _, _, lead in self._crankshafts()}
        for name, (order, phase, plane) in turning.items():
            for disc in self.discs.get(name, ()):
                place = complex(*disc.centre) * np.exp(1j * (order * angles + phase))
                parts.append((disc.mass * order**2 * place, plane + disc.plane))
        for _, _, turned, lead in self._crankshafts():
            for cylinder in self.cylinders:
                axis = 1j * np.exp(1j * (cylinder.bank + turned))
                past = angles + lead + self.cylinders[0].bank - cylinder.lag - cylinder.bank
                rotating_mass, reciprocating = self._masses(cylinder)
                series = sum(
                    factor * (self.crank / self.rod.length) ** power * np.cos(order * past)
                    for order, (factor, power) in _SERIES.items()
                )
                rotating = (rotating_mass - self._counterweight(cylinder)) * np.exp(1j * past)
                parts.append(
                    (self.crank * axis * (reciprocating * series + rotating), cylinder.plane)
                )
        for part, plane in parts:
            force, couple = force + part * self.speed**2, couple + part * plane * self.speed**2
        return force.view(float).reshape(-1, 2), couple.view(float).reshape(-1, 2)


def _polar(radius: Number, angle: Number) -> Point:
    x, y = radius * np.cos(angle), radius * np.sin(angle)
    return (x, y) if np.ndim(x) else (float(x), float(y))


class _Parts:
    """The links, joints and loads of an engine, collected while its mechanism is built."""

    def __init__(self) -> None:
        self.frame: dict[str, Point] = {"O": (0.0, 0.0)}
        self.links: dict[str, Link] = {}
        self.sliders: dict[str, Slider] = {}
        self.contacts: dict[str, Any] = {}
        self.loads: list[Thrust] = []
        self.hints: dict[str, Point] = {}

    def gear_to(self, link: str, point: str, at: Point, order: int, phase: Number) -> None:
        """Drive a shaft from the crank; through a massless idler if both turn the same way."""
        self.frame[point] = at
        driving = Circle("crank", "O", float(abs(order)))
        if order > 0:
            idler = Circle(f"{link}_idler", f"{point}_idler", 1.0)
            x, y = (each * (order + 1) / (order + 3) for each in at)
            self.frame[idler.point] = (x, y)
            self.links[idler.link] = Link({idler.point: (0.0, 0.0)})
            self.contacts[idler.link], driving = Gears(driving, idler), idler
        self.contacts[link] = Gears(driving, Circle(link, point, 1.0), phase=phase)


def firing_angles(dead_centres: Array, order: Array, cycle: float) -> Array:
    """When each cylinder fires: at its next top dead centre after the one before it in `order`.

    Both arrays are (designs, cylinders). A design whose order does not fit in one cycle is NaN.
    """
    in_order = np.take_along_axis(dead_centres, order, axis=1)
    # In two strokes, cylinders that reach the top together must also fire together.
    nudge = 1e-9 if cycle > 7 else -1e-9
    waits = (np.diff(in_order, axis=1) - nudge) % math.tau + nudge
    angles = in_order[:, :1] % math.tau + np.pad(np.cumsum(waits, axis=1), ((0, 0), (1, 0)))
    fits = angles[:, -1:] - angles[:, :1] < cycle - nudge
    return np.where(fits, np.take_along_axis(angles, np.argsort(order, axis=1), axis=1), np.nan)


def evenest_order(dead_centres: Array, cycle: float) -> Array:
    """A firing order for these top dead centres whose intervals are as even as can be found."""
    count, tops = len(dead_centres), (dead_centres + 1e-9) % math.tau
    if cycle < 7:
        return np.argsort(tops, kind="stable")
    if count > 20:
        raise InputError(
            "give the firing order of an engine with more than 20 cylinders.", "engine.firing_order"
        )
    late = (np.arange(2 ** (count - 1))[:, None] * 2 >> np.arange(count)) & 1
    fires = tops + math.tau * late
    gaps = np.diff(np.sort(fires, axis=1), axis=1, append=cycle)
    return np.argsort(fires[np.argmin((gaps**2).sum(axis=1).round(9))], kind="stable")
