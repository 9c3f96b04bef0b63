"""Gives a mechanism the masses, planes and sizes of its real pieces."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from analysis.kernel.clearances import SIDES
from analysis.model.branch import Branch
from analysis.model.framework import Framework
from analysis.model.joint_springs import with_rods_as_springs
from analysis.model.mechanism import GROUND, Built, Disc, Hull, Link, Mechanism, PinHardware, Plate
from analysis.model.numbers import NOT_COMPILED, Number, subset
from analysis.model.outlines import as_place
from analysis.model.plates import (
    as_disc,
    longest_line,
    unbatched,
    unless_bores_fail,
    with_mass_of_area,
)
from synth.parts.as_beams import AsBeams, as_lump
from synth.parts.bought_pieces import cylinder_pieces
from synth.parts.build_rules import ToBeBuilt, bores_of, largest, least, plate_of
from synth.parts.frames import frame_of
from synth.parts.layer_assignment import colliding_pair, is_proved_impossible
from synth.parts.pieces import Piece, blank_pieces
from synth.parts.plan_view import PlanView
from synth.parts.rod_pieces import RodPieces
from synth.parts.stacks import Stacks
from synth.parts.supports import bore_radii, is_keyed, key_sizes
from synth.parts.swept_space import SweptSpace, joined_pairs, slots_of


@dataclass(frozen=True)
class Assembly:
    pieces: tuple[Piece, ...]
    zones: Mapping[str, Hull]
    springs: tuple[Piece, ...] = ()
    """The room that is kept for each spring, whose hull is a `Tether`."""


@dataclass(frozen=True)
class AsBuilt(Built):
    """A mechanism with all its pieces. `subset` leaves these two fields whole."""

    parts: Assembly = field(metadata=NOT_COMPILED, repr=False, compare=False, kw_only=True)
    source: ToBeBuilt = field(metadata=NOT_COMPILED, repr=False, compare=False, kw_only=True)


def plan_view_of(mechanism: ToBeBuilt, branch: Branch) -> PlanView:
    return PlanView(mechanism, mechanism.rules, slots_of(mechanism, branch, mechanism.rules))


def make_parts(mechanism: ToBeBuilt, branch: Branch) -> AsBuilt:
    plan_view = plan_view_of(mechanism, branch)
    swept = SweptSpace(plan_view, branch)
    stacks = Stacks(plan_view, swept)
    blanks, frame = blank_pieces(plan_view, stacks), frame_of(plan_view, swept, stacks)
    made = RodPieces(plan_view, stacks, blanks)
    links = {link: _built_link(link, plan_view, blanks, made) for link in mechanism.moving}
    cut = [piece for piece in blanks if piece.role != "envelope"]
    pieces = (*cut, *frame.pieces, *made.pieces, *cylinder_pieces(plan_view, blanks))
    items = [*blanks, *(made.on_rods[part.name][0] for part in plan_view.round_parts)]
    frames = [piece for piece in frame.pieces if piece.role != "post"]
    facts = {
        "clearance": _clearance(plan_view, swept, stacks, items),
        "width": _extent(swept, frames, "left", "right"),
        "height": _extent(swept, frames, "bottom", "top"),
        "depth": largest(piece.z[1] for piece in pieces) - least(piece.z[0] for piece in pieces),
        "layers": stacks.count * 1.0,
    }
    kept = {each.name: getattr(mechanism, each.name) for each in dataclasses.fields(Mechanism)}
    # The beam model rates the bearings, so the kernel need not be compiled for each kind.
    pins = {name: dataclasses.replace(pin, roller=False) for name, pin in mechanism.pins.items()}
    kept.update(links={**mechanism.links, **links}, pins=pins)
    masses = {name: as_lump(disc, disc.plane) for name, disc in made.masses.items()}
    beams = AsBeams(plan_view, stacks, links, blanks, made.on_rods, masses, made.riding)
    springs = tuple(p for p in blanks if p.role == "envelope" and p.name.startswith("spring"))
    built = AsBuilt(
        **kept,
        facts={name: unbatched(value) for name, value in facts.items()},
        fit=unbatched(stacks.fit),
        hubs={link: fixing.about for link, fixing in plan_view.rules.fixings.items()},
        framework=Framework.on_demand(partial(beams.framework, frame)),
        parts=Assembly(pieces, plan_view.rules.zones, springs),
        source=mechanism,
    )
    return with_rods_as_springs(built) if built.elastic else built


def one_design(mechanism: Mechanism, row: int) -> Mechanism:
    """Take one design from a batch, as `subset` does, and keep only that design's pieces."""
    design = subset(mechanism, row)
    if not isinstance(design, AsBuilt):
        return design
    assembly = subset(design.parts, row)
    pieces = tuple(
        dataclasses.replace(piece, holes=tuple(hole for hole in piece.holes if hole.radius > 0))
        for piece in assembly.pieces
        if piece.thickness > 0
    )
    return dataclasses.replace(design, parts=dataclasses.replace(assembly, pieces=pieces))


