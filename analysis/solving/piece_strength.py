"""How much of its strength each piece of a built stack uses. docs/strength.md states the rules.

A use is one over a safety factor, so that the uses of stresses that act together can be added.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analysis.model.framework import Flat, FramePlate, Posts, Rod
from analysis.model.materials import Strength
from analysis.model.mechanism import GROUND
from analysis.model.numbers import Array, Number, as_column
from analysis.model.outlines import as_place
from analysis.solving.link_bodies import (
    Body,
    in_plane_moment_of_area,
    rod_radius,
    solid_width,
    strips,
)
from analysis.solving.seat_loads import SeatLoads, Solution, Wrench

ROD_SIGNALS = ("bending", "shear", "torsion")
ROD_FATIGUE = 0.25
"""A rod's fatigue strength over its tensile one: half of a polished bar's, since it is notched."""
_BY_PIN, _BY_TENSION, _BY_BENDING, _BY_WEAK_BENDING = 3.6, 3.0, 2.0, 1.8
"""How a hole raises the stress on the net section."""
_FOR_REVERSING = 0.5
"""A key hammers if its torque reverses, so this share of the peak the other way counts too."""
_UNKNOWN = Strength(*[np.nan] * 4)
_ROOT_3 = np.sqrt(3)


class Use(NamedTuple):
    piece: str
    mode: str
    """"yield" or "fatigue", or for a key "crushing"."""
    place: str
    """"shank", "bore.ROD", "slot" or "key.PLATE"."""


Uses = Iterator[tuple[Use, Array]]


class _Swing(NamedTuple):
    """The size of a stress's mean over the cycle, and its amplitude."""

    mean: Number
    amplitude: Number

    @classmethod
    def of(cls, curves: Array) -> _Swing:
        high, low = curves.max(axis=-1), curves.min(axis=-1)
        return cls(abs(high + low) / 2, (high - low) / 2)

    @classmethod
    def pulsing(cls, peak: Number) -> _Swing:
        return cls(peak / 2, peak / 2)

    @property
    def peak(self) -> Number:
        return self.mean + self.amplitude

    def times(self, factor: Number) -> _Swing:
        return _Swing(self.mean * factor, self.amplitude * factor)

    def plus(self, other: _Swing) -> _Swing:
        return _Swing(self.mean + other.mean, self.amplitude + other.amplitude)

    def with_shear(self, shear: _Swing) -> _Swing:
        return _Swing(*(np.hypot(a, _ROOT_3 * b) for a, b in zip(self, shear, strict=True)))


def _uses(piece: str, place: str, stress: _Swing, strength: Strength | None) -> Uses:
    """The worst of the places along a second axis, against yield and Goodman's line."""
    _, *limits = vars(strength or _UNKNOWN).values()
    yielding, tensile, fatigue = (x if isinstance(x, float) else as_column(x) for x in limits)
    mean, amplitude = (x.reshape(len(x), -1) for x in map(np.atleast_1d, stress))
    yield Use(piece, "yield", place), ((mean + amplitude) / yielding).max(axis=1)
    yield Use(piece, "fatigue", place), (mean / tensile + amplitude / fatigue).max(axis=1)


def _peak(curve: Number) -> Number:
    return np.max(abs(curve), axis=-1) if np.ndim(curve) else abs(curve)


def _scale(number: Number) -> Array:
    return np.reshape(number, (-1, 1, 1))


class RodLoads:
    """The stresses at both ends of each of a rod's elements."""

    def __init__(self, body: Body, rod: Rod, loads: Array) -> None:
        radius = _scale(rod_radius(rod))
        area = np.pi * radius**2 / np.where(_scale(rod.present), 1.0, 1e-30)
        along, x, y, twist, *bent = body.along([body.shanks[rod.name]], loads, range(6))
        self._rod, self._pull = rod, along / area
        self._bent = [each * (4 / (area * radius)) for each in bent]
        self._twist = twist * (2 / (area * radius))
        self._bending = np.sqrt(self._bent[0] ** 2 + self._bent[1] ** 2)
        self._shear = np.sqrt(x * x + y * y) / area

    def signals(self) -> dict[str, Array]:
        curves = self._bending, self._shear, abs(self._twist)
        return {name: curve.max(axis=1) for name, curve in zip(ROD_SIGNALS, curves, strict=True)}

    def uses(self) -> Uses:
        """A rod's bending swings about the middle of its range, along its peak and across it."""
        highest = self._bending.argmax(axis=-1)[..., None]
        first, second = self._bent
        way = np.arctan2(*(np.take_along_axis(each, highest, axis=-1) for each in (second, first)))
        cos, sin = np.cos(way), np.sin(way)
        bent = first * cos + second * sin, second * cos - first * sin
        middles = [(each.max(axis=-1) + each.min(axis=-1)) / 2 for each in bent]
        x, y = (each - middle[..., None] for each, middle in zip(bent, middles, strict=True))
        pull, twist = _Swing.of(self._pull), _Swing.of(self._twist)
        bending = _Swing(np.hypot(*middles), np.sqrt((x * x + y * y).max(axis=-1)))
        across = 4 / 3 * self._shear.max(axis=-1)
        peak = np.maximum(
            np.hypot(self._bending.max(axis=-1) + pull.peak, _ROOT_3 * twist.peak),
            _ROOT_3 * (twist.peak + across),
        )
        strength = self._rod.strength
        yield Use(self._rod.name, "yield", "shank"), peak.max(axis=1) / strength.yield_strength
        worst = [
            (mean + amplitude / ROD_FATIGUE).max(axis=1)
            for mean, amplitude in (
                bending.plus(pull).with_shear(twist),
                twist.plus(_Swing(0.0, across)).times(_ROOT_3),
            )
        ]
        yield (
            Use(self._rod.name, "fatigue", "shank"),
            np.maximum(*worst) / strength.tensile_strength,
        )


