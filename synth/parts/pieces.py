"""Every piece of metal, with its outline and heights. Masses and drawings both come from these."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce

import numpy as np

from analysis.model.materials import STEEL_DENSITY
from analysis.model.mechanism import Hull
from analysis.model.numbers import FIXED, Number, Point
from analysis.model.outlines import (
    Area,
    Outline,
    area_of,
    as_columns,
    as_place,
    hull_area,
    rounded_hull,
    with_disc,
)
from synth.parts.build_rules import STUB
from synth.parts.plan_view import PlanView, RoundPart
from synth.parts.stacks import Stacks


@dataclass(frozen=True)
class Piece:
    """A prism of metal. In a design that does without the piece, its height is zero."""

    name: str
    role: str
    hulls: tuple[Hull, ...]
    """The outline of the body, and of any disc that is joined with it."""
    holes: tuple[Hull, ...]
    z: Point
    density: Number
    rods: tuple[str, ...] = field(metadata=FIXED)
    """The round parts that the piece belongs to, or that run through it if they reach it."""
    layer: Number = None
    """The layer in which a blank or a frame lies. A round part's pieces have none."""
    part: str = ""
    """What to order, if the piece is bought."""

    @property
    def link(self) -> str:
        return self.hulls[0].link

    @cached_property
    def thickness(self) -> Number:
        return self.z[1] - self.z[0]

    @cached_property
    def middle(self) -> Number:
        return (self.z[0] + self.z[1]) / 2

    @cached_property
    def area(self) -> Area:
        return reduce(operator.sub, (_area(hole) for hole in self.holes), _area(*self.hulls))

    @property
    def mass(self) -> Area:
        """The mass, with its first and second moments."""
        return self.area * (self.thickness * self.density)


def outline_of(body: Hull, disc: Hull | None = None) -> Outline:
    outline = rounded_hull(list(map(as_place, body.points)), body.radius)
    return outline if disc is None else with_disc(outline, as_place(disc.points[0]), disc.radius)


def _area(body: Hull, disc: Hull | None = None) -> Area:
    if disc is None:
        return hull_area(list(map(as_place, body.points)), body.radius)
    return area_of(outline_of(body, disc))


def blank_pieces(plan_view: PlanView, stacks: Stacks) -> list[Piece]:
    pieces = []
    for number, (blank, layers) in enumerate(zip(plan_view.blanks, stacks.layers.T, strict=True)):
        through = [part for part in plan_view.round_parts if number in part.openings]
        holes = (*(part.openings[number] for part in through), *blank.holes)
        rods = tuple(part.name for part in through)
        z = stacks.blank_faces(number)
        pieces.append(
            Piece(blank.name, blank.role, blank.hulls, holes, z, blank.density, rods, layers)
        )
    return pieces


def round_pieces(
    round_part: RoundPart, faces: Sequence[Point], end: Number, ring: Number | None = None
) -> list[Piece]:
    """The rod, a retainer at each end, and spacers between the blanks whose `faces` are given.

    The rod stands out by `end`. Its retainers are as thick as that, or else as `ring`.
    """
    retainer = end if ring is None else ring
    heights = as_columns([z for side in zip(*faces, strict=True) for z in side])
    ordered = np.sort(heights.reshape(-1, 2, len(faces)))
    lows, highs = ordered[:, 0].T, ordered[:, 1].T
    stub = STUB * round_part.rod.radius if round_part.role == "driven shaft" else 0.0
    label = round_part.name.removeprefix("pin-")

    def piece(name: str, role: str, low: Number, high: Number) -> Piece:
        rod = (round_part.rod,)
        body, holes = (rod, ()) if name == round_part.name else (round_part.hulls, rod)
        z = low, low + np.maximum(high - low, 0.0) * round_part.present
        return Piece(name, role, body, holes, z, STEEL_DENSITY, (round_part.name,))

    gaps = enumerate(zip(highs[:-1], lows[1:], strict=True), start=1)
    return [
        piece(round_part.name, round_part.role, lows[0] - end - stub, highs[-1] + end),
        piece(f"retainer-{label}-1", "retainer", lows[0] - retainer, lows[0]),
        piece(f"retainer-{label}-2", "retainer", highs[-1], highs[-1] + retainer),
        *(piece(f"spacer-{label}-{number}", "spacer", *gap) for number, gap in gaps),
    ]


def present_faces(faces: Sequence[Point]) -> list[Point]:
    """A blank that a design does without takes the place of the first, which is always there."""
    first, *others = faces
    kept = [
        (np.where(high > low, low, first[0]), np.where(high > low, high, first[1]))
        for low, high in others
    ]
    return [first, *kept]
