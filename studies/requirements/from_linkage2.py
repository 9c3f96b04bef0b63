"""Finds the mechanism in a file of the Linkage program.

Its places are in millimetres with y upward, whatever unit it shows them in.
"""

from __future__ import annotations

import math
import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from analysis.checks import MAX_LINKS, MAX_POINTS
from analysis.errors import InputError
from analysis.model import GROUND
from studies.files.text import decode, read_bytes
from studies.requirements.found import Found, as_word, free_name, letters

_MOST_BYTES = 2_000_000
_DRAWING_LAYERS = 0xF
_USUAL_SPEED = 15.0
_PULLEYS = 0.5
"""The share of their distance that a chain's two wheels fill, where only their ratio is known."""


def mechanism_in_linkage2(path: Path) -> Found:
    text = decode(read_bytes(path, _MOST_BYTES))
    if re.search(r"<!(DOCTYPE|ENTITY)", text):
        raise InputError("Linkage writes no document type or entities, so this is not its file.")
    # It writes names as they were typed, ampersands and all.
    text = re.sub(r"&(?!#?\w+;)", "&amp;", re.sub(r"^\s*<\?xml.*?\?>", "", text))
    try:
        root = ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"this is not a whole .linkage2 file: {error}.") from None
    if root.tag != "linkage2":
        raise InputError("this is not a .linkage2 file: it does not begin with <linkage2>.")
    return _Reading(root).found


def _is(element: Element, name: str) -> bool:
    return element.get(name) == "true"


def _number(element: Element, name: str, default: float | None = None) -> float:
    try:
        value = float(element.get(name, default))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        value = math.nan
    if not abs(value) < 1e12:
        raise InputError(
            f"{element.tag} {element.get('id', '')[:20]} has no usable number for '{name}'."
        )
    return value


def _moves(element: Element) -> bool:
    is_drawn = int(_number(element, "layer", 0)) & _DRAWING_LAYERS
    return not is_drawn and not _is(element, "measurementelement")