class FlatLoads:
    """The stresses in a plate. Those in its plane count only where the kernel has not checked."""

    def __init__(self, body: Body, flat: Flat, loads: Array) -> None:
        self._body, self._flat, self._loads = body, flat, loads
        self._spine = body.spines[flat.name]
        self._members = [self._spine.beam, *self._spine.arms.values()]
        count, long, short = strips(flat)
        area = solid_width(flat) * flat.thickness
        self._per_load = [
            as_column(flat.present / each)
            for each in (
                area,
                count * long * short**2 / (3 + 1.8 * short / long),
                area * flat.thickness / 6,
                2 * in_plane_moment_of_area(flat) / flat.width,
            )
        ]
        """The stress for a unit of tension, twist, weak bending and strong bending."""
        self._curves = body.along(self._members, loads, (0, 3, 4, 5))
        self._swings = list(map(_Swing.of, self._curves))

    def stress(self) -> Array:
        """The highest nominal stress at each position, by von Mises."""
        pull, twist, weak, strong = (
            abs(curves) * factor[..., None]
            for curves, factor in zip(self._curves, self._per_load, strict=True)
        )
        return np.sqrt(((pull + weak + strong) ** 2 + 3 * twist**2).max(axis=1))

    def entering(self, rod: str) -> Wrench:
        """What a rod puts into the plate, in the axes of the arm to its bore, but for its sign."""
        key = f"bore {rod}"
        arm, node = self._spine.arms[key], self._body.nodes[self._flat.name, key]
        x, y, axial, about_x, about_y, torque = self._body.entering(arm, node, self._loads)
        return Wrench(x + 1j * y, axial, about_x + 1j * about_y, torque)

    def _passing(self, rod: str, swing: _Swing) -> Array:
        """The smaller peak on the two sides of a bore, or nothing at the beam's end."""
        beam, root = self._spine.beam, self._spine.roots[f"bore {rod}"]
        peaks = swing.peak[:, : 2 * beam.starts.shape[1]]
        after, before = peaks[:, ::2] * (beam.starts == root), peaks[:, 1::2] * (beam.ends == root)
        return np.minimum(after.max(axis=1), before.max(axis=1))

    def uses(self, pins: set[str]) -> Uses:
        """`pins` are the rods at whose bores the kernel checks the stresses in the plane."""
        flat, is_unchecked = self._flat, self._flat.role == "counterweight"
        pull, twist, weak, strong = (
            swing.times(factor) for swing, factor in zip(self._swings, self._per_load, strict=True)
        )
        normal = weak.plus(pull).plus(strong) if is_unchecked else weak
        yield from _uses(flat.name, "shank", normal.with_shear(twist), flat.strength)
        for rod, bore in flat.bores.items():
            entering, is_there = self.entering(rod), (bore.diameter > 0) & (flat.present > 0)
            diameter = np.where(is_there, bore.diameter, flat.width / 2)
            net = np.maximum(flat.width - diameter, 1e-6 * flat.width)
            gain = solid_width(flat) / net
            tilting = 6 * _peak(entering.couple) / (np.minimum(diameter, net) * flat.thickness**2)
            own, passing = tilting, _BY_WEAK_BENDING * gain * self._passing(rod, weak)
            if is_unchecked or rod not in pins:
                own = own + _BY_PIN * _peak(entering.force) / (net * flat.thickness)
                passing = passing + _BY_TENSION * gain * self._passing(rod, pull)
                passing = passing + np.maximum(1.2, _BY_BENDING * diameter / flat.width) / (
                    1 - (diameter / flat.width) ** 3
                ) * self._passing(rod, strong)
            stress = _Swing.pulsing(own).plus(_Swing(0.0, passing)).times(is_there)
            yield from _uses(flat.name, f"bore.{rod}", stress, flat.strength)
            if bore.key_torque is not None:
                swing = _Swing.of(entering.torque)
                backward = np.maximum(swing.amplitude - swing.mean, 0.0)
                torque = swing.peak + _FOR_REVERSING * backward
                yield Use(rod, "crushing", f"key.{flat.name}"), torque * is_there / bore.key_torque


