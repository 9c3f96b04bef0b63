"""The middle line of a curved slot, in its guide's frame: an arc, or a spline through points.

A place on it is given by a parameter, which runs from 0 at its start to `span`. The parameter is an
angle, by which the slot's rider is turned on the guide. So the poses alone say where the pin is.
Here places are complex, and any number may be an array of designs.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from analysis.model.numbers import FIXED, POSITIVE, Array, Number, Point

_OPEN_SPAN = 2.0
"""Less than half a turn, so that no whole turn of the rider leads to another place on the curve."""
_SAMPLES_A_PIECE = 16
_NEWTON_PASSES = 8
_nodes, _weights = np.polynomial.legendre.leggauss(10)
GAUSS = tuple(zip(((_nodes + 1) / 2).tolist(), (_weights / 2).tolist(), strict=True))
"""The places and weights, between 0 and 1, by which a piece's length is summed."""


class Trace(NamedTuple):
    """A place on a curve, and its two derivatives by the parameter."""

    place: Any
    rate: Any
    bend: Any

    @property
    def curvature(self) -> Any:
        return np.imag(self.bend / self.rate) / abs(self.rate)


@dataclass(frozen=True)
class Arc:
    """An arc from the bearing `first`, counter-clockwise if `sense` is 1 and clockwise if -1."""

    centre: Point
    radius: Number = field(metadata=POSITIVE)
    first: Number = 0.0
    sense: Number = 1.0
    span: Number = field(default=math.tau, metadata=POSITIVE)
    is_closed: bool = field(default=True, metadata=FIXED)

    def at(self, parameter: Number) -> Trace:
        arm = self.radius * np.exp(1j * (self.first + self.sense * parameter))
        return Trace(_complex(self.centre) + arm, 1j * self.sense * arm, -arm)

    def length_to(self, parameter: Number) -> Number:
        return self.radius * parameter

    def nearest(self, place: Any) -> Number:
        """The parameter of the nearest place on the whole circle."""
        turned = self.sense * (np.angle(place - _complex(self.centre)) - self.first)
        return turned - math.tau * np.round((turned - self.span / 2) / math.tau)


@dataclass(frozen=True)
class Cubic:
    """One piece of a spline: a polynomial in the parameter less `begins`, lowest power first."""

    begins: Number
    length_before: Number
    terms: tuple[Point, ...]


@dataclass(frozen=True)
class SplineCurve:
    """A cubic spline. Its tangent and its curvature are continuous."""

    pieces: tuple[Cubic, ...]
    length: Number
    is_closed: bool = field(metadata=FIXED)

    @property
    def span(self) -> float:
        return math.tau if self.is_closed else _OPEN_SPAN

    def _piece_at(self, parameter: Number) -> tuple[Number, Number, list[Any]]:
        """How far into its piece the parameter is, the length before that piece, and its terms."""
        laps = np.floor(parameter / self.span) * self.is_closed
        parameter = parameter - laps * self.span
        found: list[Any] = []
        for piece in self.pieces:
            own = [piece.begins, piece.length_before, *map(_complex, piece.terms)]
            reached = parameter >= piece.begins
            found = [np.where(reached, a, b) for a, b in zip(own, found or own, strict=True)]
        begins, before, *terms = found
        return parameter - begins, before + laps * self.length, terms

    def at(self, parameter: Number) -> Trace:
        since, _, terms = self._piece_at(parameter)
        return cubic_at(terms, since)

    def length_to(self, parameter: Number) -> Number:
        since, before, terms = self._piece_at(parameter)
        return before + _length_of(terms, since)

    def nearest(self, place: Any) -> Number:
        """The parameter of the nearest place. That may lie a little beyond an end."""
        ends = [*(piece.begins for piece in self.pieces[1:]), self.span]
        best: Number = 0.0
        step: Number = 0.0
        least: Number = np.inf
        for piece, end in zip(self.pieces, ends, strict=True):
            terms, width = list(map(_complex, piece.terms)), end - piece.begins
            for share in np.linspace(0, 1, _SAMPLES_A_PIECE + 1):
                miss = abs(cubic_at(terms, share * width).place - place)
                best = np.where(miss < least, piece.begins + share * width, best)
                step = np.where(miss < least, width / _SAMPLES_A_PIECE, step)
                least = np.minimum(miss, least)
        low, high = best - step, best + step
        for _ in range(_NEWTON_PASSES):
            here, rate, bend = self.at(best)
            gap = np.conj(place - here)
            slope = np.maximum(abs(rate) ** 2 - np.real(gap * bend), 0.1 * abs(rate) ** 2)
            best = np.clip(best + np.real(gap * rate) / slope, low, high)
        return best


