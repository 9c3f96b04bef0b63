"""Vectors, poses, twists and wrenches in the plane."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from analysis.lanes.maths import TINY, atan2, cos_sin
from analysis.lanes.value import Mask, Real, clamp, select, sqrt


@dataclass(frozen=True, slots=True)
class Vec:
    """A vector. One of unit length also serves as a rotation: its cosine and sine."""

    x: Real
    y: Real

    def __add__(self, other: Vec) -> Vec:
        return Vec(self.x + other.x, self.y + other.y)

    def __sub__(self, other: Vec) -> Vec:
        return Vec(self.x - other.x, self.y - other.y)

    def __neg__(self) -> Vec:
        return Vec(-self.x, -self.y)

    def __mul__(self, factor: Real) -> Vec:
        return Vec(self.x * factor, self.y * factor)

    def __truediv__(self, divisor: Real) -> Vec:
        return self * (1.0 / (divisor + TINY) if isinstance(divisor, float) else 1.0 / divisor)

    def dot(self, other: Vec) -> Real:
        return self.x * other.x + self.y * other.y

    def cross(self, other: Vec) -> Real:
        return self.x * other.y - self.y * other.x

    def turned(self, turn: Vec) -> Vec:
        return Vec(self.x * turn.x - self.y * turn.y, self.x * turn.y + self.y * turn.x)

    def turned_back(self, turn: Vec) -> Vec:
        return Vec(turn.dot(self), turn.cross(self))

    @property
    def left(self) -> Vec:
        """A quarter turn counter-clockwise."""
        return Vec(-self.y, self.x)

    @property
    def squared(self) -> Real:
        return self.dot(self)

    @property
    def length(self) -> Real:
        return sqrt(self.squared)

    @property
    def unit(self) -> Vec:
        return self / sqrt(self.squared + TINY)

    @property
    def angle(self) -> Real:
        return atan2(self.y, self.x)


ZERO = Vec(0.0, 0.0)
UNTURNED = Vec(1.0, 0.0)


def turn_by(angle: Real) -> Vec:
    return Vec(*cos_sin(angle))


def choose(mask: Mask, chosen: Vec, otherwise: Vec) -> Vec:
    return Vec(select(mask, chosen.x, otherwise.x), select(mask, chosen.y, otherwise.y))


def squared_distance(point: Vec, start: Vec, end: Vec) -> Real:
    """From a point to the stretch between two others."""
    span = end - start
    share = clamp((point - start).dot(span) / (span.squared + TINY), 0.0, 1.0)
    return (point - start - span * share).squared


class Line(NamedTuple):
    point: Vec
    direction: Vec

    def meet(self, other: Line) -> Vec:
        along = (other.point - self.point).cross(other.direction)
        return self.point + self.direction * along / self.direction.cross(other.direction)


class Pose(NamedTuple):
    """A frame turned by `turn`, with its point `anchor` at `origin`."""

    origin: Vec
    anchor: Vec
    turn: Vec

    def arm(self, local: Vec) -> Vec:
        return (local - self.anchor).turned(self.turn)

    def at(self, local: Vec) -> Vec:
        return self.origin + self.arm(local)

    def line(self, local: Line) -> Line:
        return Line(self.at(local.point), local.direction.turned(self.turn))

    def carrying(self, inner: Pose) -> Pose:
        """The pose of a frame whose pose within this one is `inner`."""
        return Pose(self.at(inner.origin), inner.anchor, inner.turn.turned(self.turn))

    @property
    def inverse(self) -> Pose:
        return Pose(self.anchor, self.origin, Vec(self.turn.x, -self.turn.y))


AT_REST = Pose(ZERO, ZERO, UNTURNED)


class Screw(NamedTuple):
    """A twist (velocity of a link's anchor, and spin) or a wrench (force, and moment about it)."""

    x: Real
    y: Real
    about: Real

    @property
    def linear(self) -> Vec:
        return Vec(self.x, self.y)

    def plus(self, other: Screw, times: Real = 1.0) -> Screw:
        return Screw(*(mine + theirs * times for mine, theirs in zip(self, other, strict=True)))

    def power(self, twist: Screw) -> Real:
        return self.x * twist.x + self.y * twist.y + self.about * twist.about


NOTHING = Screw(0.0, 0.0, 0.0)
Action = dict[str, Screw]
"""A wrench on each of some links."""


def force_at(force: Vec, arm: Vec) -> Screw:
    return Screw(force.x, force.y, arm.cross(force))


def couple_between(first: str, second: str) -> Action:
    """A unit couple on `second`, and its reaction on `first`."""
    return {first: Screw(0.0, 0.0, -1.0), second: Screw(0.0, 0.0, 1.0)}
