"""The gears, cams and other contacts of a study file."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from studies.format.schema.base import ORIGIN, FromFile, Name, Num, Place, Section, Whole


class ShapeSpec(Section):
    """On a link: a circle round `point`, or without one a straight edge."""

    link: Name
    point: Name | None = None
    radius: Num | None = None
    teeth: Num | None = None
    internal: bool = False
    through: Place = ORIGIN
    angle: Num = 0.0

    @model_validator(mode="after")
    def _circle_or_edge(self) -> Self:
        if self.given("point", "radius", "teeth", "internal"):
            self.only(
                "a circle",
                "link point",
                "internal " + ("teeth" if self.teeth is not None else "radius"),
            )
        return self


class SegmentSpec(Section):
    """While the cam turns by `over`, the follower moves by `rise`. Without one it dwells."""

    over: Num
    rise: Num = 0.0
    law: str = "cycloidal"


class LiftSpec(FromFile):
    """The follower's travel from the base circle, against the cam's angle."""

    at: list[Num] = []
    values: list[Num] = []


class ContactSpec(Section):
    """Two links that touch or are tied. `first` is the pinion, wheel, drum, cam or Geneva crank."""

    kind: Literal["gears", "rolling", "cam", "geneva", "belt", "chain", "rope"]
    first: ShapeSpec
    second: ShapeSpec
    pressure_angle: Num = "20 deg"
    phase: Num = 0.0
    base_radius: Num | None = None
    motion: list[SegmentSpec] | None = None
    clockwise: bool | None = None
    slots: Whole = 4
    lift: LiftSpec | None = None
    pitch: Num | None = None
    tension: Num = 0.0
    crossed: bool = False
    stiffness: Num | None = Field(default=None, description="Along its force, for [elastic].")
    backlash: Num | None = Field(default=None, description="Along the pitch line, in all.")

    def only(self, what: str, required: str, optional: str = "") -> None:
        has_flanks = self.kind in ("gears", "belt", "chain", "geneva")
        super().only(what, required, f"{optional} stiffness" + " backlash" * has_flanks)

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        both = "kind first second"
        if self.kind == "rope":
            self.only("a rope", f"{both} clockwise")
            self.first.only("a rope's drum", "link point radius")
            self.second.only("a rope's end", "link point")
            return self
        if self.kind in ("belt", "chain"):
            size = "teeth" if self.first.given("teeth") else "radius"
            self.only(
                f"a {self.kind} on wheels given by their {size}",
                both + " pitch" * (size == "teeth"),
                "phase tension crossed",
            )
            for side in (self.first, self.second):
                side.only(f"a wheel of a {self.kind}", f"link point {size}")
            return self
        if self.kind == "geneva":
            self.only("a Geneva drive", f"{both} slots")
            self.second.only("a Geneva wheel", "link")
        elif self.kind == "cam" and self.given("motion", "lift", "base_radius"):
            given = "lift" if self.given("lift") else "motion"
            self.only(f"a cam with a {given}", f"{both} {given} base_radius", "clockwise")
        else:
            self.only(
                f"a contact of kind '{self.kind}'",
                both,
                {"gears": "pressure_angle phase", "rolling": "phase", "cam": ""}[self.kind],
            )
            if self.first.point is None:
                raise ValueError("first must be a circle: give its point and its size.")
        if self.kind == "geneva" or self.given("motion", "lift"):
            self.first.only("here, first", "link")
        sizes = [
            side.given("radius", "teeth")
            for side in (self.first, self.second)
            if side.point is not None
        ]
        if self.kind != "gears" and any(size != ["radius"] for size in sizes):
            raise ValueError("each circle needs its radius.")
        if len(sizes) == 2 and (not sizes[0] or sizes[0] != sizes[1]):
            raise ValueError("give teeth for both gears, or radius for both.")
        return self
