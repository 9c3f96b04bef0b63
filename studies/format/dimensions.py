"""The dimensions of a drawing, as keys: lengths, places on a link, distances and offsets.

They change a link's shape in its own frame. The drawing itself then only says how the links are
assembled, and where the driver stands.
"""

from __future__ import annotations

import graphlib
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from analysis.model.errors import InputError, listed, unknown
from analysis.model.mechanism import GROUND
from analysis.model.numbers import Number
from studies.format.numbers import Raw, Reader
from studies.format.schema import LinkageSpec
from studies.format.schema.mechanism import SlotSpec

_MOST_PAIRED = 12
"""A link with more points than this has only the distances that the file states."""
_FLAT = 1e-9


class Dimension(NamedTuple):
    link: str
    """The link that it shapes; for an offset, the guide."""
    path: tuple[str, ...]
    """Where a study file states it."""
    stated: Raw | None

    @property
    def key(self) -> str:
        return ".".join(self.path)

    @property
    def kind(self) -> str:
        """`length`, `places`, `distances` or `offset`."""
        return self.path[2]


def straight_slides(spec: LinkageSpec) -> dict[str, tuple[str, str, SlotSpec]]:
    """The section, the name and the entry of each slider and straight slot, by its key."""
    sections: dict[str, Mapping[str, SlotSpec]] = {"sliders": spec.sliders, "slots": spec.slots}
    return {
        f"{section}.{name}": (section, name, slide)
        for section, given in sections.items()
        for name, slide in given.items()
        if slide.is_straight
    }


def pivots_of(spec: LinkageSpec, link: str) -> list[str]:
    """The points at which something is pinned to a link."""
    pinned = {point for name, each in spec.links.items() if name != link for point in each.points}
    pinned |= {point for cylinder in spec.cylinders.values() for point in cylinder.between}
    pinned |= {slot.point for slot in spec.slots.values()}
    return [point for point in spec.links[link].points if point in pinned]


def datum_of(spec: LinkageSpec, guide: str) -> str | None:
    """The point from which the offsets of a link's slides are measured."""
    return next(iter([*pivots_of(spec, guide), *spec.links[guide].points]), None)


def dimensions_of(spec: LinkageSpec) -> dict[str, Dimension]:
    """Every dimension that the drawing has, by its key."""
    found = [each for link in spec.links for each in _of_link(spec, link)]
    for key, (section, name, slide) in straight_slides(spec).items():
        if slide.guide in spec.links and isinstance(spec.links[slide.guide].points, list):
            found.append(Dimension(slide.guide, (section, name, "offset"), slide.offset))
        elif slide.offset is not None:
            raise InputError("needs a guide that is drawn. Give through instead.", f"{key}.offset")
    for name, slot in spec.slots.items():
        if slot.offset is not None and not slot.is_straight:
            raise InputError("only a straight slot has one.", f"slots.{name}.offset")
    return {each.key: each for each in found}


def _of_link(spec: LinkageSpec, link: str) -> Iterator[Dimension]:
    given, key = spec.links[link], f"links.{link}"
    if not isinstance(given.points, list):
        for name in given.given("length", "places", "distances"):
            raise InputError(
                "is for a link that is drawn. In its own frame, its points give its dimensions.",
                f"{key}.{name}",
            )
        return
    points = given.points
    free = points if link == GROUND else points[2:]
    if len(points) > 1:
        yield Dimension(link, ("links", link, "length"), given.length)
    elif given.length is not None:
        raise InputError("a link needs two points to have a length.", f"{key}.length")
    pairs = [(start, end) for start, ends in given.distances.items() for end in ends]
    named = [(f"places.{name}", name, name) for name in given.places]
    for place, start, end in [*named, *((f"distances.{a}.{b}", a, b) for a, b in pairs)]:
        for name in {start, end} - set(points):
            raise unknown(f"point of link '{link}':", name, points, f"{key}.{place}")
        if end not in free:
            raise InputError(
                f"'{end}' is one of the link's first two points, which give its frame and cannot "
                f"move in it. Give {key}.length instead.",
                f"{key}.{place}",
            )
    for point in free:
        for axis in "xy":
            stated = getattr(given.places.get(point), axis, None)
            yield Dimension(link, ("links", link, "places", point, axis), stated)
    usual = permutations(points, 2) if len(points) <= _MOST_PAIRED else ()
    for start, end in dict.fromkeys([*(pair for pair in usual if pair[1] in free), *pairs]):
        stated = given.distances.get(start, {}).get(end)
        yield Dimension(link, ("links", link, "distances", start, end), stated)


