"""The positions of the five dyads, in closed form.

Each function takes the two bodies and returns their poses and a margin: positive where the dyad
assembles, zero where it is singular, negative by how far it is from closing. Past zero the root
is taken of the magnitude, which keeps every later number finite.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from analysis.kernel.plane import Line, Pose, Vec
from analysis.lanes.maths import TINY
from analysis.lanes.value import Real, sqrt


class Body(NamedTuple):
    """Half of a dyad. A joint is a line; of a pin only the point counts."""

    held_at: Line
    """The outer joint, global."""
    outer: Line
    """The outer joint, in the body's frame."""
    inner: Line
    """The joint with the other body, in the body's frame."""

    @property
    def reach(self) -> Vec:
        return self.inner.point - self.outer.point

    def pinned(self, turn: Vec) -> Pose:
        return Pose(self.held_at.point, self.outer.point, turn)

    def spanning(self, span: Vec) -> Pose:
        """The pose in which `span` leads from the outer pin to the inner one."""
        return self.pinned(span.turned_back(self.reach / self.reach.squared))

    def along(self, direction: Vec) -> Pose:
        """The pose in which the inner slider runs along `direction`."""
        return self.pinned(direction.turned_back(self.inner.direction))

    @property
    def sliding_turn(self) -> Vec:
        return self.held_at.direction.turned_back(self.outer.direction)

    @property
    def track(self) -> Line:
        """The line on which an outer slider carries the inner point."""
        return Line(
            self.held_at.point + self.reach.turned(self.sliding_turn), self.held_at.direction
        )

    def slid_to(self, inner_point: Vec) -> Pose:
        return Pose(inner_point, self.inner.point, self.sliding_turn)


Solved = tuple[Pose, Pose, Real]


def rrr(first: Body, second: Body, sign: Real, _size: Real) -> Solved:
    """|B - P₁| = a and |B - P₂| = b. The margin is the squared sine of the angle at B."""
    base = second.held_at.point - first.held_at.point
    a2, b2 = first.reach.squared, second.reach.squared
    along = 0.5 * base.squared + 0.5 * (a2 - b2)
    height2 = a2 * base.squared - along * along
    span = (base * along + base.left * (sign * sqrt(abs(height2)))) / base.squared
    return first.spanning(span), second.spanning(span - base), height2 / (a2 * b2 + TINY)


def rrp(first: Body, second: Body, sign: Real, _size: Real) -> Solved:
    """|B - P₁| = a with B on a line. The margin is the squared cosine of the rod to the line."""
    point, direction = second.track
    offset = direction.cross(point - first.held_at.point)
    along2 = first.reach.squared - offset * offset
    span = direction.left * offset + direction * (sign * sqrt(abs(along2)))
    pin = first.held_at.point + span
    return first.spanning(span), second.slid_to(pin), along2 / (first.reach.squared + TINY)


def rpr(first: Body, second: Body, sign: Real, size: Real) -> Solved:
    """u × (P₂ - P₁) = h, for the slider's direction u and the pins' offset h across it."""
    base = second.held_at.point - first.held_at.point
    offset = first.inner.direction.cross(first.reach) - second.inner.direction.cross(second.reach)
    along2 = base.squared - offset * offset
    direction = (base * (sign * sqrt(abs(along2))) - base.left * offset) / base.squared
    return first.along(direction), second.along(direction), along2 / (size * size)


def prp(first: Body, second: Body, _sign: Real, _size: Real) -> Solved:
    """The pin is where two lines meet. The margin is the squared sine between them."""
    pin = first.track.meet(second.track)
    sine = first.track.direction.cross(second.track.direction)
    return first.slid_to(pin), second.slid_to(pin), sine * sine


def rpp(first: Body, second: Body, _sign: Real, _size: Real) -> Solved:
    """The outer slider fixes both angles; the second body is where the two slides meet."""
    direction = second.inner.direction.turned(second.sliding_turn)
    block = first.along(direction)
    point = second.track.meet(Line(block.at(first.inner.point), direction))
    sine = second.outer.direction.cross(second.inner.direction)
    return block, second.slid_to(point), sine * sine


DYADS: dict[str, Callable[[Body, Body, Real, Real], Solved]] = {
    "RRR": rrr,
    "RRP": rrp,
    "RPR": rpr,
    "PRP": prp,
    "RPP": rpp,
}
