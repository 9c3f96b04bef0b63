"""Finds the mechanism in a file of David Rector's Linkage program.

Its lengths are in 96ths of an inch with y upward, whatever unit it shows them in.
"""

from __future__ import annotations

import math
import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from analysis.model.errors import InputError, listed
from analysis.model.mechanism import GROUND
from studies.files.text import decode, read_bytes
from studies.importing.bodies import Bodies, Ram, check_counts
from studies.importing.draft import MOST_BYTES, SketchDraft, as_word, free_name, letters
from studies.importing.input_motions import DEGREES_A_SECOND, Input, give_drivers

_STORED_IN_AN_INCH = 96
_SHOWN = {"inches": ("in", 1.0), "centimeters": ("cm", 2.54), "millimeters": ("mm", 25.4)}
"""Each unit that Linkage shows, with how many of it make an inch."""
_MECHANISM_LAYERS = 0xFFFFFFF0
_USUAL_CYCLES_A_MINUTE = 15.0
_PULLEYS = 0.5
"""The share of their distance that a chain's two wheels fill, where only their ratio is known."""
_KNOWN = re.compile(
    "id|name|layer|x|y|anchor|input|rpm|limitangle|startoffset|alwaysmanual|actuator|throw|cpm|gear"
    "|slider|slideradius|slidelimit|connector|fasten(link|connector)?|measurement.*|draw(circle)?"
    "|selected|locked|(user)?color|linesize|solid|polyline|shapetype|show.*"
)
"""The settings of a connector or a link that are read, or that leave its motion alone."""


def mechanism_in_linkage2(path: Path) -> SketchDraft:
    text = decode(read_bytes(path, MOST_BYTES))
    if re.search(r"<!(DOCTYPE|ENTITY)", text):
        raise InputError("Linkage writes no document type or entities, so this is not its file.")
    text = re.sub(r'="([^"]*)"', _well_formed, re.sub(r"^\s*<\?xml.*?\?>", "", text))
    try:
        root = ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"this is not a whole .linkage2 file: {error}.") from None
    if root.tag != "linkage2":
        raise InputError("this is not a .linkage2 file: it does not begin with <linkage2>.")
    return _Reader(root).draft


def _well_formed(value: re.Match[str]) -> str:
    """Repair an XML attribute: Linkage escapes nothing in names, and may omit the next space."""
    escaped = re.sub(r"&(?!(amp|lt|gt|quot|apos|#\d+);)", "&amp;", value[1]).replace("<", "&lt;")
    return f'="{escaped}" '


def _is(element: Element, name: str) -> bool:
    return element.get(name) == "true"


def _number(element: Element, name: str, default: float | None = None) -> float:
    try:
        value = float(element.get(name) or default)  # type: ignore[arg-type]
    except TypeError, ValueError:
        value = math.nan
    if not abs(value) < 1e12:
        raise InputError(
            f"{element.tag} {element.get('id', '')[:20]} has no usable number for '{name}'."
        )
    return value


def _is_mechanism(element: Element) -> bool:
    layers = int(_number(element, "layer", 0))
    is_drawing = layers and not layers & _MECHANISM_LAYERS
    return not is_drawing and not _is(element, "measurementelement")


def _fastenings(root: Element) -> dict[str | None, str | None]:
    """For each connector that is fastened to a link, that link. Versions write it in three ways."""
    links = {
        each.get("id"): body.get("id") for body in root for each in body.findall("fastenconnector")
    }
    for each in root.findall("connector"):
        if link := each.get("fasten") or each.get("fastenlink"):
            links[each.get("id")] = link
    return links


