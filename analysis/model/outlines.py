"""Outlines of lines and true arcs, and their exact areas and moments, for whole batches.

Places are complex. Arrays have the designs first and an outline's edges last.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.model.numbers import Array, Number, Point

_ROUNDING = 1e-9
"""An angle, or a length over the outline's size, that is smaller than this counts as zero."""


@dataclass(frozen=True)
class Outline:
    """A closed, counter-clockwise chain of edges.

    Each edge turns by `sweep` round `centre`. A line has no sweep, and its start as its centre.
    """

    start: Array
    centre: Array
    sweep: Array

    @property
    def end(self) -> Array:
        return np.concatenate([self.start[:, 1:], self.start[:, :1]], axis=1)


@dataclass(frozen=True)
class Area:
    """An area, with its first and its polar second moment about the origin."""

    size: Number
    first: Number
    second: Number

    def __add__(self, other: Area) -> Area:
        return Area(self.size + other.size, self.first + other.first, self.second + other.second)

    def __sub__(self, other: Area) -> Area:
        return Area(self.size - other.size, self.first - other.first, self.second - other.second)

    def __mul__(self, factor: Number) -> Area:
        return Area(self.size * factor, self.first * factor, self.second * factor)


def as_place(point: Point) -> Number:
    return point[0] + 1j * point[1]


def distance_to_line(place: Number, start: Number, end: Number) -> Number:
    """From a place to the stretch between two others."""
    span = end - start
    share = np.real((place - start) * np.conj(span)) / (abs(span) ** 2 + 1e-300)
    return abs(place - start - np.clip(share, 0, 1) * span)


def as_columns(numbers: Sequence[Number]) -> Array:
    """The numbers side by side, shaped (designs, numbers)."""
    count = max(getattr(number, "size", 1) for number in numbers)
    table = np.empty((count, len(numbers)), np.result_type(*numbers))
    for column, number in enumerate(numbers):
        table[:, column] = number
    return table


def one_of_each_row(values: Array, index: Array) -> Array:
    """From each row of `values`, the entry at that row's `index`."""
    return values[np.arange(len(values)), index]


def round_area(centre: Number, radius: Number) -> Area:
    size = np.pi * radius**2
    return Area(size, size * centre, size * (abs(centre) ** 2 + radius**2 / 2))


def hull_area(places: Sequence[Number], radius: Number) -> Area:
    """The area of `rounded_hull`. Round up to three places, a closed form is far quicker."""
    if len(places) == 1:
        return round_area(places[0], radius)
    if len(places) == 3:
        return _rounded_triangle(places, radius)
    if len(places) > 3:
        return area_of(rounded_hull(places, radius))
    middle, length, squared = (places[0] + places[1]) / 2, abs(places[1] - places[0]), radius**2
    box, ends = 2 * radius * length, np.pi * squared
    own = box * (length**2 / 12 + squared) + ends * (length**2 / 4 + squared / 2)
    return Area(box + ends, (box + ends) * middle, own + (box + ends) * abs(middle) ** 2)


def mean_width(places: Sequence[Number], radius: Number, length: Number) -> Number:
    """The width of the strip that gives as much as a rounded hull that tapers to both ends."""
    straight = hull_area(places, radius).size - np.pi * radius**2
    taper = np.maximum(straight / (np.maximum(length, radius) * radius) - 2, 1e-9)
    return 2 * radius * taper / np.log1p(taper)


def _rounded_triangle(places: Sequence[Number], radius: Number) -> Area:
    """The triangle, a strip along each side and a sector at each corner.

    The strips and sectors lie off their sides and corners, by amounts whose first moments cancel.
    NumPy's functions round one complex number as they do an array, which its operators do not.
    """
    a, b, c = places
    sides, squares = (b - a, c - b, a - c), [np.abs(place) ** 2 for place in places]
    lengths, squared = [np.abs(side) for side in sides], radius**2
    core, centre = abs(np.imag(np.multiply(np.conj(sides[0]), sides[1]))) / 2, (a + b + c) / 3
    total = Area(core, core * centre, core * (sum(squares) + 9 * np.abs(centre) ** 2) / 12)
    total += Area(0.0, 0.0, 2 * core * squared)
    for length, middle in zip(lengths, ((a + b) / 2, (b + c) / 2, (c + a) / 2), strict=True):
        total += Area(1.0, middle, np.abs(middle) ** 2 + length**2 / 12 + squared) * (
            radius * length
        )
    # Where two corners coincide, any way between them shares out their turn.
    ways = [np.where(n > 0, side, 1.0) for side, n in zip(sides, lengths, strict=True)]
    at_b, at_c = (abs(np.angle(np.multiply(ways[n + 1], np.conj(ways[n])))) for n in (0, 1))
    turns = math.tau - at_b - at_c, at_b, at_c
    for place, square, turn in zip(places, squares, turns, strict=True):
        total += Area(1.0, place, square + squared / 2) * (turn * squared / 2)
    return total


def area_of(outline: Outline) -> Area:
    """Each edge adds its sector, and the two triangles that join that to the origin."""
    start, centre, end = outline.start, outline.centre, outline.end
    squared = abs(start - centre) ** 2
    size, first = squared * outline.sweep / 2, squared * (end - start) * (-1j / 3)
    second = size * (squared / 2 + abs(centre) ** 2) + 2 * (centre.conj() * first).real
    total = Area(size, first + size * centre, second)
    total += _triangle(start, centre) + _triangle(centre, end)
    return Area(total.size.sum(axis=-1), total.first.sum(axis=-1), total.second.sum(axis=-1))


