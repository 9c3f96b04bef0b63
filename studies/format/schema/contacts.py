"""The gears, cams and other contacts of a study file."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import model_validator

from studies.format.schema.base import ORIGIN, Name, Num, Pair, Section, Whole


class ShapeSpec(Section):
    """On a link: a circle round `point`, or without one a straight edge."""

    link: Name
    point: Name | None = None
    radius: Num | None = None
    teeth: Num | None = None
    internal: bool = False
    through: Pair = ORIGIN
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


class ContactSpec(Section):
    """Two links that touch. `first` is the pinion, wheel, cam or Geneva crank."""

    kind: Literal["gears", "rolling", "cam", "geneva"]
    first: ShapeSpec
    second: ShapeSpec
    pressure_angle: Num = "20 deg"
    phase: Num = 0.0
    base_radius: Num | None = None
    motion: list[SegmentSpec] | None = None
    clockwise: bool | None = None
    slots: Whole = 4

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        both = "kind first second"
        if self.kind == "geneva":
            self.only("a Geneva drive", f"{both} slots")
            self.second.only("a Geneva wheel", "link")
        elif self.kind == "cam" and self.given("motion", "base_radius"):
            self.only("a cam with a motion", f"{both} motion base_radius", "clockwise")
        else:
            self.only(
                f"a contact of kind '{self.kind}'",
                both,
                {"gears": "pressure_angle phase", "rolling": "phase", "cam": ""}[self.kind],
            )
            if self.first.point is None:
                raise ValueError("first must be a circle: give its point and its size.")
        if self.kind == "geneva" or self.motion is not None:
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
