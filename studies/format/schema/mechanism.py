"""The sections of a study file that describe a mechanism."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from studies.format.schema.base import ORIGIN, FromFile, Name, Num, Pair, Section, Whole


class UnitsSpec(Section):
    """What bare numbers mean. Each defaults to SI, angles to degrees."""

    length: str | None = None
    mass: str | None = None
    force: str | None = None
    torque: str | None = None
    inertia: str | None = None
    density: str | None = None
    angle: str | None = None
    pressure: str | None = None


class BarSpec(Section):
    """A box between the link's first two points."""

    width: Num
    thickness: Num
    density: Num | None = None
    material: Name | None = None

    @model_validator(mode="after")
    def _of_something(self) -> Self:
        if not self.given("density", "material"):
            raise ValueError("give its material, or its density.")
        return self


class PlateSpec(BarSpec):
    """Everything within half a width of the hull of the link's points, less its bores."""


class DiscSpec(Section):
    """A fixed counterweight, by its mass or by its plate. With `remove` it is a hole."""

    centre: Pair
    radius: Num
    mass: Num | None = None
    thickness: Num | None = None
    density: Num | None = None
    remove: bool = False
    about: Name | None = Field(default=None, description="The pin at which it is fixed when built.")
    one_piece: bool = False

    @model_validator(mode="after")
    def _mass_or_plate(self) -> Self:
        size = "mass" if self.mass is not None else "thickness density"
        also = "remove about one_piece" + " density" * (self.about is not None)
        self.only(
            f"a disc given by its {size.replace(' ', ' and ')}", f"centre radius {size}", also
        )
        return self


class LinkSpec(Section):
    """A rigid link, with points in its own frame."""

    points: dict[Name, Pair] = {}
    mass: Num = 0.0
    centre: Pair = ORIGIN
    inertia: Num = 0.0
    bar: BarSpec | None = None
    plate: PlateSpec | None = None
    second_plate: list[Name] = Field(
        default=[], description="Points that are built on a plate of their own."
    )
    discs: list[DiscSpec] = Field(default=[], max_length=50)
    plane: Num = 0.0

    @model_validator(mode="after")
    def _one_source_of_mass(self) -> Self:
        shapes = self.given("bar", "plate")
        if len(shapes) > 1:
            raise ValueError("give bar or plate, not both.")
        if shapes and (both := self.given("mass", "centre", "inertia")):
            raise ValueError(
                f"a {shapes[0]} sets the link's {both[0]}; give one or the other. Add extra mass "
                "as discs."
            )
        return self


class PinSpec(Section):
    """The bearing at a point that links share."""

    radius: Num = 0.0
    friction: Num = 0.0
    static_friction: Num | None = None
    viscous: Num = 0.0
    width: Num | None = None
    overhang: Num | None = None
    rating: Num | None = None
    bearing: Literal["ball", "roller"] = "ball"

    @model_validator(mode="after")
    def _keys_that_need_others(self) -> Self:
        if self.given("bearing") and not self.given("rating"):
            raise ValueError("a rolling bearing needs its dynamic load rating; give rating too.")
        if (sizes := self.given("width", "overhang")) and not self.given("radius"):
            raise ValueError(f"{sizes[0]} does nothing without the pin's radius; give radius too.")
        if self.given("friction", "static_friction") and not self.given("radius"):
            raise ValueError("friction acts at the pin's radius; give radius too.")
        return self


class SliderSpec(Section):
    """`point` of `block` rides a line fixed in `guide`."""

    guide: Name
    block: Name
    point: Name
    through: Pair = ORIGIN
    angle: Num = 0.0
    friction: Num = 0.0
    static_friction: Num | None = None
    viscous: Num = 0.0
    length: Num | None = None


class TimeTableSpec(FromFile):
    """The driver's position against time."""

    at: list[Num] = []
    values: list[Num] = []


class DriverSpec(Section):
    """The input: a link that turns, or a slider."""

    link: Name | None = None
    slider: Name | None = None
    against: Name = "ground"
    speed: Num | None = None
    law: str | None = None
    duration: Num | None = None
    table: TimeTableSpec | None = None
    acceleration: Num = 0.0
    start: Num = 0.0
    end: Num | None = None
    steps: Whole = 360
    turns: Whole = 1

    @model_validator(mode="after")
    def _one_input(self) -> Self:
        if self.one_of("link", "slider") == "slider" and (extra := self.given("against", "turns")):
            raise ValueError(f"a driven slider takes no '{extra[0]}'.")
        if len(self.given("end", "turns")) == 2:
            raise ValueError("give end or turns, not both.")
        joint = "link slider against steps"
        if (kind := self.one_of("speed", "law", "table")) == "speed":
            self.only("a driver with a speed", "speed", f"{joint} acceleration start end turns")
        elif kind == "law":
            self.only("a driver with a motion law", "law duration end", f"{joint} start")
        else:
            self.only("a driver with a table", "table", joint)
        return self