def main_dimensions(spec: LinkageSpec) -> list[Dimension]:
    """Those that together fix the linkage and its springs, as a drawing office would give them."""
    pivots = pivots_of(spec, GROUND) if GROUND in spec.links else []
    ends: list[object] = [end for load in spec.loads for end in load.between or ()]
    ends += [end for spring in spec.springs.values() for end in (spring.first, spring.second)]
    anchors = {end.removeprefix(f"{GROUND}.") for end in ends if isinstance(end, str)} - {*pivots}

    known = dimensions_of(spec).values()
    stated = {(x.link, _point_moved(spec, x)): x.kind for x in known if x.stated is not None}

    def is_main(each: Dimension) -> bool:
        if each.kind == "offset" or each.stated is not None:
            return True
        if (kind := stated.get((each.link, _point_moved(spec, each)))) is not None:
            return kind == each.kind == "places"  # a point takes a place or distances, not both
        if each.link != GROUND:
            return each.kind != "distances"
        if each.kind == "places":
            return each.path[3] in anchors
        is_base = list(spec.links[GROUND].points)[:2] == pivots[:2]
        if each.kind == "length":
            return is_base
        is_from_datum = each.kind == "distances" and [each.path[3]] == pivots[:1]
        return is_from_datum and each.path[4] in pivots[2 if is_base else 1 :]

    return list(filter(is_main, known))


def _point_moved(spec: LinkageSpec, dimension: Dimension) -> str | None:
    if dimension.kind == "length":
        return list(spec.links[dimension.link].points)[1]
    return None if dimension.kind == "offset" else dimension.path[3 + (dimension.kind != "places")]


