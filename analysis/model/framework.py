"""A built stack as beams in space: its plates and rods, and the seats at which they bear.

Places are in the frame of the piece's link, and heights are from the back of the machine's frame.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from analysis.model.materials import Strength
from analysis.model.numbers import FIXED, Number, Point


@dataclass(frozen=True)
class Lump:
    """A mass, with its moment of inertia about its centre."""

    mass: Number
    centre: Point
    inertia: Number
    z: Number


@dataclass(frozen=True)
class Bore:
    """The hole in a plate through which a rod runs."""

    place: Point
    diameter: Number
    is_fixed: bool = field(metadata=FIXED)
    """Whether the rod is pressed or keyed into it."""
    key_torque: Number | None = None
    """The torque at which its key would fail."""


@dataclass(frozen=True)
class Flat:
    """A plate, as a beam between `ends` with an arm of the same section to each of its places."""

    name: str
    link: str
    role: str
    ends: tuple[Point, Point]
    width: Number
    thickness: Number
    strength: Strength | None
    own: Lump
    bores: Mapping[str, Bore]
    """By the rod's name."""
    points: Mapping[str, Point]
    """The link's points at which loads enter this plate."""
    carried: Mapping[str, tuple[Lump, ...]] = field(default_factory=dict)
    """Bearings and payloads, by the bore or the point that carries them."""
    slot: tuple[Point, Point] | None = None
    slot_width: Number = 0.0
    present: Number = True
    mean_width: Number = 0.0
    """The width for its stiffness, which is above `width` if its points are not in line."""


@dataclass(frozen=True)
class Rod:
    """A pin, shaft, bolt or pad."""

    name: str
    link: str
    point: str
    """The point whose pin or shaft it is; empty for any other rod."""
    place: Point
    radius: Number
    strength: Strength
    own: Lump
    driven_at: Number | None = None
    """The height at which a drive turns it."""
    passes_loads: bool = field(default=False, metadata=FIXED)
    """Whether the torque of a load at its point acts at that height too."""
    frame_z: Number = 0.0
    """The middle of the frame plate in which it is fixed, if its link is the ground."""
    anchors: Mapping[str, Number] = field(default_factory=dict)
    """The height at which springs pull on it, by the point of its link where it stands."""
    present: Number = True


@dataclass(frozen=True)
class Rating:
    """What a seat can bear. A limit that is None does not apply."""

    part: str = ""
    """The catalogue's name; empty for a plain joint."""
    dynamic: Number | None = None
    """The load for a million turns, or on a rail for `travel`."""
    exponent: Number = 3.0
    travel: Number | None = None
    static: Number | None = None
    """The static rating, over the least safety that makers ask of it."""
    per_couple: tuple[Number, Number, Number] = (0.0, 0.0, 0.0)
    """The load that counts for each unit of couple: about a slide, across it, and in the plane."""
    misalignment: Number | None = None
    """The angle by which a bearing or bush may be out of line before it runs on its edge."""
    speed: Number | None = None
    pressure: Number | None = None
    pv: Number | None = None
    sliding_speed: Number | None = None
    wear_life: Number | None = None
    """How long a plain joint lasts at its limit of pv."""


@dataclass(frozen=True)
class Seat:
    """A place where one link bears on another's rod, or on its slide."""

    joint: str
    """The joint's key, such as "pins.A" or "sliders.ram"."""
    form: Literal["bore", "pad", "shoe", "roller", "carriage"] = field(metadata=FIXED)
    rod: str
    """Empty for a shoe, a roller or a carriage."""
    link: str
    """The link that has the bore or the slide."""
    piece: str
    """That link's plate; empty where the link is a bought part that takes no couple."""
    z: Number
    width: Number
    diameter: Number
    """The rod's or the roller's diameter, or a shoe's length."""
    rating: Rating
    slider: str = ""
    friction: Number = 0.0
    wall: Point = (0.0, 0.0)
    """The width of the metal beside a slot, and the slot's length."""
    opening: Number = 0.0
    """The diameter of the hole in the plate."""
    frame_z: Number = 0.0
    """The middle of the frame plate that bears it, if its link is the ground."""
    present: Number = True
    bedding: Number = 105e9
    """The force with which a unit of its width resists a unit of movement; by default steel's."""


@dataclass(frozen=True)
class Posts:
    """The standoffs or tubes on which a frame plate stands."""

    name: str
    places: tuple[Point, ...]
    radius: Number
    bore: Number
    z: Point
    strength: Strength
    carries: tuple[str, ...] = field(metadata=FIXED)
    """The frame plates whose loads pass through them."""


@dataclass(frozen=True)
class FramePlate:
    name: str
    z: Number
    width: Number
    """The width of the strip in which each hole lies."""
    thickness: Number
    strength: Strength | None
    span: Number = 0.0
    """The distance between its posts; zero if it is held beside every hole."""
    breadth: Number = 1.0
    """The width that bends over that span."""
    present: Number = True


@dataclass(frozen=True)
class Framework:
    flats: tuple[Flat, ...]
    rods: tuple[Rod, ...]
    seats: tuple[Seat, ...]
    frames: tuple[FramePlate, ...]
    posts: tuple[Posts, ...]

    @classmethod
    def on_demand(cls, describe: Callable[[], Framework]) -> Framework:
        """One that is described when it is first looked at, which most batches never do."""
        framework = object.__new__(cls)
        vars(framework)["describe"] = describe
        return framework

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name not in self.__dataclass_fields__:
                raise AttributeError(name)
            vars(self).update(vars(vars(self)["describe"]()))
            return vars(self)[name]
