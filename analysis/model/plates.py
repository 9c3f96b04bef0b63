"""Gives a plate link the exact mass, centre and inertia of its outline, less its bores."""

from __future__ import annotations

import dataclasses
import itertools
import operator
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from analysis.model.mechanism import Disc, Link
from analysis.model.numbers import Number, Point
from analysis.model.outlines import (
    Area,
    as_place,
    hull_area,
    round_area,
)


def with_plate_mass(link: Link, bores: Mapping[str, Number]) -> Link:
    """The link with the mass of its plate, less the bores, which are radii by point name."""
    assert link.plate is not None
    plate, places = link.plate, {name: as_place(point) for name, point in link.points.items()}
    area = hull_area(list(places.values()), plate.width / 2)
    for name, radius in bores.items():
        area -= round_area(places[name], radius)
    area = unless_bores_fail(area, link, bores)
    by_name = [places[name] for name in sorted(places)]
    ends = None if len(places) == 2 else longest_line(by_name, plate.width)
    return with_mass_of_area(
        dataclasses.replace(link, plate=dataclasses.replace(plate, ends=ends)), area
    )


def unless_bores_fail(area: Area, link: Link, bores: Mapping[str, Number]) -> Area:
    """A design whose bores break out or run together gets no area, which makes it invalid."""
    is_faulty = reduce(
        operator.or_, (is_faulty for _, is_faulty in bore_faults(link, bores)), False
    )
    return area * np.where(is_faulty, np.nan, 1.0)


def bore_faults(link: Link, bores: Mapping[str, Number]) -> Iterator[tuple[str, Any]]:
    """Each thing that can be wrong with the bores, and for which designs it is."""
    assert link.plate is not None
    for name, radius in bores.items():
        yield f"the bore at '{name}' is as wide as the plate", 2 * radius >= link.plate.width
    for one, other in itertools.combinations(bores, 2):
        apart = abs(as_place(link.points[one]) - as_place(link.points[other]))
        yield f"the bores at '{one}' and '{other}' run together", apart < bores[one] + bores[other]


def with_mass_of_area(link: Link, area: Area) -> Link:
    """The link with the mass, centre and inertia of this area of its plate."""
    assert link.plate is not None
    body = as_disc(area * (link.plate.thickness * link.plate.density))
    inertia = body.mass * body.radius**2 / 2
    return dataclasses.replace(link, mass=body.mass, centre=body.centre, inertia=inertia)


def as_disc(mass: Area, plane: Number = 0.0) -> Disc:
    """The disc that has these moments of mass."""
    divisor = np.where(abs(mass.size) > 0, mass.size, 1.0)
    centre = mass.first / divisor
    radius = np.sqrt(2 * np.maximum(mass.second / divisor - abs(centre) ** 2, 0.0))
    return Disc(unbatched(mass.size), as_point(centre), unbatched(radius), unbatched(plane))


def longest_line(places: Sequence[Number], width: Number) -> tuple[Point, Point]:
    """The ends of the longest line between the places; of equally long lines, the first.

    A plate that is only a boss is one width long.
    """
    pairs = list(itertools.combinations(places, 2))
    lengths = [abs(one - other) for one, other in pairs]
    enough = (1 - 1e-9) * reduce(np.maximum, lengths, 0.0)
    start = end = places[0]
    for (one, other), length in zip(pairs[::-1], lengths[::-1], strict=True):
        is_longest = length >= enough
        start, end = np.where(is_longest, one, start), np.where(is_longest, other, end)
    spare = np.where(start == end, width / 2, 0.0)
    return as_point(start - spare), as_point(end + spare)


def unbatched(number: Number) -> Number:
    """An array of one design as a NumPy scalar; a larger array as it is.

    Unlike a plain float, a NumPy zero does not make the kernel compile anew.
    """
    if type(number) is np.ndarray:
        return number.flat[0] if number.size == 1 else number
    return number if isinstance(number, np.ndarray | np.generic) else np.asarray(number)[()]


def as_point(place: Number) -> Point:
    return unbatched(place.real), unbatched(place.imag)
