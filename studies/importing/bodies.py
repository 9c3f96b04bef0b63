"""Joins the bodies of another program's file into a study's links, slots and cylinders."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from analysis.model.errors import InputError, listed
from analysis.model.mechanism import GROUND
from analysis.structure.validation import MAX_LINKS, MAX_POINTS
from studies.importing.draft import SketchDraft, free_name

_ON_THE_LINE = 1e-4
"""A pin within this share of a slot's length from its line is on it, but for rounding."""


class Ram(NamedTuple):
    """A barrel that is pinned at `base`, and a rod that slides in it and is pinned at `tip`."""

    name: str
    base: str
    tip: str
    barrel: str
    rod: str


def check_counts(points: int, bodies: int) -> None:
    """Refuse too large a file. A program may keep a body for each lone point, which is no link."""
    if points > MAX_POINTS or bodies > MAX_LINKS + points:
        raise InputError(f"it has more than the limit of {MAX_POINTS} points or {MAX_LINKS} links.")


class Bodies:
    """Add and weld the bodies first, since slots, rams and drivers name the links that remain."""

    def __init__(self, draft: SketchDraft) -> None:
        self.draft = draft
        self._welded_to: dict[str, str] = {}
        self._rams: list[Ram] = []

    def _free(self, wanted: str) -> str:
        rams = [ram.name for ram in self._rams]
        return free_name(wanted, [*self.draft.links, *self._welded_to, *rams])

    def add(self, wanted: str, points: Iterable[str]) -> str:
        name = self._free(wanted)
        self.draft.links[name] = list(dict.fromkeys(points))
        return name

    def add_ram(self, wanted: str, base: str, tip: str) -> Ram:
        if self.span(base, tip) == 0:
            raise InputError(f"the cylinder from '{base}' to '{tip}' has no length.")
        name = self._free(wanted)
        parts = self.add(f"{name}_barrel", [base]), self.add(f"{name}_rod", [tip])
        self._rams.append(Ram(name, base, tip, *parts))
        return self._rams[-1]

    def span(self, start: str, end: str) -> complex:
        return self.draft.points[end] - self.draft.points[start]

    def link_of(self, body: str) -> str:
        while body in self._welded_to:
            body = self._welded_to[body]
        return body

    def link_through(self, one: str, other: str) -> str | None:
        """The link that holds both points, or else the part at `one` of a ram between them."""
        for name, points in self.draft.links.items():
            if one in points and other in points:
                return name
        for ram in self._rams:
            if {one, other} == {ram.base, ram.tip}:
                return self.link_of(ram.barrel if one == ram.base else ram.rod)
        return None

    def weld(self, bodies: Sequence[str]) -> None:
        """Join bodies into one link. It takes the name of the first, unless one is the ground."""
        links = sorted(dict.fromkeys(map(self.link_of, bodies)), key=GROUND.__ne__)
        for gone in links[1:]:
            self.draft.merge(links[0], gone)
            self._welded_to[gone] = links[0]

    def weld_those_pinned_twice(self) -> None:
        """Weld any two bodies that share two pins, since they cannot move on each other."""
        while pair := next(self._pinned_twice(), None):
            self.weld(pair)

    def _pinned_twice(self) -> Iterator[tuple[str, str]]:
        links = {name: set(points) for name, points in self.draft.links.items()}
        for one, other in itertools.combinations(links, 2):
            if len({self.draft.points[point] for point in links[one] & links[other]}) > 1:
                yield one, other

    def add_slot(
        self, point: str, ends: Sequence[str], turns: bool = True, radius: float = 0.0
    ) -> dict[str, str]:
        """Let `point` slide from the first end to the second. Returns a driver's keys for that.

        With a `radius` it slides on an arc, which bends to the left if that is positive.
        """
        draft = self.draft
        guide = self.link_through(*ends) if len(ends) == 2 else None
        if guide is None or (way := self.span(*ends)) == 0:
            raise InputError(f"'{point}' slides between two points that are not on one rigid link.")
        if guide in draft.owners(point) or not draft.owners(point):
            draft.assumed.append(f"No other link holds '{point}', so its slot is left out.")
            return {}
        drawn = self.span(ends[0], point) / way
        if radius:
            arc = {"radius": self._arc_radius(point, drawn, abs(way), radius), "ends": list(ends)}
            arc = {"guide": guide, "point": point} | arc
            return {"slot": draft.add("slots", self._free(f"slot_{point}"), arc)}
        entry: dict[str, Any] = {"guide": guide, "point": point, "angle": _degrees(way)}
        if abs(drawn.imag) > _ON_THE_LINE:
            foot = draft.points[ends[0]] + drawn.real * way
            entry["through"] = [foot.real, foot.imag]
        kind = "slot" if turns else "slider"
        entry |= {} if turns else {"block": draft.owners(point)[0]}
        name = draft.add(f"{kind}s", self._free(f"{kind}_{point}"), entry)
        draft.slot_ends[f"{kind}s.{name}"] = (-drawn.real * abs(way), (1 - drawn.real) * abs(way))
        return {kind: name}

    def _arc_radius(self, point: str, drawn: complex, chord: float, radius: float) -> float:
        """The radius of an arc that spans its chord, on the side on which its pin is drawn.

        `drawn` is the pin's place, with the chord from 0 to 1.
        """
        if drawn.imag * math.copysign(1, radius) > _ON_THE_LINE:
            self.draft.assumed.append(
                f"The curve on which '{point}' slides bulges to the side on which that is drawn, "
                "though the sign of its radius says the other."
            )
            radius = -radius
        return math.copysign(max(abs(radius), chord / 2), radius)

    def close_ram(self, ram: Ram, driven: Collection[str]) -> dict[str, str]:
        """Write the ram as a cylinder if it is only pinned to links, and else as a slider.

        It returns the keys by which a driver names it. `driven` are the links that a motor acts on.
        """
        draft = self.draft
        guides = [
            entry["guide"]
            for section in ("slots", "sliders")
            for entry in draft.sections.get(section, {}).values()
        ]
        blocks = [entry["block"] for entry in draft.sections.get("sliders", {}).values()]
        in_use = {*driven, *guides, *blocks, *self._welded_to, *self._welded_to.values()}
        if in_use.isdisjoint((ram.barrel, ram.rod)) and all(
            draft.links[part] == [end] and len(draft.owners(end)) > 1
            for part, end in ((ram.barrel, ram.base), (ram.rod, ram.tip))
        ):
            del draft.links[ram.barrel], draft.links[ram.rod]
            return {"cylinder": draft.add("cylinders", ram.name, {"between": [ram.base, ram.tip]})}
        base = draft.points[ram.base]
        entry = {"guide": self.link_of(ram.barrel), "block": self.link_of(ram.rod)}
        line = {"through": [base.real, base.imag], "angle": _degrees(self.span(ram.base, ram.tip))}
        return {"slider": draft.add("sliders", ram.name, entry | {"point": ram.tip} | line)}

    def put_first(self, link: str, point: str) -> None:
        """Make this the link's first point, so that its angle is that of a line from there."""
        self.draft.links[link].sort(key=point.__ne__)

    def finish(self) -> None:
        """Gives each link a direction, and names the points that nothing holds."""
        draft = self.draft
        for name, points in draft.links.items():
            if name != GROUND:
                points[1:] = sorted(points[1:], key=lambda each: not self.span(points[0], each))
        if loose := [point for point in draft.points if not draft.owners(point)]:
            draft.assumed.append(f"Left out, being on no link: {listed(loose)}.")

    def drawn_angle(self, link: str, against: str = GROUND) -> float:
        """The link's angle in degrees, as a study measures it. Call `finish` first."""
        return _degrees(self._direction(link) / self._direction(against))

    def _direction(self, link: str) -> complex:
        points = self.draft.links[link]
        if link == GROUND:
            return 1
        if len(points) > 1:
            return self.span(*points[:2]) or 1
        sliders = self.draft.sections.get("sliders", {}).values()
        angle = next((each["angle"] for each in sliders if each["block"] == link), 0.0)
        return cmath.rect(1, math.radians(angle))


def _degrees(way: complex) -> float:
    return math.degrees(math.atan2(way.imag + 0.0, way.real))