class Dimensions:
    """The dimensions that a file states, or that some designs give values or errors."""

    def __init__(self, spec: LinkageSpec, read: Reader) -> None:
        self._spec, self._read = spec, read
        self.known: dict[str, Dimension] = read.numbers.once(
            "dimensions", partial(dimensions_of, spec)
        )
        stated = read.numbers.once(
            "stated dimensions", lambda: [k for k, x in self.known.items() if x.stated is not None]
        )
        touched = self.known.keys() & {*stated, *read.names_changed}
        self.given = [self.known[key] for key in sorted(touched)]

    def value(self, dimension: Dimension, as_drawn: Number) -> Number:
        if dimension.stated is None:
            return self._read.unless_set(dimension.key, as_drawn, "length")
        return self._read(dimension.key, dimension.stated, "length")

    def _distance(self, dimension: Dimension, as_drawn: Number) -> Number:
        value = self.value(dimension, as_drawn)
        if np.ndim(value) == 0 and value <= 0:
            raise InputError("must be greater than zero.", dimension.key)
        return np.where(value > 0, value, np.nan) if np.ndim(value) else value

    def moved(self, link: str, drawn: Mapping[str, Any]) -> dict[str, Any]:
        """The points of a link that its dimensions move, as x + iy in its frame."""
        moved: dict[str, Any] = {}
        reaching: dict[str, dict[str, Dimension]] = {}
        for each in (each for each in self.given if each.link == link):
            if each.kind == "places":
                point, axis = each.path[3:]
                place = moved.get(point, drawn[point])
                x, y = np.real(place), np.imag(place)
                x, y = (self.value(each, x), y) if axis == "x" else (x, self.value(each, y))
                moved[point] = x + 1j * y
            elif each.kind != "offset":
                start, end = self.ends(each)
                if (other := reaching.setdefault(end, {}).setdefault(start, each)) is not each:
                    raise InputError(f"is the same as {other.key}; give one of them.", each.key)
        for point in reaching.keys() & moved.keys():
            self._check_not_fixed_twice(link, point, list(reaching[point].values()))
        for point in _in_order(reaching):
            places = {**drawn, **moved}
            moved[point] = self._at_distances(point, reaching[point], drawn, places)
        return moved

    def _check_not_fixed_twice(self, link: str, point: str, distances: list[Dimension]) -> None:
        """A distance would move a point from the place that is given. Tolerances may add up so."""
        key = f"links.{link}.places.{point}"
        places = [x for x in self.given if x.key in (f"{key}.x", f"{key}.y")]
        values = self._read.values
        are_set = [
            [x.key for x in each if x.stated is not None or x.key in values]
            for each in (places, distances)
        ]
        if all(are_set):
            raise InputError(
                f"would move '{point}' from where {are_set[0][0]} puts it. Give its place or its "
                "distances, not both.",
                are_set[1][0],
            )

    def points_placed(self, link: str) -> set[str]:
        """The points of a link that are given a place or a distance, as against its length."""
        given = [x for x in self.given if x.link == link and x.kind in ("places", "distances")]
        return {str(_point_moved(self._spec, each)) for each in given}

    def ends(self, dimension: Dimension) -> tuple[str, str]:
        """The point from which a length or a distance is measured, and the one that it moves."""
        start, end, *_ = dimension.path[3:] or self._spec.links[dimension.link].points
        return start, end

    def _at_distances(
        self,
        point: str,
        given: Mapping[str, Dimension],
        drawn: Mapping[str, Any],
        places: Mapping[str, Any],
    ) -> Any:
        keys = [each.key for each in given.values()]
        if len(given) > 2:
            raise InputError(f"two distances fix '{point}', not {listed(keys)}.", keys[-1])
        starts = [places[start] for start in given]
        spans = [places[point] - start for start in starts]
        radii = [
            self._distance(*both) for both in zip(given.values(), map(abs, spans), strict=True)
        ]
        with np.errstate(all="ignore"):
            if len(given) == 1:
                place = starts[0] + np.divide(spans[0], abs(spans[0])) * radii[0]
                cause = f"'{point}' is drawn where it is measured from, so has no way to move"
            else:
                first, second = (drawn[start] for start in given)
                side = np.imag((drawn[point] - first) * np.conj(second - first))
                place = _where_circles_meet(starts, radii, np.where(side < 0, -1.0, 1.0))
                cause = f"no place for '{point}' has both this and {keys[0]}"
        if np.ndim(place) == 0 and not np.isfinite(place):
            raise InputError(f"{cause}.", keys[-1])
        return place

    def measured(self, dimension: Dimension, points: Mapping[str, Any]) -> Number:
        """A length, a place or a distance, from the link's points as x + iy."""
        if dimension.kind == "places":
            point, axis = dimension.path[3:]
            return np.real(points[point]) if axis == "x" else np.imag(points[point])
        start, end = self.ends(dimension)
        return abs(points[end] - points[start])


def _in_order(reaching: Mapping[str, Mapping[str, Dimension]]) -> list[str]:
    """The points that distances move, each after those from which it is measured."""
    try:
        return [p for p in graphlib.TopologicalSorter(reaching).static_order() if p in reaching]
    except graphlib.CycleError as error:
        first, second, *_ = circle = error.args[1]
        raise InputError(
            f"the distances of {listed(circle[1:])} are measured from each other, so none of "
            "them stands still. Measure from one that does.",
            reaching[second][first].key,
        ) from None


def _where_circles_meet(centres: list[Any], radii: list[Any], side: Any) -> Any:
    """On the left of the line between the centres if `side` is 1, and on its right if -1."""
    base = centres[1] - centres[0]
    along = 0.5 + np.divide(radii[0] ** 2 - radii[1] ** 2, 2 * abs(base) ** 2)
    squared = np.divide(radii[0], abs(base)) ** 2 - along**2
    across = np.sqrt(np.where(abs(squared) < _FLAT, np.maximum(squared, 0.0), squared))
    return centres[0] + base * (along + 1j * side * across)
