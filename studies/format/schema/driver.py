"""The drivers of a study file."""

from __future__ import annotations

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from studies.format.schema.base import BY_FORM, PLAIN, TABLE, FromFile, Name, Num, Section, Whole

_SEATS = ("link", "slider", "slot", "cylinder")


class TimeTableSpec(FromFile):
    """The driver's position against time."""

    at: list[Num] = []
    values: list[Num] = []


class SplineSpec(Section):
    """A law as `pick` writes it: the speed's quartic B-splines over shares of the time."""

    knots: list[float] = Field(min_length=3, max_length=201)
    weights: list[Annotated[float, Field(ge=0, lt=1e100)]]

    @model_validator(mode="after")
    def _whole(self) -> Self:
        rises = all(a < b for a, b in pairwise(self.knots))
        if not rises or (self.knots[0], self.knots[-1]) != (0, 1):
            raise ValueError("the knots must rise from 0 to 1.")
        if len(self.weights) != len(self.knots) - 1 or not any(self.weights):
            raise ValueError("give a weight for each interval between the knots, not all zero.")
        return self


class SeatSpec(Section):
    """A link that turns, or something that slides."""

    link: Name | None = None
    slider: Name | None = None
    slot: Name | None = None
    cylinder: Name | None = None
    against: Name = "ground"

    @property
    def slide(self) -> str | None:
        return self.slider or self.slot or self.cylinder

    @model_validator(mode="after")
    def _one_seat(self) -> Self:
        if not self.given(*_SEATS):
            raise ValueError("give exactly one of link, slider, slot, cylinder.")
        if (kind := self.one_of(*_SEATS)) != "link" and (extra := self.given("against", "turns")):
            raise ValueError(f"a driven {kind} takes no '{extra[0]}'.")
        return self


class DriverSpec(SeatSpec):
    """An input, with its motion."""

    speed: Num | None = None
    law: Annotated[Annotated[str, PLAIN] | Annotated[SplineSpec, TABLE], BY_FORM] | None = None
    duration: Num | None = None
    delay: Num = Field(
        default=0.0, description="Of one of several drivers: the time before it moves."
    )
    table: TimeTableSpec | None = None
    acceleration: Num = 0.0
    start: Num = 0.0
    end: Num | None = None
    travel: Num | None = Field(default=None, description="In place of end: how far from start.")
    steps: Whole = 360
    turns: Whole = 1
    effort_at: SeatSpec | None = None

    @property
    def has_end(self) -> bool:
        return bool(self.given("end", "travel", "table"))

    @model_validator(mode="after")
    def _one_motion(self) -> Self:
        if len(both := self.given("end", "travel", "turns")) > 1:
            raise ValueError(f"give {both[0]} or {both[1]}, not both.")
        joint = f"{' '.join(_SEATS)} against steps effort_at"
        if isinstance(self.law, SplineSpec) and self.speed is not None:
            self.only("a driver with a mean speed", "speed law", f"{joint} start end travel turns")
        elif (kind := self.one_of("speed", "law", "table")) == "speed":
            self.only(
                "a driver with a speed", "speed", f"{joint} acceleration start end travel turns"
            )
        elif kind == "law":
            end = "travel" if self.given("travel") else "end"
            self.only("a driver with a motion law", f"law duration {end}", f"{joint} start delay")
        else:
            self.only("a driver with a table", "table", joint)
        return self
