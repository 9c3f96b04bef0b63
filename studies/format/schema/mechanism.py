"""The sections of a study file that describe a mechanism."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from studies.format.schema.base import (
    BY_FORM,
    ORIGIN,
    PLAIN,
    TABLE,
    Between,
    Name,
    Num,
    Pair,
    Place,
    Section,
)
from studies.format.schema.catalogue import PartName

_WEAR_FACTOR = 'The volume worn for each unit of load and distance, such as "2e-8 mm³/(N·m)".'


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

    centre: Place
    radius: Num
    mass: Num | None = None
    thickness: Num | None = None
    density: Num | None = None
    remove: bool = False
    about: Name | None = Field(default=None, description="The point at which it is fixed.")
    one_piece: bool = False

    @model_validator(mode="after")
    def _mass_or_plate(self) -> Self:
        size = "mass" if self.mass is not None else "thickness density"
        also = "remove about one_piece" + " density" * (self.about is not None)
        self.only(
            f"a disc given by its {size.replace(' ', ' and ')}", f"centre radius {size}", also
        )
        return self


class PayloadSpec(Section):
    """A mass that a link carries at one of its points. It is counted as given, and never cut."""

    at: Name
    mass: Num
    inertia: Num = Field(default=0.0, description="About its centre.")
    offset: Pair | None = Field(
        default=None, description="From that point to its centre, in the link's own frame."
    )


Axis = Literal["x", "y", "z", "-x", "-y", "-z"]


class LocalPlaceSpec(Section):
    """A point's place in its link's frame. What is left out is as drawn."""

    x: Num | None = None
    y: Num | None = None


class LinkSpec(Section):
    """A rigid link. It lists points of [points], as drawn; or gives them in its own frame."""

    points: Annotated[
        Annotated[list[Name], PLAIN] | Annotated[dict[Name, Pair], TABLE], BY_FORM
    ] = {}
    length: Num | None = Field(
        default=None, description="Between its first two points, in place of the drawn one."
    )
    places: dict[Name, LocalPlaceSpec] = Field(
        default={}, description="Of its further points, in place of the drawn ones."
    )
    distances: dict[Name, dict[Name, Num]] = Field(
        default={}, description="From one of its points to others, which move to suit."
    )
    mass: Num = 0.0
    centre: Place = ORIGIN
    inertia: Num = 0.0
    mass_properties: str | None = Field(
        default=None, max_length=20_000, description="As SolidWorks, Fusion or Onshape gives them."
    )
    cad_axes: tuple[Axis, Axis] = Field(
        default=("x", "y"), description="Which of its axes are our x and y."
    )
    bar: BarSpec | None = None
    plate: PlateSpec | None = None
    second_plate: list[Name] = Field(
        default=[], description="Points that are built on a plate of their own."
    )
    discs: list[DiscSpec] = Field(default=[], max_length=50)
    payloads: list[PayloadSpec] = Field(default=[], max_length=50)
    forked: bool = False
    plane: Num = 0.0

    @model_validator(mode="after")
    def _one_source_of_mass(self) -> Self:
        shapes = self.given("bar", "plate")
        if len(shapes) > 1:
            raise ValueError("give bar or plate, not both.")
        if self.given("cad_axes") and self.mass_properties is None:
            raise ValueError("cad_axes needs mass_properties.")
        if self.mass_properties is not None and (
            both := shapes + self.given("mass", "centre", "inertia")
        ):
            raise ValueError(f"give mass_properties or {both[0]}, not both.")
        if shapes and (both := self.given("mass", "centre", "inertia")):
            raise ValueError(
                f"a {shapes[0]} sets the link's {both[0]}; give one or the other. Add extra mass "
                "as payloads, or as discs."
            )
        return self


class PinSpec(Section):
    """The bearing at a point that links share."""

    part: PartName | None = Field(default=None, description="A bearing or bush of the catalogue.")
    radius: Num = 0.0
    friction: Num = 0.0
    static_friction: Num | None = None
    viscous: Num = 0.0
    width: Num | None = None
    overhang: Num | None = None
    rating: Num | None = None
    bearing: Literal["ball", "roller"] = "ball"
    play: Num | None = Field(default=None, description="The bore's radius less the pin's.")
    stiffness: Num | None = Field(default=None, description="Radial, of the pin and its bearing.")
    wear_factor: Num | None = Field(default=None, description=_WEAR_FACTOR)

    @model_validator(mode="after")
    def _keys_that_need_others(self) -> Self:
        if self.part is not None:
            for name in self.given("radius", "width", "rating", "bearing"):
                raise ValueError(f"the part gives the pin's {name}; give part or {name}, not both.")
            return self
        if self.given("bearing") and not self.given("rating"):
            raise ValueError("a rolling bearing needs its dynamic load rating; give rating too.")
        return self


class SlotSpec(Section):
    """The pin at `point` slides and turns in a slot of `guide`: a line, an arc or a curve."""

    guide: Name
    point: Name
    through: Place = ORIGIN
    angle: Num = 0.0
    toward: Name | None = Field(default=None, description="A point on the line, in place of angle.")
    offset: Num | None = Field(
        default=None, description="Of the line, to the left of its guide's first pivot."
    )
    part: PartName | None = Field(
        default=None, description="Of the catalogue: a follower for a slot, a guide for a slider."
    )
    friction: Num = 0.0
    static_friction: Num | None = None
    viscous: Num = 0.0
    play: Num | None = Field(default=None, description="Across the line, to either side.")
    stiffness: Num | None = Field(default=None, description="Across the line.")
    wear_factor: Num | None = Field(default=None, description=_WEAR_FACTOR)
    centre: Place | None = Field(default=None, description="Of an arc.")
    radius: Num | None = Field(
        default=None, description="With ends and no centre, a positive one bends to the left."
    )
    ends: list[Place] = Field(default=[], min_length=2, max_length=2, description="Of an arc.")
    curve: list[Place] = Field(
        default=[], min_length=3, max_length=60, description="The points of a smooth curve."
    )
    closed: bool = False

    @property
    def is_straight(self) -> bool:
        return not self.given("centre", "radius", "ends", "curve", "closed")

    @property
    def repeats_first_point(self) -> bool:
        return len(self.curve) > 3 and self.curve[0] == self.curve[-1]

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        usual = (
            "guide point through part friction static_friction viscous play stiffness wear_factor"
        )
        if self.given("curve", "closed"):
            self.only("a slot through points", "curve", f"closed {usual}")
        elif self.given("centre"):
            self.only("an arc", "centre", f"radius ends {usual}")
        elif not self.is_straight:
            self.only("an arc without a centre", "radius ends", usual)
        return self

    @model_validator(mode="after")
    def _one_direction(self) -> Self:
        if len(self.given("angle", "toward")) > 1:
            raise ValueError("give angle or toward, not both.")
        return self


class SliderSpec(SlotSpec):
    """`point` of `block` rides a line fixed in `guide`."""

    block: Name
    length: Num | None = None
    carriages: Literal[1, 2] = Field(default=1, description="On the rail that `part` names.")

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if not self.is_straight:
            raise ValueError("a slider is straight. For a curve, give a slot for each pin in it.")
        return self


class CylinderPartSpec(Section):
    """`centre` is its distance from the part's own pin; `inertia` is about that centre."""

    mass: Num
    centre: Num
    inertia: Num = 0.0


class CylinderSpec(Section):
    """Its barrel is pinned at the first point, and its rod at the second."""

    between: Between
    bore: Num | None = None
    rod_diameter: Num = 0.0
    material: Name | None = Field(default=None, description="Of its rod. By default steel-s355.")
    barrel: CylinderPartSpec | None = None
    rod: CylinderPartSpec | None = None
    friction: Num = 0.0
    viscous: Num = 0.0
    length: Num | None = Field(default=None, description="Between its piston and its gland.")
