"""Describes the pieces of a stack as the beams and seats of `analysis.model.framework`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from analysis.model.framework import Bore, Flat, Framework, Lump, Rod, Seat
from analysis.model.materials import MATERIALS, Strength, strength_of
from analysis.model.mechanism import GROUND, Disc, Link, Payload
from analysis.model.numbers import Number, Point
from analysis.model.outlines import as_place, mean_width
from analysis.model.plates import as_disc
from synth.parts import ratings
from synth.parts.build_rules import STUB, plate_of
from synth.parts.frames import Frame
from synth.parts.pieces import Piece
from synth.parts.plan_view import Blank, PlanView, RoundPart
from synth.parts.stacks import Stacks
from synth.parts.supports import bearing_in, is_keyed, key_sizes

_KEY_YIELD = 430e6
"""The yield strength of key steel, C45."""


def as_lump(body: Disc, z: Number) -> Lump:
    return Lump(body.mass, body.centre, body.mass * body.radius**2 / 2, z)


def _lump_of(piece: Piece) -> Lump:
    return as_lump(as_disc(piece.mass), piece.middle)


def _middle(faces: Point) -> Number:
    return (faces[0] + faces[1]) / 2


def _bedding(plate: Strength | None) -> Number:
    """A steel rod and the plate round it give one after the other."""
    steel = strength_of("steel")
    return 1 / (1 / steel.modulus + 1 / (plate or steel).modulus)


class AsBeams:
    """`on_rods` has each round part's own pieces, `rod_masses` their mass together, and `riding`
    the pieces that run on it, by the part's name."""

    def __init__(
        self,
        plan_view: PlanView,
        stacks: Stacks,
        links: Mapping[str, Link],
        blanks: Sequence[Piece],
        on_rods: Mapping[str, Sequence[Piece]],
        rod_masses: Mapping[str, Lump],
        riding: Mapping[tuple[str, int], Sequence[Piece]],
    ) -> None:
        self._view, self._stacks, self._links, self._blanks = plan_view, stacks, links, blanks
        self._on_rods, self._rod_masses, self._riding = on_rods, rod_masses, riding
        self._mechanism, self._rules = plan_view.mechanism, plan_view.rules

    def framework(self, frame: Frame) -> Framework:
        view = self._view
        flats = [self._flat(n, b) for n, b in enumerate(view.blanks) if b.role != "envelope"]
        rods = [part for part in view.round_parts if part.role not in ("carriage", "tool")]
        seats = [seat for part in view.round_parts for seat in self._seats(part)]
        return Framework(
            tuple(flats),
            tuple(map(self._rod, rods)),
            tuple(seats),
            tuple(frame.plates),
            tuple(frame.posts),
        )

    def _strength(self, blank: Blank) -> Strength | None:
        fixing = self._rules.fixings.get(blank.link)
        if blank.role == "counterweight" and fixing is not None:
            return fixing.strength
        return plate_of(self._mechanism, blank.link).strength

    def _flat(self, number: int, blank: Blank) -> Flat:
        piece, body, link = self._blanks[number], blank.hulls[0], self._links[blank.link]
        through = [part for part in self._view.round_parts if number in part.openings]
        bores = {
            part.name: self._bore(part, blank, number)
            for part in through
            if len(part.openings[number].points) == 1 and part.role not in ("carriage", "tool")
        }
        points = {name: link.points[name] for name in blank.points}
        carried = {
            f"bore {part.name}": tuple(map(_lump_of, self._riding.get((part.name, number), ())))
            for part in through
            if part.name in bores
        }
        for name in points:
            payloads = [each for each in link.lumps if isinstance(each, Payload)]
            lumps = [as_lump(each, link.plane) for each in payloads if each.point == name]
            for part in (p for p in through if p.role == "carriage" and p.point == name):
                lumps += [_lump_of(p) for p in self._on_rods[part.name] if p.link == blank.link]
            carried[f"point {name}"] = tuple(lumps)
        assert link.plate is not None
        ends = link.plate.ends or tuple(link.points.values())[:2]
        if blank.role in ("counterweight", "second plate"):
            ends = body.points[0], body.points[-1]
        slots = [hole for hole in piece.holes if len(hole.points) > 1]
        slot = self._view.whole_slot(blank.link) if slots else None
        return Flat(
            blank.name,
            blank.link,
            blank.role,
            (ends[0], ends[1]),
            2 * body.radius,
            blank.thickness,
            self._strength(blank),
            _lump_of(piece),
            bores,
            points,
            carried,
            slot,
            2 * slots[0].radius if slots else 0.0,
            blank.present * 1.0,
            mean_width(
                list(map(as_place, body.points)),
                body.radius,
                np.abs(as_place(ends[1]) - as_place(ends[0])),
            ),
        )

    def _bore(self, part: RoundPart, blank: Blank, number: int) -> Bore:
        hole, torque = part.openings[number], None
        if part.is_pin and is_keyed(self._mechanism, self._rules, blank.link, part.point):
            hub = self._strength(blank) or strength_of("steel")
            pressure = np.minimum(hub.yield_strength, _KEY_YIELD)
            torque = pressure * key_sizes(2 * hole.radius)[0] * blank.thickness * hole.radius
        return Bore(hole.points[0], 2 * hole.radius, blank.link == part.rod.link, torque)

    def _rod(self, part: RoundPart) -> Rod:
        piece, stacks = self._on_rods[part.name][0], self._stacks
        envelopes = [n for n in part.openings if self._view.blanks[n].name.startswith("spring")]
        hung = [n for n in envelopes if self._view.blanks[n].role == "envelope"]
        frame = stacks.frame_faces(stacks.frame_layer(part), stacks.side_of(part))
        return Rod(
            part.name,
            part.rod.link,
            part.point if part.is_pin else "",
            part.rod.points[0],
            part.rod.radius,
            strength_of(self._rules.rod_material),
            self._rod_masses[part.name],
            piece.z[0] + STUB / 2 * part.rod.radius if part.role == "driven shaft" else None,
            part.role == "driven shaft" and self._rules.is_machine,
            _middle(frame),
            {part.point: self._blanks[hung[-1]].middle} if hung else {},
            part.present * 1.0,
        )

    def _seats(self, part: RoundPart) -> Iterator[Seat]:
        if part.role == "carriage":
            yield self._carriage(part)
            return
        stacks, view = self._stacks, self._view
        for number, hole in part.openings.items():
            blank, faces = view.blanks[number], self._blanks[number].z
            if len(hole.points) > 1:
                yield from self._in_slot(part, hole.link, blank.name, faces, self._strength(blank))
            elif blank.role == "envelope":
                ends = [n for n in self._mechanism.owners()[part.point] if n in view.cylinder_parts]
                for link in (n for n in ends if blank.name == f"cylinder-{view.cylinder_parts[n]}"):
                    yield self._in_bore(part, link, "", faces, None, blank.thickness)
            elif blank.link != part.rod.link:
                strength, sizes = self._strength(blank), (blank.thickness, blank.present)
                yield self._in_bore(part, blank.link, blank.name, faces, strength, *sizes)
        if part.in_frame is None:
            return
        layers, frame = stacks.frame_layer(part), stacks.frame
        if len(part.in_frame.points) > 1:
            faces = stacks.frame_faces(layers, stacks.side_of(part))
            yield from self._in_slot(part, GROUND, "frame", faces, frame.strength)
        elif part.rod.link != GROUND:
            for faces in reversed(stacks.both_frame_faces(layers)):
                yield self._in_bore(part, GROUND, "frame", faces, frame.strength, frame.thickness)

    def _in_bore(
        self,
        part: RoundPart,
        link: str,
        piece: str,
        faces: Point,
        strength: Strength | None,
        width: Number,
        present: Number = True,
    ) -> Seat:
        pin = self._mechanism.pins[part.point]
        bearing = bearing_in(self._mechanism, self._rules, link, part.point)
        if bearing is not None:
            rating, width = ratings.bearing_rating(bearing), bearing.width
        elif link in self._view.cylinder_parts or link in self._mechanism.riders:
            rating = ratings.UNRATED
        else:
            if pin.width is not None and part.point not in self._rules.bearings:
                width = np.minimum(width, pin.width)
            plain = ratings.PLAIN_PIN if part.point in self._rules.bearings else pin
            rating = ratings.plain_rating(plain, width, strength)
        diameter = 2 * part.rod.radius
        return Seat(
            f"pins.{part.point}",
            "bore",
            part.name,
            link,
            piece,
            _middle(faces),
            width,
            diameter,
            rating,
            friction=pin.friction,
            opening=bearing.outer if bearing else diameter,
            frame_z=_middle(faces),
            present=present * 1.0,
            bedding=_bedding(strength),
        )

    def _in_slot(
        self, part: RoundPart, guide: str, piece: str, faces: Point, strength: Strength | None
    ) -> Iterator[Seat]:
        name, mechanism = part.slider, self._mechanism
        slider, slot = mechanism.sliders[name], self._view.slots[name][0]
        width, opening = faces[1] - faces[0], 2 * slot.radius
        plate = self._stacks.frame if guide == GROUND else plate_of(mechanism, guide)
        length = abs(as_place(slot.points[1]) - as_place(slot.points[0])) + opening
        follower = self._rules.bearings.get(part.point) if slider.section == "slots" else None
        form, size, rating = "pad", opening, ratings.pad_rating(strength)
        if part.role != "pad":
            runner = mechanism.links[slider.block].plate
            yield self._in_bore(
                part, slider.block, "", faces, runner.strength if runner else None, width
            )
            form = "roller"
            if runner is not None:
                is_bronze = runner.strength == MATERIALS["bronze"].strength
                form, size = "shoe", slider.length
                rating = ratings.shoe_rating(is_bronze, runner.strength)
            elif follower is not None and follower.kind == "follower":
                width, rating = follower.width, ratings.bearing_rating(follower, strength)
        yield Seat(
            mechanism.key_of(name),
            form,  # type: ignore[arg-type]
            part.name if form == "pad" else "",
            guide,
            piece,
            _middle(faces),
            width,
            size,
            rating,
            name,
            slider.friction,
            (np.maximum(plate.width - opening, 1e-6 * plate.width) / 2, length),
            opening,
            _middle(faces),
            bedding=_bedding(strength),
        )

    def _carriage(self, part: RoundPart) -> Seat:
        guide, stacks = self._rules.guides[part.slider], self._stacks
        _, _, rail = self._on_rods[part.name]
        frame = stacks.frame_faces(stacks.frame_layer(part), stacks.side_of(part))
        return Seat(
            f"sliders.{part.slider}",
            "carriage",
            "",
            GROUND,
            "frame",
            rail.middle,
            guide.length,
            guide.length,
            ratings.guide_rating(guide),
            part.slider,
            self._mechanism.sliders[part.slider].friction,
            frame_z=_middle(frame),
        )