type SlotCurve = Arc | SplineCurve


def cubic_at(terms: Sequence[Any], since: Any) -> Trace:
    """The terms may be complex numbers, or the kernel's vectors."""
    a, b, c, d = terms
    return Trace(
        a + (b + (c + d * since) * since) * since,
        b + (c * 2.0 + d * (3.0 * since)) * since,
        c * 2.0 + d * (6.0 * since),
    )


def spline_through(places: Sequence[Any], is_closed: bool) -> SplineCurve:
    """The spline over the chords' lengths. An open one's end pieces continue their neighbours'.

    A design with two successive points in one place gets NaN throughout.
    """
    knots = np.stack(np.broadcast_arrays(*places, *[places[0]] * is_closed), axis=-1)
    chords = abs(np.diff(knots))
    is_sound = (np.isfinite(chords) & (chords > 0)).all(axis=-1, keepdims=True)
    chords = np.where(is_sound, chords, 1.0)
    widths = chords / chords.sum(axis=-1, keepdims=True) * (math.tau if is_closed else _OPEN_SPAN)
    slopes = np.where(is_sound, np.diff(knots), 0.0) / widths
    bends = np.where(is_sound, _second_derivatives(widths, slopes, is_closed), np.nan)
    pieces, begins, length = [], 0.0, 0.0
    for index in range(widths.shape[-1]):
        width, here, there = widths[..., index], bends[..., index], bends[..., index + 1]
        rate = slopes[..., index] - width * (2 * here + there) / 6
        terms = [knots[..., index], rate, here / 2, (there - here) / (6 * width)]
        pieces.append(Cubic(_plain(begins), _plain(length), tuple(map(_point, terms))))
        begins, length = begins + width, length + _length_of(terms, width)
    return SplineCurve(tuple(pieces), _plain(length), is_closed)


def _second_derivatives(widths: Array, slopes: Array, is_closed: bool) -> Array:
    """At each knot, from h₋·M₋ + 2(h₋ + h₊)·M + h₊·M₊ = 6(s₊ - s₋)."""
    count = widths.shape[-1]
    matrix = np.zeros((*widths.shape[:-1], count + 1, count + 1))
    right = np.zeros((*widths.shape[:-1], count + 1), complex)
    for knot in range(0 if is_closed else 1, count):
        before, after = widths[..., knot - 1], widths[..., knot]
        matrix[..., knot, (knot - 1) % count] += before
        matrix[..., knot, knot] += 2 * (before + after)
        matrix[..., knot, knot + 1] += after
        right[..., knot] = 6 * (slopes[..., knot] - slopes[..., knot - 1])
    if is_closed:
        matrix[..., count, [0, count]] = 1, -1
    elif count == 2:  # a parabola
        matrix[..., 0, :2] = matrix[..., 2, 1:] = 1, -1
    else:  # the third derivative does not jump at the second knot, nor at the last but one
        for row, first in ((0, 0), (count, count - 2)):
            before, after = widths[..., first], widths[..., first + 1]
            matrix[..., row, first : first + 3] = np.stack([after, -before - after, before], -1)
    return np.linalg.solve(matrix, right[..., None])[..., 0]


def _length_of(terms: Sequence[Any], since: Number) -> Number:
    return since * sum(weight * abs(cubic_at(terms, share * since).rate) for share, weight in GAUSS)


def evenly_along(curve: SlotCurve, count: int = 721) -> Array:
    """Parameters from the start of one design's curve to its end."""
    return np.linspace(0, curve.span, count)


def _plain(number: Any) -> Number:
    return number if np.ndim(number) else float(number) + 0.0


def _point(place: Any) -> Point:
    return _plain(np.real(place)), _plain(np.imag(place))


def _complex(point: Point) -> Any:
    return point[0] + 1j * point[1]
