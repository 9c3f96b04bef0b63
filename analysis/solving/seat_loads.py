"""The forces and couples at every seat of a built stack, at each position.

The kernel gives each joint's load in the plane. What is left to find are the axial forces and the
tilting couples, and how several seats share a joint's load. Of all that keep each link in
equilibrium, the true ones store the least energy.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from analysis.kernel.stack_signals import Station, stations_of
from analysis.lanes.value import is_zero
from analysis.model.framework import Framework, Rod, Seat
from analysis.model.mechanism import GROUND, Mechanism
from analysis.model.numbers import Array, Number, Point, as_column
from analysis.model.outlines import as_place
from analysis.solving.least_energy import energy_of, in_equilibrium, least
from analysis.solving.link_bodies import Body
from analysis.solving.seat_gaps import with_gaps

_LOOSE = 1e6
"""A seat with play gives this many times more to a couple: it takes only what nothing else can."""
_FREE_TILT = 0.06
"""A soft seat that ever tilts further, in radians, is one that must take a couple."""
_ABSENT = 1e12
_OUT_OF_PLANE = slice(2, 5)
_CACHED_SAMPLES = 200


class Fit(NamedTuple):
    play: float
    play_share: float
    """A plain seat's play on the diameter is `play`, in m, and this share of the diameter."""
    end_float: float


FITS = Fit(20e-6, 1e-3, 0.1e-3), Fit(60e-6, 3e-3, 0.2e-3)
"""New, near the middle of F8/h6; and worn, to twice the most of that fit."""


class Wrench(NamedTuple):
    """A force and a couple. Their parts in the plane are complex numbers."""

    force: Number = 0.0
    axial: Number = 0.0
    couple: Number = 0.0
    torque: Number = 0.0

    def times(self, factor: Number) -> Wrench:
        return Wrench(*(part * factor for part in self))

    def plus(self, other: Wrench) -> Wrench:
        return Wrench(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))

    def turned(self, turn: Number) -> Wrench:
        return Wrench(self.force * turn, self.axial, self.couple * turn, self.torque)

    def from_afar(self, arm: Number, height: Number) -> Wrench:
        """The same wrench, about a place from which it acts at this arm and height."""
        couple = self.couple + 1j * (height * self.force - arm * self.axial)
        return Wrench(*self[:2], couple, self.torque + np.imag(np.conj(arm) * self.force))


class _End(NamedTuple):
    """Where a wrench enters a body: at ports, each with its share, arm and height."""

    body: str
    turn: Array
    ports: list[tuple[int, Number, Number, Number]]


class _Unknown(NamedTuple):
    units: list[tuple[int, Wrench]]
    """What a unit of it adds to some seats' wrenches."""
    flexibility: Number
    plain_on: str = ""
    """For the couple of a moving link's plain seat, the link that has the rod."""


class Solution(NamedTuple):
    seats: list[Wrench]
    """What acts at each seat on the link that has the bore or the slide, in global axes."""
    loads: dict[str, Array]
    """Each body's loads, shaped (designs, samples, cases)."""
    for_plates: bool = True
    """Whether plates are checked against it, as rods and seats always are."""
    has_play: bool = False


def motion_signals(mechanism: Mechanism) -> list[str]:
    """The curves that the beam model needs from the kernel."""
    names = [f"{s.signal}.{part}" for s in stations_of(mechanism) for part in ("force", "torque")]
    for name in mechanism.moving:
        names += [f"links.{name}.{part}" for part in ("angle", "velocity", "acceleration")]
        names.append(f"points.{next(iter(mechanism.links[name].points))}.acceleration")
    for name in mechanism.sliders:
        names += [f"sliders.{name}.{part}" for part in ("position", "velocity")]
    return list(dict.fromkeys(names))


def _column(point: Point) -> Array:
    return as_column(as_place(point))


