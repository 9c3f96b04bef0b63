"""The bundled bearings, guides, rings, keys and screws, in SI. Each table is read at first use."""

from __future__ import annotations

import csv
import dataclasses
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any, Literal

Kind = Literal["ball", "needle", "bronze", "polymer", "follower"]
ROLLING_FRICTION = {"ball": 0.0015, "needle": 0.003, "follower": 0.003}
"""NTN's coefficients, which act at the bore."""
GUIDE_FRICTION = 0.004
_MM, _MPA, _RPM = 1e-3, 1e6, math.tau / 60
_BRONZE_PV = 1.75e6
"""The textbook limit for sintered bronze, since its makers' tables give none."""
_BALL_CLEARANCES = ((10, 13), (18, 18), (30, 20), (40, 20), (50, 23), (65, 28))
"""Up to each bore in mm, the largest normal radial internal clearance in µm."""
_PAIR_SPACING = 1.1
"""Between the middles of two carriages, over the length of one."""
_PAIR_SHARE = 1.6
"""What two carriages bear, over what one does. Our own allowance for their uneven sharing."""
_SAME = 1e-6
"""Diameters that differ by less, in m, are one size."""


@dataclass(frozen=True)
class Bearing:
    """A rolling bearing, a bush or a cam follower.

    `bore` and `outer` are diameters, and a follower's bore is its stud. `play` is the bore's radius
    less the pin's. One that rolls has ratings and a limiting `speed`; a bush has limits on its
    `pressure`, `pv` and `sliding_speed`.
    """

    name: str
    kind: Kind
    bore: float
    outer: float
    width: float
    mass: float
    friction: float
    play: float
    rating: float | None = None
    static_rating: float | None = None
    speed: float | None = None
    pressure: float | None = None
    pv: float | None = None
    sliding_speed: float | None = None
    source: str = ""

    @property
    def rolls(self) -> bool:
        return self.kind in ROLLING_FRICTION


@dataclass(frozen=True)
class Guide:
    """A carriage on a profile rail.

    `height` is from the rail's foot to the carriage's top, and `rail_mass` is for each metre.
    `roll`, `pitch` and `yaw` are the static moments that it bears, and `distance` is the travel for
    which `rating` holds.
    """

    name: str
    height: float
    width: float
    length: float
    rail_width: float
    rail_height: float
    hole_across: float
    hole_along: float
    screw: float
    rail_pitch: float
    rail_screw: float
    mass: float
    rail_mass: float
    rating: float
    static_rating: float
    roll: float
    pitch: float
    yaw: float
    distance: float
    source: str = ""
    friction: float = GUIDE_FRICTION
    spacing: float = 0.0
    """Between the middles of two carriages, if it stands for a pair. See `paired`."""

    @property
    def carriages(self) -> int:
        return 2 if self.spacing else 1

    @property
    def screw_places(self) -> list[complex]:
        """From the guide's middle: along the rail, and across it as the imaginary part."""
        along, middles = (self.hole_along - self.spacing) / 2, {-self.spacing / 2, self.spacing / 2}
        corners = itertools.product(sorted(middles), (-along, along), (-0.5, 0.5))
        return [complex(middle + x, y * self.hole_across) for middle, x, y in corners]


def paired(one: Guide) -> Guide:
    """Two carriages on one rail, as one guide. They take a pitch or a yaw as opposite forces."""
    spacing = math.ceil(_PAIR_SPACING * one.length / (5 * _MM)) * 5 * _MM
    static = _PAIR_SHARE * one.static_rating
    return dataclasses.replace(
        one,
        spacing=spacing,
        length=one.length + spacing,
        hole_along=one.hole_along + spacing,
        mass=2 * one.mass,
        rating=_PAIR_SHARE * one.rating,
        static_rating=static,
        roll=_PAIR_SHARE * one.roll,
        pitch=static * spacing / 2,
        yaw=static * spacing / 2,
    )


@dataclass(frozen=True)
class Ring:
    """A retaining ring. `shaft`, `groove` and `outer` are diameters."""

    shaft: float
    thickness: float
    groove: float
    groove_width: float
    outer: float
    source: str = ""


@dataclass(frozen=True)
class Key:
    """A parallel key, for shafts of a diameter `over` one size and `up_to` another."""

    over: float
    up_to: float
    width: float
    height: float
    shaft_depth: float
    hub_depth: float
    source: str = ""