def slot_uses(model: SeatLoads, solution: Solution) -> Uses:
    """The bending of slots' walls: all of it in the frame, and in a link that of tilting pads."""
    framework = model.framework
    pieces: list[Flat | FramePlate] = [*framework.flats, *framework.frames]
    for seat, wrench in zip(framework.seats, solution.seats, strict=True):
        if not seat.slider or seat.form == "carriage":
            continue
        piece, (wall, length) = next(p for p in pieces if p.name == seat.piece), seat.wall
        push = 1.5 * abs(wrench.couple) / as_column(piece.thickness)
        if seat.link == GROUND:
            push = push + abs(np.imag(wrench.force / model.way(seat.slider)))
        stress = (4 / 27) * _peak(push) * length / (piece.thickness * wall**2 / 6)
        yield from _uses(piece.name, "slot", _Swing.pulsing(stress), piece.strength)


class _OnFrame(NamedTuple):
    z: Number
    name: str
    opening: Number
    place: Number
    wrench: Wrench
    """About the middle of the frame's plate."""


def _on_frames(model: SeatLoads, solution: Solution) -> Iterator[_OnFrame]:
    for seat, wrench in zip(model.framework.seats, solution.seats, strict=True):
        if seat.link != GROUND:
            continue
        if seat.slider:
            place = model.along_slot(seat.slider, model.offset(seat))
        else:
            point = model.mechanism.links[GROUND].points[model.rods[seat.rod].point]
            place = as_column(as_place(point))
        wrench = wrench.from_afar(0.0, as_column(seat.z - seat.frame_z))
        yield _OnFrame(seat.frame_z, seat.rod or seat.slider, seat.opening, place, wrench)
    for rod in (rod for rod in model.framework.rods if rod.link == GROUND):
        name = model.body_of(rod)
        x, y, z, about_x, about_y, torque = np.moveaxis(
            model.bodies[name].resultant @ solution.loads[name].swapaxes(1, 2), 1, 0
        )
        wrench = Wrench(x + 1j * y, z, about_x + 1j * about_y, torque)
        yield _OnFrame(
            rod.frame_z, rod.name, 2 * rod.radius, as_column(as_place(rod.place)), wrench
        )


def _borne_by(frame: FramePlate, loads: list[_OnFrame]) -> Iterator[_OnFrame]:
    """Each design has its own stack, so a load counts on the plate that lies at its height."""
    for each in loads:
        is_here = (abs(each.z - frame.z) < frame.thickness / 2) * frame.present
        if np.any(is_here):
            yield each._replace(wrench=each.wrench.times(as_column(is_here)))


def frame_uses(model: SeatLoads, solution: Solution) -> Uses:
    loads, frames = list(_on_frames(model, solution)), model.framework.frames
    on = {frame.name: list(_borne_by(frame, loads)) for frame in frames}
    for frame in frames:
        own = on[frame.name]
        for each in own:
            net = np.maximum(frame.width - each.opening, 1e-6 * frame.width)
            narrow = np.where(each.opening > 0, np.minimum(each.opening, net), net)
            pulled = _BY_PIN * _peak(each.wrench.force) / (net * frame.thickness)
            bent = 6 * _peak(each.wrench.couple) / (narrow * frame.thickness**2)
            stress = _Swing.pulsing(pulled).plus(_Swing(0.0, bent))
            yield from _uses(frame.name, f"bore.{each.name}", stress, frame.strength)
        lever = as_column(frame.span) / 4
        strong = _peak(sum(abs(each.wrench.force) * lever for each in own))
        weak = _peak(sum(abs(e.wrench.couple) + abs(e.wrench.axial) * lever for e in own))
        area = frame.breadth * frame.thickness
        bending = 6 * (strong / frame.breadth + weak / frame.thickness) / area * (frame.span > 0)
        yield from _uses(frame.name, "shank", _Swing(0.0, bending), frame.strength)
    for posts in model.framework.posts:
        own = [each for name in posts.carries for each in on[name]]
        yield from _uses(posts.name, "shank", _Swing(0.0, _post_stress(posts, own)), posts.strength)


def _post_stress(posts: Posts, loads: list[_OnFrame]) -> Number:
    """Posts share the load as a group of bolts does, and each bends as a cantilever."""
    places = [as_column(as_place(place)) for place in posts.places]
    count, total = len(places), Wrench()
    centre = sum(places) / count
    for each in loads:
        total = total.plus(
            each.wrench.from_afar(each.place - centre, as_column(each.z - posts.z[1]))
        )
    furthest = np.maximum.reduce(np.broadcast_arrays(*(abs(place - centre) for place in places)))
    nearest = np.minimum.reduce(
        np.broadcast_arrays(*(abs(places[n] - places[n - 1]) for n in range(count)))
    )
    shear = (abs(total.force) + abs(total.torque) / furthest) / count
    # Two posts can only bend under a couple about the line between them.
    bending = shear * as_column(posts.z[1] - posts.z[0]) + abs(total.couple) / 2 * (count == 2)
    pull = abs(total.axial) / count + abs(total.couple) / nearest * (2 / count)
    area = np.pi * (posts.radius**2 - posts.bore**2)
    modulus = area * (posts.radius**2 + posts.bore**2) / (4 * posts.radius)
    return _peak(bending / as_column(modulus) + pull / as_column(area))
