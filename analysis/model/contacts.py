"""Joints where two shapes touch or are tied: gears, rolling, belts, ropes, cams, Geneva drives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from analysis.model.laws import PiecewisePolynomial
from analysis.model.numbers import FIXED, NOT_NEGATIVE, POSITIVE, Number, Point


@dataclass(frozen=True)
class Circle:
    """One side of a contact: a circle that is fixed on a link.

    Attributes:
        link: The name of the link.
        point: The name of the link's point at the centre.
        radius: The radius, in m.
        internal: Whether it is touched from inside, as a ring gear is. Only the second side of a
            contact may be internal.
    """

    link: str
    point: str
    radius: Number = field(metadata=NOT_NEGATIVE)
    internal: bool = field(default=False, metadata=FIXED)


@dataclass(frozen=True)
class Edge:
    """One side of a contact: a straight edge that is fixed on a link.

    What touches it lies to the left of its direction: above it, for an angle of 0.

    Attributes:
        link: The name of the link.
        through: A place on the edge, in the link's frame, in m.
        angle: The edge's direction in the link's frame, in rad.
    """

    link: str
    through: Point = (0.0, 0.0)
    angle: Number = 0.0


@dataclass(frozen=True)
class _Pair:
    first: Circle
    second: Circle | Edge
    equations: ClassVar[int] = 1

    @property
    def links(self) -> tuple[str, str]:
        """The names of the first side's link and of the second's."""
        return self.first.link, self.second.link


@dataclass(frozen=True)
class Touching(_Pair):
    """Two shapes that stay in touch and slip freely, like an eccentric cam and its follower.

    Attributes:
        first: A circle on one link.
        second: A circle or a straight edge on another.
        equations: The degrees of freedom that it takes away: 1. It is no argument.
    """


@dataclass(frozen=True)
class Gears(_Pair):
    """Two gears, or a pinion and a rack, held in mesh by a link that carries both.

    Attributes:
        first: The pitch circle of one gear. Of two gears' radii only the ratio counts: their sizes
            follow from the distance between the centres.
        second: The other gear's pitch circle, or a rack's pitch line.
        pressure_angle: The teeth's pressure angle in rad, at most 45°.
        phase: The second gear's angle on the carrier when the first's is 0, in rad. With a rack, it
            is the pinion's angle to the rack when the rack's `through` is at the pinion.
        equations: The degrees of freedom that it takes away: 1. It is no argument.
    """

    pressure_angle: Number = field(default=math.radians(20), metadata=NOT_NEGATIVE)
    phase: Number = 0.0


@dataclass(frozen=True)
class Rolling(_Pair):
    """Two shapes that stay in touch and roll without slipping.

    Attributes:
        first: A circle on one link.
        second: A circle or a straight edge on another.
        phase: How the two are turned to each other, in rad, as for `Gears`.
        equations: The degrees of freedom that it takes away: 2. It is no argument.
    """

    phase: Number = 0.0
    equations: ClassVar[int] = 2


@dataclass(frozen=True)
class Belt(_Pair):
    """A belt or chain that does not slip, on pulleys that one link carries.

    Its slack side keeps `tension`. `phase` is as for gears.
    """

    second: Circle
    phase: Number = 0.0
    tension: Number = field(default=0.0, metadata=NOT_NEGATIVE)
    crossed: bool = field(default=False, metadata=FIXED)


@dataclass(frozen=True)
class Rope(_Pair):
    """A rope from the drum or arc `first` to the centre of `second`.

    `clockwise` is the way in which the drum winds it in. `length` is the free span plus the drum's
    radius times its angle from the span. At the start, the span's direction is counted within half
    a turn of `leaves`.
    """

    second: Circle
    length: Number = 0.0
    leaves: Number = 0.0
    clockwise: bool = field(default=False, metadata=FIXED)


@dataclass(frozen=True)
class LiftTable:
    """The follower's travel is low + rise · pieces((the cam's angle - begins) / one turn)."""

    pieces: PiecewisePolynomial = field(metadata=FIXED)
    begins: Number
    low: Number
    rise: Number


@dataclass(frozen=True)
class Segment:
    """One rise, return or dwell of a cam's follower.

    Attributes:
        over: The angle through which the cam turns, in rad.
        rise: How far the follower moves: in m if it slides, in rad if it swings; 0 for a dwell.
        law: The name of the motion law, as for `Law.named`.
    """

    over: Number = field(metadata=POSITIVE)
    rise: Number = 0.0
    law: str = "cycloidal"


@dataclass(frozen=True)
class Cam:
    """A disc cam, shaped so that its follower makes a given motion.

    The follower slides or swings on the link that carries the cam. It starts from the base circle
    at cam angle 0, and its first move is away from the cam.

    Attributes:
        link: The name of the link that is the cam.
        follower: The roller or the flat face, on the follower's link.
        base_radius: The radius of the base circle, in m.
        motion: From 1 to 50 segments, which add up to one turn and come back to the base circle.
        clockwise: Whether the segments follow each other as the cam turns clockwise.
        table: The follower's lift as a curve through a table, in place of `motion`.
        equations: The degrees of freedom that it takes away: 1. It is no argument.
    """

    link: str
    follower: Circle | Edge
    base_radius: Number = field(metadata=POSITIVE)
    motion: Sequence[Segment]
    clockwise: bool = field(default=False, metadata=FIXED)
    table: LiftTable | None = None
    equations: ClassVar[int] = 1

    @property
    def links(self) -> tuple[str, str]:
        """The names of the cam's link and of the follower's."""
        return self.link, self.follower.link


@dataclass(frozen=True)
class Geneva:
    """An external Geneva drive. The pin is on the crank's x axis, and enters without shock.

    Attributes:
        crank: The name of the link that carries the pin.
        wheel: The name of the slotted wheel. It and the crank are pivoted on the same link.
        slots: The number of slots, from 3 to 100.
        equations: The degrees of freedom that it takes away: 1. It is no argument.
    """

    crank: str
    wheel: str
    slots: int
    equations: ClassVar[int] = 1

    @property
    def links(self) -> tuple[str, str]:
        """The names of the crank and of the wheel."""
        return self.crank, self.wheel


type Contact = Touching | Gears | Rolling | Belt | Rope | Cam | Geneva
