"""The sections of a study file that describe a mechanism."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import model_validator

from studies.schema.base import ORIGIN, Name, Num, Pair, Section, Whole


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
    density: Num


class DiscSpec(Section):
    """A fixed counterweight, by its mass or by its plate. With `remove` it is a hole."""

    centre: Pair
    radius: Num
    mass: Num | None = None
    thickness: Num | None = None
    density: Num | None = None
    remove: bool = False

    @model_validator(mode="after")
    def _mass_or_plate(self) -> Self:
        size = "mass" if self.mass is not None else "thickness density"
        self.only(
            f"a disc given by its {size.replace(' ', ' and ')}", f"centre radius {size}", "remove"
        )
        return self


class LinkSpec(Section):
    """A rigid link, with points in its own frame."""

    points: dict[Name, Pair] = {}
    mass: Num = 0.0
    centre: Pair = ORIGIN
    inertia: Num = 0.0
    bar: BarSpec | None = None
    discs: list[DiscSpec] = []

    @model_validator(mode="after")
    def _bar_or_mass(self) -> Self:
        if self.bar is not None and (both := self.given("mass", "centre", "inertia")):
            raise ValueError(
                f"a bar sets the link's {both[0]}; give one or the other. Add extra mass as discs."
            )
        return self


class PinSpec(Section):
    """The bearing at a point that links share."""

    radius: Num = 0.0
    friction: Num = 0.0
    static_friction: Num | None = None
    viscous: Num = 0.0

    @model_validator(mode="after")
    def _friction_needs_radius(self) -> Self:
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


class DriverSpec(Section):
    """The input: a link that turns, or a slider."""

    link: Name | None = None
    slider: Name | None = None
    against: Name = "ground"
    speed: Num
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
        return self


class LoadSpec(Section):
    """A force at a point, a torque on a link, or a resistance to sliding."""

    link: Name | None = None
    point: Name | None = None
    slider: Name | None = None
    force: Pair | None = None
    torque: Num | None = None
    resist: Num | None = None
    stroke: Literal["forward", "return", "both"] = "both"

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kind = self.one_of("force", "torque", "resist")
        needs = {"force": "link point", "torque": "link", "resist": "slider"}[kind]
        self.only(f"a load with '{kind}'", f"{kind} {needs}", "stroke" if kind == "resist" else "")
        return self