class SeatLoads:
    """The beam model of a batch of designs, whose `curves` are those of `motion_signals`.

    The curve "allowance" is a factor on all loads.
    """

    def __init__(
        self, mechanism: Mechanism, framework: Framework, curves: Mapping[str, Array]
    ) -> None:
        self.mechanism, self.framework, self.curves = mechanism, framework, curves
        self.shape = curves[f"links.{mechanism.moving[0]}.angle"].shape
        self.rods = {rod.name: rod for rod in framework.rods}
        self.turns = {name: np.exp(1j * curves[f"links.{name}.angle"]) for name in mechanism.moving}
        self.turns[GROUND] = np.ones((1, 1), complex)
        self._stations = {station: self._wrench(station) for station in stations_of(mechanism)}
        self.bodies = dict(self._bodies())
        self._ends = [self._ends_of(*each) for each in enumerate(framework.seats)]
        self._known = [self._known_at(number) for number in range(len(framework.seats))]
        self._unknowns = list(self._redundants())
        applied = list(self._applied())
        for body in self.bodies.values():
            body.solve()
        self._tables = {name: self._table(name, applied) for name in self.bodies}

    def _wrench(self, station: Station) -> Wrench:
        force = self.curves[f"{station.signal}.force"]
        torque = self.curves[f"{station.signal}.torque"]
        raised = self.curves["allowance"]
        return Wrench((force[..., 0] + 1j * force[..., 1]) * raised, torque=torque * raised)

    def spin(self, link: str) -> Number:
        return 0.0 if link == GROUND else self.curves[f"links.{link}.velocity"]

    def way(self, slider: str) -> Array:
        """The direction of a slide, in global axes."""
        each = self.mechanism.sliders[slider]
        return self.turns[each.guide] * np.exp(1j * as_column(each.angle))

    def _bodies(self) -> Iterator[tuple[str, Body]]:
        """Each link that is cut from plate, and each rod that is fixed in the frame."""
        flats, rods, seats = self.framework.flats, self.framework.rods, self.framework.seats
        for link in dict.fromkeys(flat.link for flat in flats):
            own = [f for f in flats if f.link == link], [r for r in rods if r.link == link]
            yield f"link {link}", Body(self.shape[0], *own, seats)
        for rod in (rod for rod in rods if rod.link == GROUND):
            yield self.body_of(rod), Body(self.shape[0], [], [rod], seats, rod.frame_z)

    @staticmethod
    def body_of(rod: Rod) -> str:
        return f"rod {rod.name}" if rod.link == GROUND else f"link {rod.link}"

    def _at_node(self, name: str, link: str, key: object, z: Number | None = None) -> _End:
        body = self.bodies[name]
        node = body.nodes[key]
        height = 0.0 if z is None else as_column(z - body.place(node)[1])
        return _End(name, self.turns[link], [(body.port(node), 1.0, 0.0, height)])

    def _at_point(self, link: str, point: str, z: Number | None = None) -> _End:
        flat = next(f for f in self.bodies[f"link {link}"].flats if point in f.points)
        return self._at_node(f"link {link}", link, (flat.name, f"point {point}"), z)

    def along_slot(self, slider: str, offset: Number = 0.0) -> Array:
        """The place in the guide's frame of a block's point, or of one that is ahead of it."""
        each, position = self.mechanism.sliders[slider], self.curves[f"sliders.{slider}.position"]
        return _column(each.through) + (position + offset) * np.exp(1j * as_column(each.angle))

    def _in_slot(self, slider: str, offset: Number = 0.0) -> _End:
        """A load that moves along a slot is shared between the two nearest nodes."""
        guide = self.mechanism.sliders[slider].guide
        body, place = self.bodies[f"link {guide}"], self.along_slot(slider, offset)
        flat = next(flat for flat in body.flats if flat.slot is not None)
        assert flat.slot is not None
        low, high = map(_column, flat.slot)
        nodes = body.slots[flat.name]
        index = np.clip(np.real((place - low) / (high - low)), 0, 1) * (len(nodes) - 1)
        ports: list[tuple[int, Number, Number, Number]] = [
            (
                body.port(node),
                np.maximum(1 - abs(index - number), 0),
                place - as_column(body.place(node)[0]),
                0.0,
            )
            for number, node in enumerate(nodes)
        ]
        return _End(f"link {guide}", self.turns[guide], ports)

    def offset(self, seat: Seat) -> Number:
        """How far a pad is ahead of its block's point."""
        if seat.form != "pad":
            return 0.0
        slider = self.mechanism.sliders[seat.slider]
        point = self.mechanism.links[slider.block].points[slider.point]
        arm = _column(self.rods[seat.rod].place) - _column(point)
        return np.real(arm * np.exp(-1j * as_column(slider.tilt)))

    def _ends_of(self, number: int, seat: Seat) -> list[tuple[_End, float]]:
        """The bodies on which a seat's wrench acts, each with its sign."""
        ends = []
        if seat.piece and seat.link != GROUND and seat.slider:
            ends.append((self._in_slot(seat.slider, self.offset(seat)), 1.0))
        elif seat.piece and seat.link != GROUND:
            key = seat.piece, f"bore {seat.rod}"
            ends.append((self._at_node(f"link {seat.link}", seat.link, key), 1.0))
        if seat.rod:
            rod = self.rods[seat.rod]
            ends.append((self._at_node(self.body_of(rod), rod.link, number), -1.0))
        elif seat.form == "carriage":
            slider = self.mechanism.sliders[seat.slider]
            ends.append((self._at_point(slider.block, slider.point, seat.z), -1.0))
        return ends

    def _first_beside(self, number: int) -> int:
        """The first of the seats at which one link bears on one rod."""
        seats, seat = self.framework.seats, self.framework.seats[number]
        if seat.form != "bore":
            return number
        return [(s.rod, s.link) for s in seats].index((seat.rod, seat.link))

    def _known_at(self, number: int) -> Wrench:
        """A joint's load in the plane, all of which is first put on one of its seats."""
        seat = self.framework.seats[number]
        if seat.slider:
            slider = self.mechanism.sliders[seat.slider]
            key = Station(slider.block, f"slider {seat.slider}", ("point", slider.point))
            whole = self._stations[key].times(-1.0)
            if seat.form != "pad":
                return whole
            of_couple = 1j * self.way(seat.slider) * whole.torque / self.offset(seat)
            return Wrench((whole.force + of_couple) / 2)
        if self._first_beside(number) != number:
            return Wrench()
        rod, total = self.rods[seat.rod], Wrench()
        for station, wrench in self._stations.items():
            if station.key != ("point", rod.point):
                continue
            is_hung = station.source == "spring" and bool(rod.anchors)
            if station.link == seat.link and (station.source == "pin" or is_hung):
                total = total.plus(wrench)
            elif station.source == "pin" and seat.link == GROUND:
                total = total.plus(wrench.times(-1.0))
        return total

    def plane_load(self, number: int) -> Number:
        """The size of the load at a seat from which the kernel works out its joint's friction."""
        seat, force = self.framework.seats[number], self._known[number].force
        return abs(np.imag(force / self.way(seat.slider)) if seat.slider else force)

    def _redundants(self) -> Iterator[_Unknown]:
        seats = self.framework.seats
        for number, seat in enumerate(seats):
            if not seat.piece or seat.form in ("shoe", "roller"):
                continue
            first, width, give = self._first_beside(number), as_column(seat.width), _give(seat)
            for way in (1 + 0j, 1j) if first != number else ():
                yield _Unknown([(number, Wrench(way)), (first, Wrench(-way))], give)
            if self._takes_thrust(number):
                yield _Unknown([(number, Wrench(axial=1.0))], give)
            is_bought = seat.form == "bore" and bool(seat.rating.part)
            beside = [s for s in seats if (s.rod, s.link) == (seat.rod, seat.link)]
            if is_bought and sum(np.all(s.present) for s in beside) > 1:
                continue
            plain_on = "" if is_bought or seat.link == GROUND else self._link_at(seat)
            axes: list[Number] = [self.way(seat.slider)] if seat.form == "pad" else [1 + 0j, 1j]
            for axis in axes:
                tilting = 12 * give / width**2 * (_LOOSE if is_bought else 1.0)
                yield _Unknown([(number, Wrench(couple=axis))], tilting, plain_on)

    def _takes_thrust(self, number: int) -> bool:
        """Of a shaft's bearings in the frame, one locates it and takes all the axial force."""
        return self.framework.seats[number].link != GROUND or self._first_beside(number) == number

    def _link_at(self, seat: Seat) -> str:
        """The link that has the rod or the block."""
        return (
            self.mechanism.sliders[seat.slider].block if seat.slider else self.rods[seat.rod].link
        )

    def _applied(self) -> Iterator[tuple[_End, Wrench]]:
        for station, wrench in self._stations.items():
            link, source, (kind, name) = station
            if source not in ("load", "drive", "spring"):
                continue
            hung = [r for r in self.rods.values() if name in r.anchors and source == "spring"]
            driven = [
                rod
                for rod in self.rods.values()
                if (rod.link, rod.point, source) == (link, name, "drive")
                and rod.driven_at is not None
            ]
            for rod in self.rods.values() if (source, kind) == ("load", "point") else ():
                if (rod.link, rod.point) == (link, name) and rod.passes_loads:
                    stub = self._at_node(self.body_of(rod), link, (rod.name, "drive"))
                    yield stub, Wrench(torque=wrench.torque)
                    wrench = wrench._replace(torque=0.0)
            if kind == "point" and (rods := hung or driven):
                yield (
                    self._at_node(self.body_of(rods[0]), rods[0].link, (rods[0].name, source)),
                    wrench,
                )
            elif f"link {link}" in self.bodies:
                yield self._at_point(link, name) if kind == "point" else self._in_slot(name), wrench

    def _table(self, name: str, applied: list[tuple[_End, Wrench]]) -> tuple[list[int], Array]:
        """The unknowns that load a body, and its loads for a unit of each. Known loads are last."""
        body = self.bodies[name]
        rows = [
            [
                (end, unit.times(sign))
                for seat, unit in unknown.units
                for end, sign in self._ends[seat]
                if end.body == name
            ]
            for unknown in self._unknowns
        ]
        known = [
            (end, wrench.times(sign))
            for wrench, ends in zip(self._known, self._ends, strict=True)
            for end, sign in ends
        ]
        own = [number for number, row in enumerate(rows) if row]
        rows = [*filter(None, rows), [each for each in known + applied if each[0].body == name]]
        table = np.zeros((*self.shape, len(rows), body.cases))
        for loads, row in zip(table.transpose(2, 3, 0, 1), rows, strict=True):
            for end, wrench in row:
                _enter(loads, end, wrench)
        if not body.is_held:
            table[:, :, -1, :4] = np.stack(self._field(body.flats[0].link), axis=-1)
        return [*own, len(self._unknowns)], table

    def _field(self, link: str) -> list[Array]:
        point, place = next(iter(self.mechanism.links[link].points.items()))
        moving = self.curves[f"points.{point}.acceleration"]
        squared, rate = self.spin(link) ** 2, self.curves[f"links.{link}.acceleration"]
        field = _column(self.mechanism.gravity) - moving[..., 0] - 1j * moving[..., 1]
        field = field / self.turns[link] - (squared - 1j * rate) * _column(place)
        return [part * self.curves["allowance"] for part in (field.real, field.imag, squared, rate)]

    def _determined(self) -> list[int]:
        """Three unknowns for each free link: the first of those joints that join them as a tree."""
        joints: dict[tuple[str, ...], list[int]] = {}
        for number, unknown in enumerate(self._unknowns):
            seat = self.framework.seats[unknown.units[0][0]]
            joints.setdefault((seat.link, self._link_at(seat), seat.joint), []).append(number)
        trees, chosen = {link: {link} for link in self.mechanism.links}, []
        for (one, other, _), numbers in joints.items():
            if other not in trees[one]:
                joined = trees[one] | trees[other]
                trees |= dict.fromkeys(joined, joined)
                chosen += numbers[:3]
        return chosen

    def _equilibrium(self) -> Array:
        """Each unknown, and last a one, as a load in the sense of `least_energy`."""
        count, balances = len(self._unknowns), []
        for name, (own, table) in self._tables.items():
            if not (body := self.bodies[name]).is_held:
                balances.append(np.zeros((*self.shape, 3, count + 1)))
                resultant = _times(table, body.resultant[:, _OUT_OF_PLANE].swapaxes(1, 2))
                balances[-1][..., own] = resultant.swapaxes(2, 3)
        return in_equilibrium(np.concatenate(balances, axis=2), self._determined())

    def solutions(self, for_plates_only: bool = False) -> Iterator[Solution]:
        """The loads if all fits tightly, if links tilt freely on pins, and with each of the `FITS`.

        Free tilting, on the moving pins or on all, is the usual hand calculation and the limit of
        wear. It is not for plates: they give far more than rods, and soon take up any play.
        """
        unknowns = self._equilibrium()
        gives = _side_by_side([*(each.flexibility for each in self._unknowns), 0.0])
        wrenches = self._seats(unknowns.transpose(2, 3, 0, 1))
        energy = energy_of(unknowns, gives)
        for first in {
            self._first_beside(n) for n in range(len(wrenches)) if self._first_beside(n) != n
        }:
            force, give = wrenches[first].force, _give(self.framework.seats[first])
            energy += energy_of(_as_loads([force.real, force.imag]), give[..., None])
        self._add_bodies(energy, unknowns)
        sizes = [least(energy)]
        plain = {n: each.plain_on for n, each in enumerate(self._unknowns) if each.plain_on}
        on_moving = [number for number, link in plain.items() if link != GROUND]
        tilting = [] if for_plates_only else [tuple(on_moving), tuple(plain)]
        for loose in filter(None, dict.fromkeys(tilting)):
            sizes.append(
                least(energy + energy_of(unknowns[:, :, loose], gives[..., loose] * _LOOSE))
            )
        without_play = len(sizes)
        if energy.shape[-1] > 1:  # else statics alone gives the loads
            crossing, widths = zip(*self._gaps(wrenches), strict=True)
            fits = list(zip(*widths, strict=True))
            is_plain = any(_is_plain(seat) for seat in self.framework.seats)
            sizes += with_gaps(energy, crossing, fits if is_plain else fits[-1:], sizes[0])
        values = np.stack(sizes, axis=2) @ np.ascontiguousarray(unknowns.swapaxes(2, 3))
        loads = {name: values[..., own] @ table for name, (own, table) in self._tables.items()}
        for number, each in enumerate(values.transpose(2, 3, 0, 1)):
            has_play = number >= without_play
            on_bodies = {name: table[:, :, number] for name, table in loads.items()}
            yield Solution(self._seats(each), on_bodies, has_play or not number, has_play)

    def _add_bodies(self, energy: Array, unknowns: Array) -> None:
        """Add the energy that the links store. A few designs at a time stay in the cache."""
        at_once = max(_CACHED_SAMPLES // self.shape[1], 1)
        for name, (own, table) in self._tables.items():
            flexibility = self.bodies[name].flexibility
            for first in range(0, len(table), at_once):
                some = slice(first, first + at_once)
                loads = unknowns[some][:, :, own].swapaxes(2, 3) @ table[some]
                energy[some] += _times(loads, flexibility[some]) @ loads.swapaxes(2, 3)

    def _gaps(self, wrenches: Sequence[Wrench]) -> Iterator[tuple[Array, list[Number]]]:
        """Each load that crosses a gap, with the gap's width for each of the `FITS`.

        A plain seat bears on its two edges, so it tilts only once one of them has lifted.
        """
        for number, (seat, wrench) in enumerate(zip(self.framework.seats, wrenches, strict=True)):
            present, diameter = as_column(seat.present), as_column(seat.diameter)
            if seat.piece and seat.form in ("bore", "pad") and self._takes_thrust(number):
                yield wrench.axial, [present * fit.end_float / 2 for fit in FITS]
            for side in (1j, -1j) if _is_plain(seat) else ():
                edge = wrench.force / 2 + wrench.couple * (side / as_column(seat.width))
                yield edge, [present * (fit.play + fit.play_share * diameter) / 2 for fit in FITS]

    def _seats(self, values: Array) -> list[Wrench]:
        """Each seat's wrench for these values of the unknowns, and last of the known loads."""
        values = np.ascontiguousarray(values)
        seats = [[0.0 if is_zero(x) else x * values[-1] for x in known] for known in self._known]
        for unknown, value in zip(self._unknowns, values, strict=False):
            for seat, unit in unknown.units:
                for part, size in enumerate(unit):
                    if not is_zero(size):
                        so_far = seats[seat][part]
                        more = size * value
                        seats[seat][part] = more if is_zero(so_far) else so_far + more
        nothing = 0.0 * values[-1]
        return [Wrench(*(nothing if is_zero(x) else x for x in parts)) for parts in seats]


def misalignment_of(seat: Seat, wrench: Wrench) -> Number:
    """The angle by which a lone bearing or bush is out of line with its pin.

    Its seat is a very soft spring against tilting. A real couple counts in its load instead.
    """
    if not (seat.form == "bore" and seat.piece and seat.rating.part):
        return 0.0
    angle = abs(wrench.couple) * 12 * _LOOSE * _give(seat) / as_column(seat.width) ** 2
    is_free = angle.max(axis=-1, keepdims=True) < _FREE_TILT
    return np.where(is_free & (as_column(seat.present) > 0), angle, 0.0)


def _is_plain(seat: Seat) -> bool:
    return bool(seat.piece) and seat.form in ("bore", "pad") and not seat.rating.part


def _give(seat: Seat) -> Array:
    """How far a seat gives under a unit force."""
    return as_column(np.where(seat.present, 1.0, _ABSENT) / (seat.bedding * seat.width))


def _as_loads(rows: Sequence[Array]) -> Array:
    """Rows shaped (redundants, designs, samples), as `least_energy` takes them."""
    return np.ascontiguousarray(np.moveaxis(np.array(rows), (0, 1), (2, 3)))


def _side_by_side(columns: Sequence[Number]) -> Array:
    return np.stack(np.broadcast_arrays(*map(as_column, columns)), axis=-1)


def _times(table: Array, matrices: Array) -> Array:
    """Multiply all of a design's rows by its one matrix."""
    return (table.reshape(len(table), -1, table.shape[-1]) @ matrices).reshape(*table.shape[:3], -1)


def _enter(loads: Array, end: _End, wrench: Wrench) -> None:
    """Add a wrench in global axes to a body's loads, which are shaped (cases, designs, samples)."""
    back = end.turn.conj()
    local = wrench._replace(
        force=0.0 if is_zero(wrench.force) else wrench.force * back,
        couple=0.0 if is_zero(wrench.couple) else wrench.couple * back,
    )
    for port, share, arm, height in end.ports:
        if np.ndim(arm) or np.ndim(height):
            force, axial, couple, torque = local.from_afar(arm, height).times(share)
        else:
            force, axial, couple, torque = local
        parts = np.real(force), np.imag(force), axial, np.real(couple), np.imag(couple), torque
        for index, part in enumerate(parts, start=port):
            if not is_zero(part) and np.any(part):
                loads[index] += part
