"""The drivers of a study file."""

from __future__ import annotations

from typing import Self

from pydantic import Field, model_validator

from studies.format.schema.base import FromFile, Name, Num, Section, Whole

_SEATS = ("link", "slider", "slot", "cylinder")


class TimeTableSpec(FromFile):
    """The driver's position against time."""

    at: list[Num] = []
    values: list[Num] = []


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
    law: str | None = None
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
        if (kind := self.one_of("speed", "law", "table")) == "speed":
            self.only(
                "a driver with a speed", "speed", f"{joint} acceleration start end travel turns"
            )
        elif kind == "law":
            end = "travel" if self.given("travel") else "end"
            self.only("a driver with a motion law", f"law duration {end}", f"{joint} start delay")
        else:
            self.only("a driver with a table", "table", joint)
        return self