def _built_link(name: str, plan_view: PlanView, blanks: Sequence[Piece], made: RodPieces) -> Link:
    """A link with the masses of its pieces.

    The first plate, or a fork's two cheeks, give the link's own mass. The counterweight and its
    bolt become discs, and the other pieces lumped masses.
    """
    link = plan_view.mechanism.links[name]
    if name not in plan_view.bare:
        return _bought_link(name, plan_view, blanks, made)
    first, *others = (b for b in blanks if b.link == name and b.role != "envelope")
    hulls = plan_view.bare[name].hulls
    bare = first if hulls is first.hulls else dataclasses.replace(first, hulls=hulls)
    own, plane = bare.area, first.middle
    discs: list[Disc] = []
    lumps: list[Disc] = []
    for cheek in (blank for blank in others if blank.role == "cheek"):
        plane = plane + (cheek.middle - plane) * cheek.area.size / (own + cheek.area).size
        own = own + cheek.area
    if len(first.hulls) > 1:
        added = (first.area - bare.area) * (first.thickness * first.density)
        discs.append(
            as_disc(
                added * (added.size > _NO_MASS),
                first.middle - plane if name in plan_view.rules.forked else 0.0,
            )
        )
    for blank in others:
        body = as_disc(blank.mass, blank.middle - plane)
        if blank.role == "counterweight":
            discs.append(body)
        elif blank.role == "second plate":
            hub = next(p for p in link.points if p in plan_view.mechanism.links[GROUND].points)
            lumps.append(PinHardware(**vars(body), point=hub))
    for is_added, hardware in made.hardware(name, plane):
        (discs if is_added else lumps).append(hardware)
    own = unless_bores_fail(own, link, bores_of(plan_view.mechanism, name))
    made_link = dataclasses.replace(
        link, plate=_as_cut(name, plan_view, bare), plane=unbatched(plane)
    )
    return dataclasses.replace(
        with_mass_of_area(made_link, own), discs=discs, lumps=[*lumps, *link.lumps]
    )


def _bought_link(name: str, plan_view: PlanView, blanks: Sequence[Piece], made: RodPieces) -> Link:
    """A shoe has the mass of its pieces, and a cylinder that which the study gives it."""
    link = plan_view.mechanism.links[name]
    if name in plan_view.cylinder_parts:
        room = blanks[plan_view.envelopes[f"cylinders.{plan_view.cylinder_parts[name]}"]]
        return dataclasses.replace(link, plane=unbatched(room.middle))
    for shoe in (piece for piece in made.pieces if piece.link == name and piece.role == "shoe"):
        lumps = [hardware for _, hardware in made.hardware(name, shoe.middle)]
        link = dataclasses.replace(link, plane=unbatched(shoe.middle), lumps=[*lumps, *link.lumps])
        return with_mass_of_area(link, shoe.area)
    return link


_NO_MASS = 1e-12
"""What rounding leaves of the difference between two like plates."""


def _as_cut(name: str, plan_view: PlanView, first: Piece) -> Plate:
    """A link's plate, with the longest line and the slot on which its strength depends."""
    plate, points = plate_of(plan_view.mechanism, name), plan_view.mechanism.links[name].points
    places = [*first.hulls[0].points, *(points[point] for point in plate.apart)]
    sliders = plan_view.mechanism.sliders
    if any(sliders[n].block == name for n in plan_view.rules.guides) and any(
        each.guide == name for each in sliders.values()
    ):
        places = list(plan_view.whole_slot(name))  # a yoke bends along its slot, not its rail
    is_plain = len(places) == len(points) == 2 and len(first.hulls[0].points) < 4
    once = {id(place): place for place in (*(points[name] for name in sorted(points)), *places)}
    ends = None if is_plain else longest_line(list(map(as_place, once.values())), plate.width)
    for slot in [hole for hole in first.holes if len(hole.points) > 1][:1]:
        length = abs(as_place(slot.points[1]) - as_place(slot.points[0]))
        plate = dataclasses.replace(plate, slot=(2 * slot.radius, length + 2 * slot.radius))
    return dataclasses.replace(plate, ends=ends, bores=_larger_bores(name, plan_view))