@dataclass(frozen=True)
class ShoulderScrew:
    """`diameter` is the shoulder's; `head` and `thread` are diameters too."""

    name: str
    diameter: float
    head: float
    head_height: float
    thread: float
    thread_length: float
    source: str = ""


_SIZES = {
    **dict.fromkeys(("mass", "rail_mass", "density", "rating", "static_rating"), 1.0),
    **dict.fromkeys(("roll", "pitch", "yaw", "friction", "wear"), 1.0),
    **dict.fromkeys(("pressure", "pv"), _MPA),
    "speed": _RPM,
    "distance": 1e3,
}
"""Each column's unit in SI. Every other number is a length in mm."""


def _rows(table: str, **sizes: float) -> Iterator[dict[str, Any]]:
    """A table's rows in SI, without their empty cells."""
    text = (resources.files("synth.catalogue") / f"{table}.csv").read_text(encoding="utf-8")
    sizes = _SIZES | sizes
    for row in csv.DictReader(text.splitlines()):
        yield {
            # Rounded, so that 9 mm is the same number as 0.009 m.
            column: cell
            if column in ("name", "kind", "source")
            else float(f"{float(cell) * sizes.get(column, _MM):.15g}")
            for column, cell in row.items()
            if cell
        }


@cache
def _bush_materials() -> dict[str, dict[str, Any]]:
    return {row["kind"]: row for row in _rows("bush_materials", speed=1.0)}


def usual_stiffness(part: Bearing) -> float:
    """Our own rough rules for the radial stiffness, in N/m. docs/vibration.md states them."""
    wall = (part.outer - part.bore) / 2
    if part.kind == "ball" and part.static_rating:
        return 100 * part.static_rating / wall
    return part.width * (min(3e9 * part.bore / wall, 3e10) if part.kind == "polymer" else 3e10)


def usual_play(kind: str, bore: float) -> float:
    """Half the largest diametral clearance.

    That is the normal class for balls. For the others it is a rule of our own: 20 µm, and a
    thousandth of the bore for needles or two thousandths for a bush.
    """
    if kind != "ball":
        return (20e-6 + bore * (1e-3 if kind in ROLLING_FRICTION else 2e-3)) / 2
    for largest, clearance in _BALL_CLEARANCES:
        if bore <= largest * _MM + _SAME:
            return clearance * 1e-6 / 2
    largest, clearance = _BALL_CLEARANCES[-1]
    return clearance * 1e-6 / 2 * bore / (largest * _MM)


def bearing_from(given: Mapping[str, Any]) -> Bearing:
    """A bearing with the friction, play and limits of its kind, where none are given."""
    kind = given["kind"]
    usual = {"play": usual_play(kind, given["bore"])}
    if kind in ROLLING_FRICTION:
        usual["friction"] = ROLLING_FRICTION[kind]
    else:
        material = _bush_materials()[kind]
        usual |= {name: material[name] for name in ("friction", "pressure")}
        usual |= {"pv": material.get("pv", _BRONZE_PV), "sliding_speed": material["speed"]}
    return Bearing(**{**usual, **given})


@cache
def bearings() -> dict[str, Bearing]:
    """The rolling bearings, bushes and followers by name. Do not change the result."""
    rows = list(_rows("bearings"))
    for row in _rows("followers"):
        stud = row.pop("stud")
        rows.append(row | {"kind": "follower", "bore": stud})
    return {row["name"]: bearing_from(row) for row in rows}


@cache
def guides() -> dict[str, Guide]:
    """The guides by name. Do not change the result."""
    return {row["name"]: Guide(**row) for row in _rows("guides")}


@cache
def _all_of(kind: type, table: str) -> tuple[Any, ...]:
    return tuple(kind(**row) for row in _rows(table))


def all_rings() -> tuple[Ring, ...]:
    """The rings, from the smallest."""
    return _all_of(Ring, "rings")


def ring_for(diameter: float) -> Ring | None:
    """The ring for a shaft of just this diameter."""
    return next((x for x in _all_of(Ring, "rings") if abs(x.shaft - diameter) < _SAME), None)


def key_for(diameter: float) -> Key | None:
    keys = _all_of(Key, "keys")
    # The standard's first range includes its lower end.
    if diameter < keys[0].over - _SAME:
        return None
    return next((x for x in keys if diameter < x.up_to + _SAME), None)


def shoulder_screw_for(diameter: float) -> ShoulderScrew | None:
    """The screw whose shoulder has just this diameter."""
    screws = _all_of(ShoulderScrew, "shoulder_screws")
    return next((x for x in screws if abs(x.diameter - diameter) < _SAME), None)