def _triangle(one: Array, other: Array) -> Area:
    product = one.conj() * other
    size = product.imag / 2
    second = size * (abs(one) ** 2 + abs(other) ** 2 + product.real) / 6
    return Area(size, size * (one + other) / 3, second)


def rounded_hull(places: Sequence[Number], radius: Number) -> Outline:
    """The outline at `radius` round the places' hull. Inner places leave edges of no length."""
    together = as_columns([*places, radius]).astype(complex)
    corners, onward = _gift_wrap(together[:, :-1])
    radius, before = together[:, -1:].real, np.concatenate([onward[:, -1:], onward[:, :-1]], axis=1)
    sweep = np.maximum(_left_turn(before, onward), 0.0)
    sweep[:, 0] = math.tau - sweep[:, 1:].sum(axis=-1)
    leaving = corners - 1j * radius * onward
    return Outline(
        _interleaved(corners - 1j * radius * before, leaving),
        _interleaved(corners, leaving),
        _interleaved(sweep, 0 * sweep),
    )


def hull_corners(places: Sequence[complex]) -> list[complex]:
    """The corners of one design's convex hull, counter-clockwise from the leftmost."""
    corners = list(dict.fromkeys(_gift_wrap(np.array([places], complex))[0][0].tolist()))
    first = corners.index(min(corners, key=lambda z: (z.real, z.imag)))
    return corners[first:] + corners[:first]


def _interleaved(*parts: Array) -> Array:
    merged = np.empty((len(parts[0]), len(parts) * parts[0].shape[1]), parts[0].dtype)
    for first, part in enumerate(parts):
        merged[:, first :: len(parts)] = part
    return merged


def _left_turn(heading: Array, way: Array) -> Array:
    """The counter-clockwise angle from `heading` to `way`. Rounding never makes 0 a full turn."""
    return (np.angle(way * heading.conj()) + _ROUNDING) % math.tau - _ROUNDING


def _gift_wrap(places: Array) -> tuple[Array, Array]:
    """The hull's corners and the heading from each, by wrapping a string round the places."""
    outward = places - places.mean(axis=-1, keepdims=True)
    furthest = abs(outward).argmax(axis=-1)
    first, outward = one_of_each_row(places, furthest), one_of_each_row(outward, furthest)
    size = abs(outward) + 1e-300
    here, heading = first, 1j * np.exp(1j * np.angle(outward))
    going, corners, headings = np.ones(len(places), bool), [], []
    for _ in range(places.shape[1]):
        ways = places - here[:, None]
        lengths = abs(ways) / size[:, None]
        turns = _left_turn(heading[:, None], ways) - _ROUNDING * lengths
        best = np.where(lengths > _ROUNDING, turns, np.inf).argmin(axis=-1)
        going = going & (one_of_each_row(lengths, best) > _ROUNDING)
        heading = np.where(going, np.exp(1j * np.angle(one_of_each_row(ways, best))), heading)
        corners.append(here)
        headings.append(heading)
        here = np.where(going, one_of_each_row(places, best), here)
        going = going & (abs(here - first) > _ROUNDING * size)
    return np.stack(corners, axis=-1), np.stack(headings, axis=-1)


def with_disc(outline: Outline, centre: Number, radius: Number) -> Outline:
    """The union of a convex outline and a disc whose centre lies inside it.

    Each edge is cut where it meets the circle, and what lies within is pushed out to the circle.
    """
    middle, radius = np.reshape(centre, (-1, 1)), np.reshape(radius, (-1, 1))
    start, end, own = outline.start - middle, outline.end - middle, outline.centre - middle
    sweep = np.broadcast_to(outline.sweep, start.shape)

    enters, leaves = _crossings(start, end, own, sweep, radius)

    # The crossings cut each edge into three stretches. These are their ends and middles.
    zero, between = 0 * sweep, (enters + leaves) / 2
    shares = np.array([zero, enters / 2, enters, between, leaves, (leaves + 1) / 2, zero + 1])
    places = np.where(
        sweep > 0, own + (start - own) * np.exp(1j * sweep * shares), start + (end - start) * shares
    )
    first, within = places[:-1:2], abs(places[1::2]) < radius
    seen = _left_turn(places[:-1], places[1:])
    starts = first * np.maximum(radius / abs(first), 1.0)
    centres = np.where(within, 0j, np.where(sweep > 0, own, starts))
    sweeps = np.where(within, seen[::2] + seen[1::2], sweep * np.diff(shares[::2], axis=0))
    return Outline(
        _interleaved(*starts) + middle, _interleaved(*centres) + middle, _interleaved(*sweeps)
    )


def _crossings(start: Array, end: Array, own: Array, sweep: Array, radius: Array) -> Array:
    """The two fractions along each edge, in order, at which it meets a circle about the origin."""
    with np.errstate(all="ignore"):
        near = -start / (end - start)
        half_chord = np.sqrt((radius / abs(end - start)) ** 2 - near.imag**2)
        arm = start - own
        opening = np.arccos((radius**2 - abs(own) ** 2 - abs(arm) ** 2) / (2 * abs(own * arm)))
        shares = [
            np.where(
                sweep > 0,
                (np.angle(own / arm) + side * opening) % math.tau / sweep,
                near.real + side * half_chord,
            )
            for side in (-1, 1)
        ]
    return np.sort(np.fmax(np.fmin(shares, 1.0), 0.0), axis=0)