class _Reading:
    def __init__(self, root: Element) -> None:
        self.found = Found("mm")
        self._connectors = list(filter(_moves, root.findall("connector")))
        bodies = [each for each in root if each.tag in ("Link", "element") and _moves(each)]
        if len(self._connectors) > MAX_POINTS or len(bodies) > MAX_LINKS + len(self._connectors):
            raise InputError(
                f"it has more than the limit of {MAX_POINTS} points or {MAX_LINKS} links."
            )
        if not self._connectors or not bodies:
            raise InputError("it has no links outside its drawing layer.")
        self._points: dict[str | None, str] = {}
        self._links: dict[str | None, str] = {}
        self._hubs: dict[str | None, str] = {}
        self._read_points()
        for body in bodies:
            self._read_link(body)
        self._fasten(bodies)
        self._read_inputs()
        for connector in filter(lambda each: _is(each, "slider"), self._connectors):
            self._read_slider(connector)
        for ratio in root.findall("ratios/ratio"):
            self._read_ratio(ratio)
        self.found.assumed.append("Lengths are in millimetres, as Linkage stores them.")

    def _read_points(self) -> None:
        for connector, letter in zip(self._connectors, letters(), strict=False):
            name = free_name(as_word(connector.get("name", "")) or letter, self.found.points)
            if connector.get("id") in self._points:
                raise InputError("two connectors have the same id.")
            self._points[connector.get("id")] = name
            self.found.points[name] = complex(_number(connector, "x"), _number(connector, "y"))
            self.found.links[GROUND] += [name] * _is(connector, "anchor")

    def _point(self, element: Element) -> str:
        if element.get("id") not in self._points:
            raise InputError(
                f"it uses connector {element.get('id', '')[:20]}, which it does not have."
            )
        return self._points[element.get("id")]

    def _read_link(self, body: Element) -> None:
        found = self.found
        points = list(dict.fromkeys(map(self._point, body.findall("connector"))))
        wanted = as_word(body.get("name", ""))
        if _is(body, "actuator") and len(points) == 2:
            name = found.add("cylinders", wanted or "cylinder", {"between": points})
            throw, cycles = _number(body, "throw"), _number(body, "cpm", _USUAL_SPEED)
            stroke = {"travel": math.copysign(throw, cycles), "speed": throw * cycles / 30}
            found.drivers.append({"cylinder": name, **(stroke if cycles else {"speed": 0})})
            found.assumed.append(f"'{name}' makes one stroke of its cycle, from where it is drawn.")
        elif len(points) > 1 and set(points) <= set(found.links[GROUND]):
            self._links[body.get("id")] = GROUND
        elif len(points) > 1 or (points and _is(body, "gear")):
            name = self._links[body.get("id")] = free_name(
                wanted or ("".join(points[:4]) if points[1:] else f"gear_{points[0]}"), found.links
            )
            found.links[name], self._hubs[body.get("id")] = points, points[0]

    def _merge(self, kept: str, gone: str) -> None:
        self.found.merge(kept, gone)
        survivor = GROUND if GROUND in (kept, gone) else kept
        self._links = {
            key: survivor if name in (kept, gone) else name for key, name in self._links.items()
        }

    def _fasten(self, bodies: list[Element]) -> None:
        for body in (each for each in bodies if each.get("id") in self._links):
            if body.get("fastenlink", "") in self._links:
                self._merge(self._links[body.get("fastenlink")], self._links[body.get("id")])
            if self._points.get(body.get("fastenconnector", "")) in self.found.links[GROUND]:
                self._merge(GROUND, self._links[body.get("id")])
        for connector in self._connectors:
            if (key := connector.get("fastenlink", connector.get("fasten", ""))) in self._links:
                points = self.found.links[self._links[key]]
                points += [self._point(connector)] * (self._point(connector) not in points)

    def _read_inputs(self) -> None:
        """A motor turns all the links on its connector together."""
        found, motors = self.found, []
        for connector in filter(lambda each: _is(each, "input"), self._connectors):
            point = self._point(connector)
            first, *others = [name for name in found.owners(point) if name != GROUND] or [GROUND]
            if first == GROUND:
                found.missing.append(f"The motor at '{point}' turns no link.")
                continue
            for other in others:
                self._merge(first, other)
            found.links[first].sort(key=point.__ne__)
            motors.append(
                {"link": first, "speed": f"{-_number(connector, 'rpm', _USUAL_SPEED) + 0:g} rpm"}
            )
        found.drivers[:0] = motors
        if motors:
            found.assumed.append(
                "A positive speed in Linkage is clockwise, so its sign is changed."
            )

    def _read_slider(self, connector: Element) -> None:
        found, point = self.found, self._point(connector)
        limits = list(map(self._point, connector.findall("slidelimit")))[:2]
        guides = [name for name, points in found.links.items() if set(limits) <= set(points)]
        if _number(connector, "slideradius", 0):
            raise InputError(
                f"'{point}' slides on a curve. Replace that by a link to the curve's centre."
            )
        if len(limits) < 2 or not guides:
            raise InputError(f"'{point}' slides between two points that are not on one rigid link.")
        way = found.points[limits[1]] - found.points[limits[0]]
        if not found.owners(point):  # only cylinders meet there
            raise InputError(f"'{point}' slides, but is on no link.")
        angle = math.degrees(math.atan2(way.imag, way.real))
        found.add("slots", f"slot_{point}", {"guide": guides[0], "point": point, "angle": angle})

    def _read_ratio(self, ratio: Element) -> None:
        wheels = [each for each in ratio.findall("link") if each.get("id") in self._hubs]
        if len(wheels) != 2 or min(sizes := [_number(each, "size") for each in wheels]) <= 0:
            raise InputError("a gear or chain does not have two wheels, each with a size.")
        sides: list[dict[str, object]] = [
            {"link": self._links[each.get("id")], "point": self._hubs[each.get("id")]}
            for each in wheels
        ]
        kind, key = ("gears", "teeth") if ratio.get("type") == "gears" else ("chain", "radius")
        if kind == "chain" and not _is(ratio, "sizeassize"):
            one, other = (self.found.points[str(side["point"])] for side in sides)
            sizes = [size / sum(sizes) * _PULLEYS * abs(other - one) for size in sizes]
            self.found.missing.append(
                "A chain's wheels have the right ratio, but not yet their real radii."
            )
        first, second = (side | {key: size} for side, size in zip(sides, sizes, strict=True))
        self.found.add("contacts", kind, {"kind": kind, "first": first, "second": second})