class _Reader:
    def __init__(self, root: Element) -> None:
        shown = next((each.get("units", "") for each in root.findall("program")), "")
        unit, in_an_inch = _SHOWN.get(shown.lower(), _SHOWN["millimeters"])
        self._scale = in_an_inch / _STORED_IN_AN_INCH
        self.draft = SketchDraft(unit)
        self._bodies = Bodies(self.draft)
        self._fastened = _fastenings(root)
        self._choose_elements(root)
        self._points: dict[str | None, str] = {}
        self._links: dict[str | None, str] = {}
        self._hubs: dict[str | None, str] = {}
        self._rams: dict[Element, Ram] = {}
        self._read_points()
        for element in self._link_elements:
            self._read_link(element)
        self._fasten()
        self._bodies.weld_those_pinned_twice()
        motors = self._motors()
        for connector in filter(lambda each: _is(each, "slider"), self._connectors):
            self._read_slider(connector)
        for ratio in root.findall("ratios/ratio"):
            self._read_ratio(ratio)
        self._drop_idle_gears(set(motors.values()))
        strokes = [self._actuator(each, set(motors.values())) for each in self._rams]
        self._bodies.finish()
        give_drivers(
            self.draft, [*map(self._motor, motors, motors.values(), strict=True), *strokes]
        )
        if motors:
            self.draft.assumed.append(
                "A positive speed in Linkage is clockwise, so its sign is changed."
            )

    def _choose_elements(self, root: Element) -> None:
        """A point of the drawing layer counts if the mechanism uses it or traces a path with it."""
        links = [each for each in root if each.tag in ("Link", "element")]
        connectors = root.findall("connector")
        self._link_elements = list(filter(_is_mechanism, links))
        owners = [*self._link_elements, *filter(_is_mechanism, connectors)]
        used = {part.get("id") for each in owners for part in each if part.tag != "fastenconnector"}
        carriers = {each.get("id") for each in self._link_elements}
        self._connectors = [
            each
            for each in connectors
            if _is_mechanism(each)
            or each.get("id") in used
            or (_is(each, "draw") and self._fastened.get(each.get("id"), "") in carriers)
        ]
        check_counts(len(self._connectors), len(self._link_elements))
        if not self._connectors or not self._link_elements:
            raise InputError("it has no links outside its drawing layer.")
        if left := len(links) + len(connectors) - len(self._link_elements) - len(self._connectors):
            self.draft.assumed.append(
                f"Its drawings and measurements ({left}) move nothing, and are left out."
            )
        settings = {name for each in owners for name in (*each.attrib, *(p.tag for p in each))}
        settings |= {each.tag for each in root} - {"Link", "element", "program", "ratios"}
        unread = sorted(name for name in settings - {"background"} if not _KNOWN.fullmatch(name))
        if unread:
            self.draft.missing.append(
                f"Whatever these settings do, which are not read: {listed(unread)}. Compare the "
                "motion with Linkage's."
            )

    def _length(self, element: Element, name: str, default: float | None = None) -> float:
        return self._scale * _number(element, name, default)

    def _read_points(self) -> None:
        draft = self.draft
        for connector, letter in zip(self._connectors, letters(), strict=False):
            name = free_name(as_word(connector.get("name", "")) or letter, draft.points)
            if connector.get("id") in self._points:
                raise InputError("two connectors have the same id.")
            self._points[connector.get("id")] = name
            draft.points[name] = complex(self._length(connector, "x"), self._length(connector, "y"))
            draft.links[GROUND] += [name] * (_is(connector, "anchor") or _is(connector, "input"))

    def _point(self, element: Element) -> str:
        if element.get("id") not in self._points:
            raise InputError(
                f"it uses connector {element.get('id', '')[:20]}, which it does not have."
            )
        return self._points[element.get("id")]

    def _read_link(self, element: Element) -> None:
        points = list(dict.fromkeys(map(self._point, element.findall("connector"))))
        key, wanted = element.get("id"), as_word(element.get("name", ""))
        if _is(element, "actuator") and len(points) == 2:
            self._rams[element] = self._bodies.add_ram(wanted or "cylinder", *points)
            self._links[key] = self._rams[element].barrel
        elif len(points) > 1:
            self._links[key] = self._bodies.add(wanted or "".join(points[:4]), points)
        elif points and _is(element, "gear"):
            self._links[key] = self._bodies.add(wanted or f"gear_{points[0]}", points)
        if points and _is(element, "gear"):
            self._hubs[key] = points[0]

    def _fasten(self) -> None:
        anchors = {each.get("id") for each in self._connectors if _is(each, "anchor")}
        rods = {(each.get("id"), ram.tip): ram.rod for each, ram in self._rams.items()}
        for element in self._link_elements:
            key, onto = element.get("id"), element.get("fastenlink", "")
            if key in self._links and onto in self._links:
                carrier = rods.get((onto, self._hubs.get(key, "")), self._links[onto])
                self._bodies.weld([carrier, self._links[key]])
            if key in self._hubs and element.get("fastenconnector", "") in anchors:
                self._bodies.weld([GROUND, self._links[key]])
        for key, link in self._fastened.items():
            if key in self._points and link in self._links:
                points = self.draft.links[self._bodies.link_of(self._links[link])]
                points += [self._points[key]] * (self._points[key] not in points)

    def _motors(self) -> dict[Element, str]:
        """The link that each motor turns. It turns all the bodies on its connector as one."""
        motors = {}
        for connector in filter(lambda each: _is(each, "input"), self._connectors):
            point = self._point(connector)
            if turned := [name for name in self.draft.owners(point) if name != GROUND]:
                self._bodies.weld(turned)
                self._bodies.put_first(turned[0], point)
                motors[connector] = turned[0]
            else:
                self.draft.missing.append(f"The motor at '{point}' turns no link.")
        return motors

    def _motor(self, connector: Element, link: str) -> Input:
        limit = _number(connector, "limitangle", 0)
        return Input(
            {"link": link},
            self._bodies.drawn_angle(link),
            -DEGREES_A_SECOND * _number(connector, "rpm", 0),
            limit if limit > 0 else None,
            abs(_number(connector, "startoffset", 0)),
            _is(connector, "alwaysmanual"),
        )

    def _actuator(self, element: Element, driven: set[str]) -> Input:
        """An actuator's motion. A cycle is out and back; at a negative rate it pulls in first."""
        ram = self._rams[element]
        length = abs(self._bodies.span(ram.base, ram.tip))
        throw = abs(self._length(element, "throw", length / self._scale / 2))
        return Input(
            self._bodies.close_ram(ram, driven),
            length,
            2 * throw * _number(element, "cpm", _USUAL_CYCLES_A_MINUTE) / 60,
            throw,
            abs(self._length(element, "startoffset", 0)),
            _is(element, "alwaysmanual"),
        )

    def _read_slider(self, connector: Element) -> None:
        point = self._point(connector)
        ends = list(map(self._point, connector.findall("slidelimit")))[:2]
        self._bodies.add_slot(point, ends, radius=self._length(connector, "slideradius", 0))

    def _read_ratio(self, ratio: Element) -> None:
        wheels = [each for each in ratio.findall("link") if each.get("id") in self._hubs]
        if len(wheels) != 2 or min(sizes := [_number(each, "size") for each in wheels]) <= 0:
            raise InputError("a gear or chain does not have two wheels, each with a size.")
        if (kind := ratio.get("type", "chain")) not in ("gears", "chain"):
            raise InputError(f"two wheels are joined by '{kind[:20]}', not by gears or a chain.")
        links = [self._bodies.link_of(self._links[each.get("id")]) for each in wheels]
        hubs = [self._hubs[each.get("id")] for each in wheels]
        if kind == "chain" and _is(ratio, "sizeassize"):
            sizes = [size * self._scale for size in sizes]
        elif kind == "chain":
            sizes = [size / sum(sizes) * _PULLEYS * abs(self._bodies.span(*hubs)) for size in sizes]
            self.draft.missing.append(
                "A chain's wheels have the right ratio, but not yet their real radii."
            )
        first, second = (
            {"link": link, "point": hub, "teeth" if kind == "gears" else "radius": size}
            for link, hub, size in zip(links, hubs, sizes, strict=True)
        )
        self.draft.add("contacts", kind, {"kind": kind, "first": first, "second": second})

    def _drop_idle_gears(self, driven: set[str]) -> None:
        """Linkage lets a gear that meshes with nothing lie, where a study would find it loose."""
        contacts = self.draft.sections.get("contacts", {}).values()
        busy = driven | {each[side]["link"] for each in contacts for side in ("first", "second")}
        for key, hub in self._hubs.items():
            if (gear := self._links[key]) not in busy and self.draft.links.get(gear) == [hub]:
                del self.draft.links[gear]
                self.draft.assumed.append(f"'{gear}' meshes with nothing, and is left out.")