def _larger_bores(name: str, plan_view: PlanView) -> dict[str, Number]:
    """The bores that hold a bearing, and those with a keyway, taken to its bottom."""
    mechanism, rules = plan_view.mechanism, plan_view.rules
    radii = bore_radii(mechanism, rules, name) if rules.is_machine else {}
    keyed = [point for point in radii if is_keyed(mechanism, rules, name, point)]
    return radii | {point: radii[point] + key_sizes(2 * radii[point])[1] for point in keyed}


def _clearance(
    plan_view: PlanView, swept: SweptSpace, stacks: Stacks, items: Sequence[Piece]
) -> Number:
    """The least distance in space between pieces of different links, or to the frame or a zone.

    A round part counts as being as wide as its retainers.
    """
    frame = stacks.frame.thickness + stacks.span
    numbered = enumerate(plan_view.round_parts, len(plan_view.blanks))
    in_frame = {number for number, part in numbered if part.in_frame}
    gaps = [
        np.where(item.thickness > 0, item.z[0] - frame, np.inf)
        for number, item in enumerate(items)
        if number not in in_frame
    ]
    for (one, other), gap in swept.gaps.items():
        mine = items[one]
        if other >= len(items):
            gaps.append(np.where(mine.thickness > 0, gap, np.inf))
        elif mine.link != (theirs := items[other]).link:
            apart = np.hypot(np.maximum(gap, 0.0), np.maximum(_axial_gap(mine, theirs), 0.0))
            gaps.append(np.where(mine.thickness * theirs.thickness > 0, apart, np.inf))
    return least([*gaps, _between_joined(plan_view, items)])


def _axial_gap(one: Piece, other: Piece) -> Number:
    return np.maximum(one.z[0] - other.z[1], other.z[0] - one.z[1])


def _between_joined(plan_view: PlanView, items: Sequence[Piece]) -> Number:
    """The least axial gap between blanks on one round part, which overlap beside it too."""
    pairs = [(items[a], items[b]) for a, b in joined_pairs(plan_view) if b < len(plan_view.blanks)]
    gaps = [
        np.where(a.thickness * b.thickness > 0, _axial_gap(a, b), np.inf)
        for a, b in pairs
        if a.link != b.link
    ]
    return least([np.inf, *gaps])


def _extent(swept: SweptSpace, frames: Sequence[Piece], *sides: str) -> Number:
    """The overall size between two opposite sides, of all that moves and the frames."""

    def reaches(side: str) -> Iterator[Number]:
        yield swept.reach(side)
        way = SIDES[side]
        axis, sign = (0, way.x) if way.x else (1, way.y)
        for piece in frames:
            (hull,) = piece.hulls
            furthest = largest(sign * point[axis] for point in hull.points)
            yield np.where(piece.thickness > 0, furthest + hull.radius, -np.inf)

    return sum(largest(reaches(side)) for side in sides)


class Obstruction(NamedTuple):
    """Why one design cannot be built."""

    text: str
    position: float | None = None
    is_proved: bool = True


def obstruction(mechanism: AsBuilt, branch: Branch) -> Obstruction:
    """Explain why a design that `make_parts` has made does not fit together."""
    plan_view = plan_view_of(mechanism.source, branch)
    swept = SweptSpace(plan_view, branch)
    stacks = Stacks(plan_view, swept)
    for problem, spare in stacks.misfits.items():
        if np.any(spare < 0):
            return Obstruction(problem)
    pair = colliding_pair(stacks.joints(0), stacks.overlaps(0))
    names = [f"'{item.name}'" for item in plan_view.items]
    names += [f"the keep-out zone '{name}'" for name in plan_view.rules.zones]
    return Obstruction(
        f"{names[pair[0]]} hits {names[pair[1]]}",
        swept.nearest_at(pair),
        is_proved_impossible(stacks.joints(0), stacks.overlaps(0)),
    )
